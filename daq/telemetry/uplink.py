"""Sends the journal to storage, and publishes the plain topics beside it.

A broker's acknowledgement is not storage. One batch is in flight at a time, and the next starts wherever the
collector's receipt says that its copy ends: after a loss, a restart or a wiped store alike.
"""

import asyncio
import json
import random
import uuid
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Protocol

import aiomqtt
import structlog

from daq.core.broker_address import BrokerAddress
from daq.core.errors import Failure
from daq.core.words import tr
from daq.journal.blocks import Block, Damaged, Head, branch_of
from daq.journal.database import Delivery
from daq.journal.store import StoreDamaged
from daq.tasks import race, wait
from daq.telemetry import wire
from daq.telemetry.link import Link, publish_all

log = structlog.get_logger()

_BATCH_BYTES = 32_000  # a few seconds of the slowest mobile link
_ASK_AGAIN_S = 2.0
_IDLE_S = 10.0
_PLAIN_EVERY_S = 1.0
_DRAIN_PATIENCE_S = 5.0
_as_json = json.JSONEncoder(ensure_ascii=False).encode


class Source(Protocol):
    """A rig's journal, as far as it has come."""

    journal_id: str
    head: Head
    delivery: Delivery

    async def agrees_with(self, head: Head) -> bool: ...

    async def blocks_after(self, head: Head, most_bytes: int) -> list[Block]: ...

    async def acknowledge(self, delivery: Delivery) -> None: ...


class Uplink:
    def __init__(
        self, address: BrokerAddress, rig: str, source: Source, status: Callable[[], dict[str, Any]]
    ) -> None:
        self._rig, self._source, self._status = rig, source, status
        self._presence_topic = wire.topic(rig, "status")
        will = aiomqtt.Will(self._presence_topic, self._presence("offline"), qos=1, retain=True)
        # By the machine too, or two rigs on copies of one card would throw each other off the broker.
        self._link = Link(
            address, uuid.uuid5(uuid.UUID(source.journal_id), f"{rig} {uuid.getnode()}").hex, will
        )
        self._client: aiomqtt.Client | None = None
        self._ticket = random.getrandbits(31)
        self._receipt: wire.Receipt | None = None
        self._answered, self._committed, self._delivered = asyncio.Event(), asyncio.Event(), asyncio.Event()
        self._published: dict[str, str] = {}
        self._problem: str | None = None
        self._namesakes: set[str] = set()  # the journals of other rigs that are online under our name

    @property
    def backlog(self) -> int:
        return max(self._source.head.seq - self._source.delivery.seq, 0)

    @property
    def _batch_topic(self) -> str:
        return wire.topic(self._rig, "journal", self._source.delivery.journal_id, "blocks")

    def status(self) -> dict[str, Any]:
        link = self._link
        return {
            "connected": link.connected,
            "backlog": self.backlog,
            "url": str(link.address),
            "problem": self._problem if link.connected else link.problem,
            "namesake": bool(self._namesakes),
        }

    def _presence(self, state: str) -> str:
        return json.dumps({"state": state, "journal": self._source.journal_id})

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
                    self._publish_changes(client)
                    await client.publish(self._presence_topic, self._presence("offline"), qos=1, retain=True)
            except (aiomqtt.MqttError, TimeoutError):
                pass  # the link has failed, so the broker publishes our will

    async def _session(self, client: aiomqtt.Client) -> None:
        self._client, self._published = client, {}
        await client.subscribe(wire.topic(self._rig, "journal") + "/+/stored", qos=1)
        await client.publish(self._presence_topic, self._presence("online"), qos=1, retain=True)
        await client.subscribe(self._presence_topic, qos=1)
        await race(self._listen(client), self._deliver(client), self._publish_plain(client))

    async def _listen(self, client: aiomqtt.Client) -> None:
        async for message in client.messages:
            if message.topic.value == self._presence_topic:
                await self._hear_presence(client, message.payload)
            elif message.topic.value == wire.receipt_topic(self._batch_topic):
                with suppress(Damaged):
                    if (receipt := wire.Receipt.unpack(message.payload)).ticket == self._ticket:
                        self._receipt = receipt
                        self._answered.set()

    async def _hear_presence(self, client: aiomqtt.Client, payload: bytes) -> None:
        """A namesake's records stay apart from ours, but its plain topics do not. Each tells the other."""
        with suppress(ValueError, KeyError, TypeError, RecursionError):
            said = json.loads(payload)
            journal, online = str(said["journal"])[:64], said["state"] == "online"
            if journal != self._source.journal_id and online != (journal in self._namesakes):
                if online:
                    log.warning(
                        "another rig on this broker has the same name; give each its own", rig=self._rig
                    )
                self._namesakes = (
                    self._namesakes - {journal} if not online else {*list(self._namesakes)[:9], journal}
                )
                await client.publish(self._presence_topic, self._presence("online"), retain=True)

    async def _deliver(self, client: aiomqtt.Client) -> None:
        source = self._source
        blocks: list[Block] = []
        while True:
            receipt, blocks = await self._exchange(client, blocks), []
            try:
                if receipt.head and not await source.agrees_with(receipt.head):
                    await self._branch()
                    continue
                self._report(
                    receipt.refused and tr("storage refused a block: {refused}", refused=receipt.refused)
                )
                if receipt.head is None:
                    await asyncio.sleep(_ASK_AGAIN_S)
                    continue
                if receipt.head.seq > source.delivery.seq:
                    self._delivered.set()
                await source.acknowledge(source.delivery._replace(seq=receipt.head.seq))
                self._committed.clear()
                if not (blocks := await source.blocks_after(receipt.head, _BATCH_BYTES)):
                    await wait(self._committed, _IDLE_S)
                    blocks = await source.blocks_after(receipt.head, _BATCH_BYTES)
            except StoreDamaged:
                raise
            except Failure as error:
                self._report(tr("the journal cannot be read: {error}", error=error))
                await asyncio.sleep(_IDLE_S)

    async def _branch(self) -> None:
        """Storage has other records under our id, as after a restored backup. It is to keep both."""
        branch = branch_of(self._source.journal_id, uuid.uuid4().hex)
        log.warning("storage holds other records of this journal; sending ours as a branch", branch=branch)
        await self._source.acknowledge(Delivery(branch, 0))
        await asyncio.sleep(_ASK_AGAIN_S)

    async def _exchange(self, client: aiomqtt.Client, blocks: list[Block]) -> wire.Receipt:
        """Messages keep their order, so the answer to a later, empty batch tells the fate of this one."""
        self._ticket += 1
        self._answered.clear()
        await client.publish(self._batch_topic, wire.pack_batch(self._ticket, blocks), qos=1)
        while not await wait(self._answered, _ASK_AGAIN_S):
            self._report(tr("no collector answers; is `daq collect` running on this broker?"))
            await client.publish(self._batch_topic, wire.pack_batch(self._ticket, []), qos=1)
        assert self._receipt is not None
        return self._receipt

    def _report(self, problem: str | None) -> None:
        if problem != self._problem:
            self._problem = problem
            if problem:
                log.warning("records are not reaching storage", problem=problem)
            else:
                log.info("records are reaching storage")

    async def _publish_plain(self, client: aiomqtt.Client) -> None:
        while True:
            self._publish_changes(client)
            await asyncio.sleep(_PLAIN_EVERY_S)

    def _publish_changes(self, client: aiomqtt.Client) -> None:
        status = self._status()
        marks = {"simulated": status["simulated"]}
        documents = {
            **{wire.topic(self._rig, "tests", test["id"]): test for test in status["tests"]},
            **{
                wire.topic(self._rig, "channels", name): each | marks
                for name, each in status["channels"].items()
            },
        }
        payloads = {topic: _as_json(document) for topic, document in documents.items()}
        if publish_all(client, payloads.items() - self._published.items()):
            self._published = payloads
