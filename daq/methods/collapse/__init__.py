"""The plate test of collapsible soil, with wetting: GOST 20276-85, 2.4.4–2.4.8 and apps. 4 and 9."""

from daq.core.calibration import VALID_MONTHS
from daq.methods import gost_20276
from daq.methods.collapse import outline, procedure, result, two_curves
from daq.methods.collapse.plan import CollapsePlan
from daq.methods.method import Method
from daq.methods.plate import roles

METHOD = Method(
    name="plate-collapse",
    standard=gost_20276.STANDARD,
    version=2,
    calibration_valid_months=VALID_MONTHS["field"],
    plan_type=CollapsePlan,
    units=roles.UNITS | {procedure.WATER: "m3"},
    outline=outline.outline,
    choose_roles=procedure.choose_roles,
    longest_period_ms=lambda plan: plan.hold_rule.schedule.shortest_interval_ms,
    check_bench=roles.check_bench,
    check_start=roles.check_start,
    conduct=procedure.conduct,
    evaluate=result.evaluate,
    combine=two_curves.combine,
    marks=("wetting",),
)
