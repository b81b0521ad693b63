"""Refuses loads and resistances that cannot be in the unit that their heading gives."""

import math
from collections.abc import Callable, Iterator
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from daq.core.descent import REACH_M
from daq.core.errors import InputError
from daq.core.quantities import SECOND_MS, factor
from daq.core.sounding import DEPTH
from daq.core.words import tr
from daq.exchange.expectations import Loading
from daq.exchange.readings import Readings
from daq.exchange.series import Series, known, known_rows
from daq.exchange.stages import stages_of
from daq.exchange.vocabulary import TIME
from daq.methods.gost_19912.cpt_plan import CptPlan, Probe
from daq.methods.gost_19912.dynamic import DynamicPlan
from daq.methods.gost_19912.vibro import VibroPlan
from daq.methods.plate.plan import PlatePlan
from daq.methods.shear.plan import WallPlan
from daq.methods.shear.shearing import SLIP_GAUGES
from daq.methods.shear.vane_plan import VanePlan
from daq.methods.soundings import SoundingPlan
from daq.methods.wording import either, format_amount

_PRESSURES = ("MPa", "kPa", "Pa", "kgf/cm2", "bar", "tf/m2")
_USUAL_UNITS = {
    "MPa": _PRESSURES,
    "kPa": _PRESSURES,
    "kN": ("kN", "N", "tf", "kgf"),
    "kN*cm": ("kN*cm", "N*m", "kN*m", "N*cm", "kgf*cm"),
    "m": ("m", "cm", "mm"),
}
_FAR_ABOVE, _FAR_BELOW = 2.5, 6  # times the plan's greatest load
_WIDEST_STRIDE_M = 3.0
_SLOWEST_M_PER_S, _FASTEST_M_PER_S = 0.005, 0.7  # of a vibro-probe, whose refusal is at 0.01
_STRONGEST_MPA = 0.5  # of a soil that a vane is turned in
_OF_EITHER_SIGN = (DEPTH, "pore_pressure", "inclination", "inclination_x", "inclination_y", "blows")
_FEWEST_FIGURES = 3  # different ones, which show that the whole column is wrong and not a cell


class Range(NamedTuple):
    lowest: float
    highest: float
    reached: float = 0.0  # by the greatest figure, at least


# In the methods' units. A force may have a zero that is taken off later.
_OF_SOUNDINGS = {
    DEPTH: Range(-5, 200, reached=0.1),
    "qc": Range(-0.5, 150, reached=0.05),
    "fs": Range(-50, 3000, reached=0.6),
    "pore_pressure": Range(-300, 20_000),
    "cone_force": Range(-20, 250, reached=0.05),
    "sleeve_force": Range(-20, 100),
    "total_force": Range(-300, 500),
    **dict.fromkeys(("inclination", "inclination_x", "inclination_y"), Range(-90, 90)),
    "pressure": Range(-0.2, 10, reached=0.003),
    "modulus": Range(-7, 400, reached=0.1),
    "rod_torque": Range(-100, 100),
    "blows": Range(-math.inf, 500),
}


def check_loads(readings: Readings, series: Series, loading: Loading) -> None:
    """A test may go beyond its plan, or stop short of it. It is refused only if it also began otherwise."""
    loads_mpa = series.values(loading.meter.mpa_per_unit)
    band_mpa = max(known(loads_mpa)) / 200
    if not series.keys.checked:
        _check_sign(readings, series, loading.step_mpa / loading.meter.mpa_per_unit / 2)
    if series.keys.checked or band_mpa <= 0:
        return
    held_mpa = [stage.load_mpa for stage in stages_of(loads_mpa, band_mpa, band_mpa)]
    first_mpa = next((load_mpa for load_mpa in held_mpa[1:] if load_mpa > held_mpa[0]), held_mpa[0])
    times, leeway = max(held_mpa) / loading.top_mpa, 2 if loading.is_open_ended else 1
    too_high = times >= _FAR_ABOVE * leeway and first_mpa >= 2 * loading.first_mpa[1]
    too_low = 0 < times * _FAR_BELOW <= 1.02 and first_mpa < 0.6 * loading.first_mpa[0]
    if not (too_high or too_low):
        return
    parts = [
        tr(
            "the load goes up to {file_mpa:.3g} MPa, and the plan's to {plan_mpa:.3g} MPa",
            file_mpa=max(held_mpa) + loading.meter.offset_mpa,
            plan_mpa=loading.top_mpa + loading.meter.offset_mpa,
        ),
        *_of_jack(readings, series, times),
        _of_unit(series, lambda fix: abs(math.log(times * fix)) < math.log(1.7 * leeway)),
    ]
    raise readings.doubt(series, None, ". ".join(parts))


def _check_sign(readings: Readings, series: Series, noise: float) -> None:
    """Some loggers write compression as negative. With only an offset, the first value is the least."""
    values = known(series.values())
    least = median(sorted(values)[: len(values) // 5 + 1])  # a few wild cells do not move it
    if least < min(0.0, values[0]) - noise and max(values) < -least / 3:
        problem = tr(
            "its values are negative. If the instrument counts that way, set scale = {scale:g} under {table} "
            "in the plan",
            scale=-series.keys.scale,
            table=series.table,
        )
        raise readings.doubt(series, None, problem)


def _of_jack(readings: Readings, series: Series, times: float) -> Iterator[str]:
    if not isinstance(plan := readings.plan, PlatePlan) or series.role != "pressure":
        return
    if plan.jack:
        yield tr("Check ram_area under [jack]; if this is the pressure under the plate, remove [jack]")
    elif times > 1:
        yield tr(
            "If this is the jack's manometer, set ram_area under [jack] in the plan "
            "(a ram of about {area_cm2:.0f} cm2 would explain it)",
            area_cm2=plan.plate.area_cm2 / times,
        )


def _of_unit(series: Series, fits: Callable[[float], bool]) -> str:
    """`fits` says whether the values would be sound, were they multiplied by a number."""
    unit, size = series.column.unit, series.column.size
    usual = _USUAL_UNITS.get(series.method_unit, ())
    if units := [f'"{other}"' for other in usual if fits(factor(other, unit) / size)]:
        return tr(
            "If its unit is another, set that under {table} in the plan: unit = {units} would fit",
            units=either(units),
            table=series.table,
        )
    return tr("If its unit is another, set unit or scale under {table} in the plan", table=series.table)


def check_ranges(readings: Readings) -> None:
    for role, allowed in _ranges(readings).items():
        if (series := readings.series.get(role)) and not series.keys.checked:
            if role not in _OF_EITHER_SIGN:
                _check_sign(readings, series, allowed.highest / 500)
            _check_range(readings, series, allowed)
    if isinstance(readings.plan, CptPlan):
        _check_forces(readings, readings.plan.probe)


def _check_forces(readings: Readings, probe: Probe) -> None:
    """A force has the limits of the resistance that it gives. Its zero is a first row at no depth."""
    has_zero = abs(readings.series[DEPTH].values()[0]) < REACH_M
    for role, resistance, key in (("cone_force", "qc", "qc_mpa"), ("sleeve_force", "fs", "fs_kpa")):
        per_kn = probe.resistances({role: 1.0}).get(key)
        if (series := readings.series.get(role)) and per_kn and not series.keys.checked:
            forces_kn, allowed = series.values(), _OF_SOUNDINGS[resistance]
            zero_kn = sum(known(forces_kn[:1])) * has_zero
            for row in known_rows(forces_kn):
                if not allowed.lowest <= (forces_kn[row] - zero_kn) * per_kn <= allowed.highest:
                    raise impossible_cell(readings, series, row)


def check_vibro_speed(readings: Readings) -> None:
    """Its resistance follows from its speed alone, so a wrong unit of time makes every row wrong."""
    if not isinstance(readings.plan, VibroPlan) or readings.plan.column(TIME).checked:
        return
    depths_m, times_ms = readings.series[DEPTH].values(), readings.times_ms
    first_ms = {depths_m[row]: times_ms[row] for row in reversed(known_rows(depths_m))}
    speeds = [
        (below_m - above_m) * SECOND_MS / (until_ms - since_ms)
        for (above_m, since_ms), (below_m, until_ms) in pairwise(sorted(first_ms.items()))
        if until_ms > since_ms
    ]
    if speeds and not _SLOWEST_M_PER_S <= median(speeds) <= _FASTEST_M_PER_S:
        problem = tr(
            "by these times the probe goes down at {speed:.2g} m/s, which is not a speed of a vibrating "
            "hammer. If the time or the depth is in another unit, set unit under [columns.time] "
            "or [columns.depth] in the plan. If the figures are right as they stand, "
            "set checked = true under [columns.time]",
            speed=median(speeds),
        )
        raise readings.table.wrong(readings.table.header_line, readings.time_name, problem)


def _ranges(readings: Readings) -> dict[str, Range]:
    plan = readings.plan
    if isinstance(plan, WallPlan):
        per_mpa = 1 / plan.mpa_per_unit(0)
        greatest = (1.5 * plan.normal_pressure_mpa + 0.25) * per_mpa  # φ of 56°, and c of 0.25 MPa
        slips = [known(each.values()) for role, each in readings.series.items() if role in SLIP_GAUGES]
        has_slipped = any(max(slip) - min(slip) > 2 for slip in slips)
        return {plan.drive: Range(-greatest, greatest, reached=0.002 * per_mpa * has_slipped)}
    if isinstance(plan, VanePlan):
        greatest = _STRONGEST_MPA * plan.vane.constant_cm3 / 10
        return {"torque": Range(-greatest, greatest, reached=greatest / 2000), "angle": Range(-360, 20_000)}
    is_counter = isinstance(plan, DynamicPlan) and plan.counter
    roles = _OF_SOUNDINGS.keys() - {"blows"} if is_counter else _OF_SOUNDINGS.keys()
    return {
        role: each for role, each in _OF_SOUNDINGS.items() if role in roles and isinstance(plan, SoundingPlan)
    }


def _check_range(readings: Readings, series: Series, allowed: Range) -> None:
    values = series.values()
    different = sorted(set(known(values)))
    stride = median([b - a for a, b in pairwise(different)] or [0.0]) if series.role == DEPTH else 0.0

    def fits(fix: float) -> bool:
        least, greatest = different[0] * fix, different[-1] * fix
        is_enough = greatest >= allowed.reached or greatest <= 0 or len(values) <= _FEWEST_FIGURES
        return (
            allowed.lowest <= least
            and greatest <= allowed.highest
            and is_enough
            and stride * fix <= _WIDEST_STRIDE_M
        )

    if fits(1):
        return
    beyond = [row for row, value in enumerate(values) if value < allowed.lowest or value > allowed.highest]
    is_most = len(beyond) > len(values) / 2
    if not beyond or is_most or len({values[row] for row in beyond}) >= _FEWEST_FIGURES:
        problem = tr(
            "its values, from {least:.4g} to {greatest}, are not ones that this test can give",
            least=different[0],
            greatest=format_amount(different[-1], ".4g", series.method_unit),
        )
        if series.role == "blows":
            remedy = tr("If they are a running count, set counter = true in the plan")
        else:
            remedy = _of_unit(series, fits)
        raise readings.doubt(series, None, f"{problem}. {remedy}")
    raise impossible_cell(readings, series, beyond[0])


def impossible_cell(readings: Readings, series: Series, row: int) -> InputError:
    problem = tr(
        "{figure} is not a value that this test can give. Correct it; "
        "or, if it marks a missing reading, set void = {figure} under {table} in the plan",
        figure=f"{series.written[row]:.12g}",
        table=series.table,
    )
    return readings.doubt(series, row, problem)
