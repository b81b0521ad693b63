"""The verbs of a test that loads in steps: take zero, apply the next load, hold until stable.

We signal and a person pumps, so the verbs follow what the load really does. A step stays open after its
signal, and closes only when the next load has arrived or the test ends.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from daq.core.alarms import Alarm, Alarms, Code
from daq.core.decisions import Decision, LoadRequested, StepClosed, StepStarted, ZeroTaken
from daq.core.errors import suggest
from daq.core.events import Action, Confirmed, Dropped, RezeroBegun
from daq.core.gauges import Gauges
from daq.core.hold import Hold, HoldRule, Look
from daq.core.ladder import Arrival, Ladder, Patience, Rung
from daq.core.load import LoadLog
from daq.core.procedure import Bench, Frame, Gap, Halted, Verb, next_input
from daq.core.quantities import minutes

_RESTORED_SHARE = 0.8  # of the tolerance: how near the load must come back to clear its alarm


class LoadMeter(NamedTuple):
    """How a channel gives the pressure on the soil. With no role, the operator confirms each load."""

    role: str | None
    mpa_per_unit: float = 1.0
    offset_mpa: float = 0.0


@dataclass
class _OpenStep:
    hold: Hold
    log: LoadLog
    stillness_accepted: bool


class SteppedLoad:
    def __init__(
        self,
        bench: Bench,
        rungs: Sequence[Rung],
        rule: HoldRule,
        meter: LoadMeter,
        gauges: Gauges,
        rest_mpa: float = 0.0,
        compliance_mm_per_mpa: float = 0.0,
    ) -> None:
        self.closed: list[StepClosed] = []
        self._live, self._rule, self._meter, self._gauges = bench.live, rule, meter, gauges
        self._rest_mpa, self._compliance = rest_mpa, compliance_mm_per_mpa
        self._patience = Patience.suiting(rule.schedule, bench.live)
        self._ladder = Ladder(rungs, rest_mpa, self._patience)
        self._alarms = Alarms(self._patience.on_plan_ms)
        self._step: _OpenStep | None = None
        self._arrival: Arrival | None = None
        self._look = Look(0, None)
        bench.refusal, bench.display = self._refusal, self._display

    @property
    def unloading(self) -> bool:
        return self._ladder.direction < 0

    def take_zero(self) -> Verb[None]:
        while not self._gauges.zeroed:
            yield from self._attend()

    def apply_next_load(self) -> Verb[bool]:
        """Ask for the next load and wait until one has come. False when there is none to come."""
        asked: tuple[LoadRequested | None, int] | None = None
        while self._arrival is None:
            if self._ladder.next is None and self._live and self._requested:
                break  # a file, though, may hold more rows, or more steps than were planned
            request, signals = self._request(), self._step.hold.signals if self._step else 0
            if (
                request and (request, signals) != asked
            ):  # asked anew if a signal was withdrawn and given again
                yield request
            asked = request, signals
            yield from self._attend()
        yield from self._close_step()
        if self._arrival is None or self._arrival.level is None:
            return False
        self._ladder.step_onto(self._arrival)
        return True

    def hold_until_stable(self, at_least_ms: int = 0) -> Verb[None]:
        """Read on schedule until the signal, or until the load moves on without one."""
        arrival, self._arrival = self._arrival, None
        assert arrival is not None
        level = self._ladder.level
        hold = Hold(self._rule, len(self.closed) + 1, arrival.at_ms, at_least_ms, self._live)
        self._step = _OpenStep(hold, LoadLog(level), stillness_accepted=self.unloading)
        yield StepStarted(
            step=hold.step,
            at_ms=arrival.at_ms,
            planned_mpa=arrival.planned_mpa,
            level_mpa=level.pressure_mpa,
            tolerance_mpa=level.tolerance_mpa,
            on_plan=arrival.on_plan,
            unloading=self.unloading,
            limit=self._rule.limit,
            window_ms=self._rule.window_ms,
            at_least_ms=at_least_ms,
        )
        for look in arrival.looks:
            yield from self._hold(self._step, look)
        while not hold.signalled and self._arrival is None:
            yield from self._attend()

    @property
    def _requested(self) -> bool:
        """The operator has been told to change the load."""
        return self._step is None or self._step.hold.signalled

    def _request(self) -> LoadRequested | None:
        if (rung := self._ladder.next) is None or not self._requested:
            return None
        return LoadRequested(
            step=self._step.hold.step + 1 if self._step else 1,
            target_mpa=rung.pressure_mpa,
            unloading=self._ladder.next_direction < 0,
            confirm=self._meter.role is None,
        )

    def _attend(self) -> Verb[None]:
        try:
            received = yield from next_input()
        except Halted:
            yield from self._close_step()
            raise
        if isinstance(received, Frame):
            yield from self._see(received)
        elif isinstance(received, Gap):
            self._gauges.interrupt()
            self._ladder.interrupt()
            if self._step:
                self._step.hold.interrupt(*received)
                self._step.log.interrupt()
        else:
            yield from self._act(*received)

    def _see(self, frame: Frame) -> Iterator[Decision]:
        gauges, step = self._gauges, self._step
        if not gauges.zeroed and (zero := gauges.take_zero(frame)):
            yield ZeroTaken(at_ms=frame.at_ms, gauges_mm=zero, load_mpa=self._load_mpa(frame))
        if gauges.zeroed:
            for rezeroed in gauges.see(frame):
                yield rezeroed
                if step and rezeroed.bridged_mm is None:
                    step.hold.restart_window()  # what moved during the reset was seen by no gauge
        self._look = look = self._look_at(frame)
        if gauges.zeroed and self._meter.role:
            self._arrival = self._ladder.see(look, self._requested)
        if self._arrival is None:
            yield from self._alarms.update(frame.at_ms, set(self._conditions()))
        if step and (self._ladder.moving or self._arrival):
            step.log.see(look._replace(value=None, load_held=False))
        elif step:
            yield from self._hold(step, look)
        if step and self._load_lost():
            step.hold.restart_window()

    def _load_mpa(self, frame: Frame) -> float | None:
        meter = self._meter
        shown = frame.values.get(meter.role or "")
        if shown is None and not self._live:
            return self._look.load_mpa  # paper journals write the load only where it changes
        return None if shown is None else round(shown * meter.mpa_per_unit + meter.offset_mpa, 9)

    def _look_at(self, frame: Frame) -> Look:
        look = Look(frame.at_ms, None, self._load_mpa(frame), travel_mm=self._gauges.travel)
        return look._replace(value=self._measure(look)) if self._gauges.complete() else look

    def _measure(self, look: Look) -> float:
        load_mpa = self._ladder.level.pressure_mpa if look.load_mpa is None else look.load_mpa
        apparatus_mm = self._compliance * (load_mpa - self._rest_mpa)
        return round(self._gauges.displacement_mm(look.travel_mm) - apparatus_mm, 6)

    def _hold(self, step: _OpenStep, look: Look) -> Iterator[Decision]:
        measured = self._meter.role is not None
        held = not measured or (look.load_mpa is not None and self._ladder.level.holds(look.load_mpa))
        look = look._replace(load_held=held)
        step.log.see(look)
        # With dead weights, movement after the signal may be the next load going on.
        yield from step.hold.see(look, may_signal=not (self._live and self._still()), may_withdraw=measured)

    def _still(self) -> list[str]:
        """Gauges that this load has not moved: they would pass any limit, and prove nothing."""
        if self._step is None or self._step.stillness_accepted or self._step.hold.signalled:
            return []
        return self._gauges.unmoved(self._rule.limit / 5)

    def _load_lost(self) -> bool:
        """Most of the step's load has been off, so the soil's rest meanwhile says nothing."""
        load_mpa, ladder = self._look.load_mpa, self._ladder
        if load_mpa is None or self._arrival or Alarm(Code.LOAD_LOW) not in self._alarms.raised:
            return False
        return load_mpa < ladder.level.pressure_mpa - ladder.rise_mpa / 2

    def _conditions(self) -> Iterator[Alarm]:
        yield from self._gauges.conditions(self._alarms.raised)
        look, level = self._look, self._ladder.level
        if self._meter.role and look.load_mpa is None:
            yield Alarm(Code.CHANNEL_FAILED, self._meter.role)
        if self._step is None:
            return
        if look.at_ms - self._step.hold.start_ms >= self._patience.off_plan_ms:
            yield from (Alarm(Code.GAUGE_NOT_MOVING, role) for role in self._still())
        if look.load_mpa is not None:
            side = 1 if look.load_mpa > level.pressure_mpa else -1
            alarm = Alarm(Code.LOAD_HIGH if side > 0 else Code.LOAD_LOW)
            as_asked = self._requested and side == self._ladder.next_direction
            share = _RESTORED_SHARE if alarm in self._alarms.raised else 1.0
            if not as_asked and not level.holds(look.load_mpa, share):
                yield alarm

    def _close_step(self) -> Iterator[Decision]:
        step, self._step = self._step, None
        if step is None:
            return
        hold, leaving = step.hold, self._arrival.direction if self._arrival else 0
        if not self._live:
            yield from hold.last_row()
        if self._meter.role:
            look, stable = step.log.closing(leaving, self._patience.lag_ms), hold.stable
        else:  # nothing shows when the weights began to go on, so the last stable reading stands
            look = hold.last_stable if hold.signalled else hold.last_read
            stable = hold.signalled or hold.stable
        closed = StepClosed(
            step=hold.step,
            pressure_mpa=step.log.mean_mpa,
            closing=look and hold.reading_of(look, self._measure(look)),
            ready_after_ms=hold.ready_after_ms,
            stable=stable,
            out_of_tolerance_ms=step.log.outside_ms(self._arrival, self._patience.off_plan_ms),
        )
        if look:
            self._gauges.step_start = look.travel_mm
        self.closed.append(closed)
        yield closed
        for alarm in sorted(self._alarms.raised):
            if alarm.code in (Code.LOAD_LOW, Code.LOAD_HIGH, Code.GAUGE_NOT_MOVING):
                yield from self._alarms.clear(alarm)

    def _refusal(self, action: Action) -> str | None:
        gauges, meter = self._gauges, self._meter
        if isinstance(action, Confirmed):
            return self._confirmation_refusal(action.load_mpa)
        if isinstance(action, RezeroBegun):
            for role in action.roles:
                if role not in gauges.in_use:
                    return f"it has no gauge {role!r}; {suggest(role, gauges.in_use)}"
            return None if gauges.zeroed else "it has not taken its zero yet; just reset the gauge"
        if isinstance(action, Dropped):
            roles = [*gauges.in_use, *filter(None, [meter.role])]
            if action.role not in roles:
                return f"it does not use {action.role!r}; {suggest(action.role, roles)}"
            if gauges.measuring == [action.role]:
                return f"{action.role} is its last gauge; repair it, or run `daq stop`"
        return None

    def _confirmation_refusal(self, load_mpa: float | None) -> str | None:
        if load_mpa is None and self._alarms.question():
            return None
        if self._meter.role:
            return "nothing waits for a confirmation; the load is measured, so just apply it when asked"
        if not self._gauges.zeroed:
            return "it has not taken its zero yet; wait for every gauge to answer"
        if load_mpa is None and self._request() is None:
            return "nothing waits for a confirmation; to move on before the signal, name the load with --load"
        if load_mpa is not None and self._step and self._ladder.level.holds(load_mpa):
            return "that load is already on"
        return None

    def _act(self, at_ms: int, action: Action) -> Iterator[Decision]:
        if isinstance(action, RezeroBegun):
            for role in action.roles:
                self._gauges.begin_reset(role)
                yield from self._alarms.set(Alarm(Code.GAUGE_RESETTING, role))
        elif isinstance(action, Dropped):
            yield from self._drop(action.role)
        elif isinstance(action, Confirmed) and action.load_mpa is None and self._alarms.question():
            for alarm in self._alarms.question():
                self._answer(alarm)
                yield from self._alarms.clear(alarm)
        elif isinstance(action, Confirmed):
            self._arrival = self._ladder.confirmed(at_ms, action.load_mpa)

    def _answer(self, alarm: Alarm) -> None:
        if alarm.code is Code.GAUGE_RESETTING:
            self._gauges.end_reset(alarm.role)
        elif alarm.code is Code.GAUGE_JUMPED:
            self._gauges.accept_jump(alarm.role)
        elif self._step:
            self._step.stillness_accepted = True

    def _drop(self, role: str) -> Iterator[Decision]:
        self._ladder.interrupt()
        if role == self._meter.role:
            self._meter = LoadMeter(None)
        else:
            self._gauges.drop(role)
            if self._step:
                self._step.hold.remeasure(self._measure)
        for alarm in sorted(self._alarms.raised):
            if alarm.role == role:
                yield from self._alarms.clear(alarm)

    def _display(self) -> dict[str, float | None]:
        board = {"load_mpa": self._look.load_mpa, "displacement_mm": self._look.value}
        if self._step:
            tau_ms = max(self._look.at_ms - self._step.hold.start_ms, 0)
            board["held_min"] = minutes(tau_ms)
            board["next_reading_in_min"] = minutes(max(self._step.hold.next_due_ms - tau_ms, 0))
        return board
