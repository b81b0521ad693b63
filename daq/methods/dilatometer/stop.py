"""One stop of the probe, at which the contact pressure relaxes: 8.5. It is journalled as a step."""

from collections.abc import Generator, Iterable, Iterator

from daq.core.decisions import Decision, Reading, ReadingTaken, StepClosed, StepRetracted, StepStarted
from daq.core.hold import Hold, HoldRule, Look
from daq.core.motion import Sight

STILL_M = 0.02


class Stop:
    """`moving` is the last sample in motion: the current value of 5.3, and the reading at τ = 0."""

    def __init__(
        self, number: int, moving: Sight, role: str, rule: HoldRule, at_least_ms: int, live: bool
    ) -> None:
        self.hold = Hold(rule, number, moving.at_ms, at_least_ms, live)
        self._moving, self._role, self._live = moving, role, live
        self._last: Reading | None = None
        self._seen_ms, self._away = moving.at_ms, 0

    def begin(self) -> Iterator[Decision]:
        hold, current_mpa = self.hold, self._moving.values[self._role]
        yield StepStarted(
            step=hold.step,
            at_ms=hold.start_ms,
            planned_mpa=None,
            level_mpa=current_mpa,
            tolerance_mpa=0,
            on_plan=True,
            unloading=False,
            limit=hold.rule.limit,
            window_ms=hold.rule.window_ms,
            at_least_ms=hold.at_least_ms,
            phase="stop",
            unit="MPa",
            depth_m=self._moving.position,
        )
        yield from self.see(self._moving)

    def is_left(self, sight: Sight) -> bool:
        """Live it takes two samples running, since an encoder may flicker."""
        self._away = self._away + 1 if round(abs(sight.position - self._moving.position), 6) > STILL_M else 0
        return self._away > self._live

    def see(self, sight: Sight) -> Iterator[Decision]:
        if sight.after_gap:
            self.hold.interrupt(self._seen_ms, sight.at_ms)
        self._seen_ms = sight.at_ms
        yield from self._noted(
            self.hold.see(Look(sight.at_ms, None if self._away else sight.values.get(self._role)))
        )

    def close(self, was_due: bool) -> Generator[Decision, None, bool]:
        """Whether it counts. One that nobody asked for, and that was left early, was a pause."""
        hold = self.hold
        if not (self._live or hold.signalled):
            yield from self._noted(hold.last_row())
        least_ms = 1 if was_due else max(hold.at_least_ms, 1)
        if self._last is None or (self._last.tau_ms < least_ms and not hold.signalled):
            yield StepRetracted(step=hold.step)
            return False
        yield StepClosed(
            step=hold.step,
            pressure_mpa=self._moving.values[self._role],
            closing=self._last,
            ready_after_ms=hold.ready_after_ms,
            stable=hold.signalled,
            out_of_tolerance_ms=0,
        )
        return True

    def _noted(self, decisions: Iterable[Decision]) -> Iterator[Decision]:
        for decision in decisions:
            if isinstance(decision, ReadingTaken) and not self.hold.signalled:
                self._last = decision.reading
            yield decision
