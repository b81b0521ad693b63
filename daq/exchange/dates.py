"""Dates and times of day as people write them."""

import re
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from daq.core.quantities import HOUR_MS, MINUTE_MS, SECOND_MS
from daq.core.words import verbatim

_MOMENT = re.compile(
    r"(?:(?P<day>.*?[^:])(?:,? +|T))??(?P<h>\d{1,5}):(?P<m>[0-5]\d)(?::(?P<s>[0-5]\d(?:[.,]\d+)?))?"
    r" ?(?P<half>[AP]M)? ?(?P<zone>Z|UTC|[-+][01]\d(?::?[0-5]\d)?)?",
    re.IGNORECASE,
)
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)")
_NAMED = re.compile(r"(?:(\d\d?)[- ]([^\W\d]{3,})\.?|([^\W\d]{3,})\.? (\d\d?)),?[- ](\d{4}|\d\d)")
_NO_YEAR = re.compile(r"\d\d?([-/.])\d\d?\.?|\d\d?([- ])[^\W\d]{3,}\.?|[^\W\d]{3,}\.? \d\d?")
_MONTHS = verbatim(
    "jan|янв feb|фев mar|мар apr|апр may|ма[йя] jun|июн jul|июл aug|авг sep|сен oct|окт nov|ноя dec|дек"
)


class Moment(NamedTuple):
    day: str  # as written, if it is
    clock_ms: int
    has_seconds: bool
    zone_ms: int | None


def moment_of(text: str) -> Moment | None:
    if not (match := _MOMENT.fullmatch(" ".join(text.split()))):
        return None
    day, hours, minutes, seconds, half, zone = match.groups("")
    if half and not 1 <= int(hours) <= 12:
        return None
    hour = int(hours) % 12 + 12 * (half.upper() == "PM") if half else int(hours)
    clock_ms = (
        hour * HOUR_MS + int(minutes) * MINUTE_MS + round(float(seconds.replace(",", ".") or 0) * SECOND_MS)
    )
    return Moment(day, clock_ms, bool(seconds), _zone_ms(zone) if zone else None)


def format_clock(time_ms: int) -> str:
    """As `moment_of` reads it."""
    minutes, ms = divmod(time_ms, MINUTE_MS)
    return f"{minutes // 60}:{minutes % 60:02}:{ms / SECOND_MS:06.3f}"


def _zone_ms(zone: str) -> int:
    digits = re.sub(r"\D", "", zone).ljust(4, "0")
    return (int(digits[:2]) * HOUR_MS + int(digits[2:]) * MINUTE_MS) * (-1 if zone[0] == "-" else 1)


@lru_cache(maxsize=64)
def days_of(text: str) -> tuple[date | None, date | None]:
    """The date if the day comes first, and if the month does. With dots, the day always does."""
    text = re.sub(r" ?г(ода|\.)?$", "", text.lower())
    if match := _YEAR_FIRST.fullmatch(text):
        day = _date(match[1], match[2], match[3])
    elif match := _YEAR_LAST.fullmatch(text):
        day = _date(match[4], match[3], match[1])
        if match[2] != ".":
            return day, _date(match[4], match[1], match[3])
    elif match := _NAMED.fullmatch(text):
        months = (n for n, stem in enumerate(_MONTHS.split(), 1) if re.match(stem, match[2] or match[3]))
        day = _date(match[5], str(next(months, 0)), match[1] or match[4])
    else:
        day = None
    return day, day


def with_year(text: str, year: int) -> str | None:
    """A day and a month, such as "14.06" or "14 июня", in this year. None for any other text."""
    if match := _NO_YEAR.fullmatch(text):
        return f"{text.rstrip('.')}{match[1] or match[2] or ' '}{year}"
    return None


def _date(year: str, month: str, day: str) -> date | None:
    century = 0 if len(year) == 4 else 1900 if int(year) >= 70 else 2000
    try:
        return date(century + int(year), int(month), int(day)) if century or 1900 < int(year) < 2200 else None
    except ValueError:
        return None
