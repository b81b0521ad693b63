"""What every method provides, and the result document that they share."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

from daq.core.errors import Failure
from daq.core.events import Channel, TestStarted
from daq.core.history import History
from daq.core.procedure import Bench, Procedure
from daq.core.runner import Runner
from daq.core.words import tr
from daq.methods.deviations import (
    Deviation,
    assumed_units,
    expired_calibrations,
    record_deviations,
    without_times,
)
from daq.methods.outlines import Outline
from daq.methods.plan import Plan
from daq.methods.screens import Screen, nothing_wrong

P = TypeVar("P", bound=Plan)


Document = Mapping[str, Any]


class Outcome(NamedTuple):
    tables: dict[str, list[dict[str, Any]]]  # `steps`, and any others
    results: dict[str, Any]
    summary: str
    deviations: list[Deviation]
    settles: tuple[str, ...] = ()  # of a series: its tests' deviations that it speaks for


@dataclass(frozen=True)
class Method(Generic[P]):
    name: str
    standard: str
    version: int  # raised whenever the same records would give other decisions
    calibration_valid_months: int
    plan_type: type[P]
    units: Mapping[str, str]  # every role that it knows, with the unit it works in
    outline: Callable[[P], Outline]
    choose_roles: Callable[[P, Mapping[str, Channel], bool], list[str]]  # of those at hand; live or not
    longest_period_ms: Callable[[P], int]  # the slowest polling that still takes every reading
    check_bench: Callable[[P, Bench], list[Deviation]]
    conduct: Callable[[P, Bench], Procedure]
    evaluate: Callable[[P, History], Outcome]
    combine: Callable[[Sequence[Document]], Outcome] | None = None  # what a series of results gives
    marks: tuple[str, ...] = ()  # what the column `mark` of a file may hold
    screen: Callable[[P], Screen] = lambda plan: nothing_wrong
    needs_time: bool = True  # as a column of a file
    # For a new live test only, so that one which has begun always resumes. It gives notes, or raises BadKey.
    check_start: Callable[[P, Bench], list[str]] = lambda plan, bench: []

    def bench(self, started: TestStarted) -> Bench:
        live = started.imported is None
        return Bench(started.channels, self.units, live, started.method_version, started.is_timed)

    def runner(self, test: str, started: TestStarted) -> Runner:
        bench = self.bench(started)
        return Runner(test, bench, self.conduct(self.pinned_plan(started), bench))

    def pinned_period_ms(self, started: TestStarted) -> int:
        return self.longest_period_ms(self.pinned_plan(started))

    def foreseen_deviations(self, started: TestStarted) -> list[Deviation]:
        """Those that the plan and the rig settle before any load goes on."""
        plan = self.pinned_plan(started)
        of_rig = [*self.check_bench(plan, self.bench(started)), *assumed_units(started.channels.values())]
        return [*self.outline(plan).deviations, *of_rig]

    def result(self, history: History) -> dict[str, Any]:
        started = history.started
        outcome = self.evaluate(self.pinned_plan(started), history)
        deviations = [*self.foreseen_deviations(started), *outcome.deviations, *record_deviations(history)]
        if not history.ended:
            text = tr("The test is still running, so this result is provisional.")
            deviations.append(Deviation("unfinished", "", text))
        if not started.is_timed:
            deviations = without_times(outcome.tables, deviations)
        deviations += expired_calibrations(history, self.calibration_valid_months)
        return {
            "id": history.id,
            "method": self.name,
            "standard": self.standard,
            "rig": started.rig,
            "state": history.state,
            "simulated": started.simulated,
            "imported": started.imported.name if started.imported else None,
            "steps": [],
            **outcome.tables,
            "results": outcome.results,
            "summary": outcome.summary,
            "deviations": [deviation._asdict() for deviation in deviations],
        }

    def pinned_plan(self, started: TestStarted) -> P:
        if started.method_version > self.version:
            raise Failure(
                tr(
                    "this test was made by a later version of the {method} method; upgrade soildaq",
                    method=self.name,
                )
            )
        try:
            return self.plan_type.model_validate(started.plan)
        except ValueError:
            raise Failure(
                tr("this test's plan is not one of {method}; is it from a later soildaq?", method=self.name)
            ) from None
