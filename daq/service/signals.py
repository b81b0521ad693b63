"""Wakes the operator: a relay for a lamp or a horn, or a command that the rig file names."""

import asyncio
import os
import re
import subprocess
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import structlog

from daq.core.words import tr
from daq.service.clock import Clock
from daq.settings.rig import Rig, Signal, SignalName
from drivers.driver import Driver
from drivers.readings import Trouble

log = structlog.get_logger()

LOOK_EVERY_MS = 500
# A relay ends its own pulse, so a dead daemon leaves no signal behind. What a board does with a second pulse
# during the first is unknown, so the lamp winks between them.
_LIT_S = 5.0
_RENEW_MS = 5500
_COMMAND_S = 30
_PRIVATE = ("DAQ_MQTT", "DAQ_STORE", "PGPASS", "NOTIFY_SOCKET")  # of our environment


class Call(NamedTuple):
    """One reason for a signal. It is new when its test, step or cause is."""

    test: str
    step: int
    cause: str


def calls_of(test: Mapping[str, Any]) -> dict[SignalName, dict[Call, str]]:
    """What a test's status calls for, each with its text."""
    name, step, state = test["id"], test["step"], test["state"]
    alarms = {
        Call(name, 0, alarm["code"]): alarm["text"]
        for alarm in test["alarms"]
        if alarm["code"] != "gauge_resetting"
    }
    if test.get("halted"):
        alarms[Call(name, 0, "halted")] = test["prompt"]
    return {
        "advance": {Call(name, step, test["instruction"] or state): test["prompt"]} if test["calls"] else {},
        "alarm": alarms,
        "reading": {Call(name, step, "enter"): test["prompt"]} if test.get("enter") else {},
    }


class Signals:
    def __init__(
        self,
        rig: Rig,
        tests: Callable[[], Sequence[Mapping[str, Any]]],
        troubles: Callable[[], Sequence[str]] = tuple,
    ) -> None:
        """`troubles` are alarms of the rig itself."""
        self._rig, self._tests, self._troubles = rig, tests, troubles
        self._problems: dict[tuple[SignalName, str], str] = {}

    def calls(self, name: SignalName) -> dict[Call, str]:
        own = {Call("", 0, "rig"): text for text in self._troubles() if name == "alarm"}
        return own | {call: text for test in self._tests() for call, text in calls_of(test)[name].items()}

    def status(self) -> dict[str, Any]:
        return {
            name: {
                "on": bool(self.calls(name)),
                "problem": "; ".join(text for (of, _), text in self._problems.items() if of == name) or None,
            }
            for name in self._rig.signals
        }

    def report(self, name: SignalName, means: str, problem: str | None) -> None:
        if problem and self._problems.get((name, means)) != problem:
            self._problems[name, means] = problem
            log.error("a signal cannot be given", signal=name, by=means, problem=problem)
        elif not problem and (name, means) in self._problems:
            del self._problems[name, means]
            log.info("a signal works again", signal=name, by=means)

    async def run_command(self, name: SignalName) -> None:
        """Run the signal's command once for each new call, one at a time."""
        told: set[Call] = set()
        while True:
            calls = self.calls(name)
            told &= calls.keys()
            if (call := next((call for call in calls if call not in told), None)) is None:
                await asyncio.sleep(LOOK_EVERY_MS / 1000)
                continue
            told.add(call)
            facts = {"signal": name, "rig": self._rig.name, "test": call.test, "text": calls[call]}
            self.report(name, "command", await run_with(self._rig.signals[name].command or (), facts))


async def run_with(command: Sequence[str], facts: Mapping[str, str]) -> str | None:
    """Returns what went wrong. No shell is involved, so a text is only ever part of one argument."""
    arguments = [re.sub(r"\{(\w+)}", lambda match: facts.get(match[1], match[0]), each) for each in command]
    environment = {key: value for key, value in os.environ.items() if not key.startswith(_PRIVATE)}
    environment |= {f"SOILDAQ_{key.upper()}": value for key, value in facts.items()}
    nothing = subprocess.DEVNULL
    try:  # not asyncio's own subprocesses, which the selector loop lacks on Windows
        process = await asyncio.to_thread(
            subprocess.Popen, arguments, env=environment, stdin=nothing, stdout=nothing
        )
    except (OSError, ValueError) as error:
        return tr(
            "cannot run {program}: {error}; check `command`",
            program=command[0],
            error=getattr(error, "strerror", error),
        )
    try:
        for _ in range(_COMMAND_S * 20):
            if (status := process.poll()) is not None:
                return (
                    tr("{program} exited with {status}", program=command[0], status=status)
                    if status
                    else None
                )
            await asyncio.sleep(0.05)
        return tr("{program} was ended after {command_s} s", program=command[0], command_s=_COMMAND_S)
    finally:
        process.kill()
        process.wait()


class Relay:
    """On while its signal is called for; or, with `pulse`, for that long at each new call."""

    def __init__(
        self, name: SignalName, signal: Signal, driver: Driver, output: str, signals: Signals, clock: Clock
    ) -> None:
        self._name, self._pulse_ms, self._driver, self._output = name, signal.pulse_ms, driver, output
        self._signals, self._clock = signals, clock
        self._told: set[Call] = set()
        self._pulse_ends_ms = self._renew_at_ms = 0
        self._on: bool | None = None  # as last read back

    async def follow(self) -> None:
        now_ms, calls = self._clock.now_ms(), self._signals.calls(self._name).keys()
        if self._pulse_ms and calls - self._told:
            self._pulse_ends_ms = now_ms + self._pulse_ms
        on = bool(calls) and (not self._pulse_ms or now_ms < self._pulse_ends_ms)
        if on != self._on or now_ms >= self._renew_at_ms:
            try:
                await self._driver.switch(self._output, on, _LIT_S)
            except Trouble as trouble:
                self._on = None
                self._signals.report(self._name, "relay", trouble.detail)
                return  # a call that was not given stays new
            self._on, self._renew_at_ms = on, now_ms + _RENEW_MS
            self._signals.report(self._name, "relay", None)
        self._told = set(calls)

    async def release(self) -> None:
        if self._on is not False:
            await self._driver.switch(self._output, False, 0)
