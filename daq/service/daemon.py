"""The daemon: logs a rig's channels, runs its tests, and answers the operator."""

import asyncio
import socket
from collections.abc import Awaitable, Callable, Sequence
from pathlib import Path
from typing import Any

import structlog

from daq.core.errors import InputError
from daq.core.events import ACTIONS, Record, Salvaged, TestStarted
from daq.core.quantities import iso_time, utc_date
from daq.core.samples import Quality, Sample
from daq.core.schedule import MOST_SLACK_MS
from daq.core.words import tr
from daq.journal.archive import Journal
from daq.journal.database import Database
from daq.service import control
from daq.service.acquisition import Poller
from daq.service.clock import Clock, SteppedClock
from daq.service.disk import Disk
from daq.service.entry import typed_samples
from daq.service.recorder import Recorder
from daq.service.roster import Roster
from daq.service.signals import Signals
from daq.settings import advice
from daq.settings.plan import PlanFile
from daq.settings.rig import Rig
from daq.tasks import race
from daq.watchdog import STALLED_S

log = structlog.get_logger()
_ACTIONS = {action.kind: action for action in ACTIONS}


class Daemon:
    def __init__(
        self, rig: Rig, database: Database, clock: Clock, listener: socket.socket, salvaged: Salvaged | None
    ) -> None:
        self.rig, self.journal_path = rig, database.path
        self.simulated = rig.simulated or clock.simulated
        self.recorder = Recorder(database, clock)
        self.roster = Roster(Journal(database, self.recorder.journal_id), self.recorder)
        self.uplink_status: Callable[[], dict[str, Any]] = lambda: {
            "connected": False,
            "backlog": 0,
            "url": None,
        }
        self._listener, self._clock = listener, clock
        self._channels = rig.pinned_channels()
        self._latest: dict[str, Record] = {}
        self._salvaged = salvaged
        self.disk = Disk(rig.journal, self.recorder, self.roster)
        self._signals = Signals(
            rig, self._test_statuses, lambda: self.disk.warnings() * (self.disk.state == "failing")
        )
        adapters = {
            rig.bus_of(channel.name): channel.adapter
            for started in self.roster.unfinished().values()
            for channel in started.channels.values()
            if channel.adapter and channel.name in rig.channels
        }
        self._pollers = [
            Poller(rig, bus, clock, self.recorder, self._signals, adapters.get(bus, "")) for bus in rig.buses
        ]
        self._one_action_at_a_time = asyncio.Lock()
        for test_id, started in self.roster.unfinished().items():
            self._check_can_resume(test_id, started)
        self.recorder.listeners.append(self._committed)
        self.recorder.begin(rig.name, list(self._channels.values()), self.simulated)
        if salvaged:
            self.recorder.append(salvaged)
        if isinstance(clock, SteppedClock):
            clock.before_step.append(self.recorder.settle)

    def _check_can_resume(self, test_id: str, started: TestStarted) -> None:
        if started.simulated != self.simulated:
            raise InputError(
                tr(
                    "{path}: test {test} is unfinished, and simulated and real readings "
                    "must not mix; choose another --data folder, or go back to the rig file "
                    "that the test began with and end it with `daq stop`",
                    path=self.journal_path,
                    test=test_id,
                )
            )
        if absent := sorted({channel.name for channel in started.channels.values()} - self._channels.keys()):
            log.error("the rig file lacks channels that a test began with", test=test_id, channels=absent)

    async def run(self, until: Awaitable[object]) -> None:
        """Acquisition does not wait for tests to catch up. All is committed on the way out."""
        log.info("logging", rig=self.rig.name, journal=str(self.journal_path), simulated=self.simulated)
        writer = asyncio.create_task(self.recorder.run())
        polling = [poller.run() for poller in self._pollers if poller.jobs]
        polling += [
            self._signals.run_command(name) for name, each in self.rig.signals.items() if each.command
        ]
        try:
            await race(
                until,
                asyncio.shield(writer),
                *polling,
                self._attend_tests(),
                self.disk.run(),
                control.serve(self._listener, self.handle),
            )
        finally:
            self.recorder.close()
            await writer

    async def _attend_tests(self) -> None:
        await self.roster.resume()
        for warning in self._warnings():
            log.warning(warning)
        while True:  # a reading by eye falls due with no record to mark it
            await asyncio.sleep(1)
            for test in self.roster.tests.values():
                test.tell()

    @property
    def is_progressing(self) -> bool:
        """Every bus is being polled, and what it gives is reaching the tests."""
        polling = all(poller.overdue_ms < STALLED_S * 1000 for poller in self._pollers)
        return (polling or self._clock.simulated) and self.recorder.held_up_s < STALLED_S

    def _warnings(self) -> list[str]:
        found = [*self.disk.warnings(), *advice.expiring(self.rig, utc_date(self.recorder.utc_ms()))]
        if self._salvaged:
            found.append(
                tr(
                    "The journal was damaged, and is set aside in {set_aside}. Check the disk.",
                    set_aside=self._salvaged.set_aside,
                )
            )
            if self._salvaged.lost_after:
                found.append(tr("Its last records are lost. Check each test's step against the rig."))
        if self.recorder.behind_ms > MOST_SLACK_MS:
            found.append(
                tr(
                    "The clock is behind the journal, so dates are wrong until it is set. "
                    "Durations are right."
                )
            )
        if self.uplink_status().get("namesake"):
            found.append(
                tr(
                    "Another rig on this broker is named {rig} too. Give each its own name.",
                    rig=self.rig.name,
                )
            )
        return found

    def _test_statuses(self) -> list[dict[str, Any]]:
        return [test.status() for test in self.roster.tests.values()]

    def _committed(self, records: Sequence[Record]) -> None:
        self._latest.update({r.body.channel: r for r in records if isinstance(r.body, Sample)})

    def status(self) -> dict[str, Any]:
        return {
            "rig": self.rig.name,
            "simulated": self.simulated,
            "time": iso_time(self.recorder.utc_ms()),
            "journal": self.recorder.journal_id,
            "channels": {name: self._channel_status(name) for name in self._channels},
            "uplink": self.uplink_status(),
            "disk": self.disk.status(),
            "signals": self._signals.status(),
            "warnings": self._warnings(),
            "tests": self._test_statuses(),
        }

    def _channel_status(self, name: str) -> dict[str, Any]:
        channel, record = self.recorder.channels[name], self._latest.get(name)
        sample = Sample(name, None, None, Quality.STALE)
        if record and self.recorder.now_ms() - record.at_ms <= (channel.max_age_ms or MOST_SLACK_MS):
            assert isinstance(record.body, Sample)
            sample = record.body
        problem = next((poller.problems[name] for poller in self._pollers if name in poller.problems), None)
        return {
            "value": sample.value,
            "unit": channel.unit,
            "quality": sample.quality.value,
            "raw": sample.raw,
            "by_hand": channel.by_hand,
            "time": record and iso_time(record.utc_ms),
            "problem": None if sample.quality is Quality.GOOD else problem,
        }

    async def handle(self, request: dict[str, Any]) -> dict[str, Any]:
        """An action is answered only once it, and what follows from it, is on disk."""
        if request["command"] == "status":
            if request.get("hurry"):  # someone is pumping by it
                self.recorder.hurry()
            return self.status()
        if request["command"] == "enter":
            samples = typed_samples(self._channels, request["values"])
            for test in self.roster.tests.values():
                test.check_can_take(samples)
            for sample in samples:
                self.recorder.append(sample)
            await self.recorder.settle()
            return self.status()
        async with self._one_action_at_a_time:
            if request["command"] == "start":
                test_id = self._start(PlanFile.of(request["plan"], Path(request["path"])))
            else:
                kind = request["command"].removeprefix("check_")  # a console asks before it asks the operator
                action = _ACTIONS[kind].model_validate(request.get("fields", {}))
                test_id = self.roster.act(request.get("test"), action, kind != request["command"]).history.id
            await self.recorder.settle()
        return self.roster.tests[test_id].status()

    def _start(self, plan: PlanFile) -> str:
        channels = self.rig.pinned_channels()  # An adapter may have been plugged in since the daemon began.
        started = plan.start(
            channels, self.rig.name, tr("rig {rig}", rig=self.rig.name), simulated=self.simulated
        )
        try:
            self.roster.start(plan.plan.id, started)
        except InputError as error:
            raise InputError(f"{plan.path}: {error}") from None
        return plan.plan.id
