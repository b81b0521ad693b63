"""Stores what rigs publish, and tells each how much of its journal is safe."""

import asyncio
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import aiomqtt
import structlog

from daq.core.broker_address import BrokerAddress
from daq.core.errors import Failure
from daq.journal import folder
from daq.journal.blocks import Block, Damaged
from daq.journal.database import Database
from daq.telemetry import wire
from daq.telemetry.link import Link

log = structlog.get_logger()


@contextmanager
def open_collector(address: BrokerAddress, data: Path) -> Iterator["Collector"]:
    path = data / folder.STORE
    with folder.sole_writer(path), Database(path, write=True) as store:
        yield Collector(address, store)


class Collector:
    def __init__(self, address: BrokerAddress, store: Database) -> None:
        self.listening = asyncio.Event()
        self._link, self._store = Link(address, uuid.uuid4().hex), store
        self._heard: set[str] = set()

    async def run(self) -> None:
        log.info("collecting", store=str(self._store.path))
        await self._link.keep(self._session)

    async def _session(self, client: aiomqtt.Client) -> None:
        await client.subscribe(wire.ALL_BATCHES, qos=1)
        self.listening.set()
        async for message in client.messages:
            topic = message.topic.value
            try:
                journal_id = wire.journal_of(topic)
                ticket, blocks = wire.unpack_batch(message.payload)
            except Damaged as error:
                log.warning("message refused", topic=topic[:200], problem=str(error))
                continue
            commit = asyncio.ensure_future(asyncio.to_thread(self._commit, journal_id, ticket, blocks))
            try:
                receipt = await asyncio.shield(commit)
            finally:
                await asyncio.wait([commit])  # the store must not close under a commit
            if receipt.refused:
                log.error("blocks refused", topic=topic, problem=receipt.refused)
            elif receipt.head.seq and journal_id not in self._heard:
                self._heard.add(journal_id)
                log.info("receiving", rig=topic.split("/")[1], journal=journal_id, stored=receipt.head.seq)
            # If it is lost, the rig asks again.
            await client.publish(wire.receipt_topic(topic), receipt.pack())

    def _commit(self, journal_id: str, ticket: int, blocks: Sequence[Block]) -> wire.Receipt:
        try:
            with self._store.transaction():
                head = self._store.append(journal_id, blocks)
        except (Damaged, Failure) as error:
            return wire.Receipt(ticket, self._store.head(journal_id), str(error)[:300])
        return wire.Receipt(ticket, head)
