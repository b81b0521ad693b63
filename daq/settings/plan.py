"""A plan file, and how its roles are filled by a rig's channels or a file's columns."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from daq.core.errors import InputError, suggest
from daq.core.events import Channel, ImportedFile, TestStarted
from daq.core.fields import BadKey
from daq.core.quantities import factor, format_duration
from daq.core.words import tr
from daq.methods import METHODS
from daq.methods.method import Method
from daq.methods.plan import ALL_GAUGES, Plan
from daq.settings.files import read_toml, validate, with_environment
from daq.settings.rig import Rig


@dataclass(frozen=True)
class PlanFile:
    path: Path
    method: Method[Any]
    plan: Plan
    document: dict[str, Any]  # as typed; this is what a test pins

    @classmethod
    def of(cls, document: dict[str, Any], path: Path) -> "PlanFile":
        method = _method(document, path)
        plan = validate(method.plan_type, document, path)
        of_columns = [*method.units, "time", "date", ALL_GAUGES]
        for table, roles, offered in (
            ("channels", [role for role in plan.channels if role not in ("time", "mark")], [*method.units]),
            ("columns", [*plan.columns], of_columns),
        ):
            if role := next((role for role in roles if role not in offered), None):
                problem = tr("unknown role")
                raise InputError.at(path, f"{table}.{role}", f"{problem}; {suggest(role, offered)}")
        return cls(path, method, plan, json.loads(json.dumps(document, default=str)))

    def start(
        self,
        channels: Mapping[str, Channel],
        rig: str,
        origin: str,
        *,
        simulated: bool = False,
        imported: ImportedFile | None = None,
    ) -> TestStarted:
        """The record that starts this plan on these channels. `origin` names them in messages."""
        method, mapped = self.method, self.plan.channels
        for role, name in mapped.items():
            if role in method.units and name not in channels:
                problem = tr("{origin} has no {name!r}", origin=origin, name=name)
                raise InputError.at(self.path, f"channels.{role}", f"{problem}; {suggest(name, channels)}")
        at_hand = {
            role: mapped.get(role, role) for role in method.units if mapped.get(role, role) in channels
        }
        try:
            roles = method.choose_roles(
                self.plan, {r: channels[name] for r, name in at_hand.items()}, imported is None
            )
        except BadKey as error:
            hint = tr("{origin} has: {channels}", origin=origin, channels=", ".join(channels))
            raise InputError(f"{self.path}: {error.key}: {error} ({hint})") from None
        bound: dict[str, Channel] = {}
        for role in roles:
            channel = channels[at_hand[role]]
            if other := next((other for other in bound if _same_input(bound[other], channel)), None):
                problem = tr(
                    "{other} reads {source!r} too; give each its own", other=other, source=channel.source
                )
                raise InputError.at(self.path, f"channels.{role}", problem)
            try:
                factor(channel.unit, method.units[role])
            except ValueError as error:
                problem = tr("cannot be {role}, as {error}", role=role, error=error)
                if imported:
                    problem = tr(
                        "{problem}. The plan can state it: set unit under [columns.{role}]",
                        problem=problem,
                        role=role,
                    )
                raise InputError.at(origin, channel.name, problem) from None
            bound[role] = channel
        started = TestStarted(
            method=method.name,
            method_version=method.version,
            rig=rig,
            plan=self.document,
            channels=bound,
            simulated=simulated,
            imported=imported,
        )
        self._check_pace(started, origin)
        return started

    def _check_pace(self, started: TestStarted, origin: str) -> None:
        longest_ms = self.method.longest_period_ms(self.plan)
        for channel in started.channels.values():
            if (channel.period_ms or 0) > longest_ms:
                instrument = channel.source.rpartition(".")[0]
                problem = tr(
                    "is too slow for the readings of {path}; make it {longest} or less",
                    path=self.path,
                    longest=format_duration(longest_ms),
                )
                raise InputError.at(origin, f"instruments.{instrument}.every", problem)


def _same_input(one: Channel, other: Channel) -> bool:
    return (one.wiring or one.source) == (other.wiring or other.source)


def load_plan(path: Path) -> PlanFile:
    document = read_toml(path)
    document.setdefault("id", path.stem)
    return PlanFile.of(with_environment(document, _method(document, path).plan_type, "DAQ_PLAN__"), path)


def bind_plans(rig: Rig, plans: Sequence[PlanFile], origin: str, simulated: bool) -> dict[str, TestStarted]:
    """The record that would start each plan on this rig, by id. It raises if any could not start."""
    bound: dict[str, TestStarted] = {}
    for plan in plans:
        started = plan.start(rig.pinned_channels(), rig.name, origin, simulated=simulated)
        if plan.plan.id in bound:
            problem = tr("another plan is {id!r} too; give each its own", id=plan.plan.id)
            raise InputError.at(plan.path, "id", problem)
        try:
            check_channels_free(started, bound)
        except InputError as error:
            raise InputError(f"{plan.path}: {error}") from None
        bound[plan.plan.id] = started
    return bound


def check_channels_free(started: TestStarted, others: dict[str, TestStarted]) -> None:
    names = {channel.name for channel in started.channels.values()}
    for test_id, other in others.items():
        if shared := sorted(names & {channel.name for channel in other.channels.values()}):
            problem = tr(
                "test {test_id} uses {shared}; end it first, or map other channels",
                test_id=test_id,
                shared=", ".join(shared),
            )
            raise InputError.at("channels", problem)


def _method(document: Mapping[str, Any], path: Path) -> Method[Any]:
    name = document.get("method")
    if name is None:
        remedy = (
            tr("this is a rig file; name a plan")
            if "buses" in document
            else tr('add it, such as method = "plate"')
        )
        raise InputError(tr("{path}: method: is missing; {remedy}", path=path, remedy=remedy))
    if not isinstance(name, str) or name not in METHODS:
        problem = tr("{name!r} is not known", name=name)
        raise InputError.at(path, "method", f"{problem}; {suggest(str(name), METHODS)}")
    return METHODS[name]
