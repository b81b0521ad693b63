"""One collector and PostgreSQL, against many rigs of ten channels at 10 Hz.

Each rig is the real uplink and the real encoding, over a journal in memory.
"""

import asyncio
import math
import time
import uuid
from contextlib import ExitStack

from servers import DAQ, Mosquitto, Postgres, Program, cpu_s, memory_mb, sql

from daq.core.broker_address import BrokerAddress
from daq.core.events import Channel, LoggingStarted, Record
from daq.core.samples import Quality, Sample
from daq.journal.blocks import empty_head
from daq.journal.codec import Encoder, seal
from daq.journal.database import Delivery
from daq.tasks import race
from daq.telemetry.uplink import Uplink

CHANNELS, HERTZ = [f"c{n}" for n in range(10)], 10


class Rig:
    def __init__(self, broker, name):
        self.journal_id, self._encoder, self._blocks = uuid.uuid4().hex, Encoder(), []
        self.head, self.delivery = empty_head(self.journal_id), Delivery(self.journal_id, 0)
        self._heads = {self.head}
        self.uplink = Uplink(broker, name, self, lambda: {"simulated": True, "tests": [], "channels": {}})
        channels = [Channel(name=each, unit="mm", source=each) for each in CHANNELS]
        self._commit(
            [
                (
                    time.time_ns() // 10**6,
                    LoggingStarted(rig=name, version="", channels=channels, simulated=True),
                )
            ]
        )

    def _commit(self, timed):
        records = (
            Record(seq, at_ms, at_ms, body) for seq, (at_ms, body) in enumerate(timed, self.head.seq + 1)
        )
        self._blocks += seal(self.head, self._encoder, records)
        self._heads.add(head := self._blocks[-1].head)
        self.head = head
        self.uplink.notify()

    async def log(self, due_s):
        while True:
            await asyncio.sleep((due_s := due_s + 1) - time.time())
            times_ms = [round((due_s - 1 + n / HERTZ) * 1000) for n in range(HERTZ)]
            self._commit(
                (at, Sample(name, at % 9973, at % 9973 / 1000, Quality.GOOD))
                for at in times_ms
                for name in CHANNELS
            )

    async def agrees_with(self, head):
        return head in self._heads

    async def blocks_after(self, head, most_bytes):
        return [block for block in self._blocks if block.first_seq > head.seq][: most_bytes // 1500]

    async def acknowledge(self, delivery):
        self.delivery = delivery


def measure(folder, seconds, rigs=100):
    async def run():
        fleet = [Rig(BrokerAddress.parse(broker.url), f"rig-{n}") for n in range(rigs)]
        work = [
            each
            for n, rig in enumerate(fleet)
            for each in (rig.uplink.run(), rig.log(time.time() + n / rigs))
        ]
        await race(*work, watch(fleet))

    async def watch(fleet):
        await asyncio.sleep(8)
        before, behind = tally(fleet), []
        for _ in range(math.ceil(seconds)):
            await asyncio.sleep(1)
            behind.append(max(rig.uplink.backlog for rig in fleet))
        took_s, stored, used_s, server_s = (
            end - start for start, end in zip(before, tally(fleet), strict=True)
        )
        found.update(
            {
                "samples stored/s": round(stored / took_s),
                "furthest behind, s": max(behind) / len(CHANNELS) / HERTZ,
                "collector, cores": round(used_s / took_s, 2),
                "PostgreSQL, cores": round(server_s / took_s, 2),
                "collector, MB": round(memory_mb(collector.process.pid)),
            }
        )

    def tally(fleet):
        server_s = sum(cpu_s(pid) for pid in servers)
        return (
            time.monotonic(),
            sum(rig.delivery.seq for rig in fleet),
            cpu_s(collector.process.pid),
            server_s,
        )

    with ExitStack() as stack:
        broker, url, found = (
            stack.enter_context(Mosquitto(folder)),
            stack.enter_context(Postgres()).new_database(),
            {},
        )
        collector = stack.enter_context(
            Program(folder / "fleet.log", *DAQ, "collect", "--mqtt", broker.url, "--store", url)
        )
        time.sleep(3)
        servers = [
            pid for (pid,) in sql(url, "SELECT pid FROM pg_stat_activity WHERE pid != pg_backend_pid()")
        ]
        asyncio.run(run())
        [(size, rows)] = sql(
            url,
            "SELECT sum(pg_total_relation_size(relid)), (SELECT count(*) FROM "
            "soildaq.samples) FROM pg_stat_user_tables",
        )
        yield f"{rigs} rigs", found | {"bytes a sample": round(size / rows)}
