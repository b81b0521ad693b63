"""The console. It is only a client of the control socket, so it can neither slow nor stop the daemon."""

import asyncio
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Any, ClassVar

from rich.text import Text
from textual.app import App, ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import HorizontalGroup, VerticalScroll
from textual.widgets import Footer, Static

from daq.console import panels
from daq.console.dialogs import Ask
from daq.core.errors import Failure, InputError
from daq.service.client import pair_up, request

_REFRESH_S = 0.25


def _calls_for_action(test: dict[str, Any]) -> bool:
    return bool(test["calls"]) or test["state"] in ("waiting", "done")


def _running(tests: list[dict[str, Any]]) -> set[str]:
    return {test["id"] for test in tests if test["state"] not in ("done", "stopped")}


class Console(App[None]):
    ENABLE_COMMAND_PALETTE = False
    CSS = """
    #heading { background: $panel; padding: 0 1; }
    #instruction { border: heavy $primary; text-align: center; text-style: bold; }
    #instruction.act { border: heavy $success; text-style: bold reverse; }
    #instruction.trouble { border: heavy $error; text-style: bold reverse; }
    #alarms { color: $text-error; text-style: bold; padding: 0 1; }
    #progress { padding: 0 1 1 1; }
    #channels, #readings { width: 1fr; padding: 0 1; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("c", "confirm", "Confirm"),
        Binding("e", "enter", "Enter"),
        Binding("p", "pause", "Pause"),
        Binding("z", "rezero", "Rezero"),
        Binding("d", "drop", "Drop"),
        Binding("m", "note", "Note"),
        Binding("s", "stop", "Stop"),
        Binding("n", "start", "New"),
        Binding("t", "next_test", "Test"),
        Binding("q,ctrl+c", "quit", "Leave"),
    ]

    def __init__(self, data: Path) -> None:
        super().__init__()
        self._data = data
        self._tests: list[dict[str, Any]] = []
        self._chosen: str | None = None
        self._calls: set[tuple[object, ...]] = set()

    @property
    def _test(self) -> dict[str, Any] | None:
        """The chosen test, or else the first that is running."""
        running = [test for test in self._tests if test["id"] in _running(self._tests)]
        chosen = [test for test in self._tests if test["id"] == self._chosen]
        return next(iter(chosen or running or self._tests[-1:]), None)

    def compose(self) -> ComposeResult:
        self._panels = {name: Static(id=name) for name in ("heading", "instruction", "alarms", "progress")}
        yield from self._panels.values()
        self._panels |= {name: Static(id=name) for name in ("channels", "readings")}
        with VerticalScroll(), HorizontalGroup():
            yield self._panels["channels"]
            yield self._panels["readings"]
        yield Footer(compact=True)

    def on_mount(self) -> None:
        self.run_worker(self._follow())

    async def run_during(self, work: Awaitable[None]) -> None:
        """Show the console until the work ends. Leaving the console cancels the work."""
        task = asyncio.ensure_future(work)
        task.add_done_callback(lambda _: self.exit())
        await self.run_async()
        task.cancel()
        await asyncio.wait([task])
        if not task.cancelled():
            task.result()

    async def _follow(self) -> None:
        while True:
            await self.fetch()
            await asyncio.sleep(_REFRESH_S)

    async def fetch(self) -> None:
        try:
            status = await asyncio.to_thread(request, self._data, "status")
        except Failure as error:
            self._tests = []
            for panel in self._panels.values():
                panel.update("")  # old figures must not pass for live ones
            self._panels["instruction"].update(Text(f"NO CONTACT WITH THE DAEMON\n{error}"))
            self._panels["instruction"].set_classes("trouble")
            self._ring({("no daemon",)})
        else:
            if _running(status["tests"]) != _running(self._tests):
                self._chosen = None  # or a test that has ended would hide the next
            self._tests = status["tests"]
            self._show(status)

    def _show(self, status: dict[str, Any]) -> None:
        test, shown = self._test, self._panels
        shown["heading"].update(panels.heading(status, test))
        shown["instruction"].update(panels.instruction(test))
        calls_for_action = test is not None and _calls_for_action(test)
        shown["instruction"].set_classes(
            "trouble" if test and test["alarms"] else "act" if calls_for_action else ""
        )
        shown["alarms"].update(alarms := panels.alarms(test, status))
        shown["alarms"].display = bool(alarms)
        shown["progress"].update(panels.progress(test))
        shown["channels"].update(panels.channels(status))
        shown["readings"].update(panels.readings(test))
        self._ring(
            {
                (each["id"], each["step"], each["state"], each["instruction"])
                for each in self._tests
                if _calls_for_action(each)
            }
            | {(each["id"], alarm["code"], alarm["role"]) for each in self._tests for alarm in each["alarms"]}
        )

    def _ring(self, calls: set[tuple[object, ...]]) -> None:
        if calls - self._calls:
            self.bell()
        self._calls = calls

    async def _send(self, command: str, **arguments: object) -> None:
        try:
            await asyncio.to_thread(request, self._data, command, **arguments)
        except (InputError, Failure) as error:
            self._complain(error)
        await self.fetch()

    def _complain(self, error: Exception) -> None:
        self.notify(str(error), severity="error", markup=False, timeout=8)

    def _act(self, kind: str, test: dict[str, Any] | None, **fields: object) -> None:
        self.run_worker(self._send(kind, test=test and test["id"], fields=fields))

    def _ask(self, question: str, then: Callable[[str], None]) -> None:
        self.push_screen(Ask(question), lambda answer: then(answer) if answer else None)

    def action_confirm(self) -> None:
        self._act("confirmed", self._test)

    def action_enter(self) -> None:
        due = self._test["enter"] if self._test else []

        def send(typed: str) -> None:
            try:
                self.run_worker(self._send("enter", values=pair_up(typed.split(), due)))
            except InputError as error:
                self._complain(error)

        self._ask(
            f"What do {', '.join(due)} show? Leave a space between." if due else "Such as s1=2.15:", send
        )

    def action_pause(self) -> None:
        test = self._test
        self._act("resumed" if test and test["state"] == "paused" else "paused", test)

    def action_rezero(self) -> None:
        test = self._test
        self._ask(
            "Which gauge will you reset? Such as s1. Do not touch it yet.",
            lambda roles: self._act("rezero_begun", test, roles=roles.replace(",", " ").split()),
        )

    def action_drop(self) -> None:
        test = self._test
        self._ask(
            "Which gauge is to be dropped? This cannot be undone, and is a deviation.",
            lambda role: self._act("dropped", test, role=role),
        )

    def action_note(self) -> None:
        test = self._test
        self._ask("A note for the record:", lambda text: self._act("noted", test, text=text))

    def action_stop(self) -> None:
        test = self._test
        self._ask(
            "To stop the test for good, give the reason. This cannot be undone.",
            lambda reason: self._act("stopped", test, reason=reason),
        )

    def action_start(self) -> None:
        self._ask("The path of the plan file to start:", self._start)

    def _start(self, typed: str) -> None:
        from daq.settings.plan import load_plan

        try:
            plan = load_plan(Path(typed).expanduser())
        except InputError as error:
            self._complain(error)
        else:
            self.run_worker(self._send("start", path=typed, plan=plan.document))

    def action_next_test(self) -> None:
        if test := self._test:
            self._chosen = self._tests[(self._tests.index(test) + 1) % len(self._tests)]["id"]
