"""A report as the forms build it and the renderers take it. All its text is plain, and already translated."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Literal

from daq.core.quantities import format_number


@dataclass(frozen=True, slots=True)
class Number:
    """It stays a number in a spreadsheet."""

    value: float
    decimals: int

    def __str__(self) -> str:
        return format_number(self.value, f".{self.decimals}f")


Cell = str | Number | None


def shown(cell: Cell) -> str:
    return "" if cell is None else str(cell)


@dataclass(frozen=True)
class Paragraph:
    text: str
    style: Literal["title", "subtitle", "heading", "result", "body", "note", "command"] = "body"


Field = tuple[str, Cell]


@dataclass(frozen=True)
class Fields:
    """An empty one is a line to fill in by hand."""

    items: Sequence[Field]


@dataclass(frozen=True)
class Column:
    title: str
    group: str = ""  # a title that it shares with its neighbours
    prose: bool = False


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]
    numbered: bool = False
    stressed: frozenset[int] = frozenset()  # rows, by index

    def spans(self) -> list[tuple[str, int, int]]:
        """Each group, with its first column and the one after its last."""
        spans: list[tuple[str, int, int]] = []
        for index, column in enumerate(self.columns):
            if index and column.group and column.group == self.columns[index - 1].group:
                spans[-1] = (column.group, spans[-1][1], index + 1)
            elif column.group:
                spans.append((column.group, index, index + 1))
        return spans


@dataclass(frozen=True)
class Axis:
    """On paper, `mm` stand for `units`."""

    symbol: str
    unit: str
    mm: float
    units: float

    @property
    def title(self) -> str:
        return f"{self.symbol}, {self.unit}" if self.unit else self.symbol


def round_up(number: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(number))
    return next(each * power for each in (1, 2, 5, 10) if each * power >= number * (1 - 1e-9))


class Style(Enum):
    READINGS = auto()  # points, joined
    OTHER_READINGS = auto()
    THIRD_READINGS = auto()
    RECORD = auto()  # a line through too many points to show them
    OTHER_RECORD = auto()
    USED = auto()  # the points that a result comes from
    FIT = auto()
    GUIDE = auto()


Point = tuple[float, float]


@dataclass(frozen=True)
class Series:
    name: str
    style: Style
    points: Sequence[Point | None]  # None breaks the line


@dataclass(frozen=True)
class Panel:
    x: Axis
    series: Sequence[Series]
    captions: Sequence[tuple[str, Point]] = ()

    @property
    def points(self) -> list[Point]:
        return [point for series in self.series for point in series.points if point]


@dataclass(frozen=True)
class Plot:
    """Panels side by side, with one vertical axis."""

    title: str
    y: Axis
    panels: Sequence[Panel]
    prescribed_by: str = ""  # the clause that sets the scale
    downward: bool = True


@dataclass(frozen=True)
class Sketch:
    """Room for a drawing by hand."""

    title: str


@dataclass(frozen=True)
class Signatures:
    """The count of the journal's pages, then each signer's role and name."""

    signers: Sequence[tuple[str, str]]


Block = Paragraph | Fields | Table | Plot | Sketch | Signatures


@dataclass(frozen=True)
class Sheet:
    """It begins a page, or is a worksheet."""

    name: str
    blocks: Sequence[Block]
    landscape: bool = False


@dataclass(frozen=True)
class Part:
    """One journal, or the summary of several. Its pages are numbered on their own."""

    header: str
    marks: Sequence[str]  # what a reader must know of the data, on every page
    footer: str
    sheets: Sequence[Sheet]


@dataclass(frozen=True)
class Document:
    title: str
    parts: Sequence[Part]
