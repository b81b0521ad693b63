"""One instrument on a real port, with whatever the test puts on the far side."""

import asyncio
import functools
from contextlib import AsyncExitStack, asynccontextmanager, contextmanager
from pathlib import Path
from unittest import mock

from daq.settings.files import merged
from daq.settings.rig import rig_from
from drivers.driver import Driver, bus_for
from drivers.lines import loop_time
from simulators import virtual_time
from simulators.devices import CATALOGUE
from simulators.ports import serial_port, tcp_port
from simulators.rfc2217 import rfc2217_port

PATIENT, BRIEF = "10 s", "60 ms"


def in_virtual_time(test):
    """A simplex gauge needs RFC 2217, whose client has threads of its own, so it is tested in real time."""

    @functools.wraps(test)
    def running(*arguments, **fixtures):
        run = asyncio.run if fixtures.get("name") == "sylvac-simplex" else virtual_time.run
        run(test(*arguments, **fixtures))

    return running


class Clock:
    """Stands in for the monotonic clock that paces retries."""

    now_s = 0.0

    def __call__(self):
        return self.now_s


def as_bytes(frame):
    return frame if isinstance(frame, bytes) else bytes.fromhex(frame)


class Transcript:
    """Says each answer when it has heard exactly the request before it."""

    def __init__(self, *exchanges):
        self.left, self.heard = [tuple(map(as_bytes, pair)) for pair in exchanges], b""

    def hear(self, data):
        self.heard += data
        said = b""
        while self.left and self.heard.startswith(self.left[0][0]):
            asked, answer = self.left.pop(0)
            self.heard, said = self.heard.removeprefix(asked), said + answer
        return said

    @property
    def finished(self):
        return not self.left and not self.heard


def device(name, value, **settings):
    return CATALOGUE[name](lambda _: value() if callable(value) else value, loop_time, **settings)


@contextmanager
def plugged_in(session, link, **options):
    """Each command that is run meanwhile finds this device at `link`, and meets it in virtual time."""

    async def beside_it(work):
        with serial_port(session, link, **options):
            return await work()

    with mock.patch("daq.cli.process.run_process", lambda work: virtual_time.run(beside_it(work))):
        yield


def rig_of(instrument, port="/dev/null", source="manual", **bus):
    serial = "exchanges" in instrument or instrument.get("profile", "").startswith(
        ("mitutoyo", "sylvac", "dcon", "tenso", "mark", "dyn-200-stream")
    )
    usual = {"protocol": "serial" if serial else "modbus-rtu", "port": port, "timeout": PATIENT}
    document = {
        "name": "r",
        "buses": {"b": usual | {"parity": "N", "data_bits": 8} | bus},  # a pseudo-terminal has no parity
        "instruments": {"i": merged({"bus": "b"}, instrument)},
        "channels": {"c": {"source": source, "unit": "mm"}},
    }
    return rig_from(document, Path("rig.toml"))


@asynccontextmanager
async def driving(session, instrument, inputs=(), *, link="pty", faults=None, now_s=None, **bus):
    async with AsyncExitStack() as parts:
        if link == "pty":
            port = parts.enter_context(serial_port(session, faults=faults))
        else:
            server = (
                rfc2217_port(lambda: session)
                if link == "rfc2217"
                else tcp_port(lambda: session, faults=faults)
            )
            port = (
                f"{'' if link == 'tcp' else f'{link}://'}127.0.0.1:{await parts.enter_async_context(server)}"
            )
        rig = rig_of(instrument, port, **bus, **({"protocol": "modbus-tcp"} if link == "tcp" else {}))
        clock = {"now_s": now_s} if now_s else {}
        owner = bus_for(rig.buses["b"].line, **clock)
        parts.callback(owner.close)
        driver = Driver(owner, rig.instruments["i"], inputs, **clock)
        driver.bus, driver.line = owner, rig.buses["b"].line
        yield driver


def outcomes(readings):
    return [reading.fault or reading.number for reading in readings]


async def first_readings(driver):
    """A stream may have nothing yet."""
    while True:
        if readings := await driver.poll():
            return readings
        await asyncio.sleep(0.01)
