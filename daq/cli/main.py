"""The list of commands, and the exit status: 0 done, 1 failed, 2 bad input."""

import io
import sys
from collections.abc import Callable
from itertools import takewhile
from typing import Annotated

import typer

from daq import __version__
from daq.cli import actions, calibrate, commission, custody, prepare, records, report, serve, simulate
from daq.cli.examples import epilog
from daq.cli.exports import export
from daq.cli.redacting import RedactedCommands, redact_output
from daq.core.errors import Failure, InputError, os_reason
from daq.core.words import verbatim
from daq.language import from_environment, speaking

app = typer.Typer(
    help="Runs a soil test at the rig: reads the instruments, keeps the schedule, and says when to load.",
    cls=RedactedCommands,
    no_args_is_help=True,
    context_settings={"help_option_names": ["--help", "-h"]},
    pretty_exceptions_enable=False,
)

_COMMANDS: dict[str, list[Callable[..., None]]] = {
    verbatim("Try it"): [simulate.demo, simulate.sim],
    "Prepare": [prepare.init, prepare.plan, prepare.check],
    "Commission": [commission.scan, commission.profiles, commission.send, calibrate.calibrate],
    "Run": [serve.run, serve.collect, actions.console, actions.status],
    "Operate": [actions.start, actions.confirm, actions.pause, actions.resume, actions.stop, actions.note],
    verbatim("Look after the gauges"): [actions.enter, actions.rezero, actions.drop],
    "Results": [records.import_, records.tests, records.results, report.report],
    verbatim("Keep the record"): [custody.verify, custody.backup, custody.load],
}
for panel, commands in _COMMANDS.items():
    for command in commands:
        settings = {"ignore_unknown_options": command is actions.enter}  # a value may be negative
        name = command.__name__.rstrip("_")
        app.command(name, rich_help_panel=panel, context_settings=settings, epilog=epilog(name))(command)
for each in export.registered_commands:
    assert each.callback
    each.epilog = epilog("export", each.name or each.callback.__name__)
app.add_typer(export, name="export", rich_help_panel="Results", epilog=epilog("export"))


def _show_version(asked: bool) -> None:
    if asked:
        print("soildaq", __version__)
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
    lang: Annotated[
        str | None,
        typer.Option(metavar="en|ru", help="In place of DAQ_LANG, or the locale. It may follow any command."),
    ] = None,
) -> None:
    pass


def _take_language(arguments: list[str]) -> str:
    """It is needed before a command's own options are parsed, and is taken out of them."""
    for index, word in enumerate(takewhile(lambda word: word != "--", arguments)):
        if word.startswith("--lang="):
            return arguments.pop(index).partition("=")[2]
        if word == "--lang" and index + 1 < len(arguments):
            del arguments[index]
            return arguments.pop(index)
    return from_environment()


def _run(arguments: list[str]) -> None:
    try:
        app(arguments, prog_name="daq")
    except OSError as error:
        raise Failure(
            f"{error.filename}: {os_reason(error)}" if error.filename else os_reason(error)
        ) from None


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # whatever the locale: names may be in any alphabet
            stream.reconfigure(encoding="utf-8", errors="replace")
    redact_output(arguments := sys.argv[1:])
    try:
        with speaking(_take_language(arguments)):
            _run(arguments)
    except (InputError, Failure) as error:
        print(error, file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
