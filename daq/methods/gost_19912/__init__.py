"""Static and dynamic sounding: GOST 19912-2001."""

from daq.core.calibration import VALID_MONTHS
from daq.methods.gost_19912 import cpt, cpt_result, dynamic, vibro
from daq.methods.gost_19912.cpt_plan import PACE, CptPlan
from daq.methods.method import Method

STANDARD = "GOST 19912-2001"

CPT = Method(
    name="cpt",
    standard=STANDARD,
    version=2,
    calibration_valid_months=VALID_MONTHS["field"],
    plan_type=CptPlan,
    units=cpt.UNITS,
    outline=CptPlan.outline,
    choose_roles=cpt.choose_roles,
    longest_period_ms=lambda plan: plan.longest_period_ms(PACE),
    check_bench=cpt.check_bench,
    conduct=cpt.conduct,
    evaluate=cpt_result.evaluate,
    screen=CptPlan.screen,
    needs_time=False,
)

DYNAMIC = Method(
    name="dynamic-probe",
    standard=STANDARD,
    version=2,
    calibration_valid_months=VALID_MONTHS["field"],
    plan_type=dynamic.DynamicPlan,
    units=dynamic.UNITS,
    outline=dynamic.outline,
    choose_roles=dynamic.choose_roles,
    longest_period_ms=lambda plan: 400,  # three samples between blows, at the 50 a minute of table 3
    check_bench=dynamic.check_bench,
    conduct=dynamic.conduct,
    evaluate=dynamic.evaluate,
    screen=dynamic.DynamicPlan.screen,
    needs_time=False,
)

VIBRO = Method(
    name="vibro-probe",
    standard=STANDARD,
    version=2,
    calibration_valid_months=VALID_MONTHS["field"],
    plan_type=vibro.VibroPlan,
    units=vibro.UNITS,
    outline=vibro.outline,
    choose_roles=vibro.choose_roles,
    longest_period_ms=lambda plan: 500,
    check_bench=vibro.check_bench,
    conduct=vibro.conduct,
    evaluate=vibro.evaluate,
    screen=vibro.VibroPlan.screen,
)
