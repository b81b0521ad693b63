"""Devices and gateways that depart from Modbus, as public bug reports and makers' manuals describe them."""

import asyncio
from dataclasses import replace
from itertools import count

import pytest
from support.devices import Transcript, device, driving, in_virtual_time, outcomes

from simulators.devices import SharedLine
from simulators.faults import Faults
from simulators.modbus import RtuSession, TcpSession, crc

# Two requests, whose replies look alike.
APART = {
    "address": 1,
    "inputs": {name: {"register": at, "type": "int16"} for name, at in (("a", 0), ("b", 9))},
}
UNIT = {1: lambda: {0: 111, 9: 999}}


def rtu(text):
    return bytes.fromhex(text) + crc(bytes.fromhex(text))


async def polled(driver, times, every_s=0.1):
    found = []
    for _ in range(times):
        found.append(outcomes(await driver.poll()))
        await asyncio.sleep(every_s)
    return found


def numbers(polls):
    """All that each input was ever said to be."""
    return [{each for each in column if not isinstance(each, str)} for column in zip(*polls, strict=True)]


class SlowLine(Faults):
    """Every reply takes 150 ms, so that a late one can come while another is awaited."""

    def fate(self, *given, **keys):
        fate = super().fate(*given, **keys)
        return replace(fate, late_s=fate.late_s or 0.15)


@in_virtual_time
async def test_a_late_reply_that_a_gateway_gives_the_newest_id_serves_no_other_request():
    faults = SlowLine({"restamp": 1, "late": 0.2}, seed=1, late_s=(0.3, 0.3))
    async with driving(TcpSession(UNIT), APART, "ab", link="tcp", faults=faults, timeout="200 ms") as driver:
        assert numbers(await polled(driver, 150)) == [{111}, {999}]
    assert faults.injected["late"] > 3


@pytest.mark.parametrize("code", [5, 6])
@in_virtual_time
async def test_a_reply_that_follows_a_busy_exception_serves_no_other_request(code):
    busy = Transcript(
        (rtu("01 03 00 00 00 01"), rtu(f"01 83 0{code}")), (rtu("01 03 00 09 00 01"), rtu("01 03 02 00 6F"))
    )
    async with driving(busy, APART, "ab", timeout="200 ms") as driver:
        assert outcomes(await driver.poll()) == ["refused", "refused"]


@pytest.mark.parametrize("after_s", [0.015, 0.19])
@pytest.mark.parametrize(("link", "session"), [("pty", RtuSession), ("tcp", TcpSession)])
@in_virtual_time
async def test_two_units_at_one_address_give_no_number_and_are_named(link, session, after_s, monkeypatch):
    monkeypatch.setattr("simulators.ports.TWIN_AFTER_S", after_s)
    faults = Faults({"twin": 1}, seed=1)
    async with driving(session(UNIT), APART, "ab", link=link, faults=faults, timeout="200 ms") as driver:
        assert "two replies from address 1" in (await driver.poll())[0].detail
        assert numbers(await polled(driver, 30, 0.5)) == [set(), set()]
        faults.rates.clear()
        assert (await polled(driver, 10, 1))[-1] == [111, 999]


@in_virtual_time
async def test_two_text_devices_at_one_address_give_no_number():
    line = SharedLine(*(device("tenso-m", weight).session() for weight in (1.0, 2.0)))
    async with driving(line, {"profile": "tenso-m"}, ["gross"]) as driver:
        (reading,) = await driver.poll()
    assert (reading.number, "two replies" in reading.detail) == (None, True)


@in_virtual_time
async def test_the_decimals_sign_and_faults_of_an_input_register_are_in_its_own_table():
    value = {"register": 0, "table": "input", "type": "uint16", "decimals": {"register": 1}}
    value |= {"negative_if": {"register": 2, "bit": 0}, "faults": [{"register": 3, "is": 1, "means": "x"}]}
    unit = Transcript((rtu("01 04 00 00 00 04"), rtu("01 04 08 04 D2 00 02 00 01 00 00")))
    async with driving(unit, {"address": 1, "inputs": {"a": value}}, "a", timeout="200 ms") as driver:
        assert outcomes(await driver.poll()) == [-12.34]


@pytest.mark.parametrize("requests_per_range", [1, 2, 3, 5, 7])
@pytest.mark.parametrize("decimals_at", [0, 9])
@in_virtual_time
async def test_a_change_of_range_between_two_requests_gives_no_tenfold_value(requests_per_range, decimals_at):
    asked = count()

    def changing_range():
        value, decimals = [(1230, 2), (123, 1), (12300, 3)][next(asked) // requests_per_range % 3]
        return {5: value, decimals_at: decimals}

    value = {"register": 5, "type": "int16", "decimals": {"register": decimals_at}}
    async with driving(
        RtuSession({1: changing_range}), {"address": 1, "inputs": {"a": value}}, "a"
    ) as driver:
        found = [await driver.poll() for _ in range(20)]
    assert {reading.number for (reading,) in found} <= {12.3, None}
    assert all("read_together" in reading.detail for (reading,) in found if reading.fault)


@pytest.mark.parametrize(("link", "session"), [("tcp", TcpSession), ("socket", RtuSession)])
@in_virtual_time
async def test_a_device_that_hangs_up_after_each_reply_gives_every_value(link, session):
    options = {"link": link, "faults": Faults({"hangup": 1}, seed=1), "timeout": "200 ms"}
    async with driving(session(UNIT), APART, "ab", **options) as driver:
        assert await polled(driver, 5) == [[111, 999]] * 5


@pytest.mark.parametrize(
    ("quirk", "key"),
    [
        ("unit-zero", "unit_id"),
        ("id-zero", "transaction_id"),
        ("id-swapped", "transaction_id"),
        ("length", "length"),
        ("heartbeat", "trailing_bytes"),
    ],
)
@in_virtual_time
async def test_an_odd_tcp_reply_is_shown_with_the_key_that_takes_it(quirk, key):
    options = {"link": "tcp", "faults": Faults({quirk: 1}, seed=1), "timeout": "200 ms"}
    async with driving(TcpSession(UNIT), APART, "ab", **options) as driver:
        reading, _ = await driver.poll()
    assert (reading.fault, f'tolerate = ["{key}"]' in reading.detail) == ("bad_reply", True)
    assert "03 02 00 6F" in reading.detail
    async with driving(TcpSession(UNIT), APART, "ab", tolerate=[key], **options) as driver:
        assert await polled(driver, 3) == [[111, 999]] * 3


@pytest.mark.parametrize(("link", "session"), [("pty", RtuSession), ("tcp", TcpSession)])
@in_virtual_time
async def test_a_device_that_takes_few_registers_is_read_with_the_key_that_is_named(link, session):
    inputs = {name: {"register": at, "type": "int16"} for at, name in enumerate("abcde")}
    unit, keys = {1: lambda: dict.fromkeys(range(5), 7)}, {"address": 1, "inputs": inputs}
    options = {"link": link, "faults": Faults({"few-registers": 1}, seed=1)}
    async with driving(session(unit), keys, inputs, **options) as driver:
        reading, *_ = await driver.poll()
    assert (reading.fault, "`max_registers`" in reading.detail) == ("refused", True)
    async with driving(session(unit), keys | {"max_registers": 4}, inputs, **options) as driver:
        assert outcomes(await driver.poll()) == [7] * 5


@in_virtual_time
async def test_garbage_is_shown_and_is_not_called_silence():
    garbling = Transcript((rtu("01 03 00 00 00 01"), "E0 1C 78 80 F8"))
    async with driving(garbling, APART, "a", timeout="200 ms") as driver:
        (reading,) = await driver.poll()
    assert (reading.fault, reading.detail[:19], "`baud`" in reading.detail) == (
        "bad_reply",
        "E0 1C 78 80 F8 came",
        True,
    )


@pytest.mark.parametrize("pressure_bar", [2.0, None])
@in_virtual_time
async def test_a_keller_with_the_oldest_firmware_is_read(pressure_bar):
    keller = device("keller-30", pressure_bar, firmware="5.20-5.50")
    async with driving(keller.session(), {"profile": "keller-30"}, ["pressure"], timeout="200 ms") as driver:
        (reading,) = await driver.poll()
    assert (reading.number, reading.fault == "no_answer") == (pressure_bar, False)


@in_virtual_time
async def test_each_channel_of_an_adam_4017_plus_has_its_own_unit():
    module = device("dcon-4017", 5.0, channel_ranges=(0x08, 0x0D, 0x0B, *[0x08] * 5))
    async with driving(module.session(), {"profile": "dcon-4017"}, ["ch1", "ch2", "ch3"]) as driver:
        assert [(each.number, each.unit) for each in await driver.poll()] == [(5, "V"), (5, "mA"), (5, "mV")]


@pytest.mark.parametrize(
    ("profile", "asked", "mm", "inches"),
    [
        ("mitutoyo", b"1\r", b"01A+0012.700\r", b"01A+000.5000\r"),
        ("sylvac", b"?\r", b"+012.700\r", b"+00.5000\r"),
    ],
)
@in_virtual_time
async def test_a_gauge_that_is_switched_to_inches_is_flagged(profile, asked, mm, inches):
    gauge = {"profile": profile, "startup": []}
    switched = Transcript(*((asked, each) for each in (mm, mm, inches, inches, mm)))
    async with driving(switched, gauge, ["position"]) as driver:
        assert await polled(driver, 5) == [[12.7], [12.7], ["wrong_setting"], ["wrong_setting"], [12.7]]
    settled = gauge | {"inputs": {"position": {"places": [3, 3]}}}
    async with driving(Transcript((asked, inches)), settled, ["position"]) as driver:
        assert outcomes(await driver.poll()) == ["wrong_setting"]
