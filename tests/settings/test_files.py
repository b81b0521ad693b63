"""A wrong file gets exit 2, its name, the key and a remedy; and nothing is stored."""

import re
from pathlib import Path

import pytest

from daq.settings import shipped
from daq.settings.plan import load_plan
from daq.settings.rig import load_rig, rig_from

EXAMPLE = {name: (shipped.EXAMPLES / "plate" / f"{name}.toml").read_text() for name in ("rig", "plan")}


@pytest.fixture
def files(tmp_path):
    def write(which="rig", old="", new="", encoding="utf-8"):
        assert old in EXAMPLE[which]
        for name, text in EXAMPLE.items():
            (tmp_path / f"{name}.toml").write_text(
                text.replace(old, new, 1) if name == which else text, encoding
            )
        return tmp_path / "rig.toml", tmp_path / "plan.toml"

    return write


@pytest.mark.parametrize(
    ("which", "old", "new", "message"),
    [
        ("rig", "baud =", "bawd =", "buses.main.bawd: unknown key; did you mean 'baud'"),
        (
            "rig",
            "gain = 1.0",
            "gian = 1.0",
            "channels.force.calibration.gian: unknown key; did you mean 'gain'",
        ),
        (
            "rig",
            "baud = 115200",
            'baud = "fast"',
            "buses.main.baud: 'fast' is not allowed; write a whole number",
        ),
        ("rig", "baud = 115200", "baud = 5", "buses.main.baud: must be greater than or equal to 300"),
        ("rig", 'parity = "N"', 'parity = "none"', "parity: 'none' is not allowed; use 'N', 'E' or 'O'"),
        (
            "rig",
            '"200 ms"',
            "200",
            'timeout: 200 has no unit; write it with one, in quotes, such as "200 ms"',
        ),
        ("rig", 'name = "rig-1"', "", 'name: is missing; add it: such as name = "rig-7"'),
        ("rig", 'name = "rig-1"', "name = rig-1", r"is not valid TOML: .*line 4.*quotes"),
        ("rig", 'name = "rig-1"', 'name = ""', "name: '' cannot be a name"),
        (
            "rig",
            'bus = "main"',
            'bus = "mian"',
            "instruments.gauges.bus: there is no bus 'mian'; did you mean",
        ),
        ("rig", "keller-30", "keller30", "instruments.jack.profile: .* did you mean 'keller-30'"),
        (
            "rig",
            "register = 2,",
            "register = 1,",
            "gauges.inputs.b.register: overlaps a, .* next free one is 2",
        ),
        ("rig", '"keller-30"', '"mitutoyo"', 'instruments.jack.bus: is modbus-rtu; .*protocol = "serial"'),
        ("rig", 'type = "int32" }', "scale = 2 }", "inputs.a.type: is missing"),
        (
            "rig",
            'type = "int32" }',
            'type = "int32", scal = 2 }',
            "inputs.a.scal: unknown key; did you mean 'scale'",
        ),
        ("rig", "register = 0,", "field = 1,", "inputs.a.type: 'int32' does not fit there"),
        (
            "rig",
            "# [mqtt]",
            '[signals.alarm]\nrelay = "jack.1"',
            "signals.alarm.relay: no output is 'jack.1'",
        ),
        (
            "rig",
            "# [mqtt]",
            '[signals.alarm]\ncommand = "horn -v"',
            r"signals.alarm.command: .*a list in \[square",
        ),
        (
            "rig",
            'unit = "kN"',
            'unit = "kN"\nmax_jump = "2 mm"',
            "channels.force.max_jump: 'mm' is not a unit of force",
        ),
        ("rig", "gain = 1.0", "gain = true", "calibration.gain: is not a switch"),
        ("rig", "address = 2", "address = 0", "instruments.gauges.address: 0 is the broadcast"),
        (
            "rig",
            '"gauges.a"',
            '"gauge.a"',
            "channels.s1.source: no input is 'gauge.a'; did you mean 'gauges.a'",
        ),
        ("rig", "socket://127.0.0.1:5020", "tcp://127.0.0.1", "buses.main.port: .*socket://host:4001"),
        ("rig", "range = [-2, 250]", "range = [250, -2]", "channels.force.calibration.range: is empty"),
        ("rig", "gain = 1.0", "gain = nan", "calibration.gain: nan is not allowed; write a finite number"),
        (
            "rig",
            'unit = "MPa"',
            'unit = "mm"',
            "channels.oil.unit: 'bar' is not a unit of length.*give it a calibration",
        ),
        (
            "rig",
            'unit = "kN"',
            'unit = "mm"',
            "force: cannot be force, as 'mm' is not a unit of force; use one of: kN",
        ),
        (
            "rig",
            'every = "1 s"',
            'every = "1 h"',
            "instruments.gauges.every: is too slow.*make it 15 min or less",
        ),
        ("rig", '# [mqtt]\n# url = "mqtt:', '[mqtt]\nurl = "http:', 'mqtt.url: .*write "mqtt://host:1883"'),
        ("plan", '"plate"', '"plait"', "method: 'plait' is not known; did you mean 'plate'"),
        ("plan", "max_pressure", "max_presure", "max_presure: unknown key; did you mean 'max_pressure'"),
        ("plan", '"0.3 MPa"', '"300 MPa"', "max_pressure: needs more than 200 steps.*check its unit"),
        ("plan", '"0.3 MPa"', '"0.3 mm"', "max_pressure: 'mm' is not a unit of pressure; use one of: MPa"),
        ("plan", '"2.5 m"', '"-2 m"', "depth: must be greater than or equal to 0"),
        ("plan", '"loam"', '"lome"', "soil.kind: 'lome' is not known; did you mean 'loam'"),
        ("plan", "void_ratio = 0.7", "", "soil.void_ratio: is missing; add it, since table 3 needs it"),
        ("plan", 'area = "5000 cm2"', "", "plate.area: is missing"),
        ("plan", "# unloading = true", 'steps = ["2 bar", "1 bar"]', "steps: must be rising"),
        ("plan", "# unloading = true", 'steps = ["1 bar", 2]', r"steps\[2\]: 2 has no unit"),
        (
            "plan",
            "# unloading = true",
            'unloading_steps = ["5 bar"]',
            "unloading_steps: must fall from 0.3 MPa",
        ),
        ("plan", "# [hold]", '[hold]\nreadings = ["9 min", "9 min"]', "hold.readings: must rise"),
        ("plan", "# [channels]", '[channels]\ns4 = "s1"', "channels.s4: unknown role"),
        (
            "plan",
            "# [channels]",
            '[channels]\ns1 = "S1"',
            "channels.s1: .*rig.toml has no 'S1'; did you mean 's1'",
        ),
        ("plan", "# [channels]", '[channels]\ns1 = "s2"', "channels.s2: s1 reads 'gauges.b' too"),
        ("plan", '# load = "confirm"', 'load = "pressure"', "load: nothing is named pressure; map it"),
    ],
)
def test_a_wrong_file(daq, files, tmp_path, which, old, new, message):
    paths = files(which, old, new)
    for command in ("check", "run"):
        done = daq(command, *paths, "--data", tmp_path / "data")
        assert (done.status, done.out) == (2, "")
        assert re.match(rf"{re.escape(str(tmp_path / which))}.toml: .*{message}", done.err), done.err
    assert not (tmp_path / "data").exists()


def test_files_that_are_absent_swapped_or_not_text(daq, files, tmp_path):
    rig, plan = files()
    assert "no such file or directory; check the path" in daq("check", tmp_path / "none.toml").err
    assert "this is a plan" in daq("check", plan, rig).err
    assert "this is a rig file" in daq("plan", rig).err
    assert "another plan is 'pit-1' too" in daq("check", rig, plan, plan).err
    plan.write_bytes('id = "шурф"'.encode() + b"\xff")
    assert "line 1: is not text, or not in one encoding; save the file as UTF-8" in daq("plan", plan).err


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_saved_by_notepad_load(files, encoding):
    assert load_plan(files("plan", "pit-1", "шурф №1", encoding)[1]).plan.id == "шурф №1"


def test_any_setting_can_come_from_the_environment(files, monkeypatch):
    for name, value in {
        "DAQ_MQTT__URL": "mqtts://field@127.0.0.1",
        "DAQ_MQTT__PASSWORD": "12345",
        "DAQ_BUSES__MAIN__BAUD": "9600",
        "DAQ_INSTRUMENTS__JACK__EVERY": "5 s",
        "DAQ_PLAN__HOLD__WINDOW": "1 h",
        "DAQ_PLAN__ID": "7",
        "NAME": "not ours",
        "DEPTH": "not ours",
    }.items():
        monkeypatch.setenv(name, value)
    rig_path, plan_path = files()
    rig, plan = load_rig(rig_path), load_plan(plan_path)
    assert (rig.name, rig.buses["main"].baud, rig.instruments["jack"].every_ms) == ("rig-1", 9600, 5000)
    assert (str(rig.mqtt.address), rig.mqtt.address.password) == ("mqtts://127.0.0.1:8883", "12345")
    assert "12345" not in repr(rig) + repr(rig.mqtt.address)
    assert (plan.plan.id, plan.document["hold"]) == ("7", {"window": "1 h"})


def test_a_wrong_variable_is_named_and_names_match_in_any_case(daq, files, monkeypatch):
    rig, _ = files("rig", "channels.oil", "channels.Oil")
    monkeypatch.setenv("DAQ_CHANNELS__OIL__UNIT", "kPa")
    assert load_rig(rig).channels["Oil"].unit == "kPa"
    monkeypatch.setenv("DAQ_BUSES__MAIN__BAUD", "fast")
    assert "buses.main.baud (set by DAQ_BUSES__MAIN__BAUD): 'fast'" in daq("check", rig).err
    monkeypatch.setenv("DAQ_MQQT__URL", "mqtt://127.0.0.1")
    assert "DAQ_MQQT__URL: there is no table 'mqqt'; did you mean 'mqtt'" in daq("check", rig).err


def test_a_range_alone_keeps_the_change_of_unit(files):
    rig, _ = files("rig", 'unit = "MPa"', 'unit = "MPa"\ncalibration = { kind = "linear", range = [0, 30] }')
    assert load_rig(rig).pinned_channels()["oil"].calibration.apply(5.0) == (0.5, "good")


def _pinned(**keys):
    place = {"register": 0, "type": "int16", "unit": "kPa", "unit_from": {"register": 2}}
    channel = {"source": "box.a", "unit": "MPa", "calibration": {"kind": "linear", "gain": 0.001}}
    document = {
        "name": "rig",
        "buses": {"main": {"protocol": "modbus-rtu", "port": "none"}},
        "instruments": {"box": {"bus": "main", "address": 1, "inputs": {"a": place | keys}}},
        "channels": {"oil": channel},
    }
    return rig_from(document, Path("rig.toml")).pinned("oil")


@pytest.mark.parametrize(
    "keys",
    [
        {"scale": 2},
        {"offset": 1},
        {"unit": "bar"},
        {"unit_from": {"register": 3}},
        {"decimals": {"register": 1}},
        {"negative_if": {"bit": 15}},
        {"modulus": 4096},
        {"codes": {"0": 1}},
    ],
    ids=lambda keys: next(iter(keys)),
)
def test_whatever_makes_another_number_of_the_same_reply_changes_the_channel(keys):
    assert not _pinned().reads_as(_pinned(**keys))
    assert _pinned().wiring == _pinned(**keys).wiring  # so it cannot pass for a second gauge


def test_a_key_that_only_flags_samples_leaves_the_channel_as_it_was():
    assert _pinned().reads_as(_pinned(valid=[0, 10], faults=[{"is": -1, "means": "it is unplugged"}]))


def test_a_password_is_never_quoted_back(daq, files):
    rig, _ = files("rig", "# [mqtt]", '[mqtt]\nurl = "mqtt://me:hunter2@127.0.0.1:port"\npassword = 424242')
    assert not re.search("hunter2|424242", daq("check", rig).err)
    rig, _ = files("rig", "# [mqtt]", '[mqtt]\nurl = "mqtt://me:hunter2@127.0.0.1:port"')
    assert "mqtt.url" in daq("check", rig).err
    assert "hunter2" not in daq("check", rig).err


def test_a_devices_own_unit_is_converted_to_the_channels(files):
    channels = load_rig(files()[0]).pinned_channels()
    assert channels["oil"].calibration.apply(25.0) == (2.5, "good")
    assert (channels["s1"].resolution, channels["oil"].resolution) == (0.001, None)
