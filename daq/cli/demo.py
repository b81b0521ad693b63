"""`daq demo`: every part of the product in one process, with only the soil and the clock made up."""

import asyncio
import importlib.util
import os
import tempfile
from collections.abc import Awaitable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import structlog

from daq.cli.process import Stop, log_to
from daq.cli.records import stored_result
from daq.cli.scenes import SCENES
from daq.cli.scenes.scene import Setting
from daq.cli.scenes.site import Site
from daq.cli.stages import wiring_of
from daq.cli.station import operate
from daq.core.broker_address import BrokerAddress
from daq.core.errors import Failure, InputError
from daq.core.events import Confirmed, LoggingStarted, Stopped
from daq.core.quantities import HOUR_MS
from daq.core.words import tr, verbatim
from daq.journal import folder
from daq.journal.archive import open_archive, unused_id
from daq.journal.stores import open_for_writing
from daq.methods.series import combine
from daq.service.clock import SteppedClock
from daq.service.daemon import Daemon
from daq.service.opening import open_daemon
from daq.service.systemd import check_can_simulate_in
from daq.settings.files import merged, read_toml
from daq.settings.plan import PlanFile
from daq.settings.rig import Rig, rig_from
from daq.tasks import race
from daq.telemetry.collector import Collector
from simulators.modbus import RtuSession
from simulators.ports import serial_port

log = structlog.get_logger()

_RIG = "demo"
_LINGER_S = 2.0


@dataclass
class Demo:
    examples: Path
    data: Path | None
    speed: float | None
    seed: int
    modulus_mpa: float | None
    watched: bool

    async def run(self) -> dict[str, Any]:
        clock, path = SteppedClock(), self.examples / "plan.toml"
        document = read_toml(path)
        scene = SCENES[method := document["method"]]
        plans = [PlanFile.of({**document, **changes}, path) for changes in scene.series]
        setting = Setting(lambda: clock.now_ms() / 1000, self.seed, scene.modulus(self.modulus_mpa))
        site = Site(plans[0].plan, setting)
        with ExitStack() as parts:
            data = self.data or Path(parts.enter_context(tempfile.TemporaryDirectory(prefix="soildaq-")))
            _check_is_free(data)
            broker = _start_broker(parts)
            if self.watched:
                folder.create(data)
                log_file = parts.enter_context(folder.create_file(data / folder.DEMO_LOG).open("a"))
                parts.enter_context(log_to(log_file))
            devices = wiring_of(method, site.roles).devices(site.show, setting.now_s)
            rig = self._rig(parts.enter_context(serial_port(RtuSession(devices))), scene.demo_every_s, broker)
            daemon = parts.enter_context(open_daemon(rig, data, clock))
            collector = broker and Collector(
                broker, parts.enter_context(open_for_writing(data / "collector", None))
            )
            series = Series(daemon, site, plans)
            clock.before_step.append(series.attend)
            testing = race(series.ended.wait(), clock.run(self.speed or scene.demo_speed))
            await race(
                operate(daemon, self._watch(daemon, testing, data)), *([collector.run()] if collector else [])
            )
            if collector and daemon.uplink_status()["backlog"]:
                raise Failure(tr("the demo's records did not all reach its collector; the log says why"))
            results = [stored_result(data / "collector" if collector else data, name) for name in series.ids]
            report = self._write_report(data / "collector" if collector else data, series.ids, method)
        result = combine(results) if len(results) > 1 else results[0]
        recovered = scene.recovered(plans[0].plan, setting.modulus_mpa, result["results"])
        return result | {
            "simulation": {
                "e_mpa": setting.modulus_mpa or None,
                "recovered": [each._asdict() for each in recovered],
                "seed": self.seed,
                "report": str(report),
                "hours": round(clock.now_ms() / HOUR_MS, 2),
                "read_from": verbatim("collector's store") if collector else verbatim("rig's journal"),
            }
        }

    def _write_report(self, data: Path, ids: Sequence[str], method: str) -> Path:
        from daq.reports.write import write_report

        here = self.data or (Path.cwd() if os.access(".", os.W_OK) else Path(tempfile.gettempdir()))
        with open_archive(data) as archive:
            write_report(archive, ids, path := here / f"soildaq-demo-{method}.pdf")
        return path

    def _rig(self, port: str, every_s: float, broker: BrokerAddress | None) -> Rig:
        document = read_toml(self.examples / "rig.toml")
        changes = {
            "name": _RIG,
            "buses": {"main": {"port": port, "timeout": "5 s"}},
            "instruments": {name: {"every": f"{every_s:g} s"} for name in document["instruments"]},
            **({"mqtt": {"url": str(broker)}} if broker else {}),
        }
        return rig_from(merged(document, changes), self.examples / "rig.toml")

    async def _watch(self, daemon: Daemon, testing: Awaitable[object], data: Path) -> None:
        async def test() -> None:
            await testing
            await asyncio.sleep(_LINGER_S if self.watched else 0)

        if self.watched:
            from daq.console.app import Console

            await Console(data).run_during(race(test(), Stop().requested()))
        else:
            await race(test(), Stop().requested())
        for test_id in daemon.roster.unfinished():
            daemon.roster.act(test_id, Stopped(reason=verbatim("the demo was left")))


class Series:
    """The demo's tests, each begun when the one before is done."""

    def __init__(self, daemon: Daemon, site: Site, plans: Sequence[PlanFile]) -> None:
        self.ids: list[str] = []
        self.ended = asyncio.Event()
        self._daemon, self._site, self._plans = daemon, site, list(plans)
        self._begin_next()

    def _begin_next(self) -> None:
        plan, rig, roster = self._plans.pop(0), self._daemon.rig, self._daemon.roster
        self.ids.append(unused_id(_RIG, roster.ids))
        roster.start(self.ids[-1], plan.start(rig.pinned_channels(), rig.name, _RIG, simulated=True))

    async def attend(self) -> None:
        roster = self._daemon.roster
        status = roster.tests[self.ids[-1]].status()
        for test_id in self._site.attend([status]):
            roster.act(test_id, Confirmed())
        if status["state"] == "done" and self._plans:
            self._begin_next()
        elif status["state"] in ("done", "stopped"):
            self.ended.set()


def _check_is_free(data: Path) -> None:
    """Made-up readings must never enter a real rig's journal."""
    check_can_simulate_in(data)
    with open_archive(data) as archive:
        for journal in archive.journals:
            opening = journal.store.opening(journal.id)
            ours = (
                opening
                and isinstance(opening.body, LoggingStarted)
                and opening.body.rig == _RIG
                and opening.body.simulated
            )
            if journal.store.name.endswith(folder.JOURNAL) and not (
                ours and all(t.end() for t in journal.tests())
            ):
                raise InputError(
                    tr("{data}: holds another run's journal; give the demo its own --data folder", data=data)
                )


def _start_broker(parts: ExitStack) -> BrokerAddress | None:
    if importlib.util.find_spec("iotcore") is None:
        log.warning("no broker or collector in this demo; install soildaq with its extra [all] to have them")
        return None
    from daq.telemetry.embedded import embedded_broker

    return parts.enter_context(embedded_broker())
