"""The real daemon and drivers against the simulated rig, on a clock that the test steps."""

import asyncio
import functools
import tomllib
from contextlib import asynccontextmanager
from pathlib import Path

from daq.cli.scenes import SCENES
from daq.cli.scenes.scene import Setting
from daq.cli.station import operate
from daq.core.words import tr
from daq.service.client import request
from daq.service.clock import SteppedClock
from daq.service.opening import open_daemon
from daq.service.running import _CATCHING_UP
from daq.settings.files import merged
from daq.settings.rig import rig_from
from simulators import plate_bus
from simulators.modbus import RtuSession
from simulators.operator import Operator
from simulators.ports import serial_port
from simulators.rigs.plate import GAUGES
from simulators.wiring import Wiring
from support.devices import PATIENT
from support.plans import plan_file

# Five steps of half an hour or so.
SAND = {"soil": {"kind": "coarse-sand", "density": "medium"}}
# A reply is awaited in real time. A test of a silent device gives its bus a shorter timeout.
_PATIENT_BUS = {"buses": {"main": {"timeout": PATIENT}}}


def asynchronous(test):
    @functools.wraps(test)
    def run(*arguments, **fixtures):
        asyncio.run(test(*arguments, **fixtures))

    return run


async def soon(condition):
    """Wait for real I/O. pytest's timeout ends a test that hangs."""
    while not condition():  # noqa: ASYNC110 - any condition may be given, so there is no event to wait for
        await asyncio.sleep(0.01)


class Site:
    def __init__(self, data, plan=None, every_s=30, roles=("force", *GAUGES), **rig):
        self.data, self.clock = data, SteppedClock()
        self.plan = plan or plan_file(**SAND)
        self.scene = SCENES["plate"].build(self.plan.plan, Setting(self.now_s, 1, 16))
        self.operator = Operator(self.scene, self.now_s, seed=1)
        self.port = data.parent / f"{data.name}-port"
        usual = merged(tomllib.loads(plate_bus.rig_file(str(self.port), roles, every_s)), _PATIENT_BUS)
        self.rig = merged(usual, rig)
        self.devices = plate_bus.devices(self.scene.show)

    def now_s(self):
        return self.clock.now_ms() / 1000

    def plugged_in(self):
        return serial_port(RtuSession(self.devices), self.port)

    @asynccontextmanager
    async def running(self, start=True, damage=None):
        rig, stop = rig_from(self.rig, Path("rig.toml")), asyncio.Event()
        self.clock.before_step.clear()
        with open_daemon(rig, self.data, self.clock, damage) as self.daemon:
            if start:
                started = self.plan.start(rig.pinned_channels(), rig.name, "rig.toml", simulated=True)
                self.daemon.roster.start_or_resume(self.plan.plan.id, started)
            task = asyncio.create_task(operate(self.daemon, stop.wait()))
            tester = asyncio.current_task()
            task.add_done_callback(
                lambda _: stop.is_set() or tester.cancel()
            )  # its error is then raised below
            try:
                await self.step()
                await soon(lambda: all(test["prompt"] != tr(_CATCHING_UP) for test in self.status["tests"]))
                yield self
            finally:
                stop.set()
                await task

    @property
    def status(self):
        return self.daemon.status()

    @property
    def test(self):
        return self.status["tests"][0]

    async def step(self):
        self.clock.step_to(await self.clock.settle())
        while await self.clock.settle() <= self.clock.now_ms():
            self.clock.step_to(self.clock.now_ms())

    async def until(self, condition):
        while not condition():
            if self.operator and self.status["tests"] and self.operator.look(self.test):
                await self.send("confirmed")
            await self.step()
            assert self.now_s() < 200_000, self.status

    async def wait(self, minutes):
        end_s = self.now_s() + minutes * 60
        await self.until(lambda: self.now_s() >= end_s)

    async def finish(self):
        await self.until(lambda: self.test["state"] == "done")

    async def send(self, command, test=None, **fields):
        return await asyncio.to_thread(request, self.data, command, test=test, fields=fields)


def wired(site, source, every_s):
    wiring = Wiring(source.roles)
    site.rig = merged(tomllib.loads(wiring.rig_file(str(site.port), every_s)), _PATIENT_BUS)
    site.devices, site.operator = wiring.devices(source.show, site.now_s), None


async def until(site, source, condition):
    while not condition():
        for test in source.attend(site.status["tests"]):
            await site.send("confirmed", test)
        await site.step()
