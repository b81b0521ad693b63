"""Soil under a load: immediate displacement, consolidation and creep."""

import math
from dataclasses import dataclass

_IMMEDIATE, _CONSOLIDATION, _CREEP = 0.45, 0.50, 0.05  # shares of the final displacement
_CREEP_TIMES = (2 / 3, 8 / 3, 32 / 3)  # of the consolidation's; equal parts, evenly spaced in log time
_REBOUND = 0.25  # of the displacement comes back on unloading


def under_a_punch_mm_per_mpa(modulus_mpa: float, poisson: float, diameter_mm: float) -> float:
    """The elastic solution for a rigid round one."""
    return math.pi / 4 * (1 - poisson**2) * diameter_mm / modulus_mpa


@dataclass
class Soil:
    mm_per_mpa: float  # in the end
    consolidation_s: float = 2700.0  # the time constant of Terzaghi's first term
    yield_mpa: float = math.inf  # above this, displacement grows faster than load
    bond_mpa: float = 0.0  # below this its structure holds, and it hardly moves

    def __post_init__(self) -> None:
        terzaghi = [(8 / (math.pi * n) ** 2, self.consolidation_s / n**2) for n in (1, 3, 5)]
        total = sum(share for share, _ in terzaghi)
        self._terms = [(_CONSOLIDATION * share / total, time_s) for share, time_s in terzaghi]
        self._terms += [(_CREEP / len(_CREEP_TIMES), times * self.consolidation_s) for times in _CREEP_TIMES]
        self._delayed_mm = [0.0] * len(self._terms)
        self._greatest_mpa = self._final_mm = 0.0

    @property
    def displacement_mm(self) -> float:
        return _IMMEDIATE * self._final_mm + sum(self._delayed_mm)

    def advance(self, elapsed_s: float, pressure_mpa: float) -> None:
        pressure_mpa = max(pressure_mpa - self.bond_mpa, 0.0)
        self._greatest_mpa = greatest_mpa = max(self._greatest_mpa, pressure_mpa)
        yielding_mpa = max(greatest_mpa - self.yield_mpa, 0) ** 2 / self.yield_mpa
        self._final_mm = self.mm_per_mpa * (
            greatest_mpa + yielding_mpa - _REBOUND * (greatest_mpa - pressure_mpa)
        )
        for index, (share, time_s) in enumerate(self._terms):
            to_go_mm = share * self._final_mm - self._delayed_mm[index]
            self._delayed_mm[index] -= to_go_mm * math.expm1(-elapsed_s / time_s)
