"""Talks to instruments while no daemon runs: to check them, to calibrate one, or to send it an action."""

import asyncio
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import Any

from daq.core.errors import Failure
from daq.core.samples import Quality, Sample
from daq.core.words import tr
from daq.service.sampling import Sampler
from daq.settings.rig import Rig
from drivers.driver import bus_for
from drivers.readings import Trouble


@asynccontextmanager
async def sampler_of(rig: Rig, instrument: str) -> AsyncIterator[Sampler]:
    bus = bus_for(rig.buses[rig.instruments[instrument].bus].line)
    sampler = Sampler(rig, instrument, bus)
    try:
        yield sampler
        with suppress(Trouble):
            await sampler.driver.stop()
    finally:
        bus.close()


async def next_samples(sampler: Sampler) -> list[tuple[Sample, str]]:
    """A stream may have nothing yet; in time it gives either a record or a fault."""
    while True:
        if samples := await sampler.sample(lambda: round(time.monotonic() * 1000)):
            return samples
        await asyncio.sleep(0.05)


async def probe(rig: Rig) -> dict[str, dict[str, Any]]:
    """By instrument: what it reads, and what is wrong with it."""
    return {name: await _probe(rig, name) for name in rig.instruments}


async def _probe(rig: Rig, name: str) -> dict[str, Any]:
    outputs = rig.relays_of(name).values()
    problems: list[str] = []
    async with sampler_of(rig, name) as sampler:
        samples = await next_samples(sampler) if sampler.has_channels else []
        if any(sample.quality is Quality.NOT_READY for sample, _ in samples):
            await asyncio.sleep(rig.instruments[name].least_every_s)
            samples = await next_samples(sampler)
        for output in outputs:
            try:
                await sampler.driver.switch(output, False, 0)
            except Trouble as trouble:
                problems.append(trouble.detail)
    problems += [problem for sample, problem in samples if sample.quality is not Quality.GOOD]
    if not samples and not outputs:
        problems.append(tr("no channel or signal uses it, so it was not read; add one, or remove it"))
    channels = {
        sample.channel: {"raw": sample.raw, "value": sample.value, "quality": sample.quality.value}
        | {"unit": rig.channels[sample.channel].unit}
        for sample, _ in samples
    }
    return {
        "ok": not problems,
        "settings": sampler.driver.settings,
        "channels": channels,
        "problems": list(dict.fromkeys(problems)),
    }


async def send(rig: Rig, instrument: str, action: str) -> None:
    async with sampler_of(rig, instrument) as sampler:
        try:
            await sampler.driver.act(action)
        except Trouble as trouble:
            raise Failure(f"{instrument}: {trouble.detail}") from None
