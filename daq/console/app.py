"""The console. It is only a client of the control socket, so it can neither slow nor stop the daemon."""

import asyncio
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from pathlib import Path
from typing import ClassVar

from rich.console import RenderableType
from rich.text import Text
from textual.app import App, ComposeResult
from textual.binding import BindingType
from textual.containers import Horizontal, Vertical
from textual.theme import Theme
from textual.widgets import Static

from daq.console import keys, meters, panels, tables, terminal
from daq.console.actions import Actions, BackedOut
from daq.console.dialogs import Dialog
from daq.console.panels import Document
from daq.console.plot import Plot
from daq.console.record import Follower, Picture
from daq.core.errors import Failure, InputError
from daq.core.words import tr
from daq.service.client import request
from daq.tasks import race

_REFRESH_S, _REDRAW_S, _PATIENCE_S = 0.25, 1.0, 3.0
_RING_AGAIN_S = 20.0
_TALL = 32  # rows: room for two plots
_PANELS = (
    "rig",
    "links",
    "instruction",
    "troubles",
    "when",
    "meters",
    "result",
    "channels",
    "readings",
    "tests",
)


def _theme(name: str, ink: str, paper: str) -> Theme:
    return Theme(
        name,
        ink,
        foreground=ink,
        background=paper,
        surface=paper,
        panel=paper,
        success="#ffff55",
        error="#aa0000",
        dark=name == "night",
    )


class Console(App[None]):
    ENABLE_COMMAND_PALETTE = False
    CSS_PATH = "console.tcss"
    BINDINGS: ClassVar[list[BindingType]] = [*keys.BINDINGS]

    def __init__(self, data: Path, now_s: Callable[[], float] = time.monotonic) -> None:
        super().__init__()
        self._data, self._now_s, self._follower = data, now_s, Follower(data)
        self._status: Document | None = None
        self._picture, self._first_plot = Picture(), 0
        self._chosen: str | None = None
        self._overview = True  # where several tests run
        self._calls: set[tuple[object, ...]] = set()
        self._ring_at_s: float | None = None  # again, until a key is pressed
        self._panels = {name: Static(id=name, markup=False) for name in _PANELS}
        self._plots = Plot(), Plot()
        self._lower = Horizontal(id="lower")

    @property
    def _tests(self) -> list[Document]:
        return self._status["tests"] if self._status else []

    @property
    def _test(self) -> Document | None:
        """The chosen test, or else the most urgent."""
        chosen = [test for test in self._tests if test["id"] == self._chosen]
        ended = not any(map(panels.is_running, self._tests))
        return next(
            iter(chosen or (self._tests[-1:] if ended else sorted(self._tests, key=panels.urgency))), None
        )

    @property
    def _needs(self) -> list[int]:
        return [panels.urgency(test) for test in self._tests]

    def compose(self) -> ComposeResult:
        rig, links, *upper, channels, readings, tests = self._panels.values()
        yield Horizontal(rig, links, id="heading")
        yield from upper
        with self._lower:
            yield from (tests, channels, readings, Vertical(*self._plots, id="plots"))
        yield Static(keys.footer(), id="footer")

    def on_mount(self) -> None:
        self.register_theme(_theme("night", "#ffffff", "#000000"))
        self.register_theme(_theme("day", "#000000", "#ffffff"))
        self.theme = "night"
        self.run_worker(self._repeat(self.fetch, _REFRESH_S))
        self.run_worker(self._repeat(self.redraw, _REDRAW_S))

    async def run_during(self, work: Awaitable[None]) -> None:
        """Show the console until the work ends. Leaving it, or closing its terminal, cancels the work."""
        task = asyncio.ensure_future(race(work, terminal.closed()))
        task.add_done_callback(lambda _: self.exit())
        with terminal.unfailing_output():
            await self.run_async()
        task.cancel()
        await asyncio.wait([task])
        if not task.cancelled():
            task.result()

    @staticmethod
    async def _repeat(work: Callable[[], Awaitable[None]], every_s: float) -> None:
        while True:
            await work()
            await asyncio.sleep(every_s)

    async def fetch(self) -> None:
        before, needs = {test["id"] for test in self._tests if panels.is_running(test)}, self._needs
        hurry = any(test["state"] in ("advance", "moving") or test["alarms"] for test in self._tests)
        try:
            self._status = await asyncio.to_thread(request, self._data, "status", _PATIENCE_S, hurry=hurry)
        except (Failure, InputError) as error:
            self._status = None
            self._show_no_daemon(str(error))
            return
        if {test["id"] for test in self._tests if panels.is_running(test)} - before:
            self._chosen = None  # or a test that has ended would hide the next
        elif needs != self._needs and (self._overview or (self._test and not panels.is_running(self._test))):
            self._chosen = None  # the most urgent leads again
        self._show(self._status)

    async def redraw(self) -> None:
        status, test = self._status, self._test
        if status and test and (test["id"], test["seq"]) != self._picture[:2]:
            with suppress(Failure):  # the daemon says what is wrong with its journal
                self._picture = await asyncio.to_thread(self._follower.picture, status["journal"], test["id"])

    def _put(self, **contents: RenderableType) -> None:
        """A panel that is not named is emptied, so old figures cannot pass for live ones."""
        for name, panel in self._panels.items():
            content = contents.get(name, "")
            panel.display = content != ""
            if content != panel.content:
                panel.update(content)

    def _show_no_daemon(self, problem: str) -> None:
        self._put(
            instruction=tr("NO CONTACT WITH THE DAEMON\nIt may not be reading. Keep the schedule by hand."),
            troubles=problem,
        )
        self._frame(tr("ALARM"), "trouble")
        self._lower.display = False
        self._ring({("daemon",)})

    def _frame(self, title: str, kind: str, answers: str = "") -> None:
        self._panels["instruction"].border_title = Text(title)
        self._panels["instruction"].border_subtitle = Text(answers) if answers else None
        self._panels["instruction"].set_classes(kind)

    def _show(self, status: Document) -> None:
        test, width, rows = self._test, self.size.width - 2, max(self._lower.size.height - 1, 2)
        overview = self._overview and sum(map(panels.is_running, self._tests)) > 1
        picture = self._picture if test and self._picture.test == test["id"] and not overview else Picture()
        shown: dict[str, RenderableType] = dict(zip(("rig", "links"), panels.heading(status), strict=True))
        shown["instruction"] = test["prompt"] if test else tr("No test is running. Press n to start one.")
        shown["troubles"] = panels.troubles(status, test, with_others=not overview)
        if overview:
            shown["tests"] = tables.overview(status, test, rows, width)
            shown["when"] = tr("Arrows choose a test. Enter opens it, and o comes back.")
        else:
            shown |= {
                "channels": tables.channels(status, test, rows),
                "readings": tables.readings(test, rows),
            }
        if test and not overview:
            lines = (
                meters.bar(test, width),
                meters.ladder(test, width),
                meters.clocks(test),
                meters.figures(test),
            )
            shown |= {"when": panels.when(status, test), "meters": "\n".join(filter(None, lines))}
            provisional = panels.is_running(test) and picture.summary
            shown["result"] = (
                tr("So far: {summary}", summary=picture.summary) if provisional else picture.summary
            )
        self._put(**shown)
        trouble = test and (test["alarms"] or test["halted"])
        self._frame(
            panels.title(test) if test else "",
            "trouble" if trouble else "act" if test and panels.calls(test) else "",
            keys.for_prompt(test) if test else "",
        )
        self._lower.display, tall = True, self.size.height >= _TALL
        self.set_class(tall, "tall")
        for index, plot in enumerate(self._plots):
            fits = index < min(len(picture.curves), 1 + tall)
            plot.show(picture.curves[(self._first_plot + index) % len(picture.curves)] if fits else None)
        self._ring(panels.reasons_to_ring(status))

    def _ring(self, calls: set[tuple[object, ...]]) -> None:
        if calls - self._calls or (calls and self._ring_at_s and self._now_s() >= self._ring_at_s):
            self.bell()
            self._ring_at_s = self._now_s() + _RING_AGAIN_S
        self._calls = calls

    def on_key(self) -> None:
        self._ring_at_s = None

    def action_act(self, name: str) -> None:
        status, test = self._status, self._test

        async def act() -> None:
            try:
                if status is None:
                    raise Failure(tr("There is no contact with the daemon."))
                await getattr(Actions(self._data, status, test, self.push_screen_wait), name)()
            except BackedOut:
                pass
            except (InputError, Failure) as error:
                await self.push_screen_wait(Dialog(tr("Not done: {problem}", problem=error)))

        self.run_worker(act(), name="act")

    def action_choose(self, way: int) -> None:
        if test := self._test:
            self._chosen = self._tests[(self._tests.index(test) + way) % len(self._tests)]["id"]

    def action_overview(self, show: bool | None = None) -> None:
        self._overview = not self._overview if show is None else show
        self._chosen = None if self._overview or not self._test else self._test["id"]

    def action_next_plot(self) -> None:
        self._first_plot += 1

    def action_invert(self) -> None:
        self.theme = "day" if self.theme == "night" else "night"

    def action_keys(self) -> None:
        self.push_screen(Dialog(keys.listing()))
