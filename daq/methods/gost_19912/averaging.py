"""The intervals over which p_d is averaged, which 6.5.4 leaves to the eye."""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate, groupby, pairwise
from typing import Any, Self

from pydantic import model_validator

from daq.core.descent import REACH_M
from daq.core.fields import BadKey, PositiveMetres
from daq.core.quantities import format_number
from daq.core.words import tr
from daq.methods.deviations import Deviation
from daq.methods.method import Outcome
from daq.methods.soundings import SoundingPlan
from daq.methods.wording import name_ranges

_THINNEST_M = 0.5
_CONTRAST = 1.5  # between the means of two intervals
_SOFTEST_MPA = 0.05

Row = dict[str, Any]  # with from_m, depth_m and pd_mpa


class DrivingPlan(SoundingPlan):
    average_to_m: tuple[PositiveMetres, ...] | None = None

    @model_validator(mode="after")
    def _check_intervals(self) -> Self:
        if any(lower <= upper for upper, lower in pairwise(self.average_to_m or ())):
            raise BadKey("average_to", tr('must go from the top down, such as ["1.5 m", "4 m"]'))
        return self


def averaged(plan: DrivingPlan, rows: Sequence[Row]) -> list[Row]:
    """By the plan's depths, or else its layers, or else as we propose. A row is in the one where it ends."""
    rows = [row for row in rows if row["pd_mpa"] is not None]
    if (bases_m := plan.average_to_m) is None and plan.layers:
        bases_m = tuple(layer.to_m for layer in plan.layers)
    if bases_m is None:
        groups = list(_split(rows))
    else:
        groups = [
            list(g) for _, g in groupby(rows, lambda row: sum(row["depth_m"] > b + REACH_M for b in bases_m))
        ]
    return [
        {
            "from_m": group[0]["from_m"],
            "to_m": group[-1]["depth_m"],
            "pd_mpa": round(
                sum(row["pd_mpa"] * _thickness_m(row) for row in group) / sum(map(_thickness_m, group)), 4
            ),
        }
        for group in groups
    ]


def _thickness_m(row: Row) -> float:
    return float(row["depth_m"] - row["from_m"])


def _split(rows: Sequence[Row]) -> Iterator[Sequence[Row]]:
    """Cut where log p_d differs most on the two sides, for as long as they differ enough."""
    if not rows:
        return
    depths_m = list(accumulate(map(_thickness_m, rows)))
    sums = list(accumulate(math.log(max(row["pd_mpa"], _SOFTEST_MPA)) * _thickness_m(row) for row in rows))
    cuts = []
    for index, (above_m, above) in enumerate(zip(depths_m, sums, strict=True), start=1):
        if min(above_m, below_m := depths_m[-1] - above_m) >= _THINNEST_M - REACH_M:
            contrast = abs(above / above_m - (sums[-1] - above) / below_m)
            cuts.append((contrast**2 * above_m * below_m, index))
    if not cuts:
        yield rows
        return
    # A lens may differ from its neighbours, though the two halves do not: so cut first, and then join.
    index = max(cuts)[1]
    *upper, last = _split(rows[:index])
    first, *lower = _split(rows[index:])
    alike = abs(_log_mean(last) - _log_mean(first)) < math.log(_CONTRAST)
    yield from (*upper, *([[*last, *first]] if alike else [last, first]), *lower)


def _log_mean(rows: Sequence[Row]) -> float:
    total = sum(math.log(max(row["pd_mpa"], _SOFTEST_MPA)) * _thickness_m(row) for row in rows)
    return total / sum(map(_thickness_m, rows))


def outcome(rows: Sequence[Row], intervals: list[Row], deviations: list[Deviation], **more: float) -> Outcome:
    results = {
        "rows": [{key: value for key, value in row.items() if key != "why"} for row in rows],
        "intervals": intervals,
        "depth_m": rows[-1]["depth_m"] if rows else None,
    }
    return Outcome({}, results | more, _summary(rows, intervals), deviations)


def _summary(rows: Sequence[Row], intervals: Sequence[Row]) -> str:
    if not intervals:
        return tr("No p_d")
    means_mpa = [each["pd_mpa"] for each in intervals]
    means = format_number(min(means_mpa), ".1f")
    if len(intervals) > 1:
        means = tr("{least_mpa:.1f} to {most_mpa:.1f}", least_mpa=min(means_mpa), most_mpa=max(means_mpa))
    return tr(
        "{rows} rows to {depth_m:.2f} m; p_d = {means} MPa, in {intervals} interval(s)",
        rows=len(rows),
        depth_m=rows[-1]["depth_m"],
        means=means,
        intervals=len(intervals),
    )


def without_pd(rows: Sequence[Row], clause: str) -> Iterator[Deviation]:
    """`rows` carry `why` where they have no p_d. The tables begin at 0.5 m, so no sounding has one above."""
    rows = [row for row in rows if row["depth_m"] > 0.5]
    reasons: dict[str, list[tuple[float, float]]] = {}
    for why, group in groupby(rows, lambda row: row.get("why")):
        if why:
            run = list(group)
            top_m = run[0]["depth_m"] if run[0]["from_m"] is None else run[0]["from_m"]
            reasons.setdefault(why, []).append((top_m, run[-1]["depth_m"]))
    for why, ranges in reasons.items():
        text = tr(
            "There is no p_d over {ranges}: {why}.", ranges=name_ranges(ranges, ".2f", "m"), why=tr(why)
        )
        yield Deviation("no_resistance", clause, text)
