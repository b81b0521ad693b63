"""A hand pump and its ram, which bleeds."""

import math
from dataclasses import dataclass


@dataclass
class Jack:
    mpa_per_s: float = 0.002
    bleed_per_h: float = 0.004  # of its load
    load_mpa: float = 0.0
    pumping_to_mpa: float | None = None

    def advance(self, step_s: float) -> None:
        if self.pumping_to_mpa is None:
            self.load_mpa *= math.exp(-self.bleed_per_h * step_s / 3600)
        elif abs(to_go_mpa := self.pumping_to_mpa - self.load_mpa) > self.mpa_per_s * step_s:
            self.load_mpa += math.copysign(self.mpa_per_s * step_s, to_go_mpa)
        else:
            self.load_mpa, self.pumping_to_mpa = self.pumping_to_mpa, None
