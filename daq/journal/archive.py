"""Reads a data folder as one: a rig's journal, a collector's store and imported files alike."""

import itertools
from bisect import bisect_left
from collections.abc import Collection, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from daq.core.decisions import TestEnded
from daq.core.errors import InputError, suggest
from daq.core.events import Record, TestStarted
from daq.core.history import History
from daq.core.words import tr
from daq.journal import folder
from daq.journal.blocks import END_SEQ, origin_of
from daq.journal.database import Database
from daq.journal.store import Store
from daq.journal.stores import open_postgres


@dataclass(frozen=True)
class Journal:
    """The records up to `shared_seq` are also those of another branch of it, and are shown there."""

    store: Store
    id: str
    shared_seq: int = 0
    copies: Sequence["Journal"] = ()  # its other copies and branches

    def records(self, first_seq: int = 1, last_seq: int = END_SEQ) -> Iterator[Record]:
        """With those that were pruned from it, where another copy has them."""
        for stub in self.store.stubs(self.id) if self.copies else ():
            holders = [each for each in self.copies if each.store.head(each.id, stub.last_seq) == stub.head]
            if holders and stub.last_seq >= first_seq and stub.first_seq <= last_seq:
                fullest, start = min(holders, key=lambda each: each.missing), max(first_seq, stub.first_seq)
                yield from self.store.records(self.id, first_seq, start - 1)
                yield from fullest.store.records(fullest.id, start, min(stub.last_seq, last_seq))
                first_seq = stub.last_seq + 1
        yield from self.store.records(self.id, first_seq, last_seq)

    @cached_property
    def missing(self) -> int:
        return sum(stub.records for stub in self.store.stubs(self.id))

    def tests(self) -> list["StoredTest"]:
        tests = [StoredTest(self, record) for record in self.store.events(self.id, kind=TestStarted)]
        return [
            test
            for test in tests
            if test.opening.seq > self.shared_seq or test.has_events_after(self.shared_seq)
        ]

    def last_shared_seq(self, other: "Journal") -> int:
        def differs(seq: int) -> bool:
            mine, theirs = self.store.head(self.id, seq), other.store.head(other.id, seq)
            return not (other.store.agrees_with(other.id, mine) or self.store.agrees_with(self.id, theirs))

        shortest = min(self.store.head(self.id).seq, other.store.head(other.id).seq)
        return bisect_left(range(1, shortest + 1), True, key=differs)


@dataclass(frozen=True)
class StoredTest:
    journal: Journal
    opening: Record

    @property
    def id(self) -> str:
        return self.opening.test or ""

    @property
    def started(self) -> TestStarted:
        assert isinstance(self.opening.body, TestStarted)
        return self.opening.body

    @property
    def names(self) -> tuple[str, str, str]:
        """Ever longer ways to name it, since two rigs may use one id and two journals one rig's name."""
        return self.id, f"{self.started.rig}/{self.id}", f"{self.journal.id[-8:]}/{self.id}"

    def has_events_after(self, seq: int) -> bool:
        return bool(self.journal.store.events(self.journal.id, test=self.id, after_seq=seq))

    def end(self) -> Record | None:
        ends = self.journal.store.events(self.journal.id, kind=TestEnded, test=self.id)
        return ends[-1] if ends else None

    def fullest_copy(self) -> "StoredTest":
        journal = self.journal
        end = journal.store.head(journal.id, self.history().last_seq)
        whole = [each for each in journal.copies if each.store.head(each.id, end.seq) == end]
        return StoredTest(min([journal, *whole], key=lambda each: each.missing), self.opening)

    def history(self) -> History:
        store, history = self.journal.store, History(self.opening)
        records = [
            record
            for test in (self.id, "")
            for record in store.events(self.journal.id, test=test, after_seq=self.opening.seq)
        ]
        for record in sorted(records, key=lambda record: record.seq):
            history.add(record)
        return history

    def fingerprint(self, history: History) -> str:
        """It stands for every record up to the test's last, and is the same in each copy of the journal."""
        return self.journal.store.head(self.journal.id, history.last_seq).fingerprint


@dataclass(frozen=True)
class Archive:
    name: str
    stores: Sequence[Store]
    journals: Sequence[Journal]

    def check_not_empty(self) -> None:
        """An empty copy that passes for done invites wiping the card."""
        if not self.journals:
            raise InputError(tr("{name}: holds no journal; name the folder that does", name=self.name))

    def tests(self) -> list[StoredTest]:
        return [test for journal in self.journals for test in journal.tests()]

    def find(self, name: str) -> StoredTest:
        tests = self.tests()
        found = [test for test in tests if test.id == name] or [test for test in tests if name in test.names]
        if not found:
            remedy = (
                suggest(name, [test.id for test in tests]) if tests else tr("it holds none; check --data")
            )
            raise InputError(
                tr("{store}: no test is named {name!r}; {remedy}", store=self.name, name=name, remedy=remedy)
            )
        if len(found) > 1:
            choices = ", ".join(shortest_name(test, tests) for test in found)
            raise InputError(
                tr(
                    "{store}: {count} tests are named {name!r}; say which: {choices}",
                    store=self.name,
                    count=len(found),
                    name=name,
                    choices=choices,
                )
            )
        return found[0]


def shortest_name(test: StoredTest, among: list[StoredTest]) -> str:
    taken = {name for other in among if other is not test for name in other.names}
    return next((name for name in test.names if name not in taken), test.names[-1])


def unused_id(wanted: str, taken: Collection[str]) -> str:
    numbered = (f"{wanted}-{number}" for number in itertools.count(2))
    return next(name for name in itertools.chain([wanted], numbered) if name not in taken)


@contextmanager
def open_archive(data: Path, url: str | None = None) -> Iterator[Archive]:
    """The store at this URL, or else all in the folder."""
    if not url and data.exists() and not data.is_dir():
        raise InputError(
            tr("{folder}: is not a folder; --data names the folder that holds the journal", folder=data)
        )
    with ExitStack() as stack:
        if url:
            stores = [stack.enter_context(open_postgres(url))]
        else:
            stores = [
                stack.enter_context(Database(data / name))
                for name in folder.DATABASES
                if (data / name).exists()
            ]
        journals = [Journal(store, journal_id) for store in stores for journal_id in store.journal_ids()]
        yield Archive(stores[0].name if url else str(data), stores, _each_record_once(journals))


def _each_record_once(journals: Sequence[Journal]) -> list[Journal]:
    """Of two copies the longer is read, and of two branches each from where they part."""
    by_origin: dict[str, list[Journal]] = {}
    for journal in journals:
        by_origin.setdefault(origin_of(journal.id), []).append(journal)
    distinct: list[Journal] = []
    for copies in by_origin.values():
        if len(copies) > 1:
            copies.sort(key=lambda each: -each.store.head(each.id).seq)
        for index, journal in enumerate(copies):
            shared_seq = max(map(journal.last_shared_seq, copies[:index]), default=0)
            if not index or shared_seq < journal.store.head(journal.id).seq:
                others = [each for each in copies if each is not journal]
                distinct.append(Journal(journal.store, journal.id, shared_seq, others))
    return distinct
