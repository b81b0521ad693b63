"""From a raw number to a value in the channel's unit."""

import calendar
import datetime
import math
from bisect import bisect_right
from collections.abc import Sequence
from itertools import pairwise
from typing import Literal, Self

from pydantic import Field, model_validator

from daq.core.fields import BadKey, Section
from daq.core.quantities import round_off
from daq.core.samples import Quality
from daq.core.words import tr, tr_later

Apparatus = Literal["field", "oedometer"]
VALID_MONTHS: dict[Apparatus, int] = {
    "field": 3,  # GOST 19912-2001, 5.2.8
    "oedometer": 12,  # GOST 23908-79, 3.2
}
_KEYS_BY_KIND = {"linear": ("gain", "offset"), "polynomial": ("coefficients",), "table": ("points",)}


def interpolate(points: Sequence[tuple[float, float]], x: float) -> float:
    """Linear interpolation in points of rising x. The end segments extend beyond the table."""
    index = min(max(bisect_right(points, x, key=lambda point: point[0]), 1), len(points) - 1)
    (x0, y0), (x1, y1) = points[index - 1], points[index]
    return y0 + (y1 - y0) * (x - x0) / (x1 - x0)


def months_after(day: datetime.date, months: int) -> datetime.date:
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return datetime.date(year, month + 1, min(day.day, calendar.monthrange(year, month + 1)[1]))


def _within(bounds: tuple[float, float] | None, number: float) -> bool:
    if bounds is None:
        return True
    margin = (bounds[1] - bounds[0]) * 1e-12  # an end of the range is inside it, whatever floats do
    return bounds[0] - margin <= number <= bounds[1] + margin


class Calibration(Section):
    kind: Literal["linear", "polynomial", "table"] = Field(description=tr_later('such as kind = "linear"'))
    gain: float = 1.0
    offset: float = 0.0
    coefficients: tuple[float, ...] = ()  # c0 + c1·raw + c2·raw² + …
    points: tuple[tuple[float, float], ...] = ()  # (raw, value)
    range: tuple[float, float] | None = None  # in the channel's unit
    raw_range: tuple[float, float] | None = None
    accuracy: float | None = Field(default=None, gt=0)  # the greatest error, in the channel's unit
    certificate: str | None = None
    date: datetime.date | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        for kind, keys in _KEYS_BY_KIND.items():
            for key in keys:
                if kind != self.kind and getattr(self, key) != Calibration.model_fields[key].default:
                    raise BadKey(
                        key, tr('belongs to kind = "{kind}"; remove it, or change the kind', kind=kind)
                    )
        for key in ("range", "raw_range"):
            if (bounds := getattr(self, key)) and bounds[0] >= bounds[1]:
                raise BadKey(key, tr("is empty; write the lower end first, such as [0, 50]"))
        if self.gain == 0:
            raise BadKey("gain", tr("is 0, which makes every value the same; give the certificate's gain"))
        if self.kind == "polynomial" and not any(self.coefficients[1:]):
            raise BadKey("coefficients", tr("needs two or more numbers, the constant first: [c0, c1, c2]"))
        if self.kind == "table":
            self._check_points()
        return self

    def _check_points(self) -> None:
        if len(self.points) < 2:
            raise BadKey("points", tr("needs two or more [raw, value] pairs, such as [[0, 0], [1000, 10]]"))
        rising = self.points[-1][1] > self.points[0][1]
        for before, after in pairwise(self.points):
            if after[0] <= before[0]:
                problem = tr(
                    "raw {raw:g} follows {before:g}; list them by rising raw", raw=after[0], before=before[0]
                )
                raise BadKey("points", problem)
            if after[1] == before[1] or (after[1] > before[1]) != rising:
                raise BadKey(
                    "points", tr("the value turns back at raw {raw:g}; check that point", raw=after[0])
                )

    def convert(self, raw: float) -> float:
        if self.kind == "linear":
            return self.gain * raw + self.offset
        if self.kind == "table":
            return interpolate(self.points, raw)
        value = 0.0
        for coefficient in reversed(self.coefficients):
            value = value * raw + coefficient
        return value

    def apply(self, raw: float) -> tuple[float | None, Quality]:
        """The value and its quality. Outside the calibrated range the value is only an estimate."""
        value = self.convert(raw)
        if not math.isfinite(value):
            return None, Quality.OUT_OF_RANGE
        inside = _within(self.range, value) and _within(self.raw_range, raw)
        if self.points:
            inside = inside and self.points[0][0] <= raw <= self.points[-1][0]
        return round_off(value), Quality.GOOD if inside else Quality.OUT_OF_RANGE

    def expires(self, valid_months: int) -> datetime.date | None:
        """The last day on which it is valid."""
        return self.date and months_after(self.date, valid_months)

    @property
    def span(self) -> tuple[float, float] | None:
        """The lowest and highest value that is not flagged, where the calibration has limits."""
        spans = [self.range] if self.range else []
        for ends in (self.raw_range, self.points and (self.points[0][0], self.points[-1][0])):
            if ends:
                low, high = sorted(map(self.convert, ends))
                spans.append((low, high))
        return (max(low for low, _ in spans), min(high for _, high in spans)) if spans else None


IDENTITY = Calibration(kind="linear")
