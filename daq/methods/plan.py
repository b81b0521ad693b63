"""The keys that every plan has, and the overrides of the stepped methods."""

from itertools import pairwise
from typing import Literal, Self

from pydantic import Field, model_validator

from daq.core.fields import BadKey, Duration, Millimetres, Name, Percent, Section
from daq.core.hold import HoldRule
from daq.core.quantities import format_duration
from daq.core.schedule import Schedule

TOLERANCE_PERCENT = 5.0


class Plan(Section):
    method: str
    id: Name
    channels: dict[str, str] = Field(default_factory=dict)  # role → the rig's channel, or the file's column


class HoldOverrides(Section):
    limit_mm: Millimetres | None = None
    window_ms: Duration | None = None
    readings_ms: tuple[Duration, ...] | None = None
    then_every_ms: Duration | None = None
    decide: Literal["schedule", "continuous"] = "schedule"
    at_least: Literal["signal", "actual"] = "signal"
    tolerance_percent: Percent = Field(default=TOLERANCE_PERCENT, le=25)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if any(later <= earlier for earlier, later in pairwise(self.readings_ms or ())):
            raise BadKey("readings", 'must rise: they count from the start of the step, ["10 min", "20 min"]')
        return self

    def applied_to(self, standard: HoldRule) -> HoldRule:
        readings_ms = standard.schedule.readings_ms if self.readings_ms is None else self.readings_ms
        return HoldRule(
            limit=self.limit_mm or standard.limit,
            window_ms=self.window_ms or standard.window_ms,
            schedule=Schedule(readings_ms, self.then_every_ms or standard.schedule.then_every_ms),
            decide=self.decide,
        )


def format_schedule(schedule: Schedule) -> str:
    listed = ", ".join(["0", *map(format_duration, schedule.readings_ms)])
    return f"at {listed}, then every {format_duration(schedule.then_every_ms)}"
