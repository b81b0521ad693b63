"""The verbs of a test that loads in steps: take zero, apply the next load, hold until stable.

We signal and a person pumps, so the verbs follow what the load really does. A step stays open after its
signal, and closes only when the next load has arrived or the test ends.
"""

from collections import deque
from collections.abc import Iterator, Sequence

from daq.core.alarms import Alarm, Alarms, Code
from daq.core.decisions import Decision, Dial, Instructed, LoadRequested, StepClosed, StepRetracted, ZeroTaken
from daq.core.errors import suggest
from daq.core.events import Action, ChannelsAdopted, Confirmed, Dropped, RezeroBegun
from daq.core.hold import Look
from daq.core.instruments import Instruments
from daq.core.ladder import Arrival, Ladder, Patience, Rung
from daq.core.overload import Overload
from daq.core.procedure import Acted, Bench, Frame, Gap, Halted, Input, Outlook, Verb, next_input
from daq.core.schedule import Schedule
from daq.core.sideline import Sideline
from daq.core.step import ALARMS, OpenStep, Terms
from daq.core.words import tr


class SteppedLoad:
    """`pace` is the quickest schedule that any of its steps will have."""

    def __init__(
        self,
        bench: Bench,
        instruments: Instruments,
        rungs: Sequence[Rung],
        pace: Schedule,
        sideline: Sideline | None = None,
        dial: Dial | None = None,
        steps_before: int = 0,
    ) -> None:
        self.closed: list[StepClosed] = []
        self.backlog: deque[Input] = deque()  # taken before any new input
        self.ends_with_ladder = sideline is None
        self._instruments, self._gauges = instruments, instruments.gauges
        self._sideline, self._dial, self._steps_before = sideline or Sideline(), dial, steps_before
        self._patience = Patience.suiting(pace, bench.live, bool(self._gauges.read_by_eye()))
        self._ladder = Ladder(rungs, instruments.rest_mpa, self._patience)
        self._ladder.each_row = not bench.timed
        self._overload, self._version = Overload(self._patience.on_plan_ms), bench.version
        polled = bench.channels.keys() - bench.by_hand  # without any, no time passes between entries
        self._alarms = Alarms(self._patience.on_plan_ms if polled else 0)
        self._step: OpenStep | None = None
        self._arrival: Arrival | None = None
        self._instructed: Instructed | None = None
        bench.refusal, bench.display, bench.to_enter = self._refusal, self._display, self._to_enter
        bench.outlook = self._outlook
        if sideline is None and not bench.by_hand:  # or a calm frame might leave more behind
            bench.tally, bench.restore = self._tally, self._restore

    @property
    def unloading(self) -> bool:
        return self._ladder.footing.direction < 0

    @property
    def level_mpa(self) -> float:
        """The load that is held, or that has just come."""
        return (self._arrival or self._ladder).footing.level.pressure_mpa

    @property
    def is_unheld(self) -> bool:
        """A load has come, and no step has begun for it yet."""
        return bool(self._arrival and self._arrival.footing is self._ladder.footing)

    @property
    def is_last(self) -> bool:
        """No rung follows the load that is held."""
        return self._ladder.next is None

    def follow_any_load(self, finer_steps: bool = False) -> None:
        """In a file the load may turn at any step; and perhaps go on by less than was planned."""
        self._ladder.turns, self._ladder.finer = not self._patience.live, finer_steps

    @property
    def held(self) -> tuple[float, float | None]:
        """The load of the open step, and the displacement at its latest reading."""
        return self._ladder.footing.level.pressure_mpa, self._step.hold.last_value if self._step else None

    def replan(self, rungs: Sequence[Rung]) -> None:
        """These loads follow `level_mpa`, in place of those that were to."""
        self._ladder.replan(rungs, (self._arrival or self._ladder).footing)

    def keep_last_load(self, *directions: int) -> None:
        """After the last rung, a load that goes these ways is to be restored, and ends nothing."""
        self._ladder.barred = set(directions)

    def take_zero(self) -> Verb[None]:
        while not self._gauges.zeroed:
            yield from self._attend()

    def apply_next_load(self) -> Verb[bool]:
        """Ask for the next load and wait until one has come. False when there is none to come."""
        if self.is_unheld:
            return True
        asked = None
        while self._arrival is None and not self._sideline.breaks_in:
            if self._after_last_step and self._patience.live and not self._sideline.awaited:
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

    def hold_until_stable(self, terms: Terms) -> Verb[None]:
        """Read on schedule until the signal, or until the load moves on without one."""
        arrival, self._arrival = self._arrival, None
        assert arrival is not None
        greater_mpa = self._overload.before(arrival) if self._version > 1 else None
        self._step = step = OpenStep(
            self._number, arrival, terms, self._instruments, self._patience, self._version, greater_mpa
        )
        self._sideline.step_began(self.is_last)
        yield step.started
        for look in arrival.looks or self._look_just_before(arrival, terms):
            yield from step.see(look, self._sideline)
        if arrival.after:
            yield from self._follow(arrival.after)
        while not self._requested and self._arrival is None and not self._sideline.breaks_in:
            yield from self._attend()

    def _look_just_before(self, arrival: Arrival, terms: Terms) -> list[Look]:
        """A load that is confirmed went on before that, so the latest sample may be its first reading."""
        look = self._instruments.latest
        recent = 0 <= arrival.at_ms - look.at_ms <= terms.rule.schedule.slack_ms(0)
        if look.value is None or self._patience.by_hand or not recent:
            return []
        return [look._replace(value=self._instruments.measure(look))]

    def hold_again(self, at_ms: int, terms: Terms) -> Verb[None]:
        """Hold the same load as a new step, on a clock of its own."""
        footing = self._ladder.footing
        self._arrival = Arrival(at_ms, footing, footing.level.pressure_mpa)
        self._ladder.step_onto(self._arrival)
        yield from self.hold_until_stable(terms)

    def leave(self) -> Iterator[Decision]:
        """The test goes on in other hands, so none of our alarms may stay behind."""
        for alarm in sorted(self._alarms.raised):
            yield from self._alarms.clear(alarm)

    @property
    def _number(self) -> int:
        return self._steps_before + len(self.closed) + 1

    @property
    def _requested(self) -> bool:
        """The operator has been told to change the load."""
        return self._step.hold.signalled if self._step else self._sideline.allows_signal

    @property
    def _after_last_step(self) -> bool:
        return self._ladder.next is None and self._requested

    def _request(self) -> LoadRequested | None:
        if (rung := self._ladder.next) is None or not self._requested:
            return None
        return LoadRequested(
            step=self._number + bool(self._step),
            target_mpa=rung.pressure_mpa,
            unloading=self._ladder.next_direction < 0,
            confirm=not self._instruments.measures_load,
            dial=self._dial,
        )

    def _instruct(self) -> Iterator[Decision]:
        instructed = self._sideline.instruction(self._after_last_step) if self._gauges.zeroed else None
        if instructed != self._instructed:
            self._instructed = instructed
            yield instructed or Instructed(instruction=None)

    def _is_for_sideline(self, action: Action) -> bool:
        told = self._instructed and self._instructed.instruction
        awaited = bool(told and told.takes_confirmation) and not self._alarms.question()
        return isinstance(action, Confirmed) and action.load_mpa is None and (awaited or bool(action.mark))

    def _attend(self) -> Verb[None]:
        yield from self._instruct()
        try:
            received = self.backlog.popleft() if self.backlog else (yield from next_input())
        except Halted:
            yield from self._close_step()
            raise
        if isinstance(received, Acted) and self._is_for_sideline(received.action):
            yield from self._sideline.see(received)
            return
        if not isinstance(received, Acted):
            yield from self._sideline.see(received)
        if self._sideline.breaks_in:
            self.backlog.appendleft(received)
        if not self._sideline.breaks_in or self._sideline.shares_input:
            yield from self._take(received)
        if self._sideline.breaks_in and self._arrival is None:
            self._arrival = self._ladder.settle()

    def _take(self, received: Input) -> Iterator[Decision]:
        if isinstance(received, Frame):
            if whole := self._instruments.gather(received):
                yield from self._read_gauges(whole)
            look = self._instruments.look(received, gauges_read=whole is not None)
            yield from self._follow(look)
            yield from self._sideline.follow(look)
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
            self._overload.see(look, self._ladder.footing.level)
            self._arrival = self._ladder.see(look, self._requested)
        if self._arrival is None:
            yield from self._alarms.update(look.at_ms, set(self._conditions(look)))
        if (step := self._step) is None:
            return
        if self._ladder.moving:
            step.see_leaving(look)
        else:
            yield from step.see(look, self._sideline)
        if not self._arrival and Alarm(Code.LOAD_LOW) in self._alarms.raised and step.is_unloaded(look):
            step.hold.restart_window()  # rest under no load proves nothing

    def _conditions(self, look: Look) -> Iterator[Alarm]:
        yield from self._gauges.conditions(self._alarms.raised)
        yield from self._sideline.conditions()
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
        yield from (StepRetracted(step=self._number), *self._leave_step())

    def _leave_step(self) -> Iterator[Decision]:
        self._step = None
        for alarm in sorted(self._alarms.raised):
            if alarm.code in ALARMS:
                yield from self._alarms.clear(alarm)

    def _refusal(self, action: Action) -> str | None:
        gauges, roles = self._gauges, [*self._instruments.roles, *self._sideline.roles()]
        if isinstance(action, Confirmed) and not self._is_for_sideline(action):
            return self._confirmation_refusal(action.load_mpa)
        if isinstance(action, RezeroBegun):
            for role in action.roles:
                if role not in gauges.in_use:
                    return tr(
                        "it has no gauge {role!r}; {remedy}", role=role, remedy=suggest(role, gauges.in_use)
                    )
            return None if gauges.zeroed else tr("it has not taken its zero yet; just reset the gauge")
        if isinstance(action, Dropped):
            if action.role in self._sideline.vital_roles():
                return tr("it cannot do without {role}; repair it, or run `daq stop`", role=action.role)
            if action.role not in roles:
                return tr(
                    "it does not use {role!r}; {remedy}", role=action.role, remedy=suggest(action.role, roles)
                )
            if gauges.measuring == [action.role]:
                return tr("{role} is its last gauge; repair it, or run `daq stop`", role=action.role)
        return None

    def _confirmation_refusal(self, load_mpa: float | None) -> str | None:
        if load_mpa is None and self._alarms.question():
            return None
        if self._instruments.measures_load:
            return tr("nothing waits for a confirmation; the load is measured, so just apply it when asked")
        if not self._gauges.zeroed:
            return tr("it has not taken its zero yet; wait for every gauge to answer")
        if load_mpa is None:
            if self._request():
                return None
            return tr(
                "nothing waits for a confirmation; to move on before the signal, name the load with --load"
            )
        level = self._ladder.footing.level
        if self._step and level.holds(load_mpa):
            return tr("that load is already on")
        if not self._ladder.is_plausible(load_mpa):
            return tr(
                "{load_mpa:g} MPa is no next step after {pressure_mpa:g} MPa; check it and its unit",
                load_mpa=load_mpa,
                pressure_mpa=level.pressure_mpa,
            )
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
        (self._sideline if role in self._sideline.roles() else self._instruments).drop(role)
        if self._step:
            self._step.hold.remeasure(self._instruments.measure)
        for alarm in sorted(self._alarms.raised):
            if alarm.role == role:
                yield from self._alarms.clear(alarm)

    def _display(self, now_ms: int) -> dict[str, float | None]:
        look = self._instruments.latest
        figures = {"load_mpa": look.load_mpa, "displacement_mm": look.value, **self._sideline.figures()}
        return figures | (self._step.hold.clocks(now_ms) if self._step else {})

    def _tally(self) -> tuple[float, int] | None:
        step, calm = self._step, self._alarms.is_settled and not (self._arrival or self._ladder.moving)
        return step.log.tally if step and calm and step.is_calm(self._instruments.latest) else None

    def _restore(self, tally: tuple[float, int]) -> None:
        if self._step:
            self._step.log.restore(tally)

    def _outlook(self) -> Outlook:
        step, ahead = self._step, self._ladder.ahead
        is_all = (
            self.ends_with_ladder
            and not (step and step.started.phase)
            and not any(rung.optional for rung in ahead)
        )
        ahead_mpa = [rung.pressure_mpa for rung in (ahead if is_all else ahead[:1])]
        return Outlook(step.hold.rule if step else None, ahead_mpa, is_all, *self._instruments.meter)

    def _to_enter(self, now_ms: int) -> list[str]:
        hold = self._step and self._step.hold
        due = hold and not hold.signalled and now_ms >= hold.start_ms + hold.next_due_ms
        return self._instruments.not_entered(now_ms) if due or self._gauges.awaits_reading else []
