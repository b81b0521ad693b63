"""One instrument's channels: its driver's readings, calibrated and judged."""

from collections.abc import Callable

from daq.core.plausibility import Plausibility
from daq.core.quantities import factor, round_off
from daq.core.samples import Quality, Sample
from daq.core.words import tr, tr_later
from daq.settings.rig import Rig
from drivers.driver import Driver
from drivers.lines import Bus
from drivers.readings import RawReading

_PROBLEMS = {
    Quality.OUT_OF_RANGE: tr_later("the value is outside the calibrated range; check the gauge and `range`"),
    Quality.NOT_READY: tr_later("with `max_jump`, a first sample waits for a second to agree"),
    Quality.SPIKE: tr_later("the value jumped by more than `max_jump`"),
    Quality.STUCK: tr_later("the value has not been seen to change for `stuck_after`; check the sensor"),
}
_STREAM_TICK_MS = 20  # how late a streamed record may be stamped


def _plausibility(rig: Rig, channel: str) -> Plausibility | None:
    limits = rig.channels[channel].quantity(channel, "max_jump"), rig.channels[channel].stuck_after_ms
    return Plausibility(*limits) if any(limits) else None


class Sampler:
    def __init__(self, rig: Rig, name: str, bus: Bus) -> None:
        instrument, self._channels = rig.instruments[name], rig.channels_of(name)
        self.driver = Driver(bus, instrument, self._channels, instrument.every_ms / 1000)
        self.has_channels = bool(self._channels)
        ages_ms = [rig.pinned(each).max_age_ms or 0 for names in self._channels.values() for each in names]
        self.max_age_ms = max(ages_ms, default=0)
        whole_stream = instrument.streams and not instrument.thin
        self.period_ms = min(instrument.every_ms, _STREAM_TICK_MS) if whole_stream else instrument.every_ms
        self._steps = {
            channel: (
                rig.raw_unit_of(channel) or "",
                rig.pinned(channel).calibration,
                _plausibility(rig, channel),
            )
            for channels in self._channels.values()
            for channel in channels
        }

    async def sample(self, now_ms: Callable[[], int]) -> list[tuple[Sample, str]]:
        """Each sample, with what is wrong if it is not good."""
        readings, at_ms = await self.driver.poll(), now_ms()
        return [self._judge(name, each, at_ms) for each in readings for name in self._channels[each.input]]

    def _judge(self, channel: str, reading: RawReading, at_ms: int) -> tuple[Sample, str]:
        raw_unit, calibration, plausibility = self._steps[channel]
        if (raw := reading.number) is None:
            return Sample(channel, None, None, Quality(str(reading.fault))), reading.detail
        try:
            if reading.unit and (scale := factor(reading.unit, raw_unit)) != 1:
                raw = round_off(raw * scale)
        except ValueError:
            problem = tr(
                "it is set to {unit}, and {raw_unit} is expected; change it, or the input's `unit`",
                unit=reading.unit,
                raw_unit=raw_unit,
            )
            return Sample(channel, None, None, Quality.WRONG_SETTING), problem
        value, quality = calibration.apply(raw)
        if plausibility and value is not None and quality is Quality.GOOD:
            quality = plausibility.judge(at_ms, value)
        return Sample(channel, raw, value, quality), "" if quality is Quality.GOOD else tr(
            _PROBLEMS.get(quality, "")
        )
