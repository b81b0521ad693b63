"""The two long-running commands: the daemon at the rig, and the collector."""

import os
from pathlib import Path
from typing import Annotated

import typer

from daq.cli.options import DEFAULT_DATA, Data, RigPath
from daq.core.broker_address import BrokerAddress
from daq.core.errors import InputError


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
    from daq.cli.process import Stop, run_process
    from daq.cli.station import operate
    from daq.service.clock import SteppedClock, SystemClock
    from daq.service.daemon import open_daemon
    from daq.settings.plan import bind_plans, load_plan
    from daq.settings.rig import load_rig
    from daq.tasks import race

    rig = load_rig(rig_path)
    plans = [load_plan(path) for path in plan_paths or ()]
    bound = bind_plans(rig, plans, str(rig_path), simulated=rig.simulated or speed is not None)

    async def work() -> None:
        stop = Stop(outlive_terminal=True)
        clock = SteppedClock() if speed else SystemClock()
        with open_daemon(rig, data, clock) as daemon:
            for test_id, started in bound.items():
                daemon.roster.start_or_resume(test_id, started, must=exit_when_done)
            until = [stop.requested(), *([daemon.roster.all_ended()] if exit_when_done else [])]
            if speed and isinstance(clock, SteppedClock):
                until.append(clock.run(speed))
            await operate(daemon, race(*until), stop.overdue)

    run_process(work)


def collect(
    mqtt: Annotated[
        str, typer.Option(metavar="URL", envvar="DAQ_MQTT__URL", help="Such as mqtt://127.0.0.1:1883.")
    ],
    data: Data = DEFAULT_DATA,
) -> None:
    """Store what rigs publish, in SQLite in the data folder."""
    from daq.cli.process import Stop, run_process
    from daq.tasks import race
    from daq.telemetry.collector import open_collector

    try:
        address = BrokerAddress.parse(mqtt, os.getenv("DAQ_MQTT__USERNAME"), os.getenv("DAQ_MQTT__PASSWORD"))
    except ValueError as error:
        raise InputError(f"--mqtt: {error}") from None

    async def work() -> None:
        with open_collector(address, data) as collector:
            await race(collector.run(), Stop(outlive_terminal=True).requested())

    run_process(work)
