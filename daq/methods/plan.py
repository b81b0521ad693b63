"""The keys that every plan has, and those of the stepped methods."""

import datetime
import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from daq.core.calibration import interpolate
from daq.core.fields import (
    BadKey,
    Duration,
    Level,
    Metres,
    Millimetres,
    Name,
    Percent,
    PositivePressure,
    Section,
)
from daq.core.hold import HoldRule
from daq.core.quantities import KGF_CM2_MPA
from daq.core.schedule import Schedule
from daq.core.words import tr

TOLERANCE_PERCENT = 5.0
MOST_STEPS = 200
GAUGE = re.compile(r"[srunl]\d|control")  # the roles of dial gauges
ALL_GAUGES = "gauges"


Line = Annotated[str, Field(max_length=300)]


class Title(Section):
    """For a report's title page, and the heads of exchange files. Nothing here enters a result."""

    organization: Line = ""
    expedition: Line = ""
    party: Line = ""
    order: Line = ""  # the contract, or the project's number
    client: Line = ""
    journal: Line = ""  # its number
    place: Line = ""
    project: Line = ""
    structure: Line = ""
    location: Line = ""  # the number of the pit, borehole or sounding point
    x_m: Level | None = None
    y_m: Level | None = None
    ground_level_m: Level | None = None
    date: datetime.date | None = None  # for readings that have only elapsed times
    drilling: Line = ""
    sample: Line = ""
    sample_depth_m: Metres | None = None
    soil: Line = ""  # as it was described
    apparatus: Line = ""
    responsible: Line = ""
    observers: tuple[Line, ...] = Field(default=(), max_length=6)
    checked_by: Line = ""


class ColumnKeys(Section):
    """How a file's column is to be read, where its header does not say it or says it wrongly."""

    unit: str | None = Field(None, min_length=1)  # in place of the header's
    scale: float = 1.0
    void: tuple[float | str, ...] = ()  # what the file writes for a missing reading
    wraps_at: float | None = Field(None, gt=0)  # a dial's full turn, in the column's own figures
    counts_from: Literal["start", "step", "row"] = "start"
    resets: tuple[int, ...] = ()  # the first row after each time that the gauge was set anew
    checked: bool = False  # the figures are right, however unusual

    @field_validator("void", "resets", mode="before")
    @classmethod
    def _one_needs_no_brackets(cls, typed: object) -> object:
        return [typed] if type(typed) in (int, float, str) else typed

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.scale == 0:
            raise BadKey("scale", tr("is 0, which makes every reading the same; correct it"))
        return self


class Rows(Section):
    """The part of a file that is this test, by the row numbers that an editor shows."""

    first: int = Field(1, ge=1)
    last: int | None = Field(None, ge=1)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.last and self.last < self.first:
            raise BadKey("last", tr("is before the first row; exchange them"))
        return self


class Plan(Section):
    method: str
    id: Name
    channels: dict[str, str] = Field(default_factory=dict)  # role → the rig's channel, or the file's column
    columns: dict[str, ColumnKeys] = Field(default_factory=dict)  # by role; only an import reads these
    rows: Rows | None = None
    title: Title = Field(default_factory=Title)

    def column(self, role: str) -> ColumnKeys:
        """A gauge has the keys of [columns.gauges], and its own over them."""
        own = self.columns.get(role) or ColumnKeys.model_validate({})
        if ALL_GAUGES in self.columns and GAUGE.fullmatch(role):
            return self.columns[ALL_GAUGES].model_copy(update=own.model_dump(exclude_unset=True))
        return own


class Timing(Section):
    window_ms: Duration | None = None
    readings_ms: tuple[Duration, ...] | None = None
    then_every_ms: Duration | None = None
    decide: Literal["schedule", "continuous"] = "schedule"

    @model_validator(mode="after")
    def _check(self) -> Self:
        if any(later <= earlier for earlier, later in pairwise(self.readings_ms or ())):
            raise BadKey(
                "readings", tr('must rise: they count from the start of the step, ["10 min", "20 min"]')
            )
        return self

    def rule(self, limit: float, window_ms: int, schedule: Schedule) -> HoldRule:
        """The standard's rule, with what the plan sets in its place."""
        readings_ms = schedule.readings_ms if self.readings_ms is None else self.readings_ms
        return HoldRule(
            limit=limit,
            window_ms=self.window_ms or window_ms,
            schedule=Schedule(readings_ms, self.then_every_ms or schedule.then_every_ms),
            decide=self.decide,
        )


class HoldOverrides(Timing):
    limit_mm: Millimetres | None = None
    tolerance_percent: Percent = Field(default=TOLERANCE_PERCENT, le=25)

    def rule(self, limit: float, window_ms: int, schedule: Schedule) -> HoldRule:
        return super().rule(self.limit_mm or limit, window_ms, schedule)


class SteppedPlan(Plan):
    max_pressure_mpa: PositivePressure | None = None
    steps_mpa: tuple[PositivePressure, ...] | None = None
    ladder_unit: Literal["MPa", "kgf/cm2"] = "MPa"
    hold: HoldOverrides = Field(default_factory=HoldOverrides)

    @model_validator(mode="after")
    def _check_steps(self) -> Self:
        if self.steps_mpa is not None:
            if not self.steps_mpa or any(high <= low for low, high in pairwise(self.steps_mpa)):
                raise BadKey("steps", tr('must be rising pressures, such as ["0.05 MPa", "0.1 MPa"]'))
            if self.max_pressure_mpa and self.steps_mpa[-1] > self.max_pressure_mpa:
                raise BadKey("steps", tr("go above max_pressure; lower them, or raise it"))
        return self

    def graduated(self, table_mpa: float) -> float:
        """Weights and gauges graduated in kgf/cm² take the tables' figures in brackets."""
        return round(table_mpa * 10 * KGF_CM2_MPA, 9) if self.ladder_unit == "kgf/cm2" else table_mpa


def check_table(key: str, table: Sequence[tuple[float, float]] | None, example: str) -> None:
    """A correction that is interpolated."""
    if table is not None and (len(table) < 2 or any(b[0] <= a[0] for a, b in pairwise(table))):
        raise BadKey(
            key,
            tr("needs two or more pairs, with the first of each rising, such as {example}", example=example),
        )


def looked_up(table: Sequence[tuple[float, float]] | None, at: float) -> float:
    """A correction. A table that starts above nothing is taken to come from there."""
    return interpolate(table if table[0][0] == 0 else ((0.0, 0.0), *table), at) if table else 0.0
