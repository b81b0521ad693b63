"""A probe that is expanded in a borehole: a radial pressuremeter's membrane, or a pair of blades."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from simulators.rigs.pressed import LOAD_NOISE_MPA, PressedRig
from simulators.rigs.rig import Clock
from simulators.rigs.soil import Soil

_FILLING_MPA = 0.005  # the liquid column comes on as the line fills
_SPREAD = 0.03  # between the gauges on opposite sides


@dataclass(frozen=True)
class Probe:
    resistance_mpa: Callable[[float], float]  # of the membrane or the mechanism, by its travel
    compliance_mm: Callable[[float], float] = lambda pressure_mpa: 0.0
    gap_mm: float = 0.0  # to the wall
    column_mpa: float = 0.0
    radius_mm: float = 0.0  # these two give its `volume`
    length_mm: float = 0.0


class ProbeRig(PressedRig):
    step_s = 2.0
    reaction_s = (3.0, 10.0)

    def __init__(self, soil: Soil, probe: Probe, gauges: Sequence[str], now_s: Clock, seed: int) -> None:
        super().__init__(soil, now_s, seed)
        self.roles, self.probe = ("pressure", *gauges), probe
        self.dial_mm = {role: 1 + 0.2 * index for index, role in enumerate(gauges)}
        self.jack.mpa_per_s = 0.005
        self._shares = {
            role: 1 + _SPREAD * (-1) ** index * (len(gauges) > 1) for index, role in enumerate(gauges)
        }
        self._free_mm = 0.0

    @property
    def travel_mm(self) -> float:
        return self._free_mm + self.soil.displacement_mm

    def _show(self, role: str) -> float:
        if role == "pressure":
            return self._read(self.jack.load_mpa, LOAD_NOISE_MPA)
        travel_mm = self.travel_mm + self.probe.compliance_mm(self.jack.load_mpa)
        if role == "volume":
            grown_mm2 = math.pi * ((self.probe.radius_mm + travel_mm) ** 2 - self.probe.radius_mm**2)
            return self._read(20 + grown_mm2 * self.probe.length_mm / 1000, 0.2)
        return self._gauge(role, self._shares[role] * travel_mm)

    def _advance(self, step_s: float) -> None:
        self.jack.advance(step_s)
        probe, gauge_mpa = self.probe, self.jack.load_mpa
        inside_mpa = gauge_mpa + probe.column_mpa * min(gauge_mpa / _FILLING_MPA, 1)
        while self._free_mm < probe.gap_mm and probe.resistance_mpa(self._free_mm) < inside_mpa:
            self._free_mm = min(self._free_mm + 0.005, probe.gap_mm)
        self.soil.advance(step_s, inside_mpa - probe.resistance_mpa(self.travel_mm))
