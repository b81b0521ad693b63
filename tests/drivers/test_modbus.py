"""The real driver, over real ports."""

import time
from contextlib import AsyncExitStack
from types import SimpleNamespace

import pytest
from support.site import asynchronous

from drivers import modbus
from drivers.modbus import ModbusBus, NetworkLine, SerialLine
from drivers.registers import Input, plan_requests
from simulators.modbus import RtuSession, TcpSession
from simulators.ports import serial_port, tcp_port

DEVICES = {1: lambda: {address: address for address in range(100)}}
PATIENT_S, BRIEF_S = 10, 0.05


def request(register, kind="uint16", table="holding"):
    return plan_requests([Input("a", register, table, kind)])[0]


async def outcome(bus, asked, address=1):
    (reading,) = await bus.read(address, asked)
    return reading.fault or reading.number


class Transcript:
    def __init__(self, *exchanges):
        self.left = [tuple(map(bytes.fromhex, pair)) for pair in exchanges]

    def hear(self, data):
        asked, answer = self.left.pop(0)
        assert data == asked
        return answer


@pytest.mark.parametrize("link", ["serial", "rtu-over-tcp", "tcp"])
@asynchronous
async def test_each_kind_of_link_reads_and_reports_a_refusal(link):
    async with AsyncExitStack() as ports:
        if link == "serial":
            line = SerialLine(ports.enter_context(serial_port(RtuSession(DEVICES))), 19200)
        else:
            session = TcpSession if link == "tcp" else RtuSession
            line = NetworkLine(
                "127.0.0.1",
                await ports.enter_async_context(tcp_port(lambda: session(DEVICES))),
                link != "tcp",
            )
        bus = ModbusBus(line, PATIENT_S)
        ports.callback(bus.close)
        assert [
            await outcome(bus, asked) for asked in (request(7), request(200), request(9, table="input"))
        ] == [7, "refused", 9]


ASKED = "01 03 00 02 00 02 65 CB"  # this and the first answer are from Keller's manual


@pytest.mark.parametrize(
    ("answer", "echo", "expected"),
    [
        ("01 03 04 3F 75 F0 7B E3 DE", False, pytest.approx(0.960701)),
        (ASKED + "01 03 04 3F 75 F0 7B E3 DE", True, pytest.approx(0.960701)),
        ("01 03 04 7F 80 00 00 E2 0F", False, "over_range"),
        ("01 03 02 00 00 B8 44", False, "bad_reply"),  # too few registers
        ("01 03 04 3F 75 F0 7B E3 DF", False, "no_answer"),  # a bad checksum
        ("01 03 04 3F 75", False, "no_answer"),
        ("", False, "no_answer"),
    ],
)
@asynchronous
async def test_literal_frames(answer, echo, expected):
    with serial_port(transcript := Transcript((ASKED, answer))) as port:
        bus = ModbusBus(SerialLine(port, 9600, echo=echo), BRIEF_S if expected == "no_answer" else PATIENT_S)
        assert await outcome(bus, request(2, "float32")) == expected
        bus.close()
    assert not transcript.left


class Laggard:
    """Answers its first request only when the next one comes, and every later one at once."""

    def __init__(self):
        self.session, self.held, self.asked = RtuSession(DEVICES), None, 0

    def hear(self, data):
        self.asked += 1
        answer = self.session.hear(data)
        if self.asked == 1:
            self.held = answer
            return b""
        return self.held if self.asked == 2 else answer


@asynchronous
async def test_a_late_reply_of_another_length_is_refused():
    with serial_port(Laggard()) as port:
        bus = ModbusBus(SerialLine(port, 19200), 0.3)
        found = [await outcome(bus, asked) for asked in (request(10), request(20, "uint32"), request(10))]
        assert found == ["no_answer", "bad_reply", 10]
        bus.close()


@asynchronous
async def test_while_a_reply_is_overdue_nothing_that_it_would_pass_for_is_asked(monkeypatch):
    with serial_port(device := Laggard()) as port:
        bus = ModbusBus(SerialLine(port, 19200), 0.3)
        assert {await outcome(bus, request(register)) for register in (10, 20, 10, 20)} == {"no_answer"}
        assert device.asked == 1
        device.asked, later_s = 2, time.monotonic() + 3
        monkeypatch.setattr(modbus, "time", SimpleNamespace(monotonic=lambda: later_s))
        assert [await outcome(bus, request(register)) for register in (10, 20, 10)] == ["no_answer", 20, 10]
        bus.close()


@asynchronous
async def test_a_dead_unit_does_not_close_a_gateway_for_the_others():
    connections = []
    async with tcp_port(lambda: connections.append(1) or TcpSession(DEVICES)) as port:
        bus = ModbusBus(NetworkLine("127.0.0.1", port, rtu=False), 0.2)
        assert {await outcome(bus, request(1), address=9) for _ in range(6)} == {"no_answer"}
        assert (await outcome(bus, request(1)), len(connections)) == (1, 1)
        bus.close()


@asynchronous
async def test_a_port_that_is_missing_or_pulled_out_is_opened_when_it_is_back(tmp_path, monkeypatch):
    monkeypatch.setattr(modbus, "_REOPEN_AFTER_S", 0)
    bus = ModbusBus(SerialLine(str(tmp_path / "usb"), 19200), 0.5)
    for _ in range(2):
        assert await outcome(bus, request(1)) == "no_link"
        assert "no such port; plug the adapter in" in (await bus.read(1, request(1)))[0].detail
        with serial_port(RtuSession(DEVICES), tmp_path / "usb"):
            assert await outcome(bus, request(1)) == 1
    bus.close()


@asynchronous
async def test_settings_that_a_port_refuses_are_a_fault_not_a_crash():
    with serial_port(RtuSession(DEVICES)) as port:
        bus = ModbusBus(SerialLine(port, 9600, parity="E"), BRIEF_S)  # a pseudo-terminal has no parity
        (reading,) = await bus.read(1, request(1))
        assert (reading.fault, "parity" in reading.detail) == ("no_link", True)
