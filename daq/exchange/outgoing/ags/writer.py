"""Rows as the text of an AGS file, with the groups that describe them: DICT, ABBR, TYPE and UNIT."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from daq.core.words import verbatim
from daq.exchange.outgoing.ags.groups import Code, Group, Heading, Row, Value
from daq.exchange.outgoing.cells import inert

LINK_DELIMITER = "|"
_FINEST_KEY = 6  # decimals

_DICT = Group("DICT", None, "TYPE*|PA\nGRP*|X\nHDNG*|X\nSTAT|PA\nDTYP|PT\nDESC|X\nUNIT|PU\nPGRP|X")
_ABBR = Group("ABBR", None, "HDNG*|X\nCODE*|X\nDESC|X")
_TYPE = Group("TYPE", None, "TYPE*|X\nDESC|X")
_UNIT = Group("UNIT", None, "UNIT*|X\nDESC|X")
_GROUP = Code("GROUP", verbatim("Flag to indicate definition is a GROUP"))
_HEADING = Code("HEADING", verbatim("Flag to indicate definition is a HEADING"))
_KEY, _OTHER = Code("KEY", verbatim("Key field")), Code("OTHER", verbatim("Other field"))
_TYPES = {
    **{f"{n}DP": verbatim(f"Value; required number of decimal places, {n}") for n in range(_FINEST_KEY + 1)},
    "DT": verbatim("Date time in international format"),
    "ID": verbatim("Unique Identifier"),
    "PA": verbatim("Text listed in ABBR Group"),
    "PT": verbatim("Text listed in TYPE Group"),
    "PU": verbatim("Text listed in UNIT Group"),
    "X": "Text",
    "XN": "Text/numeric",
    "YN": verbatim("Yes or No"),
}
_UNITS = {
    "%": "percentage",
    "cm2": verbatim("square centimetre"),
    "cm3": verbatim("cubic centimetre"),
    "deg": verbatim("degree (angle)"),
    "kg": "kilogram",
    "kN": "kiloNewton",
    "kPa": "kiloPascal",
    "m": "metre",
    "m2/MN": verbatim("square metres per megaNewton"),
    "m3": verbatim("cubic metre"),
    "Mg/m3": verbatim("megagrams per cubic metre"),
    "min": "minute",
    "mm": "millimetre",
    "MPa": "megaPascal",
    "Nm": verbatim("Newton metre"),
    "yyyy-mm-dd": verbatim("year month day"),
}


@dataclass(frozen=True)
class _Table:
    group: Group
    headings: Sequence[Heading]
    rows: Sequence[Row]


def tidy(text: str) -> str:
    """People open AGS in spreadsheets. The checker misreads a bar after a comma, and a comma at the end."""
    return inert(text.replace(LINK_DELIMITER, "/").rstrip(", "))


def render(rows: Sequence[Row]) -> bytes:
    tables = _tables(rows)
    tables += _tables(list(_definitions(tables)))
    tables += _tables(list(_abbreviations(tables)))
    headings = [heading for table in tables for heading in table.headings]
    types, units = sorted({each.type for each in headings}), sorted({each.unit for each in headings} - {""})
    tables += _tables([_TYPE.row(TYPE=name, DESC=_TYPES[name]) for name in types])
    tables += _tables([_UNIT.row(UNIT=name, DESC=_UNITS[name]) for name in units])
    out = io.StringIO()
    csv.writer(out, quoting=csv.QUOTE_ALL).writerows(line for table in tables for line in _lines(table))
    return out.getvalue().encode("ascii")


def _tables(rows: Sequence[Row]) -> list[_Table]:
    """A heading of our own is left out where no row has a value for it."""
    tables = []
    for group in dict.fromkeys(row.group for row in rows):
        own = [row for row in rows if row.group is group]
        headings = [
            _widened(heading, rows)
            for heading in group.headings
            if not heading.meaning or any(row.values.get(heading.name) is not None for row in own)
        ]
        tables.append(_Table(group, headings, own))
    return tables


def _widened(heading: Heading, rows: Iterable[Row]) -> Heading:
    """A key gets the decimals that it needs, alike in parent and child, so rounding cannot make two one."""
    if not (heading.is_key and heading.type.endswith("DP")):
        return heading
    keys = {key for row in rows if isinstance(key := row.values.get(heading.name), float)}
    enough = (
        decimals
        for decimals in range(int(heading.type[0]), _FINEST_KEY)
        if all(round(key, decimals) == round(key, _FINEST_KEY) for key in keys)
    )
    return heading._replace(type=f"{next(enough, _FINEST_KEY)}DP")


def _definitions(tables: Iterable[_Table]) -> Iterator[Row]:
    for table in tables:
        group = table.group
        if group.meaning and group.parent:
            yield _DICT.row(TYPE=_GROUP, GRP=group.name, DESC=group.meaning, PGRP=group.parent.name)
        for heading in table.headings:
            if group.meaning or heading.meaning:
                yield _DICT.row(
                    TYPE=_HEADING,
                    GRP=group.name,
                    HDNG=heading.name,
                    STAT=_KEY if heading.is_key else _OTHER,
                    DTYP=heading.type,
                    DESC=heading.meaning or verbatim("As in the parent group"),
                    UNIT=heading.unit,
                )


def _abbreviations(tables: Iterable[_Table]) -> Iterator[Row]:
    used = {
        (heading, value)
        for table in tables
        for row in table.rows
        for heading, value in row.values.items()
        if isinstance(value, Code)
    }
    return (_ABBR.row(HDNG=heading, CODE=each.code, DESC=each.meaning) for heading, each in sorted(used))


def _lines(table: _Table) -> Iterator[list[str]]:
    yield ["GROUP", table.group.name]
    yield ["HEADING", *(heading.name for heading in table.headings)]
    yield ["UNIT", *(heading.unit for heading in table.headings)]
    yield ["TYPE", *(heading.type for heading in table.headings)]
    for row in table.rows:
        yield ["DATA", *(_field(heading, row.values.get(heading.name)) for heading in table.headings)]
    yield []


def _field(heading: Heading, value: Value) -> str:
    match value:
        case None:
            return ""
        case Code():
            return value.code
        case int() | float() if heading.type.endswith("DP"):
            return f"{value:z.{heading.type[0]}f}"
        case float():
            return f"{value:z.2f}"
        case _:
            return str(value)
