"""The console by its keys, at 80×24, against a real daemon."""

import asyncio
import re
import socket
import time

import pytest
from rich.console import Console as Terminal
from servers import HUNG_S
from support.desk import example
from support.plans import plan_file
from support.site import SAND, Site, asynchronous, soon, until, wired

from daq.cli.records import stored_result
from daq.cli.scenes import SCENES
from daq.cli.scenes import site as scenes
from daq.cli.scenes.scene import Setting
from daq.console import app, keys
from daq.console.app import Console
from daq.console.plot import Curve, draw
from daq.core.figures import COLUMNS
from daq.language import speaking
from daq.methods import METHODS
from daq.service.client import request, socket_address
from simulators import plate_bus
from simulators.rigs.plate import GAUGES

SIZE = (80, 24)
QUICK = {"window": "10 min", "readings": ["10 min"], "then_every": "10 min", "limit": "0.3 mm"}


@pytest.fixture(autouse=True)
def _unhurried(monkeypatch):
    """The console refreshes only when a test looks at it, so an old status cannot overtake a new one."""
    for name in ("_REFRESH_S", "_REDRAW_S", "_PATIENCE_S"):
        monkeypatch.setattr(app, name, HUNG_S)


async def screen(pilot):
    """A table is fitted to the room that the pass before has left it."""
    await pilot.pause()
    for refresh in (pilot.app.fetch, pilot.app.redraw, pilot.app.fetch, pilot.pause, pilot.app.fetch):
        await refresh()
    await pilot.pause()
    return drawn(pilot)


def drawn(pilot):
    terminal = Terminal(width=80, height=24, color_system=None, force_terminal=False)
    with terminal.capture() as captured:
        terminal.print(pilot.app.screen._compositor)
    return captured.get()


def words(shown):
    return " ".join(re.sub("[│║]", " ", shown).split())


async def sees(pilot, text):
    deadline = time.monotonic() + HUNG_S
    while text not in words(shown := await screen(pilot)):
        assert time.monotonic() < deadline, f"{text!r} is not on this screen:\n{shown}"
    return shown


async def asks(pilot, key, question):
    """A question may have to wait for the daemon, and a key that is pressed before it shows is lost."""
    await pilot.press(key)
    await sees(pilot, question)


async def answer(pilot, key, *questions):
    """Each question is followed by what is typed."""
    await pilot.press(key)
    for question, typed in zip(questions[::2], questions[1::2], strict=True):
        await sees(pilot, question)
        await pilot.press(*typed, "enter")
    while any(worker.is_running and worker.name == "act" for worker in pilot.app.workers):
        assert "Not done" not in (shown := await screen(pilot)), shown


async def refused(pilot, keys, why):
    await pilot.press(*keys)
    assert why in words(await sees(pilot, "Not done"))
    await pilot.press("escape")


@asynchronous
async def test_a_whole_plate_test_by_dead_weights_and_by_eye(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "pit.toml").write_text(
        'method = "plate"\nnatural_stress = "0.05 MPa"\nsteps = ["0.05 MPa", "0.1 MPa", "0.15 MPa"]\n'
        'load = "confirm"\n'
        'soil = { kind = "coarse-sand", density = "medium" }\nplate = { type = "I", area = "5000 cm2" }\n'
        'hold = { window = "10 min", readings = ["10 min"], then_every = "10 min" }'
    )
    by_eye = {"s1": {"source": "manual", "unit": "mm"}}
    site = Site(tmp_path / "data", roles=["force"], channels=by_eye)
    site.operator = None
    with site.plugged_in():
        async with site.running(start=False), Console(site.data).run_test(size=SIZE) as pilot:
            await sees(pilot, "Press n to start one.")
            await answer(pilot, "n", "The path", "pit.toml", "Start pit?", "")
            await sees(pilot, "Read s1 now")
            await answer(pilot, "e", "What do s1 show?", "0", "Enter s1 = 0?", "")
            for step in (1, 2, 3):
                assert f"DO NOW · pit · step {step} of 3" in await sees(pilot, f"Apply {step / 20:g} MPa")
                await answer(pilot, "c", "Is that done?", "")
                for typed in (f"{step},9", f"{step},95"):
                    await site.until(lambda: site.test["enter"])
                    await sees(pilot, "Read s1 now")
                    await answer(pilot, "e", "What do s1 show?", typed, "cannot be undone", "")
            assert "E = 29 MPa" in await sees(pilot, "The test is complete. Take the load off.")
    assert stored_result(site.data, "pit")["results"]["slope_mm_per_mpa"] == pytest.approx(20)


@asynchronous
async def test_a_reading_is_not_sent_once_another_console_has_entered_it(tmp_path):
    by_eye = {"s1": {"source": "manual", "unit": "mm"}}
    site = Site(tmp_path / "data", roles=["force"], channels=by_eye)
    with site.plugged_in():
        async with site.running(), Console(site.data).run_test(size=SIZE) as pilot:
            await sees(pilot, "Read s1 now")
            await asks(pilot, "e", "What do s1 show?")
            await pilot.press("1")
            await asks(pilot, "enter", "Enter s1 = 1?")
            await site.daemon.handle({"command": "enter", "values": {"s1": "2"}})
            await site.until(lambda: not site.test["enter"])
            await refused(pilot, ["enter"], "no longer asked for")
            assert site.status["channels"]["s1"]["value"] == 2


@asynchronous
async def test_it_shows_the_pumping_and_the_hold_and_each_key_asks_before_it_acts(tmp_path):
    site = Site(tmp_path / "data", every_s=10)
    with site.plugged_in():
        async with site.running(), Console(site.data).run_test(size=SIZE) as pilot:
            await site.until(lambda: (site.test["load_mpa"] or 0) > 0.01)
            shown = await sees(pilot, "Apply 0.05 MPa.")
            assert re.search(r"Load: \d+\.\d of 25\.0 kN \[█+·+\|·+]", shown)
            await site.wait(46)
            shown = words(await sees(pilot, "Hold 0.05 MPa."))
            for part in (
                "SIMULATED",
                "disk",
                "[0.05] 0.1",
                "next reading in 0:1",
                "limit 0.1",
                "Be back by",
                "Done in",
                "control",
                "20 min",
                "time, min",
                "q Leave",
            ):
                assert part in shown
            await pilot.press("g")
            await sees(pilot, "P, MPa")
            await refused(pilot, "c", "nothing waits for a confirmation")
            await refused(pilot, "e", "no gauge that is read by eye")
            await asks(pilot, "n", "The path")
            await refused(pilot, [*"~site/p.toml", "enter"], "~site/p.toml")
            await asks(pilot, "l", "which load")
            await refused(pilot, [*"0,1", "enter"], "write it as 0,1 MPa")
            for key in "psd":
                await asks(pilot, key, "Esc cancels")
                await pilot.press("escape")
            for key, questions, then in (
                ("з", ("missed. Enter says yes", ""), "p pause, or resume"),  # p, in the Russian layout
                ("p", (), "HOLDING"),
                ("z", ("Which gauge", ""), "Reset s1 now, then confirm."),
                ("c", ("Is that done?", ""), "HOLDING"),
                ("d", ("Which channel", ["down"] * 3, "Go on without s3?", ""), "HOLDING"),
                ("m", ("A note", "[rain]"), "HOLDING"),
                ("s", ("Why", "flood", "for good?", ""), "The test was stopped. Take the load off."),
            ):
                await answer(pilot, key, *questions)
                await sees(pilot, then)
            for key in "pzdsc":
                await refused(pilot, key, "test t: it has ended")
            kinds = [record.body.kind for record in site.daemon.roster.tests["t"].history.actions]
    assert kinds == ["paused", "resumed", "rezero_begun", "confirmed", "dropped", "noted", "stopped"]


@asynchronous
async def test_a_knocked_gauge_is_marked_is_offered_first_and_is_not_confirmed_unawares(tmp_path):
    site = Site(tmp_path / "data")
    with site.plugged_in():
        async with site.running(), Console(site.data).run_test(size=SIZE) as pilot:
            await site.wait(25)
            site.operator = None
            site.scene.dial_mm["s2"] += 5
            await site.until(lambda: site.test["alarms"])
            shown = words(await sees(pilot, "A jump in s2"))
            assert re.search(r"s2 [\d.]+ mm ALARM", shown)
            assert "c confirm what is asked · z reset a gauge" in shown
            await pilot.press("c")
            await sees(pilot, "Did the soil really move so? If s2 was touched, press Esc and then z.")
            await pilot.press("escape")
            await answer(pilot, "z", "t: Which gauge", "")
            await sees(pilot, "Reset s2 now")


@asynchronous
async def test_a_dead_bus_is_not_blamed_on_each_gauge_and_no_forecast_sends_the_operator_away(tmp_path):
    site = Site(tmp_path / "data")
    async with Console(site.data).run_test(size=SIZE) as pilot:
        await refused(pilot, "c", "no contact with the daemon")
        with site.plugged_in():
            async with site.running():
                await site.wait(46)
                await sees(pilot, "Be back by")
                site.devices.update(plate_bus.devices(lambda name: None))
                await site.until(lambda: len(site.test["alarms"]) == 5)
                shown = words(await sees(pilot, "No instrument can be read."))
    assert ("Be back by" in shown, "drop" in shown, "_" in shown) == (False, False, False), shown


@asynchronous
async def test_a_confirmation_is_not_sent_once_another_console_has_answered(tmp_path):
    site = Site(tmp_path / "data", plan_file(**SAND, load="confirm"), roles=GAUGES)
    with site.plugged_in():
        async with site.running(), Console(site.data).run_test(size=SIZE) as pilot:
            await sees(pilot, "Apply 0.05 MPa, then confirm.")
            await asks(pilot, "c", "Is that done?")
            await site.send("confirmed")
            await pilot.press("enter")
            await sees(pilot, "The instruction has changed")
            await pilot.press("escape")
            await answer(pilot, "l", "which load", "1 kgf/cm2", "Is 0.09807 MPa on now?", "")
            assert site.test["step"] == 2


@asynchronous
async def test_it_rings_until_a_key_is_pressed_and_shows_no_old_figures_without_a_daemon(
    tmp_path, monkeypatch
):
    site, rings, now_s = Site(tmp_path / "data"), [], [0]
    monkeypatch.setattr(Console, "bell", lambda self: rings.append(now_s[0]))
    with site.plugged_in():
        async with Console(site.data, lambda: now_s[0]).run_test(size=SIZE) as pilot:
            for _ in range(2):
                assert "control" not in await sees(pilot, "NO CONTACT WITH THE DAEMON")
                async with site.running():
                    assert "control" in await sees(pilot, "Apply 0.05 MPa.")
            await sees(pilot, "NO CONTACT")
            rings.clear()
            for now_s[0], pressed in ((10, ""), (30, "x"), (90, "")):
                await screen(pilot)
                await pilot.press(*pressed)
    assert rings == [30]


@asynchronous
async def test_a_daemon_that_hangs_is_no_contact_and_a_console_that_hangs_stops_nothing(
    tmp_path, monkeypatch
):
    site = Site(tmp_path / "data")
    with site.plugged_in(), socket.socket(socket.AF_UNIX) as stuck:
        async with site.running():
            with socket_address(site.data) as address:
                stuck.connect(address)
            await site.wait(5)
            assert (await asyncio.to_thread(request, site.data, "status"))["tests"][0]["state"] == "holding"
    monkeypatch.setattr(app, "_PATIENCE_S", 0.05)
    with socket.socket(socket.AF_UNIX) as hung, socket_address(site.data) as address:
        hung.bind(address)
        hung.listen()
        async with Console(site.data).run_test(size=SIZE) as pilot:
            assert "did not answer" in words(await sees(pilot, "NO CONTACT"))


@asynchronous
async def test_it_finds_a_daemon_and_draws_its_plot_with_no_key_pressed(tmp_path, monkeypatch):
    for name in ("_REFRESH_S", "_REDRAW_S"):
        monkeypatch.setattr(app, name, 0.05)
    site = Site(tmp_path / "data")
    with site.plugged_in():
        async with Console(site.data).run_test(size=SIZE) as pilot:
            await soon(lambda: "NO CONTACT" in drawn(pilot))
            async with site.running():
                await site.wait(15)
                await soon(lambda: "time, min" in drawn(pilot))


@asynchronous
async def test_it_says_why_the_service_has_failed_and_how_to_start_it(tmp_path, service):
    service(tmp_path, ActiveState="failed", Result="exit-code", StatusText="rig.toml: line 3: is not TOML")
    async with Console(tmp_path).run_test(size=SIZE) as pilot:
        shown = words(await sees(pilot, "service has failed, and nothing is being logged: rig.toml: line 3"))
    assert ("sudo systemctl restart soildaq" in shown, "daq run" in shown) == (True, False)


@asynchronous
async def test_a_bank_has_an_overview_that_leads_with_the_test_that_calls(tmp_path):
    site = Site(tmp_path / "bank")
    bank = scenes.Site(example("oedometer").plan, Setting(site.now_s, 1, 3), frames=12)
    wired(site, bank, 15)
    with site.plugged_in():
        async with site.running(start=False), Console(site.data).run_test(size=SIZE) as pilot:
            for frame in range(1, 13):
                plan = example(
                    "oedometer", id=f"s{frame}", channels={n: f"f{frame}_{n}" for n in ("n1", "n2")}
                )
                await site.daemon.handle({"command": "start", "plan": plan.document, "path": "plan.toml"})
            await site.step()
            for frame in {*range(1, 13)} - {7}:
                await site.send("confirmed", f"s{frame}")
            shown = await sees(pilot, "DO NOW · s7")
            assert re.findall(r"(?m)^ [>! ]*(s\d+) ", shown) == [f"s{frame}" for frame in range(1, 13)]
            await pilot.press("down", "enter")
            shown = await sees(pilot, "HOLDING · s8")
            assert ("! s7: Apply" in shown, "f8_n2" in shown) == (True, True)
            await answer(pilot, "s", "Why is s8", "spoilt", "for good?", "")
            await sees(pilot, "DO NOW · s7")
            await pilot.press("o", "up")
            await sees(pilot, "HOLDING · s6")
            await site.send("rezero_begun", "s2", roles=["n1"])
            await sees(pilot, "ALARM · s2")


# By method: when its screen is at its fullest, and what its plot is of.
FULL = {
    **dict.fromkeys(METHODS, (lambda test: test["step"] == 2 and test.get("held_min", 0) > 10, ", mm")),
    **dict.fromkeys(
        ("cpt", "dynamic-probe", "vibro-probe"), (lambda test: test.get("depth_m", 0) > 1.3, "depth, m")
    ),
    "dilatometer": (lambda test: test.get("held_min", 0) > 1, "depth, m"),
    "vane": (lambda test: test.get("angle_deg", 0) > 6, "torque, kN*cm"),
    **dict.fromkeys(
        ("ring-shear", "translational-shear"), (lambda test: test.get("slip_mm", 0) > 2, "τ, MPa")
    ),
}
CHANGES = {
    **{method: {"hold": QUICK} for method in METHODS if "plate" in method or "pressuremeter" in method},
    "oedometer": {"hold": QUICK | {"limit": "0.05 mm"}},
    "radial-pressuremeter": {"hold": QUICK, "steps": ["0.1 MPa", "0.2 MPa", "0.3 MPa"]},
    **{
        method: {"mode": "unconsolidated", "borehole_diameter": "90 mm"}
        for method in METHODS
        if "shear" in method
    },
}


@pytest.mark.parametrize("method", METHODS)
@asynchronous
async def test_a_methods_screen_is_complete_in_both_languages(method, tmp_path):
    site, (is_full, axis) = Site(tmp_path / "data"), FULL[method]
    site.plan = plan = example(method, **CHANGES.get(method, {}))
    source = scenes.Site(plan.plan, Setting(site.now_s, 1, SCENES[method].modulus_mpa))
    wired(site, source, min(plan.method.longest_period_ms(plan.plan) / 1000, 60 if axis == ", mm" else 1))
    with site.plugged_in():
        async with site.running():
            await until(site, source, lambda: is_full(site.test))
            for code in ("en", "ru"):
                with speaking(code):
                    async with Console(site.data).run_test(size=SIZE) as pilot:
                        shown = await sees(pilot, site.test["prompt"])
                        assert keys.footer() in shown.splitlines()[23]
                        await pilot.press("question_mark")
                        assert words(keys.listing()) in words(await screen(pilot))
                assert [name for name in source.roles if not re.search(rf"(?m)^ {name} ", shown)] == []
                assert (len(re.findall("│.*[▀▄█]", shown)) > 3, "…" in shown) == (True, False), shown
                english = set(re.findall(r"(?<![\w-])[A-Za-z]{3,}\b", shown)) - {*source.roles, "sim", "pit"}
                assert axis in shown if code == "en" else english <= set(plan.plan.id.split("-")), shown


def test_a_plot_has_its_axes_and_settlement_goes_down():
    curve = Curve(
        COLUMNS["pressure_mpa"], COLUMNS["displacement_mm"], [(0, 0), (0.1, 1), (0.2, 4)], down=True
    )
    title, top, *_, bottom, axis = draw(curve, 24, 6)
    assert (title, top[:3], bottom[:3], bottom[-1], axis) == (
        "S, mm",
        "0│▀",
        "4│ ",
        "▄",
        " └0───── P, MPa ─────0.2",
    )
