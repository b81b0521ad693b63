"""Sends the journal to storage, and publishes the plain topics beside it.

A broker's acknowledgement is not storage. One batch is in flight at a time, and the next starts wherever the
collector's receipt says that its copy ends: after a loss, a restart or a wiped store alike.
"""

import asyncio
import json
import random
from collections.abc import Callable
from pathlib import Path
from typing import Any, Protocol

import aiomqtt
import structlog

from daq.core.broker_address import BrokerAddress
from daq.journal.blocks import Block, Damaged, Head
from daq.journal.database import Database
from daq.tasks import race, wait
from daq.telemetry import wire
from daq.telemetry.link import Link

log = structlog.get_logger()

_BATCH_BYTES = 32_000  # a few seconds of the slowest mobile link
_ASK_AGAIN_S = 2.0
_IDLE_S = 10.0
_PLAIN_EVERY_S = 0.5
_DRAIN_PATIENCE_S = 5.0


class Progress(Protocol):
    journal_id: str
    committed_seq: int
    delivered_seq: int


class Uplink:
    def __init__(
        self,
        address: BrokerAddress,
        rig: str,
        journal: Path,
        progress: Progress,
        status: Callable[[], dict[str, Any]],
    ) -> None:
        self._rig, self._journal, self._progress, self._status = rig, journal, progress, status
        self._presence_topic = wire.topic(rig, "status")
        self._batch_topic = wire.topic(rig, "journal", progress.journal_id, "blocks")
        will = aiomqtt.Will(self._presence_topic, _presence("offline"), qos=1, retain=True)
        self._link = Link(address, progress.journal_id, will)
        self._client: aiomqtt.Client | None = None
        self._ticket = random.getrandbits(31)
        self._receipt: wire.Receipt | None = None
        self._answered, self._committed, self._delivered = asyncio.Event(), asyncio.Event(), asyncio.Event()
        self._published: dict[str, str] = {}
        self._problem: str | None = None

    @property
    def backlog(self) -> int:
        return self._progress.committed_seq - self._progress.delivered_seq

    def status(self) -> dict[str, Any]:
        link = self._link
        return {
            "connected": link.connected,
            "backlog": self.backlog,
            "url": str(link.address),
            "problem": self._problem,
        }

    def notify(self, _: object = None) -> None:
        """More has been committed."""
        self._committed.set()

    async def run(self) -> None:
        await self._link.keep(self._session)

    async def drain(self) -> None:
        """Return when storage has everything, or has stopped making progress."""
        if self.backlog:
            log.info("sending the last records", backlog=self.backlog)
        while self.backlog and await wait(self._delivered, _DRAIN_PATIENCE_S):
            pass

    async def sign_off(self) -> None:
        if self.backlog:
            log.warning("some records are not in storage; the next run will send them", backlog=self.backlog)
        if (client := self._client) and self._link.connected:
            try:
                async with asyncio.timeout(_ASK_AGAIN_S):
                    await self._publish_changes(client)
                    await client.publish(self._presence_topic, _presence("offline"), qos=1, retain=True)
            except (aiomqtt.MqttError, TimeoutError):
                pass  # the link has failed, so the broker publishes our will

    async def _session(self, client: aiomqtt.Client) -> None:
        self._client, self._published = client, {}
        await client.subscribe(wire.receipt_topic(self._batch_topic), qos=1)
        await client.publish(self._presence_topic, _presence("online"), qos=1, retain=True)
        await race(self._listen(client), self._deliver(client), self._publish_plain(client))

    async def _listen(self, client: aiomqtt.Client) -> None:
        async for message in client.messages:
            try:
                receipt = wire.Receipt.unpack(message.payload)
            except Damaged:
                continue
            if receipt.ticket == self._ticket:
                self._receipt = receipt
                self._answered.set()

    async def _deliver(self, client: aiomqtt.Client) -> None:
        blocks: list[Block] = []
        while True:
            receipt = await self._exchange(client, blocks)
            if not await asyncio.to_thread(self._is_ours, receipt.head):
                self._report(
                    "storage holds other records under this journal's id; was it restored from a copy?"
                )
            else:
                if receipt.head.seq > self._progress.delivered_seq:
                    self._delivered.set()
                self._progress.delivered_seq = receipt.head.seq
                self._report(receipt.refused and f"storage refused a block: {receipt.refused}")
            if self._problem:
                await asyncio.sleep(_IDLE_S)
                blocks = []
                continue
            self._committed.clear()
            if self.backlog <= 0:
                await wait(self._committed, _IDLE_S)
            blocks = await asyncio.to_thread(
                self._batch_after, receipt.head.seq, self._progress.committed_seq
            )

    async def _exchange(self, client: aiomqtt.Client, blocks: list[Block]) -> wire.Receipt:
        """Messages keep their order, so the answer to a later, empty batch tells the fate of this one."""
        self._ticket += 1
        self._answered.clear()
        await client.publish(self._batch_topic, wire.pack_batch(self._ticket, blocks), qos=1)
        while not await wait(self._answered, _ASK_AGAIN_S):
            self._report("no collector answers; is `daq collect` running on this broker?")
            await client.publish(self._batch_topic, wire.pack_batch(self._ticket, []), qos=1)
        assert self._receipt is not None
        return self._receipt

    def _is_ours(self, head: Head) -> bool:
        seq = min(head.seq, self._progress.committed_seq)
        with Database(self._journal) as database:
            return head == database.head(self._progress.journal_id, seq)

    def _batch_after(self, seq: int, committed_seq: int) -> list[Block]:
        batch: list[Block] = []
        size = 0
        with Database(self._journal) as database:
            for block in database.blocks_after(self._progress.journal_id, seq):
                size += len(block.payload)
                if block.last_seq > committed_seq or (batch and size > _BATCH_BYTES):
                    break
                batch.append(block)
        return batch

    def _report(self, problem: str | None) -> None:
        if problem != self._problem:
            self._problem = problem
            if problem:
                log.warning("records are not reaching storage", problem=problem)
            else:
                log.info("records are reaching storage")

    async def _publish_plain(self, client: aiomqtt.Client) -> None:
        while True:
            await self._publish_changes(client)
            await asyncio.sleep(_PLAIN_EVERY_S)

    async def _publish_changes(self, client: aiomqtt.Client) -> None:
        status = self._status()
        marks = {"simulated": status["simulated"]}
        documents = {
            **{wire.topic(self._rig, "tests", test["id"]): test for test in status["tests"]},
            **{
                wire.topic(self._rig, "channels", name): each | marks
                for name, each in status["channels"].items()
            },
        }
        for topic, document in documents.items():
            if self._published.get(topic) != (payload := json.dumps(document, ensure_ascii=False)):
                self._published[topic] = payload
                await client.publish(topic, payload, retain=True)


def _presence(state: str) -> str:
    return json.dumps({"state": state})
