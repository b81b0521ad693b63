"""The plate load test: GOST 20276-85, section 2."""

from daq.core.calibration import VALID_MONTHS
from daq.methods import gost_20276
from daq.methods.method import Method
from daq.methods.plate import outline, procedure, result, roles
from daq.methods.plate.plan import PlatePlan

METHOD = Method(
    name="plate",
    standard=gost_20276.STANDARD,
    version=2,
    calibration_valid_months=VALID_MONTHS["field"],  # this standard sets no term of its own
    plan_type=PlatePlan,
    units=roles.UNITS,
    outline=outline.outline,
    choose_roles=roles.choose,
    longest_period_ms=lambda plan: plan.hold_rule.schedule.shortest_interval_ms,
    check_bench=roles.check_bench,
    check_start=roles.check_start,
    conduct=procedure.conduct,
    evaluate=result.evaluate,
)
