"""The oedometer test: GOST 23908-79."""

from daq.core.calibration import VALID_MONTHS
from daq.methods.method import Method
from daq.methods.oedometer import outline, procedure, result
from daq.methods.oedometer.plan import OedometerPlan

METHOD = Method(
    name="oedometer",
    standard="GOST 23908-79",
    version=2,
    calibration_valid_months=VALID_MONTHS["oedometer"],
    plan_type=OedometerPlan,
    units=procedure.UNITS,
    outline=outline.outline,
    choose_roles=procedure.choose_roles,
    longest_period_ms=lambda plan: plan.hold_rule.schedule.shortest_interval_ms,
    check_bench=procedure.check_bench,
    conduct=procedure.conduct,
    evaluate=result.evaluate,
)
