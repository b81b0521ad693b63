"""Polls one bus: each instrument on its own period, calibrated, into the journal."""

from dataclasses import dataclass

import structlog

from daq.core.events import Channel
from daq.core.samples import Quality, Sample
from daq.service.clock import Clock
from daq.service.recorder import Recorder
from daq.settings.rig import Rig
from drivers.modbus import ModbusBus
from drivers.readings import RawReading
from drivers.registers import Request, plan_requests

log = structlog.get_logger()


@dataclass
class _Polled:
    address: int
    period_ms: int
    requests: list[Request]
    channels: dict[str, list[Channel]]  # by input
    due_ms: int = 0


class Poller:
    def __init__(self, rig: Rig, bus: str, clock: Clock, recorder: Recorder) -> None:
        self.problems: dict[str, str] = {}  # by channel, while its samples are not good
        self._bus = ModbusBus(rig.buses[bus].line, rig.buses[bus].timeout_ms / 1000)
        self._clock, self._recorder = clock, recorder
        self._qualities: dict[str, Quality] = {}
        wanted: dict[str, dict[str, list[Channel]]] = {}
        for name, channel in rig.pinned_channels().items():
            instrument, source = rig.source_of(name)
            wanted.setdefault(instrument, {}).setdefault(source, []).append(channel)
        self.instruments = [
            _Polled(
                each.address,
                each.every_ms,
                plan_requests((each.inputs[key].for_driver(key) for key in wanted[name]), each.max_registers),
                wanted[name],
            )
            for name, each in rig.instruments.items()
            if each.bus == bus and name in wanted
        ]

    async def run(self) -> None:
        for instrument in self.instruments:
            instrument.due_ms = self._clock.now_ms()
        try:
            while True:
                instrument = min(self.instruments, key=lambda each: each.due_ms)
                await self._clock.sleep_until(instrument.due_ms)
                for request in instrument.requests:
                    for reading in await self._bus.read(instrument.address, request):
                        for channel in instrument.channels[reading.input]:
                            self._record(channel, reading)
                # Due times stay on their grid, so there is no drift; those already past are not made up.
                late_ms = max(self._clock.now_ms() - instrument.due_ms, 0)
                instrument.due_ms += (late_ms // instrument.period_ms + 1) * instrument.period_ms
        finally:
            self._bus.close()

    def _record(self, channel: Channel, reading: RawReading) -> None:
        if reading.number is None:
            value, quality = None, Quality(str(reading.fault))
        else:
            value, quality = channel.calibration.apply(reading.number)
        self._recorder.append(Sample(channel.name, reading.number, value, quality))
        if quality is self._qualities.get(channel.name, Quality.GOOD):
            return
        self._qualities[channel.name] = quality
        if quality is Quality.GOOD:
            del self.problems[channel.name]
            log.info("channel is good again", channel=channel.name)
        else:
            problem = (
                reading.detail or "the value is outside the calibrated range; check the gauge and `range`"
            )
            self.problems[channel.name] = problem
            log.warning("channel failed", channel=channel.name, quality=quality.value, problem=problem)
