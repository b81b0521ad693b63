"""What the figures of a test can be at all, by its plan.

The limits are ours, and no standard's. They are wide: they are to catch a wrong unit, not an unusual soil.
"""

from itertools import pairwise
from typing import NamedTuple

from daq.core.instruments import LoadMeter
from daq.core.procedure import Bench
from daq.core.schedule import Schedule
from daq.methods.oedometer.plan import OedometerPlan
from daq.methods.plan import Plan
from daq.methods.plate.plan import PlatePlan
from daq.methods.plate.roles import load_meter
from daq.methods.pressuremeter.blade import BladePlan
from daq.methods.pressuremeter.radial_plan import RadialPlan
from daq.methods.shear.plan import GREATEST_SLIP_MM, WallPlan
from daq.methods.soil import CLAYEY, ORGANIC, SANDS, Soil

_USUAL_STEPS = 10  # of a pressuremeter test that goes on until the soil yields


class Loading(NamedTuple):
    """Of a test in steps. Its loads are those that the file's column shows, without the rig's own weight."""

    meter: LoadMeter
    first_mpa: tuple[float, float]  # the least and the greatest first load
    step_mpa: float  # the smallest
    top_mpa: float
    schedule: Schedule
    stroke_mm: float  # no gauge travels further
    length_mm: float = 0.0  # a modulus is about this length × Δp / Δs; with none, no modulus is judged
    moduli_mpa: tuple[float, float] = (0.0, 0.0)
    knock_mm: float = 1.0  # under load, a gauge goes back by less than this
    is_open_ended: bool = False  # the plan names no greatest load
    may_rest: bool = False  # after its seating, as under the small steps that find P_str


def moduli_mpa(soil: Soil) -> tuple[float, float]:
    """The least and the greatest modulus that a plate may find."""
    index = soil.liquidity_index
    if soil.kind in ORGANIC:
        return 0.03, 30
    if soil.collapsible:
        return (0.3 if soil.collapsible == "wetted" else 1.5), 120
    if soil.kind not in CLAYEY:
        return (2.5, 250) if soil.kind in SANDS else (5, 600)
    if index is None:
        return 0.5, 250
    return (2.5, 250) if index <= 0.25 else (2.5, 120) if index <= 0.5 else (0.5, 60)


def loading_of(plan: Plan, bench: Bench) -> Loading | None:
    """None for a test that has no steps."""
    if isinstance(plan, PlatePlan):
        return _of_plate(plan, bench)
    if isinstance(plan, OedometerPlan):
        return _of_oedometer(plan, bench)
    if isinstance(plan, RadialPlan | BladePlan):
        return _of_pressuremeter(plan)
    if isinstance(plan, WallPlan):
        # A shear test is made at one normal pressure, so that alone is judged, however it was reached.
        top_mpa, stroke_mm = plan.normal_pressure_mpa, 1.5 * GREATEST_SLIP_MM
        return Loading(
            LoadMeter("pressure"),
            (top_mpa, 0.0),
            plan.seating_step_mpa,
            top_mpa,
            plan.final_rule.schedule,
            stroke_mm,
        )
    return None


def _least_step_mpa(loads_mpa: list[float]) -> float:
    return min(high - low for low, high in pairwise([0.0, *loads_mpa]))


def _of_plate(plan: PlatePlan, bench: Bench) -> Loading:
    meter, diameter_mm, step_mpa = load_meter(plan, bench), plan.plate.diameter_mm, min(plan.step_sizes_mpa)
    shown_mpa = [load_mpa - meter.offset_mpa for load_mpa in plan.loading_mpa]
    first_mpa = next((load_mpa for load_mpa in shown_mpa if load_mpa > step_mpa / 4), step_mpa)
    return Loading(
        meter,
        (min(first_mpa, step_mpa), max(first_mpa, step_mpa)),
        step_mpa,
        max(shown_mpa[-1], step_mpa),
        plan.hold_rule.schedule,
        stroke_mm=max(diameter_mm / 2, 200),
        length_mm=0.7 * diameter_mm * plan.k_p,
        moduli_mpa=moduli_mpa(plan.soil),
        is_open_ended=not (plan.max_pressure_mpa or plan.steps_mpa),
    )


def _of_oedometer(plan: OedometerPlan, bench: Bench) -> Loading:
    loads_mpa, ring, (least_mpa, greatest_mpa) = plan.loading_mpa, plan.ring, moduli_mpa(plan.soil)
    small_mpa = [plan.small_step_mpa] * plan.find_structural_strength
    by_force = "force" in bench.channels and ring.area_cm2
    # A specimen cannot lose more height than its pores have. A tenth is added for the give of the apparatus.
    void_ratio = plan.void_ratio or (9 if plan.soil.kind in ORGANIC else 1)
    pores = void_ratio / (1 + void_ratio)
    return Loading(
        LoadMeter("force", 10 / by_force) if by_force else LoadMeter("pressure"),
        (min([loads_mpa[0], *small_mpa]), loads_mpa[0]),
        min([_least_step_mpa(loads_mpa), *small_mpa]),
        loads_mpa[-1],
        plan.hold_rule.schedule,
        stroke_mm=min(pores + 0.1, 1) * ring.height_mm,
        length_mm=ring.height_mm,
        moduli_mpa=(least_mpa / 5, greatest_mpa * 2),
        knock_mm=0.5,
        may_rest=plan.find_structural_strength,
    )


def _of_pressuremeter(plan: RadialPlan | BladePlan) -> Loading:
    if isinstance(plan, RadialPlan):
        seating_mpa = [plan.seating_step_mpa]
        length_mm, stroke_mm = plan.k_r * plan.probe.radius_mm, 1.5 * plan.probe.radius_mm
    else:
        seating_mpa, length_mm = [], plan.k * plan.blade.width_mm
        stroke_mm = 2 * (plan.blade.stroke_mm or (50 if plan.soil.kind in ORGANIC else 20))
    loads_mpa = list(plan.steps_mpa or [plan.step_mpa])
    step_mpa = _least_step_mpa(loads_mpa)
    least_mpa, greatest_mpa = moduli_mpa(plan.soil)
    return Loading(
        LoadMeter("pressure"),
        (min([loads_mpa[0], *seating_mpa]), loads_mpa[0]),
        min([step_mpa, *seating_mpa]),
        loads_mpa[-1] if plan.steps_mpa else plan.max_pressure_mpa or _USUAL_STEPS * step_mpa,
        plan.hold_rule.schedule,
        stroke_mm,
        length_mm,
        (least_mpa / 3, greatest_mpa),
        is_open_ended=plan.is_open_ended,
    )
