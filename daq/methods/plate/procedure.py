"""The conduct of the test: 2.3.8 and 2.4."""

from collections.abc import Sequence

from daq.core.decisions import StepClosed
from daq.core.gauges import Gauges
from daq.core.instruments import Instruments
from daq.core.procedure import Bench, Procedure
from daq.core.sideline import Sideline
from daq.core.step import Terms
from daq.core.stepped import SteppedLoad
from daq.methods.loads import Rungs
from daq.methods.plate.plan import PlatePlan
from daq.methods.plate.roles import CONTROL, GAUGES, load_meter


def conduct(plan: PlatePlan, bench: Bench) -> Procedure:
    plate = set_up(plan, bench)
    yield from plate.take_zero()  # 2.3.8
    yield from load_in_steps(plan, plate)


def set_up(plan: PlatePlan, bench: Bench, sideline: Sideline | None = None) -> SteppedLoad:
    meter, gauges = load_meter(plan, bench), Gauges(bench, GAUGES, CONTROL)  # 2.2.6
    instruments = Instruments(meter, gauges, bench.live, plan.less_rods_mm, plan.rest_mpa)
    rungs = Rungs(bench, meter, plan.hold.tolerance_percent)  # 2.2.5
    ladder = [
        *map(rungs.rung, plan.loading_mpa, plan.step_sizes_mpa),  # 2.4.1
        *rungs.through(plan.loading_mpa[-1], plan.unloading_mpa),
    ]
    return SteppedLoad(bench, instruments, ladder, plan.hold_rule.schedule, sideline)


def load_in_steps(plan: PlatePlan, plate: SteppedLoad) -> Procedure:
    rule = plan.hold_rule  # 2.4.2, 2.4.3
    while (yield from plate.apply_next_load()):
        at_least_ms = 0 if plate.unloading else _least_hold_ms(plan, plate.closed)
        yield from plate.hold_until_stable(Terms(rule, at_least_ms=at_least_ms))


def _least_hold_ms(plan: PlatePlan, earlier: Sequence[StepClosed]) -> int:
    """2.4.2: no step is held for less than the one before.

    Waiting for the operator after a signal is not counted, or one late night would lengthen every later
    step. `hold.at_least = "actual"` counts it, as the clause's letter does.
    """
    least_ms = max((step.ready_after_ms or 0 for step in earlier), default=0)
    if plan.hold.at_least == "actual" and earlier and earlier[-1].closing:
        return max(least_ms, earlier[-1].closing.tau_ms)
    return least_ms
