"""Sets a rig up that shows a file of readings, as live instruments would have shown them."""

import math
import sys
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from daq.core.odometer import HOP_SHARE
from daq.core.quantities import factor
from daq.core.sounding import DEPTH, LEAP_M
from daq.exchange.importer import read_readings
from daq.methods.gost_19912.dynamic import DynamicPlan
from daq.methods.soundings import SoundingPlan
from daq.settings.plan import PlanFile
from simulators.replay import RecordedRig, Row
from simulators.rigs.rig import Clock

_Timed = tuple[float, Row]
_LEADS = (DEPTH, "angle")
_STRIDE_M = 0.45 * LEAP_M  # over ground with no rows: two together are no leap, should one be missed


class Replay:
    """Its operator confirms what the file marks, and the end of a sounding once the file has ended."""

    def __init__(self, plan_file: PlanFile, path: Path, now_s: Clock, every_s: float) -> None:
        table, started = read_readings(plan_file, path)
        plan, channels = plan_file.plan, started.channels
        self.roles = list(channels)
        scales = {role: factor(each.unit, plan_file.method.units[role]) for role, each in channels.items()}
        rows: list[_Timed] = []
        for row in table.rows([channel.name for channel in channels.values()]):
            shown = {role: row.values[channel.name] for role, channel in channels.items()}
            scaled = {role: None if value is None else value * scales[role] for role, value in shown.items()}
            marked = bool(row.mark) or bool(rows and rows[-1][1]["marked"])
            rows.append((row.at_ms / 1000, scaled | {"marked": marked}))
        for note in table.table.notes:
            print(note, file=sys.stderr)
        if isinstance(plan, SoundingPlan):
            rows = list(_as_a_wheel_shows(rows, plan, every_s))
        if isinstance(plan, DynamicPlan) and not plan.counter:
            rows = list(_as_a_counter_shows(rows))
        lead = next((role for role in _LEADS if role in channels), None)
        hop = HOP_SHARE * LEAP_M if lead == DEPTH else math.inf
        self.rig = RecordedRig(rows, now_s, 5 * every_s, lead, plan.method == "vibro-probe", hop)

    def show(self, role: str) -> float | None:
        return self.rig.show(role)

    def attend(self, tests: Sequence[Mapping[str, Any]]) -> list[str]:
        asking = [test for test in tests if test["simulated"] and test["confirm"] and test["instruction"]]
        at_mark = [test for test in asking if test["instruction"] in ("wet", "uncouple")]
        return [
            test["id"]
            for test in asking
            if (self.rig.show("marked") if test in at_mark else self.rig.has_ended)
        ]


def _as_a_wheel_shows(rows: Sequence[_Timed], plan: SoundingPlan, every_s: float) -> Iterator[_Timed]:
    """From the free tip at the start, with no leap that a wheel could not make, to the free tip at the end.

    Nothing is known of the ground that the file passes over, so there only the depth answers.
    """
    rows = [(time_s, row) for time_s, row in rows if row[DEPTH] is not None]
    free: Row = dict.fromkeys(rows[0][1], 0.0) | {DEPTH: plan.predrilled_m} if rows else {}
    if rows and rows[0][1][DEPTH] != plan.predrilled_m:
        rows.insert(0, (rows[0][0] - 5 * every_s, free))
    elif rows and "qc" not in free:
        free = rows[0][1]
    if rows and "blows" not in free and rows[-1][1][DEPTH] != plan.predrilled_m:
        rows += [
            (rows[-1][0] + sweeps * every_s, free if sweeps > 5 else rows[-1][1]) for sweeps in (5, 100, 105)
        ]
    before: _Timed | None = None
    for time_s, row in rows:
        if before:
            from_m, to_m = before[1][DEPTH] or 0.0, row[DEPTH] or 0.0
            parts = math.ceil(abs(to_m - from_m) / _STRIDE_M) if abs(to_m - from_m) > 2 * _STRIDE_M else 1
            for part in range(1, parts):
                depth_m = from_m + (to_m - from_m) * part / parts
                yield before[0] + (time_s - before[0]) * part / parts, dict.fromkeys(row) | {DEPTH: depth_m}
        yield (before := (time_s, row))


def _as_a_counter_shows(rows: Sequence[_Timed]) -> Iterator[_Timed]:
    """A running count, and a wrench that is turned and let go before the set that it is written beside."""
    count, depth_m = 0.0, None
    for _, row in rows:
        if torque := row.get("rod_torque"):
            for shown in (torque, 0.0):
                yield (
                    0.0,
                    {DEPTH: row[DEPTH] if depth_m is None else depth_m, "blows": count, "rod_torque": shown},
                )
        count, depth_m = count + (row["blows"] or 0.0), row[DEPTH]
        yield 0.0, {DEPTH: depth_m, "blows": count}
