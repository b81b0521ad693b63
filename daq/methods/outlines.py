"""The parts of `daq plan` that methods share."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple, TypeVar

from daq.core.fields import BadKey
from daq.core.hold import HoldRule
from daq.core.quantities import format_duration, minutes
from daq.core.schedule import Schedule
from daq.methods.deviations import Deviation
from daq.methods.plan import TOLERANCE_PERCENT, HoldOverrides

_T = TypeVar("_T")
Finding = tuple[str, str]  # a clause, and what departs from it


class Line(NamedTuple):
    """One thing that a plan implies, and the clause it comes from."""

    subject: str
    text: str
    clause: str


class Outline(NamedTuple):
    figures: dict[str, Any]
    lines: list[Line]
    deviations: list[Deviation]


def departures(overrides: Iterable[Finding] = (), unsuited: Iterable[Finding] = ()) -> list[Deviation]:
    return [
        *(Deviation("override", *each) for each in overrides),
        *(Deviation("applicability", *each) for each in unsuited),
    ]


def if_known(look_up: Callable[[], _T]) -> _T | None:
    """A plan that overrides a table need not give the soil properties that lead into it."""
    try:
        return look_up()
    except BadKey:
        return None


def format_pressures(pressures_mpa: Sequence[float]) -> str:
    return ", ".join(f"{pressure:.4g}" for pressure in pressures_mpa) + " MPa"


def format_schedule(schedule: Schedule) -> str:
    listed = ", ".join(["0", *map(format_duration, schedule.readings_ms)])
    return f"at {listed}, then every {format_duration(schedule.then_every_ms)}"


def hold_lines(rule: HoldRule, schedule_clause: str, stable_clause: str) -> list[Line]:
    return [
        Line("Readings", format_schedule(rule.schedule), schedule_clause),
        Line("Stable", f"at most {rule.limit:g} mm in {format_duration(rule.window_ms)}", stable_clause),
    ]


def hold_figures(rule: HoldRule) -> dict[str, Any]:
    return {
        "window_min": minutes(rule.window_ms),
        "limit_mm": rule.limit,
        "readings_min": [minutes(time_ms) for time_ms in rule.schedule.readings_ms],
        "then_every_min": minutes(rule.schedule.then_every_ms),
    }


def timing_overrides(
    rule: HoldRule, window_ms: int | None, schedule: Schedule, stable_clause: str, schedule_clause: str
) -> Iterator[Finding]:
    if rule.window_ms != window_ms:
        yield stable_clause, f"The plan sets its own stabilization time: {format_duration(rule.window_ms)}."
    if not rule.schedule.same_as(schedule):
        yield schedule_clause, f"The plan sets its own readings: {format_schedule(rule.schedule)}."
    if rule.decide == "continuous":
        yield schedule_clause, "The plan judges stability between the scheduled readings too."


def limit_overrides(
    hold: HoldOverrides, limit_mm: float, stable_clause: str, load_clause: str
) -> Iterator[Finding]:
    if hold.limit_mm not in (None, limit_mm):
        yield stable_clause, f"The plan sets the limit to {hold.limit_mm:g} mm, in place of {limit_mm:g} mm."
    if hold.tolerance_percent > TOLERANCE_PERCENT:
        yield load_clause, f"The plan lets the load be {hold.tolerance_percent:g} % of a step off."
