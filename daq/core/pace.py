"""A prescribed speed: how fast things move now, and where a record was too fast or too slow."""

from collections import deque
from collections.abc import Iterable, Iterator
from itertools import groupby, pairwise
from statistics import median
from typing import NamedTuple

_STANDING_SHARE = 0.15  # of the lowest speed: anything slower is a pause, not a speed


class Pace(NamedTuple):
    lowest: float
    highest: float
    unit: str
    per_ms: int  # the unit's time
    baseline: float  # the travel over which a speed is judged

    @property
    def usual(self) -> float:
        return round((self.lowest + self.highest) / 2, 6)

    @property
    def window_ms(self) -> int:
        return round(self.baseline / self.usual * self.per_ms)

    def side(self, speed: float) -> int:
        """-1 for too slow, +1 for too fast. An end of the range is inside it."""
        return (speed > self.highest * 1.001) - (speed < self.lowest * 0.999)


class Speedometer:
    def __init__(self, pace: Pace) -> None:
        self.pace = pace
        self._trail: deque[tuple[int, float]] = deque()

    def see(self, at_ms: int, position: float) -> None:
        self._trail.append((at_ms, position))
        while len(self._trail) > 2 and self._trail[1][0] <= at_ms - self.pace.window_ms:
            self._trail.popleft()

    def interrupt(self) -> None:
        self._trail.clear()

    @property
    def speed(self) -> float | None:
        if not self._trail or (elapsed_ms := self._trail[-1][0] - self._trail[0][0]) < self.pace.window_ms:
            return None
        return (self._trail[-1][1] - self._trail[0][1]) / elapsed_ms * self.pace.per_ms

    @property
    def side(self) -> int:
        speed = self.speed
        return 0 if speed is None or speed < self.pace.lowest * _STANDING_SHARE else self.pace.side(speed)


class Stretch(NamedTuple):
    start: float
    end: float
    speed: float


def off_pace(pace: Pace, track: Iterable[tuple[int, float]]) -> Iterator[Stretch]:
    """Where a track of (time, position) left the pace. One slow leg alone is a pause, or a start."""
    marks: list[tuple[int, float]] = []
    for at_ms, position in track:
        if not marks or (position - marks[-1][1] >= 0.9 * pace.baseline and at_ms > marks[-1][0]):
            marks.append((at_ms, position))
    legs = [
        Stretch(start, end, (end - start) / (end_ms - start_ms) * pace.per_ms)
        for (start_ms, start), (end_ms, end) in pairwise(marks)
    ]
    for side, group in groupby(legs, key=lambda leg: pace.side(leg.speed)):
        run = list(group)
        long_and_fast = side > 0 and run[-1].end - run[0].start >= 1.8 * pace.baseline
        if long_and_fast or (side and len(run) >= min(2, len(legs))):
            yield Stretch(run[0].start, run[-1].end, median(leg.speed for leg in run))
