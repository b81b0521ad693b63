"""The verbs of a test that keeps moving: a probe, a vane, or a tool that shears."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from daq.core.alarms import Alarm, Alarms, Code
from daq.core.decisions import Decision, Instructed
from daq.core.errors import suggest
from daq.core.events import Action, ChannelsAdopted, Confirmed, Dropped
from daq.core.instructions import Instruction
from daq.core.odometer import Odometer
from daq.core.pace import Pace, Speedometer
from daq.core.procedure import Bench, Frame, Gap, Input, Verb, next_input
from daq.core.quantities import SECOND_MS
from daq.core.words import tr

STANDING_MS = 2 * SECOND_MS  # a shorter pause is none, so no shorter gap can hide one
_FAILED_AFTER_MS = SECOND_MS


class Sight(NamedTuple):
    """The rig at one moment. `values` are by role, less their zeros."""

    at_ms: int
    position: float
    values: Mapping[str, float]
    after_gap: bool = False  # something may have moved unseen since the sight before


class Motion:
    """Follows a position, keeps the operator to a pace, and watches the channels.

    The `needed` roles cannot be dropped, since no result could do without them.
    """

    def __init__(self, bench: Bench, odometer: Odometer, needed: Sequence[str], roles: Iterable[str]) -> None:
        self.roles = [role for role in roles if role in bench.channels]
        self.zero: dict[str, float] = {}
        self.told: Instruction | None = None
        self.confirmed = False  # what was last told; or, in a file, a mark
        self.latest: Sight | None = None
        self.backlog: deque[Input] = deque()  # taken before any new input
        self.conditions: Callable[[], Iterable[Alarm]] = tuple
        self._bench, self._odometer, self._needed = bench, odometer, needed
        self._alarms = Alarms(_FAILED_AFTER_MS)
        self._instructed: Instructed | None = None
        self._speedometer: Speedometer | None = None
        self._interrupted = self._missed = self._marked = False
        bench.refusal = self._refusal

    @property
    def speed(self) -> float | None:
        return self._speedometer.speed if self._speedometer else None

    def tell(self, what: Instruction, pace: Pace | None = None, **figures: float) -> Iterator[Decision]:
        if pace:
            figures |= {"speed": pace.usual}
        instructed = Instructed(instruction=what, figures=figures, unit=pace.unit if pace else "")
        if instructed != self._instructed:
            self._instructed, self.told = instructed, what
            self.confirmed &= self._marked
            if pace != (self._speedometer and self._speedometer.pace):
                self._speedometer = pace and Speedometer(pace)
            yield instructed

    def first_frame(self, at_rest: float) -> Verb[Frame]:
        """Live, the first with every polled channel in use. Of a file, the first that has a position.

        If the position goes on by more than `at_rest` while a channel is awaited, the test has begun. It then
        starts from where it was, with the zeros of those channels that had answered there.
        """
        resting: Frame | None = None
        moved: list[Frame] = []  # it takes two, since one may be a spike
        while True:
            frame = yield from self.attend()
            if not (frame and self._odometer.is_in(frame)):
                continue
            role = self._odometer.roles[0]
            travel = frame.values[role] - resting.values[role] if resting else 0.0
            moved = [*moved, frame] if abs(travel) > at_rest else []
            if resting and len(moved) > 1 and travel > 0:
                self.backlog.extendleft(reversed(moved))
                return resting
            if len(moved) == 1:
                continue
            polled = set(self.roles) - self._bench.by_hand if self._bench.live else set()
            if polled <= frame.values.keys():
                return frame
            if self._bench.version > 1:  # version 1 waited, however far it went
                earlier = resting.values if resting and not moved else {}  # a lift is a fresh start
                resting, moved = Frame(frame.at_ms, {**frame.values, **earlier}), []

    def look(self) -> Verb[Sight | None]:
        """Take one input. It is a sight if it is a frame with a position that can be trusted."""
        frame = yield from self.attend()
        return frame and self.sight(frame)

    def sight(self, frame: Frame) -> Sight | None:
        if (position := self._odometer.see(frame)) is None:
            if self._bench.live and not self._bench.by_hand and self.latest:
                self._interrupted |= frame.at_ms - self.latest.at_ms >= STANDING_MS and self._missed
            self._missed = True
            return None
        self._missed = False
        values = {
            role: round(frame.values[role] - self.zero.get(role, 0.0), 9)
            for role in self.roles
            if role in frame.values
        }
        if self._speedometer:
            self._speedometer.see(frame.at_ms, position)
        self.latest, self._interrupted = Sight(frame.at_ms, position, values, self._interrupted), False
        return self.latest

    def attend(self) -> Verb[Frame | None]:
        received = self.backlog.popleft() if self.backlog else (yield from next_input())
        if isinstance(received, Frame):
            if self._bench.live:
                yield from self._watch(received)
            return received
        if isinstance(received, Gap):
            self._interrupted = True
            self._odometer.interrupt()
            if self._speedometer:
                self._speedometer.interrupt()
        else:
            yield from self._act(received.action)
        return None

    def _watch(self, frame: Frame) -> Iterator[Decision]:
        absent = set(self.roles) - self._bench.by_hand - frame.values.keys()
        conditions = {*(Alarm(Code.CHANNEL_FAILED, role) for role in absent), *self.conditions()}
        conditions |= {Alarm(Code.POSITION_JUMPED, role) for role in self._odometer.jumped}
        slow: dict[Alarm, int] = {}
        if self._speedometer and (side := self._speedometer.side):
            # A start or a stop passes through every speed, and takes a window to leave it.
            slow[Alarm(Code.TOO_FAST if side > 0 else Code.TOO_SLOW)] = (
                self._speedometer.pace.window_ms * 5 // 4
            )
        yield from self._alarms.update(frame.at_ms, conditions | slow.keys(), slow)

    def _refusal(self, action: Action) -> str | None:
        if isinstance(action, Dropped):
            if action.role not in self.roles:
                return tr(
                    "it does not use {role!r}; {remedy}",
                    role=action.role,
                    remedy=suggest(action.role, self.roles),
                )
            if action.role in self._needed or self._odometer.roles == [action.role]:
                return tr("it cannot do without {role}; repair it, or run `daq stop`", role=action.role)
            return None
        if not isinstance(action, Confirmed):
            return tr("it has no gauge to reset")
        awaited = self._alarms.question() or (self.told and self.told.takes_confirmation)
        if action.mark or (awaited and action.load_mpa is None):
            return None
        return tr("nothing waits for a confirmation")

    def _act(self, action: Action) -> Iterator[Decision]:
        if isinstance(action, Dropped):
            self.roles.remove(action.role)
            self._odometer.drop(action.role)
        elif isinstance(action, Confirmed) and (asked := self._alarms.question()):
            self._odometer.count_on()
            for alarm in asked:
                yield from self._alarms.clear(alarm)
        elif isinstance(action, Confirmed):
            self.confirmed, self._marked = True, bool(action.mark)
        elif isinstance(action, ChannelsAdopted) and set(action.roles) & set(self._odometer.roles):
            self._odometer.count_on()  # its channel now reads otherwise
