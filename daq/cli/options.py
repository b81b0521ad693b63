"""Options that many commands share."""

import json
import os
import stat
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Annotated, TypeVar

import typer

from daq.cli import completion
from daq.core.errors import InputError
from daq.core.words import tr
from daq.journal import folder

_T = TypeVar("_T")


def _or_default(data: Path | None) -> Path:
    data = data or folder.default()
    if os.path.isdir(data) and not os.access(data, os.R_OK | os.X_OK):  # noqa: PTH112 - it never raises
        raise InputError(_why_closed(data))
    return data


def _why_closed(data: Path) -> str:
    with suppress(KeyError):  # the group has no name
        if data.stat().st_mode & stat.S_IRGRP:
            return tr(
                "{folder}: permission denied; join its group with `sudo usermod -aG {group} $USER`, "
                "then log out and in again",
                folder=data,
                group=data.group(),
            )
    return tr(
        "{folder}: permission denied; run daq as its owner, or choose another --data folder", folder=data
    )


# The callback puts the default in, so that `--help` does not print this user's home folder.
DEFAULT_DATA: Path = None  # type: ignore[assignment]
Data = Annotated[
    Path,
    typer.Option(
        "--data",
        envvar="DAQ_DATA",
        callback=_or_default,
        readable=False,  # the callback checks that, and says what to do
        metavar="DIR",
        help="The data folder, by default ~/.local/share/soildaq.",
    ),
]
# A script may pass it to every command.
UnusedData = Annotated[Path | None, typer.Option("--data", hidden=True, readable=False)]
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
