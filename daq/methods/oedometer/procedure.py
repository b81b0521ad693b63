"""The channels and the conduct of the test: section 4."""

from daq.core.decisions import Dial
from daq.core.fields import BadKey
from daq.core.gauges import Gauges
from daq.core.instruments import Instruments, LoadMeter
from daq.core.ladder import Rung
from daq.core.procedure import Bench, Procedure, Verb
from daq.core.step import Terms
from daq.core.stepped import SteppedLoad
from daq.core.words import tr
from daq.methods.deviations import Deviation
from daq.methods.loads import APART, LOADS, Rungs, check_meter, check_not_oil, load_role
from daq.methods.oedometer.plan import COMPRESSION_BEGINS, LIMIT_MM, OedometerPlan
from daq.methods.roles import AtHand, any_of, check_accuracy, present

GAUGES = ("n1", "n2")  # 2.1
UNITS = {"pressure": "MPa", "force": "kN", **dict.fromkeys(GAUGES, "mm")}
JUMP_MM = 0.2
STRUCTURAL = "structural"


def choose_roles(plan: OedometerPlan, at_hand: AtHand, live: bool) -> list[str]:
    """Most oedometers are loaded with dead weights."""
    load = plan.load or (None if present(at_hand, LOADS) else "confirm")
    roles = [*load_role(plan, load, at_hand, live), *any_of(at_hand, GAUGES, tr("no gauge"))]
    if "force" in roles and not plan.ring.diameter_mm:
        raise BadKey("ring.diameter", tr("is missing; add it, since the pressure follows from the force"))
    return roles


def _meter(plan: OedometerPlan, bench: Bench) -> LoadMeter:
    if "force" in bench.channels and plan.ring.area_cm2:
        return LoadMeter("force", 10 / plan.ring.area_cm2)
    return LoadMeter("pressure" if "pressure" in bench.channels else None)


def check_bench(plan: OedometerPlan, bench: Bench) -> list[Deviation]:
    step_mpa = plan.small_step_mpa if plan.find_structural_strength else plan.loading_mpa[0]
    return [
        *check_accuracy(bench, GAUGES, LIMIT_MM, "2.2"),
        *check_meter(bench, _meter(plan, bench), step_mpa, plan.loading_mpa[-1], "2.2"),
        *check_not_oil(bench, plan.loading_mpa[-1], "2.2"),
    ]


def conduct(plan: OedometerPlan, bench: Bench) -> Procedure:
    meter, rule, ring = _meter(plan, bench), plan.hold_rule, plan.ring
    rungs = Rungs(bench, meter, plan.hold.tolerance_percent)
    instruments = Instruments(
        meter, Gauges(bench, GAUGES, jump_mm=JUMP_MM), bench.live, ring.less_compliance_mm
    )
    hanger = Dial(name="hanger", per_mpa=ring.hanger_kg_per_mpa) if ring.hanger_kg_per_mpa else None
    oedometer = SteppedLoad(bench, instruments, _usual_rungs(plan, rungs, 0.0), rule.schedule, dial=hanger)

    oedometer.follow_any_load(finer_steps=True)
    yield from oedometer.take_zero()  # 3.5
    if plan.find_structural_strength:  # 4.1
        oedometer.replan(rungs.of_step(plan.small_steps_mpa, plan.small_step_mpa, optional=True))
        if not (yield from _load_until_compressed(plan, oedometer, bench.version)):
            return
        oedometer.replan(_usual_rungs(plan, rungs, oedometer.level_mpa))  # 4.3
    while (yield from oedometer.apply_next_load()):  # 4.3, 4.6, 4.7
        # A specimen that is loaded again need not move under the first steps.
        reloaded = any(step.pressure_mpa >= oedometer.level_mpa for step in oedometer.closed)
        yield from oedometer.hold_until_stable(Terms(rule, may_be_still=reloaded))  # 4.4, 4.5


def _load_until_compressed(plan: OedometerPlan, oedometer: SteppedLoad, version: int) -> Verb[bool]:
    """Or until a load comes that is no small step. False if the loads ended first."""
    before_mpa, first_step_mm = 0.0, None
    while (yield from oedometer.apply_next_load()):
        if not plan.is_small_step(oedometer.level_mpa - before_mpa):
            return True
        yield from oedometer.hold_until_stable(Terms(plan.hold_rule, STRUCTURAL, may_be_still=True))
        before_mpa, held_mm = oedometer.held
        first_step_mm = held_mm if first_step_mm is None else first_step_mm
        if version == 1:  # took the piston's seating for compression
            compressed = (held_mm or 0) / plan.ring.height_mm > COMPRESSION_BEGINS
        else:
            compressed = plan.is_compressed(held_mm or 0, first_step_mm or 0)
        if compressed or oedometer.is_last:
            return True
    return False


def _usual_rungs(plan: OedometerPlan, rungs: Rungs, above_mpa: float) -> list[Rung]:
    loading_mpa = [load_mpa for load_mpa in plan.loading_mpa if load_mpa > above_mpa * (1 + APART)]
    return rungs.through(above_mpa, [*loading_mpa, *plan.unloading_mpa, *plan.reloading_mpa])
