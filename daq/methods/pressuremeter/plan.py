"""What the plans of both pressuremeters have."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from daq.core.fields import BadKey, Metres
from daq.core.words import tr, tr_later
from daq.methods import gost_20276
from daq.methods.loads import climb
from daq.methods.outlines import Finding, Line, format_pressures, if_known
from daq.methods.plan import MOST_STEPS, SteppedPlan
from daq.methods.pressuremeter.tables import Mode
from daq.methods.soil import SOIL_HINT, Kind, Soil


class PressuremeterPlan(SteppedPlan):
    soil: Soil = Field(description=SOIL_HINT)
    mode: Mode = Field(description=tr_later('mode = "slow" or "fast" (3.4.3)'))
    depth_m: Metres | None = None
    load: Literal["pressure", "confirm"] | None = None
    linear_steps: tuple[int, int] | None = None  # the first and the last
    k: float | None = Field(None, gt=0, le=20)
    layer_thickness_m: Metres | None = None

    @model_validator(mode="after")
    def _check_ladder(self) -> Self:
        if self.linear_steps and not 1 <= self.linear_steps[0] < self.linear_steps[1]:
            raise BadKey(
                "linear_steps", tr("must be the first step and the last, counted from 1, such as [3, 7]")
            )
        if not self.steps_mpa:
            self.loads_above(0.0, self.step_mpa)  # it raises if the soil lacks a key, or they are too many
        return self

    @property
    def step_mpa(self) -> float:
        """By tables 2–4."""
        return self.graduated(gost_20276.step_mpa(self.soil))

    @property
    def is_open_ended(self) -> bool:
        """It goes on until the soil has yielded."""
        return not (self.max_pressure_mpa or self.steps_mpa)

    def loads_above(self, from_mpa: float, step_mpa: float) -> list[float]:
        top_mpa = self.max_pressure_mpa or round(from_mpa + MOST_STEPS / 2 * step_mpa, 9)
        return climb(from_mpa, step_mpa, top_mpa, most=2 * MOST_STEPS)

    def unsuited_ground(self, length_mm: float | None) -> Iterator[Finding]:
        if self.soil.kind is Kind.COARSE_FRAGMENT:
            yield "1.8", tr("A pressuremeter is not for coarse-fragment soil.")
        if (
            length_mm
            and self.layer_thickness_m is not None
            and self.layer_thickness_m * 1000 < 1.5 * length_mm
        ):
            text = tr(
                "The layer is thinner than 1.5 lengths of the probe, {least_m:.2f} m.",
                least_m=1.5 * length_mm / 1000,
            )
            yield "1.7", text

    def load_lines(self, clause: str) -> list[Line]:
        if self.steps_mpa:
            return [Line(tr("Loads"), format_pressures(self.steps_mpa), clause)]
        text = (
            tr(
                "{step_mpa:.4g} MPa, up to {top_mpa:g} MPa",
                step_mpa=self.step_mpa,
                top_mpa=self.max_pressure_mpa,
            )
            if self.max_pressure_mpa
            else tr("{step_mpa:.4g} MPa, until the soil has yielded", step_mpa=self.step_mpa)
        )
        return [Line(tr("Step"), text, f"{clause}, {gost_20276.table_for(self.soil)}")]

    def load_figures(self) -> dict[str, Any]:
        """`steps_mpa` is null where the soil decides them as the test goes."""
        return {"steps_mpa": self.steps_mpa, "step_mpa": if_known(lambda: self.step_mpa)}

    def step_overrides(self, clause: str, seating_mpa: float | None = None) -> Iterator[Finding]:
        """A list of steps is the standard's own if each rises by the table's step, after any seating."""
        rises_mpa = [round(high - low, 6) for low, high in pairwise((0, *(self.steps_mpa or ())))]
        while rises_mpa and seating_mpa and rises_mpa[0] == round(seating_mpa, 6):
            del rises_mpa[0]
        if rises_mpa and set(rises_mpa) != {if_known(lambda: round(self.step_mpa, 6))}:
            text = tr(
                "The plan sets its own steps: {pressures}.", pressures=format_pressures(self.steps_mpa or ())
            )
            yield clause, text
