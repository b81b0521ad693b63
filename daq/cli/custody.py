"""Commands that prove a record, and that carry one to safety."""

from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from daq.cli.completion import stored_tests
from daq.cli.options import DEFAULT_DATA, Data, Json, StoreUrl, emit
from daq.cli.progress import progress
from daq.core.errors import InputError
from daq.core.words import tr

if TYPE_CHECKING:
    from daq.journal.archive import Archive
    from daq.journal.store import Store


def verify(
    test: Annotated[
        str | None, typer.Argument(metavar="[ID]", help="Replay only this test.", autocompletion=stored_tests)
    ] = None,
    store: Annotated[
        str | None,
        typer.Option(
            envvar="DAQ_STORE",
            metavar="URL|DIR",
            help="Compare with this store's copy. If the data folder holds nothing, verify the store itself.",
        ),
    ] = None,
    fingerprint: Annotated[str | None, typer.Option(help="Compare with this, as a result prints it.")] = None,
    data: Data = DEFAULT_DATA,
    as_json: Json = False,
) -> None:
    """Check that the record is whole, and derive every value, decision and result from it again."""
    from daq.audit.verify import verify as audit
    from daq.journal.archive import open_archive
    from daq.journal.stores import is_url

    with ExitStack() as stack:
        archive, witness = stack.enter_context(open_archive(data)), None
        if store:
            witness = stack.enter_context(
                open_archive(data, store) if is_url(store) else open_archive(Path(store))
            )
        if witness and not archive.stores:
            archive, witness = witness, None
        document = audit(archive, test, witness, fingerprint, stack.enter_context(progress(archive.name)))
    emit(document, as_json, _show_audit)
    if not document["ok"]:
        raise typer.Exit(1)


def _show_audit(document: dict[str, Any]) -> None:
    for each in document["journals"]:
        print(tr("Journal {journal} in {place}", journal=each["journal"], place=each["in"]))
        done = [tr("{records} records chained; {samples} values recalibrated", **each)]
        if replayed := ", ".join(each["replayed"]):
            done.append(tr("{count} decisions of {tests} replayed", count=each["decisions"], tests=replayed))
        print(" ", "; ".join(done))
        for note in each["notes"]:
            print(" ", tr("Note: {note}.", note=note))
        for difference in each["differences"][:_DIFFERENCES_SHOWN]:
            print(" ", tr("FAILED: {problem}.", problem=difference["text"]))
    for problem in document["problems"]:
        print(tr("FAILED: {problem}.", problem=problem))
    print(tr("The record holds.") if document["ok"] else tr("The record does not hold."))


_DIFFERENCES_SHOWN = 5


def backup(
    to: Annotated[Path, typer.Argument(metavar="DIR", help="Such as a folder on a memory stick.")],
    data: Data = DEFAULT_DATA,
    store: StoreUrl = None,
    as_json: Json = False,
) -> None:
    """Copy the record, checked, while the daemon runs or not. A copy that is there is brought up to date."""
    from daq.journal import folder
    from daq.journal.archive import open_archive
    from daq.journal.stores import open_copy

    if to.resolve() == data.resolve():
        raise InputError(tr("{to}: is the data folder itself; name a folder on another disk", to=to))
    with open_archive(data, store) as archive:
        archive.check_not_empty()
        folder.create(to)
        with open_copy(to / folder.COPY) as copy:
            document = _copy_all(archive, copy)
    folder.sync(to)
    emit(document, as_json, _show_copy)


def load(
    source: Annotated[Path, typer.Argument(metavar="DIR", help="A backup, or any data folder.")],
    data: Data = DEFAULT_DATA,
    store: StoreUrl = None,
    as_json: Json = False,
) -> None:
    """Add to a store what it lacks of a backup. Its collector may be running."""
    from daq.journal.archive import open_archive
    from daq.journal.stores import open_for_writing

    with open_archive(source) as archive:
        archive.check_not_empty()
        with open_for_writing(data, store) as target:
            emit(_copy_all(archive, target), as_json, _show_copy)


def _copy_all(archive: "Archive", target: "Store") -> dict[str, Any]:
    from daq.journal.stores import copy_journal

    with progress(target.name) as show:
        added = sum(
            copy_journal(store, each, target, show)
            for store in archive.stores
            for each in store.journal_ids()
        )
    return {"to": target.name, "journals": len(archive.journals), "records_added": added}


def _show_copy(document: dict[str, Any]) -> None:
    print(tr("{to} has all {journals} journal(s); {records_added} records were new.", **document))
