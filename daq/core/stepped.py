"""The verbs of a test that loads in steps: take zero, apply the next load, hold until stable.

We signal and a person pumps, so the verbs follow what the load really does. A step stays open after its
signal, and closes only when the next load has arrived or the test ends.
"""

from collections.abc import Iterator, Sequence

from daq.core.alarms import Alarm, Alarms, Code
from daq.core.decisions import Decision, LoadRequested, StepClosed, StepRetracted, ZeroTaken
from daq.core.errors import suggest
from daq.core.events import Action, ChannelsAdopted, Confirmed, Dropped, RezeroBegun
from daq.core.hold import HoldRule, Look
from daq.core.instruments import Instruments
from daq.core.ladder import Arrival, Ladder, Patience, Rung
from daq.core.procedure import Bench, Frame, Gap, Halted, Verb, next_input
from daq.core.quantities import minutes
from daq.core.step import ALARMS, OpenStep


class SteppedLoad:
    def __init__(self, bench: Bench, instruments: Instruments, rungs: Sequence[Rung], rule: HoldRule) -> None:
        self.closed: list[StepClosed] = []
        self._instruments, self._gauges, self._rule = instruments, instruments.gauges, rule
        self._patience = Patience.suiting(rule.schedule, bench.live, bool(bench.by_hand))
        self._ladder = Ladder(rungs, instruments.rest_mpa, self._patience)
        polled = bench.channels.keys() - bench.by_hand  # without any, no time passes between entries
        self._alarms = Alarms(self._patience.on_plan_ms if polled else 0)
        self._step: OpenStep | None = None
        self._arrival: Arrival | None = None
        bench.refusal, bench.display, bench.to_enter = self._refusal, self._display, self._to_enter

    @property
    def unloading(self) -> bool:
        return self._ladder.footing.direction < 0

    def take_zero(self) -> Verb[None]:
        while not self._gauges.zeroed:
            yield from self._attend()

    def apply_next_load(self) -> Verb[bool]:
        """Ask for the next load and wait until one has come. False when there is none to come."""
        asked = None
        while self._arrival is None:
            if self._ladder.next is None and self._patience.live and self._requested:
                break  # a file, though, may hold more rows, or more steps than were planned
            # A signal that was withdrawn and given again is a new request.
            request, signals = self._request(), self._step.hold.signals if self._step else 0
            if request and (request, signals) != asked:
                yield request
            asked = request, signals
            yield from self._attend()
        if self._step and self._arrival and self._step.was_a_pause(self._arrival):
            yield from self._retract_step()
        yield from self._close_step()
        if self._arrival is None or self._arrival.ends_test:
            return False
        self._ladder.step_onto(self._arrival)
        self._instruments.forget_entries()
        return True

    def hold_until_stable(self, at_least_ms: int = 0) -> Verb[None]:
        """Read on schedule until the signal, or until the load moves on without one."""
        arrival, self._arrival = self._arrival, None
        assert arrival is not None
        number = len(self.closed) + 1
        self._step = step = OpenStep(
            number, arrival, self._rule, at_least_ms, self._instruments, self._patience
        )
        yield step.started
        for look in arrival.looks:
            yield from step.see(look)
        if arrival.after:
            yield from self._follow(arrival.after)
        while not self._requested and self._arrival is None:
            yield from self._attend()

    @property
    def _requested(self) -> bool:
        """The operator has been told to change the load."""
        return self._step is None or self._step.hold.signalled

    def _request(self) -> LoadRequested | None:
        if (rung := self._ladder.next) is None or not self._requested:
            return None
        return LoadRequested(
            step=len(self.closed) + (2 if self._step else 1),
            target_mpa=rung.pressure_mpa,
            unloading=self._ladder.next_direction < 0,
            confirm=not self._instruments.measures_load,
        )

    def _attend(self) -> Verb[None]:
        try:
            received = yield from next_input()
        except Halted:
            yield from self._close_step()
            raise
        if isinstance(received, Frame):
            if whole := self._instruments.gather(received):
                yield from self._read_gauges(whole)
            yield from self._follow(self._instruments.look(received, gauges_read=whole is not None))
        elif isinstance(received, Gap):
            self._gauges.interrupt()
            self._ladder.interrupt()
            if self._step:
                self._step.interrupt(*received)
        else:
            yield from self._act(*received)

    def _read_gauges(self, frame: Frame) -> Iterator[Decision]:
        gauges = self._gauges
        if not gauges.zeroed and (zero := gauges.take_zero(frame)):
            yield ZeroTaken(at_ms=frame.at_ms, gauges_mm=zero, load_mpa=self._instruments.load_mpa(frame))
        for rezeroed in gauges.see(frame) if gauges.zeroed else ():
            yield rezeroed
            if self._step and rezeroed.bridged_mm is None:
                self._step.hold.restart_window()  # what moved during the reset was seen by no gauge

    def _follow(self, look: Look) -> Iterator[Decision]:
        if self._step and self._step.is_passed_through(look):
            yield from self._retract_step()
        if self._gauges.zeroed:
            self._arrival = self._ladder.see(look, self._requested)
        if self._arrival is None:
            yield from self._alarms.update(look.at_ms, set(self._conditions(look)))
        if (step := self._step) is None:
            return
        if self._ladder.moving:
            step.see_leaving(look)
        else:
            yield from step.see(look)
        if not self._arrival and Alarm(Code.LOAD_LOW) in self._alarms.raised and step.is_unloaded(look):
            step.hold.restart_window()  # rest under no load proves nothing

    def _conditions(self, look: Look) -> Iterator[Alarm]:
        yield from self._gauges.conditions(self._alarms.raised)
        if (role := self._instruments.meter.role) and look.load_mpa is None:
            yield Alarm(Code.CHANNEL_FAILED, role)
        if self._step:
            asked_direction = self._ladder.next_direction if self._requested else 0
            yield from self._step.conditions(look, self._alarms.raised, asked_direction)

    def _close_step(self) -> Iterator[Decision]:
        if self._step:
            *decisions, closed = self._step.close(self._arrival)
            assert isinstance(closed, StepClosed)
            self.closed.append(closed)
            yield from (*decisions, closed, *self._leave_step())

    def _retract_step(self) -> Iterator[Decision]:
        self._ladder.step_back()
        yield from (StepRetracted(step=len(self.closed) + 1), *self._leave_step())

    def _leave_step(self) -> Iterator[Decision]:
        self._step = None
        for alarm in sorted(self._alarms.raised):
            if alarm.code in ALARMS:
                yield from self._alarms.clear(alarm)

    def _refusal(self, action: Action) -> str | None:
        gauges, roles = self._gauges, self._instruments.roles
        if isinstance(action, Confirmed):
            return self._confirmation_refusal(action.load_mpa)
        if isinstance(action, RezeroBegun):
            for role in action.roles:
                if role not in gauges.in_use:
                    return f"it has no gauge {role!r}; {suggest(role, gauges.in_use)}"
            return None if gauges.zeroed else "it has not taken its zero yet; just reset the gauge"
        if isinstance(action, Dropped):
            if action.role not in roles:
                return f"it does not use {action.role!r}; {suggest(action.role, roles)}"
            if gauges.measuring == [action.role]:
                return f"{action.role} is its last gauge; repair it, or run `daq stop`"
        return None

    def _confirmation_refusal(self, load_mpa: float | None) -> str | None:
        if load_mpa is None and self._alarms.question():
            return None
        if self._instruments.measures_load:
            return "nothing waits for a confirmation; the load is measured, so just apply it when asked"
        if not self._gauges.zeroed:
            return "it has not taken its zero yet; wait for every gauge to answer"
        if load_mpa is None:
            early = (
                "nothing waits for a confirmation; to move on before the signal, name the load with --load"
            )
            return None if self._request() else early
        level = self._ladder.footing.level
        if self._step and level.holds(load_mpa):
            return "that load is already on"
        if not self._ladder.is_plausible(load_mpa):
            return f"{load_mpa:g} MPa is no next step after {level.pressure_mpa:g} MPa; check it and its unit"
        return None

    def _act(self, at_ms: int, action: Action) -> Iterator[Decision]:
        self._instruments.forget_entries()
        if isinstance(action, RezeroBegun):
            for role in action.roles:
                self._gauges.begin_reset(role)
                yield from self._alarms.set(Alarm(Code.GAUGE_RESETTING, role))
        elif isinstance(action, ChannelsAdopted):
            self._gauges.replaced(action.roles)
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
            self._step.accept_stillness()

    def _drop(self, role: str) -> Iterator[Decision]:
        self._ladder.interrupt()
        self._instruments.drop(role)
        if self._step:
            self._step.hold.remeasure(self._instruments.measure)
        for alarm in sorted(self._alarms.raised):
            if alarm.role == role:
                yield from self._alarms.clear(alarm)

    def _display(self, now_ms: int) -> dict[str, float | None]:
        look = self._instruments.latest
        figures = {"load_mpa": look.load_mpa, "displacement_mm": look.value}
        if self._step:
            tau_ms = max(now_ms - self._step.hold.start_ms, 0)
            figures["held_min"] = minutes(tau_ms)
            figures["next_reading_in_min"] = minutes(max(self._step.hold.next_due_ms - tau_ms, 0))
        return figures

    def _to_enter(self, now_ms: int) -> list[str]:
        hold = self._step and self._step.hold
        due = hold and not hold.signalled and now_ms >= hold.start_ms + hold.next_due_ms
        return self._instruments.not_entered(now_ms) if due or self._gauges.awaits_reading else []
