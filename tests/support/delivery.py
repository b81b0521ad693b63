"""An uplink and a collector in this process, and a link between them that can be spoilt."""

import asyncio
from contextlib import asynccontextmanager, suppress

from daq.journal.database import Database
from daq.journal.stores import open_for_writing
from daq.service.saver import Saver
from daq.tasks import race
from daq.telemetry.collector import Collector
from daq.telemetry.uplink import Uplink
from support.journals import JOURNAL_ID, store


@asynccontextmanager
async def background(work):
    task = asyncio.create_task(race(work))
    try:
        yield
    finally:
        task.cancel()
        with suppress(asyncio.CancelledError):
            await task


@asynccontextmanager
async def collecting(broker, data, url=None, share=None):
    with open_for_writing(data, url) as opened:
        collector = Collector(broker, opened, share)
        async with background(collector.run()):
            await collector.listening.wait()
            yield


@asynccontextmanager
async def sending(broker, data, blocks=(), rig="r", journal_id=JOURNAL_ID, status=None):
    """The uplink of a rig whose journal gains these blocks."""
    data.mkdir(exist_ok=True)
    with Database(data / "journal.sqlite", write=True) as database:
        store(database, blocks, journal_id)
        saver = Saver(database, journal_id)
        uplink = Uplink(
            broker, rig, saver, status or (lambda: {"simulated": False, "tests": [], "channels": {}})
        )
        try:
            async with background(uplink.run()):
                yield uplink
        finally:
            saver.close()
