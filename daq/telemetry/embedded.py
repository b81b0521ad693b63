"""A broker of our own, on loopback, for the demo and the tests."""

import socket
from collections.abc import Iterator
from contextlib import contextmanager

from iotcore import Broker

from daq.core.broker_address import BrokerAddress
from daq.telemetry import wire

_LOOPBACK = "127.0.0.1"


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind((_LOOPBACK, 0))
        return int(probe.getsockname()[1])


@contextmanager
def embedded_broker(port: int | None = None) -> Iterator[BrokerAddress]:
    port = port or free_port()
    with Broker(port=port, listen=_LOOPBACK, max_payload_size=2 * wire.MOST_BYTES):
        yield BrokerAddress(_LOOPBACK, port)
