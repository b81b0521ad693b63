"""What the command line teaches by itself: examples, and the Tab key."""

import shlex
from itertools import takewhile

import pytest
import typer
from servers import eventually
from support.plans import CASES

from daq.cli import main
from daq.cli.examples import examples
from daq.methods import METHODS
from daq.settings.buses import shipped_profiles

ROOT = typer.main.get_command(main.app)
COMMANDS = {(name,): each for name, each in ROOT.commands.items() if name != "export"} | {
    ("export", name): each for name, each in ROOT.commands["export"].commands.items()
}
EVERY_COMMAND = pytest.mark.parametrize("name", COMMANDS, ids=" ".join)


@EVERY_COMMAND
def test_help_ends_with_one_or_two_examples_each_on_a_line(daq, monkeypatch, name):
    monkeypatch.setenv("COLUMNS", "80")
    lines = [line.strip() for line in daq(*name, "--help").out.splitlines() if line.strip()]
    assert len(examples(*name)) in (1, 2)
    assert lines[-len(examples(*name)) :] == examples(*name)


@EVERY_COMMAND
def test_an_example_fits_its_commands_options(name):
    for line in examples(*name):
        words = list(takewhile(lambda word: word != ">", shlex.split(line)))[1 + len(name) :]
        assert main._take_language(words) in ("en", "ru")
        assert COMMANDS[name].make_context(name[-1], words).args == []


@pytest.fixture
def tab(daq, monkeypatch):
    """What bash is offered at the end of this line."""

    def press(line):
        words = shlex.split(line) + [""] * line.endswith(" ")
        with monkeypatch.context() as patch:
            patch.setenv("_DAQ_COMPLETE", "complete_bash")
            patch.setenv("COMP_WORDS", "\n".join(map(shlex.quote, words)))
            patch.setenv("COMP_CWORD", str(len(words) - 1))
            done = daq()
        assert (done.status, done.err) == (0, "")
        return done.out.split()

    return press


def test_tab_offers_commands_methods_and_profiles(tab):
    assert tab("daq cal") == ["calibrate"]
    assert tab("daq init ") == tab("daq demo ") == sorted(METHODS)
    assert set(tab("daq sim ")) == {*METHODS, *shipped_profiles()}
    assert tab("daq sim pl") == ["plate", "plate-collapse"]


def test_tab_offers_the_tests_of_the_data_folder_that_is_meant(daq, tab, tmp_path, monkeypatch):
    case, data = CASES / "plate-loam", tmp_path / "data"
    assert daq("import", case / "test.toml", case / "test.csv", "--data", data).status == 0
    assert tab("daq verify ") == []
    assert tab(f"daq verify --data {shlex.quote(str(data))} pl") == ["plate-loam"]
    monkeypatch.setenv("DAQ_DATA", str(data))
    assert tab("daq verify ") == ["plate-loam"]


def test_tab_is_silent_about_a_damaged_store_or_an_absent_daemon(tab, tmp_path):
    (tmp_path / "journal.sqlite").write_bytes(b"no database" * 100)
    data = shlex.quote(str(tmp_path))
    assert tab(f"daq verify --data {data} ") == tab(f"daq pause --data {data} --test ") == []


def test_tab_offers_the_daemons_tests_to_an_action(spawn, tab, tmp_path):
    data = tmp_path / "data"
    _, ports = spawn.sim(data, "--no-operator")
    spawn.daq("run", ports["rig"], CASES / "plate-loam/test.toml", "--data", data)
    eventually(lambda: tab(f"daq pause --data {shlex.quote(str(data))} --test ") == ["plate-loam"])


def test_the_short_option_gives_help_too(daq):
    assert daq("run", "-h").out == daq("run", "--help").out != ""
