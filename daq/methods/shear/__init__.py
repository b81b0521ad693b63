"""Shear tests in boreholes and in the soil mass: GOST 21719-80."""

from daq.core.calibration import VALID_MONTHS
from daq.methods.method import Method
from daq.methods.screens import out_of_line
from daq.methods.shear import outline, procedure, result, strength, vane, vane_dial, vane_plan, vane_result
from daq.methods.shear.plan import RingPlan, TranslationalPlan, WallPlan
from daq.methods.shear.shearing import SLIP_GAUGES

STANDARD = "GOST 21719-80"

VANE = Method(
    name="vane",
    standard=STANDARD,
    version=2,
    calibration_valid_months=VALID_MONTHS["field"],  # 2.3.3
    plan_type=vane_plan.VanePlan,
    units=vane.UNITS,
    outline=vane_plan.VanePlan.outline,
    choose_roles=vane.choose_roles,
    longest_period_ms=lambda plan: 2000,  # half a degree, on the way to the peak
    check_bench=vane.check_bench,
    conduct=vane.conduct,
    evaluate=vane_result.evaluate,
    marks=("rods",),
    screen=lambda plan: vane_dial.screened(out_of_line([vane.ANGLE], vane.LEAP_DEG)),
)


def _in_the_wall(name: str, plan_type: type[WallPlan]) -> Method[WallPlan]:
    return Method(
        name=name,
        standard=STANDARD,
        version=2,
        calibration_valid_months=VALID_MONTHS["field"],
        plan_type=plan_type,
        units=procedure.UNITS | {plan_type.drive: plan_type.drive_unit},
        outline=outline.outline,
        choose_roles=procedure.choose_roles,
        longest_period_ms=lambda plan: plan.longest_period_ms,
        check_bench=procedure.check_bench,
        conduct=procedure.conduct,
        evaluate=result.evaluate,
        combine=strength.combine,
        screen=lambda plan: out_of_line(SLIP_GAUGES, procedure.LEAP_MM),
    )


RING = _in_the_wall("ring-shear", RingPlan)
TRANSLATIONAL = _in_the_wall("translational-shear", TranslationalPlan)
