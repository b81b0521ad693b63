"""Keeps a connection to the broker: aiomqtt does not reconnect, and a used client cannot be trusted."""

import asyncio
import logging
import socket
import ssl
from collections.abc import Awaitable, Callable, Iterable

import aiomqtt
import structlog

from daq.core.broker_address import BrokerAddress
from daq.core.errors import InputError, os_reason
from daq.core.words import tr

log = structlog.get_logger()
logging.getLogger("mqtt").setLevel(logging.CRITICAL)  # it logs every failure; we report each once

_FIRST_RETRY_S, _LAST_RETRY_S = 0.25, 4.0
_KEEPALIVE_S = 20
_MOST_QUEUED = 1000  # whatever is dropped beyond this goes unacknowledged, and so is sent again


def tls_context(address: BrokerAddress) -> ssl.SSLContext:
    file = address.ca_file
    try:
        context = ssl.create_default_context(cafile=file)
        if file := address.cert_file:
            context.load_cert_chain(file, address.key_file, password="")  # it must not ask at a terminal
    except OSError as error:
        files = " and ".join(filter(None, [file, address.key_file if file == address.cert_file else None]))
        problem = (
            tr("it must be PEM, and a key must match and have no password")
            if isinstance(error, ssl.SSLError)
            else os_reason(error)
        )
        raise InputError(
            tr("{files}: cannot be used for TLS: {problem}", files=files, problem=problem)
        ) from None
    return context


def publish_all(client: aiomqtt.Client, messages: Iterable[tuple[str, str]]) -> bool:
    """Retained, and in one go, where aiomqtt would take turns of the loop for each. False on a full link."""
    if client._client.want_write():
        return False
    for topic, payload in messages:
        client._client.publish(topic, payload, retain=True)
    return True


class Link:
    def __init__(self, address: BrokerAddress, name: str, will: aiomqtt.Will | None = None) -> None:
        self.address, self._will = address, will
        self._tls = tls_context(address) if address.tls else None
        self.problem: str | None = None
        # The same on every connection, so that the broker ends a dead one before the new one says "online".
        self._identifier = f"soildaq{name[:16]}"
        self.connected = False

    async def keep(self, session: Callable[[aiomqtt.Client], Awaitable[None]]) -> None:
        """Run the session on every connection, for good."""
        retry_s = _FIRST_RETRY_S
        while True:
            try:
                async with self._client() as client:
                    log.info("connected to the broker", broker=str(self.address))
                    self.connected, retry_s, self.problem = True, _FIRST_RETRY_S, None
                    await session(client)
            except (aiomqtt.MqttError, OSError) as error:
                if str(error) != self.problem:
                    self.problem = str(error)
                    log.warning("no broker; retrying", broker=str(self.address), problem=self.problem)
            finally:
                self.connected = False
            await asyncio.sleep(retry_s)
            retry_s = min(retry_s * 2, _LAST_RETRY_S)

    def _client(self) -> aiomqtt.Client:
        address = self.address
        return aiomqtt.Client(
            address.host,
            address.port,
            username=address.username,
            password=address.password,
            identifier=self._identifier,
            tls_context=self._tls,
            will=self._will,
            keepalive=_KEEPALIVE_S,
            timeout=_KEEPALIVE_S,
            max_queued_incoming_messages=_MOST_QUEUED,
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
        )
