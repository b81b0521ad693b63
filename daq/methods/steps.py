"""The table of steps and the deviations in holding them, for any stepped method."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from daq.core.alarms import Code
from daq.core.calibration import interpolate
from daq.core.events import Dropped
from daq.core.gauges import JUMP_MM
from daq.core.history import History, Step
from daq.core.quantities import MINUTE_MS, format_duration, minutes
from daq.core.words import tr, tr_later
from daq.methods.deviations import Deviation, with_reason
from daq.methods.loads import LOADS
from daq.methods.wording import name_steps


class Clauses(NamedTuple):
    steps: str
    stabilization: str
    schedule: str
    constant_load: str
    load: str
    gauges: str
    zero: str


class Point(NamedTuple):
    step: int
    pressure_mpa: float
    displacement_mm: float


Curve = Sequence[tuple[float, float]]  # displacement in mm, by rising pressure in MPa


def plotted(points: Iterable[Point]) -> Curve:
    return [(point.pressure_mpa, point.displacement_mm) for point in points]


def seating_mm(curve: Curve) -> float:
    """What the first steps settled beyond the line of those that follow, as a plate or a piston bedded in."""
    intercepts_mm = [interpolate(pair, 0.0) for pair in pairwise(curve[:3])]
    return max([0.0, *intercepts_mm])


def point_of(step: Step) -> Point | None:
    closed = step.closed
    return (
        Point(step.number, closed.pressure_mpa, closed.closing.value) if closed and closed.closing else None
    )


def curve(steps: Iterable[Step]) -> list[Point]:
    """Of those steps that have ended. A reloading is no new point, nor is a load reached on the way down."""
    points: list[Point] = []
    for point in filter(None, (point_of(step) for step in steps if step.started.after_mpa is None)):
        if not points or point.pressure_mpa > points[-1].pressure_mpa:
            points.append(point)
    return points


def step_row(step: Step) -> dict[str, Any]:
    """A step that is still open has no displacement yet."""
    closed = step.closed
    closing = closed.closing if closed else None
    return {
        "step": step.number,
        **({"phase": step.started.phase} if step.started.phase else {}),
        "planned_mpa": step.started.planned_mpa,
        "on_plan": step.started.on_plan,
        **({"after_mpa": step.started.after_mpa} if step.started.after_mpa else {}),
        "pressure_mpa": closed.pressure_mpa if closed else step.started.level_mpa,
        "ready_after_min": None if step.ready_after_ms is None else minutes(step.ready_after_ms),
        "held_min": minutes(closing.tau_ms) if closing else None,
        "displacement_mm": closing.value if closing else None,
        "out_of_tolerance_min": minutes(closed.out_of_tolerance_ms) if closed else None,
        "readings": [
            {
                "tau_min": minutes(taken.reading.tau_ms),
                "pressure_mpa": taken.reading.load_mpa,
                "displacement_mm": taken.reading.value,
                "travel_mm": taken.reading.travel_mm,
            }
            for taken in sorted(step.readings, key=lambda taken: taken.reading.tau_ms)
        ],
    }


def step_deviations(steps: Sequence[Step], clauses: Clauses) -> Iterator[Deviation]:
    for step in steps:
        started, closed = step.started, step.closed
        if not started.on_plan:
            text = (
                tr(
                    "Step {step} was held at {level_mpa:.4g} MPa, where none was planned.",
                    step=step.number,
                    level_mpa=started.level_mpa,
                )
                if started.planned_mpa is None
                else tr(
                    "Step {step} was held at {level_mpa:.4g} MPa, where {planned_mpa:.4g} MPa was planned.",
                    step=step.number,
                    level_mpa=started.level_mpa,
                    planned_mpa=started.planned_mpa,
                )
            )
            yield Deviation("step_off_plan", clauses.steps, text)
        if started.after_mpa:
            text = tr(
                "The soil had borne {after_mpa:.4g} MPa before step {step}, "
                "so that step is no first loading and gives no modulus.",
                step=step.number,
                after_mpa=started.after_mpa,
            )
            yield Deviation("step_after_overload", clauses.steps, text)
        if closed and closed.closing is None:
            text = tr("Step {step} has no good reading, and is left out of the result.", step=step.number)
            yield Deviation("no_reading", clauses.schedule, text)
        if closed and closed.out_of_tolerance_ms >= min(MINUTE_MS, started.window_ms / 10 or MINUTE_MS):
            text = tr(
                "The load of step {step} was more than {tolerance_mpa:.2g} MPa off for {time}.",
                step=step.number,
                tolerance_mpa=started.tolerance_mpa,
                time=format_duration(closed.out_of_tolerance_ms),
            )
            yield Deviation("load_not_held", clauses.constant_load, text)
    unstable = [step for step in steps if step.closed and not step.closed.stable]
    if never := [step for step in unstable if step.ready_after_ms is None]:
        text = tr("The soil had not been shown stable at the end of {steps}.", steps=name_steps(never))
        yield Deviation("not_stabilized", clauses.stabilization, text)
    if moved := [step for step in unstable if step.ready_after_ms is not None]:
        text = tr(
            "After its signal, the soil moved by more than the limit again in {steps}.",
            steps=name_steps(moved),
        )
        yield Deviation("moved_after_signal", clauses.stabilization, text)
    if gaps := [step for step in steps if step.missed]:
        text = tr(
            "{count} reading(s) were missed, in {steps}.",
            count=sum(len(step.missed) for step in gaps),
            steps=name_steps(gaps),
        )
        yield Deviation("readings_missed", clauses.schedule, text)
    for code, text in (
        (Code.GAUGES_DISAGREE, tr_later("The gauges disagreed in {steps}.")),
        (Code.GAUGE_NOT_MOVING, tr_later("A gauge did not follow the load in {steps}.")),
        (Code.GAUGE_JUMPED, tr_later("A gauge jumped in {steps}.")),
    ):
        if marked := [step for step in steps if any(alarm.code is code for alarm in step.alarms)]:
            yield Deviation(code.value, clauses.gauges, tr(text, steps=name_steps(marked)))


def extent(
    history: History,
    loading: Sequence[Step],
    planned_mpa: Sequence[float],
    clauses: Clauses,
    rest_mpa: float = 0,
) -> Iterator[Deviation]:
    """Whether the loading began from nothing, and went as far as planned."""
    zero = history.zero
    if zero and zero.load_mpa is not None and zero.load_mpa - rest_mpa >= planned_mpa[0] / 2:
        text = tr(
            "The zero readings were taken under {load_mpa:.4g} MPa, so displacements count from there.",
            load_mpa=zero.load_mpa,
        )
        yield Deviation("zero_under_load", clauses.zero, text)
    if history.started.imported and not history.steps:
        text = tr("No load of the file stayed long enough to be a step, and the method needs held loads.")
        yield Deviation("no_held_step", clauses.steps, text)
        return
    reached = max((step.started for step in loading), key=lambda started: started.level_mpa, default=None)
    if history.ended and (reached is None or reached.level_mpa + reached.tolerance_mpa < planned_mpa[-1]):
        level_mpa = reached.level_mpa if reached else 0
        text = tr(
            "Loading ended at {level_mpa:.4g} MPa, short of {planned_mpa:.4g} MPa.",
            level_mpa=level_mpa,
            planned_mpa=planned_mpa[-1],
        )
        yield Deviation("ended_early", clauses.steps, text)


def gauge_deviations(
    history: History, gauges: Sequence[str], clauses: Clauses, jump_mm: float = JUMP_MM
) -> Iterator[Deviation]:
    yield from _unseen_settlement(history, gauges, clauses, jump_mm)
    yield from _dropped_channels(history, clauses)


def _unseen_settlement(
    history: History, gauges: Sequence[str], clauses: Clauses, jump_mm: float
) -> Iterator[Deviation]:
    blind = sorted(
        {step for step, each in history.rezeros if each.role in gauges and each.bridged_mm is None}
    )
    for step in filter(None, blind):
        text = tr(
            "In step {step} no gauge watched while the others were reset, so what settled then is lost.",
            step=step,
        )
        yield Deviation("settlement_lost", clauses.gauges, text)
    loaded = [
        (step, taken.reading.travel_mm)
        for step in history.steps
        for taken in step.readings
        if taken.reading.load_held and taken.reason != "proof"
    ]
    back = {
        step.number: step
        for (_, before), (step, after) in pairwise(loaded)
        if not step.started.unloading
        and any(after[role] < before[role] - jump_mm / 2 for role in before.keys() & after.keys())
    }
    if back:
        text = tr(
            "A gauge went back under load in {steps}, as if it had been reset.",
            steps=name_steps(back.values()),
        )
        yield Deviation("gauge_went_back", clauses.gauges, text)


def _dropped_channels(history: History, clauses: Clauses) -> Iterator[Deviation]:
    for record in history.actions:
        if isinstance(dropped := record.body, Dropped):
            begun = sum(step.started.at_ms <= record.at_ms for step in history.steps)
            text = tr(
                "The operator dropped {role} from step {step} on", role=dropped.role, step=max(begun, 1)
            )
            text = with_reason(text, dropped)
            if dropped.role in LOADS:
                yield Deviation("load_channel_dropped", clauses.load, text)
            else:
                yield Deviation("gauge_dropped", clauses.gauges, text)
