"""A rig that presses on the soil with a jack."""

from simulators.rigs.jack import Jack
from simulators.rigs.rig import Clock, Rig
from simulators.rigs.soil import Soil

GAUGE_MM, GAUGE_NOISE_MM = 0.01, 0.003
LOAD_NOISE_MPA = 0.00005


class PressedRig(Rig):
    def __init__(self, soil: Soil, now_s: Clock, seed: int) -> None:
        super().__init__(now_s, seed)
        self.soil, self.jack = soil, Jack()
        self.dial_mm: dict[str, float] = {}  # shown at no displacement

    @property
    def busy(self) -> bool:
        self.catch_up()
        return self.jack.pumping_to_mpa is not None

    def load_to(self, load_mpa: float, shear: bool = False) -> None:
        self.catch_up()
        self.jack.pumping_to_mpa = max(load_mpa, 0.0)

    def _gauge(self, role: str, travel_mm: float) -> float:
        return self._read(self.dial_mm[role] + travel_mm, GAUGE_NOISE_MM, GAUGE_MM)
