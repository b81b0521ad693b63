"""The wedge dilatometer: GOST R 58270-2018."""

from daq.core.calibration import VALID_MONTHS
from daq.core.words import verbatim
from daq.methods.dilatometer import procedure, result
from daq.methods.dilatometer.plan import PACE, DilatometerPlan
from daq.methods.method import Method

METHOD = Method(
    name="dilatometer",
    standard=verbatim("GOST R 58270-2018"),
    version=2,
    calibration_valid_months=VALID_MONTHS["field"],  # 6.7
    plan_type=DilatometerPlan,
    units=procedure.UNITS,
    outline=DilatometerPlan.outline,
    choose_roles=procedure.choose_roles,
    longest_period_ms=lambda plan: min(
        plan.longest_period_ms(PACE), 1000
    ),  # τ = 0 is the last sample in motion
    check_bench=procedure.check_bench,
    conduct=procedure.conduct,
    evaluate=result.evaluate,
    screen=DilatometerPlan.screen,
)
