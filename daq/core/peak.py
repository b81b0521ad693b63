"""The peak of a resistance that is met by moving on: a torque over an angle, a force over a slip.

One noisy sample is no peak. A sample above both its neighbours counts only if the curve was rising steeply
enough to reach it. Where samples are far apart, as on paper, a curve may bend more between them: there such a
sample also counts if the curve was still rising fast, and never rises again.
"""

from collections import deque
from typing import NamedTuple

from daq.core.quantities import SECOND_MS

_STEEPER = 1.5  # than the rise before it
_FALL_SHARE, _FALLEN_SAMPLES = 0.05, 2
_GAIN_SHARE = 0.01  # a smaller gain leaves the curve level
_TOLD_SHARE = 0.03  # a sample that is further above the peak is worth the engineer's look
_FAST_SHARE = 0.1  # of its value, from one row to the next
_STEP_APART_MS = (
    10 * SECOND_MS
)  # rows nearer than this would show a step of the load twice, unless the soil gave way


class Point(NamedTuple):
    at_ms: int
    position: float
    value: float


class Peak:
    """`floor` is the least value that is no noise, `error` the least fall, and `beyond` the travel for one.

    A load that goes on in steps may rise by `step` from a level.
    """

    def __init__(self, floor: float, beyond: float, error: float = 0.0, step: float = 0.0) -> None:
        self._floor, self._beyond, self._error, self._step = floor, beyond, error, step
        self._greatest: Point | None = None  # of all
        self._top: Point | None = None  # of those that their neighbours bear out
        self._lone: tuple[Point, float] | None = None  # a row above those, and its higher neighbour
        self._recent: deque[Point] = deque(maxlen=3)
        self._gained: Point | None = None  # where the top last rose by more than noise
        self._unseen: list[tuple[Point, Point]] = []  # the ends of each stretch that nobody watched
        self._interrupted = False

    @property
    def top(self) -> Point | None:
        top, lone = self._top, self._lone
        return (
            lone[0]
            if lone and (top is None or top.value <= lone[1] * (1 + _GAIN_SHARE) < lone[0].value)
            else top
        )

    @property
    def passed_over(self) -> Point | None:
        """The greatest sample, if it was taken for noise and would have made a clearly higher peak."""
        top, greatest = self.top, self._greatest
        return greatest if top and greatest and greatest.value > top.value * (1 + _TOLD_SHARE) else None

    def see(self, point: Point) -> None:
        if self._greatest is None or point.value > self._greatest.value:
            self._greatest = point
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
        around = [each for each in (*earlier[-1:], after) if each]
        if not around:
            return
        higher, before = max(each.value for each in around), earlier[-1] if earlier else point
        rose = before.value - earlier[0].value if len(earlier) == 2 else None
        moved = after is not None and after.position - before.position > self._beyond
        gave_way = moved and rose is not None and before.position - earlier[0].position < self._beyond / 5
        reach = self._step * (gave_way or point.at_ms - before.at_ms >= _STEP_APART_MS)
        if rose and rose > 0:
            spacing = (point.at_ms - before.at_ms) / max(before.at_ms - earlier[0].at_ms, 1)
            reach += rose * _STEEPER * min(max(spacing, 1), 3)
        if point.value <= higher + reach:
            self._raise_to(point)
        elif moved and (rose is None or rose >= _FAST_SHARE * before.value):
            self._lone = point, higher

    def _raise_to(self, point: Point) -> None:
        if self._top is None or point.value > self._top.value:
            self._top = point
            if self._gained is None or point.value > self._gained.value * (1 + _GAIN_SHARE):
                self._gained = point

    def has_fallen(self, share: float = _FALL_SHARE) -> bool:
        """It has gone on beyond the top, and the resistance is this much lower. A pause only relaxes."""
        if (top := self.top) is None or top.value < self._floor:
            return False
        fall = max(top.value * share, self._error * share / _FALL_SHARE)
        latest = list(self._recent)[-_FALLEN_SAMPLES:]
        return all(
            each.position >= top.position + self._beyond and each.value <= top.value - fall for each in latest
        )

    def is_level(self, travel: float) -> bool:
        """It has gained nothing over this much travel."""
        if (gained := self._gained) is None or gained.value < self._floor:
            return False
        latest = self._recent[-1]
        return latest.position >= gained.position + travel and latest.value <= gained.value * (
            1 + _GAIN_SHARE
        )

    @property
    def may_be_unseen(self) -> bool:
        """Nobody watched a stretch that began or ended near the top, so the true one may lie in it."""
        top = self.top
        return top is not None and any(
            max(before.value, after.value) >= top.value * (1 - _GAIN_SHARE) for before, after in self._unseen
        )
