"""Soil under a rigid round plate: immediate settlement, consolidation and creep."""

import math
from dataclasses import dataclass

_IMMEDIATE, _CONSOLIDATION, _CREEP = 0.45, 0.50, 0.05  # shares of the final settlement
_CREEP_TIMES_S = (1800.0, 7200.0, 28_800.0)  # equal parts, evenly spaced in log time
_REBOUND = 0.25  # of the settlement comes back on unloading


@dataclass
class PlateSoil:
    """`modulus_mpa` gives the final settlement, by the elastic solution for a rigid punch."""

    modulus_mpa: float = 16.0
    poisson: float = 0.35
    diameter_mm: float = 797.9
    depth_factor: float = 1.0  # a buried plate settles less
    consolidation_s: float = 2700.0  # the time constant of Terzaghi's first term
    yield_mpa: float = 0.22  # above this, settlement grows faster than load

    def __post_init__(self) -> None:
        terzaghi = [(8 / (math.pi * n) ** 2, self.consolidation_s / n**2) for n in (1, 3, 5)]
        total = sum(share for share, _ in terzaghi)
        self._terms = [(_CONSOLIDATION * share / total, time_s) for share, time_s in terzaghi]
        self._terms += [(_CREEP / len(_CREEP_TIMES_S), time_s) for time_s in _CREEP_TIMES_S]
        self._delayed_mm = [0.0] * len(self._terms)
        self._greatest_mpa = self._final_mm = 0.0

    @property
    def settlement_mm(self) -> float:
        return _IMMEDIATE * self._final_mm + sum(self._delayed_mm)

    def advance(self, elapsed_s: float, pressure_mpa: float) -> None:
        self._greatest_mpa = greatest_mpa = max(self._greatest_mpa, pressure_mpa)
        yielding_mpa = max(greatest_mpa - self.yield_mpa, 0) ** 2 / self.yield_mpa
        felt_mpa = greatest_mpa + yielding_mpa - _REBOUND * (greatest_mpa - pressure_mpa)
        shape_mm = math.pi / 4 * (1 - self.poisson**2) * self.diameter_mm * self.depth_factor
        self._final_mm = shape_mm * felt_mpa / self.modulus_mpa
        for index, (share, time_s) in enumerate(self._terms):
            to_go_mm = share * self._final_mm - self._delayed_mm[index]
            self._delayed_mm[index] -= to_go_mm * math.expm1(-elapsed_s / time_s)
