"""Common formats that are not read. Each is named, with the way to get its readings into a table."""

import re
from pathlib import Path

from daq.core.errors import InputError
from daq.core.words import tr, tr_later

# By how a file opens. The first that fits is taken.
_FORMATS = (
    (
        re.compile(r"<.*broservices\.nl", re.DOTALL),
        tr_later(
            "{path}: is XML from the Dutch BRO register, and XML is not read; "
            "get a sounding from there as GEF, or export the readings as CSV or XLSX"
        ),
    ),
    (
        re.compile(r"<[?!]?[A-Za-z][^<>]*>\s*<|<\?xml"),
        tr_later("{path}: is XML or HTML, which is not read; export the readings as CSV or XLSX"),
    ),
    (
        re.compile(r'"?GROUP"?[,;].*\s+"?HEADING|"\*\*\??[A-Z]{4}"'),
        tr_later(
            "{path}: is an AGS file, which is not read; "
            "save one test's group as CSV or XLSX, and map its headings under [channels] in the plan"
        ),
    ),
    (
        re.compile(r"\$\s+[A-Z]{1,3}="),
        tr_later(
            "{path}: is a Swedish SGF file, which is not read; "
            "export it from the rig's program as CSV, XLSX or GEF"
        ),
    ),
    (
        re.compile(r'[\[\s]*\{\s*"'),
        tr_later("{path}: is JSON, which is not read; export the readings as CSV or XLSX"),
    ),
    (
        re.compile(r"%PDF-"),
        tr_later("{path}: is a PDF, which is not read; get the table that it was made from, as CSV or XLSX"),
    ),
)


def refuse_other_formats(path: Path, opening: str) -> None:
    for pattern, text in _FORMATS:
        if pattern.match(opening.lstrip()):
            raise InputError(tr(text, path=path))
