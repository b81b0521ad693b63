"""Commands that need no hardware."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from daq.cli import completion, text
from daq.cli.options import DEFAULT_DATA, Data, Json, MethodName, emit
from daq.cli.prepare import examples_for
from daq.core.quantities import format_minutes, format_number, unit_name
from daq.core.words import tr

Seed = Annotated[int, typer.Option(help="Seeds the noise and the operator.")]
Modulus = Annotated[
    float | None,
    typer.Option(min=1, max=500, metavar="MPA", help="The E that the soil is given, where it has one."),
]


def _recovered(each: dict[str, Any]) -> tuple[str, ...]:
    given, found, unit = each["given"], each["found"], unit_name(each["unit"])
    cells = each["name"], f"{format_number(given, 'g')} {unit}"
    if found is None:
        return *cells, tr("nothing"), ""
    return *cells, f"{format_number(found, '.4g')} {unit}", tr("{share:+.1%}", share=found / given - 1)


def demo(
    method: MethodName = "plate",
    speed: Annotated[
        float | None, typer.Option(min=0.1, max=1e9, help="Simulated seconds per real one.")
    ] = None,
    headless: Annotated[bool, typer.Option("--headless", help="No console, only the log.")] = False,
    seed: Seed = 1,
    modulus: Modulus = None,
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
        (text.series if "tests" in result["results"] else text.result)(result)
        told = result["simulation"]
        print()
        text.table(
            [
                (tr("The simulated soil"), tr("was given"), tr("The test found"), ""),
                *map(_recovered, told["recovered"]),
            ]
        )
        print()
        print(tr("{duration} simulated.", duration=format_minutes(told["hours"] * 60)), end=" ")
        if told["read_from"].startswith("collector"):
            print(tr("Read from the collector's store."))
        else:
            print(tr("Read from the rig's journal."))
        print(tr("The report is in {path}", path=told["report"]))

    emit(result, as_json, show)


def sim(
    method: Annotated[
        str,
        typer.Argument(
            metavar="METHOD",
            help="A method; or a device profile, for that device alone.",
            autocompletion=completion.methods_and_profiles,
        ),
    ],
    replay: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Show these readings, not a model's.")
    ] = None,
    plan: Annotated[
        Path | None,
        typer.Option("--plan", metavar="PLAN", help="Take the apparatus and the soil's kind from this plan."),
    ] = None,
    speed: Annotated[float, typer.Option(min=0.1, max=2000, help="Give `daq run` the same.")] = 1,
    seed: Seed = 1,
    modulus: Modulus = None,
    frames: Annotated[int, typer.Option(min=1, max=30, help="A bank of this many oedometers.")] = 1,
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
            help="silence, late, short, corrupt, stray, garbage, echo, unplug, stuck, spike, or all. "
            "Also twin, gap, hangup, restamp, unit-zero, id-zero, id-swapped, length, heartbeat "
            "and few-registers. May be repeated.",
        ),
    ] = None,
    operator: Annotated[
        bool, typer.Option(help="Someone works the rig as the daemon on --data asks.")
    ] = True,
    data: Data = DEFAULT_DATA,
    as_json: Json = False,
) -> None:
    """Run the simulated rig alone, on a serial port and on loopback, for any Modbus client to read."""
    from daq.cli.process import run_process
    from daq.cli.sim import Simulation, parse_faults

    faults = parse_faults(fault or (), seed)
    run_process(
        Simulation(
            method, plan, replay, data, speed, seed, modulus, frames, port, faults, operator, as_json
        ).run
    )
