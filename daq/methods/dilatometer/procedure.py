"""The channels and the conduct of the test: section 8."""

import math
from collections.abc import Iterator

from daq.core.decisions import Decision, Observed
from daq.core.descent import DEPTH_ERROR_M, REACH_M
from daq.core.instructions import Instruction
from daq.core.motion import Sight
from daq.core.procedure import Bench, Halted, Procedure, Verb
from daq.core.sounding import DEPTH, Limit, Sounding
from daq.core.words import tr
from daq.methods.deviations import Deviation
from daq.methods.dilatometer.plan import FIRST_ROW_M, LIFT_M, PACE, DilatometerPlan
from daq.methods.dilatometer.stop import STILL_M, Stop
from daq.methods.roles import AtHand, check_accuracy, one_of, polled, present

SENSORS = ("pressure", "modulus")  # 6.7: the probe is calibrated in either
UNITS = {DEPTH: "m", **dict.fromkeys(SENSORS, "MPa"), "total_force": "kN", "inclination": "deg"}
LIFT, OVERLOAD = "lift", "overload"
ERROR_MPA = 0.003  # 6.2

_AGAIN_M = 0.05
_EARLY_M, _LATE_M = 0.15, 0.3  # how far from its metre a stop may be


def choose_roles(plan: DilatometerPlan, at_hand: AtHand, live: bool) -> list[str]:
    roles = [one_of(at_hand, [DEPTH], tr("no depth")), one_of(at_hand, SENSORS, tr("no contact pressure"))]
    return polled(at_hand, roles + present(at_hand, ("total_force", "inclination")))


def check_bench(plan: DilatometerPlan, bench: Bench) -> list[Deviation]:
    found = [
        *check_accuracy(bench, [DEPTH], 0.03, "6.6"),
        *check_accuracy(bench, ["pressure"], ERROR_MPA, "6.2"),
        *check_accuracy(bench, ["modulus"], 0.1, "6.2"),
    ]
    if bench.live and 0.1 < plan.interval_m <= 0.2:
        found.append(Deviation("override", "8.2", tr("A logger is to take a row at least every 0.1 m.")))
    return found


def conduct(plan: DilatometerPlan, bench: Bench) -> Procedure:
    wedge = Wedge(plan, bench)
    yield from wedge.probe.take_zero(first_row_m=plan.predrilled_m + FIRST_ROW_M)  # 4.6, 6.7
    while (yield from wedge.push_to_a_stop()):  # 8.1–8.4
        if not (yield from wedge.hold_until_stable()):  # 8.5
            continue
        if wedge.end and bench.live:  # a file may go on
            break
        yield from wedge.lift()  # 8.6
    yield from wedge.probe.finish(wedge.end or Instruction.PULLED_OUT)  # 8.7


class Wedge:
    def __init__(self, plan: DilatometerPlan, bench: Bench) -> None:
        self._plan, self._live, self._role = plan, bench.live, present(bench.channels, SENSORS)[0]
        self._stop: Stop | None = None
        self.probe = Sounding(
            bench,
            plan.course(bench.live),
            needed=[DEPTH, self._role],
            zeroed=[self._role, "total_force"],
            figures=lambda values: {"q_mpa": values.get(self._role)},
        )
        self._limits = {
            self._role: Limit(plan.max_pressure_mpa, bench.live),
            "total_force": Limit(plan.max_force_kn, bench.live),
        }
        self._due_m: float = math.ceil(plan.predrilled_m + FIRST_ROW_M - REACH_M)
        self._stops = 0
        self._stopped_m = self._spent_m = plan.predrilled_m  # of the last stop that was stable, and of any
        display = bench.display
        bench.display = lambda now_ms: {
            **display(now_ms),
            **(self._stop.hold.clocks(now_ms) if self._stop else {}),
        }

    @property
    def end(self) -> Instruction | None:
        """A last stop that is a little short of the target has reached it."""
        if self._at_limit:
            return Instruction.STOP_AT_LIMIT
        target_m = self._plan.target_depth_m or math.inf
        return Instruction.STOP_AT_DEPTH if self._stopped_m >= target_m - self._plan.interval_m / 2 else None

    @property
    def _at_limit(self) -> bool:
        return any(limit.passed for limit in self._limits.values())

    @property
    def _halt_m(self) -> float:
        """A stop that came to nothing is made again a little deeper, since its pressure has relaxed."""
        target_m = self._plan.target_depth_m or math.inf
        planned_m = min(self._due_m, target_m) if self._stopped_m < target_m - _EARLY_M else self._due_m
        if self._live and self._at_limit:
            planned_m = self.probe.depth_m
        return max(planned_m, self._spent_m + _AGAIN_M)

    def push_to_a_stop(self) -> Verb[bool]:
        """Until the probe stands in new ground: where it was to, or for as long as a first reading takes."""
        probe, schedule = self.probe, self._plan.hold_rule(self._role, 0).schedule
        first_m = self._plan.predrilled_m + FIRST_ROW_M
        while not probe.pulled_out:
            if self._live and self._at_limit and (probe.depth_m < first_m or self._spent_m > self._stopped_m):
                break  # there is no row to make a stop for, or no pushing on to make another
            while probe.depth_m > self._due_m + _LATE_M:
                self._due_m += 1
            if probe.depth_m >= self._halt_m - REACH_M:
                yield from probe.motion.tell(Instruction.HALT)
            else:
                yield from probe.motion.tell(Instruction.PUSH, PACE)
            if (sight := (yield from probe.go_on())) is None:
                continue
            yield from self._watch_limits(sight)
            moving = probe.descent.moving
            new = moving.position > max(self._spent_m + STILL_M, first_m - DEPTH_ERROR_M)
            if not (new and probe.descent.standing):
                continue
            if (
                self._role not in moving.values
                or moving.after_gap
                or sight.position < moving.position - STILL_M
            ):
                self._spent_m = moving.position  # there is no current value to divide by, or it was unloaded
            elif self._is_due() or sight.at_ms - moving.at_ms >= schedule.due_ms(1) - schedule.slack_ms(1):
                return True
        return False

    def _watch_limits(self, sight: Sight) -> Iterator[Decision]:
        for role, limit in self._limits.items():
            before = limit.passed
            limit.see(sight.values.get(role))
            if role == self._role and limit.passed and not before:
                yield Observed(what=OVERLOAD, at_ms=sight.at_ms, values=dict(sight.values))

    def _is_due(self) -> bool:
        return self.probe.depth_m >= self._halt_m - _EARLY_M

    def hold_until_stable(self) -> Verb[bool]:
        """False if the probe moved before that."""
        probe, moving, due = self.probe, self.probe.descent.moving, self._is_due()
        rule = self._plan.hold_rule(self._role, moving.values[self._role])
        stop = self._stop = Stop(
            self._stops + 1, moving, self._role, rule, self._plan.at_least_ms, self._live
        )
        yield from stop.begin()
        sight = probe.motion.latest
        try:
            while not (sight and stop.is_left(sight)):
                if sight:
                    yield from stop.see(sight)
                if stop.hold.signalled:
                    break
                if due:
                    yield from probe.motion.tell(Instruction.STAND)
                sight = yield from probe.go_on()
        except Halted:
            yield from stop.close(due)
            raise
        self._stop, self._spent_m = None, moving.position
        self._stops += yield from stop.close(due)
        if stop.hold.signalled:
            self._stopped_m = moving.position
            self._due_m = math.floor(moving.position + (0.5 - REACH_M if due else _EARLY_M)) + 1
        return stop.hold.signalled

    def lift(self) -> Verb[None]:
        """Until it is in new ground again, however far it was lifted."""
        probe, stopped_m, lifted_m = self.probe, self._stopped_m, 0.0
        while probe.depth_m <= stopped_m + STILL_M and not probe.pulled_out:
            latest = probe.motion.latest
            lifted_m = max(lifted_m, stopped_m - latest.position if latest else 0.0)
            yield from probe.motion.tell(
                Instruction.LIFT if lifted_m < LIFT_M - REACH_M else Instruction.LOWER
            )
            yield from probe.go_on()
        if not probe.pulled_out:
            values = {DEPTH: stopped_m, "lifted_m": round(lifted_m, 3)}
            yield Observed(what=LIFT, at_ms=probe.descent.moving.at_ms, values=values)
