"""A port is ours alone, checks parity, and leads to the adapter that it led to before."""

import datetime
import fcntl
import os
import sys
import tempfile
import termios
from dataclasses import replace
from types import SimpleNamespace

import pytest
from serial.tools import list_ports
from support.devices import device, driving, in_virtual_time, outcomes, rig_of

from daq.settings.advice import warnings
from drivers import adapters, opening
from drivers.driver import Driver, bus_for
from simulators.ports import serial_port

TIOCGEXCL = 0x80045440
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="it asks Linux how the port is held")


@linux_only
@pytest.mark.parametrize(("name", "source"), [("keller-30", "pressure"), ("mitutoyo", "position")])
@in_virtual_time
async def test_the_system_keeps_other_programs_out_of_an_open_port(name, source):
    async with driving(device(name, 2.0).session(), {"profile": name}, [source]) as driver:
        with os.fdopen(os.open(driver.line.port, os.O_RDONLY | os.O_NOCTTY)) as witness:
            assert outcomes(await driver.poll()) == [2]
            assert any(fcntl.ioctl(witness, TIOCGEXCL, bytes(4)))
            driver.bus.close()
            assert not any(fcntl.ioctl(witness, TIOCGEXCL, bytes(4)))


@pytest.mark.parametrize(("name", "source"), [("keller-30", "pressure"), ("sylvac", "position")])
@in_virtual_time
async def test_parity_is_checked_on_input(name, source):
    # The bytes of this float hold FF, which a terminal that marks errors doubles.
    value = 1.9921875 if name == "keller-30" else 2.0
    async with driving(device(name, value).session(), {"profile": name}, [source], parity="E") as driver:
        with os.fdopen(os.open(driver.line.port, os.O_RDONLY | os.O_NOCTTY)) as witness:
            assert outcomes(await driver.poll()) == [pytest.approx(value)]
            assert termios.tcgetattr(witness)[0] & (termios.INPCK | termios.IGNPAR) == termios.INPCK


@linux_only
@in_virtual_time
async def test_the_lock_on_a_serial_server_is_seen_from_another_temporary_folder(monkeypatch, tmp_path):
    async with driving(
        device("keller-30", 2.0).session(), {"profile": "keller-30"}, ["pressure"], link="socket"
    ) as driver:
        assert outcomes(await driver.poll()) == [2]
        monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
        by_name = replace(driver.line, port=driver.line.port.replace("127.0.0.1", "localhost"))
        for line in (driver.line, by_name):
            (reading,) = await Driver(bus_for(line), driver.device, ["pressure"]).poll()
            assert (reading.fault, "another daq holds it" in reading.detail) == ("no_link", True)


def plug(monkeypatch, **by_port):
    """Each adapter is its serial number and its USB socket."""
    found = [
        SimpleNamespace(device=f"/dev/{port}", serial_number=number, location=socket)
        for port, (number, socket) in by_port.items()
    ]
    monkeypatch.setattr(list_ports, "comports", lambda: found)


FTDI_A, FTDI_B = ("A10K4XYZ", "1-1.2"), ("B20K7UVW", "1-1.3")
CH340_A, CH340_B = (None, "1-1.2"), (None, "1-1.3")


@pytest.mark.parametrize(
    ("was", "now", "expected"),
    [
        ((FTDI_A, FTDI_B), (FTDI_A, FTDI_B), 2),
        ((FTDI_A, FTDI_B), (FTDI_B, FTDI_A), "no_link"),
        ((CH340_A, CH340_B), (CH340_B, CH340_A), "no_link"),
        ((FTDI_A, FTDI_B), ((FTDI_A[0], "1-1.4"), FTDI_B), 2),
    ],
    ids=["as before", "traded names", "traded names, with no serial numbers", "moved to another socket"],
)
@in_virtual_time
async def test_a_resumed_test_reads_no_gauge_through_another_adapter(monkeypatch, was, now, expected):
    rig = rig_of({"profile": "mitutoyo"}, "/dev/ttyUSB0", source="i.position")
    plug(monkeypatch, ttyUSB0=was[0], ttyUSB1=was[1])
    pinned = rig.pinned_channels()["c"]
    plug(monkeypatch, ttyUSB0=now[0], ttyUSB1=now[1])
    with serial_port(device("mitutoyo", 2.0).session()) as port:
        open_serial = opening.open_serial
        monkeypatch.setattr(opening, "open_serial", lambda line: open_serial(replace(line, port=port)))
        bus = bus_for(rig.line_of("b", pinned.adapter))
        (reading,) = await Driver(bus, rig.instruments["i"], ["position"]).poll()
        bus.close()
    assert outcomes([reading]) == [expected]
    assert expected == 2 or "/dev/serial/by-" in reading.detail


@pytest.mark.parametrize(("adapter", "folder"), [(FTDI_A, "by-id"), (CH340_A, "by-path")])
def test_a_numbered_port_is_warned_of_with_its_lasting_name(monkeypatch, tmp_path, adapter, folder):
    plug(monkeypatch, ttyUSB0=adapter)
    monkeypatch.setattr(adapters, "LASTING_NAMES", tmp_path)
    for each in ("by-id", "by-path"):
        (tmp_path / each).mkdir()
        (tmp_path / each / "lasting").symlink_to("/dev/ttyUSB0")
    warning, *_ = warnings(rig_of({"profile": "keller-30"}, "/dev/ttyUSB0"), datetime.date(2026, 1, 1))
    assert f'"{tmp_path / folder / "lasting"}"' in warning
