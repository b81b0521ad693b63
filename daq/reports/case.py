"""All that a form may know of one test."""

from bisect import bisect_right
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any, Generic, TypeVar

from daq.core.events import Record
from daq.core.history import History
from daq.core.quantities import NO_DATE_MS, SECOND_MS, iso_time, utc_date
from daq.core.words import tr
from daq.journal.archive import Archive, shortest_name
from daq.methods import method_of
from daq.methods.method import Method
from daq.methods.plan import Plan

P = TypeVar("P", bound=Plan)


def format_date(day: date | None) -> str:
    return tr("{year}-{month:02}-{day:02}", year=day.year, month=day.month, day=day.day) if day else ""


class Clock:
    """What the wall clock showed at an elapsed time. It may have been set, so the last event tells."""

    def __init__(self, events: Iterable[Record], is_timed: bool = True) -> None:
        self._is_timed = is_timed
        self._events = sorted(events, key=lambda event: event.seq)

    def _utc_ms(self, at_ms: int) -> int:
        event = self._events[max(bisect_right(self._events, at_ms, key=lambda each: each.at_ms) - 1, 0)]
        return event.utc_ms + at_ms - event.at_ms

    def is_dated(self, at_ms: int) -> bool:
        return self._utc_ms(at_ms) > NO_DATE_MS

    def date(self, at_ms: int) -> str:
        return format_date(utc_date(self._utc_ms(at_ms))) if self.is_dated(at_ms) else ""

    def time(self, at_ms: int) -> str:
        """With no date, the time since the start."""
        if not self._is_timed:
            return ""
        if self.is_dated(at_ms):
            return iso_time(self._utc_ms(at_ms))[11:19]
        seconds = max(at_ms - self._events[0].at_ms, 0) // SECOND_MS
        return f"+{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"

    def moment(self, at_ms: int) -> str:
        return f"{self.date(at_ms)} {self.time(at_ms)}".strip()


@dataclass(frozen=True)
class Case(Generic[P]):
    name: str  # that no other test in the archive has
    method: Method[P]
    plan: P
    history: History
    result: Mapping[str, Any]
    fingerprint: str
    clock: Clock
    ended_at_ms: int | None

    @staticmethod
    def read(archive: Archive, name: str) -> "Case[Any]":
        test = archive.find(name)
        method, history, journal = method_of(test.started), test.history(), test.journal
        events = [
            event
            for owner in (test.id, "")
            for event in journal.store.events(journal.id, test=owner, after_seq=test.opening.seq)
        ]
        end = test.end() if history.ended else None
        return Case(
            shortest_name(test, [other for other in archive.tests() if other != test]),
            method,
            method.pinned_plan(test.started),
            history,
            method.result(history),
            test.fingerprint(history),
            Clock([test.opening, *events], test.started.is_timed),
            end.at_ms if end else None,
        )

    @property
    def results(self) -> Mapping[str, Any]:
        results: Mapping[str, Any] = self.result["results"]
        return results
