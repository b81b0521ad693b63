"""Figures and lists, as they stand inside a sentence."""

from collections.abc import Iterable, Sequence
from functools import reduce

from daq.core.history import Step
from daq.core.pace import Pace
from daq.core.quantities import format_number, unit_name
from daq.core.words import spoken, tr

_RANGES_NAMED = 4


def listed(figures: Iterable[str]) -> str:
    """A comma cannot part numbers that have one inside."""
    return ("; " if spoken.get().decimal_mark == "," else ", ").join(figures)


def either(choices: Iterable[object]) -> str:
    return reduce(lambda one, other: tr("{one} or {other}", one=one, other=other), map(str, choices))


def format_amounts(values: Iterable[float], form: str, unit: str) -> str:
    return f"{listed(format_number(value, form) for value in values)} {unit_name(unit)}"


def format_amount(value: float, form: str, unit: str) -> str:
    return format_amounts([value], form, unit)


def format_pace(pace: Pace) -> str:
    return name_ranges([(pace.lowest, pace.highest)], "g", pace.unit)


def name_ranges(ranges: Sequence[tuple[float, float]], form: str, unit: str) -> str:
    first = ("–".join(format_number(end, form) for end in ends) for ends in ranges[:_RANGES_NAMED])
    named, more = f"{listed(first)} {unit_name(unit)}", len(ranges) - _RANGES_NAMED
    return tr("{ranges} and {count} more", ranges=named, count=more) if more > 0 else named


def name_steps(steps: Iterable[Step]) -> str:
    """In the nominative, so a Russian sentence has it after a colon or in brackets."""
    numbers = [str(step.number) for step in steps]
    if len(numbers) > 1:
        return tr("steps {numbers}", numbers=", ".join(numbers))
    return tr("step {number}", number=numbers[0])


def doubted(finding: str, in_doubt: bool) -> str:
    return tr("{finding} (in doubt)", finding=finding) if in_doubt else finding
