"""Lamps, horns and commands."""

import json
import sys

import pytest
from support.site import Site, asynchronous, soon

from daq.service.signals import run_with
from simulators.devices import CATALOGUE

BOARD = {"board": {"bus": "main", "profile": "waveshare-relay", "address": 9}}


def with_relays(tmp_path, **signals):
    site = Site(tmp_path / "data", every_s=2, instruments=BOARD, signals=signals)
    site.devices[9] = site.board = CATALOGUE["waveshare-relay"](lambda _: None, site.now_s, address=9)
    return site


async def lit_share(site, relay, seconds):
    lit = []
    for _ in range(2 * seconds):
        await site.step()
        lit.append(site.board.on(relay))
    return sum(lit) / len(lit)


@asynchronous
async def test_a_lamp_is_lit_while_a_load_is_asked_for_and_a_horn_sounds_once(tmp_path):
    site = with_relays(
        tmp_path, advance={"relay": "board.relay1"}, alarm={"relay": "board.relay2", "pulse": "2 s"}
    )
    operator, site.operator = site.operator, None
    with site.plugged_in():
        async with site.running():
            assert await lit_share(site, 1, 30) > 0.85
            assert (site.status["signals"]["advance"], site.board.on(2)) == (
                {"on": True, "problem": None},
                False,
            )
            site.operator = operator
            await site.until(lambda: site.test["state"] == "holding")
            site.operator = None
            assert await lit_share(site, 1, 10) == 0
            site.scene.load_to(0.04)
            await site.until(lambda: site.test["alarms"])
            assert await lit_share(site, 2, 20) == 0.1


@asynchronous
async def test_no_lamp_stays_lit_behind_a_daemon_that_stops_or_dies(tmp_path):
    site = with_relays(tmp_path, advance={"relay": "board.relay1"})
    with site.plugged_in():
        async with site.running():
            await site.until(lambda: site.board.on(1))
            site.board.now_s = lambda: site.now_s() + 5.1  # as the board would see a daemon that hung
            assert not site.board.on(1)
            site.board.now_s = site.now_s
            await site.until(lambda: site.board.on(1))
    assert not site.board.on(1)


@asynchronous
async def test_a_relay_that_does_not_switch_is_reported_and_the_test_goes_on(tmp_path):
    site = with_relays(tmp_path, advance={"relay": "board.relay1"})
    site.board.linked = {1}
    with site.plugged_in():
        async with site.running():
            await site.until(lambda: site.status["signals"]["advance"]["problem"])
            assert "did not do it" in site.status["signals"]["advance"]["problem"]
            await site.until(lambda: site.test["state"] == "holding")


def recorder(path):
    script = "import json, os, sys; out = open(sys.argv[1], 'a'); "
    script += "print(json.dumps([sys.argv[2:], dict(os.environ)]), file=out, flush=True)"
    return [sys.executable, "-c", script, str(path)]


@asynchronous
async def test_a_command_runs_once_for_each_signal(tmp_path):
    calls = tmp_path / "calls"
    site = Site(tmp_path / "data", signals={"advance": {"command": [*recorder(calls), "{rig}: {text}"]}})
    calls.touch()
    with site.plugged_in():
        async with site.running():
            for step in (1, 2):
                await site.until(
                    lambda step=step: (site.test["state"], site.test["step"]) == ("advance", step)
                )
                await soon(lambda step=step: calls.read_text().count("\n") == step)
    assert [json.loads(line)[0] for line in calls.read_text().splitlines()] == [
        ["sim: Apply 0.05 MPa."],
        ["sim: Apply 0.1 MPa."],
    ]


@asynchronous
async def test_text_reaches_a_command_as_data_and_secrets_do_not(tmp_path, monkeypatch):
    monkeypatch.setenv("DAQ_MQTT__PASSWORD", "hunter2")
    text = "a 'b' \"c\"; echo $HOME `id` {test} > d"
    assert (
        await run_with([*recorder(tmp_path / "calls"), "{text}", "{other}"], {"text": text, "test": "t"})
        is None
    )
    arguments, environment = json.loads((tmp_path / "calls").read_text())
    assert (arguments, environment["SOILDAQ_TEXT"]) == ([text, "{other}"], text)
    assert "hunter2" not in environment.values()


@pytest.mark.parametrize(
    ("command", "problem"),
    [(["no-such-horn"], "cannot run no-such-horn"), ([sys.executable, "-c", "exit(3)"], "exited with 3")],
)
@asynchronous
async def test_a_command_that_fails_is_reported(command, problem):
    assert problem in await run_with(command, {})
