"""The plain topics: whether the rig is online, and its channels and tests as JSON, for dashboards."""

import asyncio
import itertools
import json
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import aiomqtt
import structlog

from daq.core.secrets import redact
from daq.telemetry import wire
from daq.telemetry.client import Client
from daq.telemetry.size_limit import SizeLimit

log = structlog.get_logger()

_EVERY_S = 1.0
_ROUNDS_PER_REPEAT = 10  # where nothing is retained, a dashboard that joins later waits for a repeat
_ALWAYS_KEPT = ("id", "state", "value", "unit", "quality", "time", "simulated")
_as_json = json.JSONEncoder(ensure_ascii=False).encode


def payload_of(document: Mapping[str, Any], most_bytes: int) -> bytes:
    """A document that is too large loses its lists and tables, the largest first, and then its other keys."""

    def encoded(value: object) -> bytes:
        return redact(_as_json(value)).encode(errors="replace")

    if len(payload := encoded(document)) <= most_bytes:
        return payload
    spare = [key for key in document if key not in _ALWAYS_KEPT]
    spare.sort(key=lambda key: (isinstance(document[key], dict | list), len(encoded(document[key]))))
    shortened = {**document, "shortened": True}
    while len(payload) > most_bytes and spare:
        del shortened[spare.pop()]
        payload = encoded(shortened)
    return payload


class PlainTopics:
    def __init__(
        self, rig: str, journal_id: str, status: Callable[[], dict[str, Any]], batch_limit: SizeLimit
    ) -> None:
        self._rig, self._journal_id, self._status = rig, journal_id, status
        self.presence_topic = wire.topic(rig, "status")
        # At QoS 0, because a broker that allows no more hangs up on any other will.
        self.will = aiomqtt.Will(self.presence_topic, self._presence("offline"), retain=True)
        self.namesakes: set[str] = set()  # the journals of other rigs that are online under our name
        self._published: dict[str, bytes] = {}
        # No receipt answers these topics, so only the batches can show that a broker drops in silence.
        self._own_limit, self._batch_limit = SizeLimit(), batch_limit

    def _presence(self, state: str) -> str:
        return json.dumps({"state": state, "journal": self._journal_id})

    async def _announce(self, client: Client, state: str) -> None:
        await client.publish(self.presence_topic, self._presence(state), client.qos, client.retains)

    async def sign_on(self, client: Client) -> None:
        self._published = {}
        await client.listen_to(self.presence_topic)  # its answer gives the highest QoS
        await self._announce(client, "online")
        await self._round_trip(client)

    async def _round_trip(self, client: Client) -> None:
        """A broker that answers this has not disconnected at anything that was sent before it."""
        await client.listen_to(self.presence_topic)

    async def sign_off(self, client: Client) -> None:
        self._publish_changes(client)
        await self._announce(client, "offline")

    async def hear_presence(self, client: Client, message: aiomqtt.Message) -> None:
        """A namesake's records stay apart from ours, but its plain topics do not. Each tells the other."""
        if message.retain:  # it is from before we subscribed, and its sender may be gone
            return
        with suppress(ValueError, KeyError, TypeError, RecursionError):
            said = json.loads(message.payload)
            journal, online = str(said["journal"])[:64], said["state"] == "online"
            if journal != self._journal_id and online != (journal in self.namesakes):
                if online:
                    log.warning(
                        "another rig on this broker has the same name; give each its own", rig=self._rig
                    )
                self.namesakes = (
                    self.namesakes - {journal} if not online else {*list(self.namesakes)[:9], journal}
                )
                await self._announce(client, "online")

    async def publish(self, client: Client) -> None:
        survived_bytes = 0
        for number in itertools.count(1):
            if (largest_bytes := self._publish_changes(client)) > survived_bytes:
                await self._see_if_it_survives(client, largest_bytes)
                survived_bytes = largest_bytes
            await asyncio.sleep(_EVERY_S)
            if not client.retains and number % _ROUNDS_PER_REPEAT == 0:
                self._published = {}
                await self._announce(client, "online")

    async def _see_if_it_survives(self, client: Client, size_bytes: int) -> None:
        try:
            await self._round_trip(client)
        except (aiomqtt.MqttError, asyncio.CancelledError):  # a lost connection cancels its session
            if self._own_limit.note_loss(size_bytes):
                log.warning("the broker disconnects at a plain topic; shortening it", size_bytes=size_bytes)
            raise
        self._own_limit.note_arrival(size_bytes)

    def _publish_changes(self, client: Client) -> int:
        """Return the size of the largest message that was sent."""
        status = self._status()
        marks = {"simulated": status["simulated"]}
        documents = {
            **{wire.topic(self._rig, "tests", test["id"]): test for test in status["tests"]},
            **{
                wire.topic(self._rig, "channels", name): each | marks
                for name, each in status["channels"].items()
            },
        }
        most_bytes = min(self._own_limit.most_bytes, self._batch_limit.most_bytes)
        payloads = {topic: payload_of(document, most_bytes) for topic, document in documents.items()}
        if not client.publish_all(changed := payloads.items() - self._published.items()):
            return 0
        self._published = payloads
        return max((len(payload) for _, payload in changed), default=0)
