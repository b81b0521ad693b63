"""The worked cases as people would have saved them."""

import io
import re
from datetime import datetime, timedelta
from itertools import accumulate
from typing import NamedTuple

import openpyxl

from daq.cli.records import stored_result
from daq.exchange.importer import import_readings, read_readings
from support.plans import case

START = datetime.fromisoformat("2026-11-30 22:00")


class Taken(NamedTuple):
    result: dict  # without what names the file
    notes: str
    channels: dict


def table(name="plate-loam", test="test", **changes):
    """A case's plan, header and rows of cells."""
    plan, lines = case(name, test, **changes)
    header, *rows = (line.strip().split(",") for line in lines)
    return plan, header, rows


def changed(name, roles, change, test="test"):
    """A case's rows. `change` is given each figure of these roles, its row, and its column's figures."""
    _, header, rows = table(name, test)
    for position, heading in enumerate(header):
        if re.fullmatch(roles, heading.split()[0]):
            figures = [float(row[position]) for row in rows]
            for index, row in enumerate(rows):
                row[position] = round(change(figures[index], index, figures), 7)
    return rows


def step_starts(rows):
    """For each row, the first that has its load."""
    return list(accumulate(range(len(rows)), lambda start, n: start if rows[n][1] == rows[start][1] else n))


def text(*rows, separator=";"):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def moment(row):
    return START + timedelta(minutes=float(row[0]))


def workbook(prepare=lambda book: None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    prepare(book)
    book.save(content := io.BytesIO())
    return content.getvalue()


def take(folder, plan, content):
    folder = folder / str(len(list(folder.iterdir())))
    folder.mkdir()
    (path := folder / "r.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    notes = []
    result = stored_result(folder, import_readings(plan, path, folder, notes.append))
    del result["fingerprint"]
    return Taken(result, "\n".join(notes), read_readings(plan, path)[1].channels)
