"""Keeps a connection to the broker: aiomqtt does not reconnect, and a used client cannot be trusted."""

import asyncio
import math
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from dataclasses import replace

import aiomqtt
import structlog

from daq.core.broker_address import BrokerAddress
from daq.core.words import tr
from daq.tasks import race
from daq.telemetry.client import Client, HungUp, Inquirer, explain, tls_context

log = structlog.get_logger()
Session = Callable[[Client], Awaitable[None]]

_FIRST_RETRY_S, _LAST_RETRY_S = 0.25, 4.0


class Link:
    """`sign_on` is run first on each connection. The broker has accepted us only once that has ended."""

    def __init__(
        self,
        address: BrokerAddress,
        name: str,
        will: aiomqtt.Will | None = None,
        sign_on: Session | None = None,
    ) -> None:
        self.address, self._will, self._sign_on = address, will, sign_on
        self._tls = tls_context(address) if address.tls else None
        self.problem: str | None = None
        # The same on every connection, so that the broker ends a dead one before the new one says "online".
        self._identifier = f"soildaq{name[:16]}"
        self._connected_at_s: float | None = None
        self._cannot_retain = False

    @property
    def connected(self) -> bool:
        return self._connected_at_s is not None

    async def keep(self, session: Session) -> None:
        """Run the session on every connection, for good."""
        retry_s = _FIRST_RETRY_S
        while True:
            try:
                await self._connect(session)
            except (aiomqtt.MqttError, OSError) as error:
                self._report(error)
            finally:
                # A broker that drops us soon after each connection is not tried at the fastest pace.
                if time.monotonic() - (self._connected_at_s or math.inf) > _LAST_RETRY_S:
                    retry_s = _FIRST_RETRY_S
                self._connected_at_s = None
            await asyncio.sleep(retry_s)
            retry_s = min(retry_s * 2, _LAST_RETRY_S)

    async def _connect(self, session: Session) -> None:
        """A broker that retains nothing hangs up on a retained will or message, and does not say why.

        So does a bad link. We therefore do without retaining only if the broker hangs up both before and
        after it accepts a connection that retains nothing.
        """
        try:
            await self._run(session, self._will)
        except HungUp:
            if self._will is None:
                raise
            plain_will = replace(self._will, retain=False)
            if self._cannot_retain:
                await self._run(session, plain_will)
            else:
                async with self._accepted(plain_will):
                    self._cannot_retain = True

    @asynccontextmanager
    async def _accepted(self, will: aiomqtt.Will | None) -> AsyncIterator[Client]:
        async with Client(self.address, self._identifier, self._tls, will) as client:
            if self._sign_on:
                try:
                    await race(client.until_lost(), self._sign_on(client))
                except aiomqtt.MqttCodeError:  # a timeout is not one of these
                    raise HungUp from None
            yield client

    async def _run(self, session: Session, will: aiomqtt.Will | None) -> None:
        async with self._accepted(will) as client:
            self._connected_at_s, self.problem = time.monotonic(), None
            self._cannot_retain = will is not self._will
            log.info("connected to the broker", broker=str(self.address))
            if self._cannot_retain:
                log.info("the broker retains no messages, so the plain topics are repeated")
            await race(client.until_lost(), session(client))

    def _report(self, error: Exception) -> None:
        problem = (
            tr("the connection was lost; if that recurs, check the network, and the broker's log and ACL")
            if self.connected
            else explain(error, self.address)
        )
        if problem != self.problem:
            self.problem = problem
            log.warning("no broker; retrying", broker=str(self.address), problem=problem)

    async def inquire(self, topic: str, payload: bytes) -> int | None:
        """Publish on a second connection, and return the broker's reason code. Not every broker gives one."""
        client = Inquirer(self.address, self._identifier.replace("soildaq", "soilask"), self._tls)
        try:
            async with client:
                await race(client.until_lost(), client.publish(topic, payload, qos=1))
        except (aiomqtt.MqttError, OSError):
            return None
        return client.reason_code
