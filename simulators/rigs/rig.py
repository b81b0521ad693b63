"""What every simulated rig has: a clock to keep up with, seeded noise, and hands that work it."""

import random
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import ClassVar

Clock = Callable[[], float]


class Rig(ABC):
    """Its attributes are the side channel: a test may reset a gauge, or open a valve."""

    roles: tuple[str, ...]  # what it shows
    step_s: ClassVar[float] = 5.0
    reaction_s: ClassVar[tuple[float, float]] = (10.0, 40.0)  # of whoever works it

    def __init__(self, now_s: Clock, seed: int) -> None:
        self._now_s, self._time_s, self._random = now_s, now_s(), random.Random(seed)

    def show(self, role: str) -> float | None:
        """In the unit that a method takes it in."""
        self.catch_up()
        return self._show(role)

    @property
    def busy(self) -> bool:
        """It is still doing what it was last set to."""
        return False

    def load_to(self, load_mpa: float, shear: bool = False) -> None:
        raise NotImplementedError

    def follow(self, instruction: str, figures: Mapping[str, float]) -> None:
        raise NotImplementedError

    def catch_up(self) -> None:
        now_s = self._now_s()
        while self._time_s < now_s:
            step_s = min(self.step_s, now_s - self._time_s)
            self._time_s = min(self._time_s + self.step_s, now_s)
            self._advance(step_s)

    def _read(self, true: float, noise: float, resolution: float = 0.0) -> float:
        noisy = self._random.gauss(true, noise)
        return round(noisy / resolution) * resolution if resolution else noisy

    @abstractmethod
    def _show(self, role: str) -> float: ...

    @abstractmethod
    def _advance(self, step_s: float) -> None: ...
