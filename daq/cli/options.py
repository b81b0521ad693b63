"""Options that many commands share."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, TypeVar

import typer

from daq.cli import completion
from daq.journal import folder

_T = TypeVar("_T")


def _or_default(data: Path | None) -> Path:
    return data or folder.default()


# The callback puts the default in, so that `--help` does not print this user's home folder.
DEFAULT_DATA: Path = None  # type: ignore[assignment]
Data = Annotated[
    Path,
    typer.Option(
        "--data",
        envvar="DAQ_DATA",
        callback=_or_default,
        metavar="DIR",
        help="The data folder, by default ~/.local/share/soildaq.",
    ),
]
# A script may pass it to every command.
UnusedData = Annotated[Path | None, typer.Option("--data", hidden=True)]
StoreUrl = Annotated[
    str | None,
    typer.Option(
        "--store",
        envvar="DAQ_STORE",
        metavar="URL",
        help="A postgresql:// store, in place of the data folder.",
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]
MethodName = Annotated[
    str,
    typer.Argument(
        metavar="METHOD", help="The test method, such as plate or cpt.", autocompletion=completion.methods
    ),
]
TestId = Annotated[
    str, typer.Argument(metavar="ID", help="As `daq tests` lists it.", autocompletion=completion.stored_tests)
]
TestIds = Annotated[
    list[str],
    typer.Argument(
        metavar="ID...", help="As `daq tests` lists them.", autocompletion=completion.stored_tests
    ),
]
PlanPath = Annotated[Path, typer.Argument(metavar="PLAN", help="The plan file.")]
RigPath = Annotated[Path, typer.Argument(metavar="RIG", help="The rig file.")]


def emit(document: _T, as_json: bool, for_people: Callable[[_T], None]) -> None:
    if as_json:
        print(json.dumps(document, ensure_ascii=False, indent=2), flush=True)
    else:
        for_people(document)
