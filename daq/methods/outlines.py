"""The parts of `daq plan` that methods share."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple, TypeVar

from daq.core.fields import BadKey
from daq.core.hold import HoldRule
from daq.core.quantities import format_duration, minutes
from daq.core.schedule import Schedule
from daq.core.words import tr
from daq.methods.deviations import Deviation
from daq.methods.plan import TOLERANCE_PERCENT, HoldOverrides
from daq.methods.wording import format_amounts, listed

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
    return format_amounts(pressures_mpa, ".4g", "MPa")


def format_schedule(schedule: Schedule) -> str:
    times = listed(["0", *map(format_duration, schedule.readings_ms)])
    return tr(
        "at {times}, then every {interval}", times=times, interval=format_duration(schedule.then_every_ms)
    )


def hold_lines(rule: HoldRule, schedule_clause: str, stable_clause: str) -> list[Line]:
    return [
        Line(tr("Readings"), format_schedule(rule.schedule), schedule_clause),
        Line(
            tr("Stable"),
            tr("at most {limit:g} mm in {time}", limit=rule.limit, time=format_duration(rule.window_ms)),
            stable_clause,
        ),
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
        text = tr("The plan sets its own stabilization time: {time}.", time=format_duration(rule.window_ms))
        yield stable_clause, text
    if not rule.schedule.same_as(schedule):
        text = tr("The plan sets its own readings: {schedule}.", schedule=format_schedule(rule.schedule))
        yield schedule_clause, text
    if rule.decide == "continuous":
        yield schedule_clause, tr("The plan judges stability between the scheduled readings too.")


def limit_overrides(
    hold: HoldOverrides, limit_mm: float, stable_clause: str, load_clause: str
) -> Iterator[Finding]:
    if hold.limit_mm not in (None, limit_mm):
        text = tr(
            "The plan sets the limit to {own_mm:g} mm, in place of {limit_mm:g} mm.",
            own_mm=hold.limit_mm,
            limit_mm=limit_mm,
        )
        yield stable_clause, text
    if hold.tolerance_percent > TOLERANCE_PERCENT:
        text = tr("The plan lets the load be {percent:g} % of a step off.", percent=hold.tolerance_percent)
        yield load_clause, text
