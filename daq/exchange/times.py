"""When each row was read: from elapsed time, from dates and times, or from the clock alone."""

import re
from datetime import date
from functools import cached_property

from daq.core.errors import InputError
from daq.core.quantities import HOUR_MS, factor
from daq.core.words import tr
from daq.exchange.dates import Moment, days_of, moment_of
from daq.exchange.labels import is_time_pattern, unit_like
from daq.exchange.notation import NO_VALUE, no_figure
from daq.exchange.table import Table

_DAY_MS = 24 * HOUR_MS
_EPOCH = date(1970, 1, 1)
_LONGEST_MS = 10**12
_LONGEST_NIGHT_MS = 12 * HOUR_MS  # a clock that seems to go back by less has been miswritten
_LONGEST_NIGHT_FROM_ZERO_MS = 2 * HOUR_MS  # a time that began at 0:00 may be starting again at each step
_LONGEST_PAUSE_DAYS = 25  # a wrong month makes a longer one
_MINUTES_FIRST = re.compile(r"(mm?|min|мм?|мин)\W+(ss?|sec|сс?|сек)\.?")
_HOURS_FIRST = re.compile(r"(hh?|чч?|час)\W+(mm?|min|мм?|мин)\.?")
_IN_WORDS = re.compile(r"(\d+) ?ч(?:ас)?\.? ?(\d\d) ?мин\.?", re.IGNORECASE)
_DASHED, _POINTED = re.compile(r"(\d+)-(\d\d)"), re.compile(r"(\d+)[.,](\d\d)")


class Timeline:
    """It is given the rows in order, once. `brisk` is for a test that takes minutes rather than hours."""

    def __init__(self, table: Table, time_name: str, date_name: str, brisk: bool) -> None:
        self.understood: dict[str, str] = {}  # by code: what was assumed, in words
        self._table, self._time, self._date, self._brisk = table, time_name, date_name, brisk
        self._unit = table.columns[time_name].unit
        spelling = None if table.columns[time_name].rival_unit else unit_like(self._unit, "ms")
        self._unit_ms = factor(spelling, "ms") if spelling else None
        self._is_in_minutes = bool(_MINUTES_FIRST.fullmatch(self._unit))
        # Without a colon, 14.30 is two parts only where the header says so.
        self._spellings = [] if self._unit_ms else [_DASHED] if self._is_in_minutes else [_DASHED, _IN_WORDS]
        if self._is_in_minutes or _HOURS_FIRST.fullmatch(self._unit):
            self._spellings.append(_POINTED)
        self._has_decimal_hours = False
        self._line = 0
        self._last_ms: int | None = None
        self._first: Moment | None = None
        self._is_counted = self._is_dated = False
        self._day_ms = self._last_gap_ms = 0

    def see_date(self, line: int, cells: list[str]) -> bool:
        """Whether the row has one. It stands for the rows below."""
        self._line = line
        if (text := self._table.cell(self._date, cells)) in NO_VALUE:
            return False
        self._set_day(_day_in(text), self._date)
        return True

    def time_ms(self, line: int, cells: list[str]) -> int:
        self._line, text = line, self._table.cell(self._time, cells)
        if text in NO_VALUE:
            raise self._wrong(tr("is empty; give every row its time"))
        if parts := next(filter(None, (each.fullmatch(text) for each in self._spellings)), None):
            moment = moment_of(":".join(parts.groups()))
        else:
            moment = moment_of(text) if ":" in text else None
        if self._last_ms is not None and self._is_counted == bool(moment) and (moment or self._unit_ms):
            raise self._wrong(
                tr("{cell!r} is not written as the times above are; write them all alike", cell=text)
            )
        time_ms = self._clock_ms(moment, cells) if moment else self._counted_ms(text, cells)
        if self._last_ms is not None:
            self._last_gap_ms = time_ms - self._last_ms
            if self._last_gap_ms < 0:
                raise self._wrong(
                    tr("goes back; sort the rows, and count time from the start, or give the date")
                )
            if self._is_dated and self._last_gap_ms > _LONGEST_PAUSE_DAYS * _DAY_MS:
                days = self._last_gap_ms // _DAY_MS
                raise self._wrong(tr("is {days} days after the row above; check the date", days=days))
        self._last_ms = time_ms
        return time_ms

    def _wrong(self, problem: str, name: str = "") -> InputError:
        return self._table.wrong(self._line, name or self._time, problem)

    def _counted_ms(self, text: str, cells: list[str]) -> int:
        if self._unit_ms is None:
            problem = tr(
                "{cell!r} is not a date and time; write 2026-11-01 14:30 or 14:30, "
                "or give the header a unit, and only one: time [min]",
                cell=text,
            )
            raise self._wrong(no_figure(text, problem))
        elapsed = self._table.number(self._line, self._time, cells) or 0.0
        if abs(time_ms := elapsed * self._unit_ms) > _LONGEST_MS:
            raise self._wrong(tr("{number:g} is too large; check the unit in the header", number=elapsed))
        if (
            not self._is_counted
            and elapsed
            and self._unit_ms == HOUR_MS
            and self._date in self._table.columns
        ):
            problem = tr(
                "{cell!r} beside a date may be a time of day; write it as 14:30, or remove the dates",
                cell=text,
            )
            raise self._wrong(problem)
        if self._unit_ms == HOUR_MS:
            self._see_hours(elapsed)
        self._is_counted = True
        return round(time_ms)

    def _see_hours(self, hours: float) -> None:
        """1.30 may have been meant as an hour and a half, unless some row has 1.75."""
        hundredths = round(hours % 1 * 100, 6)
        if hundredths >= 60 or hundredths % 1:
            self._has_decimal_hours = True
            self.understood.pop("decimal_hours", None)
        elif hundredths % 25 and not self._has_decimal_hours:
            self.understood["decimal_hours"] = tr(
                "hours are read as decimals; if 1.30 is 1 h 30 min, write the header as time [h.mm]."
            )

    def _clock_ms(self, moment: Moment, cells: list[str]) -> int:
        if moment.day:
            self._set_day(moment.day, self._time)
        has_date = bool(moment.day) or self.see_date(self._line, cells)
        first = self._first = self._first or moment
        if (moment.zone_ms is None) != (first.zone_ms is None):
            raise self._wrong(tr("only some times have a zone; give it to all, or to none"))
        if not (moment.has_seconds or self._is_dated) and self._counts_minutes(first):
            return moment.clock_ms // 60
        if self._is_in_minutes and moment.clock_ms >= _DAY_MS:  # typed as 25:30, it is saved as 25:30:00
            raise self._wrong(
                tr("a spreadsheet seems to have taken minutes for hours; write 0:25:30 for 25:30")
            )
        time_ms = self._day_ms + moment.clock_ms - (moment.zone_ms or 0)
        if self._last_ms is None:
            return time_ms
        from_zero, gap_ms = first.clock_ms == 0, time_ms - self._last_ms
        beside_dates = self._is_dated and not first.day
        if (self._is_dated and moment.clock_ms > _DAY_MS) or (
            beside_dates and from_zero and gap_ms > _DAY_MS
        ):
            raise self._wrong(
                tr("seems to count from the start of the test; remove the dates, or give the time of day")
            )
        night_ms = _LONGEST_NIGHT_FROM_ZERO_MS if from_zero else _LONGEST_NIGHT_MS
        is_clock = self._last_ms - self._day_ms <= _DAY_MS and self._last_gap_ms <= _LONGEST_NIGHT_MS
        if not has_date and is_clock and 0 <= gap_ms + _DAY_MS <= night_ms:
            self._day_ms += _DAY_MS
            self.understood.setdefault(
                "past_midnight",
                tr(
                    "the clock is taken to pass midnight, first at row {row}, with no day left out.",
                    row=self._line,
                ),
            )
            return time_ms + _DAY_MS
        return time_ms

    def _counts_minutes(self, first: Moment) -> bool:
        """Whether 1:30 is a minute and a half."""
        if is_time_pattern(self._unit):
            return self._is_in_minutes
        if self._unit_ms != HOUR_MS and (self._unit_ms or (self._brisk and first.clock_ms < HOUR_MS)):
            raise self._wrong(tr("may be hours or minutes; write the header as time [h:mm] or time [mm:ss]"))
        return False

    def _set_day(self, text: str, name: str) -> None:
        if self._last_ms is not None and not (self._is_dated or self._is_counted):
            raise self._wrong(tr("is the first date; give the first row its date too"), name)
        day_first, month_first = days_of(text)
        day = day_first
        if day_first != month_first:
            if self._month_is_first is None:
                problem = tr(
                    "{cell!r} may have the day or the month first; "
                    "add [dd/mm/yyyy] or [mm/dd/yyyy] to the header, or write 2026-11-01",
                    cell=text,
                )
                raise self._wrong(problem, name)
            day = month_first if self._month_is_first else day_first
            if self._month_is_first:
                self.understood.setdefault("month_first", tr("dates are read with the month first."))
            else:
                self.understood.setdefault("day_first", tr("dates are read with the day first."))
        if day is None:
            raise self._wrong(
                no_figure(text, tr("{cell!r} is not a date; write 2026-11-01 or 01.11.2026", cell=text)), name
            )
        self._day_ms, self._is_dated = (day - _EPOCH).days * _DAY_MS, True

    @cached_property
    def _month_is_first(self) -> bool | None:
        """As the header says, or the first date that can be read in only one way."""
        names = [name for name in (self._date, self._time) if name in self._table.columns]
        for name in names:
            if stated := re.match(r"([dдmм])\1?[-/.][dдmм]", self._table.columns[name].unit):
                return stated[1] in "mм"
        for _, cells in self._table.rows():
            for name in names:
                day_first, month_first = days_of(_day_in(self._table.cell(name, cells)))
                if (day_first is None) != (month_first is None):
                    return day_first is None
        return None


def _day_in(text: str) -> str:
    return moment.day if ":" in text and (moment := moment_of(text)) else text
