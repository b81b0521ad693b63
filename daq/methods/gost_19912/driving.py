"""The verbs of a probe that is driven set by set."""

from collections import deque
from collections.abc import Iterator, Mapping

from daq.core.alarms import Alarm, Code
from daq.core.decisions import Decision, Observed
from daq.core.descent import DEPTH_ERROR_M
from daq.core.instructions import Instruction
from daq.core.motion import Motion
from daq.core.odometer import Odometer
from daq.core.procedure import Bench, Frame, Halted, Verb
from daq.core.sounding import DEPTH, LEAP_M, ROW, Course, is_pulled_out
from daq.core.words import tr
from daq.methods.gost_19912.blows import (
    BLOWS,
    REFUSAL_BLOWS,
    REFUSAL_M,
    ROD_TORQUE,
    Counter,
    Set,
    Tally,
    Wrench,
)


class Driving:
    """`counted` blows are a running count; others come as a number to a set."""

    _sets: Counter | Tally

    def __init__(self, bench: Bench, course: Course, counted: bool) -> None:
        self.depth_m = course.start_m  # where the last set ended
        self._bench, self._course, self._counted = bench, course, counted
        self._typed = [role for role in (BLOWS, DEPTH) if role in bench.by_hand]
        self._odometer = Odometer([DEPTH], LEAP_M if bench.live and DEPTH not in self._typed else None)
        self._motion = Motion(bench, self._odometer, [DEPTH, BLOWS], bench.channels)
        self._wrench = Wrench(
            sampled=ROD_TORQUE not in bench.by_hand if bench.live else counted, live=bench.live
        )
        self._entered: dict[str, float] = {}
        self._recent: deque[Set] = deque()  # the fewest last sets that have ten blows
        self._joint_m = course.start_m + course.rod_m
        self._torque_due = False
        self._uncounted = 0  # sets running in which the probe went down, and the counter stood still
        self._motion.conditions = lambda: [Alarm(Code.NO_BLOWS)] * (self._uncounted > 1)
        self._sets = Tally(course.start_m if bench.live or course.start_m else None)
        bench.display, bench.to_enter, bench.entry_refusal = (
            self._display,
            self._to_enter,
            self._entry_refusal,
        )

    @property
    def torque_kn_cm(self) -> float | None:
        return self._wrench.torque_kn_cm

    @property
    def has_met_refusal(self) -> bool:
        blows = sum(each.blows for each in self._recent)
        advance_m = sum(each.depth_m - (each.from_m or 0) for each in self._recent)
        return blows >= REFUSAL_BLOWS and round(advance_m / blows * REFUSAL_BLOWS, 6) < REFUSAL_M

    @property
    def pulled_out(self) -> bool:
        return is_pulled_out(self._course, self.depth_m, self._motion.latest)

    def start(self) -> Verb[None]:
        """Live, a measured depth counts from here. A typed one, or a file's, is as written."""
        if DEPTH in self._typed:
            return
        frame = yield from self._motion.first_frame(DEPTH_ERROR_M)
        if self._bench.live:
            self._odometer.start(frame, self._course.start_m)
        if self._counted and (sight := self._motion.sight(frame)):
            self._sets = Counter(sight)
        yield from self._follow(frame)

    def tell_to_drive(self) -> Iterator[Decision]:
        """The rod is due from the set that passes its joint until the next blow."""
        if self.depth_m >= self._joint_m and not (isinstance(self._sets, Counter) and self._sets.blows):
            yield from self._motion.tell(Instruction.ADD_ROD_AND_TURN)
        else:
            yield from self._motion.tell(Instruction.DRIVE if self._counted else Instruction.DRIVE_A_SET)

    def go_on(self) -> Verb[None]:
        try:
            frame = yield from self._motion.attend()
        except Halted:
            yield from self._close_short_set()
            raise
        if frame:
            yield from self._follow(frame)

    def finish(self, why: Instruction) -> Verb[None]:
        yield from self._motion.tell(why, depth_m=round(self.depth_m, 2))
        self._torque_due = False
        while not self._motion.confirmed:
            yield from self.go_on()
        yield from self._close_short_set()

    def _close_short_set(self) -> Iterator[Decision]:
        latest = self._motion.latest
        if isinstance(self._sets, Counter) and latest and (closed := self._sets.rest()):
            yield self._record(latest.at_ms, closed)

    def _follow(self, frame: Frame) -> Iterator[Decision]:
        values = {role: frame.values[role] for role in self._motion.roles if role in frame.values}
        if self._wrench.see(frame.at_ms, values):
            self._torque_due = False
            depth_m = self.depth_m if self._bench.live else values.get(DEPTH, self.depth_m)
            yield Observed(
                what=ROD_TORQUE,
                at_ms=frame.at_ms,
                values={DEPTH: depth_m, ROD_TORQUE: self.torque_kn_cm or 0.0},
            )
        if DEPTH in self._typed:  # each typed value comes in a frame of its own
            self._entered |= {role: values[role] for role in self._typed if role in values}
            if len(self._entered) < len(self._typed):
                return
            frame, self._entered = Frame(frame.at_ms, self._entered), {}
        sight = self._motion.sight(frame)
        if sight is None and self._typed and BLOWS in values:  # the depth is unseen, so these blows have no h
            self._sets = Tally(None)
        if sight and (closed := self._sets.see(sight, self._bench.live)):
            yield self._record(frame.at_ms, closed)

    def _record(self, at_ms: int, closed: Set) -> Observed:
        course = self._course
        while self._joint_m <= self.depth_m:
            self._joint_m += course.rod_m
        self.depth_m = closed.depth_m
        self._wrench.begin_set()
        uncounted = self._counted and closed.from_m is not None and not closed.blows
        self._uncounted = self._uncounted + 1 if uncounted else 0
        self._torque_due = self.depth_m >= self._joint_m
        self._recent = deque([*self._recent, closed] if closed.from_m is not None else [])
        while (
            self._recent and sum(each.blows for each in self._recent) - self._recent[0].blows >= REFUSAL_BLOWS
        ):
            self._recent.popleft()
        values = {
            DEPTH: closed.depth_m,
            "from_m": closed.from_m,
            BLOWS: None if uncounted else closed.blows,
            ROD_TORQUE: self.torque_kn_cm,
        }
        return Observed(
            what=ROW, at_ms=at_ms, values={key: each for key, each in values.items() if each is not None}
        )

    def _display(self, now_ms: int) -> dict[str, float | None]:
        latest = self._motion.latest
        blows = {"set_blows": self._sets.blows} if isinstance(self._sets, Counter) else {}
        return {"depth_m": latest.position if latest else self.depth_m, **blows}

    def _to_enter(self, now_ms: int) -> list[str]:
        if self._torque_due and ROD_TORQUE in self._bench.by_hand & set(self._motion.roles):
            return [ROD_TORQUE]
        told = self._motion.told
        return self._typed if told and not told.ends_sounding else []

    def _entry_refusal(self, typed: Mapping[str, float]) -> str | None:
        if typed.get(ROD_TORQUE, 0) < 0:
            return tr("a torque cannot be negative")
        if self._motion.told is None:
            return tr("it has not taken its zero yet; wait for the depth to answer")
        return self._sets.refusal(typed, self._typed) if isinstance(self._sets, Tally) else None
