"""Dynamic sounding with a falling hammer: 6.4 and 6.5.2."""

from collections.abc import Iterator, Mapping

from pydantic import Field

from daq.core.descent import REACH_M
from daq.core.fields import BadKey
from daq.core.history import History
from daq.core.instructions import Instruction
from daq.core.procedure import Bench, Procedure
from daq.core.quantities import rounded
from daq.core.sounding import DEPTH, ROW
from daq.core.words import tr, tr_later
from daq.methods import soundings
from daq.methods.deviations import Deviation, dropped_channels
from daq.methods.gost_19912 import averaging, tables
from daq.methods.gost_19912.averaging import DrivingPlan, Row
from daq.methods.gost_19912.blows import (
    BLOWS,
    MOST_BLOWS,
    ROD_TORQUE,
    screen_sets,
)
from daq.methods.gost_19912.driving import Driving
from daq.methods.method import Outcome
from daq.methods.outlines import Line, Outline
from daq.methods.roles import AtHand, check_accuracy, one_of, present
from daq.methods.screens import Screen
from daq.methods.wording import either

UNITS = {DEPTH: "m", BLOWS: "blows", ROD_TORQUE: "kN*cm"}
_FREE_KN_CM, _BOUND_KN_CM = 5, 15  # 6.4.5, 6.5.2


class DynamicPlan(DrivingPlan):
    rig_class: tables.RigClass = Field(
        description=tr_later('rig_class = "light", "medium" or "heavy" (table 2)')
    )
    k2: float | None = Field(None, gt=0, le=1)
    counter: bool = False  # a file's blows are a running count, as a counter's are

    def screen(self) -> Screen:
        depths = super().screen()
        return depths if self.counter else lambda *rows: screen_sets(*rows) or depths(*rows)


def choose_roles(plan: DynamicPlan, at_hand: AtHand, live: bool) -> list[str]:
    roles = [one_of(at_hand, [DEPTH], tr("no depth")), one_of(at_hand, [BLOWS], tr("no number of blows"))]
    if at_hand[DEPTH].by_hand and not at_hand[BLOWS].by_hand:
        raise BadKey(
            "channels.depth", tr("cannot be typed in beside a counter; type both, or measure the depth")
        )
    return roles + present(at_hand, [ROD_TORQUE])


def check_bench(plan: DynamicPlan, bench: Bench) -> list[Deviation]:
    return list(check_accuracy(bench, [DEPTH], 0.005, "6.4.4"))


def conduct(plan: DynamicPlan, bench: Bench) -> Procedure:
    probe = Driving(
        bench, plan.course(bench.live), counted=BLOWS not in bench.by_hand if bench.live else plan.counter
    )
    yield from probe.start()
    while not (why := _end(plan, probe)):
        yield from probe.tell_to_drive()  # 6.4.1, 6.4.2, 6.4.5
        yield from probe.go_on()  # 6.4.3, 6.4.4
    yield from probe.finish(why)


def _end(plan: DynamicPlan, probe: Driving) -> Instruction | None:
    if (probe.torque_kn_cm or 0) > _BOUND_KN_CM:
        return Instruction.STOP_AT_ROD_TORQUE  # 6.4.5
    if plan.target_depth_m and probe.depth_m >= plan.target_depth_m - REACH_M:
        return Instruction.STOP_AT_DEPTH
    if probe.pulled_out:
        return Instruction.PULLED_OUT
    return Instruction.STOP_AT_REFUSAL if probe.has_met_refusal else None  # 6.4.6


def evaluate(plan: DynamicPlan, history: History) -> Outcome:
    rows = [_row(plan, each.values) for each in history.observed[ROW]]
    intervals = averaging.averaged(plan, rows)
    deviations = [
        *soundings.extent(plan, history, rows, "6.4.6"),
        *averaging.without_pd(rows, "6.5.2"),
        *_of_torque(history, rows),
        *_of_sets(plan, rows, intervals),
        *dropped_channels(history, "6.2.1"),
    ]
    energy_n_per_cm = tables.ENERGY_N_PER_CM[plan.rig_class]
    return averaging.outcome(rows, intervals, deviations, energy_n_per_cm=energy_n_per_cm)


def _row(plan: DynamicPlan, values: Mapping[str, float]) -> Row:
    """Formula 1, which comes out in N/cm²."""
    depth_m, from_m, torque = values[DEPTH], values.get("from_m"), values.get(ROD_TORQUE)
    set_cm = None if from_m is None else round((depth_m - from_m) * 100, 3)
    k1, k2 = tables.k1(plan.rig_class, depth_m), _k2(plan, torque, depth_m)
    row: Row = {
        "depth_m": depth_m,
        "from_m": from_m,
        "blows": round(values[BLOWS]) if from_m is not None and BLOWS in values else None,
    }
    row |= {"set_cm": set_cm, "rod_torque_kn_cm": torque, "k1": k1, "k2": k2, "pd_mpa": None}
    if set_cm is None:
        return row | {"why": tr_later("the blows, or the depth where the set began, are not known")}
    if BLOWS not in values:
        return row | {"why": tr_later("no blow was counted")}
    if set_cm <= 0:
        return row | {"why": tr_later("the probe did not move")}
    if k1 is None:
        return row | {"why": tr_later("table 4 ends at 20 m")}
    if k2 is None:
        bound = (torque or 0) > _BOUND_KN_CM
        why = tr_later("the rods were bound") if bound else tr_later("K2 needs k2, or a sandy or clayey soil")
        return row | {"why": why}
    return row | {
        "pd_mpa": rounded(tables.ENERGY_N_PER_CM[plan.rig_class] * k1 * k2 * values[BLOWS] / set_cm / 100, 5)
    }


def _k2(plan: DynamicPlan, torque_kn_cm: float | None, depth_m: float) -> float | None:
    if torque_kn_cm is None or torque_kn_cm < _FREE_KN_CM:
        return 1.0
    return None if torque_kn_cm > _BOUND_KN_CM else plan.k2 or tables.k2(plan.kind_at(depth_m), depth_m)


def _of_torque(history: History, rows: list[Row]) -> Iterator[Deviation]:
    torques = [each.values for each in history.observed[ROD_TORQUE]]
    if bound := next((each for each in torques if each[ROD_TORQUE] > _BOUND_KN_CM), None):
        text = tr(
            "The rods took {torque_kn_cm:.3g} kN*cm at {depth_m:.2f} m; sound again 2–3 m away.",
            torque_kn_cm=bound[ROD_TORQUE],
            depth_m=bound[DEPTH],
        )
        yield Deviation("rod_torque", "6.4.5", text)
    # App. Д takes nothing off down to 1.5 m, so a torque that is unknown there does not matter.
    if unknown := [
        row["depth_m"] for row in rows if row["rod_torque_kn_cm"] is None and row["depth_m"] > 1.5
    ]:
        text = tr(
            "The rods' torque was not measured down to {depth_m:.2f} m, and K2 is taken as 1.",
            depth_m=unknown[-1],
        )
        yield Deviation("no_rod_torque", "6.4.5", text)


def _of_sets(plan: DynamicPlan, rows: list[Row], intervals: list[Row]) -> Iterator[Deviation]:
    if long := [row for row in rows if (row["blows"] or 0) > MOST_BLOWS]:
        text = tr(
            "{count} set(s) had over 20 blows. If the file has a running count, set counter = true.",
            count=len(long),
        )
        yield Deviation("set_size", "6.4.4", text)
    if intervals and plan.rig_class not in (
        suited := {tables.class_for(each["pd_mpa"]) for each in intervals}
    ):
        wanted = either(map(tables.class_name, sorted(suited)))
        text = tr(
            "For this p_d, table 2 has a {wanted} rig, not a {rig} one.",
            wanted=wanted,
            rig=tables.class_name(plan.rig_class),
        )
        yield Deviation("applicability", "6.2.2, table 2", text)


def outline(plan: DynamicPlan) -> Outline:
    rig, energy = tables.class_name(plan.rig_class), tables.ENERGY_N_PER_CM[plan.rig_class]
    friction = (
        tr("1 under 5 kN*cm on the rods; up to 15, {k2}; above that, stop", k2=plan.k2)
        if plan.k2
        else tr("1 under 5 kN*cm on the rods; up to 15, by app. Д; above that, stop")
    )
    lines = [
        Line(tr("Rig"), tr("{rig}, A = {energy} N/cm", rig=rig, energy=energy), "table 2"),
        plan.depth_line("6.4.6"),
        Line(tr("Set"), tr("10–15 cm, in 20 blows or fewer"), "6.4.4"),
        Line("K2", friction, "6.5.2"),
        Line(tr("Refusal"), tr("under 2 cm in 10 blows"), "6.4.6"),
    ]
    return Outline(plan.depth_figures(), lines, [])
