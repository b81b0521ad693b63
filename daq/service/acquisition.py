"""Keeps one bus busy: each instrument polled on its own period into the journal, and its relays switched."""

from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from operator import attrgetter

import structlog

from daq.core.samples import Quality, Sample
from daq.core.words import tr, tr_later
from daq.service.clock import Clock
from daq.service.recorder import Recorder
from daq.service.sampling import Sampler
from daq.service.signals import LOOK_EVERY_MS, Relay, Signals
from daq.settings.rig import Rig
from drivers.driver import bus_for
from drivers.readings import Trouble

log = structlog.get_logger()
_TOO_LATE = tr_later("the answer came too late to say when it was true")
_DUE = attrgetter("due_ms")


@dataclass
class _Job:
    period_ms: int
    do: Callable[[], Awaitable[None]]
    due_ms: int = 0


class Poller:
    def __init__(
        self, rig: Rig, bus: str, clock: Clock, recorder: Recorder, signals: Signals, adapter: str = ""
    ) -> None:
        self.problems: dict[str, str] = {}  # by channel, while its samples are not good
        self._bus = bus_for(rig.line_of(bus, adapter))
        self._clock, self._recorder = clock, recorder
        self._qualities: dict[str, Quality] = {}
        self._samplers = {name: Sampler(rig, name, self._bus) for name in rig.on_bus(bus)}
        self._relays = [
            Relay(name, rig.signals[name], sampler.driver, output, signals, clock)
            for instrument, sampler in self._samplers.items()
            for name, output in rig.relays_of(instrument).items()
        ]
        self.jobs = [
            *(
                _Job(each.period_ms, partial(self._poll, each))
                for each in self._samplers.values()
                if each.has_channels
            ),
            *(_Job(LOOK_EVERY_MS, relay.follow) for relay in self._relays),
        ]

    @property
    def overdue_ms(self) -> int:
        return max((self._clock.now_ms() - job.due_ms for job in self.jobs), default=0)

    async def run(self) -> None:
        for job in self.jobs:
            job.due_ms = self._clock.now_ms()
        try:
            while True:
                job = min(self.jobs, key=_DUE)
                await self._clock.sleep_until(job.due_ms)
                await job.do()
                # Due times stay on their grid, so there is no drift; those already past are not made up.
                late_ms = max(self._clock.now_ms() - job.due_ms, 0)
                job.due_ms += (late_ms // job.period_ms + 1) * job.period_ms
        finally:
            try:
                await self._leave()
            finally:
                self._bus.close()

    async def _leave(self) -> None:
        for leave in (
            *(relay.release for relay in self._relays),
            *(s.driver.stop for s in self._samplers.values()),
        ):
            with suppress(Trouble):
                await leave()

    async def _poll(self, sampler: Sampler) -> None:
        asked_ms = self._clock.now_ms()
        samples = await sampler.sample(self._clock.now_ms)
        if (
            self._clock.now_ms() - asked_ms > sampler.max_age_ms
        ):  # the machine slept between question and answer
            samples = [
                (s._replace(quality=Quality.STALE) if s.quality is Quality.GOOD else s, p or tr(_TOO_LATE))
                for s, p in samples
            ]
        self._recorder.append_samples([sample for sample, _ in samples])
        for sample, problem in samples:
            if sample.quality is not self._qualities.get(sample.channel, Quality.GOOD):
                self._report(sample, problem)

    def _report(self, sample: Sample, problem: str) -> None:
        self._qualities[sample.channel] = sample.quality
        if sample.quality is Quality.GOOD:
            del self.problems[sample.channel]
            log.info("channel is good again", channel=sample.channel)
        else:
            self.problems[sample.channel] = problem
            log.warning(
                "channel failed", channel=sample.channel, quality=sample.quality.value, problem=problem
            )
