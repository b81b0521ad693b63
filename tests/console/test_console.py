"""The console by its keys, at 80×24, against a real daemon."""

from rich.console import Console as Terminal
from support.site import Site, asynchronous

from daq.console.app import Console


async def screen(pilot):
    await pilot.pause()
    await pilot.app.fetch()
    await pilot.pause()
    terminal = Terminal(width=80, height=24, color_system=None, force_terminal=False)
    with terminal.capture() as captured:
        terminal.print(pilot.app.screen._compositor)
    return captured.get()


async def sees(pilot, text):
    while text not in (shown := await screen(pilot)):
        pass
    return shown


@asynchronous
async def test_the_console_says_what_to_do_and_its_keys_do_it(tmp_path):
    site = Site(tmp_path / "data")
    with site.plugged_in():
        async with site.running(), Console(site.data).run_test(size=(80, 24)) as pilot:
            assert "SIMULATED" in await sees(pilot, "Apply 0.05 MPa.")
            await site.wait(35)
            shown = await sees(pilot, "Hold 0.05 MPa.")
            for part in ("Stable at 0.1 mm or less in 30 min", "control", "20 min", "q Leave"):
                assert part in shown
            for keys, then in (
                (["p"], "PAUSED"),
                (["p"], "HOLDING"),
                (["z", *"s1", "enter"], "Reset s1 now, then confirm."),
                (["c"], "HOLDING"),
                (["d", *"s3", "enter"], "HOLDING"),
                (["m", *"[rain]", "enter"], "HOLDING"),
                (["s", "escape", "s", "enter"], "HOLDING"),  # a stop needs a reason
                (["s", *"flood", "enter"], "The test was stopped."),
            ):
                await pilot.press(*keys)
                await sees(pilot, then)
            kinds = [record.body.kind for record in site.daemon.roster.tests["t"].history.actions]
    assert kinds == ["paused", "resumed", "rezero_begun", "confirmed", "dropped", "noted", "stopped"]


@asynchronous
async def test_the_console_shows_no_old_figures_without_a_daemon_and_finds_it_again(tmp_path):
    site = Site(tmp_path / "data")
    with site.plugged_in():
        async with Console(site.data).run_test(size=(80, 24)) as pilot:
            for _ in range(2):
                assert "control" not in await sees(pilot, "NO CONTACT WITH THE DAEMON")
                async with site.running():
                    assert "control" in await sees(pilot, "Apply 0.05 MPa.")
