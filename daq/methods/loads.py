"""The loads of a stepped test: which channel measures them, and the rungs that they climb."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from daq.core.events import Channel
from daq.core.fields import BadKey
from daq.core.instruments import LoadMeter
from daq.core.ladder import Rung
from daq.core.procedure import Bench
from daq.core.words import tr
from daq.methods.deviations import Deviation
from daq.methods.plan import MOST_STEPS, TOLERANCE_PERCENT, Plan
from daq.methods.wording import either

LOADS = ("pressure", "force")
# Two rungs within tolerance of each other would be one load, so the multiple of the step gives way.
APART = TOLERANCE_PERCENT / 100 - 1e-6
_OIL_TIMES, _OIL_FROM_MPA = 10, 2.0  # a range beyond both, against the greatest load, is that of a jack


def load_role(
    plan: Plan, load: str | None, at_hand: Mapping[str, Channel], live: bool, known: Sequence[str] = LOADS
) -> list[str]:
    """None where the operator confirms each load."""
    if load == "confirm" and live:
        return []
    wanted = known if load in (None, "confirm") else (str(load),)
    found = [role for role in wanted if role in at_hand]
    found = [role for role in found if role in plan.channels] or found
    if not found:
        problem = (
            tr(
                "nothing is named {names}; map it under [channels], "
                'or set load = "confirm" to confirm each by hand',
                names=either(wanted),
            )
            if live
            else tr("nothing is named {names}; map it under [channels]", names=either(wanted))
        )
        raise BadKey("load", problem)
    if len(found) > 1:
        raise BadKey(
            "load", tr('there is both a pressure and a force; set load = "pressure" or load = "force"')
        )
    if at_hand[found[0]].by_hand:
        raise BadKey("load", tr('a load that is read by eye cannot be followed; set load = "confirm"'))
    return found


def climb(from_mpa: float, step_mpa: float, to_mpa: float, most: int = MOST_STEPS) -> list[float]:
    """The loads above one, by equal steps. A shorter last step lands on the other."""
    count = math.ceil((to_mpa - from_mpa) / step_mpa - APART)
    if count > most:
        raise BadKey(
            "max_pressure",
            tr(
                "needs more than {most} steps of {step_mpa:g} MPa; check its unit",
                most=most,
                step_mpa=step_mpa,
            ),
        )
    return [round(from_mpa + k * step_mpa, 9) for k in range(1, count)] + [to_mpa] * (count > 0)


class Rungs:
    """A load is right within a share of its step, or as finely as the channel resolves."""

    def __init__(self, bench: Bench, meter: LoadMeter, tolerance_percent: float) -> None:
        self._share = tolerance_percent / 100
        self._finest_mpa = bench.resolution(meter.role) * meter.mpa_per_unit if meter.role else 0.0

    def rung(self, pressure_mpa: float, step_mpa: float, optional: bool = False) -> Rung:
        return Rung(pressure_mpa, round(max(step_mpa * self._share, self._finest_mpa), 9), step_mpa, optional)

    def of_step(self, loads_mpa: Sequence[float], step_mpa: float, optional: bool = False) -> list[Rung]:
        return [self.rung(load_mpa, step_mpa, optional) for load_mpa in loads_mpa]

    def through(self, from_mpa: float, loads_mpa: Sequence[float]) -> list[Rung]:
        """Each step is its own rise or fall."""
        return [self.rung(to, abs(to - before)) for before, to in pairwise([from_mpa, *loads_mpa])]


def oil_range_mpa(bench: Bench, greatest_mpa: float | None) -> float | None:
    """The top of the pressure channel's range, if that suits a jack's oil and not this load on the soil."""
    span = bench.span("pressure") if "pressure" in bench.channels else None
    if span and greatest_mpa and span[1] > max(_OIL_TIMES * greatest_mpa, _OIL_FROM_MPA):
        return span[1]
    return None


def check_not_oil(bench: Bench, greatest_mpa: float | None, clause: str) -> Iterator[Deviation]:
    if most_mpa := oil_range_mpa(bench, greatest_mpa):
        text = tr(
            "pressure is taken as that on the soil, yet its channel reads up to {most_mpa:.3g} MPa "
            "where the plan ends at {top_mpa:.3g} MPa. If it is a jack's oil, every load is wrong.",
            most_mpa=most_mpa,
            top_mpa=greatest_mpa,
        )
        yield Deviation("pressure_in_doubt", clause, text)


def check_meter(
    bench: Bench, meter: LoadMeter, step_mpa: float, greatest_mpa: float | None, clause: str
) -> Iterator[Deviation]:
    if meter.role is None:
        return
    error_mpa = bench.accuracy(meter.role) * meter.mpa_per_unit
    if error_mpa > 0.05 * step_mpa:
        text = tr(
            "The load may be {error_mpa:.2g} MPa off, which is more than 5 % of a step.", error_mpa=error_mpa
        )
        yield Deviation("applicability", clause, text)
    span = bench.span(meter.role)
    if span and (most_mpa := span[1] * meter.mpa_per_unit + meter.offset_mpa) < (greatest_mpa or 0):
        text = tr(
            "The load channel is calibrated up to {most_mpa:.4g} MPa, which is below the last step.",
            most_mpa=most_mpa,
        )
        yield Deviation("applicability", clause, text)
