"""Tests to report on, in a data folder; and reports, read back."""

import html
import re
import uuid

import openpyxl
import pymupdf

from daq.exchange.importer import import_readings
from daq.journal import folder
from daq.journal.archive import open_archive
from daq.journal.blocks import empty_head
from daq.journal.codec import Encoder, seal
from daq.journal.database import Database
from daq.reports.case import Case
from daq.reports.document import Plot, Table, shown
from daq.reports.forms import document_of
from support.plans import CASES, case

NOON_MS = 1_781_524_800_000  # 2026-06-15 12:00 UTC


def import_case(data, name, **changes):
    """The names of its tests."""
    names = []
    for path in sorted((CASES / name).glob("*.toml")):
        plan, _ = case(name, path.stem, **changes)
        names.append(import_readings(plan, path.with_suffix(".csv"), data))
    return names


def keep(data, desk, name, began_ms=NOON_MS):
    """Stores the events of a live test. A report reads no samples."""
    events = [record for record in desk.records if hasattr(record.body, "kind")]
    records = [
        record._replace(seq=seq, utc_ms=began_ms + record.utc_ms, test=record.test and name)
        for seq, record in enumerate(events, 1)
    ]
    journal_id = uuid.uuid4().hex
    folder.create(data)
    with Database(data / folder.IMPORTS, write=True, wal=False) as database, database.transaction():
        database.append(journal_id, seal(empty_head(journal_id), Encoder(), records), own=True)
    return name


def blocks_of(data, *ids):
    """The tables and plots of a report, by title. Of a series, those of its summary."""
    with open_archive(data) as archive:
        part = document_of([Case.read(archive, name) for name in ids]).parts[0]
    blocks = (block for sheet in part.sheets for block in sheet.blocks)
    return {block.title: block for block in blocks if isinstance(block, Table | Plot)}


def cells(table):
    return [list(map(shown, row)) for row in table.rows]


def squeezed(text):
    """As it is whatever the wrapping and the subscripts."""
    return re.sub(r"[\s_]", "", text)


def pages_of(path):
    with pymupdf.open(path) as pdf:
        return [page.get_text() for page in pdf]


def text_of(path):
    if path.suffix == ".pdf":
        return "".join(pages_of(path))
    if path.suffix == ".html":
        return html.unescape(re.sub("<[^>]*>", "", path.read_text().partition("</head>")[2]))
    rows = (row for sheet in openpyxl.load_workbook(path) for row in sheet.values)
    return "\n".join(str(value) for row in rows for value in row if value is not None)
