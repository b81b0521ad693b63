"""The channels and the conduct of a static sounding: 5.4."""

import math
from collections.abc import Mapping

from daq.core.descent import DEPTH_ERROR_M
from daq.core.fields import BadKey
from daq.core.instructions import Instruction
from daq.core.procedure import Bench, Procedure
from daq.core.sounding import DEPTH, Limit, Sounding
from daq.core.words import tr
from daq.methods.deviations import Deviation
from daq.methods.gost_19912.cpt_plan import PACE, CptPlan
from daq.methods.roles import AtHand, check_accuracy, one_of, polled, present

CONE, SLEEVE = ("cone_force", "qc"), ("sleeve_force", "fs")
FORCES = ("cone_force", "sleeve_force", "total_force")
TILTS = ("inclination", "inclination_x", "inclination_y")
UNITS = {
    DEPTH: "m",
    **dict.fromkeys(FORCES, "kN"),
    "qc": "MPa",
    "fs": "kPa",
    "pore_pressure": "kPa",
    **dict.fromkeys(TILTS, "deg"),
}


def choose_roles(plan: CptPlan, at_hand: AtHand, live: bool) -> list[str]:
    roles = [one_of(at_hand, [DEPTH], tr("no depth")), one_of(at_hand, CONE, tr("no cone resistance"))]
    if plan.probe.type == "II":
        roles += present(at_hand, SLEEVE)[:1]
    if "sleeve_force" in roles and not plan.probe.sleeve_length_mm:
        raise BadKey(
            "probe.sleeve_length", tr('is missing; f_s needs it, such as sleeve_length = "133.7 mm"')
        )
    return polled(at_hand, roles + present(at_hand, ("total_force", "pore_pressure", *TILTS)))


def check_bench(plan: CptPlan, bench: Bench) -> list[Deviation]:
    found = list(check_accuracy(bench, [DEPTH], DEPTH_ERROR_M, "5.2.6"))
    if plan.probe.type == "I" and "total_force" not in bench.channels:
        text = tr("There is no total_force, so there is no Q_s.")
        found.append(Deviation("no_side_friction", "5.1.2", text))
    if plan.probe.type == "II" and not present(bench.channels, SLEEVE):
        text = tr("There is no sleeve_force or fs, so there is no f_s.")
        found.append(Deviation("no_side_friction", "5.1.2", text))
    return found


def inclination_deg(values: Mapping[str, float]) -> float | None:
    """From the vertical, as one channel gives it, or two at right angles."""
    if "inclination" in values:
        return abs(values["inclination"])
    if not (sines := [math.sin(math.radians(values[role])) for role in TILTS if role in values]):
        return None
    return math.degrees(math.asin(min(math.hypot(*sines), 1)))


def conduct(plan: CptPlan, bench: Bench) -> Procedure:
    course, needed = plan.course(bench.live), [DEPTH, *present(bench.channels, CONE)]
    probe = Sounding(bench, course, needed, zeroed=FORCES, figures=plan.probe.resistances)
    thrust, tilt = Limit(plan.limit_kn, bench.live), Limit(plan.max_inclination_deg, bench.live)

    yield from probe.take_zero()
    while not (
        why := probe.end or thrust.signal(Instruction.STOP_AT_LIMIT) or tilt.signal(Instruction.STOP_AT_TILT)
    ):
        yield from probe.tell_to(Instruction.PUSH, PACE)  # 5.4.1, 5.4.2, 5.4.5
        if sight := (yield from probe.go_on()):  # 5.4.4
            thrust.see(plan.probe.thrust_kn(sight.values))
            tilt.see(inclination_deg(sight.values))  # 5.4.3
    yield from probe.finish(why)  # 5.4.6
