"""What the methods of GOST 20276-85 share: steps, times, schedules, Poisson's ratio and rounding.

A value on a boundary that the printed tables leave in neither row belongs to the lower one.
"""

from bisect import bisect_left
from collections.abc import Iterator, Mapping
from typing import Any

from daq.core.fields import BadKey
from daq.core.quantities import HOUR_MS, round_to
from daq.core.schedule import Schedule
from daq.core.words import tr
from daq.methods.names import soil_name
from daq.methods.outlines import Finding
from daq.methods.soil import CLAYEY, SANDS, Kind, Soil

STANDARD = "GOST 20276-85"
LIMIT_MM = 0.1  # 2.4.2

# Table 2: the step in MPa by density, and the time in hours for S_r ≤ 0.5 and above.
_SAND_STEPS = {"dense": 0.1, "medium": 0.05, "loose": 0.025}
_TABLE_2 = {
    Kind.COARSE_SAND: (_SAND_STEPS, 0.5, 0.5),
    Kind.MEDIUM_SAND: (_SAND_STEPS, 0.5, 1.0),
    Kind.FINE_SAND: (_SAND_STEPS, 0.5, 1.0),
    Kind.SILTY_SAND: ({"dense": 0.05, "medium": 0.025, "loose": 0.01}, 1.0, 2.0),
}
_COARSE_FRAGMENT = (0.1, 0.5)

# Table 3: a row by I_L, a column by e.
_LIQUIDITY_BOUNDS = (0.25, 0.75, 1.0)
_VOID_RATIO_BOUNDS = (0.5, 0.8, 1.1)
_TABLE_3 = (
    ((0.1, 0.1, 0.05, 0.05), 1),
    ((0.1, 0.05, 0.05, 0.025), 2),
    ((0.05, 0.025, 0.025, 0.01), 2),
    ((0.05, 0.025, 0.01, 0.01), 3),
)

_TABLE_4: dict[str, tuple[float, float]] = {
    "natural": (0.05, 1),  # collapsible soil at its natural water content
    "wetted": (0.025, 2),
    Kind.MUD: (0.01, 4),
    Kind.SAPROPEL: (0.005, 4),
    Kind.SLIGHTLY_PEATY: (0.025, 3),
    Kind.PEATY: (0.01, 3),
    Kind.PEAT: (0.01, 4),
}

_POISSON = {
    Kind.COARSE_FRAGMENT: 0.27,
    **dict.fromkeys([*SANDS, Kind.SANDY_LOAM], 0.30),
    Kind.LOAM: 0.35,
    Kind.CLAY: 0.42,
}


def table_for(soil: Soil) -> str:
    if soil.collapsible or soil.kind in _TABLE_4:
        return "table 4"
    return "table 3" if soil.kind in CLAYEY else "table 2"


def _table_3_cell(soil: Soil) -> tuple[float, float]:
    steps_mpa, hours = _TABLE_3[bisect_left(_LIQUIDITY_BOUNDS, soil.needed("liquidity_index", "table 3"))]
    column = bisect_left(_VOID_RATIO_BOUNDS, soil.needed("void_ratio", "table 3"))
    return steps_mpa[column], hours + (column == len(_VOID_RATIO_BOUNDS))  # the table's footnote


def _cell(soil: Soil) -> tuple[float, float]:
    if table_for(soil) == "table 4":
        return _TABLE_4[soil.collapsible or soil.kind]
    return _table_3_cell(soil) if soil.kind in CLAYEY else _COARSE_FRAGMENT


def step_mpa(soil: Soil) -> float:
    """ΔP, by tables 2–4."""
    if soil.collapsible or soil.kind not in SANDS:
        return _cell(soil)[0]
    if soil.density is None:
        raise soil.missing("density", "table 2")
    return _TABLE_2[soil.kind][0][soil.density]


def window_ms(soil: Soil) -> int:
    """The stabilization time t, by tables 2–4."""
    if soil.collapsible or soil.kind not in SANDS:
        return round(_cell(soil)[1] * HOUR_MS)
    _, dry_h, wet_h = _TABLE_2[soil.kind]
    if soil.saturation is None and dry_h != wet_h:
        raise soil.missing("saturation", "table 2")
    return round((wet_h if (soil.saturation or 0) > 0.5 else dry_h) * HOUR_MS)


def schedule(soil: Soil) -> Schedule:
    """2.4.3."""
    if table_for(soil) == "table 2":
        return Schedule.in_minutes(10, 20, 30, 45, 60, then_every=30)
    return Schedule.in_minutes(15, 30, 45, 60, 90, 120, then_every=60)


def poisson(soil: Soil) -> float | None:
    """2.5.2, which gives none for muds and organic soils."""
    return _POISSON.get(soil.kind)


def poisson_in_use(soil: Soil) -> float:
    ratio = poisson(soil) if soil.poisson is None else soil.poisson
    if ratio is None:
        raise BadKey(
            "soil.poisson",
            tr("is missing; add it, since the modulus needs it for {soil}", soil=soil_name(soil.kind)),
        )
    return ratio


def poisson_override(soil: Soil) -> Iterator[Finding]:
    if soil.poisson is not None and poisson(soil) not in (None, soil.poisson):
        text = tr(
            "The plan sets Poisson's ratio to {poisson:g}, not {usual:g}.",
            poisson=soil.poisson,
            usual=poisson(soil),
        )
        yield "2.5.2", text


def round_modulus(e_mpa: float) -> float:
    """1.11."""
    return round_to(e_mpa, 1.0 if e_mpa > 10 else 0.5 if e_mpa >= 2 else 0.1)


def modulus_summary(results: Mapping[str, Any]) -> str:
    e_mpa, steps = results["e_mpa"], results["steps_used"]
    return (
        tr("No modulus")
        if e_mpa is None
        else tr("E = {e_mpa:g} MPa, from steps {first}–{last}", e_mpa=e_mpa, first=steps[0], last=steps[-1])
    )
