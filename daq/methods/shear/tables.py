"""Tables 5, 6 and 7, and the schedules of 3.5.4. Our copy of the first two is damaged."""

from bisect import bisect_left

from daq.core.fields import BadKey
from daq.core.quantities import MINUTE_MS
from daq.core.schedule import Schedule
from daq.core.words import tr
from daq.methods.names import soil_name
from daq.methods.soil import SANDS, Kind, Soil

_DEPTHS_M = (5, 10)
_STRONGER_MPA = ((0.05, 0.15, 0.25), (0.1, 0.2, 0.3), (0.15, 0.25, 0.35))
_WEAKER_MPA = ((0.05, 0.1, 0.15), (0.05, 0.15, 0.25), (0.1, 0.2, 0.3))
_TABLE_6_MIN = ((30, 1), (60, 3), (120, 5))
_TABLE_7_MM_PER_MIN = {**dict.fromkeys(SANDS, 1.0), Kind.SANDY_LOAM: 0.5, Kind.LOAM: 0.2, Kind.CLAY: 0.1}


def is_weaker(soil: Soil) -> bool:
    """Whether it is in the second row of table 5."""
    if soil.kind in (Kind.MEDIUM_SAND, Kind.FINE_SAND):
        if soil.density is None:
            raise soil.missing("density", "table 5")
        return soil.density == "loose"
    if soil.kind in (*SANDS, Kind.COARSE_FRAGMENT):
        return soil.kind is Kind.SILTY_SAND
    return soil.needed("liquidity_index", "table 5") > 0.5


def normal_pressures_mpa(soil: Soil, depth_m: float) -> tuple[float, ...]:
    """Table 5."""
    return (_WEAKER_MPA if is_weaker(soil) else _STRONGER_MPA)[bisect_left(_DEPTHS_M, depth_m)]


def windows_ms(soil: Soil) -> tuple[int, int]:
    """Table 6: for compression, and for shear."""
    if soil.kind in (Kind.COARSE_SAND, Kind.COARSE_FRAGMENT):
        row = 0
    elif soil.kind in SANDS:
        row = (soil.kind is Kind.SILTY_SAND) + (soil.needed("saturation", "table 6") > 0.5)
    else:
        row = 1 + (soil.needed("liquidity_index", "table 6") > 0.25)
    compression_min, shear_min = _TABLE_6_MIN[row]
    return compression_min * MINUTE_MS, shear_min * MINUTE_MS


def rate_mm_per_min(soil: Soil) -> float:
    """Table 7."""
    if soil.kind not in _TABLE_7_MM_PER_MIN:
        raise BadKey(
            "rate",
            tr(
                'is missing; table 7 has none for {soil}, so add rate = "0.2 mm/min" or the like',
                soil=soil_name(soil.kind),
            ),
        )
    return _TABLE_7_MM_PER_MIN[soil.kind]


def passing_schedule(soil: Soil) -> tuple[Schedule, int]:
    """Of a step on the way to the normal pressure, with how long that is held."""
    if soil.kind in SANDS:
        return Schedule.in_minutes(then_every=5), 5 * MINUTE_MS
    return Schedule.in_minutes(then_every=10), 30 * MINUTE_MS


def final_schedule(soil: Soil) -> Schedule:
    if soil.kind in SANDS:
        return Schedule.in_minutes(10, 20, 30, 45, 60, then_every=30)
    return Schedule.in_minutes(15, 30, 45, 60, 90, 120, then_every=60)
