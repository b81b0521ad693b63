"""`daq export`: stored data in other formats."""

import os
import sys
from datetime import UTC, datetime
from typing import Annotated

import typer

from daq.cli.options import DEFAULT_DATA, Data, StoreUrl
from daq.core.errors import InputError

export = typer.Typer(help="Write stored data in another format.", no_args_is_help=True)


def _moment(option: str, typed: str | None) -> datetime | None:
    try:
        moment = None if typed is None else datetime.fromisoformat(typed)
    except ValueError:
        raise InputError(f"{option}: {typed!r} is not a time; write it as 2026-11-01T14:30, in UTC") from None
    return moment and moment.replace(tzinfo=moment.tzinfo or UTC)


@export.command()
def samples(
    test: Annotated[
        str | None, typer.Option(metavar="ID", help="Only this test's time and channels.")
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
        if not archive.journals:
            print(f"Nothing is stored in {archive.name}.", file=sys.stderr)
        try:
            write_samples(archive, selection, sys.stdout)
            sys.stdout.flush()
        except BrokenPipeError:  # `head` has all that it wanted
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
