"""Finding, checking and calibrating instruments, as a crew does."""

import asyncio
import datetime
import io
import re
import sys
import threading
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import pytest
from servers import eventually
from support.devices import device, plugged_in

from daq.settings.advice import warnings
from daq.settings.rig import load_rig
from simulators.modbus import AsciiSession, RtuSession
from simulators.ports import serial_port

DOCS = Path(__file__).parents[2] / "docs"


@contextmanager
def served(session, link):
    """In a thread, for a daemon in another process."""
    ready, done = threading.Event(), threading.Event()

    async def serve():
        with serial_port(session, link):
            ready.set()
            await asyncio.to_thread(done.wait)

    (thread := threading.Thread(target=asyncio.run, args=[serve()])).start()
    ready.wait()
    try:
        yield
    finally:
        done.set()
        thread.join()


@pytest.fixture
def rig(tmp_path):
    def write(instruments, channels, bus="", protocol="modbus-rtu"):
        (tmp_path / "rig.toml").write_text(
            f'# my rig\nname = "r"\n[buses.main]\n'
            f'protocol = "{protocol}"\nport = "{tmp_path / "usb"}"\n{bus}\n'
            + "".join(f'[instruments.{name}]\nbus = "main"\n{keys}\n' for name, keys in instruments.items())
            + "".join(f"[channels.{name}]\n{keys}\n" for name, keys in channels.items())
        )
        return tmp_path / "rig.toml"

    return write


JACK, OIL = {"jack": 'profile = "keller-30"'}, {"oil": 'source = "jack.pressure"\nunit = "MPa"'}


def test_scan_finds_the_baud_rate_and_the_units_and_writes_nothing(daq, tmp_path):
    devices = {1: device("keller-30", 1.0), 80: device("wt901c", 1.0)}
    with plugged_in(RtuSession(devices), tmp_path / "usb", baud=19200):
        found = daq(
            "scan",
            tmp_path / "usb",
            "--baud",
            9600,
            "--baud",
            19200,
            "--addresses",
            "1-2,80",
            "--timeout",
            "0.3 s",
            "--json",
        )
    assert found.json["units"] == [{"address": address, "baud": 19200, "parity": "N"} for address in (1, 80)]
    assert not any(each.writes for each in devices.values())
    assert (
        daq("scan", tmp_path / "usb").status,
        daq("scan", tmp_path / "usb", "--addresses", "0-9").status,
    ) == (1, 2)
    assert isinstance(daq("scan", "--json").json["ports"], list)


def test_scan_names_the_profile_of_a_gauge_that_does_not_speak_modbus(daq, tmp_path):
    with plugged_in(device("mitutoyo", 1.0).session(), tmp_path / "usb"):
        done = daq("scan", tmp_path / "usb", "--baud", 9600)
    assert (done.status, 'profile = "mitutoyo"' in done.out, "swap" in done.out) == (0, True, False)


def test_scan_shows_what_came_from_a_device_that_it_does_not_know(daq, tmp_path):
    with plugged_in(SimpleNamespace(hear=lambda _: b"ST,GS 12.5 kg\r\n"), tmp_path / "usb"):
        done = daq("scan", tmp_path / "usb", "--baud", 9600, "--addresses", "1")
    assert (done.status, "ST,GS 12.5 kg" in done.out, "swap" in done.out) == (1, True, False)


def test_scan_finds_units_that_speak_ascii(daq, tmp_path):
    with plugged_in(AsciiSession({2: device("keller-30", 1.0, address=2)}), tmp_path / "usb"):
        found = daq("scan", tmp_path / "usb", "--baud", 9600, "--ascii", "--json").json
    assert [each["address"] for each in found["units"]] == [2]


def test_a_live_check_says_of_each_instrument_what_is_wrong_and_what_to_try(daq, rig, tmp_path):
    instruments = {
        "jack": 'profile = "keller-30"',
        "absent": 'profile = "keller-30"\naddress = 2',
        "level": 'profile = "qdy30a"\naddress = 3',
        "module": 'profile = "owen-mv110-8a"',
    }
    sources = {
        "oil": "jack.pressure",
        "spare": "absent.pressure",
        "water": "level.value",
        "loop": "module.ch1",
    }
    path = rig(
        instruments,
        {name: f'source = "{each}"\nunit = "kPa"' for name, each in sources.items()},
        'timeout = "0.5 s"',
    )
    devices = {
        1: device("keller-30", 2.0),
        3: device("qdy30a", 1.0, address=3, unit_code=1),
        16: device("owen-mv110-8a", None),
    }
    assert "there is no such port" in daq("check", path, "--live").out
    with plugged_in(RtuSession(devices), tmp_path / "usb"):
        done = daq("check", path, "--live")
    assert done.status == 1
    for pattern in (
        r"jack: answers, serial_number 123456\n +oil +200 +kPa +good",
        r"absent: FAILED\n.*no_answer\n.*address 2 .* check its power, wires, address and baud rate",
        r"level: FAILED\n.*wrong_setting\n +it is set to cm, and kPa is expected",
        r"module: FAILED\n.*device_fault\n +the sensor's circuit is open",
    ):
        assert re.search(pattern, done.out), done.out


def test_a_unit_that_the_device_names_is_converted(daq, rig, tmp_path):
    path = rig(
        {"level": 'profile = "qdy30a"'}, {"p": 'source = "level.value"\nunit = "kPa"'}, 'timeout = "5 s"'
    )
    with plugged_in(device("qdy30a", 1.25).session(), tmp_path / "usb"):
        assert (
            daq("check", path, "--live", "--json").json["instruments"]["level"]["channels"]["p"]["value"]
            == 1250
        )


def test_a_gain_on_a_device_that_names_its_unit_must_say_which_it_is_for(daq, rig):
    channel = 'source = "level.value"\nunit = "MPa"'
    geared = {"oil": channel + '\ncalibration = { kind = "linear", gain = 0.001 }'}
    assert "inputs.value.unit =" in daq("check", rig({"level": 'profile = "qdy30a"'}, geared)).err
    assert daq("check", rig({"level": 'profile = "qdy30a"\ninputs.value.unit = "kPa"'}, geared)).status == 0
    path = rig({"level": 'profile = "qdy30a"'}, {"oil": channel})
    assert "inputs.value.unit =" in calibrate(daq, path, BENT, "--accuracy", "9 %").err


@pytest.mark.parametrize(("every", "warned"), [("20 ms", True), ("40 ms", False)])
def test_polling_that_does_not_fit_the_baud_rate_is_warned_of(daq, rig, every, warned):
    found = daq("check", rig({"jack": f'profile = "keller-30"\nevery = "{every}"'}, OIL), "--json").json[
        "warnings"
    ]
    assert any("needs 129% of the line at 9600 baud" in each for each in found) is warned


def test_only_a_listed_action_is_sent(daq, rig, tmp_path):
    path = rig(
        {"gauge": 'profile = "rs485-indicator"'},
        {"s1": 'source = "gauge.position"\nunit = "mm"'},
        'timeout = "5 s"',
    )
    with plugged_in(device("rs485-indicator", 4.0).session(), tmp_path / "usb"):
        assert daq("send", path, "gauge", "reset").status == 2
        assert daq("send", path, "gauge", "zero").status == 0
        assert (
            daq("check", path, "--live", "--json").json["instruments"]["gauge"]["channels"]["s1"]["value"]
            == 0
        )


@pytest.mark.parametrize(
    ("session", "status", "said"),
    [
        (lambda: device("tenso-m", 4.0).session(), 0, "Sent"),
        (lambda: device("tenso-m", 4.0, error_code=3).session(), 1, "EE03"),
        (lambda: SimpleNamespace(hear=lambda _: b""), 1, "no answer"),
    ],
    ids=["obeys", "refuses", "dead"],
)
def test_an_action_that_gets_no_reply_is_called_sent_only_if_the_device_takes_it(
    daq, rig, tmp_path, session, status, said
):
    weigher = {"scale": 'profile = "tenso-m"\ninputs.gross.unit = "kg"'}
    path = rig(weigher, {"w": 'source = "scale.gross"\nunit = "kg"'}, protocol="serial")
    with plugged_in(session(), tmp_path / "usb"):
        done = daq("send", path, "scale", "zero")
    assert (done.status, said in done.out + done.err) == (status, True), done


def test_an_echoing_adapter_does_not_pass_for_a_device_that_obeys(daq, rig, tmp_path):
    path = rig({"gauge": 'profile = "rs485-indicator"'}, {"s1": 'source = "gauge.position"\nunit = "mm"'})
    with plugged_in(SimpleNamespace(hear=lambda data: data), tmp_path / "usb"):
        assert daq("send", path, "gauge", "zero").status == 1


def test_the_manuals_logger_is_logged_line_for_line_with_no_python(daq, spawn, tmp_path):
    profile, tables = re.findall(r"```toml\n(.*?)```", (DOCS / "adding-a-device.md").read_text(), re.DOTALL)[
        1:3
    ]
    (tmp_path / "my-logger.toml").write_text(profile)
    (tmp_path / "rig.toml").write_text('name = "r"\n' + tables.replace("/dev/ttyUSB0", str(tmp_path / "usb")))
    lines = [
        b"2;0.7\r\n",
        b"# v2.1\r\n",
        *(b"%d.00;4,5;31\r\n" % n for n in range(1, 6)),
        b"6.00;4.5\r\n",
        b"7.00;-9999;31\r\n",
    ]
    heard = []
    logger = SimpleNamespace(
        hear=lambda data: heard.append(data) or b"", speak=lambda: lines.pop(0) if heard and lines else b""
    )
    with served(logger, tmp_path / "usb"):
        daemon = spawn.daq("run", tmp_path / "rig.toml", "--data", tmp_path / "data")
        eventually(lambda: "device_fault" in daq("export", "samples", "--data", tmp_path / "data").out)
        daemon.terminate()
        assert daemon.wait() == 0
        eventually(lambda: re.fullmatch(b"(START\r)+STOP\r", b"".join(heard)))
    rows = [
        line.split(",") for line in daq("export", "samples", "--data", tmp_path / "data").out.splitlines()[1:]
    ]
    assert [row[5] or row[7] for row in rows if row[3] == "depth" and row[7] != "no_answer"] == [
        *(f"{n}.0" for n in range(1, 6)),
        "bad_reply",
        "7.0",
    ]
    assert {row[5] for row in rows if row[3] == "cone" and row[7] == "good"} == {"4.5"}


def test_the_simulator_serves_any_device_with_faults(daq, spawn, tmp_path, monkeypatch):
    monkeypatch.setattr("daq.service.live_check._try_remedies", mock.AsyncMock())  # They take real time.
    assert "did you mean 'silence'" in daq("sim", "plate", "--fault", "silent").err
    process = spawn.daq("sim", "mitutoyo", "--port", 0, "--data", tmp_path, "--fault", "short:1")
    eventually(lambda: "To read it" in process.out.read_text())
    eventually(lambda: "but no whole record" in daq("check", tmp_path / "sim-rig.toml", "--live").out)


def calibrate(daq, path, table, *options):
    (path.parent / "points.csv").write_text(table)
    return daq("calibrate", path, "oil", "--table", path.parent / "points.csv", *options)


BENT = "reference [MPa],raw\n" + "".join(f"{raw / 10 + raw**2 / 2000},{raw}\n" for raw in range(0, 101, 20))


def test_a_certificate_is_fitted_saved_and_used_and_the_old_calibration_is_kept(daq, rig):
    path = rig(JACK, {"oil": OIL["oil"] + '\ncalibration = { kind = "linear", gain = 0.2 }'})
    table = "reference [bar];raw_up;raw_down\n0;1;1,4\n50;50,8;51,2\n100;101;101\n"
    found = calibrate(
        daq, path, table, "--accuracy", "0.5 %", "--certificate", "№ 7", "--date", "2026-01-31", "--json"
    ).json
    assert (found["hysteresis"], found["greatest_residual"]) == pytest.approx((0.04, 0.0267), abs=0.001)
    calibration = load_rig(path).channels["oil"].calibration
    assert (calibration.apply(51)[0], calibration.accuracy, calibration.range) == (
        pytest.approx(5, abs=0.01),
        0.05,
        (-0.05, 10.05),
    )
    assert (calibration.certificate, calibration.expires(3)) == ("№ 7", datetime.date(2026, 4, 30))
    assert calibrate(daq, path, BENT, "--accuracy", "1 kPa", "--kind", "polynomial").status == 0
    assert "is before" in calibrate(daq, path, table, "--accuracy", "1 %", "--date", "2026-02-01").err
    history = daq("calibrate", path, "oil", "--json").json
    assert [(each["kind"], len(each.get("measured", []))) for each in history] == [
        ("linear", 0),
        ("linear", 6),
        ("polynomial", 6),
    ]
    assert path.read_text().startswith("# my rig\n")


def test_a_new_current_loop_is_calibrated_straight_into_its_unit(daq, rig):
    path = rig({"module": 'profile = "waveshare-ai8"'}, {"oil": 'source = "module.ma1"\nunit = "MPa"'})
    assert "daq calibrate" in daq("check", path).err
    table = "reference [MPa],raw\n0,4\n12.5,12\n25,20\n"
    assert calibrate(daq, path, table, "--accuracy", "1 %").status == 0
    assert load_rig(path).channels["oil"].calibration.apply(8) == (pytest.approx(6.25), "good")


@pytest.mark.parametrize(("kind", "at_50", "within"), [("polynomial", 6.25, 1e-6), ("table", 6.3, 1e-6)])
def test_a_bent_response_is_refused_as_a_line_and_taken_as_a_curve(daq, rig, kind, at_50, within):
    before = (path := rig(JACK, OIL)).read_text()
    refused = calibrate(daq, path, BENT, "--accuracy", "1 %")
    assert (refused.status, "too far" in refused.out, "nothing is saved" in refused.err) == (1, True, True)
    assert calibrate(daq, path, BENT, "--accuracy", "1 %", "--kind", kind, "--dry-run").status == 0
    assert (path.read_text(), (path.parent / "calibrations").exists()) == (before, False)
    assert calibrate(daq, path, BENT, "--accuracy", "1 %", "--kind", kind).status == 0
    calibration = load_rig(path).channels["oil"].calibration
    assert calibration.apply(50) == (pytest.approx(at_50, abs=within), "good")
    assert [calibration.apply(raw)[1] for raw in (-0.5, 105, -200)] == [
        "good",
        "out_of_range",
        "out_of_range",
    ]


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (BENT, [], "--accuracy: is missing"),
        (BENT, ["--accuracy", "1 mm"], "not a unit of pressure"),
        (BENT, ["--accuracy", "1 %", "--date", "2999-01-01"], "is yet to come"),
        ("reference [MPa],raw\n0,0\n1,10\n", ["--accuracy", "1 %"], "this fit needs 3"),
        ("reference [MPa],raw\n0,0\n1,10\n2,9\n", ["--accuracy", "1 %"], "do not rise or fall steadily"),
        (BENT.replace("[MPa]", ""), ["--accuracy", "1 %"], "column 'reference'"),
        (BENT.replace("raw", "output"), ["--accuracy", "1 %"], r"header reference \[MPa\],raw"),
    ],
)
def test_points_that_prove_nothing_are_refused(daq, rig, table, options, message):
    done = calibrate(daq, rig(JACK, OIL), table, *options)
    assert (done.status, bool(re.search(message, done.err))) == (2, True), done.err


def test_live_points_are_read_from_the_instrument(daq, rig, tmp_path, monkeypatch):
    path = rig({"jack": 'profile = "keller-30"\nevery = "1 ms"'}, OIL, 'timeout = "5 s"')
    typed, bar = (
        iter(
            [
                ("0", 0.5),
                ("5", 99),
                ("u", 0),
                ("50 bar", 50.5),
                ("ten", 0),
                ("10", None),
                ("10", 100.5),
                ("", 0),
            ]
        ),
        [0.0],
    )

    class Crew(io.StringIO):
        def readline(self):
            line, bar[0] = next(typed)
            return f"{line}\n"

    monkeypatch.setattr(sys, "stdin", Crew())
    with plugged_in(device("keller-30", lambda: bar[0]).session(), tmp_path / "usb"):
        done = daq("calibrate", path, "oil", "--live", "--accuracy", "0.1 %", "--json")
    assert (done.json["calibration"]["gain"], done.json["calibration"]["offset"]) == pytest.approx(
        (0.1, -0.05)
    )
    assert done.err.count("Not taken") == 2


@pytest.mark.parametrize(
    ("today", "word"),
    [("2026-04-15", None), ("2026-04-16", "expires"), ("2026-04-30", "expires"), ("2026-05-01", "expired")],
)
def test_an_expiry_is_warned_of_two_weeks_ahead(rig, today, word):
    path = rig(
        JACK, {"oil": OIL["oil"] + '\ncalibration = { kind = "linear", range = [0, 9], date = 2026-01-31 }'}
    )
    expected = [f"The calibration of oil {word} on 2026-04-30; run `daq calibrate`"] if word else []
    assert warnings(load_rig(path), datetime.date.fromisoformat(today)) == expected


@pytest.mark.parametrize(
    ("today", "word"), [("2027-01-16", None), ("2027-01-17", "expires"), ("2027-02-01", "expired")]
)
def test_an_oedometers_calibration_lasts_a_year(rig, today, word):
    path = rig(
        JACK, {"oil": OIL["oil"] + '\ncalibration = { kind = "linear", range = [0, 9], date = 2026-01-31 }'}
    )
    path.write_text('apparatus = "oedometer"\n' + path.read_text())
    expected = [f"The calibration of oil {word} on 2027-01-31; run `daq calibrate`"] if word else []
    assert warnings(load_rig(path), datetime.date.fromisoformat(today)) == expected
