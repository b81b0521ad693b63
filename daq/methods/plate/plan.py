"""A plate test's plan, and the ladder and hold rule that follow from it."""

import math
from itertools import pairwise
from typing import Literal, Self

from pydantic import Field, model_validator

from daq.core.fields import Area, BadKey, Force, Metres, Millimetres, PositivePressure, Pressure, Section
from daq.core.hold import HoldRule
from daq.core.ladder import EPSILON_MPA
from daq.core.words import tr, tr_later
from daq.methods import gost_20276
from daq.methods.loads import climb
from daq.methods.plan import MOST_STEPS, HoldOverrides, SteppedPlan
from daq.methods.plate.modulus import depth_factor
from daq.methods.soil import SOIL_HINT, Soil

SCREW_DIAMETER_MM = 277.0  # app. 3
STEPS_AFTER_NATURAL_STRESS = 4  # 2.4.1


class Plate(Section):
    type: Literal["I", "II", "III", "IV"] = Field(description=tr_later('such as type = "I" (2.2.3)'))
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
                "area", tr('is missing; type I comes in two sizes, so add area = "5000 cm2" or a diameter')
            )
        if area_cm2 and diameter_mm and not math.isclose(area_cm2, _circle_cm2(diameter_mm), rel_tol=0.02):
            raise BadKey(
                "diameter",
                tr(
                    "gives {area_cm2:.0f} cm2, not the area; keep only one", area_cm2=_circle_cm2(diameter_mm)
                ),
            )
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
    ram_area_cm2: Area = Field(description=tr_later('such as ram_area = "50 cm2"'))


class Rods(Section):
    """The pipe that carries the load down a borehole, where the gauges read its top (2.2.6, note)."""

    length_m: Metres = Field(description=tr_later('such as length = "8 m"'))
    area_cm2: Area = Field(description=tr_later('the steel\'s cross-section, such as area = "53 cm2"'))
    modulus_mpa: PositivePressure = 206_000.0


class PlateHold(HoldOverrides):
    at_least: Literal["signal", "actual"] = "signal"


class PlatePlan(SteppedPlan):
    soil: Soil = Field(description=SOIL_HINT)
    plate: Plate = Field(
        description=tr_later('a [plate] table, with type = "I" and area = "5000 cm2" or the like')
    )
    natural_stress_mpa: Pressure = Field(
        description=tr_later(
            'the soil\'s own weight at the plate (2.4.1), such as natural_stress = "0.05 MPa"'
        )
    )
    depth_m: Metres | None = None
    unloading: bool = False
    unloading_steps_mpa: tuple[Pressure, ...] | None = None
    load: Literal["pressure", "force", "confirm"] | None = None
    rig_weight_kn: Force = 0.0
    jack: Jack | None = None
    pressure_under_plate: bool = False  # the role `pressure` is that, and not the jack's oil
    rods: Rods | None = None
    place: Literal["pit", "borehole", "below-borehole", "soil-mass"] | None = None
    water_table_m: Metres | None = None
    layer_thickness_m: Metres | None = None
    hold: PlateHold = Field(default_factory=PlateHold)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.loading_mpa:
            raise BadKey("rig_weight", tr("is more than the last step; check its unit"))
        if self.jack and self.pressure_under_plate:
            raise BadKey("pressure_under_plate", tr("contradicts [jack]; keep only one of them"))
        down = [self.loading_mpa[-1], *self.unloading_mpa]
        if any(low >= high for high, low in pairwise(down)):
            raise BadKey(
                "unloading_steps",
                tr("must fall from {top_mpa:g} MPa, and not below the rig's weight", top_mpa=down[0]),
            )
        if self.plate.type == "IV" and self.depth_m is None:
            raise BadKey("depth", tr('is missing; table 5 needs it for a screw plate, such as depth = "7 m"'))
        self.hold_rule, self.poisson  # noqa: B018 - each raises if the soil lacks a key that it needs
        return self

    @property
    def rest_mpa(self) -> float:
        """What the rig's own weight puts on the soil; the first step includes it (2.4.1)."""
        return round(self.rig_weight_kn * self.plate.mpa_per_kn, 9)

    @property
    def step_mpa(self) -> float:
        """ΔP."""
        return self.graduated(gost_20276.step_mpa(self.soil))

    @property
    def standard_ladder_mpa(self) -> list[float]:
        """2.4.1: multiples of ΔP below σ, then σ, then four steps or more, up to the greatest pressure."""
        step, sigma = self.step_mpa, self.natural_stress_mpa
        top = self.top_mpa
        if top / step > MOST_STEPS:
            key = "max_pressure" if top > sigma + STEPS_AFTER_NATURAL_STRESS * step else "natural_stress"
            raise BadKey(
                key,
                tr(
                    "needs more than {most} steps of {step_mpa:g} MPa; check its unit",
                    most=MOST_STEPS,
                    step_mpa=step,
                ),
            )
        return self._above_rest([*climb(0, step, sigma)[:-1], sigma, *climb(sigma, step, top)])

    @property
    def top_mpa(self) -> float:
        greatest = self.max_pressure_mpa or (self.steps_mpa[-1] if self.steps_mpa else 0.0)
        return round(max(greatest, self.natural_stress_mpa + STEPS_AFTER_NATURAL_STRESS * self.step_mpa), 9)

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
        return self.hold.rule(gost_20276.LIMIT_MM, window_ms, gost_20276.schedule(self.soil))

    @property
    def poisson(self) -> float:
        return gost_20276.poisson_in_use(self.soil)

    @property
    def k_p(self) -> float:
        """2.5.2: table 5 is for the screw plate alone."""
        return (
            depth_factor((self.depth_m or 0) * 1000, self.plate.diameter_mm)
            if self.plate.type == "IV"
            else 1.0
        )

    def less_rods_mm(self, travel_mm: float, load_mpa: float) -> float:
        if (rods := self.rods) is None:
            return travel_mm
        stress_mpa = (load_mpa - self.rest_mpa) * self.plate.area_cm2 / rods.area_cm2
        return travel_mm - rods.length_m * 1000 * stress_mpa / rods.modulus_mpa
