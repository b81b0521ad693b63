"""Watches the room on the disk: warns, prunes what storage has, and thins out the routine samples."""

import asyncio
import math
import shutil
from collections.abc import Mapping
from typing import Any

import structlog

from daq.core.errors import Failure
from daq.core.events import Channel, TestStarted
from daq.core.quantities import MINUTE_MS, SECOND_MS
from daq.core.words import tr
from daq.journal.blocks import Block
from daq.journal.database import Database
from daq.journal.pruning import plan_pruning
from daq.journal.store import StoreDamaged
from daq.methods import method_of
from daq.service.recorder import Recorder
from daq.service.roster import Roster
from daq.settings.rig import JournalSettings

log = structlog.get_logger()

_LOOK_EVERY_S = 2.0
_LOOKS_BETWEEN_PRUNINGS = 300  # while there is room
_THINNEST_MS, _IDLE_MS = 15 * SECOND_MS, MINUTE_MS  # between samples of a test's channel, and of any other
_MOST_UNSAVED_BYTES = 2_000_000  # before samples are thinned for want of memory
_EASING = 1.2  # how much more room ends a state than began it


def free_bytes(database: Database) -> int:
    return shutil.disk_usage(database.path.parent).free + database.spare_bytes()


class Disk:
    def __init__(self, settings: JournalSettings, recorder: Recorder, roster: Roster) -> None:
        self._settings, self._recorder, self._saver, self._roster = settings, recorder, recorder.saver, roster
        self._free_mb: float | None = None
        self._low = self._shedding = False
        self._thinned_for: set[str] | None = None  # the tests

    @property
    def state(self) -> str:
        return (
            "failing"
            if self._saver.problem
            else "shedding"
            if self._shedding
            else "low"
            if self._low
            else "ok"
        )

    def status(self) -> dict[str, Any]:
        free_mb = None if self._free_mb is None else round(self._free_mb)
        return {"state": self.state, "free_mb": free_mb, "unsaved": self._saver.unsaved_records}

    def warnings(self) -> list[str]:
        if self._saver.problem:
            return [
                tr(
                    "RECORDS ARE NOT BEING SAVED; do not switch off. The tests go on. {problem}",
                    problem=self._saver.problem,
                )
            ]
        free_mb = self._free_mb or 0.0
        if self._shedding:
            return [
                tr(
                    "The disk has {free_mb:.0f} MB left, so fewer samples are kept. "
                    "Readings and decisions are not affected.",
                    free_mb=free_mb,
                )
            ]
        return (
            [tr("The disk has {free_mb:.0f} MB left. Free some room.", free_mb=free_mb)] if self._low else []
        )

    async def run(self) -> None:
        looks = 0
        while True:
            await self.look(prune=looks % _LOOKS_BETWEEN_PRUNINGS == _LOOKS_BETWEEN_PRUNINGS // 20)
            await asyncio.sleep(_LOOK_EVERY_S)
            looks += 1

    async def look(self, prune: bool = False) -> None:
        settings, saver, before = self._settings, self._saver, self.state
        await saver.save()
        try:
            if not saver.problem:
                self._free_mb = free_mb = await saver.use(free_bytes) / 1e6
                self._low = free_mb < settings.warn_below_mb * (_EASING if self._low else 1)
                self._shedding = free_mb < settings.shed_below_mb * (_EASING if self._shedding else 1)
                saver.reserve.fill()
                if free_mb < 2 * settings.shed_below_mb:
                    await self._prune(math.inf)
                elif prune and settings.keep_ms:
                    while await self._prune(self._recorder.utc_ms() - settings.keep_ms):
                        pass
        except StoreDamaged:
            raise
        except (Failure, OSError):
            pass  # the next commit will meet it too, and report it
        self._thin(self._shedding or saver.unsaved_bytes > _MOST_UNSAVED_BYTES)
        if self.state != before and self.state in ("low", "shedding"):
            log.warning(self.warnings()[0])

    async def _prune(self, before_utc_ms: float) -> bool:
        """Only what storage has acknowledged in this run, and nothing that a resume would replay."""
        saver = self._saver
        needed = [
            test.history.opening.seq - 1 for test in self._roster.tests.values() if not test.history.ended
        ]
        through_seq = min([saver.acknowledged_seq, *needed])
        planned = await saver.use(
            lambda database: plan_pruning(database, saver.journal_id, through_seq, before_utc_ms)
        )
        if planned is None:
            return False
        self._recorder.append(planned[0])
        await self._recorder.settle()
        if saver.problem:
            return False
        await saver.use(lambda database: _put(database, saver.journal_id, planned[1]))
        log.info("pruned samples that storage has", first=planned[0].first_seq, last=planned[0].last_seq)
        return True

    def _thin(self, thin: bool) -> None:
        tests = self._roster.unfinished()
        if (wanted := set(tests) if thin else None) != self._thinned_for:
            self._thinned_for = wanted
            self._recorder.thin(_periods_ms(self._recorder.rig_channels, tests) if thin else {})


def _put(database: Database, journal_id: str, stubs: list[Block]) -> None:
    with database.transaction():
        for stub in stubs:
            database.put_stub(journal_id, stub)


def _periods_ms(channels: Mapping[str, Channel], tests: Mapping[str, TestStarted]) -> dict[str, int]:
    """Four samples to a test's shortest interval, so that every reading is still taken on time."""
    periods_ms = {name: _IDLE_MS for name, channel in channels.items() if not channel.by_hand}
    for started in tests.values():
        period_ms = min(method_of(started).pinned_period_ms(started) // 4, _THINNEST_MS)
        periods_ms |= {each.name: period_ms for each in started.channels.values() if each.name in periods_ms}
    return {
        name: period_ms
        for name, period_ms in periods_ms.items()
        if period_ms > (channels[name].period_ms or 0)
    }
