"""Refuses gauges that travel far more, or far less, than the soil and the apparatus allow."""

import math
from collections.abc import Sequence
from itertools import accumulate
from statistics import median

from daq.core.errors import InputError
from daq.core.quantities import factor
from daq.core.words import tr
from daq.exchange.expectations import Loading
from daq.exchange.gauges import CONTROL, VOLUME, Gauge, tables_for
from daq.exchange.ranges import impossible_cell
from daq.exchange.readings import Readings
from daq.exchange.series import known
from daq.methods.oedometer.plan import OedometerPlan

_FIXES = (0.001, 0.01, 0.1, 10, 100, 1000)  # what a wrong unit may have to be multiplied by
_DIVISION_MM = 0.01
_FEWEST_MOVES = 3  # the first one or two may only have seated the apparatus
_FEWEST_WHOLE, _WHOLE_TRAVEL_MM = 5, 30  # so many whole numbers over such a travel are divisions
_LEAST_TRAVEL_MM, _USUAL_TRAVEL_MM = 0.1, 10  # where no modulus tells
_NAMED_MM: dict[float, str] = {1: "mm", 10: "cm", 1000: "m"}


def check_not_too_far(readings: Readings, gauges: Sequence[Gauge], loading: Loading) -> None:
    for gauge in _judged(gauges):
        if _is_too_far(gauge, loading, 1):
            alike = [each for each in _family(gauge, gauges) if each.travel_mm > gauge.travel_mm / 3]
            problem = tr(
                "the gauge travels {travel_mm:.4g} mm, which is too far for this soil and apparatus, "
                "so its figures may be dial divisions",
                travel_mm=gauge.travel_mm,
            )
            raise _wrong_unit(
                readings, gauge, loading, problem, _best_fix(gauge, loading), tables_for(alike, gauges)
            )
    for gauge in (gauge for gauge in gauges if not gauge.series.keys.checked):
        middle_mm = median(gauge.readings_mm)
        for row, shown_mm in enumerate(gauge.shown_mm):
            if abs(shown_mm - middle_mm) > loading.stroke_mm:
                raise impossible_cell(readings, gauge.series, row)


def check_not_too_little(readings: Readings, gauges: Sequence[Gauge], loading: Loading) -> None:
    """One gauge that stands still among others has stuck, which the method reports."""
    for gauge in _judged(gauges):
        family = _family(gauge, gauges)
        if _follows_the_load(gauge) and all(_is_too_little(each, loading, 1) for each in family):
            problem = tr(
                "the gauge travels only {travel_mm:.3g} mm, which is too little for this soil and load",
                travel_mm=gauge.travel_mm,
            )
            raise _wrong_unit(
                readings, gauge, loading, problem, _best_fix(gauge, loading), tables_for(family, gauges)
            )
        fellow = _most_likely(family, loading)
        if fix := _fix_to_match(gauge, fellow):
            problem = tr(
                "the gauge travels {travel_mm:.3g} mm, and {other!r} beside it {other_mm:.3g} mm",
                travel_mm=gauge.travel_mm,
                other=fellow.series.column.header,
                other_mm=fellow.travel_mm,
            )
            raise _wrong_unit(readings, gauge, loading, problem, fix, gauge.series.table)


def _judged(gauges: Sequence[Gauge]) -> list[Gauge]:
    return [
        gauge
        for gauge in gauges
        if gauge.role != CONTROL and gauge.travel_mm and not gauge.series.keys.checked
    ]


def _family(gauge: Gauge, gauges: Sequence[Gauge]) -> list[Gauge]:
    return [each for each in gauges if each.family == gauge.family]


def _travel_at_mm(gauge: Gauge, loading: Loading, modulus_mpa: float) -> float:
    return loading.length_mm * sum(move.rise_mpa for move in gauge.moves) / modulus_mpa


def _usual_travel_mm(gauge: Gauge, loading: Loading) -> float:
    if not (loading.length_mm and gauge.moves):
        return _USUAL_TRAVEL_MM
    return _travel_at_mm(gauge, loading, math.sqrt(math.prod(loading.moduli_mpa)))


def _is_too_far(gauge: Gauge, loading: Loading, fix: float) -> bool:
    """Soil that yields may be very soft under its last loads, so its stiffest step is the one judged."""
    if gauge.travel_mm * fix > loading.stroke_mm:
        return True
    if not loading.length_mm:
        return False
    is_coarse = (
        gauge.role != VOLUME and _grain_mm(gauge) * fix >= 1 and len(set(gauge.readings_mm)) >= _FEWEST_WHOLE
    )
    if is_coarse and gauge.travel_mm * fix >= min(_WHOLE_TRAVEL_MM, loading.stroke_mm / 4):
        return True
    return len(gauge.moves) >= _FEWEST_MOVES and all(
        abs(move.travel_mm) * fix > loading.length_mm * move.rise_mpa / loading.moduli_mpa[0]
        for move in gauge.moves
    )


def _is_too_little(gauge: Gauge, loading: Loading, fix: float) -> bool:
    least_mm = _travel_at_mm(gauge, loading, loading.moduli_mpa[1]) if loading.length_mm else _LEAST_TRAVEL_MM
    return gauge.travel_mm * fix < least_mm


def _follows_the_load(gauge: Gauge) -> bool:
    """It does more than flicker or drift by a division or two."""
    moves = sum(move.travel_mm > 0 for move in gauge.moves)
    is_steady = moves >= 2 and moves > len(gauge.moves) / 2
    return gauge.travel_mm > 4 * _grain_mm(gauge) and (is_steady or len(gauge.moves) < 2 or gauge.shows_slip)


def _grain_mm(gauge: Gauge) -> float:
    """What the last digit of its figures stands for."""
    figures = set(known(gauge.series.written))
    digits = next((n for n in range(8) if all(abs(round(each, n) - each) < 1e-9 for each in figures)), 8)
    return abs(gauge.mm_per_figure) * 10.0**-digits


def _best_fix(gauge: Gauge, loading: Loading) -> float:
    """The one that makes its last digit a dial's division; or else the one that makes the soil most usual."""

    def merit(fix: float) -> tuple[bool, bool, float]:
        is_sound = not (_is_too_far(gauge, loading, fix) or _is_too_little(gauge, loading, fix))
        is_division = math.isclose(_grain_mm(gauge) * fix, _DIVISION_MM)
        return is_sound, is_division, -abs(math.log(gauge.travel_mm * fix / _usual_travel_mm(gauge, loading)))

    return max(_FIXES, key=merit)


def _most_likely(family: Sequence[Gauge], loading: Loading) -> Gauge:
    """The gauge of middle travel; and of two such, the one that makes the soil more usual."""
    ranked = sorted((gauge for gauge in family if gauge.travel_mm), key=lambda gauge: gauge.travel_mm)
    middle = ranked[(len(ranked) - 1) // 2 : len(ranked) // 2 + 1]
    return min(middle, key=lambda gauge: abs(math.log(gauge.travel_mm / _usual_travel_mm(gauge, loading))))


def _fix_to_match(gauge: Gauge, fellow: Gauge) -> float | None:
    """A power of ten by which the two differ at every step. A tilt or a gauge that sticks is not so even."""
    own, other = (list(accumulate(move.travel_mm for move in each.moves)) for each in (gauge, fellow))
    if len(own) != len(other) or len(own) < _FEWEST_MOVES:
        return None
    pairs = list(zip(own, other, strict=True))[1:]
    return next((fix for fix in _FIXES if all(abs(a * fix - b) < abs(b) / 5 for a, b in pairs)), None)


def _rough_modulus_mpa(readings: Readings, gauge: Gauge, loading: Loading) -> float:
    """That of its middle step, so that a collapse or a failure does not count. 0 if there is none."""
    mm_per_mpa = median([abs(move.travel_mm) / move.rise_mpa for move in gauge.moves] or [0.0])
    beta = readings.plan.beta_in_use if isinstance(readings.plan, OedometerPlan) else None
    return mm_per_mpa and loading.length_mm * (beta or 1) / mm_per_mpa


def _wrong_unit(
    readings: Readings, gauge: Gauge, loading: Loading, problem: str, fix: float, tables: str
) -> InputError:
    series = gauge.series
    size = round(series.column.size * factor(series.column.unit, series.method_unit) * fix, 9)
    name = _NAMED_MM.get(size) if series.method_unit == "mm" else None
    unit, parts = name or f"{size:g} {series.method_unit}", [problem]
    if modulus_mpa := _rough_modulus_mpa(readings, gauge, loading):
        text = tr(
            "The modulus would be roughly {written_mpa:g} MPa as the figures stand, "
            "and {other_mpa:g} MPa if they are in {unit}",
            written_mpa=float(f"{modulus_mpa:.2g}"),
            other_mpa=float(f"{modulus_mpa / fix:.2g}"),
            unit=unit,
        )
        parts.append(text)
    text = tr(
        "Only the instrument or its journal can settle it. Then set one of two keys in the plan: "
        'checked = true under {tables} if the figures are right as they stand, or unit = "{unit}" '
        "if that is their true unit",
        tables=tables,
        unit=unit,
    )
    return readings.wrong(series, None, ". ".join([*parts, text]))
