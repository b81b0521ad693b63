"""The conduct of the test: 2.3.8 and 2.4."""

from collections.abc import Sequence
from itertools import pairwise

from daq.core.decisions import StepClosed
from daq.core.gauges import Gauges
from daq.core.instruments import Instruments, LoadMeter
from daq.core.ladder import Rung
from daq.core.procedure import Bench, Procedure
from daq.core.stepped import SteppedLoad
from daq.methods.plate.plan import PlatePlan
from daq.methods.plate.roles import CONTROL, GAUGES, load_meter


def conduct(plan: PlatePlan, bench: Bench) -> Procedure:
    meter = load_meter(plan, bench)
    gauges = Gauges(bench, GAUGES, CONTROL)  # 2.2.6
    instruments = Instruments(meter, gauges, bench.live, plan.rest_mpa, plan.rods_mm_per_mpa)
    plate = SteppedLoad(bench, instruments, _rungs(plan, bench, meter), plan.hold_rule)  # 2.4.1–2.4.3

    yield from plate.take_zero()  # 2.3.8
    while (yield from plate.apply_next_load()):
        at_least_ms = 0 if plate.unloading else _least_hold_ms(plan, plate.closed)
        yield from plate.hold_until_stable(at_least_ms)


def _least_hold_ms(plan: PlatePlan, earlier: Sequence[StepClosed]) -> int:
    """2.4.2: no step is held for less than the one before.

    Waiting for the operator after a signal is not counted, or one late night would lengthen every later
    step. `hold.at_least = "actual"` counts it, as the clause's letter does.
    """
    least_ms = max((step.ready_after_ms or 0 for step in earlier), default=0)
    if plan.hold.at_least == "actual" and earlier and earlier[-1].closing:
        return max(least_ms, earlier[-1].closing.tau_ms)
    return least_ms


def _rungs(plan: PlatePlan, bench: Bench, meter: LoadMeter) -> list[Rung]:
    """2.2.5: a load is right within 5 % of its step, or as finely as the channel resolves."""
    falls_mpa = [high - low for high, low in pairwise([plan.loading_mpa[-1], *plan.unloading_mpa])]
    finest_mpa = bench.resolution(meter.role) * meter.mpa_per_unit if meter.role else 0.0
    return [
        Rung(pressure_mpa, round(max(size_mpa * plan.hold.tolerance_percent / 100, finest_mpa), 9), size_mpa)
        for pressure_mpa, size_mpa in zip(
            [*plan.loading_mpa, *plan.unloading_mpa], [*plan.step_sizes_mpa, *falls_mpa], strict=True
        )
    ]
