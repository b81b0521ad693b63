"""A tool that presses on the wall of a borehole, and then shears it by Coulomb's law."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

from simulators.rigs.jack import Jack
from simulators.rigs.probe import Probe, ProbeRig
from simulators.rigs.rig import Clock
from simulators.rigs.soil import Soil

_PEAK_MM, _SOFTENING_MM, _RESIDUAL = 4.0, 6.0, 0.75
_CREEP_S = 12.0
_RUNAWAY_MM_PER_S = 0.5


class Strength(NamedTuple):
    phi_deg: float
    c_mpa: float


def _mobilized(slip_mm: float) -> float:
    """The share of the strength."""
    if slip_mm <= _PEAK_MM:
        return math.sin(math.pi / 2 * slip_mm / _PEAK_MM)
    return _RESIDUAL + (1 - _RESIDUAL) * math.exp(-(((slip_mm - _PEAK_MM) / _SOFTENING_MM) ** 2) * 4)


class ShearRig(ProbeRig):
    """`load_per_mpa` gives the torque or the force for a unit of shear stress, by the wall's displacement."""

    step_s = 0.5
    reaction_s = (1.0, 3.0)

    def __init__(
        self,
        soil: Soil,
        tool: Probe,
        strength: Strength,
        drive: str,
        load_per_mpa: Callable[[float], float],
        now_s: Clock,
        seed: int,
    ) -> None:
        super().__init__(soil, tool, ("s1", "s2"), now_s, seed)
        self.roles = (*self.roles, drive, "l1", "l2")
        self.dial_mm |= {"l1": 0.5, "l2": 0.8}
        self.strength, self.slip_mm, self.rate_mm_per_s = strength, 0.0, 0.0
        self._drive, self._load_per_mpa = drive, load_per_mpa
        self._crank = Jack(bleed_per_h=0.0)
        self.jack.mpa_per_s = 0.01

    @property
    def busy(self) -> bool:
        return super().busy or self._crank.pumping_to_mpa is not None

    @property
    def _strength_mpa(self) -> float:
        return self.strength.c_mpa + self.jack.load_mpa * math.tan(math.radians(self.strength.phi_deg))

    def load_to(self, load_mpa: float, shear: bool = False) -> None:
        self.catch_up()
        (self._crank if shear else self.jack).pumping_to_mpa = load_mpa

    def follow(self, instruction: str, figures: Mapping[str, float]) -> None:
        self.catch_up()
        self.rate_mm_per_s = self._random.gauss(1, 0.02) * figures["speed"] / 60

    def _show(self, role: str) -> float:
        if role in ("l1", "l2"):
            return self._gauge(role, self.slip_mm)
        if role != self._drive:
            return super()._show(role)
        tau_mpa = self._strength_mpa * _mobilized(self.slip_mm)
        if not self.rate_mm_per_s:  # the crank sets the load, for as long as the soil can bear it
            tau_mpa = min(self._crank.load_mpa, tau_mpa if self.slip_mm > _PEAK_MM else self._strength_mpa)
        return self._read(tau_mpa, 0.00005) * self._load_per_mpa(self.travel_mm)

    def _advance(self, step_s: float) -> None:
        super()._advance(step_s)
        self._crank.advance(step_s)
        share = self._crank.load_mpa / self._strength_mpa
        if self.rate_mm_per_s:
            self.slip_mm += self.rate_mm_per_s * step_s
        elif share >= 1:
            self.slip_mm = min(self.slip_mm + _RUNAWAY_MM_PER_S * step_s, 60)
        else:
            to_go_mm = max(_PEAK_MM * math.asin(max(share, 0)) * 2 / math.pi - self.slip_mm, 0)
            self.slip_mm -= to_go_mm * math.expm1(-step_s / _CREEP_S)
