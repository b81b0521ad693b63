"""The gauges of a test in steps, as the checks of a file see them."""

import math
from array import array
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from daq.exchange.readings import Readings
from daq.exchange.series import Series, known
from daq.exchange.stages import Stage, loadings
from daq.methods.plan import ALL_GAUGES, GAUGE
from daq.methods.pressuremeter.radial_plan import RadialPlan

CONTROL, VOLUME = "control", "volume"


class Move(NamedTuple):
    """What a new load did, by the end of its stage."""

    rise_mpa: float
    travel_mm: float


class Gauge:
    def __init__(self, series: Series, stages: Sequence[Stage], mm_per_unit: float) -> None:
        self.series, self.role, self.stages = series, series.role, stages
        self.mm_per_figure = series.per_figure * mm_per_unit
        self.shown_mm = array("d", (figure * self.mm_per_figure for figure in series.figures))
        self.readings_mm = known(self.shown_mm)

    @property
    def family(self) -> str:
        """The gauges of one family measure the same movement."""
        return self.role[0]

    @property
    def shows_slip(self) -> bool:
        return self.family == "l"

    @cached_property
    def travel_mm(self) -> float:
        """How far it went from its first reading, either way. A few wild readings do not count."""
        distances_mm = sorted(abs(shown_mm - self.readings_mm[0]) for shown_mm in self.readings_mm)
        return distances_mm[math.ceil(0.95 * (len(distances_mm) - 1))]

    @cached_property
    def moves(self) -> list[Move]:
        ends = (
            (after.load_mpa - before.load_mpa, before.readings(self.shown_mm), after.readings(self.shown_mm))
            for before, after in loadings(self.stages)
        )
        return [
            Move(rise_mpa, after[-1] - before[-1]) for rise_mpa, before, after in ends if before and after
        ]


def gauges_of(readings: Readings, stages: Sequence[Stage]) -> list[Gauge]:
    """As their series are now."""
    plan = readings.plan
    return [
        Gauge(
            series, stages, plan.probe.mm_per_cm3 if isinstance(plan, RadialPlan) and role == VOLUME else 1.0
        )
        for role, series in readings.series.items()
        if GAUGE.fullmatch(role) or role == VOLUME
    ]


def tables_for(some: Sequence[Gauge], gauges: Sequence[Gauge]) -> str:
    """Where in the plan a key for these gauges belongs."""
    measuring = [gauge for gauge in gauges if gauge.role != CONTROL]
    if len(gauges) > 1 and all(gauge in some for gauge in measuring):
        return f"[columns.{ALL_GAUGES}]"
    return ", ".join(gauge.series.table for gauge in some)
