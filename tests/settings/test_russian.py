"""What is wrong with a file or an instrument is said in Russian. Only keys, values and commands stay."""

import re
import tomllib

import pytest
from settings import test_files as english

from daq.cli.sim import REGISTER_MAP_TEXTS
from daq.language import speaking
from daq.settings import profile_texts, shipped
from daq.settings.buses import load_profile
from drivers.inputs import InputReader
from drivers.places import Replies
from simulators.plate_bus import PlateWiring
from simulators.wiring import Wiring

files = english.files

# These are worded in daq/methods.
OF_THE_METHOD = (
    "200 steps",
    "soil.kind",
    "soil.void",
    "plate.area",
    "must be rising",
    "must fall",
    "must rise",
    "nothing is named",
)
WRONG_FILES = [
    *(
        case[:3]
        for case in english.test_a_wrong_file.pytestmark[0].args[1]
        if not any(part in case[3] for part in OF_THE_METHOD)
    ),
    ("rig", 'name = "rig-1"', 'name = "rig-1'),
    ("rig", 'name = "rig-1"', "name = 'rig-1"),
    ("rig", 'name = "rig-1"', 'name "rig-1"'),
    ("rig", 'name = "rig-1"', 'name = "a"\nname = "b"'),
    ("rig", 'name = "rig-1"', 'имя = "rig-1"'),
    ("rig", 'name = "rig-1"', f"name = {'[' * 2000}"),
    ("rig", "socket://127.0.0.1:5020", r"C:\port"),
    ("rig", "gain = 1.0", "gain = 1,5"),
    ("rig", "gain = 1.0", "gain = 0"),
    ("rig", "gain = 1.0", "gain = 1.0, gain = 2"),
    ("rig", "gain = 1.0", "accuracy = 0"),
    ("rig", "gain = 1.0", 'date = "01.11.2026"'),
    ("rig", "range = [-2, 250]", "range = [1, 2, 3]"),
    ("rig", "range = [-2, 250]", "range = [1]"),
    ("rig", "baud = 115200", "baud = 5000000"),
    ("rig", 'protocol = "modbus-rtu"', ""),
    ("rig", 'source = "gauges.a"', ""),
    ("rig", 'unit = "kN"', 'unit = ""'),
    ("rig", "# [mqtt]", "[buses.main]"),
    ("rig", "# [mqtt]", "[mqtt"),
    ("rig", "# [mqtt]", '[mqtt]\nurl = "mqtt://127.0.0.1"\npassword = 1'),
    ("rig", "# [mqtt]", "[signals.alarm]\ncommand = []"),
    ("rig", "# [mqtt]", '[signals.horn]\ncommand = ["horn"]'),
    ("plan", 'method = "plate"', ""),
    ("plan", '"0.3 MPa"', '"1,250 MPa"'),
    ("plan", '"0.3 MPa"', '"много"'),
    ("plan", "# unloading = true", 'unloading = "да"'),
]
NAMES = {
    "TOML",
    "TLS",
    "mqtts",
    "ws",
    "wss",
    "gain",
    "psi",
    "lbF",
    "in",
    "true",
    "false",
    "method",
    "name",
    "uint",
    "decimal",
}


def english_words(message, typed):
    """Those that are not quoted, not in the place before the problem, and not typed in the files."""
    message = re.sub(r"(?m)^(\S+: )+|\S+\.toml|'[^']*'|\"[^\"]*\"|`[^`]*`", "", message)
    words = set(re.findall(r"[A-Za-z]{2,}", message))
    return words - NAMES - set(re.findall(r"[A-Za-z]+", re.sub("#.*", "", typed)))


@pytest.mark.parametrize(("which", "old", "new"), WRONG_FILES, ids=lambda text: text[:30])
def test_a_wrong_file(daq, files, tmp_path, which, old, new):
    paths = files(which, old, new)
    done = daq("check", *paths, "--lang", "ru")
    assert done.status == 2
    said = done.err.replace(str(tmp_path), "")
    assert all(re.search("[а-я]", line) for line in said.splitlines()), said
    assert english_words(said, "".join(path.read_text() for path in paths)) == set(), said


def test_the_search_finds_an_english_remedy():
    assert english_words("rig.toml: baud: 'fast' не подходит; check baud", "baud = 1 # check") == {"check"}


def test_a_syntax_error_keeps_its_place(daq, files):
    rig, _ = files("rig", 'name = "rig-1"', "name = rig-1")
    assert "недопустимое значение (строка 4, позиция 8)" in daq("check", rig, "--lang", "ru").err


def test_a_variable_that_cannot_be_read_is_named(daq, files, monkeypatch):
    monkeypatch.setenv("DAQ_CHANNELS", "{")
    assert "окружение: не удаётся прочитать 'channels'" in daq("check", files()[0], "--lang", "ru").err


def test_an_error_of_the_system(daq, files, tmp_path):
    rig, _ = files()
    assert "(это не папка)" in daq("init", "plate", rig / "site", "--lang", "ru").err
    (lock := tmp_path / "sim-rig.lock").mkdir()
    done = daq("sim", "plate", "--port", 0, "--data", tmp_path, "--lang", "ru")
    assert (done.status, done.err) == (1, f"{lock}: это папка\n")


def test_a_profiles_own_words_for_a_fault():
    spec = load_profile("owen-mv110-8a").inputs["ch1"]
    replies = Replies(words={(spec.table, 2): 0xF00C})
    with speaking("ru"):
        assert InputReader("ch1", spec, 0).read(replies, 0).detail == "короткое замыкание датчика"


def test_every_text_of_the_shipped_profiles_is_marked():
    profiles = [path.read_text() for path in shipped.PROFILES.glob("*.toml")]
    assert {tomllib.loads(each)["about"]["title"] for each in profiles} == set(profile_texts.TITLES)
    assert set(re.findall(r'means = "(.*?)"', "".join(profiles))) == set(profile_texts.MEANINGS)


def test_every_text_of_the_register_maps_is_marked():
    maps = PlateWiring.register_map, Wiring(["blows"]).register_map
    heads = {cell for each in maps for cell in each[0][1:]}
    phrases = {cell for each in maps for row in each for cell in row if " in " in str(cell)}
    assert heads | phrases == set(REGISTER_MAP_TEXTS)
