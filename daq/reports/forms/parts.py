"""What a form consists of, and the small pieces that all forms are written with."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from daq.core.quantities import format_number, unit_name
from daq.core.words import tr
from daq.methods.names import clause_name, soil_name
from daq.methods.soil import Soil
from daq.reports.case import Case, format_date
from daq.reports.document import Axis, Block, Cell, Column, Field, Number, Paragraph, Table, round_up

_LONGEST_LINE = 50


@dataclass(frozen=True)
class Form:
    """What one method's journal has of its own."""

    subject: str  # follows "Journal No."
    fields: Sequence[Field]
    journal: Sequence[Block]
    findings: Sequence[Block]
    sketch: str = ""
    landscape: bool = True


def unit(name: str) -> str:
    return unit_name(name).replace("*", "·").replace("m2", "m²").replace("m3", "m³")


def titled(name: str, units: str) -> str:
    return f"{name}, {unit(units)}" if units else name


def column(name: str, units: str = "", group: str = "") -> Column:
    return Column(titled(name, units), group)


def prose(name: str) -> Column:
    return Column(name, prose=True)


def number(value: float | None, decimals: int | None = None) -> Number | None:
    """With no `decimals`, to as many as it was given with."""
    if value is None:
        return None
    if decimals is None:
        decimals = len(f"{value:.6f}".rstrip("0").partition(".")[2])
    return Number(value, decimals)


def field(name: str, units: str, value: float | None, decimals: int | None = None) -> Field:
    return titled(name, units), number(value, decimals)


def amount(value: float, units: str = "", form: str = ".5g") -> str:
    return "\xa0".join(filter(None, (format_number(value, form), unit(units))))


def put(formula: str, *values: float) -> str:
    """With a number for each pair of braces."""
    return formula.format(*(f"({amount(value)})" if value < 0 else amount(value) for value in values))


def comes_to(exact: float, stated: float, units: str = "", form: str = "g") -> str:
    """A result before and after the standard's rounding."""
    before, after = amount(exact, form=".4g"), amount(stated, units, form)
    return after if before == amount(stated, form=form) else f"{before} ≈ {after}"


def step(name: str, clause: str, *equal: str) -> list[Cell]:
    """A line of the working. The numbers of a long one go under its formula."""
    if len(text := " = ".join(equal)) > _LONGEST_LINE and len(equal) > 3:
        text = "\n= ".join((" = ".join(equal[:2]), " = ".join(equal[2:])))
    return [name, text, clause_name(clause)]


def working(steps: Sequence[Sequence[Cell]]) -> list[Block]:
    columns = [prose(tr("What is found")), prose(tr("Formula and values")), column(tr("Clause"))]
    return [Table(tr("Working"), columns, steps)] if steps else []


def axis(symbol: str, units: str, mm: float, per: float) -> Axis:
    return Axis(symbol, unit(units), mm, per)


def round_axis(symbol: str, units: str, values: Iterable[float], most_mm: float) -> Axis:
    """Where the standard sets no scale."""
    ends = [0.0, *values]
    return axis(symbol, units, 10, round_up(((max(ends) - min(ends)) or 1) * 10 / most_mm))


def dates(case: Case[Any]) -> list[Field]:
    clock, began_ms, ended_ms = case.clock, case.history.opening.at_ms, case.ended_at_ms
    began = clock.moment(began_ms) if clock.is_dated(began_ms) else format_date(case.plan.title.date)
    ended = clock.moment(ended_ms) if ended_ms is not None and clock.is_dated(ended_ms) else ""
    return [(tr("Test begun"), began), (tr("Test ended"), ended)]


def time_note(case: Case[Any]) -> Paragraph:
    if not case.clock.is_dated(case.history.opening.at_ms):
        return Paragraph(
            tr("A time with a plus counts from the start, in h:min:s; its date is not known."), "note"
        )
    if case.history.started.imported:
        return Paragraph(
            tr("Clock times are in UTC, or as written where the file names no time zone."), "note"
        )
    return Paragraph(tr("Clock times are in UTC."), "note")


def soil(case: Case[Any], ground: Soil | None) -> Field:
    return tr("Name of the soil"), case.plan.title.soil or (soil_name(ground.kind) if ground else "")


def level_m(case: Case[Any], depth_m: float | None) -> float | None:
    ground_m: float | None = case.plan.title.ground_level_m
    return None if ground_m is None or depth_m is None else ground_m - depth_m


def devices(case: Case[Any], *roles: str) -> str:
    """A file says nothing of its instruments."""
    channels = {} if case.history.started.imported else case.history.channels
    return "; ".join(
        each.source + (f" ({each.calibration.certificate})" if each.calibration.certificate else "")
        for role, each in channels.items()
        if role in roles
    )
