"""When a curve that is slowing down will meet a hold rule.

The rate is taken to decline as (τ + c)^-n, which spans power-law and logarithmic creep, the hyperbola and the
exponential. Each shape is weighed by how well it fits the readings so far, and fitted the step before.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from statistics import NormalDist
from typing import NamedTuple

Curve = Sequence[tuple[float, float]]  # τ in windows, and the value in limits

LONGEST = 400.0  # windows
_POWERS = (0.5, 0.65, 0.8, 0.9, 1.0, 1.1, 1.25, 1.5, 2.0, 3.0, 6.0, 40.0)
_TIMES = tuple(0.004 * 1.8**k for k in range(14))  # c/n, in windows
_NOISE = 0.07  # of a movement, in limits
_MISFIT, _MISFIT_WITH_AGE = 0.06, 0.12  # of a movement; and more for each e-fold that it lies back
_MERGE = 1.15  # readings closer than this ratio of τ are taken together
_MEMORY = 0.35  # how much the step before counts, beside this one
_SPREAD, _SPREAD_WITH_REACH = 0.1, 0.12  # of ln τ; and more for each e-fold that it lies ahead
_LIKE_THE_LAST = 0.6  # how far ln τ differs from one step to the next
_DEVIATES = [NormalDist().inv_cdf((k + 0.5) / 7) for k in range(7)]


class Shape(NamedTuple):
    power: float
    lag: float

    def moved(self, start: float, end: float) -> float:
        """From a rate of one at τ = 0."""
        low, high, order = math.log1p(start / self.lag), math.log1p(end / self.lag), 1 - self.power
        return self.lag * ((math.exp(order * high) - math.exp(order * low)) / order if order else high - low)

    def stable_at(self, scale: float) -> float:
        low, high = 0.0, math.log(LONGEST)
        for _ in range(10):
            tau = math.exp(middle := (low + high) / 2)
            low, high = (middle, high) if scale * self.moved(tau - 1, tau) > 1 else (low, middle)
        return math.exp(low)


_SHAPES = [Shape(power, power * time) for power in _POWERS for time in _TIMES]


class _Move(NamedTuple):
    start: float
    end: float
    moved: float
    error: float


class _Fit(NamedTuple):
    scale: float
    error: float  # of the scale
    misfit: float


def _moves(curve: Curve) -> list[_Move]:
    """The first interval is left out, since the load is still arriving in it."""
    points = [curve[-1]] if curve else []
    for point in reversed(curve):
        if 0 < point[0] <= points[-1][0] / _MERGE:
            points.append(point)
    sign = 1 if not points or points[0][1] >= points[-1][1] else -1
    moves = []
    for (end, after), (start, before) in pairwise(points):
        moved, share = sign * (after - before), _MISFIT + _MISFIT_WITH_AGE * math.log(points[0][0] / end) ** 2
        moves.append(_Move(start, end, moved, math.hypot(_NOISE, share * moved)))
    return moves


def _fit(shape: Shape, moves: Sequence[_Move]) -> _Fit:
    pairs = [(shape.moved(move.start, move.end) / move.error, move.moved / move.error) for move in moves]
    weight = max(sum(x * x for x, _ in pairs), 1e-200)
    scale = max(sum(x * y for x, y in pairs) / weight, 0.0)
    return _Fit(scale, weight**-0.5, sum(2.5 * math.log1p((y - scale * x) ** 2 / 4) for x, y in pairs))


def misfits(curve: Curve) -> list[float]:
    """What a step that is over has to say of each shape."""
    moves = _moves(curve)
    return [_fit(shape, moves).misfit for shape in _SHAPES]


class Odds:
    """How likely each τ is to be the first at which the rule is met."""

    def __init__(self, taus: Iterator[tuple[float, float]]) -> None:
        ordered = sorted(taus)
        self._taus = [tau for tau, _ in ordered]
        self._below = list(accumulate((weight for _, weight in ordered), initial=0.0))

    def quantile(self, share: float, after: float) -> float:
        """Given that it had not been met by then."""
        past = self._below[bisect_right(self._taus, after)]
        if self._below[-1] - past < 0.02 * self._below[-1]:  # it is overdue, by all that we know
            return after * (1 + share**2)
        return self._taus[bisect_left(self._below, past + share * (self._below[-1] - past)) - 1]


def odds(curve: Curve, before: Sequence[float] | None, last_tau: float | None) -> Odds | None:
    """`before` is the `misfits` of the step before, and `last_tau` when that one met the rule."""
    moves = _moves(curve)
    if len(moves) < (2 if before else 3):
        deviates = _DEVIATES if last_tau else []
        return (
            Odds((max(last_tau or 0, 1) * math.exp(_LIKE_THE_LAST * z / 2), 1.0) for z in deviates)
            if deviates
            else None
        )
    fits = [_fit(shape, moves) for shape in _SHAPES]
    costs = [fit.misfit + _MEMORY * (before[k] if before else 0) for k, fit in enumerate(fits)]

    def taus() -> Iterator[tuple[float, float]]:
        least = min(costs)
        for shape, fit, cost in zip(_SHAPES, fits, costs, strict=True):
            for z in (-1.2, 0, 1.2) if cost < least + 5 else ():
                tau = shape.stable_at(fit.scale + z * fit.error)
                spread = _SPREAD + _SPREAD_WITH_REACH * max(math.log(tau / curve[-1][0]), 0)
                unlike = math.log1p((math.log(tau / last_tau) / _LIKE_THE_LAST) ** 2) if last_tau else 0
                yield from (
                    (tau * math.exp(spread * each), math.exp(least - cost - unlike)) for each in _DEVIATES
                )

    return Odds(taus())
