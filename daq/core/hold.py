"""The hold rule: which samples are the readings of a step, and when the step is stable.

Invariants:
- A signal rests on two good readings, a window or more apart by their τ, within the limit of each other.
- Live, the newest sample is good too, within that limit, and taken under the right load.
- Work per sample and memory depend on the window, never on how long the step has lasted.
"""

from collections import deque
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

from daq.core.decisions import Decision, Reading, ReadingMissed, ReadingTaken, SignalWithdrawn, Stabilized
from daq.core.quantities import minutes
from daq.core.schedule import Schedule

_SAMPLES_PER_WINDOW = 2000  # kept for continuous deciding; thinning can only lengthen the window


@dataclass(frozen=True)
class HoldRule:
    limit: float | None  # with none, a step is simply held for the window
    window_ms: int
    schedule: Schedule
    decide: Literal["schedule", "continuous"] = "schedule"

    def allows(self, movement: float) -> bool:
        """Rounded to a hundredth of the limit, so that exactly the limit passes."""
        return self.limit is None or abs(movement) / self.limit * 100 < 100.5


class Look(NamedTuple):
    """The rig at one moment. `value` is None unless every gauge in use can be trusted."""

    at_ms: int
    value: float | None
    load_mpa: float | None = None
    load_held: bool = True
    travel_mm: Mapping[str, float] = {}


class _Point(NamedTuple):
    tau_ms: int
    value: float
    look: Look

    def reading(self) -> Reading:
        look = self.look
        return Reading(
            tau_ms=self.tau_ms,
            at_ms=look.at_ms,
            value=self.value,
            load_mpa=look.load_mpa,
            load_held=look.load_held,
            travel_mm=dict(look.travel_mm),
        )


class _Proof(NamedTuple):
    first: _Point
    last: _Point
    rule: Literal["schedule", "continuous"]
    expires_ms: int  # as τ


class Hold:
    """One step's readings and its signal."""

    def __init__(
        self,
        rule: HoldRule,
        step: int,
        start_ms: int,
        at_least_ms: int = 0,
        live: bool = True,
        by_hand: bool = False,
    ) -> None:
        self.rule, self.step, self.start_ms, self.at_least_ms = rule, step, start_ms, at_least_ms
        self.ready_after_ms: int | None = None  # τ of the first signal
        self.signalled = False
        self.signals = 0
        self.stable = False
        self.last_stable: Look | None = None
        self._live, self._by_hand = live, by_hand
        self._index = 0
        self.next_due_ms = 0
        self._previous: _Point | None = None
        self._readings: deque[_Point] = deque()
        self._last_three: deque[_Point] = deque(maxlen=3)
        self._samples: deque[_Point] = deque()
        self._outages: deque[tuple[int, int]] = deque()
        self._proof: _Proof | None = None
        self._moved_on = False
        self._calm = False  # deciding continuously: the newest window is within the limit

    def see(self, look: Look, *, may_signal: bool = True, may_withdraw: bool = True) -> Iterator[Decision]:
        tau_ms = look.at_ms - self.start_ms
        now = None if look.value is None else _Point(tau_ms, look.value, look)
        while self._is_due(tau_ms, now) and (decision := self._settle_due(tau_ms, now)):
            yield decision
            if isinstance(decision, ReadingTaken):
                yield from self._judge(may_withdraw)
                if not self._live and may_signal:
                    yield from self._signal()
            self._index += 1
            self.next_due_ms = self.rule.schedule.due_ms(self._index)
        if now is None:
            return
        self._previous = now
        if self.rule.decide == "continuous":
            self._judge_between_readings(now)
        if (proof := self._proof) and tau_ms > proof.expires_ms:
            self._proof = None
        elif proof and may_signal and look.load_held and self.rule.allows(now.value - proof.first.value):
            yield from self._signal()

    def last_row(self) -> Iterator[Decision]:
        """In a file, a step's last row may be its next reading, taken a little early."""
        if early := self._early():
            yield self._take(early._replace(tau_ms=self.next_due_ms), "schedule")
            yield from self._judge(may_withdraw=True)
            yield from self._signal()

    def interrupt(self, since_ms: int, until_ms: int) -> None:
        """Nobody watched between these times: what fell due then is missed."""
        self._outages.append((since_ms - self.start_ms, until_ms - self.start_ms))
        self._proof = None

    def restart_window(self) -> None:
        """What came before cannot be compared with what follows."""
        self._readings.clear()
        self._samples.clear()
        self._proof = self._previous = None
        self.stable = self.signalled

    def remeasure(self, measure: Callable[[Look], float]) -> None:
        """The gauges in use have changed: compare like with like."""
        for points in (self._readings, self._samples):
            for _ in range(len(points)):
                point = points.popleft()
                points.append(point._replace(value=measure(point.look)))
        self._proof = self._previous = None

    def last_undisturbed(self) -> Look | None:
        """The last reading; or the one before, if the last sped up as it does when more load goes on."""
        if len(self._last_three) == 3:
            first, before, last = self._last_three
            moved, moved_before = abs(last.value - before.value), abs(before.value - first.value)
            sped_up = moved * (before.tau_ms - first.tau_ms) > moved_before * (last.tau_ms - before.tau_ms)
            if sped_up and not self.rule.allows(moved):
                return before.look
        return self._last_three[-1].look if self._last_three else None

    @property
    def is_calm(self) -> bool:
        """Only the next reading can change anything."""
        return self.rule.decide == "schedule" and self._proof is None

    @property
    def last_value(self) -> float | None:
        return self._last_three[-1].value if self._last_three else None

    def clocks(self, now_ms: int) -> dict[str, float | None]:
        tau_ms = max(now_ms - self.start_ms, 0)
        return {
            "held_min": minutes(tau_ms),
            "next_reading_in_min": minutes(max(self.next_due_ms - tau_ms, 0)),
        }

    def reading_of(self, look: Look, value: float) -> Reading:
        return _Point(look.at_ms - self.start_ms, value, look).reading()

    def _is_due(self, tau_ms: int, now: _Point | None) -> bool:
        """No better sample will follow one that was typed in a little early."""
        early_ms = self.rule.schedule.slack_ms(self._index) if now and self._by_hand else 0
        return tau_ms >= self.next_due_ms - early_ms

    def _early(self) -> _Point | None:
        slack_ms = self.rule.schedule.slack_ms(self._index)
        point = self._previous
        return point if point and self.next_due_ms - point.tau_ms <= slack_ms else None

    def _settle_due(self, tau_ms: int, now: _Point | None) -> ReadingTaken | ReadingMissed | None:
        """The reading that has fallen due, or None while a better sample may yet come."""
        due_ms, schedule = self.next_due_ms, self.rule.schedule
        if self._in_outage(due_ms):
            return ReadingMissed(step=self.step, tau_ms=due_ms, cause="outage")
        on_time = tau_ms - due_ms <= schedule.slack_ms(self._index)
        near = [point for point in (now if on_time else None, self._early()) if point]
        if near and (now or not on_time):
            nearest = min(near, key=lambda point: abs(point.tau_ms - due_ms))
            return self._take(nearest._replace(tau_ms=due_ms), "schedule")
        if tau_ms >= schedule.due_ms(self._index + 1):
            return ReadingMissed(step=self.step, tau_ms=due_ms, cause="no_sample")
        return self._take(now, "late") if now else None

    def _take(self, point: _Point, reason: Literal["schedule", "late"]) -> ReadingTaken:
        self._readings.append(point)
        self._last_three.append(point)
        first = self._window_start(self._readings)
        movement = None if first is None else round(point.value - first.value, 6)
        return ReadingTaken(step=self.step, reason=reason, reading=point.reading(), movement=movement)

    def _window_start(self, points: deque[_Point]) -> _Point | None:
        """The latest point at least a window before the newest, unless the window opens in an outage."""
        opens_ms = points[-1].tau_ms - self.rule.window_ms
        while len(points) > 1 and points[1].tau_ms <= opens_ms:
            points.popleft()
        while self._outages and self._outages[0][1] < opens_ms - self.rule.window_ms:
            self._outages.popleft()
        return points[0] if points[0].tau_ms <= opens_ms and not self._in_outage(opens_ms) else None

    def _in_outage(self, tau_ms: int) -> bool:
        return any(since_ms < tau_ms < until_ms for since_ms, until_ms in self._outages)

    def _judge(self, may_withdraw: bool) -> Iterator[Decision]:
        first, last = self._window_start(self._readings), self._readings[-1]
        self._proof = None
        # A load that was merely not read just then is settled by the newest sample, before any signal.
        if first is None or (not last.look.load_held and last.look.load_mpa is not None):
            return
        passes = self.rule.allows(last.value - first.value)
        self.stable = passes or (self.signalled and self._calm)
        # What moves so far after a signal that stands is under the next load, however it comes to rest.
        self._moved_on |= (
            self.signalled and not may_withdraw and not self.rule.allows((last.value - first.value) / 2)
        )
        if passes and not self._moved_on:
            self.last_stable = last.look
            self._propose(first, last, "schedule", last.tau_ms + self.rule.schedule.slack_ms(self._index))
        elif self.signalled and may_withdraw and not self.stable:
            self.signalled = False
            yield SignalWithdrawn(step=self.step, first=first.reading(), last=last.reading())

    def _judge_between_readings(self, now: _Point) -> None:
        samples = self._samples
        if len(samples) > 1 and now.tau_ms - samples[-2].tau_ms < self.rule.window_ms / _SAMPLES_PER_WINDOW:
            samples.pop()
        samples.append(now)
        first = self._window_start(samples)
        self._calm = first is not None and self.rule.allows(now.value - first.value)
        if first and self._calm and now.look.load_held and not self.signalled:
            self.stable, self.last_stable = True, now.look
            self._propose(first, now, "continuous", now.tau_ms)

    def _propose(
        self, first: _Point, last: _Point, rule: Literal["schedule", "continuous"], expires_ms: int
    ) -> None:
        if not self.signalled and last.tau_ms >= self.at_least_ms:
            self._proof = _Proof(first, last, rule, expires_ms)

    def _signal(self) -> Iterator[Decision]:
        proof, self._proof = self._proof, None
        if proof is None:
            return
        first, last = proof.first.reading(), proof.last.reading()
        if proof.rule == "continuous":
            movement = round(last.value - first.value, 6)
            yield ReadingTaken(step=self.step, reason="proof", reading=first)
            yield ReadingTaken(step=self.step, reason="proof", reading=last, movement=movement)
        self.signalled = True
        self.signals += 1
        if self.ready_after_ms is None:
            self.ready_after_ms = last.tau_ms
        yield Stabilized(
            step=self.step,
            rule=proof.rule,
            limit=self.rule.limit,
            window_ms=self.rule.window_ms,
            at_least_ms=self.at_least_ms,
            first=first,
            last=last,
        )
