"""The lines of a journal of held steps, and the columns that all such journals have."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from statistics import fmean
from typing import Any, NamedTuple

from daq.core.history import Step
from daq.core.quantities import factor
from daq.core.words import tr, tr_later
from daq.reports.case import Case
from daq.reports.document import Block, Cell, Column, Paragraph, Table
from daq.reports.forms.parts import column, number, prose, time_note

_PHASES = {
    "seating": tr_later("Step {number}, seating"),
    "wetting": tr_later("Step {number}, wetting"),
}


class Line(NamedTuple):
    at_ms: int
    since_ms: int | None  # the line before
    held_ms: int | None
    measured_mpa: float | None
    load_mpa: float  # as set, where it was not measured
    travel_mm: dict[str, float]
    value_mm: float
    gain_mm: float | None  # on the line before
    note: str
    closes: bool  # its step

    def mean_mm(self, roles: Sequence[str]) -> float | None:
        travels = [self.travel_mm[role] for role in roles if role in self.travel_mm]
        return fmean(travels) if travels else None

    def correction_mm(self, roles: Sequence[str]) -> float | None:
        """All that the method added to the gauges' mean travel."""
        return None if (mean_mm := self.mean_mm(roles)) is None else self.value_mm - mean_mm

    def corrected_mm(self, role: str, roles: Sequence[str]) -> float | None:
        return self.travel_mm[role] + (self.correction_mm(roles) or 0) if role in self.travel_mm else None


Entry = tuple[Column, Callable[[Line], Cell]]


def _name(step: Step) -> str:
    if step.started.unloading:
        return tr("Step {number}, unloading", number=step.number)
    return tr(_PHASES.get(step.started.phase, tr_later("Step {number}")), number=step.number)


def step_lines(steps: Iterable[Step], before: Line | None = None) -> Iterator[Line]:
    for step in steps:
        closing = step.closed.closing if step.closed else None
        taken = {each.at_ms: each for each in (closing, *(taken.reading for taken in step.readings)) if each}
        for index, each in enumerate(sorted(taken.values(), key=lambda each: each.at_ms)):
            stable = each.tau_ms == step.ready_after_ms and step.started.limit is not None
            yield (
                before := Line(
                    each.at_ms,
                    each.at_ms - before.at_ms if before else None,
                    each.tau_ms,
                    each.load_mpa,
                    step.started.level_mpa if each.load_mpa is None else each.load_mpa,
                    each.travel_mm,
                    each.value,
                    each.value - before.value_mm if before else None,
                    "; ".join([_name(step)] * (not index) + [tr("stabilized")] * stable),
                    bool(closing and each.at_ms == closing.at_ms),
                )
            )


def lines_of(case: Case[Any], steps: Iterable[Step], rest_mpa: float = 0.0) -> list[Line]:
    if not (zero := case.history.zero):
        return []
    load_mpa, travel_mm = zero.load_mpa, dict.fromkeys(zero.gauges_mm, 0.0)
    on_mpa = rest_mpa if load_mpa is None else load_mpa
    first = Line(zero.at_ms, None, None, load_mpa, on_mpa, travel_mm, 0.0, None, tr("Zero readings"), False)
    lines = [first, *step_lines(steps, first)]
    if case.history.started.is_timed:
        return lines
    return [line._replace(since_ms=None, held_ms=None) for line in lines]


def figure(heading: Column, decimals: int, value: Callable[[Line], float | None]) -> Entry:
    return heading, lambda line: number(value(line), decimals)


def blank(heading: Column) -> Entry:
    return heading, lambda line: None


def _span(name: str, units: str, span_ms: Callable[[Line], int | None]) -> Entry:
    per_ms = factor("ms", units)
    return figure(column(name, units), 2, lambda line: None if (ms := span_ms(line)) is None else ms * per_ms)


def when(case: Case[Any]) -> list[Entry]:
    return [
        (column(tr("Date")), lambda line: case.clock.date(line.at_ms)),
        (column(tr("Time")), lambda line: case.clock.time(line.at_ms)),
    ]


def interval(units: str) -> Entry:
    return _span(tr("Time interval Δt"), units, lambda line: line.since_ms)


def held(units: str) -> Entry:
    return _span(tr("Time held ΣΔt"), units, lambda line: line.held_ms)


def gauge(case: Case[Any], role: str, heading: Column, decimals: int = 2) -> Entry:
    zeros_mm = case.history.zero.gauges_mm if case.history.zero else {}
    return figure(
        heading,
        decimals,
        lambda line: zeros_mm[role] + line.travel_mm[role] if role in line.travel_mm else None,
    )


def corrected(role: str, roles: Sequence[str], heading: Column) -> Entry:
    return figure(heading, 2, lambda line: line.corrected_mm(role, roles))


def growth(symbol: str, group: str) -> list[Entry]:
    return [
        figure(Column(f"Δ{symbol}", group), 2, lambda line: line.gain_mm),
        figure(Column(f"ΣΔ{symbol}", group), 2, lambda line: line.value_mm),
    ]


def table(title: str, entries: Sequence[Entry], lines: Sequence[Line], numbered: bool = True) -> Table:
    return Table(
        title,
        [*(heading for heading, _ in entries), prose(tr("Remarks"))],
        [[*(cell(line) for _, cell in entries), line.note] for line in lines],
        numbered,
        frozenset(index for index, line in enumerate(lines) if line.closes),
    )


def notes(case: Case[Any], lines: Sequence[Line]) -> list[Block]:
    texts = [tr("The last reading of each step is in bold. Means and corrected values count from the zero.")]
    if any(line.measured_mpa is None for line in lines[1:]):
        texts.append(tr("Where the load was not measured, the load that was set is given."))
    if case.history.rezeros:
        texts.append(tr("The readings of a gauge that was reset are continued from its first zero."))
    return [Paragraph(" ".join(texts), "note"), time_note(case)]
