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
from daq.methods import METHODS
from daq.methods.method import Method
from daq.methods.plan import Plan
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
        for role in plan.channels:
            if role not in method.units and role not in ("time", "mark"):
                raise InputError(f"{path}: channels.{role}: unknown role; {suggest(role, method.units)}")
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
                raise InputError(
                    f"{self.path}: channels.{role}: {origin} has no {name!r}; {suggest(name, channels)}"
                )
        at_hand = {
            role: mapped.get(role, role) for role in method.units if mapped.get(role, role) in channels
        }
        try:
            roles = method.choose_roles(
                self.plan, {r: channels[name] for r, name in at_hand.items()}, imported is None
            )
        except BadKey as error:
            raise InputError(
                f"{self.path}: {error.key}: {error} ({origin} has: {', '.join(channels)})"
            ) from None
        bound: dict[str, Channel] = {}
        for role in roles:
            channel = channels[at_hand[role]]
            if other := next((other for other in bound if _same_input(bound[other], channel)), None):
                raise InputError(
                    f"{self.path}: channels.{role}: {other} reads {channel.source!r} too; give each its own"
                )
            try:
                factor(channel.unit, method.units[role])
            except ValueError as error:
                raise InputError(f"{origin}: {channel.name}: cannot be {role}, as {error}") from None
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
                raise InputError(
                    f"{origin}: instruments.{channel.source.rpartition('.')[0]}.every: is too slow for the "
                    f"readings of {self.path}; make it {format_duration(longest_ms)} or less"
                )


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
            raise InputError(f"{plan.path}: id: another plan is {plan.plan.id!r} too; give each its own")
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
            raise InputError(
                f"channels: test {test_id} uses {', '.join(shared)}; end it first, or map other channels"
            )


def _method(document: Mapping[str, Any], path: Path) -> Method[Any]:
    name = document.get("method")
    if name is None:
        remedy = (
            "this is a rig file; name a plan" if "buses" in document else 'add it, such as method = "plate"'
        )
        raise InputError(f"{path}: method: is missing; {remedy}")
    if not isinstance(name, str) or name not in METHODS:
        raise InputError(f"{path}: method: {name!r} is not known; {suggest(str(name), METHODS)}")
    return METHODS[name]
