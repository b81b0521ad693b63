"""A plate rig in a pit: the soil, a jack that bleeds, and four dial gauges that feel the weather."""

import math
from collections.abc import Mapping

from simulators.rigs.pressed import LOAD_NOISE_MPA, PressedRig
from simulators.rigs.rig import Clock
from simulators.rigs.soil import Soil

GAUGES = ("s1", "s2", "s3", "control")
RAM_AREA_CM2 = 50.0

_THERMAL_MM, _DAY_S = 0.15, 86_400.0  # every wire lengthens alike by day
_TILT = {"s1": 1.04, "s2": 1.0, "s3": 0.96, "control": 0.0}
_SOAKING_S = 4 * 3600.0  # for the water that the soil can hold to go in


class PlateRig(PressedRig):
    """It also shows the oil's `pressure`."""

    roles: tuple[str, ...] = ("force", *GAUGES)

    def __init__(
        self, soil: Soil, diameter_mm: float, now_s: Clock, seed: int, weight_kn: float = 0.0
    ) -> None:
        super().__init__(soil, now_s, seed)
        self.dial_mm = {"s1": 2.15, "s2": 10.4, "s3": 5.03, "control": 25.0}
        self._day_phase = self._random.uniform(0, 2 * math.pi)
        self._kn_per_mpa = math.pi * diameter_mm**2 / 4000
        self._weight_mpa = weight_kn / self._kn_per_mpa
        soil.advance(_DAY_S, self._weight_mpa)  # the rig has stood on the plate since it was put up

    @property
    def settlement_mm(self) -> float:
        return self.soil.displacement_mm

    def load_to(self, load_mpa: float, shear: bool = False) -> None:
        super().load_to(load_mpa - self._weight_mpa)

    def _show(self, role: str) -> float:
        if role in GAUGES:
            thermal_mm = _THERMAL_MM * math.sin(2 * math.pi * self._time_s / _DAY_S + self._day_phase)
            return self._gauge(role, _TILT[role] * self.settlement_mm + thermal_mm)
        force_kn = self._read(self.jack.load_mpa, LOAD_NOISE_MPA) * self._kn_per_mpa
        return force_kn if role == "force" else force_kn * 10 / RAM_AREA_CM2

    def _advance(self, step_s: float) -> None:
        self.jack.advance(step_s)
        self.soil.advance(step_s, self._weight_mpa + self.jack.load_mpa)


class LoessRig(PlateRig):
    """`collapse` is what the soil adds to its settlement once it is wet. It holds `pores_m3` of water."""

    roles = (*PlateRig.roles, "water")

    def __init__(
        self,
        soil: Soil,
        collapse: Soil,
        pores_m3: float,
        diameter_mm: float,
        now_s: Clock,
        seed: int,
        weight_kn: float,
    ) -> None:
        super().__init__(soil, diameter_mm, now_s, seed, weight_kn)
        self.collapse, self.pouring, self.water_m3 = collapse, False, 0.0
        self.jack.bleed_per_h = 0.0005
        self._pores_m3, self._wanted_m3 = pores_m3, 0.0

    @property
    def settlement_mm(self) -> float:
        return self.soil.displacement_mm + self.collapse.displacement_mm

    @property
    def busy(self) -> bool:
        return super().busy or self.water_m3 < self._wanted_m3

    def follow(self, instruction: str, figures: Mapping[str, float]) -> None:
        self.catch_up()
        self.pouring = True
        self._wanted_m3 = figures["water_m3"] if instruction == "soak_and_confirm" else 0.0

    def _show(self, role: str) -> float:
        return self.water_m3 if role == "water" else super()._show(role)

    def _advance(self, step_s: float) -> None:
        super()._advance(step_s)
        if self.pouring:  # once it is saturated, only what seeps away
            self.water_m3 += (
                self._pores_m3 * step_s / _SOAKING_S * (1 if self.water_m3 < self._pores_m3 else 0.05)
            )
        wet = min(2 * self.water_m3 / self._pores_m3, 1.0)
        bond_mpa = self.collapse.bond_mpa
        self.collapse.advance(step_s, bond_mpa + wet * (self._weight_mpa + self.jack.load_mpa - bond_mpa))
