"""Commands that need no hardware."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from daq.cli import text
from daq.cli.options import DEFAULT_DATA, Data, Json, MethodName, emit
from daq.cli.prepare import examples_for

Seed = Annotated[int, typer.Option(help="Seeds the noise and the operator.")]
Modulus = Annotated[float, typer.Option(min=1, max=500, metavar="MPA", help="The E that the soil is given.")]


def demo(
    method: MethodName = "plate",
    speed: Annotated[float, typer.Option(min=0.1, max=1e9, help="Simulated seconds per real one.")] = 1500,
    headless: Annotated[bool, typer.Option("--headless", help="No console, only the log.")] = False,
    seed: Seed = 1,
    modulus: Modulus = 16,
    data: Annotated[
        Path | None,
        typer.Option("--data", metavar="DIR", envvar="DAQ_DATA", help="Keep the records in this folder."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Run a whole simulated test: instruments, daemon, broker, collector, console and result."""
    from daq.cli.demo import Demo
    from daq.cli.process import run_process

    watched = not headless and not as_json and sys.stdin.isatty() and sys.stdout.isatty()
    result = run_process(Demo(examples_for(method), data, speed, seed, modulus, watched).run)

    def show(result: dict[str, Any]) -> None:
        text.result(result)
        told, e_mpa = result["simulation"], result["results"]["e_exact_mpa"]
        found = f"; the test found {e_mpa:.2f} MPa, {e_mpa / told['e_mpa'] - 1:+.1%}" if e_mpa else ""
        print(f"\nThe simulated soil was given E = {told['e_mpa']:g} MPa{found}.")
        print(f"{told['hours']:.1f} hours were simulated. This result was read from the {told['read_from']}.")

    emit(result, as_json, show)


def sim(
    method: Annotated[
        str, typer.Argument(metavar="METHOD", help="plate; or a device profile, for that device alone.")
    ],
    replay: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Show these readings, not a model's.")
    ] = None,
    plan: Annotated[
        Path | None,
        typer.Option("--plan", metavar="PLAN", help="Take the plate and the soil's kind from this plan."),
    ] = None,
    speed: Annotated[float, typer.Option(min=0.1, max=2000, help="Give `daq run` the same.")] = 1,
    seed: Seed = 1,
    modulus: Modulus = 16,
    port: Annotated[
        int,
        typer.Option(
            min=0, max=65534, help="For RTU over TCP; Modbus TCP is on the next. 0 takes free ones."
        ),
    ] = 5020,
    fault: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KIND[:RATE]",
            help="silence, late, short, corrupt, stray, echo, unplug, stuck, spike or all; may be repeated.",
        ),
    ] = None,
    operator: Annotated[bool, typer.Option(help="Someone pumps when the daemon on --data asks.")] = True,
    data: Data = DEFAULT_DATA,
    as_json: Json = False,
) -> None:
    """Run the simulated rig alone, on a serial port and on loopback, for any Modbus client to read."""
    from daq.cli.process import run_process
    from daq.cli.sim import Simulation, parse_faults

    faults = parse_faults(fault or (), seed)
    run_process(
        Simulation(method, plan, replay, data, speed, seed, modulus, port, faults, operator, as_json).run
    )
