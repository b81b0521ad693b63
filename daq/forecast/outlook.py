"""The forecast as the status has it."""

from typing import Any

from daq.core.history import History
from daq.core.procedure import Bench, Outlook
from daq.core.quantities import MINUTE_MS, format_minutes
from daq.core.words import tr
from daq.forecast.holds import Range, stable_at, steps_ahead

Span = dict[str, float]  # a `Range` in minutes from now


def format_roughly(minutes: float) -> str:
    """No finer than it is known."""
    grain_min = 30 if minutes > 300 else 10 if minutes > 120 else 5 if minutes > 30 else 1
    return format_minutes(max(round(minutes / grain_min) * grain_min, 1))


def format_span(span: Span) -> str:
    earliest, latest = format_roughly(span["earliest"]), format_roughly(span["latest"])
    if earliest == latest:
        return tr("about {time}", time=latest)
    return tr("{earliest} to {latest}", earliest=earliest, latest=latest)


def _span(times: Range) -> Span:
    return {key: round(time_ms / MINUTE_MS, 1) for key, time_ms in times._asdict().items()}


class Forecaster:
    """It fits again only when a reading has come."""

    def __init__(self) -> None:
        self._fitted: tuple[int, int] | None = None
        self._stable_at: Range | None = None

    def at(self, history: History, bench: Bench, now_ms: int) -> dict[str, Any] | None:
        """None unless a step is being held."""
        outlook = bench.outlook and bench.outlook()
        if (
            not (outlook and outlook.rule and history.steps)
            or history.steps[-1].closed
            or history.state != "holding"
        ):
            return None
        step = history.steps[-1]
        if self._fitted != (fitted := (step.started.at_ms, len(step.readings))):
            self._fitted, self._stable_at = fitted, stable_at(history.steps, outlook.rule)
        if (taus := self._stable_at) is None:
            return {
                "stable_in_min": None,
                "done_in_min": None,
                "text": tr("Too early to tell when it will be stable."),
            }
        left = Range(*(max(step.started.at_ms + tau_ms - now_ms, 0) for tau_ms in taus))
        stable, done = _span(left), _done(step.started.level_mpa, outlook, taus, left)
        text = tr("Stable in {span}.", span=format_span(stable))
        if done:
            text += " " + tr("Done in {span}.", span=format_span(done))
        return {"stable_in_min": stable, "done_in_min": done, "text": text}


def _done(level_mpa: float, outlook: Outlook, taus: Range, left: Range) -> Span | None:
    if not (outlook.is_all and outlook.rule):
        return None
    falling = sum(
        to < before for before, to in zip([level_mpa, *outlook.ahead_mpa], outlook.ahead_mpa, strict=False)
    )
    ahead = steps_ahead(taus, outlook.rule.window_ms, len(outlook.ahead_mpa) - falling, falling)
    return _span(Range(*(now_ms + later_ms for now_ms, later_ms in zip(left, ahead, strict=True))))
