"""The forecast of a test that holds steps, from its history."""

from collections.abc import Sequence
from itertools import count
from typing import NamedTuple

from daq.core.history import Step
from daq.core.hold import HoldRule
from daq.forecast import decline

_SHARES = (0.12, 0.5, 0.88)
_WIDEST = 5  # times: a range that is wider tells nobody anything
_GROWTH = (0.95, 1.04, 1.13)  # of a step's length, from one to the next


class Range(NamedTuple):
    """In ms."""

    earliest: float
    likely: float
    latest: float


def _curve(step: Step) -> decline.Curve:
    limit, window_ms = step.started.limit or 1, step.started.window_ms
    readings = [taken.reading for taken in step.readings if taken.reason != "proof"]
    return [(reading.tau_ms / window_ms, reading.value / limit) for reading in readings]


def _met_ms(step: Step) -> int | None:
    """When it first met the limit, which its least hold may have hidden."""
    limit = (step.started.limit or 0) * 1.005
    calm = (taken for taken in step.readings if taken.movement is not None and abs(taken.movement) < limit)
    return next((taken.reading.tau_ms for taken in calm), None)


def _is_alike(step: Step, other: Step) -> bool:
    ours, theirs = step.started, other.started
    return (ours.unloading, ours.phase, ours.window_ms) == (theirs.unloading, theirs.phase, theirs.window_ms)


def _next_reading_ms(rule: HoldRule, tau_ms: float) -> float:
    if rule.decide == "continuous":
        return tau_ms
    last = len(rule.schedule.readings_ms)
    first = last + int((tau_ms - rule.schedule.due_ms(last)) // rule.schedule.then_every_ms)
    return next(
        due_ms for due_ms in map(rule.schedule.due_ms, count(first * (first > last))) if due_ms >= tau_ms
    )


def stable_at(steps: Sequence[Step], rule: HoldRule) -> Range | None:
    """The τ of the last step's signal; or None, if it is too early to tell."""
    *earlier, step = steps
    read_ms = step.readings[-1].reading.tau_ms if step.readings else 0
    soonest_ms = max(rule.window_ms, step.started.at_least_ms, read_ms + 1)
    if rule.limit is None:
        return Range(*[_next_reading_ms(rule, soonest_ms)] * 3)
    before = next((other for other in reversed(earlier) if _is_alike(step, other)), None)
    met_ms = before and _met_ms(before)
    odds = decline.odds(
        _curve(step),
        decline.misfits(_curve(before)) if before else None,
        met_ms / rule.window_ms if met_ms else None,
    )
    if odds is None:
        return None
    unmet = read_ms / rule.window_ms if read_ms >= max(rule.window_ms, step.started.at_least_ms) else 0
    taus = [odds.quantile(share, unmet) for share in _SHARES]
    earliest, likely, latest = (_next_reading_ms(rule, max(tau * rule.window_ms, soonest_ms)) for tau in taus)
    return (
        Range(earliest, likely, latest)
        if latest <= _WIDEST * earliest and taus[2] < decline.LONGEST
        else None
    )


def steps_ahead(like: Range, window_ms: int, rising: int, falling: int) -> Range:
    """How long the steps to come will take. One that unloads needs from a window to a loading's time."""
    totals = []
    for index, (length_ms, growth) in enumerate(zip(like, _GROWTH, strict=True)):
        loading_ms = sum(max(length_ms * growth**k, window_ms) for k in range(1, rising + 1))
        totals.append(loading_ms + falling * (window_ms + (length_ms - window_ms) * index / 2))
    return Range(*totals)
