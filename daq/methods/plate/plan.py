"""A plate test's plan, and the ladder and hold rule that follow from it."""

import math
from itertools import pairwise
from typing import Literal, Self

from pydantic import Field, model_validator

from daq.core.fields import Area, BadKey, Force, Metres, Millimetres, PositivePressure, Pressure, Section
from daq.core.hold import HoldRule
from daq.core.ladder import EPSILON_MPA
from daq.core.quantities import KGF_CM2_MPA
from daq.methods import gost_20276
from daq.methods.plan import TOLERANCE_PERCENT, HoldOverrides, Plan
from daq.methods.plate.modulus import depth_factor
from daq.methods.soil import Soil

SCREW_DIAMETER_MM = 277.0  # app. 3
STEPS_AFTER_NATURAL_STRESS = 4  # 2.4.1
_MOST_STEPS = 200


class Plate(Section):
    type: Literal["I", "II", "III", "IV"] = Field(description='such as type = "I" (2.2.3)')
    stated_area_cm2: Area | None = Field(None, alias="area")
    stated_diameter_mm: Millimetres | None = Field(None, alias="diameter")
    surcharge_mpa: Pressure | None = None  # on the ring of a type II plate
    pitch_mm: Millimetres | None = None  # of a screw plate's blade
    advance_per_turn_mm: Millimetres | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        area_cm2, diameter_mm = self.stated_area_cm2, self.stated_diameter_mm
        if self.type == "I" and not (area_cm2 or diameter_mm):
            raise BadKey(
                "area", 'is missing; type I comes in two sizes, so add area = "5000 cm2" or a diameter'
            )
        if area_cm2 and diameter_mm and not math.isclose(area_cm2, _circle_cm2(diameter_mm), rel_tol=0.02):
            raise BadKey("diameter", f"gives {_circle_cm2(diameter_mm):.0f} cm2, not the area; keep only one")
        return self

    @property
    def area_cm2(self) -> float:
        if self.stated_area_cm2:
            return self.stated_area_cm2
        if self.stated_diameter_mm:
            return _circle_cm2(self.stated_diameter_mm)
        return 1000.0 if self.type == "II" else 600.0

    @property
    def diameter_mm(self) -> float:
        if self.stated_diameter_mm:
            return self.stated_diameter_mm
        if self.type == "IV" and math.isclose(self.area_cm2, 600, rel_tol=0.02):
            return SCREW_DIAMETER_MM
        return math.sqrt(4 * self.area_cm2 / math.pi) * 10

    @property
    def mpa_per_kn(self) -> float:
        return 10 / self.area_cm2


def _circle_cm2(diameter_mm: float) -> float:
    return math.pi * diameter_mm**2 / 400


class Jack(Section):
    ram_area_cm2: Area = Field(description='such as ram_area = "50 cm2"')


class Rods(Section):
    """The pipe that carries the load down a borehole, where the gauges read its top (2.2.6, note)."""

    length_m: Metres = Field(description='such as length = "8 m"')
    area_cm2: Area = Field(description='the steel\'s cross-section, such as area = "53 cm2"')
    modulus_mpa: PositivePressure = 206_000.0


class PlatePlan(Plan):
    soil: Soil = Field(description='a [soil] table, with kind = "loam" or the like')
    plate: Plate = Field(description='a [plate] table, with type = "I" and area = "5000 cm2" or the like')
    natural_stress_mpa: Pressure = Field(
        description='the soil\'s own weight at the plate (2.4.1), such as natural_stress = "0.05 MPa"'
    )
    depth_m: Metres | None = None
    max_pressure_mpa: PositivePressure | None = None
    steps_mpa: tuple[PositivePressure, ...] | None = None
    ladder_unit: Literal["MPa", "kgf/cm2"] = "MPa"
    unloading: bool = False
    unloading_steps_mpa: tuple[Pressure, ...] | None = None
    load: Literal["pressure", "force", "confirm"] | None = None
    rig_weight_kn: Force = 0.0
    jack: Jack | None = None
    rods: Rods | None = None
    place: Literal["pit", "borehole", "below-borehole", "soil-mass"] | None = None
    water_table_m: Metres | None = None
    layer_thickness_m: Metres | None = None
    hold: HoldOverrides = Field(default_factory=HoldOverrides)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.steps_mpa is not None:
            if not self.steps_mpa or any(high <= low for low, high in pairwise(self.steps_mpa)):
                raise BadKey("steps", 'must be rising pressures, such as ["0.05 MPa", "0.1 MPa"]')
            if self.max_pressure_mpa and self.steps_mpa[-1] > self.max_pressure_mpa:
                raise BadKey("steps", "go above max_pressure; lower them, or raise it")
        if not self.loading_mpa:
            raise BadKey("rig_weight", "is more than the last step; check its unit")
        down = [self.loading_mpa[-1], *self.unloading_mpa]
        if any(low >= high for high, low in pairwise(down)):
            raise BadKey("unloading_steps", f"must fall from {down[0]:g} MPa, and not below the rig's weight")
        if self.plate.type == "IV" and self.depth_m is None:
            raise BadKey("depth", 'is missing; table 5 needs it for a screw plate, such as depth = "7 m"')
        self.hold_rule, self.poisson  # noqa: B018 - each raises if the soil lacks a key that it needs
        return self

    @property
    def rest_mpa(self) -> float:
        """What the rig's own weight puts on the soil; the first step includes it (2.4.1)."""
        return round(self.rig_weight_kn * self.plate.mpa_per_kn, 9)

    @property
    def step_mpa(self) -> float:
        """ΔP. Weights and gauges graduated in kgf/cm² take the tables' figures in brackets."""
        table_mpa = gost_20276.step_mpa(self.soil)
        return round(table_mpa * 10 * KGF_CM2_MPA, 9) if self.ladder_unit == "kgf/cm2" else table_mpa

    @property
    def standard_ladder_mpa(self) -> list[float]:
        """2.4.1: multiples of ΔP below σ, then σ, then four steps or more, up to the greatest pressure."""
        step, sigma = self.step_mpa, self.natural_stress_mpa
        greatest = self.max_pressure_mpa or (self.steps_mpa[-1] if self.steps_mpa else 0.0)
        top = max(greatest, sigma + STEPS_AFTER_NATURAL_STRESS * step)
        if top / step > _MOST_STEPS:
            key = "max_pressure" if top == greatest else "natural_stress"
            raise BadKey(key, f"needs more than {_MOST_STEPS} steps of {step:g} MPa; check its unit")
        # Two rungs within tolerance of each other would be one load, so the multiple of ΔP gives way.
        apart = TOLERANCE_PERCENT / 100 - 1e-6
        below = [k * step for k in range(1, math.ceil(sigma / step - apart))]
        above = [sigma + k * step for k in range(math.ceil((top - sigma) / step - apart))]
        return self._above_rest([round(pressure, 9) for pressure in (*below, *above, top)])

    def _above_rest(self, pressures_mpa: list[float]) -> list[float]:
        return [pressure for pressure in pressures_mpa if pressure > 0 and pressure >= self.rest_mpa]

    @property
    def loading_mpa(self) -> list[float]:
        return self._above_rest(list(self.steps_mpa)) if self.steps_mpa else self.standard_ladder_mpa

    @property
    def step_sizes_mpa(self) -> list[float]:
        """What each step's tolerance is a share of: ΔP, or its own rise where `steps` is given."""
        if self.steps_mpa:
            return [high - low for low, high in pairwise([0.0, *self.loading_mpa])]
        return [self.step_mpa] * len(self.loading_mpa)

    @property
    def unloading_mpa(self) -> list[float]:
        """The standard sets no unloading. Ours goes down by every second step, to the rig's own weight."""
        if self.unloading_steps_mpa is not None:
            return [max(pressure, self.rest_mpa) for pressure in self.unloading_steps_mpa]
        if not self.unloading:
            return []
        above_rest = [pressure for pressure in self.loading_mpa if pressure > self.rest_mpa + EPSILON_MPA]
        return [*above_rest[-3::-2], self.rest_mpa]

    @property
    def hold_rule(self) -> HoldRule:
        window_ms = self.hold.window_ms or gost_20276.window_ms(self.soil)
        return self.hold.applied_to(HoldRule(gost_20276.LIMIT_MM, window_ms, gost_20276.schedule(self.soil)))

    @property
    def poisson(self) -> float:
        ratio = gost_20276.poisson(self.soil) if self.soil.poisson is None else self.soil.poisson
        if ratio is None:
            raise self.soil.missing("poisson", "formula 2")
        return ratio

    @property
    def k_p(self) -> float:
        """2.5.2: table 5 is for the screw plate alone."""
        return (
            depth_factor((self.depth_m or 0) * 1000, self.plate.diameter_mm)
            if self.plate.type == "IV"
            else 1.0
        )

    @property
    def rods_mm_per_mpa(self) -> float:
        rods = self.rods
        return (
            rods.length_m * 1000 * self.plate.area_cm2 / (rods.modulus_mpa * rods.area_cm2) if rods else 0.0
        )
