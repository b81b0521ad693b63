import asyncio
import os
from contextlib import asynccontextmanager
from functools import wraps
from itertools import count

import pytest
import serial
from hypothesis import given
from hypothesis import strategies as st

from simulators.devices import CATALOGUE
from simulators.faults import Faults
from simulators.ports import LOOPBACK, serial_port, tcp_port
from simulators.rfc2217 import TelnetSession, rfc2217_port

PATIENCE_S = 20  # only a failing test waits this long
both_ports = pytest.mark.parametrize("kind", ["pty", "tcp"])


def on_a_loop(test):
    """An error in a callback of the port fails the test too."""

    async def watched(**fixtures):
        errors = []
        asyncio.get_running_loop().set_exception_handler(lambda loop, context: errors.append(context))
        await test(**fixtures)
        assert not errors

    return wraps(test)(lambda **fixtures: asyncio.run(watched(**fixtures)))


class Shouter:
    def __init__(self):
        self.heard, self.lines = b"", []

    def hear(self, data):
        self.heard += data
        return data.upper()

    def set_lines(self, dtr, rts):
        self.lines.append((dtr, rts))
        return b""


@asynccontextmanager
async def port(kind, session, **options):
    if kind == "pty":
        with serial_port(session, **options) as path:
            yield path
    else:
        async with tcp_port(lambda: session, **options) as number:
            yield f"socket://{LOOPBACK}:{number}"


@asynccontextmanager
async def client(url, baud=9600):
    line = await asyncio.to_thread(serial.serial_for_url, url, baud, timeout=PATIENCE_S)
    try:
        yield line
    finally:
        await asyncio.to_thread(line.close)


async def exchange(line, request, length):
    line.write(request)
    return await asyncio.to_thread(line.read, length)


async def until(condition):
    for _ in range(100 * PATIENCE_S):
        if condition():
            return
        await asyncio.sleep(0.01)
    pytest.fail("it never happened")


def opens(url):
    try:
        serial.serial_for_url(url).close()
    except serial.SerialException:
        return False
    return True


@pytest.fixture
def skip_ahead(monkeypatch):
    """Moves the clock of the running loop, so that a test need not wait for a long delay."""

    def skip(seconds):
        loop = asyncio.get_running_loop()
        time = loop.time
        monkeypatch.setattr(loop, "time", lambda: time() + seconds)

    return skip


@both_ports
@on_a_loop
async def test_an_echo_comes_first_and_silence_swallows_the_answer(kind):
    faults = Faults({"echo": 1}, seed=1)
    async with port(kind, Shouter(), faults=faults, baud=9600) as url, client(url) as line:
        assert await exchange(line, b"a", 2) == b"aA"
        faults.rates["silence"] = 1
        assert await exchange(line, b"b", 1) == b"b"
        faults.rates.clear()
        assert await exchange(line, b"c", 1) == b"C"


@both_ports
@on_a_loop
async def test_a_late_answer_is_overtaken(kind, skip_ahead):
    faults = Faults({"late": 1}, seed=1, late_s=(1000, 1000))
    async with port(kind, Shouter(), faults=faults) as url, client(url) as line:
        line.write(b"a")
        await until(lambda: faults.injected)
        faults.rates.clear()
        assert await exchange(line, b"b", 1) == b"B"
        skip_ahead(1000)
        assert await exchange(line, b"", 1) == b"A"


@both_ports
@pytest.mark.parametrize("by_hand", [True, False])
@on_a_loop
async def test_an_unplugged_port_vanishes_and_comes_back_under_its_name(kind, by_hand, skip_ahead):
    faults = Faults({}, seed=1, unplugged_s=1000)
    async with port(kind, Shouter(), faults=faults) as url:
        async with client(url) as line:
            assert await exchange(line, b"a", 1) == b"A"
            if by_hand:
                faults.unplug()
            else:
                faults.rates["unplug"] = 1
            with pytest.raises(serial.SerialException):
                await exchange(line, b"b", 1)
        faults.rates.clear()
        assert not opens(url)
        skip_ahead(1000)
        await until(lambda: opens(url))
        async with client(url) as line:
            assert await exchange(line, b"c", 1) == b"C"
    assert faults.injected == {"unplug": 1}


@both_ports
@on_a_loop
async def test_a_port_closed_while_unplugged_stays_away(kind):
    faults = Faults({}, seed=1, unplugged_s=0)
    async with port(kind, Shouter(), faults=faults) as url:
        faults.unplug()
        faults.unplug()
    faults.unplug()
    await asyncio.sleep(0.02)
    assert not opens(url)


@on_a_loop
async def test_an_answer_waits_for_the_wire_time_of_request_and_answer(monkeypatch):
    now_s, session = [0.0], Shouter()
    async with port("pty", session, baud=1200) as url, client(url, 1200) as line:
        with monkeypatch.context() as patch:
            patch.setattr(asyncio.get_running_loop(), "time", lambda: now_s[0])
            line.write(b"abcdef")
            while not session.heard:
                await asyncio.to_thread(os.sched_yield)
            now_s[0] = 0.098
            await asyncio.to_thread(os.sched_yield)
            assert not line.in_waiting
            now_s[0] = 0.101
            assert await exchange(line, b"", 6) == b"ABCDEF"


@on_a_loop
async def test_nothing_is_heard_at_the_wrong_speed():
    session = Shouter()
    async with port("pty", session, baud=19200) as url, client(url, 9600) as line:
        line.write(b"a")
        await asyncio.sleep(0.2)  # an unheard byte leaves nothing to wait for
        line.baudrate = 19200
        assert await exchange(line, b"b", 1) == b"B"
    assert session.heard == b"b"
    with pytest.raises(ValueError, match="12345 baud"), serial_port(session, baud=12345):
        pass


@both_ports
@on_a_loop
async def test_a_stream_arrives_unasked(kind):
    sensor = CATALOGUE["dyn-200-stream"]({"torque": -12.34, "speed": 10}.get, count(0, 0.01).__next__)
    async with port(kind, sensor.session()) as url, client(url) as line:
        assert bytes.fromhex("04 D2 80 0A 40 EA") * 3 in await exchange(line, b"", 24)


@pytest.mark.filterwarnings("ignore::DeprecationWarning:serial")
@on_a_loop
async def test_pyserial_sends_any_byte_and_the_modem_lines_over_rfc_2217():
    session, every_byte = Shouter(), bytes(range(256))
    async with rfc2217_port(lambda: session) as number, client(f"rfc2217://{LOOPBACK}:{number}") as line:
        assert await exchange(line, every_byte, 256) == every_byte.upper()
        await asyncio.to_thread(setattr, line, "dtr", False)
        await asyncio.to_thread(setattr, line, "baudrate", 0xFFFF)  # a setting with bytes to escape
    assert session.lines == [(True, False), (True, True), (False, True)]


@pytest.mark.filterwarnings("ignore::DeprecationWarning:serial")
@on_a_loop
async def test_a_pulse_of_dtr_over_rfc_2217_reads_a_simplex_gauge():
    now_s = [0.0]
    gauge = CATALOGUE["sylvac-simplex"](lambda name: 12.345, lambda: now_s[0])
    async with rfc2217_port(gauge.session) as number, client(f"rfc2217://{LOOPBACK}:{number}") as line:
        for now_s[0], dtr in ((1.0, False), (1.2, True)):
            await asyncio.to_thread(setattr, line, "dtr", dtr)
        assert await exchange(line, b"", 9) == b"+012.345\r"


@given(
    st.lists(st.binary() | st.sampled_from([b"\xff", b"\xff\xfa\x2c", b"\x05\x08", b"\xff\xf0", b"\xff\xfd"]))
)
def test_telnet_recovers_from_any_bytes(chunks):
    session = TelnetSession(Shouter())
    for chunk in chunks:
        assert len(session.hear(chunk)) <= 2 * len(chunk) + 40
    session.hear(b"  \xff\xf0")  # ends whatever command was left open
    assert session.hear(b"a") == b"A"
