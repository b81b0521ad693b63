"""A vane in a sensitive clay, on rods that rub."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from simulators.rigs.rig import Clock, Rig

_PEAK_DEG, _REMOULDING_DEG = 18.0, 50.0
_RELAXED = 0.8  # what is left of the torque while nothing turns
_UNCOUPLING_S = 20.0


class Clay(NamedTuple):
    peak_mpa: float
    remoulded_mpa: float


class VaneRig(Rig):
    roles = ("angle", "torque")
    step_s = 0.5
    reaction_s = (0.5, 2.0)

    def __init__(
        self, clay: Clay, diameter_mm: float, height_mm: float, rods_kn_cm: float, now_s: Clock, seed: int
    ) -> None:
        super().__init__(now_s, seed)
        self.clay, self.rods_kn_cm = clay, rods_kn_cm
        self.angle_deg, self.deg_per_s, self.coupled = 0.0, 0.0, True
        radius_mm = diameter_mm / 2
        # The moment of a unit stress on the cylinder's side, and on its two ends.
        self._kn_cm_per_mpa = (
            2 * math.pi * radius_mm**2 * height_mm + 4 / 3 * math.pi * radius_mm**3
        ) / 10_000
        self._free_at_s = 0.0

    @property
    def busy(self) -> bool:
        return self._now_s() < self._free_at_s

    def follow(self, instruction: str, figures: Mapping[str, float]) -> None:
        self.catch_up()
        self.deg_per_s = self._random.gauss(1, 0.03) * figures.get("speed", 0.0)
        if instruction == "uncouple":
            self.coupled, self._free_at_s = False, self._time_s + _UNCOUPLING_S

    def _show(self, role: str) -> float:
        if role == "angle":
            return self.angle_deg
        peak_mpa, remoulded_mpa = self.clay
        if self.angle_deg <= _PEAK_DEG:
            tau_mpa = peak_mpa * math.sin(math.pi / 2 * self.angle_deg / _PEAK_DEG)
        else:
            left = math.exp(-(((self.angle_deg - _PEAK_DEG) / _REMOULDING_DEG) ** 1.5))
            tau_mpa = remoulded_mpa + (peak_mpa - remoulded_mpa) * left
        torque_kn_cm = self.coupled * tau_mpa * self._kn_cm_per_mpa + self.rods_kn_cm * min(self.angle_deg, 1)
        return self._read(0.02 + torque_kn_cm * (1 if self.deg_per_s else _RELAXED), 0.01)

    def _advance(self, step_s: float) -> None:
        self.angle_deg += self.deg_per_s * step_s
