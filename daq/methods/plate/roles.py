"""Which channels a plate test reads, and how one of them gives the pressure on the soil."""

from daq.core.instruments import LoadMeter
from daq.core.procedure import Bench
from daq.core.words import tr
from daq.methods import gost_20276
from daq.methods.deviations import Deviation
from daq.methods.loads import check_meter, load_role
from daq.methods.plate.plan import PlatePlan
from daq.methods.roles import AtHand, any_of, check_accuracy, present

GAUGES = ("s1", "s2", "s3")
CONTROL = "control"
UNITS = {"pressure": "MPa", "force": "kN", **dict.fromkeys((*GAUGES, CONTROL), "mm")}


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


def check_bench(plan: PlatePlan, bench: Bench) -> list[Deviation]:
    found = []
    if absent := [role for role in GAUGES if role not in bench.channels]:
        text = tr("Settlement is the mean of three gauges, and there is no {roles}.", roles=", ".join(absent))
        found.append(Deviation("fewer_gauges", "2.2.6", text))
    if CONTROL not in bench.channels:
        text = tr("There is no control gauge, so settlement is not corrected for temperature.")
        found.append(Deviation("no_control_gauge", "2.2.6", text))
    return [
        *found,
        *check_accuracy(bench, (*GAUGES, CONTROL), gost_20276.LIMIT_MM, "2.2.6"),
        *check_meter(bench, load_meter(plan, bench), min(plan.step_sizes_mpa), plan.loading_mpa[-1], "2.2.5"),
    ]
