"""A plate plan, with the scheme and the water."""

from dataclasses import replace
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from daq.core.fields import Area, BadKey, Density, Duration, PositiveMetres, PositivePressure, Section
from daq.core.hold import HoldRule
from daq.core.quantities import HOUR_MS
from daq.core.words import tr, tr_later
from daq.methods.plate.plan import PlatePlan
from daq.methods.soil import SOIL_HINT, Soil

WETTING_WINDOW_MS = 2 * HOUR_MS  # 2.4.5
_SPREADING = 1.2  # app. 4


class Loess(Soil):
    dry_density_t_m3: Density = Field(
        description=tr_later('app. 4 needs it, such as dry_density = "1.45 t/m3"')
    )
    water_content: float = Field(ge=0, lt=2, description=tr_later("as a share, such as water_content = 0.11"))
    saturated_water_content: float = Field(
        gt=0, lt=2, description=tr_later("at S_r above 0.8, such as saturated_water_content = 0.29")
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.saturated_water_content <= self.water_content:
            raise BadKey("saturated_water_content", tr("must be more than water_content; check both"))
        return self


class Wetting(Section):
    area_cm2: Area = Field(
        description=tr_later('of the pit, or of the part that is wetted, such as area = "2.25 m2"')
    )
    depth_m: PositiveMetres | None = None  # below the plate
    window_ms: Duration = WETTING_WINDOW_MS


class CollapsePlan(PlatePlan):
    scheme: Literal["one-curve", "wetted"] = Field(
        description=tr_later('scheme = "one-curve" or "wetted" (2.4.4)')
    )
    soil: Loess = Field(description=SOIL_HINT)
    max_pressure_mpa: PositivePressure = Field(
        description=tr_later('P_z (2.4.5), such as max_pressure = "0.25 MPa"')
    )
    wetting: Wetting = Field(description=tr_later('a [wetting] table, with area = "2.25 m2" or the like'))
    collapse_pressure_mpa: PositivePressure | None = None  # P_sl, as the engineer reads it off the plot

    @model_validator(mode="before")
    @classmethod
    def _row_of_table_4(cls, typed: Any) -> Any:
        if not (isinstance(typed, dict) and isinstance(typed.get("soil"), dict)):
            return typed
        state = "wetted" if typed.get("scheme") == "wetted" else "natural"
        return typed | {"soil": typed["soil"] | {"collapsible": state}}

    @model_validator(mode="after")
    def _check_scheme(self) -> Self:
        if self.unloading_mpa:
            raise BadKey("unloading", tr("is no part of a test with wetting; remove it"))
        if self.max_pressure_mpa <= self.natural_stress_mpa:
            raise BadKey("max_pressure", tr("is not above the natural stress; check both"))
        return self

    @property
    def top_mpa(self) -> float:
        return self.max_pressure_mpa

    @property
    def wetted_depth_m(self) -> float:
        """2.1.3 asks for two diameters."""
        return self.wetting.depth_m or 2 * self.plate.diameter_mm / 1000

    @property
    def water_needed_m3(self) -> float:
        """App. 4."""
        soil, volume_m3 = self.soil, self.wetting.area_cm2 / 10_000 * self.wetted_depth_m * _SPREADING
        return round(
            soil.dry_density_t_m3 * (soil.saturated_water_content - soil.water_content) * volume_m3, 6
        )

    @property
    def wetting_rule(self) -> HoldRule:
        """2.4.5, 2.4.7."""
        return replace(self.hold_rule, window_ms=self.wetting.window_ms)
