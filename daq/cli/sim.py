"""`daq sim`: the simulated rig on its ports, with an operator who watches the daemon."""

import asyncio
import re
import shlex
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import AsyncExitStack, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from daq.cli import text
from daq.cli.options import emit
from daq.cli.prepare import examples_for
from daq.cli.process import Stop
from daq.cli.replay import Replay
from daq.cli.scenes import SCENES
from daq.cli.scenes.scene import Setting
from daq.cli.scenes.site import Site
from daq.cli.stages import Stage, device_stage, method_stage
from daq.core.errors import Failure, InputError, os_reason, suggest
from daq.core.words import tr, tr_later
from daq.journal import folder
from daq.service.client import SOCKET, request
from daq.service.systemd import is_the_services
from daq.settings.buses import shipped_profiles
from daq.settings.plan import load_plan
from daq.tasks import race
from simulators.faults import KINDS, QUIRKS, Faults
from simulators.ports import LOOPBACK, serial_port

_USUAL_RATE, _USUAL_RATES = 0.03, {"echo": 1.0, "unplug": 0.003, "stuck": 0.003, "spike": 0.005}
_USUAL_RATES |= dict.fromkeys(QUIRKS, 1.0)
_SWEEP_S = 0.03  # of real time, for the daemon to read every instrument and commit
# The simulators know no catalogue, so the words of their register maps are marked here.
REGISTER_MAP_TEXTS = (
    tr_later("Registers"),
    tr_later("Type"),
    tr_later("Holds"),
    tr_later("Device"),
    tr_later("Shows"),
    tr_later("pressure in bar, as a Keller Series 30"),
    tr_later("s1, s2, s3 and control in µm"),
    tr_later("force in kN"),
    tr_later("uint32 in register 0"),
)


def parse_faults(typed: Sequence[str], seed: int) -> Faults:
    rates: dict[str, float] = {}
    for kind, _, rate in (each.partition(":") for spec in typed for each in spec.split(",")):
        if kind not in (*KINDS, *QUIRKS, "all"):
            problem = tr("{kind!r} is not known", kind=kind)
            raise InputError.at("--fault", f"{problem}; {suggest(kind, [*KINDS, *QUIRKS, 'all'])}")
        if rate and not re.fullmatch(r"0?\.\d+|0|1(\.0*)?", rate):
            problem = tr(
                "{rate!r} is not a chance; write one from 0 to 1, such as {kind}:0.05", rate=rate, kind=kind
            )
            raise InputError.at("--fault", problem)
        for each in KINDS if kind == "all" else [kind]:
            rates[each] = float(rate) if rate else _USUAL_RATES.get(each, _USUAL_RATE)
    return Faults(rates, seed)


@dataclass
class Simulation:
    subject: str  # a method, or a device's profile
    plan: Path | None
    replay: Path | None
    data: Path
    speed: float
    seed: int
    modulus_mpa: float | None
    frames: int
    port: int
    faults: Faults
    operator: bool
    as_json: bool

    async def run(self) -> None:
        stop, began_s = Stop(), time.monotonic()

        def now_s() -> float:
            return (time.monotonic() - began_s) * self.speed

        stage = self._stage(now_s)
        async with AsyncExitStack() as ports:
            where: dict[str, str] = {}
            try:
                for index, (key, scheme, server) in enumerate(stage.servers):
                    number = await ports.enter_async_context(server(self.port and self.port + index))
                    where[key] = f"{scheme}{LOOPBACK}:{number}"
            except OSError as error:
                raise Failure(
                    tr(
                        "--port: {port}: {reason}; stop the other simulator, or use --port 0",
                        port=self.port,
                        reason=os_reason(error),
                    )
                ) from None
            home = self._folder()
            ports.enter_context(folder.sole_writer(rig_path := home / "sim-rig.toml"))
            link = home.resolve() / "sim-port"
            where = {
                "serial": ports.enter_context(serial_port(stage.session(), link, faults=self.faults)),
                **where,
            }
            folder.create_file(rig_path).write_text(stage.rig_file(where), encoding="utf-8")
            emit(where | {"rig": str(rig_path)}, self.as_json, lambda where: self._show(where, stage, home))
            sys.stdout.flush()
            attend = stage.attend if self.operator else None
            await race(stop.requested(), *(self._obey(attend, each) for each in {self.data, home} if attend))

    def _folder(self) -> Path:
        """Where the simulator keeps its files. It is the data folder, unless that is left to the service.

        On a rig, DAQ_DATA names a folder that only systemd can make, at the service's first start.
        """
        try:
            if not is_the_services(self.data):
                folder.create(self.data)
                return self.data
        except InputError:
            if self.data.exists() or not self.data.parent.is_dir():
                raise
        return folder.default()

    def _stage(self, now_s: Callable[[], float]) -> Stage:
        if self.subject in shipped_profiles():
            if self.replay or self.plan:
                raise InputError(tr("--replay and --plan are for a method; name one, such as plate"))
            return device_stage(self.subject, now_s, self.faults)
        examples = examples_for(self.subject, also=shipped_profiles())
        plan = load_plan(self.plan or examples / "plan.toml")
        if plan.method.name != self.subject:
            problem = tr("is {method}; run `daq sim {method}`", method=plan.method.name)
            raise InputError.at(plan.path, "method", problem)
        scene, longest_s = SCENES[self.subject], plan.method.longest_period_ms(plan.plan) / 1000
        every_s = min(max(scene.every_s, round(self.speed * _SWEEP_S, 1)), longest_s)
        if self.speed * _SWEEP_S > longest_s * 1.001:
            problem = tr(
                "no daemon could poll often enough; use {most:.0f} or less", most=longest_s / _SWEEP_S
            )
            raise InputError.at("--speed", problem)
        if self.frames > 1 and (self.subject != "oedometer" or self.replay):
            raise InputError(tr("--frames: only oedometers stand in a bank, and not for --replay"))
        source: Replay | Site
        if self.replay:
            source = Replay(plan, self.replay, now_s, every_s)
        else:
            source = Site(plan.plan, Setting(now_s, self.seed, scene.modulus(self.modulus_mpa)), self.frames)
        stage = method_stage(self.subject, source.show, source.roles, now_s, every_s, self.faults)
        return stage._replace(attend=source.attend)

    async def _obey(self, attend: Callable[[Sequence[Mapping[str, Any]]], list[str]], data: Path) -> None:
        while True:
            with suppress(Failure, OSError):  # no daemon yet
                (data / SOCKET).stat()  # without one, a request would ask systemd why, many times a second
                for test in attend((await asyncio.to_thread(request, data, "status"))["tests"]):
                    await asyncio.to_thread(request, data, "confirmed", test=test)
            await asyncio.sleep(max(SCENES[self.subject].every_s / self.speed, 0.02))

    def _show(self, where: dict[str, Any], stage: Stage, home: Path) -> None:
        print(tr("The simulator is running. Ctrl+C stops it."), end="\n\n")
        text.table(
            [(key.replace("_", " "), port) for key, port in where.items() if key != "rig"], indent="  "
        )
        if stage.register_map:
            print()
            (_, *heads), *rows = ([tr(str(cell)) for cell in row] for row in stage.register_map)
            text.table([(tr("Address"), *heads), *rows], indent="  ")
        command = ["daq", "run", where["rig"], *([str(self.plan or "PLAN")] if stage.register_map else [])]
        command += ["--data", str(home), *(["--speed", f"{self.speed:g}"] if self.speed != 1 else [])]
        print(f"\n{tr('To read it:')}\n  {shlex.join(command)}")
