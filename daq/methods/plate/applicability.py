"""Whether the plate suits the soil and the place: 1.7, 2.2.3, table 1, 2.3.5 and 2.4.1.

A check gives None, and is skipped, where the plan lacks its inputs.
"""

import math
from collections.abc import Iterator

from daq.core.words import tr
from daq.methods.outlines import Finding
from daq.methods.plate.plan import PlatePlan
from daq.methods.soil import CLAYEY, SANDS, Kind, Soil
from daq.methods.wording import either

_AREAS_CM2 = {"I": (2500, 5000), "II": (1000,), "III": (600,), "IV": (600,)}
_PLACES = {"I": ("pit",), "II": ("pit",), "III": ("borehole",), "IV": ("below-borehole", "soil-mass")}
_PITCH_MM = {"below-borehole": 50.0, "soil-mass": 80.0}  # app. 3


def check(plan: PlatePlan) -> list[Finding]:
    return [*_apparatus(plan), *(("2.2.4, table 1", text) for text in _table_1(plan))]


def _is_area(plan: PlatePlan, area_cm2: float) -> bool:
    return math.isclose(plan.plate.area_cm2, area_cm2, rel_tol=0.02)


def _apparatus(plan: PlatePlan) -> Iterator[Finding]:
    plate = plan.plate
    if not any(_is_area(plan, area_cm2) for area_cm2 in _AREAS_CM2[plate.type]):
        areas = either(_AREAS_CM2[plate.type])
        text = tr(
            "A type {type} plate has {areas} cm2, and this one {area_cm2:.0f} cm2.",
            type=plate.type,
            areas=areas,
            area_cm2=plate.area_cm2,
        )
        yield "2.2.3", text
    if plan.layer_thickness_m is not None and plan.layer_thickness_m * 1000 < 2 * plate.diameter_mm:
        text = tr(
            "The layer is thinner than two plate diameters, {least_m:.2f} m.", least_m=plate.diameter_mm / 500
        )
        yield "1.7", text
    surcharge_mpa, sigma_mpa = plate.surcharge_mpa, plan.natural_stress_mpa
    if plate.type == "II" and surcharge_mpa is not None and abs(surcharge_mpa - sigma_mpa) > 0.05 * sigma_mpa:
        text = tr(
            "The ring's surcharge must equal the natural stress, {sigma_mpa:g} MPa.", sigma_mpa=sigma_mpa
        )
        yield "2.4.1", text
    pitch_mm = plate.pitch_mm or _PITCH_MM.get(plan.place or "")
    if plate.type == "IV" and pitch_mm and plate.advance_per_turn_mm:
        ratio = round(plate.advance_per_turn_mm / pitch_mm, 6)
        if not 0.7 <= ratio <= 1:
            text = tr(
                "The screw advanced {ratio:.2f} of its pitch a turn; formula 1 allows 0.7 to 1.", ratio=ratio
            )
            yield "2.3.5", text


def _table_1(plan: PlatePlan) -> Iterator[str]:
    plate, soil, depth_m = plan.plate, plan.soil, plan.depth_m
    under_water = None if depth_m is None or plan.water_table_m is None else depth_m > plan.water_table_m
    deep = None if depth_m is None else depth_m > 6
    if plan.place and plan.place not in _PLACES[plate.type]:
        yield tr("A type {type} plate is not for the place {place!r}.", type=plate.type, place=plan.place)
    if under_water and plate.type != "IV":
        yield tr("A type {type} plate is not for use below the water table.", type=plate.type)
    if soil.collapsible == "wetted" and not (plate.type == "I" and _is_area(plan, 5000)):
        yield tr("A type {type} plate of this size is not for wetted soil.", type=plate.type)
    if plate.type == "I" and _is_area(plan, 2500) and _is_firm(soil, ("dense", "medium"), 0.25) is False:
        yield tr("A type I plate of 2500 cm2 is not for so weak a soil.")
    if plate.type == "III":
        if deep is False:
            yield tr("A type III plate is only for depths below 6 m.")
        if _is_firm(soil, ("dense",), 0.5) is False:
            yield tr("A type III plate is not for so weak a soil.")
    if plate.type == "IV":
        if soil.kind is Kind.COARSE_FRAGMENT:
            yield tr("A type IV plate is not for coarse-fragment soil.")
        fits_soil_mass = _is_soft(soil) is not False and (depth_m or 0) <= 10
        below_borehole = plan.place == "below-borehole" or (plan.place is None and not fits_soil_mass)
        if below_borehole and deep is False and under_water is False:
            yield tr("A type IV plate below a borehole is for depths below 6 m, or under water.")
        if plan.place == "soil-mass" and not fits_soil_mass:
            yield tr("A type IV plate in the soil mass is for soft soils, down to 10 m.")


def _is_firm(soil: Soil, densities: tuple[str, ...], most_liquidity: float) -> bool | None:
    if soil.collapsible:  # loess stands in the table's row of weak soils
        return False
    if soil.kind in SANDS:
        return soil.density and soil.density in densities
    if soil.kind in CLAYEY:
        bound = 0.0 if soil.kind is Kind.SANDY_LOAM else most_liquidity
        return None if soil.liquidity_index is None else soil.liquidity_index <= bound
    return soil.kind is Kind.COARSE_FRAGMENT


def _is_soft(soil: Soil) -> bool | None:
    if soil.kind in CLAYEY:
        bound = 1.0 if soil.kind is Kind.SANDY_LOAM else 0.5
        return None if soil.liquidity_index is None else soil.liquidity_index > bound
    return soil.kind not in SANDS and soil.kind is not Kind.COARSE_FRAGMENT
