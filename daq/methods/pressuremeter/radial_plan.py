"""The plan of a radial pressuremeter test, and the rules that follow from it."""

import math
from typing import Self

from pydantic import Field, model_validator

from daq.core.fields import BadKey, Displacement, Metres, Millimetres, Pressure, Section, Volume
from daq.core.hold import HoldRule
from daq.core.schedule import Schedule
from daq.core.words import tr, tr_later
from daq.methods import gost_20276
from daq.methods.plan import check_table, looked_up
from daq.methods.pressuremeter import tables
from daq.methods.pressuremeter.plan import PressuremeterPlan
from daq.methods.soil import CLAYEY

_SEATING_STEP_MPA = 0.025  # 3.4.1
WIDEST_GAP_MM = 5.0  # 3.1.3, on the radius
_WATER_MPA_PER_M = 0.00980665


class Probe(Section):
    diameter_mm: Millimetres = Field(description=tr_later('such as diameter = "108 mm"'))
    length_mm: Millimetres | None = None  # of the measuring chamber
    membrane: tuple[tuple[Displacement, Pressure], ...] | None = None  # its resistance, by Δr
    compliance: tuple[tuple[Pressure, Displacement], ...] | None = None
    volume_compliance: tuple[tuple[Pressure, Volume], ...] | None = None
    accuracy_mm: Millimetres | None = Field(None, le=gost_20276.LIMIT_MM)  # table 6, note 2

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_table("membrane", self.membrane, '[["0 mm", "0 MPa"], ["25 mm", "0.04 MPa"]]')
        check_table("compliance", self.compliance, '[["0 MPa", "0 mm"], ["1 MPa", "0.2 mm"]]')
        check_table("volume_compliance", self.volume_compliance, '[["0 MPa", "0 cm3"], ["1 MPa", "20 cm3"]]')
        return self

    @property
    def radius_mm(self) -> float:
        return self.diameter_mm / 2

    @property
    def mm_per_cm3(self) -> float:
        """While it has hardly expanded."""
        assert self.length_mm
        return 1000 / (math.pi * self.diameter_mm * self.length_mm)

    def by_gauges_mm(self, travel_mm: float, load_mpa: float) -> float:
        return travel_mm - looked_up(self.compliance, load_mpa)

    def by_volume_mm(self, travel_mm: float, load_mpa: float) -> float:
        """The chamber stays a cylinder. `travel_mm` is the volume times `mm_per_cm3`."""
        travel_mm -= looked_up(self.volume_compliance, load_mpa) * self.mm_per_cm3
        grown_mm = math.sqrt(max(self.radius_mm**2 + self.diameter_mm * travel_mm, 0)) - self.radius_mm
        return self.by_gauges_mm(grown_mm, load_mpa)


class RadialPlan(PressuremeterPlan):
    probe: Probe = Field(description=tr_later('a [probe] table, with diameter = "108 mm" or the like'))
    borehole_diameter_mm: Millimetres | None = None
    liquid_column_m: Metres = 0.0  # from the pressure gauge down to the middle of the chamber
    eluvial: bool = False

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.gap_mm < 0:
            raise BadKey("borehole_diameter", tr("is less than the probe's; check both"))
        self.hold_rule, self.k_r, self.seating_mpa  # noqa: B018 - each raises if the plan lacks what it needs
        return self

    @property
    def gap_mm(self) -> float:
        return (
            self.borehole_diameter_mm / 2 - self.probe.radius_mm
            if self.borehole_diameter_mm
            else WIDEST_GAP_MM
        )

    @property
    def seating_step_mpa(self) -> float:
        return self.graduated(_SEATING_STEP_MPA)

    @property
    def seating_mpa(self) -> list[float]:
        return self.loads_above(0.0, self.seating_step_mpa)

    @property
    def fineness(self) -> float:
        """Table 6, note 2. The limit and the schedule shrink with the time, so the rate allowed stays."""
        return (self.probe.accuracy_mm or gost_20276.LIMIT_MM) / gost_20276.LIMIT_MM

    @property
    def standard_limit_mm(self) -> float:
        return round(gost_20276.LIMIT_MM * self.fineness, 6)

    @property
    def standard_window_ms(self) -> int:
        return round(tables.window_ms(self.soil, self.mode) * self.fineness)

    @property
    def standard_schedule(self) -> Schedule:
        return tables.schedule(self.soil, self.mode).scaled(self.fineness)

    @property
    def hold_rule(self) -> HoldRule:
        window_ms = self.hold.window_ms or self.standard_window_ms
        return self.hold.rule(self.standard_limit_mm, window_ms, self.standard_schedule)

    @property
    def k_r(self) -> float:
        """3.5.3, or else app. 12 with its note."""
        less = self.eluvial and self.mode == "fast" and self.soil.kind in CLAYEY
        return self.k or round(tables.k_r(self.soil, self.mode, self.depth_m) * (0.8 if less else 1), 4)

    def on_soil_mpa(self, gauge_mpa: float, displacement_mm: float) -> float:
        """3.4.1, and the note to 3.5.2."""
        return (
            gauge_mpa
            + self.liquid_column_m * _WATER_MPA_PER_M
            - looked_up(self.probe.membrane, displacement_mm)
        )
