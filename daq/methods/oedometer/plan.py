"""An oedometer's plan, and the loads and the hold rule that follow from it."""

from itertools import pairwise
from typing import Literal, Self

from pydantic import Field, model_validator

from daq.core.fields import BadKey, Metres, PositivePressure, Pressure
from daq.core.hold import HoldRule
from daq.core.quantities import HOUR_MS
from daq.core.schedule import Schedule
from daq.core.words import tr, tr_later
from daq.methods.loads import APART, climb
from daq.methods.oedometer.specimen import Ring, Specimen
from daq.methods.plan import SteppedPlan
from daq.methods.soil import SANDS, SOIL_HINT, Kind, Soil

LIMIT_MM = 0.01  # 4.5
SCHEDULE = Schedule.in_minutes(0.25, 0.5, 1, 2, 5, 10, 20, 30, 60, then_every=60)  # 4.4
COMPRESSION_BEGINS = 0.005  # the strain of 4.1
_FIRST_STEPS_MPA, _LATER_STEP_MPA = (0.0125, 0.025, 0.05, 0.1), 0.1  # 4.3
_SMALL_STEP_MPA = 0.0025  # of 4.1, and the piston's own pressure in 4.6
BETA = {  # 5.5
    Kind.FINE_SAND: 0.8,
    Kind.SILTY_SAND: 0.8,
    Kind.SANDY_LOAM: 0.7,
    Kind.LOAM: 0.5,
    Kind.CLAY: 0.4,
}


def first_step_of_sand_mpa(void_ratio: float) -> float:
    """Table 1."""
    return 0.0125 if void_ratio >= 0.75 else 0.025 if void_ratio > 0.6 else 0.05


class OedometerPlan(SteppedPlan):
    soil: Soil = Field(description=SOIL_HINT)
    ring: Ring = Field(description=tr_later('a [ring] table, with height = "25.0 mm" or the like'))
    specimen: Specimen = Field(default_factory=lambda: Specimen.model_validate({}))
    depth_m: Metres | None = None
    load: Literal["pressure", "force", "confirm"] | None = None
    beta: float | None = Field(None, gt=0, le=1)
    find_structural_strength: bool = False
    structural_strength_mpa: PositivePressure | None = None  # as the engineer reads it off the plot
    swelled: bool = False  # on being sampled, as formula 3 has it
    unloading: bool = False
    unloading_steps_mpa: tuple[Pressure, ...] | None = None
    reloading: bool = False

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not (self.max_pressure_mpa or self.steps_mpa):
            raise BadKey("max_pressure", tr('is missing; add it (1.3), such as max_pressure = "0.3 MPa"'))
        if (self.void_ratio or 1) <= 0:
            raise BadKey("specimen", tr("is denser than its own particles; check the masses and the ring"))
        if any(low >= high for high, low in pairwise([self.loading_mpa[-1], *self.unloading_mpa])):
            raise BadKey(
                "unloading_steps", tr("must fall from {top_mpa:g} MPa", top_mpa=self.loading_mpa[-1])
            )
        if self.swelled and self.swelling_strain is None:
            raise BadKey("swelled", tr("needs the void ratio and the saturation; add them under [soil]"))
        if self.find_structural_strength:
            self.small_steps_mpa  # noqa: B018 - it raises if they would be too many
        return self

    def property_of(self, name: Literal["void_ratio", "saturation", "liquidity_index"]) -> float | None:
        """As the plan states it, or else as the specimen's weighings give it."""
        stated: float | None = getattr(self.soil, name)
        return self.specimen.properties(self.ring)[name] if stated is None else stated

    @property
    def void_ratio(self) -> float | None:
        return self.property_of("void_ratio")

    @property
    def swelling_strain(self) -> float | None:
        """Formula 3."""
        void_ratio, saturation = self.void_ratio, self.property_of("saturation")
        if void_ratio is None or saturation is None or self.soil.kind in SANDS:
            return None
        return void_ratio * max(1 - saturation, 0) / (1 + void_ratio)

    @property
    def standard_ladder_mpa(self) -> list[float]:
        """4.2 and 4.3."""
        top_mpa, least_mpa = self.max_pressure_mpa or (self.steps_mpa or (0.0,))[-1], 0.0
        if self.soil.kind in SANDS:
            if self.void_ratio is None:
                raise self.soil.missing("void_ratio", "table 1")
            least_mpa = first_step_of_sand_mpa(self.void_ratio)
        first = [self.graduated(step) for step in _FIRST_STEPS_MPA if step >= least_mpa]
        later = climb(first[-1], self.graduated(_LATER_STEP_MPA), top_mpa)
        return [step for step in first if step < top_mpa * (1 - APART / 2)] + (later or [top_mpa])

    @property
    def loading_mpa(self) -> list[float]:
        return list(self.steps_mpa or self.standard_ladder_mpa)

    @property
    def small_step_mpa(self) -> float:
        return self.graduated(_SMALL_STEP_MPA)

    @property
    def small_steps_mpa(self) -> list[float]:
        """4.1. They give way to the usual steps once compression has begun."""
        return climb(0, self.small_step_mpa, self.loading_mpa[-1], most=4000)

    def is_small_step(self, rise_mpa: float) -> bool:
        """One weight may have been skipped."""
        return 0 < rise_mpa < 2.5 * self.small_step_mpa

    @property
    def compression_mm(self) -> float:
        """4.1: compression has begun beyond this."""
        return round(COMPRESSION_BEGINS * self.ring.height_mm, 9)

    def is_compressed(self, displacement_mm: float, first_step_mm: float) -> bool:
        """4.1. The first step may be only the piston's seating, so half of the strain must follow it."""
        beyond_mm = self.compression_mm
        return displacement_mm > beyond_mm and displacement_mm - first_step_mm > beyond_mm / 2

    @property
    def unloading_mpa(self) -> list[float]:
        """4.6."""
        if self.unloading_steps_mpa is not None:
            return list(self.unloading_steps_mpa)
        if not (self.unloading or self.reloading):
            return []
        return [
            *(step for step in self.loading_mpa[-2::-1] if step > self.small_step_mpa),
            self.small_step_mpa,
        ]

    @property
    def reloading_mpa(self) -> list[float]:
        """4.7."""
        lowest_mpa = min(self.unloading_mpa, default=self.loading_mpa[-1])
        return [step for step in self.loading_mpa if step > lowest_mpa] if self.reloading else []

    @property
    def standard_window_ms(self) -> int:
        """4.5."""
        return (4 if self.soil.kind in SANDS else 16) * HOUR_MS

    @property
    def hold_rule(self) -> HoldRule:
        return self.hold.rule(LIMIT_MM, self.standard_window_ms, SCHEDULE)

    @property
    def beta_in_use(self) -> float | None:
        return self.beta or BETA.get(self.soil.kind)
