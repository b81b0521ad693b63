"""Reads a data folder as one: a rig's journal, a collector's store and imported files alike."""

import itertools
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from daq.core.decisions import TestEnded
from daq.core.errors import InputError, suggest
from daq.core.events import Record, TestStarted
from daq.core.history import History
from daq.journal import folder
from daq.journal.database import Database


@dataclass(frozen=True)
class Journal:
    database: Database
    id: str

    def tests(self) -> list["StoredTest"]:
        return [StoredTest(self, record) for record in self.database.events(self.id, kind=TestStarted)]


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
        return self.id, f"{self.started.rig}/{self.id}", f"{self.journal.id[:8]}/{self.id}"

    def end(self) -> Record | None:
        ends = self.journal.database.events(self.journal.id, kind=TestEnded, test=self.id)
        return ends[-1] if ends else None

    def history(self) -> History:
        database, history = self.journal.database, History(self.opening)
        records = [
            *database.events(self.journal.id, test=self.id),
            *database.events(self.journal.id, test=""),
        ]
        for record in sorted(records, key=lambda record: record.seq):
            if record.seq > self.opening.seq:
                history.add(record)
        return history


@dataclass(frozen=True)
class Archive:
    folder: Path
    journals: list[Journal]

    def tests(self) -> list[StoredTest]:
        return [test for journal in self.journals for test in journal.tests()]

    def find(self, name: str) -> StoredTest:
        tests = self.tests()
        found = [test for test in tests if test.id == name] or [test for test in tests if name in test.names]
        if not found:
            remedy = suggest(name, [test.id for test in tests]) if tests else "it holds none; check --data"
            raise InputError(f"{self.folder}: no test is named {name!r}; {remedy}")
        if len(found) > 1:
            choices = ", ".join(shortest_name(test, tests) for test in found)
            raise InputError(f"{self.folder}: {len(found)} tests are named {name!r}; say which: {choices}")
        return found[0]


def shortest_name(test: StoredTest, among: list[StoredTest]) -> str:
    taken = {name for other in among if other is not test for name in other.names}
    return next((name for name in test.names if name not in taken), test.names[-1])


def unused_id(wanted: str, taken: Collection[str]) -> str:
    numbered = (f"{wanted}-{number}" for number in itertools.count(2))
    return next(name for name in itertools.chain([wanted], numbered) if name not in taken)


@contextmanager
def open_archive(data: Path) -> Iterator[Archive]:
    if data.exists() and not data.is_dir():
        raise InputError(f"{data}: is not a folder; --data names the folder that holds the journal")
    with ExitStack() as stack:
        journals: dict[str, Journal] = {}
        for name in (folder.JOURNAL, folder.IMPORTS, folder.STORE):  # a rig's own copy is never behind
            if (data / name).exists():
                database = stack.enter_context(Database(data / name))
                for journal_id in database.journal_ids():
                    journals.setdefault(journal_id, Journal(database, journal_id))
        yield Archive(data, list(journals.values()))
