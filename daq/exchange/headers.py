"""Finds the header among a file's first rows, and names each column under it.

A header may be several rows deep: groups, names, units, and the column numbers of a printed form.
"""

import re
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from daq.core.quantities import factor
from daq.exchange.grid import Line
from daq.exchange.labels import (
    ATMOSPHERE,
    DIVISIONS,
    Label,
    is_measure,
    is_time_pattern,
    label_of,
    part_like,
    sized,
    unit_like,
    units_alone,
)
from daq.exchange.vocabulary import Vocabulary

_DIVISION_MM = 0.01  # of the dial gauges that the standards ask for
_DEEPEST = 3  # rows, besides that of column numbers
# What begins as a number, a date or a time does, and is no heading: "1-й прогибомер", "1 ступень".
_FIGURE = re.compile(r"=|[-+−]?[.,]?\d(?!\d*-?[^\W\d_eET]|\d* (?i:ступень))")
_FOLDS = re.compile(r"(?<=[а-я])-\n(?=[а-я])")  # a word broken to fit a narrow column


class Column(NamedTuple):
    header: str
    name: str
    unit: str
    position: int
    rank: int | None = None  # how its name was found; None if it is no name that was looked for
    sign: int = 0  # written before the unit: whether the gauge counts up or down
    rival_unit: str = ""  # "МПа (кгс/см²)" leaves the choice to whoever fills the form in
    size: float = 1.0  # of the unit: 0.01 for "0,01 мм"
    assumed: Literal["", "division", "atmosphere"] = ""  # the word whose usual meaning was taken

    @property
    def full_unit(self) -> str:
        return self.unit if self.size == 1 else f"{self.size:g} {self.unit}"

    def in_unit(self, stated: str, like: str) -> "Column":
        """With the unit that a plan states, in place of the header's."""
        size, unit = sized(stated)
        unit = unit.lower() if is_time_pattern(unit) else unit_like(unit, like) or unit
        sign = _sign([stated]) or self.sign
        return self._replace(unit=unit, size=size, sign=sign, rival_unit="", assumed="")


class Header(NamedTuple):
    line: int
    rows: list[Line]  # as written
    columns: list[Column]
    numbers_line: int | None = None  # of the row of column numbers


def is_figure(cell: str) -> bool:
    return bool(_FIGURE.match(cell))


def find_header(head: Sequence[Line], vocabulary: Vocabulary) -> Header:
    """The first that makes a table, so that no table is ever taken for a title; or else the nearest miss."""
    best, most = Header(head[0][0] if head else 1, [], []), -1
    for written, texts, numbers_line in _runs(head):
        # A title begins at the left edge and is alone in its row. A group may be alone, but further right.
        edge = min(next(i for i, cell in enumerate(cells) if cell) for _, cells in texts)
        kept = [(line, cells) for line, cells in texts if any(cells[edge + 1 :])][-_DEEPEST:] or texts[-1:]
        columns = list(_columns([cells for _, cells in kept], vocabulary))
        line = max(kept, key=lambda row: sum(map(bool, row[1])))[0]
        header = Header(line, [row for row in written if row[0] >= kept[0][0]], columns, numbers_line)
        names = {column.name for column in columns if column.rank is not None}
        if vocabulary.makes_table(names):
            return header
        if len(names) > most:
            best, most = header, len(names)
    return best


def _runs(head: Sequence[Line]) -> Iterator[tuple[list[Line], list[Line], int | None]]:
    """Each run of rows without readings: as written, without its column numbers, and where those were."""
    written: list[Line] = []
    texts: list[Line] = []
    numbers_line = None
    for line, cells in head:
        figures = {position: cell for position, cell in enumerate(cells) if is_figure(cell)}
        if all(map(is_measure, figures.values())):  # a row of units, such as "0,01 мм"
            figures = {}
        if not figures or (texts and _numbers_gauges(figures, texts[-1][1])):
            texts.append((line, cells))
        elif texts and numbers_line is None and _numbers_columns(figures, cells):
            numbers_line = line
            if any(rest := ["" if position in figures else cell for position, cell in enumerate(cells)]):
                texts.append((line, rest))
        else:
            if texts:
                yield written, texts, numbers_line
            written, texts, numbers_line = [], [], None
            continue
        written.append((line, cells))
    if texts:
        yield written, texts, numbers_line


def _numbers_columns(figures: dict[int, str], cells: Sequence[str]) -> bool:
    """1, 2, 3… A reading that begins so has a remark beside it at most, where a form may have names."""
    first = min(figures)
    in_order = all(cell == str(position - first + 1) for position, cell in figures.items())
    return in_order and len(figures) >= (2 if len(figures) == sum(map(bool, cells)) else 5)


def _numbers_gauges(figures: dict[int, str], above: Sequence[str]) -> bool:
    """1, 2, 3 under one wide heading, such as "Прогибомеры"."""
    first = min(figures)
    in_order = all(cell == str(position - first + 1) for position, cell in figures.items())
    return in_order and first > 0 and len(figures) > 1 and not any(above[first + 1 : max(figures) + 1])


def _columns(rows: Sequence[Sequence[str]], vocabulary: Vocabulary) -> Iterator[Column]:
    left: list[str] = []
    for position in range(max(map(len, rows))):
        own = [_FOLDS.sub("", cells[position]) if position < len(cells) else "" for cells in rows]
        # A group's heading is written once, over the first of its columns.
        start = next((depth for depth, cell in enumerate(own) if cell), 0)
        left = stack = left[:start] + own[start:] if any(left[start:]) else own
        if any(own):
            yield _column([cell for cell in stack if cell.strip("-–—")] or own[start:], position, vocabulary)


def _column(stack: Sequence[str], position: int, vocabulary: Vocabulary) -> Column:
    labels: list[Label] = []
    units: tuple[str, ...] = ()
    for cell in stack:
        if labels and not vocabulary.is_name(cell) and (alone := units_alone(cell)):
            units += alone
        else:
            labels.append(label := label_of(cell))
            units = label.units or tuple(filter(is_measure, units))  # its own, or else its group's
    header = " ".join(" ".join(stack).split())
    if (meaning := vocabulary.meaning(labels, units)) is None:
        name = labels[-1].name
        return Column(header, header if vocabulary.is_name(name) else name, "".join(units[-1:]), position)
    like = vocabulary.units[meaning.name]
    if patterns := [unit for unit in units if is_time_pattern(unit)]:
        return Column(header, meaning.name, patterns[-1].lower(), position, meaning.rank)
    fitting = [part for unit in units if like and (part := part_like(unit, like))]
    # A single letter that is no unit of this quantity is its symbol: "Время, t".
    others = [unit for unit in units if (len(unit) > 1 or not like) and not part_like(unit, like)]
    column = Column(header, meaning.name, "", position, meaning.rank, _sign(units))
    if like == "mm" and any(DIVISIONS.fullmatch(unit.lstrip("+-−– ")) for unit in units):
        # In "дел. (0,01 мм)" the part is the division. In "мм (дел.)" the form leaves a choice.
        if not fitting:
            return column._replace(unit=like, size=_DIVISION_MM, assumed="division")
        if fitting[0][0] == 1:
            return column._replace(unit=fitting[0][1], rival_unit=others[0])
    if not fitting:
        return column._replace(unit=others[-1] if others else like if like == "blows" else "")
    size, unit = fitting[0]
    rivals = [each for each in units if _differs(each, size, unit)]
    assumed: Literal["", "atmosphere"] = "atmosphere" if any(map(ATMOSPHERE.fullmatch, units)) else ""
    return column._replace(unit=unit, size=size, rival_unit="".join(rivals[:1]), assumed=assumed)


def _sign(units: Sequence[str]) -> int:
    return next((-1 if each[0] != "+" else 1 for each in units if re.match(r"[-+−–] ?\w", each)), 0)


def _differs(written: str, size: float, unit: str) -> bool:
    """Whether it is another size of the same quantity, or a multiple such as "10 мм"."""
    if part := part_like(written, unit):
        return part[0] * factor(part[1], unit) != size
    return bool(re.search(r"\d", written))
