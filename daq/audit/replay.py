"""Runs a stored test again, and sets what follows against what is on record."""

from daq.audit.findings import Findings
from daq.core.decisions import Decision
from daq.core.errors import Failure
from daq.core.events import Record
from daq.core.history import History
from daq.core.runner import Replay
from daq.core.words import tr
from daq.journal.archive import StoredTest
from daq.journal.blocks import Block
from daq.methods import method_of


class Rerun:
    def __init__(self, test: StoredTest) -> None:
        self._test, self._history = test, History(test.opening)
        self._hole: Block | None = None
        self._failure: str | None = None
        self._differing: tuple[Record, Decision | None] | None = None  # on record, and derived
        self._decisions = 0
        try:
            self._replay = Replay(method_of(test.started).runner(test.id, test.started))
        except (Failure, ValueError) as error:
            self._failure = str(error)

    @property
    def has_ended(self) -> bool:
        return self._history.ended is not None

    def miss(self, stub: Block) -> None:
        self._hole = self._hole or stub

    def feed(self, record: Record) -> None:
        if self._failure or self._hole:
            return
        replay = self._replay
        expected = replay.unrecorded[0] if replay.unrecorded else None
        try:
            replay.feed(record)
            if record.seq > self._test.opening.seq:
                self._history.add(record)
        except Exception as error:  # whatever a record that was made up may do to a procedure
            self._failure = tr("record {seq} breaks its procedure ({error!r})", seq=record.seq, error=error)
        self._decisions += isinstance(record.body, Decision) and record.test == self._test.id
        if replay.differs_at is None:
            self._differing = None
        elif replay.differs_at == record.seq:
            self._differing = record, expected

    def conclude(self, findings: Findings, alone: bool) -> None:
        test, name = self._test, self._test.id
        if self._failure:
            findings.differ(
                test.opening.seq,
                tr("test {name} cannot be replayed: {failure}", name=name, failure=self._failure),
            )
        elif self._differing:
            findings.differ(
                self._differing[0].seq,
                tr("test {name}: {differing}", name=name, differing=_difference(*self._differing)),
            )
        elif self._hole:
            text = tr(
                "test {name} cannot be replayed without its samples from record {first_seq}; "
                "verify it in the store",
                name=name,
                first_seq=self._hole.first_seq,
            )
            findings.differ(self._hole.first_seq, text) if alone else findings.notes.append(text)
        elif (
            self.has_ended and self._replay.unrecorded
        ):  # a running test's last decisions may be on their way
            findings.differ(
                self._history.last_seq,
                tr("test {name}: a {kind} is not on record", name=name, kind=self._replay.unrecorded[0].kind),
            )
        elif self.has_ended and not findings.differences and not self._has_its_result():
            findings.differ(
                self._history.last_seq,
                tr("test {name}: its result is not the one that its records give", name=name),
            )
        else:
            findings.decisions += self._decisions
            findings.replayed.append(test.id)

    def _has_its_result(self) -> bool:
        """As `daq results` finds it through the index."""
        method = method_of(self._test.started)
        return method.result(self._history) == method.result(self._test.history())


def _difference(record: Record, derived: Decision | None) -> str:
    recorded = record.body
    assert isinstance(recorded, Decision)
    if derived is None or derived.kind != recorded.kind:
        return tr(
            "record {seq} is a {kind}, where the replay gives {derived}",
            seq=record.seq,
            kind=recorded.kind,
            derived=derived.kind if derived else "–",
        )
    ours, theirs = derived.model_dump(mode="json"), recorded.model_dump(mode="json")
    key = next(key for key in ours if ours[key] != theirs[key])
    was, now = theirs[key], ours[key]
    return tr(
        "record {seq}, a {kind}, has {key} = {was}, and the replay gives {now}",
        seq=record.seq,
        kind=recorded.kind,
        key=key,
        was=was,
        now=now,
    )
