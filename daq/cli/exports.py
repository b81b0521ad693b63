"""`daq export`: stored data in other formats."""

import os
import sys
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from daq.cli import completion
from daq.cli.options import DEFAULT_DATA, Data, Json, StoreUrl, TestIds, emit
from daq.core.errors import InputError
from daq.core.words import tr

export = typer.Typer(help="Write stored data in another format.", no_args_is_help=True)


Output = Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="The file to write.")]
PoreFilter = Annotated[
    Literal["u1", "u2", "u3"] | None,
    typer.Option(help="Where a cone measures pore pressure. Without it, the file says that u2 is assumed."),
]


def _moment(option: str, typed: str | None) -> datetime | None:
    try:
        moment = None if typed is None else datetime.fromisoformat(typed)
    except ValueError:
        raise InputError(
            tr(
                "{option}: {typed!r} is not a time; write it as 2026-11-01T14:30, in UTC",
                option=option,
                typed=typed,
            )
        ) from None
    return moment and moment.replace(tzinfo=moment.tzinfo or UTC)


@export.command()
def samples(
    test: Annotated[
        str | None,
        typer.Option(
            metavar="ID", help="Only this test's time and channels.", autocompletion=completion.stored_tests
        ),
    ] = None,
    rig: Annotated[str | None, typer.Option(metavar="NAME", help="Only this rig.")] = None,
    channel: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only this channel; may be repeated.")
    ] = None,
    since: Annotated[str | None, typer.Option(metavar="TIME", help="From this time, in ISO 8601.")] = None,
    until: Annotated[str | None, typer.Option(metavar="TIME", help="Up to this time.")] = None,
    data: Data = DEFAULT_DATA,
    store: StoreUrl = None,
) -> None:
    """Write samples as CSV on standard output."""
    from daq.exchange.outgoing.samples import Selection, write_samples
    from daq.journal.archive import open_archive

    selection = Selection(test, rig, channel or (), _moment("--since", since), _moment("--until", until))
    with open_archive(data, store) as archive:
        archive.check_not_empty()
        try:
            write_samples(archive, selection, sys.stdout)
            sys.stdout.flush()
        except BrokenPipeError:  # `head` has all that it wanted
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


@export.command()
def gef(
    ids: TestIds,
    output: Output,
    pore_filter: PoreFilter = None,
    data: Data = DEFAULT_DATA,
    store: StoreUrl = None,
    as_json: Json = False,
) -> None:
    """Write static soundings as GEF. Several get a file each, named after FILE and the test."""
    from daq.exchange.outgoing.targets import export_gef
    from daq.journal.archive import open_archive

    with open_archive(data, store) as archive:
        emit(export_gef(archive, ids, output, pore_filter), as_json, _show)


@export.command()
def ags(
    ids: TestIds,
    output: Output,
    pore_filter: PoreFilter = None,
    data: Data = DEFAULT_DATA,
    store: StoreUrl = None,
    as_json: Json = False,
) -> None:
    """Write tests as one AGS 4.1.1 file."""
    from daq.exchange.outgoing.targets import export_ags
    from daq.journal.archive import open_archive

    with open_archive(data, store) as archive:
        emit(export_ags(archive, ids, output, pore_filter), as_json, _show)


def _show(written: dict[str, Any]) -> None:
    for test in written["tests"]:
        print(tr("{id} is in {file}, as {name}.", id=test["id"], file=test["file"], name=test["written_as"]))
    if written["companion"]:
        print(tr("Text is respelled in ASCII. Send the originals too: {file}", file=written["companion"]))
