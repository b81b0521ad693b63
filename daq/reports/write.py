"""From stored tests to a file."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from daq.core.errors import InputError
from daq.core.words import tr
from daq.files import write_whole
from daq.journal.archive import Archive
from daq.reports.case import Case
from daq.reports.document import Document
from daq.reports.forms import document_of
from daq.reports.render import html, pdf, xlsx

_RENDERERS: dict[str, Callable[[Document], bytes]] = {
    ".pdf": pdf.render,
    ".html": html.render,
    ".xlsx": xlsx.render,
}


def write_report(
    archive: Archive,
    ids: Sequence[str],
    path: Path,
    progress: Callable[[float, float], None] = lambda done, total: None,
) -> dict[str, str]:
    """In the language now spoken, and the format of the suffix. Returns each test's fingerprint."""
    if (render := _RENDERERS.get(path.suffix.lower())) is None:
        raise InputError(tr("{path}: is no kind of report; end the name in .pdf, .html or .xlsx", path=path))
    if path.is_dir() or not path.parent.is_dir():
        raise InputError(tr("{path}: cannot hold a report; name a file in a folder that exists", path=path))
    cases: list[Case[Any]] = []
    for name in ids:
        progress(len(cases), 2 * len(ids))  # rendering takes about as long as reading
        cases.append(Case.read(archive, name))
    progress(1, 2)
    write_whole(path, render(document_of(cases)))
    return {case.name: case.fingerprint for case in cases}
