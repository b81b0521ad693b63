"""One connection to a broker, and the words for each way in which it can fail.

This module alone reaches into the private parts of aiomqtt and paho.
"""

import asyncio
import logging
import socket
import ssl
from collections.abc import Iterable
from typing import Any

import aiomqtt
from aiomqtt.exceptions import MqttConnectError
from paho.mqtt.client import WebsocketConnectionError
from paho.mqtt.reasoncodes import ReasonCode

from daq.core.broker_address import BrokerAddress
from daq.core.errors import InputError, os_reason
from daq.core.words import tr

logging.getLogger("mqtt").setLevel(logging.CRITICAL)  # it logs every failure; we report each once

NO_SUBSCRIBERS, BAD_PASSWORD, NOT_AUTHORIZED = 0x10, 0x86, 0x87  # reason codes of MQTT 5, section 2.4

_KEEPALIVE_S = 20
_MOST_QUEUED = 1000  # whatever is dropped beyond this goes unacknowledged, and so is sent again


class HungUp(aiomqtt.MqttError):
    """The broker closed a new connection without saying why."""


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


class Client(aiomqtt.Client):
    protocol = aiomqtt.ProtocolVersion.V311

    def __init__(
        self,
        address: BrokerAddress,
        identifier: str,
        tls: ssl.SSLContext | None,
        will: aiomqtt.Will | None = None,
    ) -> None:
        super().__init__(
            address.host,
            address.port,
            username=address.username,
            password=address.password,
            identifier=identifier,
            protocol=self.protocol,
            transport="websockets" if address.websocket_path else "tcp",
            websocket_path=address.websocket_path,
            tls_context=tls,
            will=will,
            keepalive=_KEEPALIVE_S,
            timeout=_KEEPALIVE_S,
            max_queued_incoming_messages=_MOST_QUEUED,
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
        )
        self.qos = 0  # the highest that the broker has granted; it disconnects a client that goes above
        self.retains = bool(will and will.retain)  # a broker that retains nothing is given a plain will

    async def listen_to(self, topic: str) -> bool:
        """Subscribe, and return whether the broker allows it."""
        [granted] = await self.subscribe(topic, qos=1)
        assert isinstance(granted, ReasonCode)
        if not granted.is_failure:
            self.qos = granted.value
        return not granted.is_failure

    def publish_all(self, messages: Iterable[tuple[str, bytes]]) -> bool:
        """In one go, where aiomqtt would take turns of the loop for each. False on a full link."""
        if self._client.want_write():
            return False
        for topic, payload in messages:
            self._client.publish(topic, payload, retain=self.retains)
        return True

    async def until_lost(self) -> None:
        """Raise as soon as the connection ends. A call that awaits the broker would wait out its timeout."""
        await asyncio.wait([self._disconnected])
        self._disconnected.result()

    def _on_disconnect(self, *arguments: Any, **options: Any) -> None:
        if self._lock.locked() and not self._connected.done():  # aiomqtt would wait out its timeout here too
            self._connected.set_exception(HungUp())
        super()._on_disconnect(*arguments, **options)


class Inquirer(Client):
    """Speaks MQTT 5, in which a broker says what it did with a message. In 3.1.1 it acknowledges them all."""

    protocol = aiomqtt.ProtocolVersion.V5
    reason_code: int | None = None

    def _on_publish(self, client: Any, userdata: Any, mid: int, reason_code: Any, properties: Any) -> None:
        self.reason_code = reason_code.value
        super()._on_publish(client, userdata, mid, reason_code, properties)


def explain(error: Exception, address: BrokerAddress) -> str:
    """Why no connection could be made, and what to do."""
    cause = error.__context__ if type(error) is aiomqtt.MqttError else error
    if isinstance(error, MqttConnectError) and isinstance(error.rc, ReasonCode):
        if error.rc.value not in (BAD_PASSWORD, NOT_AUTHORIZED):
            return tr("the broker refuses the connection ({reason}); its log says why", reason=error.rc)
        return tr(
            "the broker refuses the user name or the password ({reason}); check DAQ_MQTT__USERNAME and "
            "DAQ_MQTT__PASSWORD, or username and password under [mqtt]",
            reason=error.rc,
        )
    if isinstance(cause, ssl.SSLCertVerificationError):
        return tr(
            "the broker's certificate is not trusted ({reason}); check the CA file, the host's name and "
            "this machine's date",
            reason=cause.verify_message,
        )
    if isinstance(cause, WebsocketConnectionError):
        return tr(
            "no WebSocket answers there; check the port and the path, and whether it is ws:// or wss://"
        )
    if isinstance(cause, HungUp | ssl.SSLError | ConnectionResetError):
        return tr(
            "the broker closed the connection at once; check that this port is for {scheme}://, whether it "
            "asks for a client certificate, and its ACL",
            scheme=address.scheme,
        )
    if isinstance(cause, OSError) and not isinstance(cause, TimeoutError):
        return tr(
            "the broker cannot be reached ({reason}); check that it is running, and the host and the port",
            reason=os_reason(cause),
        )
    return tr(
        "the broker does not answer; check the network, and that this port is for {scheme}://",
        scheme=address.scheme,
    )
