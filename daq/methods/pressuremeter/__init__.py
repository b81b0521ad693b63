"""The radial and the blade pressuremeter: GOST 20276-85, sections 3 and 4."""

from daq.core.calibration import VALID_MONTHS
from daq.methods import gost_20276
from daq.methods.method import Method
from daq.methods.pressuremeter import blade, radial

RADIAL = Method(
    name="radial-pressuremeter",
    standard=gost_20276.STANDARD,
    version=2,
    calibration_valid_months=VALID_MONTHS["field"],
    plan_type=radial.RadialPlan,
    units=radial.UNITS,
    outline=radial.outline,
    choose_roles=radial.choose_roles,
    longest_period_ms=lambda plan: plan.hold_rule.schedule.shortest_interval_ms,
    check_bench=radial.check_bench,
    conduct=radial.conduct,
    evaluate=radial.evaluate,
)

BLADE = Method(
    name="blade-pressuremeter",
    standard=gost_20276.STANDARD,
    version=2,
    calibration_valid_months=VALID_MONTHS["field"],
    plan_type=blade.BladePlan,
    units=blade.UNITS,
    outline=blade.outline,
    choose_roles=blade.choose_roles,
    longest_period_ms=lambda plan: plan.hold_rule.schedule.shortest_interval_ms,
    check_bench=blade.check_bench,
    conduct=blade.conduct,
    evaluate=blade.evaluate,
)
