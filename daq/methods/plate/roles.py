"""Which channels a plate test reads, and how one of them gives the pressure on the soil."""

from collections.abc import Mapping

from daq.core.events import Channel
from daq.core.fields import BadKey
from daq.core.instruments import LoadMeter
from daq.core.procedure import Bench
from daq.methods import gost_20276
from daq.methods.deviations import Deviation
from daq.methods.plate.plan import PlatePlan

GAUGES = ("s1", "s2", "s3")
CONTROL = "control"
LOADS = ("pressure", "force")
UNITS = {"pressure": "MPa", "force": "kN", **dict.fromkeys((*GAUGES, CONTROL), "mm")}


def choose(plan: PlatePlan, at_hand: Mapping[str, Channel], live: bool) -> list[str]:
    gauges = [role for role in GAUGES if role in at_hand]
    if not gauges:
        raise BadKey("channels.s1", 'no settlement gauge; name them s1, s2, s3, or map them: s1 = "its name"')
    return [*_load_role(plan, at_hand, live), *gauges, *([CONTROL] if CONTROL in at_hand else [])]


def _load_role(plan: PlatePlan, at_hand: Mapping[str, Channel], live: bool) -> list[str]:
    if plan.load == "confirm" and live:
        return []
    wanted = LOADS if plan.load in (None, "confirm") else (str(plan.load),)
    found = [role for role in wanted if role in at_hand]
    found = [role for role in found if role in plan.channels] or found
    if not found:
        remedy = ', or set load = "confirm" for dead weights' if live else ""
        raise BadKey("load", f"nothing is named {' or '.join(wanted)}; map it under [channels]{remedy}")
    if len(found) > 1:
        raise BadKey("load", 'there is both a pressure and a force; set load = "pressure" or load = "force"')
    if at_hand[found[0]].by_hand:
        raise BadKey("load", 'a load that is read by eye cannot be followed; set load = "confirm"')
    return found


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
        text = f"Settlement is the mean of three gauges, and there is no {', '.join(absent)}."
        found.append(Deviation("fewer_gauges", "2.2.6", text))
    if CONTROL not in bench.channels:
        text = "There is no control gauge, so settlement is not corrected for temperature."
        found.append(Deviation("no_control_gauge", "2.2.6", text))
    for role in (*GAUGES, CONTROL):
        if role in bench.channels and bench.accuracy(role) > gost_20276.LIMIT_MM:
            text = f"Gauge {role} may be {bench.accuracy(role):g} mm off, and 0.1 mm is allowed."
            found.append(Deviation("applicability", "2.2.6", text))
    meter = load_meter(plan, bench)
    if meter.role:
        error_mpa = bench.accuracy(meter.role) * meter.mpa_per_unit
        if error_mpa > 0.05 * min(plan.step_sizes_mpa):
            text = f"The load may be {error_mpa:.2g} MPa off, which is more than 5 % of a step."
            found.append(Deviation("applicability", "2.2.5", text))
        span = bench.span(meter.role)
        if span and (most_mpa := span[1] * meter.mpa_per_unit + meter.offset_mpa) < plan.loading_mpa[-1]:
            text = f"The load channel is calibrated up to {most_mpa:.4g} MPa, which is below the last step."
            found.append(Deviation("applicability", "2.2.5", text))
    return found
