"""The channels and the conduct of a ring or a translational shear test: 3.4.7 and 3.5."""

from daq.core.decisions import Dial
from daq.core.gauges import Gauges
from daq.core.hold import Look
from daq.core.instructions import Instruction
from daq.core.instruments import Instruments, LoadMeter
from daq.core.ladder import Rung
from daq.core.motion import Motion
from daq.core.odometer import Odometer
from daq.core.procedure import Bench, Halted, Procedure, Verb
from daq.core.step import Terms
from daq.core.stepped import SteppedLoad
from daq.core.words import tr
from daq.methods.contact import SEATING, seat
from daq.methods.deviations import Deviation
from daq.methods.loads import Rungs, check_not_oil, climb, load_role
from daq.methods.roles import AtHand, any_of, check_accuracy, one_of, polled
from daq.methods.shear.plan import LIMIT_MM, SEATING_RULE, RingPlan, WallPlan
from daq.methods.shear.shearing import SLIP_GAUGES, WALL_GAUGES, Onset, Shearing

UNITS = {"pressure": "MPa", **dict.fromkeys((*WALL_GAUGES, *SLIP_GAUGES), "mm")}
CONSOLIDATION, SHEAR = "consolidation", "shear"

_LARGEST_SEATING_STEP_MPA = 0.022
_SHEAR_TOLERANCE_PERCENT = 25  # of a step that is itself a tenth of the normal pressure
LEAP_MM = 10


def choose_roles(plan: WallPlan, at_hand: AtHand, live: bool) -> list[str]:
    """The ring's diameter needs the wall's displacement. Formula 11 does not, but the hold does."""
    walls = any_of(at_hand, WALL_GAUGES, tr("no gauge of the wall's displacement"))
    shear = [
        one_of(at_hand, [plan.drive], tr("no torque") if plan.drive == "torque" else tr("no shear force")),
        *any_of(at_hand, SLIP_GAUGES, tr("no gauge of slip")),
    ]
    return [*load_role(plan, plan.load, at_hand, live, ["pressure"]), *walls, *polled(at_hand, shear)]


def check_bench(plan: WallPlan, bench: Bench) -> list[Deviation]:
    drive_error = 0.4 if isinstance(plan, RingPlan) else 0.01 / plan.mpa_per_unit(0)
    return [
        *check_accuracy(bench, ["pressure"], 0.01, "table 4"),
        *check_not_oil(bench, plan.normal_pressure_mpa, "table 4"),
        *check_accuracy(bench, [plan.drive], drive_error, "table 4"),
        *check_accuracy(bench, (*WALL_GAUGES, *SLIP_GAUGES), LIMIT_MM, "table 4"),
    ]


def conduct(plan: WallPlan, bench: Bench) -> Procedure:
    meter, onset = LoadMeter("pressure" if "pressure" in bench.channels else None), Onset(plan, bench)
    tool = SteppedLoad(
        bench, Instruments(meter, Gauges(bench, WALL_GAUGES), bench.live), [], SEATING_RULE.schedule, onset
    )
    yield from _press_on_the_wall(plan, tool, onset, Rungs(bench, meter, plan.hold.tolerance_percent))
    closings = [step.closing for step in tool.closed if step.closing]
    if not ((onset.breaks_in or bench.live) and closings):
        return
    yield from tool.leave()

    shearing = Shearing(plan, bench, onset, tool.closed[-1].pressure_mpa, wall_mm=closings[-1].value)
    try:
        if plan.shearing == "stepped":
            yield from _shear_in_steps(plan, bench, shearing, tool)
        else:
            yield from _shear_steadily(plan, bench, shearing, tool)
    except Halted:
        yield from shearing.close()
        raise
    yield from shearing.close()


def _press_on_the_wall(plan: WallPlan, tool: SteppedLoad, onset: Onset, rungs: Rungs) -> Verb[None]:
    """To the end of the normal load, or until the shearing begins regardless."""
    loading = rungs.of_step(plan.loading_mpa, plan.step_mpa)
    tool.keep_last_load(-1)
    yield from tool.take_zero()

    tool.replan(_with_seating(plan, loading))
    if not (
        yield from seat(tool, Terms(SEATING_RULE, SEATING), plan.gap_mm, _LARGEST_SEATING_STEP_MPA)
    ):  # 3.4.7
        return
    if not tool.is_last:
        tool.replan(
            [
                rung
                for rung in loading
                if rung.pressure_mpa > tool.level_mpa + (plan.step_mpa / 4 if tool.is_unheld else 0)
            ]
        )
    onset.armed = True
    while (yield from tool.apply_next_load()):  # 3.5.4, 3.5.8
        rule = plan.final_rule if tool.is_last or not plan.is_consolidated else plan.passing_rule
        yield from tool.hold_until_stable(Terms(rule, CONSOLIDATION))


def _with_seating(plan: WallPlan, loading: list[Rung]) -> list[Rung]:
    step_mpa, tolerance_mpa = plan.seating_step_mpa, min(loading[0].tolerance_mpa, plan.seating_step_mpa / 4)
    seating = [
        Rung(load_mpa, tolerance_mpa, step_mpa)
        for load_mpa in climb(0, step_mpa, plan.normal_pressure_mpa, most=1000)
        if not any(rung.holds(load_mpa) for rung in loading)
    ]
    return sorted(rung._replace(optional=True) for rung in (*seating, *loading))


def _shear_in_steps(plan: WallPlan, bench: Bench, shearing: Shearing, tool: SteppedLoad) -> Verb[None]:
    """3.5.5 and 3.5.9. The shearing breaks in when the soil has failed."""
    meter = LoadMeter(plan.drive, shearing.mpa_per_unit, -shearing.zero[plan.drive] * shearing.mpa_per_unit)
    ladder = Rungs(bench, meter, _SHEAR_TOLERANCE_PERCENT).of_step(
        plan.shear_loads_mpa, plan.shear_rise_mpa, optional=True
    )
    instruments, dial = (
        Instruments(meter, Gauges(bench, shearing.gauges), bench.live),
        Dial(name=plan.drive, per_mpa=1 / meter.mpa_per_unit),
    )
    drive = SteppedLoad(
        bench, instruments, ladder, plan.shear_rule.schedule, shearing, dial, len(tool.closed)
    )
    drive.backlog += [*shearing.lead_in, *tool.backlog]
    yield from drive.take_zero()
    while (yield from drive.apply_next_load()):
        yield from drive.hold_until_stable(Terms(plan.shear_rule, SHEAR, may_be_still=not drive.closed))


def _shear_steadily(plan: WallPlan, bench: Bench, shearing: Shearing, tool: SteppedLoad) -> Verb[None]:
    """3.5.6 and 3.5.9."""
    odometer = Odometer(shearing.gauges, LEAP_MM if bench.live else None)
    odometer.count_from(shearing.zero)
    drive = Motion(bench, odometer, [plan.drive], [plan.drive, *shearing.gauges, *shearing.roles()])
    drive.zero = {plan.drive: shearing.zero[plan.drive]}
    drive.backlog += [*shearing.lead_in, *tool.backlog]
    drive.conditions = shearing.conditions
    bench.display = lambda now_ms: {**shearing.figures(), "speed": drive.speed}
    bench.to_enter = lambda now_ms: []
    yield from drive.tell(Instruction.SHEAR, plan.pace)
    while not shearing.breaks_in:
        frame = yield from drive.attend()
        if "pressure" not in drive.roles:
            shearing.drop("pressure")
        if frame and (sight := drive.sight(frame)):
            shearing.see(frame)
            shearing.blind |= sight.after_gap
            load = sight.values.get(plan.drive)
            yield from shearing.follow(
                Look(sight.at_ms, sight.position, load and load * shearing.mpa_per_unit)
            )
