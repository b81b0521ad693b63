"""A plate rig in a pit: the soil, a jack that bleeds, and four dial gauges that feel the weather."""

import math
import random
from collections.abc import Callable

from simulators.soil import PlateSoil

GAUGES = ("s1", "s2", "s3", "control")
RAM_AREA_CM2 = 50.0

_STEP_S = 5.0
_PUMP_MPA_PER_S = 0.002
_RESOLUTION_MM, _NOISE_MM = 0.01, 0.003
_LOAD_NOISE_MPA = 0.00005
_THERMAL_MM, _DAY_S = 0.15, 86_400.0  # every wire lengthens alike by day
_TILT = {"s1": 1.04, "s2": 1.0, "s3": 0.96, "control": 0.0}


class PlateRig:
    """Its attributes are the side channel: a test may reset a gauge, or open the jack's valve."""

    def __init__(
        self, soil: PlateSoil, now_s: Callable[[], float], seed: int, weight_kn: float = 0.0
    ) -> None:
        self.soil = soil
        self.bleed_per_h = 0.004  # of the jack's load
        self.dial_mm = {"s1": 2.15, "s2": 10.4, "s3": 5.03, "control": 25.0}  # shown at no settlement
        self._now_s, self._time_s = now_s, now_s()
        self._random = random.Random(seed)
        self._day_phase = self._random.uniform(0, 2 * math.pi)
        self._kn_per_mpa = math.pi * soil.diameter_mm**2 / 4000
        self._weight_mpa = weight_kn / self._kn_per_mpa
        self._jack_mpa = 0.0
        self._pumping_to_mpa: float | None = None
        soil.advance(_DAY_S, self._weight_mpa)  # the rig has stood on the plate since it was put up

    @property
    def pumping(self) -> bool:
        self._catch_up()
        return self._pumping_to_mpa is not None

    def pump_to(self, pressure_mpa: float) -> None:
        self._catch_up()
        self._pumping_to_mpa = max(pressure_mpa - self._weight_mpa, 0.0)

    def show(self, name: str) -> float | None:
        """What an instrument shows: a gauge in mm, `force` in kN, or the oil's `pressure` in MPa."""
        self._catch_up()
        if name in GAUGES:
            thermal_mm = _THERMAL_MM * math.sin(2 * math.pi * self._time_s / _DAY_S + self._day_phase)
            true_mm = self.dial_mm[name] + _TILT[name] * self.soil.settlement_mm + thermal_mm
            return round(self._random.gauss(true_mm, _NOISE_MM) / _RESOLUTION_MM) * _RESOLUTION_MM
        force_kn = self._random.gauss(self._jack_mpa, _LOAD_NOISE_MPA) * self._kn_per_mpa
        return force_kn if name == "force" else force_kn * 10 / RAM_AREA_CM2

    def _catch_up(self) -> None:
        now_s = self._now_s()
        while self._time_s < now_s:
            step_s = min(_STEP_S, now_s - self._time_s)
            self._time_s = min(self._time_s + _STEP_S, now_s)
            if self._pumping_to_mpa is None:
                self._jack_mpa *= math.exp(-self.bleed_per_h * step_s / 3600)
            elif abs(to_go_mpa := self._pumping_to_mpa - self._jack_mpa) > _PUMP_MPA_PER_S * step_s:
                self._jack_mpa += math.copysign(_PUMP_MPA_PER_S * step_s, to_go_mpa)
            else:
                self._jack_mpa, self._pumping_to_mpa = self._pumping_to_mpa, None
            self.soil.advance(step_s, self._weight_mpa + self._jack_mpa)
