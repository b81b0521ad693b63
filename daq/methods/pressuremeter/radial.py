"""The radial pressuremeter: section 3."""

from collections.abc import Iterator

from daq.core.fields import BadKey
from daq.core.gauges import Gauges
from daq.core.history import History
from daq.core.instruments import Instruments
from daq.core.procedure import Bench, Procedure
from daq.core.quantities import format_number, rounded
from daq.core.step import Terms
from daq.core.stepped import SteppedLoad
from daq.core.words import tr
from daq.methods import outlines
from daq.methods.contact import SEATING, seat
from daq.methods.deviations import Deviation
from daq.methods.loads import Rungs, load_role
from daq.methods.method import Outcome
from daq.methods.outlines import Finding, Line, Outline
from daq.methods.pressuremeter import expansion, linear_range
from daq.methods.pressuremeter.radial_plan import WIDEST_GAP_MM
from daq.methods.pressuremeter.radial_plan import RadialPlan as RadialPlan
from daq.methods.roles import AtHand, any_of, check_accuracy
from daq.methods.steps import Clauses, Point

GAUGES, VOLUME = ("r1", "r2", "r3", "r4", "r5", "r6"), "volume"  # 3.2.6
UNITS = {"pressure": "MPa", **dict.fromkeys(GAUGES, "mm"), VOLUME: "cm3"}
CLAUSES = Clauses(
    steps="3.4.1",
    stabilization="3.4.2",
    schedule="3.4.4",
    constant_load="3.2.2",
    load="3.2.4",
    gauges="3.2.6",
    zero="3.3.3",
)


def choose_roles(plan: RadialPlan, at_hand: AtHand, live: bool) -> list[str]:
    found = any_of(at_hand, (*GAUGES, VOLUME), tr("no gauge or volume"))
    by_volume = found == [VOLUME] or VOLUME in plan.channels
    if by_volume and not plan.probe.length_mm:
        raise BadKey(
            "probe.length", tr('is missing; a volume needs the chamber\'s, such as length = "450 mm"')
        )
    gauges = [VOLUME] if by_volume else [role for role in found if role != VOLUME]
    return [*load_role(plan, plan.load, at_hand, live, ["pressure"]), *gauges]


def conduct(plan: RadialPlan, bench: Bench) -> Procedure:
    meter, rule = expansion.meter_of(bench), plan.hold_rule
    if VOLUME in bench.channels:
        gauges, correct = Gauges(bench, [VOLUME], mm_per_unit=plan.probe.mm_per_cm3), plan.probe.by_volume_mm
    else:
        gauges, correct = Gauges(bench, GAUGES), plan.probe.by_gauges_mm
    rungs = Rungs(bench, meter, plan.hold.tolerance_percent)
    probe = SteppedLoad(bench, Instruments(meter, gauges, bench.live, correct), [], rule.schedule)

    probe.ends_with_ladder = not plan.is_open_ended
    probe.follow_any_load()
    yield from probe.take_zero()
    if plan.steps_mpa:
        probe.replan(rungs.through(0.0, plan.steps_mpa))
    else:
        if plan.gap_mm > 0:  # 3.4.1: small steps, until the membrane meets the wall
            probe.replan(rungs.of_step(plan.seating_mpa, plan.seating_step_mpa, optional=True))
            if not (
                yield from seat(
                    probe, Terms(rule, SEATING, may_be_still=True), plan.gap_mm, 1.5 * plan.seating_step_mpa
                )
            ):
                return
        probe.replan(rungs.of_step(plan.loads_above(probe.level_mpa, plan.step_mpa), plan.step_mpa))
    yield from expansion.expand(plan, bench, probe, rule, stroke_mm=plan.probe.radius_mm / 2)  # 3.4.2, 3.2.5


def evaluate(plan: RadialPlan, history: History) -> Outcome:
    rows, points = expansion.soil_curve(history, plan.on_soil_mpa)
    line = linear_range.fit(
        points if plan.linear_steps else _on_the_wall(plan, history, points), plan.linear_steps, "3.5.1"
    )
    radius_mm = plan.probe.radius_mm + line.points[0].displacement_mm if line.points else None
    results = line.results(plan.k_r * (radius_mm or 0.0))  # formula 3
    results |= {"k": plan.k_r, "radius_mm": rounded(radius_mm, 3), "mode": plan.mode}
    found = [*line.deviations, *expansion.deviations(plan, history, (*GAUGES, VOLUME), CLAUSES)]
    membrane = plan.probe.membrane
    if membrane and line.points and line.points[-1].displacement_mm > membrane[-1][0]:
        text = tr("The membrane's table ends at {last_mm:g} mm, and is extended.", last_mm=membrane[-1][0])
        found.append(Deviation("applicability", "3.5.2", text))
    return Outcome({"steps": rows}, results, expansion.summary(results), found)


def _on_the_wall(plan: RadialPlan, history: History, points: list[Point]) -> list[Point]:
    """A membrane that expands in air has a straight part too."""
    seating = [step.number for step in history.steps if step.started.phase == SEATING]
    least_mm = 0.8 * plan.gap_mm if plan.borehole_diameter_mm and not seating else 0.0
    return [
        point
        for point in points
        if point.step >= max(seating, default=0) and point.displacement_mm >= least_mm
    ]


def check_bench(plan: RadialPlan, bench: Bench) -> list[Deviation]:
    limit_mm = plan.standard_limit_mm
    found: list[Deviation] = []
    if VOLUME in bench.channels:
        found += check_accuracy(bench, [VOLUME], round(limit_mm / plan.probe.mm_per_cm3, 1), "3.2.5")
    elif absent := [role for role in GAUGES if role not in bench.channels]:
        text = tr("Δr is the mean of six gauges, and there is no {roles}.", roles=", ".join(absent))
        found.append(Deviation("fewer_gauges", "3.2.6", text))
    found += check_accuracy(bench, GAUGES, limit_mm, "3.2.5")
    return found + expansion.check_pressure(plan, bench, "3.2.4")


def outline(plan: RadialPlan) -> Outline:
    lines = plan.load_lines("3.4.1")
    if not plan.steps_mpa and plan.gap_mm > 0:
        text = tr("steps of {step_mpa:.4g} MPa, until contact", step_mpa=plan.seating_step_mpa)
        lines.insert(0, Line(tr("First"), text, "3.4.1"))
    lines += outlines.hold_lines(plan.hold_rule, "3.4.4, table 7", "3.4.2, table 6")
    lines.append(Line("K_r", format_number(plan.k_r, "g"), "3.5.3" if plan.k else "app. 12"))
    figures = plan.load_figures() | outlines.hold_figures(plan.hold_rule) | {"k": plan.k_r}
    deviations = outlines.departures(_overrides(plan), _unsuited(plan))
    if plan.probe.membrane is None:
        text = tr("The plan has no probe.membrane, so none is taken off.")
        deviations.append(Deviation("no_correction", "3.5.2", text))
    return Outline(figures, lines, deviations)


def _overrides(plan: RadialPlan) -> Iterator[Finding]:
    yield from plan.step_overrides("3.4.1", seating_mpa=plan.seating_step_mpa)
    yield from outlines.limit_overrides(plan.hold, plan.standard_limit_mm, "3.4.2", "3.2.4")
    window_ms = outlines.if_known(lambda: plan.standard_window_ms)
    yield from outlines.timing_overrides(plan.hold_rule, window_ms, plan.standard_schedule, "3.4.2", "3.4.4")


def _unsuited(plan: RadialPlan) -> Iterator[Finding]:
    probe = plan.probe
    yield from plan.unsuited_ground(probe.length_mm)
    if plan.gap_mm > WIDEST_GAP_MM + 1e-9:
        text = tr(
            "The borehole is {wider_mm:g} mm wider than the probe, and 10 mm is allowed.",
            wider_mm=2 * plan.gap_mm,
        )
        yield "3.1.3", text
    if probe.length_mm and probe.length_mm < 4 * probe.diameter_mm:
        yield "3.2.3", tr("The chamber is shorter than four diameters, unless it has guard sections.")
    if not 76 <= probe.diameter_mm <= 127:
        text = tr(
            "The standard's probes are 76 to 127 mm across, and this is {diameter_mm:g} mm.",
            diameter_mm=probe.diameter_mm,
        )
        yield "3.2.5", text
