"""When each row was read: from elapsed time, from dates and times, or from the clock alone."""

import re
from collections.abc import Sequence
from datetime import date
from functools import cached_property

from daq.core.errors import InputError
from daq.core.quantities import HOUR_MS, SECOND_MS, factor
from daq.core.words import tr
from daq.exchange.dates import Moment, days_of, moment_of, with_year
from daq.exchange.labels import is_time_pattern, unit_like
from daq.exchange.notation import NO_VALUE, no_figure
from daq.exchange.table import Table
from daq.exchange.vocabulary import DATE, TIME
from daq.exchange.voids import is_void_word
from daq.methods.plan import ColumnKeys

_DAY_MS = 24 * HOUR_MS
_EPOCH = date(1970, 1, 1)
# Dates with no year are stored about this one, which reports show as no date. Its February has 29 days.
_UNKNOWN_YEAR = date(1972, 1, 1)
_SERIAL_1970, _SERIAL_2100 = 25_569, 73_051  # the days that a spreadsheet counts for these years
_LONGEST_MS = 10**12
_LONGEST_NIGHT_MS = 12 * HOUR_MS  # a clock that seems to go back by less has been miswritten
_LONGEST_NIGHT_FROM_ZERO_MS = 2 * HOUR_MS  # a time that began at 0:00 may be starting again at each step
_LONGEST_PAUSE_DAYS = 25  # a wrong month makes a longer one
_MINUTES_FIRST = re.compile(r"(mm?|min|мм?|мин)\W+(ss?|sec|сс?|сек)\.?")
_HOURS_FIRST = re.compile(r"(hh?|чч?|час)\W+(mm?|min|мм?|мин)\.?")
_IN_WORDS = re.compile(r"(\d+) ?ч(?:ас)?\.? ?(\d\d) ?мин\.?", re.IGNORECASE)
_DASHED, _POINTED = re.compile(r"(\d+)-(\d\d)"), re.compile(r"(\d+)[.,](\d\d)")


class Timeline:
    """It is given the rows in order, once. A time that goes back is left for its caller to judge.

    `brisk` is for a test that takes minutes rather than hours. `about` is a date near the test's, if known.
    """

    def __init__(
        self, table: Table, time_name: str, date_name: str, keys: ColumnKeys, brisk: bool, about: date | None
    ) -> None:
        self.understood: dict[str, str] = {}  # by code: what was assumed, in words
        self._table, self._time, self._date, self._brisk = table, time_name, date_name, brisk
        column = table.columns[time_name]
        self._unit, self._starts_again = column.unit, keys.counts_from != "start"
        spelling = None if column.rival_unit else unit_like(self._unit, "ms")
        self._unit_ms = factor(spelling, "ms") * column.size * keys.scale if spelling else None
        self._keys, self._voids = (
            keys,
            {f"{void:.12g}" if isinstance(void, float) else void for void in keys.void},
        )
        self._about, self._day = about, about or _UNKNOWN_YEAR
        self._is_in_minutes = bool(_MINUTES_FIRST.fullmatch(self._unit))
        # Without a colon, 14.30 is two parts only where the header says so.
        self._spellings = [] if self._unit_ms else [_DASHED] if self._is_in_minutes else [_DASHED, _IN_WORDS]
        if self._is_in_minutes or _HOURS_FIRST.fullmatch(self._unit):
            self._spellings.append(_POINTED)
        self._has_decimal_hours = False
        self._line = 0
        self._last_ms: int | None = None
        self._first: Moment | None = None
        self._is_counted = self.is_dated = False
        self._day_ms = self._last_gap_ms = 0

    def is_void(self, text: str) -> bool:
        """A large number is a time like any other, unless the plan says that it is a void."""
        if text in self._voids:
            return True
        return not text[:1].isdigit() and (text.startswith("-999") or is_void_word(text, self._keys))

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
            if self.is_dated and self._last_gap_ms > _LONGEST_PAUSE_DAYS * _DAY_MS:
                days = self._last_gap_ms // _DAY_MS
                raise self._wrong(tr("is {days} days after the row above; check the date", days=days))
        self._last_ms = time_ms
        return time_ms

    def _wrong(self, problem: str, name: str = "") -> InputError:
        return self._table.wrong(self._line, name or self._time, problem)

    def _counted_ms(self, text: str, cells: list[str]) -> int:
        if self._unit_ms is None:
            problem = tr(
                "{cell!r} is not a date and time such as 2026-11-01 14:30; give the header a unit, "
                'and only one, or set unit = "s" or "min" under [columns.time] in the plan',
                cell=text,
            )
            if re.fullmatch(r"[3-6]\d{4}([.,]\d+)?", text):
                problem = tr(
                    '{cell!r} may be a spreadsheet\'s date, which counts days; if so, set unit = "d" under '
                    '[columns.time] in the plan. If it counts seconds or minutes, set unit = "s" or "min"',
                    cell=text,
                )
            raise self._wrong(no_figure(text, problem))
        elapsed = self._table.number(self._line, self._time, cells) or 0.0
        if self._unit_ms == _DAY_MS and _SERIAL_1970 < elapsed < _SERIAL_2100:
            self._is_counted = self.is_dated = True
            self.understood["serial_dates"] = tr("the times are read as a spreadsheet's dates, to a second.")
            return round((elapsed - _SERIAL_1970) * _DAY_MS / SECOND_MS) * SECOND_MS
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
                "hours are read as decimals; if 1.30 is 1 h 30 min, write the header as time [h.mm], "
                'or set unit = "h.mm" under [columns.time] in the plan.'
            )

    def _clock_ms(self, moment: Moment, cells: list[str]) -> int:
        if moment.day:
            self._set_day(moment.day, self._time)
        has_date = bool(moment.day) or self.see_date(self._line, cells)
        first = self._first = self._first or moment
        if (moment.zone_ms is None) != (first.zone_ms is None):
            raise self._wrong(tr("only some times have a zone; give it to all, or to none"))
        if not (moment.has_seconds or self.is_dated) and self._counts_minutes(first):
            return moment.clock_ms // 60
        if self._is_in_minutes and moment.clock_ms >= _DAY_MS:  # typed as 25:30, it is saved as 25:30:00
            raise self._wrong(
                tr("a spreadsheet seems to have taken minutes for hours; write 0:25:30 for 25:30")
            )
        time_ms = self._day_ms + moment.clock_ms - (moment.zone_ms or 0)
        if self._last_ms is None:
            return time_ms
        from_zero, gap_ms = first.clock_ms == 0, time_ms - self._last_ms
        beside_dates = self.is_dated and not first.day
        if (self.is_dated and moment.clock_ms > _DAY_MS) or (beside_dates and from_zero and gap_ms > _DAY_MS):
            raise self._wrong(
                tr("seems to count from the start of the test; remove the dates, or give the time of day")
            )
        night_ms = _LONGEST_NIGHT_FROM_ZERO_MS if from_zero else _LONGEST_NIGHT_MS
        is_clock = self._last_ms - self._day_ms <= _DAY_MS and self._last_gap_ms <= _LONGEST_NIGHT_MS
        if not (has_date or self._starts_again) and is_clock and 0 <= gap_ms + _DAY_MS <= night_ms:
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
            problem = tr(
                "may be hours or minutes; write the header as time [h:mm] or time [mm:ss], "
                "or set that unit under [columns.time] in the plan"
            )
            raise self._wrong(problem)
        return False

    def _set_day(self, text: str, name: str) -> None:
        if self._last_ms is not None and not (self.is_dated or self._is_counted):
            raise self._wrong(tr("is the first date; give the first row its date too"), name)
        if with_year(text, year := self._day.year):
            completed = (with_year(text, each) or "" for each in (year - 1, year, year + 1))
            day = self._nearest_day([self._day_of(whole, text, name) for whole in completed], name)
        else:
            day = self._day_of(text, text, name)
        if day is None:
            raise self._wrong(
                no_figure(text, tr("{cell!r} is not a date; write 2026-11-01 or 01.11.2026", cell=text)), name
            )
        self._day, self._day_ms, self.is_dated = day, (day - _EPOCH).days * _DAY_MS, True

    def _nearest_day(self, days: Sequence[date | None], name: str) -> date | None:
        """Of a date with no year, in each year that it may be in."""
        before = self._day
        if (day := min(filter(None, days), key=lambda day: abs(day - before), default=None)) is None:
            return None
        if self._about or before.year > _UNKNOWN_YEAR.year:
            text = tr("dates with no year are taken to be in {year}.", year=day.year)
            self.understood.setdefault("year_assumed", text)
            return day
        if self.is_dated and before < _UNKNOWN_YEAR.replace(month=2, day=29) < day:
            problem = tr(
                "has no year, so the length of February is not known; "
                "set the test's date under [title] in the plan, such as date = 2026-02-27"
            )
            raise self._wrong(problem, name)
        self.understood["no_year"] = tr(
            "the dates have no year, so only the intervals are kept; to keep the dates too, "
            "set the test's date under [title] in the plan."
        )
        return day

    def _day_of(self, whole: str, text: str, name: str) -> date | None:
        """`whole` is the cell's `text` with a year."""
        day_first, month_first = days_of(whole)
        day = day_first
        if day_first != month_first:
            if self._month_is_first is None:
                problem = tr(
                    "{cell!r} may have the day or the month first; "
                    "add [dd/mm/yyyy] or [mm/dd/yyyy] to the header, "
                    "or set that unit under [columns.{role}] in the plan",
                    cell=text,
                    role=DATE if name == self._date else TIME,
                )
                raise self._wrong(problem, name)
            day = month_first if self._month_is_first else day_first
            if self._month_is_first:
                self.understood.setdefault("month_first", tr("dates are read with the month first."))
            else:
                self.understood.setdefault("day_first", tr("dates are read with the day first."))
        return day

    @cached_property
    def _month_is_first(self) -> bool | None:
        """As the header says, or the first date that can be read in only one way."""
        names = [name for name in (self._date, self._time) if name in self._table.columns]
        for name in names:
            if stated := re.match(r"([dдmм])\1?[-/.][dдmм]", self._table.columns[name].unit):
                return stated[1] in "mм"
        for _, cells in self._table.rows():
            for name in names:
                text = _day_in(self._table.cell(name, cells))
                day_first, month_first = days_of(with_year(text, _UNKNOWN_YEAR.year) or text)
                if (day_first is None) != (month_first is None):
                    return day_first is None
        return None


def _day_in(text: str) -> str:
    return moment.day if ":" in text and (moment := moment_of(text)) else text
