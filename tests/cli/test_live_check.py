"""`daq check` says what a rig file leaves to trust, and `--live` finds the key that cures an instrument."""

import json

import pytest
from support.devices import device, plugged_in

from simulators.faults import Faults
from simulators.modbus import AsciiSession, RtuSession, words

FLOAT = 'inputs.a = { register = 0, type = "float32" }'
THREE_FLOATS = "\n".join(
    f'inputs.{key} = {{ register = {2 * n}, type = "float32" }}' for n, key in enumerate("abc")
)
RANGE = 'calibration = { kind = "linear", range = [-99, 99] }'
REGISTERS = words(0, "f", 12.3) | words(2, "f", 4.5) | words(4, "f", 6.5) | words(9, "f", 7.5)


@pytest.fixture
def check(daq, tmp_path):
    def run(keys, inputs, *options, bus='protocol = "modbus-rtu"', unit="mm", calibration=RANGE):
        (tmp_path / "rig.toml").write_text(
            f'name = "r"\n[buses.main]\nport = "{tmp_path / "usb"}"\n{bus}\n'
            f'[instruments.i]\nbus = "main"\n{keys}\n'
            + "".join(
                f'[channels.{key}]\nsource = "i.{key}"\nunit = "{unit}"\n{calibration}\n' for key in inputs
            )
        )
        return daq("check", tmp_path / "rig.toml", *options)

    return run


class Choosy:
    """A unit that refuses, with exception 2, each request that `takes` does not."""

    def __init__(self, takes):
        self._takes = takes

    def answer(self, address, request, *, alone):
        function, start, count = request[0], int.from_bytes(request[1:3]), int.from_bytes(request[3:5])
        if not self._takes(function, count):
            return bytes([address, function | 0x80, 2])
        data = b"".join(REGISTERS[at].to_bytes(2) for at in range(start, start + count))
        return bytes([address, function, len(data)]) + data


PLAIN = {1: lambda: REGISTERS}
CURES = {
    "gap": (
        (RtuSession, PLAIN, {"gap": 1}),
        FLOAT + '\ninputs.b = { register = 9, type = "float32" }',
        'gap = "50 ms"',
    ),
    "fewer registers": (
        (RtuSession, {1: Choosy(lambda _, count: count <= 4)}, {}),
        THREE_FLOATS,
        "max_registers = 4",
    ),
    "other table": (
        (RtuSession, {1: Choosy(lambda function, _: function == 4)}, {}),
        FLOAT,
        'inputs.a = { …, table = "input" }',
    ),
    "word order": (
        (RtuSession, {1: lambda: {0: 0x0A3D, 1: 0x4145}}, {}),
        FLOAT,
        'inputs.a = { …, order = "CDAB" } under [instruments.i] it reads a = 12.315 mm',
    ),
    "order of an integer": (
        (RtuSession, {1: lambda: {0: 12, 1: 0}}, {}),
        'inputs.a = { register = 0, type = "int32" }',
        'inputs.a = { …, order = "CDAB" } under [instruments.i] it reads a = 12 mm',
    ),
    "slow": ((RtuSession, PLAIN, {"late": 1}), FLOAT, 'timeout = "2000 ms"'),
    "ascii": ((AsciiSession, PLAIN, {}), FLOAT, 'protocol = "modbus-ascii"'),
}


@pytest.mark.parametrize(("far_side", "inputs", "cure"), CURES.values(), ids=CURES)
def test_the_key_that_cures_an_instrument_is_found_by_trying_it(check, tmp_path, far_side, inputs, cure):
    session, units, rates = far_side
    keys = [key for key in "abc" if f"inputs.{key} " in inputs]
    with plugged_in(session(units), tmp_path / "usb", faults=Faults(rates, seed=1)):
        done = check(f"address = 1\n{inputs}", keys, "--live")
    assert (done.status, f"With {cure}" in done.out) == (1, True), done.out


@pytest.mark.parametrize("register_words", [{0: 0xCCCD, 1: 0x4144}, {0: 1234, 1: 0}])
def test_a_value_that_no_gauge_can_have_fails_though_its_channel_has_no_range(
    check, tmp_path, register_words
):
    kind = "float32" if register_words[1] else "int32"
    with plugged_in(RtuSession({1: lambda: register_words}), tmp_path / "usb"):
        done = check(f"address = 1\n{FLOAT.replace('float32', kind)}", "a", "--live", calibration="")
    assert (done.status, 'order = "CDAB"' in done.out) == (1, True), done.out


def test_a_device_that_needs_a_long_pause_is_not_called_silent(check, tmp_path, monkeypatch):
    monkeypatch.setattr("simulators.faults.NEEDED_GAP_S", 0.3)
    with plugged_in(RtuSession(PLAIN), tmp_path / "usb", faults=Faults({"gap": 1}, seed=1)):
        done = check(f"address = 1\n{CURES['gap'][1]}", "ab", "--live")
    assert ('With gap = "500 ms"' in done.out, "silent" in done.out) == (True, False), done.out


def test_a_key_that_is_added_in_the_wrong_place_is_told_where_to_go(check):
    assert "inside the braces" in check(f'address = 1\n{FLOAT}\ninputs.a.order = "CDAB"', "a").err
    assert "above the first" not in check(f'address = 1\n{FLOAT}\nname = "jack"', "a").err
    assert "above the first [table]" in check(f"address = 1\n{FLOAT}\nsimulated = true", "a").err


def test_a_gauge_that_is_said_to_be_in_inches_is_still_taken_on_trust(check):
    keys = 'profile = "mitutoyo"\ninputs.position.unit = "in"'
    assert "is taken to be 'in'" in check(keys, ["position"], bus='protocol = "serial"').out


def test_nothing_is_offered_for_an_instrument_that_is_not_there(check, tmp_path):
    with plugged_in(RtuSession({}), tmp_path / "usb"):
        found = json.loads(check(f"address = 1\n{FLOAT}", "a", "--live", "--json").out)["instruments"]["i"]
    assert (found["remedies"], "is silent" in found["problems"][0]) == ([], True)


def test_two_units_at_one_address_fail_the_check(check, tmp_path):
    with plugged_in(RtuSession(PLAIN), tmp_path / "usb", faults=Faults({"twin": 1}, seed=1)):
        done = check(f"address = 1\n{FLOAT}", "a", "--live")
    assert (done.status, "give each device its own `address`" in done.out, "With " in done.out) == (
        1,
        True,
        False,
    )


def test_a_keller_that_cannot_give_its_serial_number_passes(check, tmp_path):
    with plugged_in(device("keller-30", 2.0, firmware="5.20-5.50").session(), tmp_path / "usb"):
        found = check('profile = "keller-30"', ["pressure"], "--live", "--json", unit="bar").json
    assert found["instruments"]["i"]["channels"]["pressure"]["value"] == 2


def test_a_value_that_is_read_apart_from_its_decimals_is_warned_of(check):
    keys = 'address = 1\ninputs.a.register = 0\ninputs.a.type = "int16"\ninputs.a.decimals.register = 4'
    (warning,) = check(keys, "a", "--json").json["warnings"]
    assert warning.endswith(advice := "read_together = { register = 0, count = 5 }")
    assert check(f"{keys}\ninputs.a.{advice}", "a", "--json").json["warnings"] == []


@pytest.mark.parametrize(
    ("profile", "source", "unit", "settling"),
    [
        ("qdy30a", "value", "MPa", 'inputs.value.unit = "bar"\ninputs.value.unit_from = false'),
        ("mitutoyo", "position", "mm", "inputs.position.places = [3, 3]"),
        ("sylvac", "position", "mm", "inputs.position.places = [3, 3]"),
    ],
)
def test_a_unit_that_is_taken_on_trust_is_said_until_the_file_settles_it(
    check, profile, source, unit, settling
):
    options = {"bus": f'protocol = "{"modbus-rtu" if unit == "MPa" else "serial"}"', "unit": unit}
    (warning,) = check(f'profile = "{profile}"', [source], "--json", **options).json["warnings"]
    assert all(key in warning for key in settling.splitlines())
    assert check(f'profile = "{profile}"\n{settling}', [source], "--json", **options).json["warnings"] == []


def test_a_look_alike_that_counts_in_bar_is_read_by_the_unit_on_its_label(check, tmp_path):
    keys = 'profile = "qdy30a"\ninputs.value.unit = "bar"\ninputs.value.unit_from = false'
    with plugged_in(RtuSession({1: lambda: {2: 3, 3: 2, 4: 250}}), tmp_path / "usb"):
        found = check(keys, ["value"], "--live", "--json", unit="MPa").json
    assert found["instruments"]["i"]["channels"]["value"]["value"] == 0.25


@pytest.mark.parametrize(
    ("bus", "said"),
    [
        ('protocol = "modbus-rtu"\ntolerate = ["length"]', "means nothing for modbus-rtu"),
        ('protocol = "modbus-rtu"\ntolerate = ["unit_id"]', "pass for another's"),
    ],
)
def test_a_tolerance_that_is_idle_or_unsafe_is_refused(check, bus, said):
    done = check(f'address = 1\n{FLOAT}\n[instruments.j]\nbus = "main"\naddress = 2\n{FLOAT}', "a", bus=bus)
    assert (done.status, said in done.err) == (2, True), done.err
