"""What the plans and the results of all soundings share."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Self

from pydantic import Field, model_validator

from daq.core.descent import DEPTH_ERROR_M, REACH_M
from daq.core.fields import BadKey, Metres, PositiveMetres, Section
from daq.core.history import History
from daq.core.instructions import Instruction
from daq.core.pace import Pace
from daq.core.sounding import DEPTH, END, LEAP_M, ROW, ZERO_AFTER, ZERO_BEFORE, Course
from daq.core.words import tr, tr_later
from daq.methods.deviations import Deviation, speed_deviations
from daq.methods.outlines import Line
from daq.methods.plan import Plan
from daq.methods.screens import Screen, out_of_line
from daq.methods.soil import Kind, Soil, TypedKind
from daq.methods.wording import name_ranges

_FINEST_INTERVAL_M = 0.02  # live, where the plan sets none
_ENDED = tr_later("It ended at {depth_m:.2f} m, short of {target_m:g} m.")
_ENDED_BY: dict[Instruction | None, str] = {
    Instruction.STOP_AT_LIMIT: tr_later(
        "It ended at {depth_m:.2f} m, at the limit of the rig or the probe, short of {target_m:g} m."
    ),
    Instruction.STOP_AT_TILT: tr_later(
        "It ended at {depth_m:.2f} m, as the probe leaned too far, short of {target_m:g} m."
    ),
    Instruction.STOP_AT_REFUSAL: tr_later(
        "It ended at {depth_m:.2f} m, at refusal, short of {target_m:g} m."
    ),
    Instruction.STOP_AT_ROD_TORQUE: tr_later(
        "It ended at {depth_m:.2f} m, as the rods bound, short of {target_m:g} m."
    ),
}


class Layer(Section):
    to_m: PositiveMetres = Field(description=tr_later('the depth of its base, such as to = "2.4 m"'))
    kind: TypedKind = Field(description=tr_later('such as kind = "loam"'))


class SoundingPlan(Plan):
    target_depth_m: PositiveMetres | None = None
    predrilled_m: Metres = 0.0
    interval_m: PositiveMetres | None = Field(None, ge=0.005)
    rod_length_m: PositiveMetres = Field(1.0, ge=0.5)
    soil: Soil | None = None
    layers: tuple[Layer, ...] = ()

    @model_validator(mode="after")
    def _check_depths(self) -> Self:
        if self.target_depth_m and self.target_depth_m <= self.predrilled_m:
            raise BadKey("target_depth", tr("is not below the pre-drilled hole; both count from the surface"))
        if any(lower.to_m <= upper.to_m for upper, lower in pairwise(self.layers)):
            raise BadKey("layers", tr("must go from the top down; check the `to` of each"))
        return self

    def course(self, live: bool) -> Course:
        """With no interval, every new depth of a file is a row."""
        interval_m = self.interval_m or (_FINEST_INTERVAL_M if live else None)
        return Course(self.predrilled_m, self.target_depth_m, interval_m, self.rod_length_m)

    def longest_period_ms(self, pace: Pace) -> int:
        """Two samples to a row, at the usual speed."""
        return round(min(self.interval_m or _FINEST_INTERVAL_M, 0.2) / 2 / pace.usual * pace.per_ms)

    def screen(self) -> Screen:
        return out_of_line([DEPTH], LEAP_M)

    def layer_at(self, depth_m: float) -> Layer | None:
        return next((layer for layer in self.layers if depth_m <= layer.to_m + REACH_M), None)

    def kind_at(self, depth_m: float) -> Kind | None:
        """Below the last layer, that of [soil]."""
        ground = self.layer_at(depth_m) or self.soil
        return ground.kind if ground else None

    def depth_line(self, clause: str) -> Line:
        from_m, to_m, rod_m = self.predrilled_m, self.target_depth_m, self.rod_length_m
        text = (
            tr(
                "from {from_m:g} m to {to_m:g} m, by rods of {rod_m:g} m",
                from_m=from_m,
                to_m=to_m,
                rod_m=rod_m,
            )
            if to_m
            else tr("from {from_m:g} m to the limit, by rods of {rod_m:g} m", from_m=from_m, rod_m=rod_m)
        )
        return Line(tr("Depth"), text, clause)

    def depth_figures(self) -> dict[str, float | None]:
        return {"target_depth_m": self.target_depth_m, "interval_m": self.interval_m}


def end_of(history: History) -> Instruction | None:
    return next(
        (e.instruction for e in history.instructions if e.instruction and e.instruction.ends_sounding), None
    )


def extent(
    plan: SoundingPlan, history: History, rows: Sequence[Mapping[str, float]], clause: str
) -> Iterator[Deviation]:
    """Whether it came to its target. The last row may be an interval short of it."""
    if not history.ended or (rows and plan.target_depth_m is None):
        return
    if not rows:
        text = tr("The probe went through no new ground with its channels answering.")
        yield Deviation("no_rows", clause, text)
        return
    end, depth_m, target_m = end_of(history), rows[-1]["depth_m"], plan.target_depth_m or 0.0
    if end is not Instruction.STOP_AT_DEPTH and depth_m < target_m - REACH_M:
        text = tr(_ENDED_BY.get(end, _ENDED), depth_m=depth_m, target_m=target_m)
        yield Deviation("ended_early", clause, text)


def gaps(history: History, from_m: float, widest_m: float, clause: str) -> Iterator[Deviation]:
    depths_m = [from_m, *(row.values[DEPTH] for row in (*history.observed[ROW], *history.observed[END]))]
    wide = [
        (upper, lower)
        for upper, lower in pairwise(depths_m)
        if lower - upper > widest_m * 1.25 + DEPTH_ERROR_M
    ]
    if wide:
        text = tr("There is no row within {ranges}.", ranges=name_ranges(wide, ".2f", "m"))
        yield Deviation("rows_missed", clause, text)


def speed(history: History, pace: Pace, clause: str) -> Iterator[Deviation]:
    track = [(row.at_ms, row.values["sampled_at_m"]) for row in history.observed[ROW]]
    return speed_deviations(pace, track, ".2f", "m", clause)


def drift(history: History, role: str) -> float | None:
    """How far a channel's zero has moved, from before the sounding to after it."""
    before, after = history.last(ZERO_BEFORE), history.last(ZERO_AFTER)
    return round(after[role] - before[role], 9) if role in before and role in after else None


def zeros(history: History, zeroed: Sequence[str], clause: str) -> Iterator[Deviation]:
    rows, imported = history.observed[ROW], history.started.imported
    unzeroed = [role for role in zeroed if role not in history.last(ZERO_BEFORE)]
    if imported and rows and unzeroed:
        text = tr(
            "No first row at depth 0 gives the zero of {roles}, so none is taken off.",
            roles=", ".join(unzeroed),
        )
        yield Deviation("no_zero", clause, text)
    elif late := [role for role in unzeroed if any(role in row.values for row in rows)]:
        text = tr(
            "The probe moved before {roles} had answered, so no zero is taken off.", roles=", ".join(late)
        )
        yield Deviation("no_zero", clause, text)
    if not imported and history.ended and rows and not history.observed[ZERO_AFTER]:
        text = tr("No zero was taken with the probe out, so its drift is not known.")
        yield Deviation("no_zero", clause, text)
