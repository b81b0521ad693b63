"""Feeds journal records to a procedure. Pause, stop and outages are dealt with here, once for all methods."""

from collections import deque
from collections.abc import Callable

from daq.core.decisions import Decision, TestEnded
from daq.core.events import (
    Action,
    Channel,
    ChannelsAdopted,
    LoggingStarted,
    Lull,
    Noted,
    Outage,
    Paused,
    Record,
    Rederived,
    Resumed,
    Stopped,
)
from daq.core.frames import Framer
from daq.core.lulls import Lulls
from daq.core.procedure import Acted, Bench, Frame, Gap, Halted, Input, Procedure
from daq.core.quantities import factor
from daq.core.samples import Sample
from daq.core.words import tr


class Runner:
    def __init__(self, test: str, bench: Bench, procedure: Procedure) -> None:
        self.test, self.bench = test, bench
        self.ended = False
        self.lulls = Lulls()
        self._procedure = procedure
        self._framer = Framer(bench)
        self._paused, self._paused_at_ms = False, 0
        self._changed: dict[str, Channel] = {}  # by role; nothing is judged until the operator has answered
        self._decided: list[Decision] = []
        self._send(None)

    def feed(self, record: Record) -> list[Decision]:
        """Take in one committed record, and return what follows from it."""
        body = record.body
        if isinstance(body, Sample):
            if not (self._paused or self._changed or self.ended):
                for item in self._framer.add(record.at_ms, body):
                    self._send(item)
                    calm = isinstance(item, Frame) and not self._decided and self.bench.live
                    self.lulls.see(record.seq, record.at_ms, self.bench.tally() if calm else None)
        elif isinstance(body, LoggingStarted):
            self.lulls.end()
            self._framer.expect(body.channels)
            self._changed = body.changes_to(self.bench.channels)
        elif isinstance(body, Outage):
            self.lulls.end()
            self._interrupt(Gap(body.since_ms, record.at_ms))
        elif isinstance(body, Action) and record.test == self.test and self.refusal(body) is None:
            self.lulls.end()
            self._act(record.at_ms, body)
        decided, self._decided = self._decided, []
        return decided

    def skip(self, lull: Lull) -> None:
        """In place of its samples."""
        self._framer.skip_to(lull.last_ms)
        self.bench.restore(lull.tally)
        self.lulls = Lulls()

    def refusal(self, action: Action) -> str | None:
        """Why this action makes no sense now, or None if it does."""
        if isinstance(action, Noted):
            return None
        if self.ended:
            return tr("it has ended")
        if isinstance(action, Stopped):
            return None
        if isinstance(action, Resumed):
            return None if self._paused else tr("it is not paused")
        if self._paused:
            return tr("it is paused; resume it first")
        if isinstance(action, ChannelsAdopted):
            return self._adoption_refusal()
        if self._changed:
            return tr("the rig file has changed its channels; restore the file, or run `daq confirm`")
        return None if isinstance(action, Paused) else self.bench.refusal(action)

    def _adoption_refusal(self) -> str | None:
        for role, channel in self._changed.items():
            try:
                factor(channel.unit, self.bench.units[role])
            except ValueError as error:
                return tr(
                    "{channel} cannot be {role}, as {error}", channel=channel.name, role=role, error=error
                )
        return None if self._changed else tr("the rig file has changed none of its channels")

    def _act(self, at_ms: int, action: Action) -> None:
        if isinstance(action, Paused):
            self._paused, self._paused_at_ms = True, at_ms
        elif isinstance(action, Resumed):
            self._paused = False
            self._interrupt(Gap(self._paused_at_ms, at_ms))
        elif isinstance(action, Stopped):
            self._run(lambda: self._procedure.throw(Halted()), stopped=action.cause == "operator")
        elif not isinstance(action, Noted):
            if isinstance(action, ChannelsAdopted):
                self.bench.channels, self._changed = {**self.bench.channels, **self._changed}, {}
                self._framer.bind(self.bench)
            self._send(Acted(at_ms, action))

    def _interrupt(self, gap: Gap) -> None:
        for item in self._framer.interrupt(gap):
            self._send(item)

    def _send(self, item: Input | None) -> None:
        self._run(lambda: self._procedure.send(item))

    def _run(self, resume: Callable[[], Decision | None], stopped: bool = False) -> None:
        """Let the procedure go on until it waits for its next input, or ends."""
        if self.ended:
            return
        try:
            decision = resume()
            while decision is not None:
                self._decided.append(decision)
                decision = next(self._procedure)
        except (StopIteration, Halted):
            self.ended = True
            self._decided.append(TestEnded(outcome="stopped" if stopped else "done"))


class Replay:
    """Runs a test again over its records, and compares what it decides with what was recorded."""

    def __init__(self, runner: Runner) -> None:
        self.runner = runner
        self.derived: list[Decision] = []
        self.unrecorded: deque[Decision] = deque()  # derived, but not in the journal so far
        self.events = 0  # of this test, but for its lulls
        self.differs_at: int | None = None  # the first record that this version would not have written

    def feed(self, record: Record) -> None:
        decided = self.runner.feed(record)
        self.derived += decided
        self.unrecorded += decided
        if record.test != self.runner.test:
            return
        self.events += not isinstance(record.body, Lull)
        if isinstance(record.body, Rederived):
            self.unrecorded, self.differs_at = deque(self.derived), None
        elif isinstance(record.body, Decision) and self.differs_at is None:
            if self.unrecorded and self.unrecorded[0] == record.body:
                self.unrecorded.popleft()
            else:
                self.differs_at = record.seq
