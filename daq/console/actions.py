"""The operator's actions, each as the questions that lead to one request."""

import asyncio
from collections.abc import Awaitable, Callable
from pathlib import Path

from daq.console.dialogs import Ask, Choose, Dialog, Sure
from daq.console.panels import Document
from daq.core.errors import Failure, InputError
from daq.core.quantities import parse_quantity
from daq.core.words import tr
from daq.methods import METHODS
from daq.service.client import pair_up, request
from daq.settings.plan import load_plan


class BackedOut(Exception):
    pass


class Actions:
    """`test` is the one that was shown when the key was pressed."""

    def __init__(
        self, data: Path, test: Document | None, show: Callable[[Dialog], Awaitable[str | None]]
    ) -> None:
        self._data, self._shown, self._show = data, test, show

    @property
    def _test(self) -> Document:
        if self._shown is None:
            raise Failure(tr("No test is running. Press n to start one."))
        return self._shown

    async def _answer(self, dialog: Dialog) -> str:
        if (answer := await self._show(dialog)) is None:
            raise BackedOut
        return answer

    async def _sure(self, question: str) -> None:
        await self._answer(Sure(f"{self._test['id']}: {question}"))

    async def _act(self, kind: str, **fields: object) -> None:
        await asyncio.to_thread(request, self._data, kind, test=self._test["id"], fields=fields)

    async def _confirm(self, question: str, **fields: object) -> None:
        """Another console may have answered meanwhile, and ours would pass for the next answer."""
        await self._sure(question)
        status = await asyncio.to_thread(request, self._data, "status")
        if self._test["prompt"] not in [
            test["prompt"] for test in status["tests"] if test["id"] == self._test["id"]
        ]:
            raise Failure(tr("The instruction has changed, so nothing was confirmed. Read it again."))
        await self._act("confirmed", **fields)

    async def confirm(self) -> None:
        await self._confirm(tr("{prompt}\nIs that done?", prompt=self._test["prompt"]))

    async def load(self) -> None:
        typed = await self._answer(Ask(tr("With dead weights: which load is on now? Such as 0.15 MPa.")))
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
        due = self._test["enter"]
        question = tr("What do {names} show? Leave a space between.", names=", ".join(due))
        values = pair_up(
            (await self._answer(Ask(question if due else tr("A reading, such as s1=2.15:")))).split(), due
        )
        await self._sure(
            tr("Enter {values}?", values="; ".join(f"{name} = {value}" for name, value in values.items()))
        )
        await asyncio.to_thread(request, self._data, "enter", values=values)

    async def pause(self) -> None:
        if self._test["state"] == "paused":
            await self._act("resumed")
        else:
            await self._sure(tr("Pause? Readings that fall due in a pause are missed."))
            await self._act("paused")

    async def rezero(self) -> None:
        units = METHODS[self._test["method"]].units
        if not (gauges := [role for role in self._test["channels"] if units[role] == "mm"]):
            raise Failure(tr("This test has no gauge to reset."))
        role = await self._answer(Choose(tr("Which gauge will you reset? Do not touch it yet."), gauges))
        await self._act("rezero_begun", roles=[role])

    async def drop(self) -> None:
        role = await self._answer(Choose(tr("Which channel has failed?"), list(self._test["channels"])))
        await self._sure(tr("Go on without {role}? It is a deviation.", role=role))
        await self._act("dropped", role=role)

    async def note(self) -> None:
        await self._act("noted", text=await self._answer(Ask(tr("A note for the record:"))))

    async def stop(self) -> None:
        reason = await self._answer(Ask(tr("Why is {test} to be stopped?", test=self._test["id"])))
        await self._sure(tr("Stop it for good?"))
        await self._act("stopped", reason=reason)

    async def start(self) -> None:
        typed = await self._answer(Ask(tr("The path of the plan file to start:")))
        plan = await asyncio.to_thread(lambda: load_plan(Path(typed).expanduser()))
        await self._answer(Sure(tr("Start {test}? Its zero readings are taken at once.", test=plan.plan.id)))
        await asyncio.to_thread(request, self._data, "start", path=typed, plan=plan.document)
