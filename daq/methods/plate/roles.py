"""Which channels a plate test reads, and how one of them gives the pressure on the soil."""

from daq.core.fields import BadKey
from daq.core.instruments import LoadMeter
from daq.core.procedure import Bench
from daq.core.words import tr
from daq.methods import gost_20276
from daq.methods.deviations import Deviation
from daq.methods.loads import check_meter, check_not_oil, load_role, oil_range_mpa
from daq.methods.plate.plan import PlatePlan
from daq.methods.roles import AtHand, any_of, check_accuracy, present

GAUGES = ("s1", "s2", "s3")
CONTROL = "control"
UNITS = {"pressure": "MPa", "force": "kN", **dict.fromkeys((*GAUGES, CONTROL), "mm")}
_USUAL_HEADROOM = 4  # a transducer's range, in times the greatest pressure that it is to measure


def choose(plan: PlatePlan, at_hand: AtHand, live: bool) -> list[str]:
    gauges = any_of(at_hand, GAUGES, tr("no settlement gauge"))
    return [*load_role(plan, plan.load, at_hand, live), *gauges, *present(at_hand, [CONTROL])]


def load_meter(plan: PlatePlan, bench: Bench) -> LoadMeter:
    """A jack or a load cell does not feel the rig's own weight, which lies below it (2.4.1)."""
    if "force" in bench.channels:
        return LoadMeter("force", plan.plate.mpa_per_kn, plan.rest_mpa)
    if "pressure" in bench.channels and plan.jack:
        return LoadMeter("pressure", plan.jack.ram_area_cm2 / plan.plate.area_cm2, plan.rest_mpa)
    return LoadMeter("pressure" if "pressure" in bench.channels else None)


def _is_assumed_under_plate(plan: PlatePlan, bench: Bench) -> bool:
    return "pressure" in bench.channels and not (plan.jack or plan.pressure_under_plate)


def check_start(plan: PlatePlan, bench: Bench) -> list[str]:
    """A jack's oil is at many times the pressure under the plate, and is easily taken for it."""
    if not _is_assumed_under_plate(plan, bench):
        return []
    name, top_mpa, span = bench.channels["pressure"].name, plan.loading_mpa[-1], bench.span("pressure")
    remedy = tr(
        'If it is the jack\'s oil, add a [jack] table to the plan, with ram_area = "50 cm2" or the like; '
        "if it is the pressure under the plate, set pressure_under_plate = true"
    )
    if most_mpa := oil_range_mpa(bench, top_mpa):
        problem = tr(
            "is missing, and {name} reads up to {most_mpa:.3g} MPa where the plan ends at {top_mpa:.3g} MPa",
            name=name,
            most_mpa=most_mpa,
            top_mpa=top_mpa,
        )
        raise BadKey("jack", f"{problem}. {remedy}")
    if span and span[1] <= _USUAL_HEADROOM * top_mpa:
        return []
    return [tr("{name} is taken as the pressure under the plate. {remedy}.", name=name, remedy=remedy)]


def check_bench(plan: PlatePlan, bench: Bench) -> list[Deviation]:
    found = []
    if absent := [role for role in GAUGES if role not in bench.channels]:
        text = tr("Settlement is the mean of three gauges, and there is no {roles}.", roles=", ".join(absent))
        found.append(Deviation("fewer_gauges", "2.2.6", text))
    if CONTROL not in bench.channels:
        text = tr("There is no control gauge, so settlement is not corrected for temperature.")
        found.append(Deviation("no_control_gauge", "2.2.6", text))
    if _is_assumed_under_plate(plan, bench):
        found += check_not_oil(bench, plan.loading_mpa[-1], "2.2.5")
    return [
        *found,
        *check_accuracy(bench, (*GAUGES, CONTROL), gost_20276.LIMIT_MM, "2.2.6"),
        *check_meter(bench, load_meter(plan, bench), min(plan.step_sizes_mpa), plan.loading_mpa[-1], "2.2.5"),
    ]
