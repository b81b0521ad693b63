"""The plan of a vane test, and what it implies."""

import math
from collections.abc import Iterator
from typing import Literal, Self

from pydantic import Field, model_validator

from daq.core.fields import BadKey, Force, Metres, Millimetres, Section, Torque
from daq.core.pace import Pace
from daq.core.quantities import SECOND_MS
from daq.core.words import tr, tr_later
from daq.methods.names import soil_name
from daq.methods.outlines import Finding, Line, Outline, departures
from daq.methods.plan import Plan
from daq.methods.soil import CLAYEY, ORGANIC, Soil
from daq.methods.wording import format_amount, format_pace

SLOW = Pace(0.2, 0.3, "deg/s", SECOND_MS, baseline=2)  # 2.4.1
FAST = Pace(2, 3, "deg/s", SECOND_MS, baseline=20)
_TABLE_2 = {"small": (60, 120), "medium": (75, 150), "large": (100, 200)}  # diameter and height, in mm
_LIQUIDITY = {"small": (0.25, 0.75), "medium": (0.5, 1.0), "large": (0.75, math.inf)}  # 2.2.3
_SIZE_NAMES = {
    "small": tr_later("small"),
    "medium": tr_later("medium"),
    "large": tr_later("large"),
    None: tr_later("of its own size"),
}


class Vane(Section):
    diameter_mm: Millimetres = Field(description=tr_later('such as diameter = "75 mm"'))
    height_mm: Millimetres = Field(description=tr_later('such as height = "150 mm"'))

    @property
    def constant_cm3(self) -> float:
        """B, by app. 1."""
        return math.pi * self.diameter_mm**2 / 2 * (self.height_mm + self.diameter_mm / 3) / 1000

    @property
    def size(self) -> str | None:
        own = self.diameter_mm, self.height_mm
        return next((size for size, sides in _TABLE_2.items() if math.dist(own, sides) <= 1), None)

    @property
    def error_kn_cm(self) -> float:
        """What table 2 allows the torque to be off by."""
        return 0.36 if self.size == "small" else 0.18


class VanePlan(Plan):
    vane: Vane = Field(
        description=tr_later('a [vane] table, with diameter = "75 mm" and height = "150 mm" or the like')
    )
    place: Literal["borehole", "soil-mass"] = Field(
        description=tr_later('place = "borehole" or "soil-mass" (table 1)')
    )
    soil: Soil | None = None
    depth_m: Metres | None = None
    borehole_diameter_mm: Millimetres | None = None
    layer_thickness_m: Metres | None = None
    rod_torque_kn_cm: Torque | None = None  # M_0, where it was measured apart
    device_constant_kn: Force | None = Field(None, gt=0)  # n of formula 1, for a test read off a dial

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.rod_torque_kn_cm and self.place == "borehole":
            raise BadKey("rod_torque", tr("counts for nothing in a borehole (2.4.2); remove it"))
        return self

    @property
    def measures_rods(self) -> bool:
        """2.4.2, 2.4.3."""
        return self.place == "soil-mass" and self.rod_torque_kn_cm is None

    def outline(self) -> Outline:
        rods = (
            tr("measured with the vane uncoupled")
            if self.measures_rods
            else format_amount(self.rod_torque_kn_cm or 0, "g", "kN*cm")
        )
        size, constant = tr(_SIZE_NAMES[self.vane.size]), format_amount(self.vane.constant_cm3, ".0f", "cm3")
        lines = [
            Line(tr("Vane"), f"{size}, B = {constant}", "table 2, app. 1"),
            Line(tr("To the peak"), format_pace(SLOW), "2.4.1"),
            Line(tr("Then"), tr("{pace}, for two or three turns", pace=format_pace(FAST)), "2.4.1"),
            Line(tr("Rod friction"), rods, "2.4.2, 2.4.3"),
        ]
        return Outline(
            {"constant_cm3": round(self.vane.constant_cm3, 1)}, lines, departures(unsuited=self._unsuited())
        )

    def _unsuited(self) -> Iterator[Finding]:
        soil, size, in_mass = self.soil, self.vane.size, self.place == "soil-mass"
        shallowest_m, stiffest = (0.3, 1) if in_mass else (0.5, 0.5)
        if self.depth_m is not None and not shallowest_m <= self.depth_m <= 20:
            text = tr(
                "The vane is for depths of {shallowest_m} to 20 m in this place.", shallowest_m=shallowest_m
            )
            yield "1.2, table 1", text
        if not in_mass and self.borehole_diameter_mm and self.borehole_diameter_mm <= 76:
            yield "1.2, table 1", tr("The borehole is to be over 76 mm wide.")
        if self.layer_thickness_m is not None and self.layer_thickness_m * 1000 < 1.5 * self.vane.height_mm:
            yield "1.4", tr("The layer is thinner than 1.5 heights of the vane.")
        if size is None:
            yield "table 2", tr("A vane is 60 × 120, 75 × 150 or 100 × 200 mm.")
        if soil and soil.kind not in CLAYEY | ORGANIC:
            text = tr(
                "The vane is for clayey and organic soils, and this is {soil}.", soil=soil_name(soil.kind)
            )
            yield "1.2, table 1", text
        if soil and soil.kind in CLAYEY and (liquidity := soil.liquidity_index) is not None:
            if liquidity <= stiffest:
                text = tr(
                    "In this place the vane is for clayey soils with I_L above {stiffest}.", stiffest=stiffest
                )
                yield "1.2, table 1", text
            if size and not _LIQUIDITY[size][0] < liquidity <= _LIQUIDITY[size][1]:
                text = tr(
                    "The {size} vane is not for a soil with I_L = {liquidity:g}.",
                    size=tr(_SIZE_NAMES[size]),
                    liquidity=liquidity,
                )
                yield "2.2.3", text
        if soil and soil.kind in ORGANIC and size == "small" and "peaty" not in soil.kind:
            yield "2.2.3", tr("The small vane is not for {soil}.", soil=soil_name(soil.kind))
