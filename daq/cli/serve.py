"""The two long-running commands: the daemon at the rig, and the collector."""

import math
import os
import re
import sys
import time
from pathlib import Path
from typing import Annotated

import typer

from daq.cli.options import DEFAULT_DATA, Data, RigPath, StoreUrl
from daq.core.broker_address import BrokerAddress
from daq.core.errors import InputError
from daq.core.words import tr
from daq.service import systemd

_LEAST_BETWEEN_SALVAGES_S, _LONGEST_SALVAGE_S = 60, 3600


def _load_structlog_alone() -> None:
    """It would load Rich, which takes 4 MB, for tracebacks that we do not use."""
    if "rich" not in sys.modules:
        sys.modules["rich"] = None  # type: ignore[assignment]
        import structlog  # noqa: F401

        del sys.modules["rich"]


def run(
    rig_path: RigPath,
    plan_paths: Annotated[
        list[Path] | None, typer.Argument(metavar="[PLAN]...", help="Tests to start.")
    ] = None,
    exit_when_done: Annotated[
        bool, typer.Option("--exit-when-done", help="Exit once the tests have ended.")
    ] = False,
    speed: Annotated[
        float | None,
        typer.Option(min=0.1, max=1e6, help="Keep pace with `daq sim --speed`. Marks the data as simulated."),
    ] = None,
    data: Data = DEFAULT_DATA,
) -> None:
    """Run the daemon: log every channel, start the plans, and resume unfinished tests."""
    with systemd.reporting_failure(data):
        _run_daemon(rig_path, plan_paths or [], data, exit_when_done, speed)


def _run_daemon(
    rig_path: Path, plan_paths: list[Path], data: Path, exit_when_done: bool, speed: float | None
) -> None:
    _load_structlog_alone()
    from daq import watchdog
    from daq.cli.process import Stop, run_process
    from daq.cli.station import operate
    from daq.service.clock import SteppedClock, SystemClock
    from daq.service.opening import NeedsSalvage, open_daemon
    from daq.settings.plan import bind_plans, load_plan
    from daq.settings.rig import load_rig
    from daq.tasks import race

    rig = load_rig(rig_path)
    simulated = rig.simulated or speed is not None
    bound = bind_plans(rig, [load_plan(path) for path in plan_paths], str(rig_path), simulated=simulated)
    if simulated:
        systemd.check_can_simulate_in(data)

    async def work() -> None:
        stop = Stop(outlive_terminal=True)
        clock = SteppedClock() if speed else SystemClock()
        damage, salvaged_s = None, -math.inf
        while True:
            try:
                with open_daemon(rig, data, clock, damage) as daemon:
                    for test_id, started in bound.items():
                        daemon.roster.start_or_resume(test_id, started, must=exit_when_done)
                    systemd.forget_failure(data)
                    until = [stop.requested(), watchdog.feed(lambda: daemon.is_progressing)]
                    until += [daemon.roster.all_ended()] if exit_when_done else []
                    if speed and isinstance(clock, SteppedClock):
                        until += [clock.run(speed), *([] if rig.instruments else [clock.tick()])]
                    await operate(daemon, race(*until), stop.overdue)
                return
            except NeedsSalvage as found:
                if time.monotonic() - salvaged_s < _LEAST_BETWEEN_SALVAGES_S:
                    raise
                damage, salvaged_s = found, time.monotonic()
                watchdog.notify(f"WATCHDOG_USEC={_LONGEST_SALVAGE_S * 10**6}")

    run_process(work)


def _file(kind: str, what: str) -> object:
    return typer.Option(metavar="FILE", envvar=f"DAQ_MQTT__{kind}_FILE", help=what)


def collect(
    mqtt: Annotated[
        str, typer.Option(metavar="URL", envvar="DAQ_MQTT__URL", help="Such as mqtt://127.0.0.1:1883.")
    ],
    store: StoreUrl = None,
    rig: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only this rig; may be repeated.")
    ] = None,
    share: Annotated[
        str, typer.Option(metavar="K/N", help="Be the Kth of N collectors that split the rigs.")
    ] = "1/1",
    ca_file: Annotated[str | None, _file("CA", "The broker's authority, in place of the system's.")] = None,
    cert_file: Annotated[str | None, _file("CERT", "Our certificate, where the broker asks for one.")] = None,
    key_file: Annotated[str | None, _file("KEY", "Its key.")] = None,
    data: Data = DEFAULT_DATA,
) -> None:
    """Store what rigs publish: in SQLite in the data folder, or in PostgreSQL."""
    _load_structlog_alone()
    from daq import watchdog
    from daq.cli.process import Stop, run_process
    from daq.journal.stores import open_for_writing
    from daq.tasks import race
    from daq.telemetry.collector import Collector, Share

    try:
        address = BrokerAddress.parse(mqtt, os.getenv("DAQ_MQTT__USERNAME"), os.getenv("DAQ_MQTT__PASSWORD"))
        address = address.with_files(ca_file, cert_file, key_file)
    except ValueError as error:
        raise InputError.at("--mqtt", error) from None
    if not (part := re.fullmatch(r"(\d{1,4})/(\d{1,4})", share)) or not 1 <= int(part[1]) <= int(part[2]):
        raise InputError(
            tr("--share: {share!r} is not a part of a fleet; write 1/3, 2/3 or 3/3", share=share)
        )

    async def work() -> None:
        stop = Stop(outlive_terminal=True)
        with open_for_writing(data, store) as opened:
            collector = Collector(address, opened, Share(rig or (), int(part[1]), int(part[2])))
            await race(collector.run(), stop.requested(), watchdog.feed(lambda: collector.is_progressing))

    run_process(work)
