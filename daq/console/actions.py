"""The operator's actions, each as the questions that lead to one request."""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress
from pathlib import Path

from daq.console.dialogs import Ask, Choose, Dialog, Sure
from daq.console.panels import Document, is_running, read_by_eye
from daq.core.errors import Failure, InputError
from daq.core.quantities import parse_number, parse_quantity
from daq.core.words import tr, tr_later
from daq.methods import METHODS
from daq.service.client import pair_up, request
from daq.settings.plan import load_plan

# By the alarm that it answers. "Is that done?" would pass for "is the gauge put back?".
_QUESTIONS = {
    "gauge_jumped": tr_later("Did the soil really move so? If {roles} was touched, press Esc and then z."),
    "gauge_not_moving": tr_later("Have you seen that {roles} runs free, and truly does not move?"),
    "position_jumped": tr_later("Count on from where {roles} was before the jump?"),
}


class BackedOut(Exception):
    pass


class Actions:
    """`test` is the one that was shown when the key was pressed."""

    def __init__(
        self,
        data: Path,
        status: Document,
        test: Document | None,
        show: Callable[[Dialog], Awaitable[str | None]],
    ) -> None:
        self._data, self._status, self._shown, self._show = data, status, test, show

    @property
    def _test(self) -> Document:
        if self._shown is None:
            raise Failure(tr("No test is running. Press n to start one."))
        return self._shown

    async def _answer(self, dialog: Dialog) -> str:
        if (answer := await self._show(dialog)) is None:
            raise BackedOut
        return answer

    def _named(self, question: str) -> str:
        return f"{self._test['id']}: {question}"

    async def _sure(self, question: str, is_final: bool = True) -> None:
        await self._answer(Sure(self._named(question), is_final))

    async def _role(self, question: str, roles: list[str]) -> str:
        """Those with an alarm come first, since Enter takes the first."""
        alarmed = [alarm["role"] for alarm in self._test["alarms"] if alarm["role"] in roles]
        if not is_running(self._test):
            raise Failure(tr("test {test}: it has ended", test=self._test["id"]))
        return await self._answer(Choose(self._named(question), list(dict.fromkeys(alarmed + roles))))

    async def _act(self, kind: str, **fields: object) -> None:
        await asyncio.to_thread(request, self._data, kind, test=self._test["id"], fields=fields)

    async def _check(self, kind: str, **fields: object) -> None:
        """So that nothing is asked which would then be refused."""
        await self._act(f"check_{kind}", **fields)

    async def _is_as_shown(self, key: str) -> bool:
        """Another console may have answered meanwhile, and ours would pass for the next answer."""
        tests = (await asyncio.to_thread(request, self._data, "status"))["tests"]
        return self._test[key] in [test[key] for test in tests if test["id"] == self._test["id"]]

    async def _confirm(self, question: str, **fields: object) -> None:
        await self._check("confirmed", **fields)
        await self._sure(question)
        if not await self._is_as_shown("prompt"):
            raise Failure(tr("The instruction has changed, so nothing was confirmed. Read it again."))
        await self._act("confirmed", **fields)

    async def confirm(self) -> None:
        test, alarms = self._test, self._test["alarms"]
        if test["halted"]:
            question = tr("{prompt}\nGo on so?", prompt=test["prompt"])
        elif alarms and (code := alarms[0]["code"]) in _QUESTIONS:
            question = tr(_QUESTIONS[code], roles=", ".join(a["role"] for a in alarms if a["code"] == code))
        else:
            question = tr("{prompt}\nIs that done?", prompt=test["prompt"])
        await self._confirm(question)

    async def load(self) -> None:
        question = tr("With dead weights: which load is on now? Such as 0.15 MPa.")
        typed = await self._answer(Ask(self._named(question)))
        with suppress(ValueError):
            parse_number(typed, decimal_comma=True)
            raise InputError(tr("{text} has no unit; write it as {text} MPa", text=typed))
        try:
            load_mpa = parse_quantity(typed, "MPa")
        except ValueError as error:
            raise InputError(str(error)) from None
        await self._confirm(tr("Is {load_mpa:.4g} MPa on now?", load_mpa=load_mpa), load_mpa=load_mpa)

    async def mark(self) -> None:
        marks = METHODS[self._test["method"]].marks
        questions = {"wetting": tr("Has the wetting begun?"), "rods": tr("Is the vane uncoupled?")}
        if not marks:
            raise Failure(tr("This test has nothing that can begin early."))
        await self._confirm(questions[marks[0]], mark=marks[0])

    async def enter(self) -> None:
        if not read_by_eye(self._status, self._test):
            raise Failure(tr("This test has no gauge that is read by eye."))
        due = self._test["enter"]
        question = tr("What do {names} show? Leave a space between.", names=", ".join(due))
        typed = await self._answer(Ask(self._named(question if due else tr("A reading, such as s1=2.15:"))))
        values = pair_up(typed.split(), due)
        await self._sure(
            tr("Enter {values}?", values="; ".join(f"{name} = {value}" for name, value in values.items()))
        )
        if due and not await self._is_as_shown("enter"):
            raise Failure(tr("That reading is no longer asked for, so nothing was entered."))
        await asyncio.to_thread(request, self._data, "enter", values=values)

    async def pause(self) -> None:
        if self._test["state"] == "paused":
            await self._act("resumed")
        else:
            await self._check("paused")
            await self._sure(tr("Pause? Readings that fall due in a pause are missed."), is_final=False)
            await self._act("paused")

    async def rezero(self) -> None:
        units = METHODS[self._test["method"]].units
        if not (gauges := [role for role in self._test["channels"] if units[role] == "mm"]):
            raise Failure(tr("This test has no gauge to reset."))
        role = await self._role(tr("Which gauge will you reset? Do not touch it yet."), gauges)
        await self._act("rezero_begun", roles=[role])

    async def drop(self) -> None:
        role = await self._role(tr("Which channel has failed?"), list(self._test["channels"]))
        await self._check("dropped", role=role)
        await self._sure(tr("Go on without {role}? It is a deviation.", role=role))
        await self._act("dropped", role=role)

    async def note(self) -> None:
        await self._act("noted", text=await self._answer(Ask(self._named(tr("A note for the record:")))))

    async def stop(self) -> None:
        await self._check("stopped")
        reason = await self._answer(Ask(tr("Why is {test} to be stopped?", test=self._test["id"])))
        await self._sure(tr("Stop it for good?"))
        await self._act("stopped", reason=reason)

    async def start(self) -> None:
        typed = await self._answer(Ask(tr("The path of the plan file to start:")))
        path = Path.home() / typed[2:] if typed.startswith("~/") else Path(typed)
        plan = await asyncio.to_thread(load_plan, path)
        await self._answer(Sure(tr("Start {test}? Its zero readings are taken at once.", test=plan.plan.id)))
        await asyncio.to_thread(request, self._data, "start", path=typed, plan=plan.document)
