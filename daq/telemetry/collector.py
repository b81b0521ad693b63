"""Stores what rigs publish, and tells each how much of its journal is safe."""

import asyncio
import time
import uuid
import zlib
from collections.abc import Sequence
from typing import NamedTuple

import aiomqtt
import structlog

from daq.core.broker_address import BrokerAddress
from daq.core.errors import Failure
from daq.core.secrets import redact
from daq.journal.blocks import Damaged, Head, empty_head
from daq.journal.store import Foreign, Store, StoreDamaged
from daq.tasks import forever, race
from daq.telemetry import wire
from daq.telemetry.client import Client
from daq.telemetry.link import Link
from daq.telemetry.parts import Parts
from daq.watchdog import STALLED_S

log = structlog.get_logger()

_BATCHES_PER_COMMIT = 100
_SUBSCRIBE_AGAIN_S = 10.0
_MOST_REMEMBERED = 10_000  # journals that were heard of, and refusals that were logged


class Share(NamedTuple):
    """The part of a fleet that one collector takes: these rigs, or else all; and of those, one in `of`."""

    rigs: Sequence[str] = ()
    number: int = 1
    of: int = 1

    def has(self, rig: str) -> bool:
        return zlib.crc32(rig.encode()) % self.of == self.number - 1


class Collector:
    def __init__(self, address: BrokerAddress, store: Store, share: Share | None = None) -> None:
        self.listening = asyncio.Event()
        self._link, self._store, self._share = Link(address, uuid.uuid4().hex), store, share or Share()
        self._parts = Parts()
        self._logged: set[tuple[str, str]] = set()
        self._busy_since_s: float | None = None

    @property
    def is_progressing(self) -> bool:
        return self._busy_since_s is None or time.monotonic() - self._busy_since_s < STALLED_S

    async def run(self) -> None:
        log.info("collecting", store=self._store.name)
        await self._link.keep(self._session)

    async def _session(self, client: Client) -> None:
        await race(self._subscribe(client), self._serve(client))

    async def _subscribe(self, client: Client) -> None:
        topics = wire.batch_filters(self._share.rigs)
        while topics := [topic for topic in topics if not await client.listen_to(topic)]:
            for topic in topics:
                if self._is_news(topic, ""):
                    log.error("the broker refuses a subscription; allow it in the broker's ACL", topic=topic)
            await asyncio.sleep(_SUBSCRIBE_AGAIN_S)
        self.listening.set()
        await forever()

    async def _serve(self, client: Client) -> None:
        while True:
            # All that have come meanwhile share a commit, so a busy collector pays for fewer.
            messages = [await anext(client.messages)]
            while len(client.messages) and len(messages) < _BATCHES_PER_COMMIT:
                messages.append(await anext(client.messages))
            batches = list(filter(None, map(self._unpack, messages)))
            self._busy_since_s = time.monotonic()
            commit = asyncio.ensure_future(asyncio.to_thread(self.commit, batches))
            try:
                receipts = await asyncio.shield(commit)
            finally:
                await asyncio.wait([commit])  # the store must not close under a commit
                self._busy_since_s = None
            for batch, receipt in zip(batches, receipts, strict=True):
                self._note(batch, receipt)
                # At QoS 0, since the rig asks again if it is lost.
                await client.publish(wire.receipt_topic(batch.topic), receipt.pack())

    def _unpack(self, message: aiomqtt.Message) -> wire.Batch | None:
        """A part counts as an empty batch until its block is whole, so that each part has its receipt."""
        topic = message.topic.value
        try:
            rig, journal_id = wire.sender_of(topic)
            if not self._share.has(rig):
                return None
            if wire.is_part(message.payload):
                ticket, part = wire.unpack_part(message.payload)
                blocks = self._parts.add(topic, part)
            else:
                ticket, blocks = wire.unpack_batch(message.payload)
                if blocks:
                    self._parts.forget(topic)
        except Damaged as error:
            if self._is_news(topic[:200], str(error)):
                log.warning("message refused", topic=topic[:200], problem=str(error))
            return None
        return wire.Batch(topic, rig, journal_id, ticket, blocks, self._parts.held_bytes(topic))

    def _note(self, batch: wire.Batch, receipt: wire.Receipt) -> None:
        if receipt.refused and self._is_news(batch.topic, receipt.refused):
            log.error("blocks refused", topic=batch.topic, problem=receipt.refused)
        elif batch.blocks and receipt.head and not receipt.refused and self._is_news(batch.topic, ""):
            log.info("receiving", rig=batch.rig, journal=batch.journal_id, stored=receipt.head.seq)

    def _is_news(self, topic: str, problem: str) -> bool:
        if len(self._logged) > _MOST_REMEMBERED:
            self._logged.clear()
        new = (topic, problem) not in self._logged
        self._logged.add((topic, problem))
        return new

    def commit(self, batches: Sequence[wire.Batch]) -> list[wire.Receipt]:
        """If one is refused, each is tried alone, so that it costs the others nothing."""
        try:
            # In one order, so that two collectors cannot each wait for the other's journal.
            ordered = sorted(enumerate(batches), key=lambda each: each[1].journal_id)
            with self._store.transaction():
                heads = {index: self._store.append(b.journal_id, b.blocks, b.rig) for index, b in ordered}
        except Exception as error:  # whatever a message holds, the next must be served
            if len(batches) > 1 and (isinstance(error, StoreDamaged) or not isinstance(error, Failure)):
                return [receipt for batch in batches for receipt in self.commit([batch])]
            return [self._refusal(batch, error) for batch in batches]
        return [wire.Receipt(b.ticket, heads[index], None, b.held_bytes) for index, b in enumerate(batches)]

    @staticmethod
    def _refusal(batch: wire.Batch, error: Exception) -> wire.Receipt:
        if isinstance(error, Foreign):  # no chain starts so, and its sender will take another id
            return wire.Receipt(batch.ticket, Head(0, empty_head("").hash), str(error))
        problem = str(error) if isinstance(error, Damaged | Failure) else repr(error)
        return wire.Receipt(batch.ticket, None, redact(problem).encode(errors="replace").decode()[:300])
