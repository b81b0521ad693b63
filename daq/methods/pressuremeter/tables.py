"""Tables 6 to 9, and app. 12."""

from typing import Literal

from daq.core.calibration import interpolate
from daq.core.fields import BadKey
from daq.core.quantities import MINUTE_MS
from daq.core.schedule import Schedule
from daq.core.words import tr
from daq.methods.names import soil_name
from daq.methods.soil import CLAYEY, ORGANIC, SANDS, Kind, Soil

Mode = Literal["slow", "fast"]

_TABLE_7 = {
    ("sandy", "slow"): Schedule.in_minutes(5, 10, 15, then_every=15),
    ("sandy", "fast"): Schedule.in_minutes(1, 2, 3, then_every=3),
    ("clayey", "slow"): Schedule.in_minutes(10, 20, 30, then_every=30),
    ("clayey", "fast"): Schedule.in_minutes(2, 4, 6, then_every=6),
    ("organic", "slow"): Schedule.in_minutes(15, 30, 45, 60, then_every=30),
    ("organic", "fast"): Schedule.in_minutes(2, 4, 6, 8, 10, then_every=10),
}
_TABLE_8 = (  # the soil, the place, whether below 10 m, and the area of a blade in cm²
    ("firm", "borehole", False, 300),
    ("middling", "borehole", False, 600),
    ("middling", "borehole", True, 150),
    ("soft", "below-borehole", False, 300),
    ("soft", "below-borehole", True, 150),
    ("mud", "soil-mass", None, 600),
    ("organic", "borehole", False, 600),
    ("organic", "below-borehole", None, 300),
)
_TABLE_9 = ((1.5, 1.1), (2.0, 1.2), (3.0, 1.4))
_SLOW_K_R = {**dict.fromkeys([*SANDS, Kind.SANDY_LOAM], 1.3), Kind.LOAM: 1.35, Kind.CLAY: 1.42}


def _group(soil: Soil) -> str:
    return "organic" if soil.kind in ORGANIC else "clayey" if soil.kind in CLAYEY else "sandy"


def window_ms(soil: Soil, mode: Mode) -> int:
    """Table 6."""
    group = _group(soil)
    if mode == "fast":
        return {"sandy": 3, "clayey": 6, "organic": 10}[group] * MINUTE_MS
    if group == "sandy":
        return (15 if soil.needed("saturation", "table 6") <= 0.8 else 30) * MINUTE_MS
    if group == "clayey":
        return (30 if soil.needed("liquidity_index", "table 6") <= 0.25 else 60) * MINUTE_MS
    return 90 * MINUTE_MS


def schedule(soil: Soil, mode: Mode) -> Schedule:
    """Table 7."""
    return _TABLE_7[_group(soil), mode]


def blade_areas_cm2(soil: Soil, depth_m: float | None, place: str | None, under_water: bool) -> list[int]:
    """Table 8: those of every row that the plan does not rule out."""
    return sorted(
        {
            area_cm2
            for group, where, deep, area_cm2 in _TABLE_8
            if group in _groups_of_table_8(soil)
            and place in (None, where)
            and not (under_water and where == "borehole")
            and (depth_m is None or deep in (None, depth_m > 10))
        }
    )


def _groups_of_table_8(soil: Soil) -> tuple[str, ...]:
    if soil.kind in ORGANIC:
        return ("mud",) if soil.kind is Kind.MUD else ("organic",)
    if soil.kind not in CLAYEY:  # whether a sand stands in the wall is for the driller to say
        return ("middling", "soft") if soil.density in (None, "loose") else ("middling",)
    if (liquidity := soil.liquidity_index) is None:
        return "firm", "middling", "soft"
    firm, soft = (0, 1) if soil.kind is Kind.SANDY_LOAM else (0.25, 0.75)
    return ("firm" if liquidity <= firm else "middling" if liquidity <= soft else "soft",)


def omega(length_to_width: float) -> float:
    """Table 9. Beyond it, its end segments extend."""
    return interpolate(_TABLE_9, length_to_width)


def k_r(soil: Soil, mode: Mode, depth_m: float | None) -> float:
    """App. 12."""
    if mode == "slow" and soil.kind in _SLOW_K_R:
        return _SLOW_K_R[soil.kind]
    if mode == "fast" and soil.kind in SANDS | CLAYEY:
        if depth_m is None:
            raise BadKey("depth", tr('is missing; app. 12 needs it for K_r, such as depth = "5 m"'))
        if soil.kind in SANDS and depth_m <= 10:
            void_ratio = soil.needed("void_ratio", "app. 12")
            return 2.5 if void_ratio < 0.5 else 2.25 if void_ratio <= 0.8 else 2.0
        if soil.kind in CLAYEY and depth_m <= 20:
            liquidity = soil.needed("liquidity_index", "app. 12")
            row = (2.0, 3.0, 4.0) if depth_m <= 10 else (1.75, 2.5, 3.5)
            return row[(liquidity >= 0.25) + (liquidity > 0.5)]
    raise BadKey(
        "k",
        tr(
            "is missing; app. 12 has no K_r for this test of {soil}, so give your own (3.5.3)",
            soil=soil_name(soil.kind),
        ),
    )
