"""The verbs of a sounding: take zero, go down rod by rod, stop, and take zero again."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from daq.core.decisions import Decision, Observed
from daq.core.descent import DEPTH_ERROR_M, REACH_M, Descent, row_below_m
from daq.core.instructions import Instruction
from daq.core.motion import Motion, Sight
from daq.core.odometer import Odometer
from daq.core.pace import Pace
from daq.core.procedure import Bench, Halted, Verb

DEPTH = "depth"
START, END, ROW, ZERO_BEFORE, ZERO_AFTER = (
    "start",
    "end",
    "row",
    "zero_before",
    "zero_after",
)  # what a sounding observes

LEAP_M = 1.0
_PAST_JOINT_M = 0.2  # a rig that has gone this far past a joint needed no pause
_LEAST_SOUNDING_M = 1.5  # coming back up from less than this is a fresh start, or a lift


class Course(NamedTuple):
    start_m: float  # the surface, or the bottom of a drilled hole
    target_m: float | None
    interval_m: float | None
    rod_m: float


def is_pulled_out(course: Course, deepest_m: float, latest: Sight | None) -> bool:
    deep = deepest_m >= course.start_m + _LEAST_SOUNDING_M
    return deep and latest is not None and latest.position <= course.start_m + DEPTH_ERROR_M


class Rods:
    """When the next rod is due. It stays due until the probe has paused and gone on."""

    def __init__(self, course: Course) -> None:
        self._course = course
        self._joint_m = course.start_m + course.rod_m
        self._paused = False

    def is_due(self, depth_m: float, standing: bool) -> bool:
        if depth_m < self._joint_m - REACH_M:
            return False
        if standing or not (self._paused or depth_m >= self._joint_m + _PAST_JOINT_M):
            self._paused |= standing
            return True
        start_m, _, _, rod_m = self._course
        self._joint_m = start_m + (math.floor((depth_m + REACH_M - start_m) / rod_m) + 1) * rod_m
        self._paused = False
        return False


class Limit:
    """A bound that ends a sounding. Live it takes two samples running, since one may be a spike."""

    def __init__(self, bound: float | None, live: bool) -> None:
        self.passed = False
        self._bound, self._needed, self._count = bound, 2 if live else 1, 0

    def see(self, value: float | None) -> None:
        if value is not None and self._bound is not None:
            self._count = self._count + 1 if value >= self._bound else 0
            self.passed |= self._count >= self._needed

    def signal(self, stop: Instruction) -> Instruction | None:
        return stop if self.passed else None


class Sounding:
    """A row needs the `needed` roles. Of all its roles, the `zeroed` count from their zero readings."""

    descent: Descent

    def __init__(
        self,
        bench: Bench,
        course: Course,
        needed: Sequence[str],
        zeroed: Sequence[str] = (),
        figures: Callable[[Mapping[str, float]], Mapping[str, float | None]] = lambda values: {},
    ) -> None:
        self._odometer = Odometer([DEPTH], LEAP_M if bench.live else None)
        self.motion = Motion(bench, self._odometer, needed, bench.channels)
        self._figures = figures
        self._bench, self._course, self._needed, self._zeroed = bench, course, needed, zeroed
        self._rods = Rods(course)
        self._unseen_ms = 0  # when it last went down unwatched, as driven time
        bench.display = self._display

    @property
    def depth_m(self) -> float:
        """The greatest so far."""
        return self.descent.moving.position

    @property
    def end(self) -> Instruction | None:
        if self._course.target_m is not None and self.depth_m >= self._course.target_m - REACH_M:
            return Instruction.STOP_AT_DEPTH
        return Instruction.PULLED_OUT if self.pulled_out else None

    @property
    def pulled_out(self) -> bool:
        return is_pulled_out(self._course, self.depth_m, self.motion.latest)

    def take_zero(self, first_row_m: float | None = None, from_where_it_starts: bool = False) -> Verb[None]:
        """Live, the tip hangs free where the sounding starts. A file's depths are as written.

        The first row of a file may be a row of the sounding too, unless it only says where that starts.
        """
        frame = yield from self.motion.first_frame(DEPTH_ERROR_M)
        if self._bench.live:
            self._odometer.start(frame, self._course.start_m)
        if self._bench.live or abs(frame.values[DEPTH]) < REACH_M:
            self.motion.zero = {role: frame.values[role] for role in self._zeroed if role in frame.values}
            yield Observed(what=ZERO_BEFORE, at_ms=frame.at_ms, values=dict(frame.values))
        sight = self.motion.sight(frame)
        assert sight is not None
        top_m = max(self._course.start_m, sight.position if from_where_it_starts else 0.0)
        self.descent = Descent(
            self._course.interval_m, sight, first_row_m or row_below_m(top_m, self._course.interval_m)
        )
        yield self._observed(START, sight, sight.position)
        yield from self._follow(sight)

    def go_on(self) -> Verb[Sight | None]:
        """Take one input, and the row that it may be."""
        try:
            sight = yield from self.motion.look()
        except Halted:
            yield self._observed(END, self.descent.moving, self.depth_m)
            latest = self.motion.latest
            if not self._bench.live and latest and latest.position < REACH_M < self.depth_m:
                yield self._zero_after(latest)
            raise
        if sight:
            yield from self._follow(sight)
        return sight

    def tell_to(self, go_down: Instruction, pace: Pace | None = None) -> Iterator[Decision]:
        """Go down; or, at the end of a rod, add one."""
        if self._rods.is_due(self.depth_m, self.descent.standing):
            yield from self.motion.tell(Instruction.ADD_ROD)
        else:
            yield from self.motion.tell(go_down, pace)

    def finish(self, why: Instruction) -> Verb[None]:
        """Rows are still taken if the probe goes on. The last zero is the sight after the confirmation.

        There is none unless the probe has come up by half its depth.
        """
        yield from self.motion.tell(why, depth_m=round(self.depth_m, 2))
        while not self.motion.confirmed:
            yield from self.go_on()
        yield self._observed(END, self.descent.moving, self.depth_m)
        latest = self.motion.latest
        if self._zeroed and latest and latest.position <= (self._course.start_m + self.depth_m) / 2:
            while not (frame := (yield from self.motion.attend())):
                pass
            yield Observed(what=ZERO_AFTER, at_ms=frame.at_ms, values=dict(frame.values))

    def _zero_after(self, sight: Sight) -> Observed:
        shown = {role: value + self.motion.zero.get(role, 0.0) for role, value in sight.values.items()}
        return Observed(what=ZERO_AFTER, at_ms=sight.at_ms, values=shown)

    def _follow(self, sight: Sight) -> Iterator[Decision]:
        descent, before_m = self.descent, self.depth_m
        depth_m = descent.see(sight, whole=all(role in sight.values for role in self._needed))
        if sight.after_gap and self.depth_m > before_m:
            self._unseen_ms = descent.driven_ms
        if depth_m is not None:
            yield self._observed(ROW, sight, depth_m)

    def _observed(self, what: str, sight: Sight, depth_m: float) -> Observed:
        timing = {"driven_ms": self.descent.driven_ms, "unseen_ms": self._unseen_ms}
        values = {**sight.values, DEPTH: depth_m, "sampled_at_m": sight.position, **timing}
        return Observed(what=what, at_ms=sight.at_ms, values=values)

    def _display(self, now_ms: int) -> dict[str, float | None]:
        latest = self.motion.latest
        if latest is None:
            return {}
        return {"depth_m": latest.position, "speed": self.motion.speed, **self._figures(latest.values)}
