"""The plans of the ring and the translational shear test, and the rules that follow from them."""

import math
from abc import abstractmethod
from typing import ClassVar, Literal, Self

from pydantic import Field, model_validator

from daq.core.fields import Area, BadKey, Metres, Millimetres, PositivePressure, Rate, Section
from daq.core.hold import HoldRule
from daq.core.pace import Pace
from daq.core.quantities import MINUTE_MS, SECOND_MS
from daq.core.schedule import Schedule
from daq.core.words import tr, tr_later
from daq.methods.loads import climb
from daq.methods.plan import HoldOverrides, Plan
from daq.methods.shear import tables
from daq.methods.soil import SOIL_HINT, Soil

LIMIT_MM = 0.1  # 3.5.4, 3.5.5
GREATEST_SLIP_MM = 50  # 3.5.7
UNCONSOLIDATED_MS = 5 * MINUTE_MS  # 3.5.9
SEATING_RULE = HoldRule(None, MINUTE_MS, Schedule.in_minutes(then_every=1))  # 3.4.7
_QUICK_STEP_MS = 15 * SECOND_MS  # 3.5.9
_RATE_SHARE = 0.2  # how far the rate may be from that of table 7, which gives no tolerance
_GREATEST_SHEAR_MPA = 0.5  # table 4


class Tool(Section):
    diameter_mm: Millimetres | None = None  # closed
    height_mm: Millimetres | None = None
    blade_width_mm: Millimetres | None = None


class RingTool(Tool):
    diameter_mm: Millimetres = Field(description=tr_later('closed, such as diameter = "87 mm"'))
    height_mm: Millimetres = Field(description=tr_later('such as height = "250 mm"'))
    blade_width_mm: Millimetres = Field(description=tr_later('such as blade_width = "10 mm"'))

    def shear_diameter_mm(self, wall_mm: float) -> float:
        """Formula 9."""
        return self.diameter_mm + 2 * wall_mm + 2 * self.blade_width_mm


class TranslationalTool(Tool):
    shear_area_cm2: Area = Field(description=tr_later('F of formula 11, such as shear_area = "600 cm2"'))


class WallPlan(Plan):
    drive: ClassVar[Literal["torque", "shear_force"]]  # the role that measures the shearing load
    drive_unit: ClassVar[str]

    soil: Soil = Field(description=SOIL_HINT)
    tool: Tool
    mode: Literal["consolidated", "unconsolidated"] = Field(
        description=tr_later('mode = "consolidated" or "unconsolidated"')
    )
    shearing: Literal["constant-rate", "stepped"] = Field(
        description=tr_later('shearing = "constant-rate" or "stepped"')
    )
    normal_pressure_mpa: PositivePressure = Field(
        le=5, description=tr_later('by table 5, such as normal_pressure = "0.15 MPa"')
    )
    depth_m: Metres | None = None
    water_table_m: Metres | None = None
    layer_thickness_m: Metres | None = None
    borehole_diameter_mm: Millimetres | None = None
    load: Literal["pressure", "confirm"] | None = None
    seating_step_mpa: PositivePressure = Field(0.01, ge=0.005)
    step_mpa: PositivePressure = Field(0.05, ge=0.005)
    shear_step_mpa: PositivePressure | None = Field(None, ge=0.001)
    rate_mm_per_min: Rate | None = None
    hold: HoldOverrides = Field(default_factory=HoldOverrides)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.gap_mm < 0:
            raise BadKey("borehole_diameter", tr("is less than the tool's; check both"))
        self.final_rule, self.pace if self.shearing == "constant-rate" else self.shear_rule  # noqa: B018 - each may raise
        return self

    @abstractmethod
    def mpa_per_unit(self, wall_mm: float) -> float:
        """τ for a unit of the shearing load, once the wall has moved this far."""

    @property
    def gap_mm(self) -> float:
        """With no diameters, the most that table 4 lets the tool open."""
        hole_mm, tool_mm = self.borehole_diameter_mm, self.tool.diameter_mm
        return (hole_mm - tool_mm) / 2 if hole_mm and tool_mm else (146 - 87) / 2

    @property
    def is_consolidated(self) -> bool:
        return self.mode == "consolidated"

    @property
    def loading_mpa(self) -> list[float]:
        """3.5.4; or, all at once, 3.5.8."""
        return (
            climb(0, self.step_mpa, self.normal_pressure_mpa)
            if self.is_consolidated
            else [self.normal_pressure_mpa]
        )

    @property
    def passing_rule(self) -> HoldRule:
        schedule, held_ms = tables.passing_schedule(self.soil)
        return HoldRule(None, held_ms, schedule)

    @property
    def final_rule(self) -> HoldRule:
        if not self.is_consolidated:
            return HoldRule(None, 0, Schedule.in_minutes(then_every=1))
        window_ms = self.hold.window_ms or tables.windows_ms(self.soil)[0]
        return self.hold.rule(LIMIT_MM, window_ms, tables.final_schedule(self.soil))

    @property
    def shear_rise_mpa(self) -> float:
        """3.5.5, 3.5.9."""
        return self.shear_step_mpa or round(self.normal_pressure_mpa / 10, 9)

    @property
    def shear_loads_mpa(self) -> list[float]:
        count = math.ceil(max(_GREATEST_SHEAR_MPA, 2 * self.normal_pressure_mpa) / self.shear_rise_mpa)
        return [round(k * self.shear_rise_mpa, 9) for k in range(1, count + 1)]

    @property
    def shear_rule(self) -> HoldRule:
        """Of stepped shearing. Readings every minute fall on each time of table 6."""
        if not self.is_consolidated:
            return HoldRule(None, _QUICK_STEP_MS, Schedule((), _QUICK_STEP_MS))
        return HoldRule(LIMIT_MM, tables.windows_ms(self.soil)[1], Schedule.in_minutes(then_every=1))

    @property
    def pace(self) -> Pace:
        """3.5.6, 3.5.9."""
        if not (self.is_consolidated or self.rate_mm_per_min):
            return Pace(5, 20, "mm/min", MINUTE_MS, baseline=1)
        rate = self.rate_mm_per_min or tables.rate_mm_per_min(self.soil)
        lowest, highest = (round(rate * (1 + side * _RATE_SHARE), 6) for side in (-1, 1))
        return Pace(lowest, highest, "mm/min", MINUTE_MS, baseline=0.5 if rate >= 0.5 else 0.2)

    @property
    def longest_period_ms(self) -> int:
        if self.shearing == "stepped":
            return self.shear_rule.schedule.shortest_interval_ms // 4
        return min(self.pace.window_ms // 2, SEATING_RULE.window_ms // 2)


class RingPlan(WallPlan):
    drive, drive_unit = "torque", "kN*cm"

    tool: RingTool = Field(description=tr_later("a [tool] table, with its diameter, height and blade_width"))

    def mpa_per_unit(self, wall_mm: float) -> float:
        """Formula 10, which has D³ for D² and gives kN/cm²."""
        diameter_cm, height_cm = self.tool.shear_diameter_mm(wall_mm) / 10, self.tool.height_mm / 10
        return 2 / (math.pi * diameter_cm**2 * height_cm) * 10


class TranslationalPlan(WallPlan):
    drive, drive_unit = "shear_force", "kN"

    tool: TranslationalTool = Field(
        description=tr_later('a [tool] table, with shear_area = "600 cm2" or the like')
    )

    def mpa_per_unit(self, wall_mm: float) -> float:
        """Formula 11, which gives kN/cm²."""
        return 0.95 / self.tool.shear_area_cm2 * 10
