"""The record of a resistance that is met by moving on: its points, its peak, and whether that is one."""

from collections.abc import Iterator, Mapping

from daq.core.decisions import Decision, Observed
from daq.core.history import History
from daq.core.peak import Peak, Point
from daq.core.procedure import Bench
from daq.core.words import tr
from daq.methods.deviations import Deviation
from daq.methods.wording import format_amount

POINT, PEAK, PASSED_OVER = "point", "peak", "passed_over"


class Curve:
    """Journals a point for every `grain` of travel."""

    def __init__(self, what: str = POINT) -> None:
        self._what = what
        self._position: float | None = None

    def see(self, point: Point, grain: float, **more: float) -> Iterator[Decision]:
        if self._position is None or point.position >= self._position + grain * 0.999:
            self._position = point.position
            yield Observed(what=self._what, at_ms=point.at_ms, values=_values(point) | more)


def _values(point: Point) -> dict[str, float]:
    return {"position": point.position, "value": point.value}


def peak_found(peak: Peak, bench: Bench, passed: bool, by_any_fall: bool = True) -> Iterator[Decision]:
    """Where the readings end before a criterion is met, two lower ones after the top show that it was one."""
    peak.close()
    if peak.top:
        passed = passed or (by_any_fall and peak.has_fallen(share=0.005))
        flags = {"passed": float(passed), "unseen": float(peak.may_be_unseen)}
        yield Observed(what=PEAK, at_ms=peak.top.at_ms, values=_values(peak.top) | flags)
    # A row of a file may be all that there is of a brittle peak. Live, many samples would show one.
    if (greater := peak.passed_over) and not bench.live and bench.version > 1:
        yield Observed(what=PASSED_OVER, at_ms=greater.at_ms, values=_values(greater))


def peak_of(history: History) -> Mapping[str, float] | None:
    peak = history.last(PEAK)
    return peak if peak and peak["passed"] and not peak["unseen"] else None


def no_peak(history: History, none_seen: str, greatest_seen: str, clause: str) -> Iterator[Deviation]:
    """The two sentences are untranslated, and name what resists. The second has a field `greatest`."""
    peak = history.last(PEAK)
    if peak_of(history) or not (peak or history.ended):
        return
    if not peak:
        yield Deviation("no_peak", clause, tr(none_seen))
    else:
        why = (
            tr("The peak may have come while nothing was read.")
            if peak["unseen"]
            else tr("The peak had not been passed when the readings end.")
        )
        yield Deviation("no_peak", clause, f"{why} {tr(greatest_seen, greatest=peak['value'])}")


def passed_over(history: History, unit: str, position_unit: str, clause: str) -> Iterator[Deviation]:
    if (greater := history.last(PASSED_OVER)) and (peak := peak_of(history)):
        text = tr(
            "A greater reading, {greater} at {position}, stands alone and is passed over as a spike. "
            "If it was a brittle peak, the strength is too low: it is taken from {peak}.",
            greater=format_amount(greater["value"], ".4g", unit),
            position=format_amount(greater["position"], "g", position_unit),
            peak=format_amount(peak["value"], ".4g", unit),
        )
        yield Deviation("reading_passed_over", clause, text)


def track(history: History, what: str = POINT) -> list[tuple[int, float]]:
    return [(each.at_ms, each.values["position"]) for each in history.observed[what]]
