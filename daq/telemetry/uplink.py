"""Sends the journal to storage.

A broker's acknowledgement is not storage. One message is in flight at a time, and the next starts wherever
the collector's receipt says that its copy ends: after a loss, a restart or a wiped store alike.
"""

import asyncio
import random
import uuid
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple, Protocol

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
from daq.telemetry.client import NO_SUBSCRIBERS, NOT_AUTHORIZED, Client
from daq.telemetry.link import Link
from daq.telemetry.plain import PlainTopics
from daq.telemetry.size_limit import LEAST_BYTES, SizeLimit

log = structlog.get_logger()

_BATCH_BYTES = 32_000  # a few seconds of the slowest mobile link
_ASK_AGAIN_S = 2.0
_IDLE_S = 10.0
_STUCK_S = 30.0  # between tries of a message that is too large, since each may cost the connection
_INQUIRE_AGAIN_S = 120.0
_DRAIN_PATIENCE_S = 5.0


class Source(Protocol):
    """A rig's journal, as far as it has come."""

    journal_id: str
    head: Head
    delivery: Delivery

    async def agrees_with(self, head: Head) -> bool: ...

    async def blocks_after(self, head: Head, most_bytes: int) -> list[Block]: ...

    async def acknowledge(self, delivery: Delivery) -> None: ...


class _Sent(NamedTuple):
    """A message with records in it, and the receipt that it goes on from."""

    size_bytes: int
    blocks: int
    after: wire.Receipt


class Uplink:
    def __init__(
        self, address: BrokerAddress, rig: str, source: Source, status: Callable[[], dict[str, Any]]
    ) -> None:
        self._rig, self._source, self._limit = rig, source, SizeLimit()
        self._plain = PlainTopics(rig, source.journal_id, status, self._limit)
        # By the machine too, or two rigs on copies of one card would throw each other off the broker.
        name = uuid.uuid5(uuid.UUID(source.journal_id), f"{rig} {uuid.getnode()}").hex
        self._link = Link(address, name, self._plain.will, self._plain.sign_on)
        self._client: Client | None = None
        self._ticket = random.getrandbits(31)
        self._receipt: wire.Receipt | None = None
        self._sent: _Sent | None = None  # it outlives its connection, which it may have ended
        self._answered, self._unanswered = asyncio.Event(), asyncio.Event()
        self._committed, self._progressed = asyncio.Event(), asyncio.Event()
        self._reason_code: int | None = None  # what the broker says of our batches, while none is answered
        self._problem: str | None = None
        self._is_reaching_storage = False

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
            "namesake": bool(self._plain.namesakes),
        }

    def notify(self, _: object = None) -> None:
        """More has been committed."""
        self._committed.set()

    async def run(self) -> None:
        await race(self._link.keep(self._session), self._inquire())

    async def drain(self) -> None:
        """Return when storage has everything, or has stopped making progress."""
        if self.backlog:
            log.info("sending the last records", backlog=self.backlog)
        while self.backlog and await wait(self._progressed, _DRAIN_PATIENCE_S):
            pass

    async def sign_off(self) -> None:
        if self.backlog:
            log.warning("some records are not in storage; the next run will send them", backlog=self.backlog)
        if (client := self._client) and self._link.connected:
            with suppress(aiomqtt.MqttError, TimeoutError):  # then the broker publishes our will
                async with asyncio.timeout(_ASK_AGAIN_S):
                    await self._plain.sign_off(client)

    async def _session(self, client: Client) -> None:
        self._client = client
        await race(self._plain.publish(client), self._listen(client), self._deliver(client))

    async def _listen(self, client: Client) -> None:
        async for message in client.messages:
            if message.topic.value == self._plain.presence_topic:
                await self._plain.hear_presence(client, message)
            elif message.topic.value == wire.receipt_topic(self._batch_topic) and self._receipt is None:
                with suppress(Damaged):
                    if (receipt := wire.Receipt.unpack(message.payload)).ticket == self._ticket:
                        self._receipt = receipt
                        self._answered.set()

    async def _deliver(self, client: Client) -> None:
        while not await client.listen_to(receipts := wire.topic(self._rig, "journal") + "/+/stored"):
            self._report(
                tr(
                    "the broker refuses a subscription to {topic}; allow it in the broker's ACL",
                    topic=receipts,
                )
            )
            await asyncio.sleep(_IDLE_S)
        message = None
        self._ticket += 1  # so that a late receipt from the last connection is not taken for an answer
        while True:
            receipt, message = await self._exchange(client, message), None
            sent, self._sent = self._sent, None
            self._ticket += 1
            try:
                if receipt.head and not await self._source.agrees_with(receipt.head):
                    await self._branch()
                elif receipt.head is None:
                    self._report(tr("storage refused a block: {refused}", refused=receipt.refused))
                    await asyncio.sleep(_ASK_AGAIN_S)
                elif sent and (problem := self._learn_from(sent, receipt)):
                    self._report(problem)
                    await asyncio.sleep(_STUCK_S)
                elif blocks := await self._blocks_after(receipt.head):
                    message = self._pack(blocks, receipt)
                    self._sent = _Sent(len(message), len(blocks), receipt)
            except StoreDamaged:
                raise
            except Failure as error:
                self._report(tr("the journal cannot be read: {error}", error=error))
                await asyncio.sleep(_IDLE_S)

    async def _exchange(self, client: Client, message: bytes | None) -> wire.Receipt:
        """Messages keep their order, so the answer to a later, empty batch tells the fate of this one."""
        self._receipt, question = None, wire.pack_batch(self._ticket, [])
        self._answered.clear()
        await client.publish(self._batch_topic, message or question, client.qos)
        if message and len(message) > self._limit.proven_bytes:  # it may be too large, so we ask at once
            await client.publish(self._batch_topic, question, client.qos)
        while not await wait(self._answered, _ASK_AGAIN_S):
            self._unanswered.set()
            self._report(self._explain_silence())
            await client.publish(self._batch_topic, question, client.qos)
        if self._unanswered.is_set():
            self._unanswered.clear()
            self._problem = self._reason_code = None
        assert self._receipt is not None
        return self._receipt

    async def _blocks_after(self, head: Head) -> list[Block]:
        """Note that storage has come this far, and wait a while for more if that is all."""
        source = self._source
        if head.seq > source.delivery.seq:
            self._progressed.set()
        await source.acknowledge(source.delivery._replace(seq=head.seq))
        self._committed.clear()
        most_bytes = min(_BATCH_BYTES, self._limit.most_bytes - wire.BATCH_HEADER_BYTES)
        if blocks := await source.blocks_after(head, most_bytes):
            return blocks
        self._problem = None
        await wait(self._committed, _IDLE_S)
        return await source.blocks_after(head, most_bytes)

    def _pack(self, blocks: list[Block], receipt: wire.Receipt) -> bytes:
        batch, most_bytes = wire.pack_batch(self._ticket, blocks), self._limit.most_bytes
        if len(batch) <= most_bytes or not receipt.takes_parts:
            return batch
        return wire.pack_part(self._ticket, blocks[0], receipt.held_bytes, most_bytes)

    def _learn_from(self, sent: _Sent, receipt: wire.Receipt) -> str | None:
        """See whether the message arrived. Return the problem, if it was too large and cannot be smaller."""
        size_bytes = sent.size_bytes
        if not self._problem:  # a part that arrived is progress, and so is finding the limit
            self._progressed.set()
        if receipt.position > sent.after.position:
            self._limit.note_arrival(size_bytes)
            if receipt.head != sent.after.head and not self._is_reaching_storage:
                self._problem, self._is_reaching_storage = None, True
                log.info("records are reaching storage")
        elif receipt.position == sent.after.position and self._limit.note_loss(size_bytes):
            if sent.blocks == 1 and not receipt.takes_parts:
                return tr(
                    "a block of {size} bytes does not get through, and the collector is too old to take it "
                    "in parts; upgrade the collector, or raise the broker's limit on the size of a message",
                    size=size_bytes,
                )
            if size_bytes <= LEAST_BYTES:
                return tr(
                    "the collector answers, but even a message of {size} bytes does not reach it; raise the "
                    "broker's limit on the size of a message",
                    size=size_bytes,
                )
            log.info("large messages do not get through; sending smaller", most_bytes=self._limit.most_bytes)
        return None

    async def _branch(self) -> None:
        """Storage has other records under our id, as after a restored backup. It is to keep both."""
        branch = branch_of(self._source.journal_id, uuid.uuid4().hex)
        log.warning("storage holds other records of this journal; sending ours as a branch", branch=branch)
        await self._source.acknowledge(Delivery(branch, 0))
        await asyncio.sleep(_ASK_AGAIN_S)

    async def _inquire(self) -> None:
        """While no receipt comes, ask the broker now and then what it does with our batches."""
        while await self._unanswered.wait():
            reason_code = await self._link.inquire(self._batch_topic, wire.pack_batch(0, []))
            self._reason_code = reason_code if self._unanswered.is_set() else None
            await asyncio.sleep(_INQUIRE_AGAIN_S)

    def _explain_silence(self) -> str:
        topics = wire.topic(self._rig, "journal")
        if self._reason_code == NOT_AUTHORIZED:
            return tr(
                "the broker's ACL drops what this rig publishes; let it write {topics}/+/blocks. "
                "With soildaq's own ACL, the user name must be the rig's name",
                topics=topics,
            )
        if self._reason_code == NO_SUBSCRIBERS:
            return tr("no collector is listening; start `daq collect` on this broker")
        return tr(
            "no collector answers; check that `daq collect` is running on this broker, and that the broker's "
            "ACL lets it and this rig use {topics}/+/blocks and {topics}/+/stored",
            topics=topics,
        )

    def _report(self, problem: str) -> None:
        self._is_reaching_storage = False
        if problem != self._problem:
            self._problem = problem
            log.warning("records are not reaching storage", problem=problem)
