"""A stored test, read for an exchange file."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime
from typing import Any

from daq.core.errors import InputError
from daq.core.history import History
from daq.core.quantities import NO_DATE_MS
from daq.core.words import ENGLISH, tr, verbatim
from daq.exchange.outgoing.spelling import Spelling
from daq.journal.archive import Archive, shortest_name
from daq.language import speaking
from daq.methods import method_of
from daq.methods.method import Document
from daq.methods.plan import Title


@dataclass(frozen=True)
class Subject:
    name: str  # no other test of the export has it
    plan: Any
    history: History
    result: Document  # in English
    fingerprint: str
    pore_filter: str | None  # u1, u2 or u3, where the user has said which

    @property
    def title(self) -> Title:
        title: Title = self.plan.title
        return title

    @property
    def results(self) -> Document:
        results: Document = self.result["results"]
        return results

    @property
    def began(self) -> datetime | None:
        utc_ms = self.history.opening.utc_ms
        return datetime.fromtimestamp(utc_ms / 1000, UTC) if utc_ms > NO_DATE_MS else None

    @property
    def day(self) -> date | None:
        return self.began.date() if self.began else self.title.date

    @property
    def marks(self) -> list[str]:
        """What nobody should overlook."""
        started = self.history.started
        marks = {
            "SIMULATED": started.simulated,
            "IMPORTED": started.imported,
            "UNFINISHED": not self.history.ended,
        }
        return [mark for mark, applies in marks.items() if applies]

    def remarks(self, spelling: Spelling) -> list[str]:
        source = spelling.text(self.result["imported"] or "")
        meanings = {
            "SIMULATED": verbatim("no soil was tested"),
            "IMPORTED": verbatim(f"the readings are from the file {source}"),
            "UNFINISHED": verbatim("the test has not ended and its results are provisional"),
        }
        codes = dict.fromkeys(deviation["code"] for deviation in self.result["deviations"])
        return [
            *(f"{mark}: {meanings[mark]}." for mark in self.marks),
            verbatim(f"Result: {spelling.plain(self.result['summary'])}."),
            verbatim(f"Deviations: {'; '.join(codes) or 'none'}."),
            verbatim(f"Fingerprint: {self.fingerprint}."),
        ]


def read_subjects(
    archive: Archive, names: Sequence[str], form: str, methods: Collection[str], pore_filter: str | None
) -> list[Subject]:
    """Each test once, however often it is named. `form` has a place only for these `methods`."""
    tests = list({(test.journal.id, test.id): test for test in map(archive.find, names)}.values())
    subjects = []
    for test in tests:
        name, method = shortest_name(test, tests), method_of(test.started)
        if method.name not in methods:
            raise InputError(
                tr(
                    "{test}: {form} has no place for the method {method}; leave this test out. "
                    "It takes: {methods}",
                    test=name,
                    form=form,
                    method=method.name,
                    methods=", ".join(methods),
                )
            )
        plan, history = method.pinned_plan(test.started), test.history()
        with speaking(ENGLISH.code):
            result = method.result(history)
        subjects.append(Subject(name, plan, history, result, test.fingerprint(history), pore_filter))
    return subjects


def times(factor: float, value: float | None) -> float | None:
    """In another unit. What is missing stays so."""
    return None if value is None else value * factor
