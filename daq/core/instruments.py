"""A stepped test's instruments, read together as a load and a displacement."""

from collections.abc import Callable
from typing import NamedTuple

from daq.core.gauges import Gauges
from daq.core.hold import Look
from daq.core.procedure import Frame
from daq.core.schedule import MOST_SLACK_MS


class LoadMeter(NamedTuple):
    """How a channel gives the pressure on the soil. With no role, the operator confirms each load."""

    role: str | None
    mpa_per_unit: float = 1.0
    offset_mpa: float = 0.0


# From the gauges' travel in mm and the load in MPa to the soil's displacement in mm.
Correction = Callable[[float, float], float]


def uncorrected(travel_mm: float, load_mpa: float) -> float:
    return travel_mm


class Instruments:
    def __init__(
        self,
        meter: LoadMeter,
        gauges: Gauges,
        live: bool,
        correct: Correction = uncorrected,
        rest_mpa: float = 0.0,
    ) -> None:
        self.meter, self.gauges, self.rest_mpa = meter, gauges, rest_mpa
        self.latest = Look(0, None)
        self.level_mpa = rest_mpa  # stands in for a load that is not measured
        self._entered: dict[str, tuple[int, float]] = {}  # by role: when, and what
        self._live, self._correct = live, correct

    @property
    def measures_load(self) -> bool:
        return self.meter.role is not None

    @property
    def roles(self) -> list[str]:
        return [*self.gauges.in_use, *filter(None, [self.meter.role])]

    def load_mpa(self, frame: Frame) -> float | None:
        meter = self.meter
        shown = frame.values.get(meter.role or "")
        if shown is None and not self._live:
            return self.latest.load_mpa  # paper journals write the load only where it changes
        return None if shown is None else round(shown * meter.mpa_per_unit + meter.offset_mpa, 9)

    def gather(self, frame: Frame) -> Frame | None:
        """The frame for the gauges to see. Where some are read by eye, there is none until all are in."""
        if not (awaited := self.gauges.read_by_eye()):
            return frame
        self._entered |= {role: (frame.at_ms, frame.values[role]) for role in awaited if role in frame.values}
        if self.not_entered(frame.at_ms):
            self.gauges.glance(frame)
            return None
        entered, self._entered = {role: self._entered[role][1] for role in awaited}, {}
        return Frame(frame.at_ms, {**frame.values, **entered})

    def forget_entries(self) -> None:
        """Part of a reading cannot be completed once the load or the gauges have changed."""
        self._entered.clear()

    def not_entered(self, now_ms: int) -> list[str]:
        recent = {role for role, (at_ms, _) in self._entered.items() if now_ms - at_ms <= MOST_SLACK_MS}
        return [role for role in self.gauges.read_by_eye() if role not in recent]

    def look(self, frame: Frame, gauges_read: bool) -> Look:
        look = Look(frame.at_ms, None, self.load_mpa(frame), travel_mm=self.gauges.travel)
        whole = gauges_read and self.gauges.complete()
        self.latest = look._replace(value=self.measure(look)) if whole else look
        return self.latest

    def measure(self, look: Look) -> float:
        """The displacement by the gauges now in use, less the give of the apparatus."""
        load_mpa = self.level_mpa if look.load_mpa is None else look.load_mpa
        return round(self._correct(self.gauges.displacement_mm(look.travel_mm), load_mpa), 6)

    def drop(self, role: str) -> None:
        if role == self.meter.role:
            self.meter = LoadMeter(None)
        else:
            self.gauges.drop(role)
