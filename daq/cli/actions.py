"""Commands that talk to the running daemon."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from daq.cli import completion, text
from daq.cli.options import DEFAULT_DATA, Data, Json, PlanPath, emit
from daq.core.errors import InputError
from daq.core.quantities import parse_quantity
from daq.core.words import tr
from daq.service.client import pair_up, request

Test = Annotated[
    str | None,
    typer.Option(
        "--test",
        metavar="ID",
        help="Which test, if several are running.",
        autocompletion=completion.running_tests,
    ),
]
Reason = Annotated[str, typer.Option("--reason", help="Why; it goes on record.")]


def _act(data: Path, as_json: bool, test: str | None, kind: str, **fields: object) -> None:
    emit(request(data, kind, test=test, fields=fields), as_json, text.test_line)


def status(data: Data = DEFAULT_DATA, as_json: Json = False) -> None:
    """Show the channels, the uplink, and what each test needs now."""
    emit(request(data, "status"), as_json, text.status)


def console(data: Data = DEFAULT_DATA) -> None:
    """Watch and operate the running daemon. Leaving the console does not stop a test."""
    if not (sys.stdin.isatty() and sys.stdout.isatty()):
        raise InputError(tr("the console needs a terminal; in a script, use `daq status`"))
    from daq.cli.process import Stop, run_process
    from daq.console.app import Console

    app = Console(data)

    async def watch() -> None:
        await app.run_during(Stop().requested())

    run_process(watch)
    raise typer.Exit(app.return_code or 0)


def start(plan_path: PlanPath, data: Data = DEFAULT_DATA, as_json: Json = False) -> None:
    """Begin a test on the running daemon."""
    from daq.settings.plan import load_plan

    emit(
        request(data, "start", path=str(plan_path), plan=load_plan(plan_path).document),
        as_json,
        text.test_line,
    )


def confirm(
    load: Annotated[
        str | None,
        typer.Option(help='With dead weights: the load now on, such as "0.1 MPa", if not as asked.'),
    ] = None,
    mark: Annotated[str, typer.Option(help="What has begun before it was asked for: wetting, or rods.")] = "",
    test: Test = None,
    data: Data = DEFAULT_DATA,
    as_json: Json = False,
) -> None:
    """Say that what the prompt asks for is done."""
    try:
        load_mpa = None if load is None else parse_quantity(load, "MPa")
    except ValueError as error:
        raise InputError.at("--load", error) from None
    if load_mpa is not None and load_mpa < 0:
        raise InputError(tr("--load: is negative; give the pressure on the soil"))
    _act(data, as_json, test, "confirmed", load_mpa=load_mpa, mark=mark)


def enter(
    readings: Annotated[
        list[str],
        typer.Argument(metavar="CHANNEL=VALUE...", help="Or just the values, in the prompt's order."),
    ],
    data: Data = DEFAULT_DATA,
    as_json: Json = False,
) -> None:
    """Type in what gauges that are read by eye show now."""
    due = [name for test in request(data, "status")["tests"] for name in test["enter"]]
    emit(request(data, "enter", values=pair_up(readings, due)), as_json, text.status)


def pause(test: Test = None, data: Data = DEFAULT_DATA, as_json: Json = False) -> None:
    """Take no readings and give no signal until `daq resume`. Samples are still logged."""
    _act(data, as_json, test, "paused")


def resume(test: Test = None, data: Data = DEFAULT_DATA, as_json: Json = False) -> None:
    """Go on after a pause."""
    _act(data, as_json, test, "resumed")


def stop(reason: Reason = "", test: Test = None, data: Data = DEFAULT_DATA, as_json: Json = False) -> None:
    """End a test early, for good. Its steps so far still give a result."""
    _act(data, as_json, test, "stopped", reason=reason)


def note(
    words: Annotated[list[str], typer.Argument(metavar="TEXT", help="What happened.")],
    test: Test = None,
    data: Data = DEFAULT_DATA,
    as_json: Json = False,
) -> None:
    """Put a remark on a test's record."""
    _act(data, as_json, test, "noted", text=" ".join(words))


def rezero(
    gauges: Annotated[list[str], typer.Argument(metavar="GAUGE...", help="Such as s1.")],
    test: Test = None,
    data: Data = DEFAULT_DATA,
    as_json: Json = False,
) -> None:
    """Reset a gauge without losing the settlement: run this, reset the gauge, then `daq confirm`."""
    _act(data, as_json, test, "rezero_begun", roles=gauges)


def drop(
    role: Annotated[str, typer.Argument(metavar="GAUGE", help="Such as s3, or the load channel's role.")],
    reason: Reason = "",
    test: Test = None,
    data: Data = DEFAULT_DATA,
    as_json: Json = False,
) -> None:
    """Go on without a failed gauge, for good. The result reports it as a deviation."""
    _act(data, as_json, test, "dropped", role=role, reason=reason)
