"""One test in the daemon: caught up by replay if it was under way, then fed each commit."""

from collections import deque
from collections.abc import Sequence
from functools import partial
from typing import Any

import structlog

from daq import __version__
from daq.core.decisions import Decision, TestEnded
from daq.core.errors import Failure, InputError, suggest
from daq.core.events import Action, ChannelsAdopted, Confirmed, Lull, Noted, Record, Rederived, Stopped
from daq.core.history import History
from daq.core.prompts import prompt
from daq.core.runner import Replay
from daq.core.samples import Sample
from daq.core.status import describe
from daq.core.words import tr, tr_later
from daq.forecast.outlook import Forecaster
from daq.journal.store import StoreDamaged
from daq.methods import method_of
from daq.service.recorder import Recorder
from daq.service.saver import Reader

log = structlog.get_logger()

_CATCHING_UP = tr_later("Catching up with the journal. Keep the load as it is.")
_DIFFERS = tr_later(
    "This version decides otherwise than the record. Samples are still logged. "
    "Confirm to go on with this version's decisions, or stop the test."
)
_DAMAGED = tr_later(
    "Records of this test were lost with the journal. Samples are still logged. "
    "Confirm to work its steps out again from what is left, or stop it to keep those on record."
)
_BROKEN = tr_later(
    "The procedure has failed, and no signal will come. Samples are still logged; keep the schedule by hand."
)


class RunningTest:
    """`history` holds only committed records, so the operator is never told what a crash could take back."""

    def __init__(self, history: History, recorder: Recorder) -> None:
        self.history = history
        self._recorder = recorder
        self._replay: Replay | None = None
        self._obstacle: str | None = _CATCHING_UP  # why no decisions are being recorded
        self._told = ""
        self._forecaster = Forecaster()

    def begin(self) -> None:
        self._replay, self._obstacle = self._new_replay(), None

    async def resume(self) -> None:
        try:
            lulls = (
                []
                if self.history.damaged
                else [each for each in self.history.lulls if each.version == __version__]
            )
            replay = await self._catch_up(lulls)
            if lulls and (replay.differs_at or replay.events != self.history.events):
                replay = await self._catch_up(())
        except StoreDamaged:
            raise
        except Exception:
            self._break()
            return
        if replay.events != self.history.events and not self.history.damaged:
            raise StoreDamaged(tr("the index of test {test} is not as it was written", test=self.history.id))
        self._replay = replay
        known = {lull.after_seq for lull in self.history.lulls if lull.version == __version__}
        replay.runner.lulls.found = [
            each for each in replay.runner.lulls.found if each.after_seq not in known
        ]
        if replay.differs_at is None:
            self._obstacle = None
            self._record(list(replay.unrecorded))
            log.info("test resumed", test=self.history.id, step=self.history.step_number)
        else:
            self._obstacle = _DAMAGED if self.history.damaged else _DIFFERS
            log.error("the replay differs from the record", test=self.history.id, seq=replay.differs_at)
        self.tell()

    async def _catch_up(self, lulls: Sequence[Lull]) -> Replay:
        """Replay off the event loop, up to a commit that no other follows before we are back."""
        replay, fed_seq = self._new_replay(), self.history.opening.seq - 1
        ahead = deque(sorted(lulls, key=lambda lull: lull.after_seq))

        def advance(read: Reader, head_seq: int) -> int:
            """In parts, so that a shutdown need not wait."""
            seq, budget = fed_seq, 50_000
            while seq < head_seq and budget > 0:
                if ahead and ahead[0].after_seq <= seq:
                    if (lull := ahead.popleft()).after_seq == seq:
                        replay.runner.skip(lull)
                        seq = lull.last_seq
                    continue
                last_seq = min(ahead[0].after_seq if ahead else head_seq, seq + budget)
                for record in read(seq + 1, last_seq):
                    replay.feed(record)
                seq, budget = last_seq, budget - (last_seq - seq)
            return seq

        while fed_seq < (head_seq := self._recorder.committed_seq):
            fed_seq = await self._recorder.saver.read(partial(advance, head_seq=head_seq))
        return replay

    def _new_replay(self) -> Replay:
        return Replay(method_of(self.history.started).runner(self.history.id, self.history.started))

    def feed(self, records: Sequence[Record]) -> None:
        for record in records:
            self.history.add(record)
        if self._replay and not self.history.ended:
            self._decide(self._replay, records)
        if any(record.test == self.history.id for record in records):
            self.tell()

    def _decide(self, replay: Replay, records: Sequence[Record]) -> None:
        try:
            for record in records:
                if self._obstacle:
                    replay.feed(record)
                else:
                    self._record(replay.runner.feed(record))
            while replay.runner.lulls.found and not (self._obstacle or replay.runner.ended):
                self._recorder.append(replay.runner.lulls.found.pop(0), self.history.id)
        except Exception:  # a bug in one procedure must not stop the logging, or another test
            self._break()

    def act(self, action: Action) -> None:
        action = self.checked(action)
        if not self._ends_obstacle(action):
            self._recorder.append(action, self.history.id)
        elif isinstance(action, Stopped):
            self._recorder.append(action, self.history.id)
            self._record([TestEnded(outcome="stopped")])
        elif self._replay:
            self._recorder.append(Rederived(version=__version__), self.history.id)
            self._record(self._replay.derived)
            self._obstacle = None

    def _ends_obstacle(self, action: Action) -> bool:
        if isinstance(action, Stopped):
            return self._obstacle in (_DIFFERS, _DAMAGED, _BROKEN)
        return self._obstacle in (_DIFFERS, _DAMAGED) and action == Confirmed()

    def checked(self, action: Action) -> Action:
        """As it would go on record. It raises if the action makes no sense now."""
        if self.history.ended and not isinstance(action, Noted):
            raise Failure(tr("test {test}: it has ended", test=self.history.id))
        if self._ends_obstacle(action):
            return action
        marks = method_of(self.history.started).marks
        if isinstance(action, Confirmed) and action.mark and action.mark not in marks:
            raise InputError(
                tr(
                    "--mark: test {test} has no {mark!r}; {remedy}",
                    test=self.history.id,
                    mark=action.mark,
                    remedy=suggest(action.mark, marks),
                )
            )
        if action == Confirmed() and self.history.changed:
            action = ChannelsAdopted(roles=tuple(self.history.changed))
        if not isinstance(action, Noted):
            refusal = tr(self._obstacle or "") or (self._replay and self._replay.runner.refusal(action))
            if refusal:
                raise Failure(tr("test {test}: {refusal}", test=self.history.id, refusal=refusal))
        return action

    def check_can_take(self, samples: Sequence[Sample]) -> None:
        """A reading typed now would be logged, and the operator would think that it counts."""
        history, typed = self.history, {sample.channel: sample.value or 0.0 for sample in samples}
        ours = {role: typed[each.name] for role, each in history.channels.items() if each.name in typed}
        if not ours or history.ended:
            return
        if history.paused or history.changed:
            raise Failure(
                tr("test {test}: {prompt} Then enter the reading.", test=history.id, prompt=prompt(history))
            )
        if self._replay and not self._obstacle:
            bench = self._replay.runner.bench
            if refusal := bench.entry_refusal({role: ours[role] * bench.scale(role) for role in ours}):
                raise InputError(tr("test {test}: {refusal}", test=history.id, refusal=refusal))

    def status(self) -> dict[str, Any]:
        deciding = None if self._obstacle or self.history.ended else self._replay
        bench, now_ms = deciding.runner.bench if deciding else None, self._recorder.now_ms()
        status = describe(self.history, bench, now_ms)
        status["forecast"] = self._forecaster.at(self.history, bench, now_ms) if bench else None
        if self._obstacle and not self.history.ended:
            halted = self._obstacle != _CATCHING_UP
            status |= {"state": "waiting", "prompt": tr(self._obstacle), "halted": halted}
            status |= {"target_mpa": None, "instruction": None, "calls": False}
        return status

    def _record(self, decisions: Sequence[Decision]) -> None:
        for decision in decisions:
            self._recorder.append(decision, self.history.id)

    def _break(self) -> None:
        log.exception("the procedure failed; please report this", test=self.history.id)
        self._replay, self._obstacle = None, _BROKEN

    def tell(self) -> None:
        """With no console, the log is where the operator reads what to do."""
        status = self.status()
        if (told := " ".join([status["prompt"], *status["also"]])) != self._told:
            self._told = told
            say = log.warning if status["alarms"] else log.info
            say(told, test=status["id"], state=status["state"], step=status["step"])
