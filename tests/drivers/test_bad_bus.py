"""A line that loses, delays, garbles and echoes."""

import termios
from collections import Counter
from itertools import pairwise

import bad_bus
import pytest
from support.devices import BRIEF, Clock, Transcript, driving, in_virtual_time, outcomes

from drivers.driver import Driver
from drivers.lines import loop_time
from simulators import virtual_time
from simulators.devices import CATALOGUE, SharedLine
from simulators.modbus import RtuSession, TcpSession

FLOAT_AT_2 = {"address": 1, "inputs": {"a": {"register": 2, "type": "float32"}}}
ASKED, ANSWER = "01 03 00 02 00 02 65 CB", "01 03 04 3F 75 F0 7B E3 DE"  # from Keller's manual
VALUE = pytest.approx(0.960701)


@pytest.mark.parametrize(
    ("heard", "expected"),
    [
        ("00" + ANSWER, VALUE),
        ("FF 01 03" + ANSWER + "00", VALUE),
        (ASKED + ANSWER, VALUE),
        ("10 03 0C 00 02 04 D2 00 00 12 34 41 45 70 A4 1F 90" + ANSWER, VALUE),  # another unit's, late
        ("01 03 02 00 00 B8 44", "bad_reply"),  # too few registers
        ("01 03 04 3F 75 F0 7B E3 DF", "bad_reply"),
        ("01 03 04 3F 75", "bad_reply"),
        (ASKED, "no_answer"),
        ("", "no_answer"),
    ],
)
@pytest.mark.parametrize("link", ["pty", "socket"])
@in_virtual_time
async def test_an_rtu_reply_is_found_or_else_flagged(link, heard, expected):
    options = {"timeout": "200 ms"} if isinstance(expected, str) else {}
    async with driving(Transcript((ASKED, heard)), FLOAT_AT_2, ["a"], link=link, **options) as driver:
        assert outcomes(await driver.poll()) == [expected]


@in_virtual_time
async def test_an_echoed_request_that_would_parse_as_a_reply_is_not_one():
    echo_only = Transcript(("01 03 03 00 00 01 84 4E",) * 2)
    instrument = {"address": 1, "inputs": {"a": {"register": 0x0300, "type": "uint16"}}}
    async with driving(echo_only, instrument, ["a"], timeout=BRIEF) as driver:
        assert outcomes(await driver.poll()) == ["no_answer"]


@in_virtual_time
async def test_frames_are_parted_by_a_silence_and_a_timeout_by_a_quiet():
    asked_at_s = []

    def unit(registers):
        return lambda: asked_at_s.append(loop_time()) or registers

    session = RtuSession({1: unit(dict.fromkeys(range(9), 0)), 9: unit(None)})
    async with driving(session, FLOAT_AT_2, ["a"], baud=9600, timeout="300 ms") as driver:
        absent = Driver(driver.bus, driver.device.model_copy(update={"address": 9}), ["a"])
        found = [outcomes(await each.poll())[0] for each in (driver, driver, absent, driver)]
    assert found == [0, 0, "no_answer", 0]
    # The last millisecond of a pause is slept outside the loop, where this clock does not see it.
    pauses_s = [later - earlier for earlier, later in pairwise(asked_at_s[1:])]
    assert pauses_s == pytest.approx([0.004 - 0.001, 0.3 + 0.3 - 0.001], abs=0.0001)


class Laggard:
    """Answers each request only when the next one comes."""

    def __init__(self, session):
        self.session, self.held, self.asked = session, b"", 0

    def hear(self, data):
        self.asked += 1
        said, self.held = self.held, self.session.hear(data)
        return said


@pytest.mark.parametrize("name", ["keller-30", "mitutoyo"])
@in_virtual_time
async def test_nothing_is_asked_of_a_device_while_its_reply_is_overdue(name):
    clock, device = Clock(), CATALOGUE[name](lambda _: 2.0, loop_time)
    laggard, inputs = Laggard(device.session()), device.quantities
    async with driving(laggard, {"profile": name}, inputs, now_s=clock, timeout="100 ms") as driver:
        for clock.now_s in (0, 0.5, 0.99):
            assert set(outcomes(await driver.poll())) == {"no_answer"}
        assert laggard.asked == 1


@pytest.mark.parametrize(
    ("keys", "meanwhile"), [({}, 2), ({"inputs": {"ch": {"unit_from": False, "faults": []}}}, "no_answer")]
)
@in_virtual_time
async def test_only_an_overdue_answer_with_no_address_holds_the_whole_line(keys, meanwhile):
    clock, instrument = Clock(), {"profile": "dcon-4017", **keys}
    line = SharedLine(CATALOGUE["dcon-4017"](lambda _: 2.0, clock, address=2).session())
    async with driving(line, instrument, ["ch1"], now_s=clock, timeout="200 ms") as absent:
        present = Driver(absent.bus, absent.device.model_copy(update={"address": 2}), ["ch1"])
        assert [outcomes(await each.poll())[0] for each in (present, absent, present)] == [
            2,
            "no_answer",
            meanwhile,
        ]
        clock.now_s = 2
        assert [outcomes(await each.poll())[0] for each in (absent, present)] == ["no_answer", 2]


@in_virtual_time
async def test_the_tail_of_a_line_that_was_under_way_is_no_answer():
    device = Transcript((b"?\r", b"4.285 Nm\r\n-1"), (b"?\r", b"8.78 Nm\r\n-18.78 Nm\r\n"))
    async with driving(device, {"profile": "mark-10", "startup": []}, ["value"]) as driver:
        assert [outcomes(await driver.poll())[0] for _ in range(2)] == [4.285, -18.78]


@in_virtual_time
async def test_a_serial_server_that_has_gone_silent_is_connected_to_afresh():
    clock = Clock()
    async with driving(
        Transcript(), {"profile": "dyn-200-stream"}, ["torque"], link="socket", now_s=clock
    ) as driver:
        for clock.now_s, openings in ((0, 1), (2, 1), (3.5, 2)):
            await driver.poll()
            assert driver.bus.openings == openings


@pytest.mark.parametrize(
    ("link", "session"), [("pty", RtuSession), ("socket", RtuSession), ("tcp", TcpSession)]
)
@in_virtual_time
async def test_a_dead_unit_takes_under_a_tenth_of_the_line_and_is_soon_found_again(link, session):
    clock, asked, alive = Clock(), Counter(), {1: True, 2: False}

    def unit(address):
        return lambda: asked.update([address]) or (dict.fromkeys(range(9), 0) if alive[address] else None)

    options = {"link": link, "now_s": clock, "timeout": "200 ms"}
    async with driving(session({1: unit(1), 2: unit(2)}), FLOAT_AT_2, ["a"], **options) as sound:
        dead = Driver(sound.bus, sound.device.model_copy(update={"address": 2}), ["a"], now_s=clock)
        for second in range(30):
            clock.now_s = second
            assert [outcomes(await each.poll())[0] for each in (dead, sound)] == ["no_answer", 0]
        assert asked[2] * 0.2 < 0.1 * 30
        assert sound.bus.openings == 1
        alive[2], clock.now_s = True, 29 + 4
        assert outcomes(await dead.poll()) == [0]


@pytest.mark.parametrize("protocol", ["modbus-rtu", "serial"])
@in_virtual_time
async def test_settings_that_a_port_refuses_are_a_fault_not_a_crash(protocol, monkeypatch):
    def refuse(*_):
        raise termios.error(22, "Invalid argument")

    instrument = {"profile": "keller-30" if protocol == "modbus-rtu" else "sylvac", "startup": []}
    inputs = ["pressure" if protocol == "modbus-rtu" else "position"]
    async with driving(Transcript(), instrument, inputs, parity="E") as driver:
        monkeypatch.setattr(termios, "tcsetattr", refuse)
        (reading,) = await driver.poll()
    assert (reading.fault, "parity" in reading.detail) == ("no_link", True)


@pytest.mark.parametrize("name", [name for name in bad_bus.LINES if name not in bad_bus.UNGUARDED])
def test_under_all_faults_mixed_no_wrong_value_is_marked_good(name):
    line, polls = bad_bus.LINES[name], 300
    rates = {kind: min(rate * 5, 0.5) for kind, rate in bad_bus.RATES.items()} | {"unplug": 0.002}
    found, injected = virtual_time.run(bad_bus.run(line, polls, rates=rates))
    assert (found["WRONG"], found["right"] > polls / 4) == (0, True)
    assert {"silence", "late", "short", *line.quirks} <= set(injected)
