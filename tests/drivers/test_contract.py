"""What holds for every profile, against a simulator that was written apart from it."""

import asyncio
import math

import pytest
from support.devices import BRIEF, Clock, driving, first_readings, in_virtual_time, outcomes
from support.site import asynchronous

from daq.settings.buses import load_profile, shipped_profiles
from drivers.driver import Driver, bus_for
from drivers.lines import loop_time
from simulators.devices import CATALOGUE
from simulators.faults import Faults

PROFILES = list(shipped_profiles())
STREAMS = [name for name in PROFILES if load_profile(name).streams]
MEASURING = [name for name in PROFILES if name != "waveshare-relay"]
UNSIGNED = {"briter-encoder", "waveshare-ai8"}
COUNTS_PER_UNIT = {"dyn-200-stream": 100}


def simulated(name, shows, now_s=loop_time, **settings):
    return CATALOGUE[name if name in CATALOGUE else name.removesuffix("-stream")](shows, now_s, **settings)


def drive(name, device, timeout=None, keys=None, **options):
    """Its first input; over RFC 2217 where it needs the modem lines."""
    link = "rfc2217" if name == "sylvac-simplex" else options.pop("link", "pty")
    inputs = options.pop("inputs", list(load_profile(name).inputs)[:1])
    options |= {"timeout": timeout} if timeout else {}
    return driving(device.session(), {"profile": name, **(keys or {})}, inputs, link=link, **options)


def test_every_device_has_a_profile_and_every_profile_a_simulator():
    assert {name.replace("mark-10-stream", "mark-10") for name in PROFILES} == set(CATALOGUE)


@pytest.mark.parametrize("name", PROFILES)
def test_a_profile_states_its_source_and_that_it_has_not_met_hardware(name):
    about = load_profile(name).about
    assert all([about.title, about.source, about.confidence, about.wiring, load_profile(name).line.baud])
    assert "checked_on_hardware" in about.model_fields_set
    assert not about.checked_on_hardware


@pytest.mark.parametrize("true", [7.0, -3.0])
@pytest.mark.parametrize("name", MEASURING)
@in_virtual_time
async def test_a_value_comes_through_with_its_sign_and_an_echo_does_no_harm(name, true):
    true = abs(true) + 1 if name in UNSIGNED else true
    async with drive(name, simulated(name, lambda _: true), faults=Faults({"echo": 1}, seed=1)) as driver:
        assert outcomes(await first_readings(driver))[0] == pytest.approx(
            true * COUNTS_PER_UNIT.get(name, 1), abs=0.001
        )


@pytest.mark.parametrize("failure", [None, math.inf, -math.inf])
@pytest.mark.parametrize("name", MEASURING)
@in_virtual_time
async def test_a_failed_sensor_never_gives_a_number(name, failure):
    clock = Clock()
    async with drive(name, simulated(name, lambda _: failure), "150 ms", now_s=clock) as driver:
        readings = await driver.poll()
        clock.now_s += 10 * (name in STREAMS)
        (reading,) = readings or await driver.poll()
    assert reading.number is None
    assert reading.fault
    assert reading.detail


@pytest.mark.parametrize(
    ("name", "failure", "settings", "quality"),
    [
        ("keller-30", None, {}, "device_fault"),
        ("keller-30", -math.inf, {}, "under_range"),
        ("keller-30", math.inf, {"firmware": "5.20-5.50"}, "over_range"),
        ("owen-mv110-8a", 1.0, {"statuses": {"ch1": 0xF006}}, "not_ready"),
        ("owen-mv110-8a", 1.0, {"statuses": {"ch1": 0xF000}}, "device_fault"),
        ("laumas-tlb", math.inf, {}, "over_range"),
        ("tenso-m", math.inf, {}, "over_range"),
        ("tenso-m", 1.0, {"error_code": 4}, "refused"),
        ("qdy30a", 1.0, {"unit_code": 17}, "wrong_setting"),
        ("dcon-4017", 1.0, {"data_format": "percent"}, "wrong_setting"),
        ("dyn-200", 1.0, {"direction": 1}, "wrong_setting"),
        ("dyn-200", 1.0, {"zero_at_power_up": 1}, "wrong_setting"),
        ("sylvac", 1.0, {"inches": True}, "wrong_setting"),
        ("waveshare-ai8", 5.0, {"modes": (0,) * 8}, "wrong_setting"),
    ],
)
@in_virtual_time
async def test_a_devices_own_fault_or_wrong_setting_is_the_quality(name, failure, settings, quality):
    async with drive(name, simulated(name, lambda _: failure, **settings)) as driver:
        assert outcomes(await driver.poll()) == [quality]


@pytest.mark.parametrize("name", ["laumas-tlb", "tenso-m"])
@in_virtual_time
async def test_a_moving_load_is_flagged_only_for_those_who_ask(name):
    async with drive(
        name, simulated(name, lambda _: 2.0, stable=False), inputs=["gross", "gross_stable"]
    ) as driver:
        assert outcomes(await driver.poll()) == [2, "unstable"]


@in_virtual_time
async def test_a_module_that_has_stopped_measuring_is_stale():
    clock, device = Clock(), simulated("owen-mv110-8a", lambda _: 2.0, now_s=lambda: 1.0)
    async with drive("owen-mv110-8a", device, now_s=clock) as driver:
        for clock.now_s, expected in ((0, 2), (10, 2), (11, "stale")):
            assert outcomes(await driver.poll()) == [expected]


@in_virtual_time
async def test_another_transducer_than_the_calibrated_one_is_refused():
    keys = {"checks": {"serial_number": {"is": 7}}}
    async with drive("keller-30", simulated("keller-30", lambda _: 2.0), keys=keys) as driver:
        (reading,) = await driver.poll()
    assert reading.detail == "its serial_number is 123456; this is another transducer"


@in_virtual_time
async def test_an_indicator_that_hides_its_sign_is_set_right_at_the_start():
    device = simulated("mark-10", lambda _: -2.0, sign_omitted=True, units=False, holds_peak=True)
    async with drive("mark-10", device) as driver:
        (reading,) = await driver.poll()
    assert (reading.number, reading.unit) == (-2, "Nm")


@pytest.mark.parametrize("link", ["pty", "socket"])
@pytest.mark.parametrize("name", ["keller-30", "mitutoyo", "tenso-m"])
@in_virtual_time
async def test_after_an_unplugging_it_is_back_within_five_seconds(name, link):
    clock, faults = Clock(), Faults({}, seed=1, unplugged_s=0.3)
    async with drive(
        name, simulated(name, lambda _: 2.0), "1 s", faults=faults, now_s=clock, link=link
    ) as driver:
        assert outcomes(await driver.poll()) == [2]
        faults.unplug()
        assert outcomes(await driver.poll()) == ["no_link"]
        await asyncio.sleep(0.4)  # after the simulator's own timer, on the same loop
        clock.now_s += 3.5
        assert outcomes(await driver.poll()) == [2]


@pytest.mark.parametrize("link", ["pty", "socket"])
@pytest.mark.parametrize("name", ["keller-30", "mitutoyo"])
@in_virtual_time
async def test_a_port_has_one_owner(name, link):
    async with drive(name, simulated(name, lambda _: 2.0), link=link) as driver:
        assert outcomes(await driver.poll()) == [2]
        (reading,) = await Driver(bus_for(driver.line), driver.device, list(driver.device.inputs)[:1]).poll()
        assert (reading.fault, "holds it" in reading.detail) == ("no_link", True)
        assert outcomes(await driver.poll()) == [2]


@pytest.mark.parametrize(("dtr", "expected"), [(True, 2), (False, "no_answer")])
@asynchronous
async def test_the_modem_lines_power_the_plug(dtr, expected):
    device = simulated("sylvac", lambda _: 2.0)
    line = {"dtr": dtr, "parity": "E", "data_bits": 7}
    async with drive("sylvac", device, None if dtr else BRIEF, link="rfc2217", **line) as driver:
        assert outcomes(await driver.poll()) == [expected]
