"""An oedometer with a lever and dead weights, whose own frame gives a little."""

import math
from collections.abc import Callable

from simulators.rigs.pressed import PressedRig
from simulators.rigs.rig import Clock
from simulators.rigs.soil import Soil

_TILT = {"n1": 1.03, "n2": 0.97}


class OedometerRig(PressedRig):
    roles = tuple(_TILT)
    step_s = 15.0
    reaction_s = (2.0, 5.0)

    def __init__(self, soil: Soil, frame_mm: Callable[[float], float], now_s: Clock, seed: int) -> None:
        super().__init__(soil, now_s, seed)
        self.dial_mm, self._frame_mm = {"n1": 0.5, "n2": 1.25}, frame_mm
        self.jack.mpa_per_s, self.jack.bleed_per_h = math.inf, 0.0

    def _show(self, role: str) -> float:
        travel_mm = _TILT[role] * self.soil.displacement_mm + self._frame_mm(self.jack.load_mpa)
        return self._read(self.dial_mm[role] + travel_mm, 0.0005, 0.001)

    def _advance(self, step_s: float) -> None:
        self.jack.advance(step_s)
        self.soil.advance(step_s, self.jack.load_mpa)
