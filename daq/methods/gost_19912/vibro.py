"""Dynamic sounding with a vibrating hammer: 6.4 and app. Е."""

from collections.abc import Mapping
from itertools import pairwise

from pydantic import Field

from daq.core.descent import DEPTH_ERROR_M
from daq.core.fields import PositiveMetres
from daq.core.history import History
from daq.core.instructions import Instruction
from daq.core.pace import Pace, Speedometer
from daq.core.procedure import Bench, Procedure
from daq.core.quantities import SECOND_MS, rounded
from daq.core.sounding import DEPTH, END, ROW, START, Sounding
from daq.core.words import tr, tr_later
from daq.methods import soundings
from daq.methods.deviations import Deviation, dropped_channels
from daq.methods.gost_19912 import averaging, tables
from daq.methods.gost_19912.averaging import DrivingPlan, Row
from daq.methods.method import Outcome
from daq.methods.outlines import Line, Outline, departures
from daq.methods.roles import AtHand, check_accuracy, one_of, polled

UNITS = {DEPTH: "m"}
K4_MN_PER_S_M = 0.224  # app. Е, for the hammer of table 3
_EASED_IN_M = 0.3  # before the hammer is at full power
_SHORTEST_ROW_M = 0.1
_REFUSAL = Pace(0.01, 0.01, "m/s", SECOND_MS, baseline=0.1)  # 6.4.6


class VibroPlan(DrivingPlan):
    interval_m: PositiveMetres = Field(0.5, ge=0.05)
    rod_length_m: PositiveMetres = Field(1.5, ge=0.5)  # table В.2


def choose_roles(plan: VibroPlan, at_hand: AtHand, live: bool) -> list[str]:
    return polled(at_hand, [one_of(at_hand, [DEPTH], tr("no depth"))])


def check_bench(plan: VibroPlan, bench: Bench) -> list[Deviation]:
    return list(check_accuracy(bench, [DEPTH], DEPTH_ERROR_M, "6.4.3"))


def conduct(plan: VibroPlan, bench: Bench) -> Procedure:
    probe, speedometer = Sounding(bench, plan.course(bench.live), needed=[DEPTH]), Speedometer(_REFUSAL)
    yield from probe.take_zero(from_where_it_starts=True)
    while not (why := probe.end or _refusal(speedometer)):
        yield from probe.tell_to(Instruction.DRIVE)  # 6.4.1, 6.4.2
        if (sight := (yield from probe.go_on())) and sight.after_gap:  # 6.4.3
            speedometer.interrupt()
        if probe.depth_m >= plan.predrilled_m + _EASED_IN_M:
            speedometer.see(probe.descent.driven_ms, probe.depth_m)
    yield from probe.finish(why)  # 6.4.6


def _refusal(speedometer: Speedometer) -> Instruction | None:
    speed = speedometer.speed
    return Instruction.STOP_AT_REFUSAL if speed is not None and _REFUSAL.side(speed) < 0 else None


def evaluate(plan: VibroPlan, history: History) -> Outcome:
    marks = [each.values for each in (*history.observed[START], *history.observed[ROW])]
    if (end := history.last(END)) and marks and end[DEPTH] - marks[-1][DEPTH] >= _SHORTEST_ROW_M:
        marks.append(dict(end) | {DEPTH: round(end[DEPTH], 3)})
    rows = [_row(above, below) for above, below in pairwise(marks)]
    intervals = averaging.averaged(plan, rows)
    deviations = [
        *soundings.extent(plan, history, rows, "6.4.6"),
        *averaging.without_pd(rows, "app. Е"),
        *dropped_channels(history, "6.2.1"),
    ]
    return averaging.outcome(rows, intervals, deviations)


def _row(above: Mapping[str, float], below: Mapping[str, float]) -> Row:
    """Formula Е.1, which has lost its division sign. Pauses are no part of the time."""
    k3, driven_s = tables.k3(below[DEPTH]), (below["driven_ms"] - above["driven_ms"]) / SECOND_MS
    row: Row = {
        "depth_m": below[DEPTH],
        "from_m": above[DEPTH],
        "speed_m_per_s": None,
        "k3": k3,
        "pd_mpa": None,
    }
    if driven_s <= 0 or below["unseen_ms"] > above["driven_ms"]:
        return row | {"why": tr_later("the time that it took is not known")}
    speed = (below["sampled_at_m"] - above["sampled_at_m"]) / driven_s
    row["speed_m_per_s"] = round(speed, 6)
    return row | (
        {"pd_mpa": rounded(K4_MN_PER_S_M * k3 / speed, 5)} if k3 else {"why": tr_later("K3 ends at 20 m")}
    )


def outline(plan: VibroPlan) -> Outline:
    lines = [
        plan.depth_line("6.4.6"),
        Line(
            tr("Rows"), tr("the mean speed over every {interval_m:g} m", interval_m=plan.interval_m), "6.4.3"
        ),
        Line(tr("Refusal"), tr("under 1 cm/s"), "6.4.6"),
    ]
    unsuited = [("table В.2", tr("A rod is to be at least 1.5 m long."))] if plan.rod_length_m < 1.5 else []
    return Outline(plan.depth_figures(), lines, departures(unsuited=unsuited))
