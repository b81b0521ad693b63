"""A stepped test's instruments, read together as a load and a displacement."""

from typing import NamedTuple

from daq.core.gauges import Gauges
from daq.core.hold import Look
from daq.core.procedure import Frame


class LoadMeter(NamedTuple):
    """How a channel gives the pressure on the soil. With no role, the operator confirms each load."""

    role: str | None
    mpa_per_unit: float = 1.0
    offset_mpa: float = 0.0


class Instruments:
    def __init__(
        self, meter: LoadMeter, gauges: Gauges, live: bool, rest_mpa: float, compliance_mm_per_mpa: float
    ) -> None:
        self.meter, self.gauges, self.rest_mpa = meter, gauges, rest_mpa
        self.latest = Look(0, None)
        self.level_mpa = rest_mpa  # stands in for a load that is not measured
        self._live, self._compliance = live, compliance_mm_per_mpa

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

    def look(self, frame: Frame) -> Look:
        """Once the gauges have seen this frame."""
        look = Look(frame.at_ms, None, self.load_mpa(frame), travel_mm=self.gauges.travel)
        self.latest = look._replace(value=self.measure(look)) if self.gauges.complete() else look
        return self.latest

    def measure(self, look: Look) -> float:
        """The displacement by the gauges now in use, less the give of the apparatus."""
        load_mpa = self.level_mpa if look.load_mpa is None else look.load_mpa
        apparatus_mm = self._compliance * (load_mpa - self.rest_mpa)
        return round(self.gauges.displacement_mm(look.travel_mm) - apparatus_mm, 6)

    def drop(self, role: str) -> None:
        if role == self.meter.role:
            self.meter = LoadMeter(None)
        else:
            self.gauges.drop(role)
