"""The peak of a resistance that is met by moving on: a torque over an angle, a force over a slip.

One noisy sample is no peak. A sample above both its neighbours counts only if the curve was rising steeply
enough to reach it, so the one row at the top of a paper journal still does.
"""

from collections import deque
from typing import NamedTuple

_STEEPER = 1.5  # than the rise before it
_FALL_SHARE, _FALLEN_SAMPLES = 0.05, 2
_GAIN_SHARE = 0.01  # a smaller gain leaves the curve level


class Point(NamedTuple):
    at_ms: int
    position: float
    value: float


class Peak:
    """`floor` is the least value that is no noise, and `beyond` the travel that a fall must go with.

    A load that goes on in steps may rise by `step` from a level.
    """

    def __init__(self, floor: float, beyond: float, step: float = 0.0) -> None:
        self.top: Point | None = None
        self._floor, self._beyond, self._step = floor, beyond, step
        self._recent: deque[Point] = deque(maxlen=3)
        self._gained: Point | None = None  # where the top last rose by more than noise
        self._unseen: list[tuple[Point, Point]] = []  # the ends of each stretch that nobody watched
        self._interrupted = False

    def see(self, point: Point) -> None:
        if self._recent:
            before = self._recent[-1]
            self._judge_latest(point)
            if self._interrupted and point.position - before.position > self._beyond:
                self._unseen.append((before, point))
        self._recent.append(point)
        self._interrupted = False

    def close(self) -> None:
        """No sample will follow the latest."""
        if self._recent:
            self._judge_latest(None)

    def interrupt(self) -> None:
        self._interrupted = True

    def _judge_latest(self, after: Point | None) -> None:
        *earlier, point = self._recent
        around = [each.value for each in (*earlier[-1:], after) if each]
        rise = self._step
        if len(earlier) == 2:
            first, before = earlier
            spacing = (point.at_ms - before.at_ms) / max(before.at_ms - first.at_ms, 1)
            rise += max(before.value - first.value, 0) * _STEEPER * min(max(spacing, 1), 3)
        if not around or point.value > max(around) + rise:
            return
        if self.top is None or point.value > self.top.value:
            self.top = point
            if self._gained is None or point.value > self._gained.value * (1 + _GAIN_SHARE):
                self._gained = point

    def _since_top(self) -> list[Point]:
        top = self.top
        if top is None or top.value < self._floor:
            return []
        return [each for each in self._recent if each.position >= top.position + self._beyond]

    def has_fallen(self, share: float = _FALL_SHARE, samples: int = _FALLEN_SAMPLES) -> bool:
        """It has gone on beyond the top, and the resistance is this much lower. A pause only relaxes."""
        latest = self._since_top()[-samples:]
        top = self.top.value if self.top else 0.0
        return len(latest) == samples and all(each.value <= top * (1 - share) for each in latest)

    def is_level(self, travel: float) -> bool:
        """It has gained nothing over this much travel."""
        gained = self._gained
        return bool(
            gained and gained.value >= self._floor and self._recent[-1].position >= gained.position + travel
        )

    @property
    def may_be_unseen(self) -> bool:
        """Nobody watched a stretch that began or ended near the top, so the true one may lie in it."""
        top = self.top
        return top is not None and any(
            max(before.value, after.value) >= top.value * (1 - _GAIN_SHARE) for before, after in self._unseen
        )
