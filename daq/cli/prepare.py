"""Commands for before a test: write the files, and see what they imply."""

import shlex
from collections.abc import Iterable
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated, Any

import typer

from daq.cli import completion, text
from daq.cli.options import Json, MethodName, PlanPath, RigPath, UnusedData, emit
from daq.core.errors import InputError, os_reason, suggest
from daq.core.words import tr, verbatim
from daq.settings import shipped


def examples_for(method: str, also: Iterable[str] = ()) -> Path:
    known = completion.methods()
    if method not in known:
        problem = tr("{method!r} is not known", method=method)
        raise InputError.at("METHOD", f"{problem}; {suggest(method, [*known, *also])}")
    return shipped.EXAMPLES / method


def init(
    method: MethodName,
    directory: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write them.")],
    as_json: Json = False,
    _: UnusedData = None,
) -> None:
    """Write a commented rig.toml and plan.toml that work with `daq sim`."""
    examples = examples_for(method)
    files = {name: directory / f"{name}.toml" for name in ("rig", "plan")}
    for path in files.values():
        if path.exists():
            raise InputError(
                tr("{path}: is already there; move it away, or choose another folder", path=path)
            )
    try:
        directory.mkdir(parents=True, exist_ok=True)
        files["rig"].touch(0o640)  # it may be given a password; the group's access is for the service
        for path in files.values():
            path.write_bytes((examples / path.name).read_bytes())
    except OSError as error:
        problem = tr("cannot write there ({reason}); choose another folder", reason=os_reason(error))
        raise InputError.at(directory, problem) from None

    def show(written: dict[str, str]) -> None:
        print(tr("Wrote {rig} and {plan}. To try them, each in a terminal of its own:", **written))
        print(verbatim(f"  daq sim {method}\n  daq run {shlex.join(written.values())}\n  daq console"))

    emit({name: str(path) for name, path in files.items()}, as_json, show)


def plan(plan_path: PlanPath, as_json: Json = False, _: UnusedData = None) -> None:
    """Show the steps, schedule and criterion that a plan implies, each with its clause."""
    from daq.methods.names import clause_name
    from daq.settings.plan import load_plan

    loaded = load_plan(plan_path)
    outline = loaded.method.outline(loaded.plan)
    document = {
        "id": loaded.plan.id,
        "method": loaded.method.name,
        "standard": loaded.method.standard,
        **outline.figures,
        "rules": [line._asdict() for line in outline.lines],
        "deviations": [deviation._asdict() for deviation in outline.deviations],
    }

    def show(document: dict[str, Any]) -> None:
        print(f"{document['id']}: {text.method_of(document)}\n")
        text.table(
            [(line.subject, clause_name(line.clause), line.text) for line in outline.lines], indent="  "
        )
        text.deviations(document["deviations"])

    emit(document, as_json, show)


def check(
    rig_path: RigPath,
    plan_paths: Annotated[
        list[Path] | None, typer.Argument(metavar="[PLAN]...", help="Plans to run on it.")
    ] = None,
    live: Annotated[
        bool, typer.Option("--live", help="Also read every instrument, and try remedies on any that fails.")
    ] = False,
    as_json: Json = False,
    _: UnusedData = None,
) -> None:
    """Check a rig file, and that each plan can run on it."""
    from daq.methods import check_start, method_of
    from daq.settings import advice
    from daq.settings.plan import bind_plans, load_plan
    from daq.settings.rig import load_rig

    rig = load_rig(rig_path)
    bound = bind_plans(rig, [load_plan(path) for path in plan_paths or ()], str(rig_path), rig.simulated)
    document: dict[str, Any] = {
        "rig": rig.name,
        "channels": list(rig.channels),
        "warnings": advice.warnings(rig, datetime.now(UTC).date()),
        "tests": [
            {
                "id": test_id,
                "roles": {role: channel.name for role, channel in started.channels.items()},
                "deviations": [each._asdict() for each in method_of(started).foreseen_deviations(started)],
            }
            for test_id, started in bound.items()
        ],
    }
    for path, started in zip(plan_paths or (), bound.values(), strict=True):
        try:
            document["warnings"] += check_start(started)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None

    if live:
        from daq.cli.process import run_process
        from daq.service.live_check import check_live

        document["instruments"] = run_process(lambda: check_live(rig))

    def show(document: dict[str, Any]) -> None:
        print(
            tr(
                "{path} is valid: rig {name}, with channels {channels}.",
                path=rig_path,
                name=rig.name,
                channels=", ".join(rig.channels),
            )
        )
        for warning in document["warnings"]:
            print(" ", tr("Note: {warning}", warning=warning))
        for test in document["tests"]:
            roles = (
                role if role == name else tr("{name} as {role}", name=name, role=role)
                for role, name in test["roles"].items()
            )
            print(tr("Test {id} can run on it, reading {roles}.", id=test["id"], roles=", ".join(roles)))
            text.deviations(test["deviations"])

        text.instruments(document.get("instruments", {}))

    emit(document, as_json, show)
    if not all(each["ok"] for each in document.get("instruments", {}).values()):
        raise typer.Exit(1)
