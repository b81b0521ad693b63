"""Commands that read what is stored, on a rig and on a collector alike, or add a file to it."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from daq.cli import text
from daq.cli.options import DEFAULT_DATA, Data, Json, PlanPath, StoreUrl, TestIds, emit
from daq.cli.progress import progress
from daq.core.errors import Failure
from daq.core.figures import code_name
from daq.core.quantities import NO_DATE_MS, iso_time
from daq.core.words import tr

if TYPE_CHECKING:
    from daq.journal.archive import StoredTest


def stored_result(data: Path, name: str, store: str | None = None) -> dict[str, Any]:
    from daq.journal.archive import open_archive
    from daq.methods import method_of

    with open_archive(data, store) as archive:
        test = archive.find(name)
        history = test.history()
        return method_of(test.started).result(history) | {"fingerprint": test.fingerprint(history)}


def import_(
    plan_path: PlanPath,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The readings, as CSV, XLSX or GEF.")],
    data: Data = DEFAULT_DATA,
    as_json: Json = False,
) -> None:
    """Run a plan's method over readings taken elsewhere, store the test, and print its result."""
    from daq.exchange.importer import import_readings
    from daq.settings.plan import load_plan

    plan = load_plan(plan_path)
    notes: list[str] = []
    with progress(tr("Importing")) as advance:
        result = stored_result(data, import_readings(plan, file, data, notes.append, advance))
    if result["id"] != plan.plan.id:
        notes.append(
            tr(
                "{wanted} is another test's id, so this one is {given}.",
                wanted=plan.plan.id,
                given=result["id"],
            )
        )
    for note in notes:
        print(note, file=sys.stderr)
    emit(result, as_json, text.result)


def _state(test: "StoredTest") -> str:
    """One test that cannot be read must not hide the others."""
    try:
        return test.history().state
    except (Failure, ValueError):
        return "unreadable"


def tests(data: Data = DEFAULT_DATA, store: StoreUrl = None, as_json: Json = False) -> None:
    """List the stored tests."""
    from daq.journal.archive import open_archive, shortest_name

    with open_archive(data, store) as archive:
        stored = archive.tests()
        listed = [
            {
                "id": shortest_name(test, stored),
                "method": test.started.method,
                "rig": test.started.rig,
                "state": _state(test),
                "started": iso_time(test.opening.utc_ms) if test.opening.utc_ms > NO_DATE_MS else None,
                "simulated": test.started.simulated,
                "imported": test.started.imported and test.started.imported.name,
            }
            for test in stored
        ]

    def show(listed: list[dict[str, Any]]) -> None:
        rows = [
            (
                *(each[key] for key in ("id", "method", "rig")),
                code_name(each["state"]),
                (each["started"] or "–")[:16].replace("T", " "),
                tr("simulated") if each["simulated"] else each["imported"] or "",
            )
            for each in listed
        ]
        header = (tr("Test"), tr("Method"), tr("Rig"), tr("State"), tr("Started, UTC"), "")
        text.table([header, *rows] if rows else [[tr("No tests in {place}.", place=archive.name)]])

    emit(listed, as_json, show)


def results(
    ids: TestIds,
    data: Data = DEFAULT_DATA,
    store: StoreUrl = None,
    as_json: Json = False,
) -> None:
    """Print a test's result, or those of several as a series."""
    from daq.methods.series import combine

    found = [stored_result(data, name, store) for name in ids]
    if len(found) == 1:
        emit(found[0], as_json, text.result)
    else:
        emit(combine(found), as_json, text.series)
