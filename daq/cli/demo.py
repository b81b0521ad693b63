"""`daq demo`: every part of the product in one process, with only the soil and the clock made up."""

import asyncio
import importlib.util
import tempfile
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import structlog

from daq.cli.process import Stop, log_to
from daq.cli.records import stored_result
from daq.cli.scenes import modelled_rig
from daq.cli.station import operate
from daq.core.broker_address import BrokerAddress
from daq.core.errors import Failure, InputError
from daq.core.events import Stopped
from daq.core.quantities import HOUR_MS
from daq.journal import folder
from daq.journal.archive import open_archive, unused_id
from daq.service.clock import SteppedClock
from daq.service.daemon import Daemon, open_daemon
from daq.settings.files import merged, read_toml
from daq.settings.plan import PlanFile
from daq.settings.rig import Rig, rig_from
from daq.tasks import race
from daq.telemetry.collector import open_collector
from simulators import plate_bus
from simulators.modbus import RtuSession
from simulators.operator import Operator
from simulators.ports import serial_port

log = structlog.get_logger()

_RIG = "demo"
_POLL_EVERY = "30 s"  # so that a day of polling fits in a minute, on a real port
_LINGER_S = 2.0


@dataclass
class Demo:
    examples: Path
    data: Path | None
    speed: float
    seed: int
    modulus_mpa: float
    watched: bool

    async def run(self) -> dict[str, Any]:
        clock = SteppedClock()
        plan = PlanFile.of(read_toml(self.examples / "plan.toml"), self.examples / "plan.toml")
        scene = modelled_rig(plan, self.modulus_mpa, lambda: clock.now_ms() / 1000, self.seed)
        operator = Operator(scene, lambda: clock.now_ms() / 1000, self.seed)
        with ExitStack() as parts:
            data = self.data or Path(parts.enter_context(tempfile.TemporaryDirectory(prefix="soildaq-")))
            _check_is_free(data)
            broker = _start_broker(parts)
            if self.watched:
                folder.create(data)
                parts.enter_context(log_to(parts.enter_context((data / "demo.log").open("a"))))
            rig = self._rig(
                parts.enter_context(serial_port(RtuSession(plate_bus.devices(scene.show)))), broker
            )
            daemon = parts.enter_context(open_daemon(rig, data, clock))
            collector = parts.enter_context(open_collector(broker, data / "collector")) if broker else None
            test_id = unused_id(_RIG, daemon.roster.ids)
            daemon.roster.start(test_id, plan.start(rig.pinned_channels(), rig.name, _RIG, simulated=True))

            async def obey() -> None:
                operator.look(daemon.roster.tests[test_id].status())

            clock.before_step.append(obey)
            station = operate(daemon, self._until_done(daemon, clock, data, test_id))
            await race(station, *([collector.run()] if collector else []))
            if collector and daemon.uplink_status()["backlog"]:
                raise Failure("the demo's records did not all reach its collector; the log says why")
            return stored_result(data / "collector" if collector else data, test_id) | {
                "simulation": {
                    "e_mpa": self.modulus_mpa,
                    "seed": self.seed,
                    "hours": round(clock.now_ms() / HOUR_MS, 2),
                    "read_from": "collector's store" if collector else "rig's journal",
                }
            }

    def _rig(self, port: str, broker: BrokerAddress | None) -> Rig:
        document = read_toml(self.examples / "rig.toml")
        changes = {
            "name": _RIG,
            "buses": {"main": {"port": port, "timeout": "5 s"}},
            "instruments": {name: {"every": _POLL_EVERY} for name in document["instruments"]},
            **({"mqtt": {"url": str(broker)}} if broker else {}),
        }
        return rig_from(merged(document, changes), self.examples / "rig.toml")

    async def _until_done(self, daemon: Daemon, clock: SteppedClock, data: Path, test_id: str) -> None:
        async def test() -> None:
            await race(daemon.roster.all_ended(), clock.run(self.speed))
            await asyncio.sleep(_LINGER_S if self.watched else 0)

        if self.watched:
            from daq.console.app import Console

            await Console(data).run_during(race(test(), Stop().requested()))
        else:
            await race(test(), Stop().requested())
        if daemon.roster.unfinished():
            daemon.roster.act(test_id, Stopped(reason="the demo was left"))


def _check_is_free(data: Path) -> None:
    """Made-up readings must never enter a real rig's journal."""
    with open_archive(data) as archive:
        for journal in archive.journals:
            opening = journal.database.opening(journal.id)
            ours = opening and opening.rig == _RIG and opening.simulated
            if journal.database.path.name == folder.JOURNAL and not (
                ours and all(t.end() for t in journal.tests())
            ):
                raise InputError(f"{data}: holds another run's journal; give the demo its own --data folder")


def _start_broker(parts: ExitStack) -> BrokerAddress | None:
    if importlib.util.find_spec("iotcore") is None:
        log.warning("no broker or collector in this demo; install soildaq with its extra [all] to have them")
        return None
    from daq.telemetry.embedded import embedded_broker

    return parts.enter_context(embedded_broker())
