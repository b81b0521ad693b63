"""`daq sim`: the simulated rig on its ports, with an operator who watches the daemon."""

import asyncio
import shlex
import sys
import time
from contextlib import AsyncExitStack, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from daq.cli import text
from daq.cli.options import emit
from daq.cli.process import Stop
from daq.cli.scenes import modelled_rig, recorded_rig
from daq.core.errors import Failure
from daq.journal import folder
from daq.service.client import request
from daq.settings.plan import load_plan
from daq.tasks import race
from simulators import plate_bus
from simulators.modbus import RtuSession, TcpSession
from simulators.operator import Operator
from simulators.plate import GAUGES
from simulators.ports import LOOPBACK, serial_port, tcp_port

_SWEEP_S = 0.03  # of real time, for the daemon to read every instrument and commit


@dataclass
class Simulation:
    examples: Path
    plan: Path | None
    replay: Path | None
    data: Path
    speed: float
    seed: int
    modulus_mpa: float
    port: int
    operator: bool
    as_json: bool

    async def run(self) -> None:
        stop, began_s = Stop(), time.monotonic()

        def now_s() -> float:
            return (time.monotonic() - began_s) * self.speed

        plan = load_plan(self.plan or self.examples / "plan.toml")
        every_s = max(1, round(self.speed * _SWEEP_S))
        scene: plate_bus.Scene
        if self.replay:
            scene, roles = recorded_rig(plan, self.replay, now_s, dwell_s=5 * every_s)
            operator = None
        else:
            scene = rig = modelled_rig(plan, self.modulus_mpa, now_s, self.seed)
            roles, operator = ["force", *GAUGES], Operator(rig, now_s, self.seed) if self.operator else None
        devices = plate_bus.devices(scene)
        async with AsyncExitStack() as ports:
            try:
                rtu = await ports.enter_async_context(tcp_port(lambda: RtuSession(devices), self.port))
                tcp = await ports.enter_async_context(
                    tcp_port(lambda: TcpSession(devices), self.port and rtu + 1)
                )
            except OSError as error:
                raise Failure(
                    f"--port: {error.strerror}; stop the other simulator, or use --port 0"
                ) from None
            ports.enter_context(folder.sole_writer(rig_path := self.data / "sim-rig.toml"))
            serial = ports.enter_context(serial_port(RtuSession(devices), self.data.resolve() / "sim-port"))
            rig_path.write_text(plate_bus.rig_file(serial, roles, every_s), encoding="utf-8")
            where = {
                "serial": serial,
                "rtu_over_tcp": f"socket://{LOOPBACK}:{rtu}",
                "modbus_tcp": f"{LOOPBACK}:{tcp}",
                "rig": str(rig_path),
            }
            emit(where, self.as_json, self._show)
            sys.stdout.flush()
            await race(stop.requested(), *([self._obey(operator)] if operator else []))

    async def _obey(self, operator: Operator) -> None:
        while True:
            with suppress(Failure):  # no daemon yet
                status = await asyncio.to_thread(request, self.data, "status")
                running = [
                    t for t in status["tests"] if t["simulated"] and t["state"] not in ("done", "stopped")
                ]
                if running and operator.look(running[0]):
                    await asyncio.to_thread(request, self.data, "confirmed", test=running[0]["id"])
            await asyncio.sleep(min(max(5 / self.speed, 0.02), 1))

    def _show(self, where: dict[str, Any]) -> None:
        print("The simulated rig is running. Ctrl+C stops it.\n")
        lines = [("Modbus RTU", "serial"), ("RTU over TCP", "rtu_over_tcp"), ("Modbus TCP", "modbus_tcp")]
        text.table([(name, where[key]) for name, key in lines], indent="  ")
        print()
        text.table([("Unit", "Registers", "Type", "Holds"), *plate_bus.REGISTER_MAP], indent="  ")
        command = ["daq", "run", where["rig"], str(self.plan or "PLAN"), "--data", str(self.data)]
        command += ["--speed", f"{self.speed:g}"] if self.speed != 1 else []
        print(f"\nTo read it over the serial port:\n  {shlex.join(command)}")
