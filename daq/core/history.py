"""One test as its records tell it: the steps, the alarms, and where it stands now."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field

from daq.core.alarms import QUESTIONS, Alarm, Code
from daq.core.decisions import (
    AlarmCleared,
    AlarmRaised,
    Decision,
    Dial,
    GaugeRezeroed,
    Instructed,
    LoadRequested,
    Observed,
    ReadingMissed,
    ReadingTaken,
    SignalWithdrawn,
    Stabilized,
    StepClosed,
    StepRetracted,
    StepStarted,
    TestEnded,
    ZeroTaken,
)
from daq.core.events import (
    Action,
    Channel,
    ChannelsAdopted,
    ClockSet,
    LoggingStarted,
    Lull,
    Outage,
    Paused,
    Record,
    Rederived,
    Resumed,
    Salvaged,
    TestStarted,
)
from daq.core.instructions import Instruction

_OF_A_STEP = StepRetracted | ReadingTaken | ReadingMissed | Stabilized | StepClosed


@dataclass
class Step:
    started: StepStarted
    readings: list[ReadingTaken] = field(default_factory=list)
    missed: list[ReadingMissed] = field(default_factory=list)
    alarms: set[Alarm] = field(default_factory=set)  # all that stood at some time in it
    ready_after_ms: int | None = None
    closed: StepClosed | None = None

    @property
    def number(self) -> int:
        return self.started.step


class History:
    def __init__(self, opening: Record) -> None:
        assert isinstance(opening.body, TestStarted)
        assert opening.test is not None
        self.id, self.started, self.opening = opening.test, opening.body, opening
        self.last_seq, self.last_utc_ms = opening.seq, opening.utc_ms
        self.events = 1  # of this test, but for its lulls
        self.clock_steps_ms: list[int] = []
        self.thinned = self.damaged = False
        self.actions: list[Record] = []
        self.outages: list[Record] = []
        self.channels = self.started.channels  # in force, by role
        self.changed: dict[str, Channel] = {}  # those that the rig file now has otherwise
        self.lulls: list[Lull] = []
        self.instructed_at_ms = 0
        self.rederived = False
        self.paused = False
        self._forget_decisions()

    def _forget_decisions(self) -> None:
        self.zero: ZeroTaken | None = None
        self.steps: list[Step] = []
        self.rezeros: list[tuple[int, GaugeRezeroed]] = []  # each with its step
        self.request: LoadRequested | None = None
        self.dial: Dial | None = None
        self.instructions: list[Instructed] = []
        self.observed: defaultdict[str, list[Observed]] = defaultdict(list)
        self.alarms: set[Alarm] = set()
        self.raised: set[Alarm] = set()  # at any time
        self.ended: TestEnded | None = None

    def add(self, record: Record) -> None:
        body = record.body
        if record.test == self.id:
            self.last_seq = record.seq
            self.events += record.seq > self.opening.seq and not isinstance(body, Lull)
            if not self.ended:
                self.last_utc_ms = max(self.last_utc_ms, record.utc_ms)
            if isinstance(body, Decision):
                self._decided(body)
                self.instructed_at_ms = (
                    record.at_ms if isinstance(body, Instructed) else self.instructed_at_ms
                )
            elif isinstance(body, Lull):
                self.lulls.append(body)
            elif isinstance(body, Rederived):
                self.rederived = True
                self._forget_decisions()
            elif isinstance(body, Action):
                self.actions.append(record)
                if isinstance(body, Paused | Resumed):
                    self.paused = isinstance(body, Paused)
                elif isinstance(body, ChannelsAdopted):
                    self.channels, self.changed = self.channels | self.changed, {}
        elif isinstance(body, Outage) and not self.ended:
            self.outages.append(record)
        elif isinstance(body, LoggingStarted) and not self.ended:
            self.changed = body.changes_to(self.channels)
            self.thinned |= body.thinned
        elif isinstance(body, ClockSet) and not self.ended:
            self.clock_steps_ms.append(body.by_ms)
        elif isinstance(body, Salvaged):
            holed = any(first <= self.last_seq and last > self.opening.seq for first, last in body.lost)
            self.damaged |= holed or not self.ended

    def _decided(self, decision: Decision) -> None:
        if isinstance(decision, _OF_A_STEP) and not (self.steps and self.steps[-1].number == decision.step):
            return  # its step's start was lost to damage
        match decision:
            case ZeroTaken():
                self.zero = self.zero or decision
            case LoadRequested():
                self.request, self.dial = decision, decision.dial
            case Instructed():
                self.instructions.append(decision)
            case Observed():
                self.observed[decision.what].append(decision)
            case StepStarted():
                self.request = None
                self.steps.append(Step(decision, alarms=set(self.alarms)))
            case StepRetracted():
                self.steps.pop()
            case GaugeRezeroed():
                self.rezeros.append((len(self.steps), decision))
            case ReadingTaken():
                self.steps[-1].readings.append(decision)
            case ReadingMissed():
                self.steps[-1].missed.append(decision)
            case Stabilized() if self.steps[-1].ready_after_ms is None:
                self.steps[-1].ready_after_ms = decision.last.tau_ms
            case SignalWithdrawn():
                self.request = None
            case StepClosed():
                self.steps[-1].closed = decision
            case AlarmRaised():
                self.alarms.add(alarm := Alarm(Code(decision.code), decision.role))
                self.raised.add(alarm)
                if self.steps:
                    self.steps[-1].alarms.add(alarm)
            case AlarmCleared():
                self.alarms.discard(Alarm(Code(decision.code), decision.role))
            case TestEnded():
                self.ended, self.request, self.alarms = decision, None, set()

    def alarms_by_urgency(self) -> list[Alarm]:
        return sorted(self.alarms, key=lambda alarm: (list(Code).index(alarm.code), alarm.role))

    @property
    def instruction(self) -> Instruction | None:
        """The one in force."""
        stands = self.instructions and not (self.request or self.ended)
        return self.instructions[-1].instruction if stands else None

    def last(self, what: str) -> Mapping[str, float]:
        """The values last observed of this kind, if any."""
        return self.observed[what][-1].values if self.observed[what] else {}

    @property
    def state(self) -> str:
        if self.ended:
            return self.ended.outcome
        if self.paused:
            return "paused"
        if self.changed or any(alarm.code in QUESTIONS for alarm in self.alarms):
            return "waiting"
        if self.instruction:
            return self.instruction.state
        if not self.request:
            return "holding" if self.zero else "waiting"
        blind = any(alarm.code is Code.CHANNEL_FAILED for alarm in self.alarms)
        return "waiting" if blind else "advance"  # a load must not go on unseen

    @property
    def step_number(self) -> int:
        """The step being applied, or else held."""
        return self.request.step if self.request else max(len(self.steps), 1)
