"""One step, from the arrival of its load to its closing reading."""

from collections.abc import Iterator, Set
from typing import NamedTuple

from daq.core.alarms import Alarm, Code
from daq.core.decisions import Decision, StepClosed, StepStarted
from daq.core.hold import Hold, HoldRule, Look
from daq.core.instruments import Instruments
from daq.core.ladder import Arrival, Patience
from daq.core.load import LoadLog
from daq.core.sideline import Sideline

ALARMS = (Code.LOAD_LOW, Code.LOAD_HIGH, Code.GAUGE_NOT_MOVING)  # these end with the step

_RESTORED_SHARE = 0.8  # of the tolerance: how near the load must come back to clear its alarm
_STILL_SHARE = 0.2  # of the limit: less movement than this under a new load is none


class Terms(NamedTuple):
    """How one step is to be held."""

    rule: HoldRule
    phase: str = ""
    at_least_ms: int = 0
    may_be_still: bool = False  # the soil need not move, so gauges that do not are no alarm


class OpenStep:
    def __init__(
        self,
        number: int,
        arrival: Arrival,
        terms: Terms,
        instruments: Instruments,
        patience: Patience,
        version: int,
        greater_mpa: float | None,
    ) -> None:
        """`greater_mpa` is a load that the soil bore before it came down to this one."""
        rule, phase, at_least_ms, may_be_still = terms
        self.hold = Hold(rule, number, arrival.at_ms, at_least_ms, patience.live, patience.by_hand)
        self.log = LoadLog(arrival.footing, patience, version)
        self._footing, self._instruments, self._patience = arrival.footing, instruments, patience
        self._may_be_still = may_be_still or arrival.footing.direction < 0  # soil need not rebound
        self._still: list[str] = []
        self._came_down = greater_mpa is not None
        self._left_at_ms: int | None = None  # since when the load has been out of tolerance
        level = arrival.footing.level
        is_far = greater_mpa and greater_mpa > level.pressure_mpa + level.step_mpa / 2
        instruments.level_mpa = level.pressure_mpa
        self.started = StepStarted(
            step=number,
            at_ms=arrival.at_ms,
            planned_mpa=arrival.planned_mpa,
            level_mpa=level.pressure_mpa,
            tolerance_mpa=level.tolerance_mpa,
            on_plan=arrival.on_plan,
            unloading=arrival.footing.direction < 0,
            limit=rule.limit,
            window_ms=rule.window_ms,
            at_least_ms=at_least_ms,
            phase=phase,
            after_mpa=greater_mpa if is_far else None,
        )

    def see(self, look: Look, sideline: Sideline) -> Iterator[Decision]:
        hold, measured = self.hold, self._instruments.measures_load
        held = not measured or (look.load_mpa is not None and self._footing.level.holds(look.load_mpa))
        look = look._replace(load_held=held)
        disturbed = self._stirs(look) or (hold.signalled and sideline.disturbs)
        self.log.see(look._replace(value=None) if disturbed else look, hold.signalled)
        first_signal = hold.ready_after_ms is None
        yield from hold.see(
            look,
            may_signal=sideline.allows_signal and not (self._patience.live and self._unmoved()),
            # Movement after the signal may be the next dead weight going on, or the sideline beginning.
            may_withdraw=measured and not (self.log.overloaded or sideline.awaited),
        )
        if first_signal and hold.signalled and self.log.overloaded:
            # It was held to stability after all, so the early look would be worse.
            self.log.overloaded = False
            self.log.see(look, hold.signalled)

    def _stirs(self, look: Look) -> bool:
        """Settling afresh after the signal is the next load, though a slow or frozen load channel deny it."""
        hold, patience = self.hold, self._patience
        if (
            not (hold.signalled and hold.last_stable and patience.live)
            or patience.by_hand
            or look.value is None
        ):
            return False
        return not hold.rule.allows(2 * (look.value - self._instruments.measure(hold.last_stable)))

    def is_calm(self, look: Look) -> bool:
        doubted = self._still or look.at_ms - self.hold.start_ms <= self._patience.off_plan_ms
        return look.value is not None and not doubted and self.hold.is_calm and self.log.is_calm(look)

    def see_leaving(self, look: Look) -> None:
        """The load is on its way to another step, so this look is none of ours."""
        self.log.see(look._replace(value=None, load_held=False), self.hold.signalled)

    def interrupt(self, since_ms: int, until_ms: int) -> None:
        if not self._patience.by_hand:  # a dial can be read by eye whether or not we were running
            self.hold.interrupt(since_ms, until_ms)
        self.log.interrupt()

    def accept_stillness(self) -> None:
        self._may_be_still = True

    def is_passed_through(self, look: Look) -> bool:
        """The load has gone straight on beyond the rung, so it had never arrived.

        One that came from above must go on down by half a step, since any new load may sag a little.
        """
        level, direction, _ = self._footing
        if look.load_mpa is None or self.hold.ready_after_ms is not None:
            return False
        if level.holds(look.load_mpa):
            self._left_at_ms = None
            return False
        self._left_at_ms = self._left_at_ms or look.at_ms
        if self._came_down and self.is_unloaded(look):
            return self._left_at_ms - self.hold.start_ms < self._patience.passing_ms
        soon = look.at_ms - self.hold.start_ms < self._patience.passing_ms
        return soon and direction * (look.load_mpa - level.pressure_mpa) > 0

    def was_a_pause(self, arrival: Arrival) -> bool:
        """The pumping stopped short of the rung for a while, and has now been finished."""
        same_rung = (
            arrival.on_plan and not arrival.ends_test and arrival.footing.position == self._footing.position
        )
        planned = self.started.planned_mpa is not None
        return same_rung and planned and arrival.at_ms - self.hold.start_ms < self.hold.rule.window_ms

    def is_unloaded(self, look: Look) -> bool:
        level = self._footing.level
        return look.load_mpa is not None and look.load_mpa < level.pressure_mpa - level.step_mpa / 2

    def conditions(self, look: Look, raised: Set[Alarm], asked_direction: int) -> Iterator[Alarm]:
        """`asked_direction` is the way that the operator has been told to move the load, or 0."""
        if look.at_ms - self.hold.start_ms >= self._patience.off_plan_ms:
            unmoved = self._unmoved()
            if look.value is not None:
                self._still = unmoved
            yield from (Alarm(Code.GAUGE_NOT_MOVING, role) for role in unmoved if role in self._still)
        if look.load_mpa is not None:
            level = self._footing.level
            side = 1 if look.load_mpa > level.pressure_mpa else -1
            alarm = Alarm(Code.LOAD_HIGH if side > 0 else Code.LOAD_LOW)
            share = _RESTORED_SHARE if alarm in raised else 1.0
            if side != asked_direction and not level.holds(look.load_mpa, share):
                yield alarm

    def _unmoved(self) -> list[str]:
        """Gauges that this load has not moved: they would pass any limit, and prove nothing.

        Once a gauge is doubted it must move by the whole limit, so that drift cannot clear it.
        """
        limit, gauges = self.hold.rule.limit, self._instruments.gauges
        if self._may_be_still or self.hold.signalled or limit is None:
            return []
        moved = gauges.moved_in_step()
        doubted = {role for role in self._still if abs(moved.get(role, 0)) < limit}
        still = {role for role, moved_mm in moved.items() if abs(moved_mm) < limit * _STILL_SHARE}
        return [role for role in gauges.measuring if role in doubted | still]

    def close(self, arrival: Arrival | None) -> Iterator[Decision]:
        """The last decision is the `StepClosed`."""
        hold, instruments = self.hold, self._instruments
        if not self._patience.live:
            yield from hold.last_row()
        if instruments.measures_load:
            look = self.log.closing()
        else:  # nothing shows when the weights began to go on
            look = hold.last_stable if hold.signalled else hold.last_undisturbed()
        if look:
            instruments.gauges.step_start = look.travel_mm
        yield StepClosed(
            step=hold.step,
            pressure_mpa=self.log.mean_mpa,
            closing=look and hold.reading_of(look, instruments.measure(look)),
            ready_after_ms=hold.ready_after_ms,
            stable=hold.signalled or hold.stable,
            out_of_tolerance_ms=self.log.outside_ms(arrival),
        )
