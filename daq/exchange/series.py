"""One column's figures, from what the file wrote to the values that the method is given."""

import math
from array import array
from collections.abc import Iterable, Sequence
from functools import cached_property

from daq.core.calibration import Calibration
from daq.core.events import Channel
from daq.core.quantities import factor, round_off
from daq.exchange.headers import Column
from daq.methods.plan import ColumnKeys

MISSING = math.nan


class Series:
    """Each array has a figure for every row, and `MISSING` where the row has none."""

    def __init__(self, role: str, column: Column, keys: ColumnKeys, method_unit: str) -> None:
        self.role, self.column, self.keys, self.method_unit = role, column, keys, method_unit
        self.written = array("d")
        self.figures = self.written  # the same, unless they were carried on past a turn or a fresh start
        self.voids: dict[int, str] = {}  # by row: the mark that stands there for a missing reading
        self.gain = column.size * keys.scale * (column.sign or 1)  # from a figure to the column's unit
        self.codes: list[str] = []  # for the record: what was assumed of this column

    @property
    def table(self) -> str:
        """Where a plan has the keys for this column."""
        return f"[columns.{self.role}]"

    @property
    def has_stated_sign(self) -> bool:
        return bool(self.column.sign) or self.keys.scale < 0

    @property
    def per_figure(self) -> float:
        """What a figure of 1 is in the method's unit."""
        return self.gain * factor(self.column.unit, self.method_unit)

    def values(self, times: float = 1.0) -> Sequence[float]:
        """In the method's unit, multiplied by `times`."""
        per_figure = self.per_figure * times
        return array("d", (figure * per_figure for figure in self.figures))

    def value(self, row: int) -> float | None:
        """In the column's unit, as its channel has it."""
        if math.isnan(figure := self.figures[row]):
            return None
        return figure if self.gain == 1 else round_off(figure * self.gain) + 0.0

    def carry_on(self, figures: Iterable[float], code: str) -> None:
        self.figures = array("d", map(round_off, figures))
        self.codes.append(code)

    @cached_property
    def written_channel(self) -> Channel:
        return Channel(name=f"{self.column.name}.written", unit="", source=self.column.header)

    def channel(self, file_codes: Sequence[str]) -> Channel:
        return Channel(
            name=self.column.name,
            unit=self.column.unit,
            source=" | ".join([self.column.header, *file_codes, *self.codes]),
            calibration=Calibration(kind="linear", gain=self.gain),
        )


def known_rows(figures: Sequence[float]) -> Sequence[int]:
    return array("l", (row for row, figure in enumerate(figures) if not math.isnan(figure)))


def known(figures: Sequence[float]) -> Sequence[float]:
    return array("d", (figure for figure in figures if not math.isnan(figure)))
