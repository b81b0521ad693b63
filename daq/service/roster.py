"""The daemon's tests: which are running, which may start, and which an action is meant for."""

import asyncio
from collections.abc import Sequence

import structlog

from daq.core.errors import Failure, InputError, suggest
from daq.core.events import Action, Dropped, Record, RezeroBegun, TestStarted
from daq.core.history import History
from daq.core.words import tr
from daq.journal.archive import Journal
from daq.methods import check_start
from daq.service.recorder import Recorder
from daq.service.running import RunningTest
from daq.settings.plan import check_channels_free

log = structlog.get_logger()


class Roster:
    def __init__(self, journal: Journal, recorder: Recorder) -> None:
        self._recorder = recorder
        self._stored = {test.id: test for test in journal.tests()}
        self._starting: dict[str, TestStarted] = {}  # appended, not yet committed
        self.tests = {
            test.id: RunningTest(test.history(), recorder) for test in self._stored.values() if not test.end()
        }
        self._to_resume = list(self.tests.values())
        self._changed = asyncio.Event()
        recorder.listeners.append(self._committed)

    @property
    def ids(self) -> set[str]:
        return {*self._stored, *self.tests, *self._starting}

    def unfinished(self) -> dict[str, TestStarted]:
        running = {name: test.history.started for name, test in self.tests.items() if not test.history.ended}
        return running | self._starting

    async def resume(self) -> None:
        for test in self._to_resume:
            await test.resume()

    def start(self, test_id: str, started: TestStarted) -> None:
        if test_id in self.ids:
            raise InputError(
                tr(
                    "id: a test named {test!r} is already in the journal; give the plan a new id",
                    test=test_id,
                )
            )
        check_channels_free(started, self.unfinished())
        for note in check_start(started):
            log.warning(note, test=test_id)
        self._starting[test_id] = started
        self._recorder.append(started, test_id)

    def start_or_resume(self, test_id: str, started: TestStarted, must: bool = False) -> None:
        """For the plans on the command line, which are the same after every restart."""
        if (stored := self._stored.get(test_id)) is None:
            try:
                self.start(test_id, started)
            except InputError as error:  # the other test can only be stopped through a running daemon
                if must:
                    raise InputError(tr("plan {test}: {error}", test=test_id, error=error)) from None
                log.error("the plan was not started", test=test_id, problem=str(error))
        elif test_id not in self.tests:
            self.tests[test_id] = RunningTest(stored.history(), self._recorder)
            log.warning("this test has already ended; to run another, give the plan a new id", test=test_id)
        elif stored.started.plan != started.plan:
            log.warning(
                "the plan file has changed; the test goes on with the plan it began with", test=test_id
            )

    def act(self, test_id: str | None, action: Action, only_check: bool = False) -> RunningTest:
        test = self._meant(test_id)
        known = test.history.started.channels
        named = (
            action.roles
            if isinstance(action, RezeroBegun)
            else [action.role]
            if isinstance(action, Dropped)
            else []
        )
        for role in named:
            if role not in known:
                raise InputError(
                    tr(
                        "test {test}: it has no {role!r}; {remedy}",
                        test=test.history.id,
                        role=role,
                        remedy=suggest(role, known),
                    )
                )
        (test.checked if only_check else test.act)(action)
        return test

    async def all_ended(self) -> None:
        while not self.ids or self.unfinished():  # a new journal waits for its first test
            self._changed.clear()
            await self._changed.wait()

    def _meant(self, test_id: str | None) -> RunningTest:
        if test_id is not None:
            if test_id not in self.tests:
                raise InputError(
                    tr(
                        "--test: none is named {test!r}; {remedy}",
                        test=test_id,
                        remedy=suggest(test_id, self.tests),
                    )
                )
            return self.tests[test_id]
        candidates = [name for name in self.unfinished() if name in self.tests] or list(self.tests)[-1:]
        if not candidates:
            raise Failure(tr("no test is running; begin one with `daq start PLAN`"))
        if len(candidates) > 1:
            raise InputError(
                tr("several tests are running; say which with --test: {names}", names=", ".join(candidates))
            )
        return self.tests[candidates[0]]

    def _committed(self, records: Sequence[Record]) -> None:
        for test in self.tests.values():
            test.feed(records)
        for index, record in enumerate(records if self._starting else ()):
            if isinstance(record.body, TestStarted) and record.test in self._starting:
                del self._starting[record.test]
                test = RunningTest(History(record), self._recorder)
                self.tests[test.history.id] = test
                test.begin()
                test.feed(records[index:])
        self._changed.set()
