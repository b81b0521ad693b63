"""A first division of a file's rows by their load.

The method finds the real steps later. This only has to be good enough to judge the figures by.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from daq.exchange.series import known

_JITTER_SHARE = 0.025  # of the load
_RAMP_SHARE = 0.02  # of the longest stage's rows: a shorter stage is the load on its way to the next
_LONGEST_SLIP = 2  # rows


class Stage(NamedTuple):
    """The rows under one load."""

    load_mpa: float
    rows: range

    def readings(self, values: Sequence[float]) -> Sequence[float]:
        return known(values[self.rows.start : self.rows.stop])


def stages_of(loads_mpa: Sequence[float], least_rise_mpa: float, least_fall_mpa: float) -> list[Stage]:
    """A row with no load has the one above it."""
    starts: list[int] = []
    for row, load_mpa in enumerate(loads_mpa):
        if math.isnan(load_mpa):
            continue

        def is_at(start: int, load_mpa: float = load_mpa) -> bool:
            jitter_mpa = _JITTER_SHARE * abs(loads_mpa[start])
            return (
                -max(least_fall_mpa, jitter_mpa)
                <= load_mpa - loads_mpa[start]
                <= max(least_rise_mpa, jitter_mpa)
            )

        if starts and is_at(starts[-1]):
            continue
        if (
            len(starts) > 1
            and is_at(starts[-2])
            and row - starts[-1] <= min(_LONGEST_SLIP, starts[-1] - starts[-2] - 1)
        ):
            starts.pop()  # it is back, after a slip of the pen or a sag of the jack
        else:
            starts.append(row)
    spans = [range(start, stop) for start, stop in pairwise([*starts, len(loads_mpa)])]
    shortest = _RAMP_SHARE * max(map(len, spans), default=0)
    stops = [span.stop for span in spans if len(span) >= shortest or span in (spans[0], spans[-1])]
    stages = [Stage(0.0, range(start, stop)) for start, stop in pairwise([*starts[:1], *stops])]
    if starts and starts[0]:  # the load of the zero readings was left blank
        stages.insert(0, Stage(0.0, range(starts[0])))
    return [stage._replace(load_mpa=median(stage.readings(loads_mpa) or [0.0])) for stage in stages]


def loadings(stages: Sequence[Stage]) -> Iterator[tuple[Stage, Stage]]:
    """Each stage that has the greatest load so far, after the stage before it."""
    greatest_mpa = stages[0].load_mpa if stages else 0.0
    for before, after in pairwise(stages):
        if after.load_mpa > greatest_mpa:
            greatest_mpa = after.load_mpa
            yield before, after
