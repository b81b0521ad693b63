"""Talks to one instrument while no daemon runs: to calibrate it, or to send it an action."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, closing, suppress

from daq.core.errors import Failure
from daq.core.samples import Sample
from daq.core.words import tr
from daq.service.sampling import Sampler
from daq.settings.buses import Instrument
from daq.settings.rig import Rig
from drivers.driver import Driver, bus_for
from drivers.lines import Bus, loop_time
from drivers.readings import NOT_THE_ANSWER, Fault, Trouble

_STREAM_LOOK_S = 0.05


@asynccontextmanager
async def sampler_of(rig: Rig, instrument: str) -> AsyncIterator[Sampler]:
    with closing(bus_for(rig.line_of(rig.instruments[instrument].bus))) as bus:
        yield (sampler := Sampler(rig, instrument, bus))
        with suppress(Trouble):
            await sampler.driver.stop()


async def next_samples(sampler: Sampler) -> list[tuple[Sample, str]]:
    """A stream may have nothing yet; in time it gives either a record or a fault."""
    while True:
        if samples := await sampler.sample(lambda: round(loop_time() * 1000)):
            return samples
        await asyncio.sleep(_STREAM_LOOK_S)


async def shows_life(bus: Bus, device: Instrument, *, with_value: bool = False) -> str | None:
    """Reads the device's first input. Returns the problem if it does not answer, or gives no value."""
    driver = Driver(bus, device, list(device.inputs)[:1], device.every_ms / 1000)
    while device.inputs:
        for reading in await driver.poll():
            unheard = reading.fault in NOT_THE_ANSWER
            return reading.detail if unheard or (with_value and reading.fault) else None
        await asyncio.sleep(_STREAM_LOOK_S)
    return None


async def send(rig: Rig, instrument: str, action: str) -> None:
    """Some devices say nothing when they obey, so it must answer a read either before or after."""
    device = rig.instruments[instrument]
    line = rig.line_of(device.bus)
    with closing(bus_for(line)) as bus:
        # On Modbus this read shows whether the adapter echoes, which would pass for the write's reply.
        if problem := await shows_life(bus, device):
            await asyncio.sleep(line.latest_reply_s)
        driver = Driver(bus, device, list(device.inputs)[:1])
        try:
            if problem and device.codec == "modbus":
                raise Trouble(Fault.NO_ANSWER, problem)
            await driver.act(action)
        except Trouble as trouble:
            raise Failure(f"{instrument}: {trouble.detail}") from None
        if problem and (problem := await shows_life(bus, device)):
            text = tr(
                "{action} was sent, and may not have been heard: {problem}", action=action, problem=problem
            )
            raise Failure(f"{instrument}: {text}")
        with suppress(Trouble):
            await driver.stop()
