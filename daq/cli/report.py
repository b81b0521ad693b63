"""`daq report`."""

from pathlib import Path
from typing import Annotated

import typer

from daq.cli.options import DEFAULT_DATA, Data, Json, StoreUrl, TestIds, emit
from daq.cli.progress import progress
from daq.core.words import tr


def report(
    ids: TestIds,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="Ending in .pdf, .html or .xlsx.")
    ],
    data: Data = DEFAULT_DATA,
    store: StoreUrl = None,
    as_json: Json = False,
) -> None:
    """Write a test's journal and plot as the standard lays them out, or those of several as a series."""
    from daq.journal.archive import open_archive
    from daq.reports.write import write_report

    with open_archive(data, store) as archive, progress(tr("Writing the report")) as advance:
        fingerprints = write_report(archive, ids, output, advance)
    tests = [{"id": name, "fingerprint": fingerprint} for name, fingerprint in fingerprints.items()]
    emit(
        {"file": str(output), "tests": tests},
        as_json,
        lambda _: print(tr("The report is in {path}", path=output)),
    )
