"""The loads that a test means to apply, and how a load that a person pumps is matched to them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from daq.core.hold import Look
from daq.core.quantities import MINUTE_MS, SECOND_MS
from daq.core.schedule import Schedule

EPSILON_MPA = 1e-9


class Rung(NamedTuple):
    pressure_mpa: float
    tolerance_mpa: float

    def holds(self, load_mpa: float, share: float = 1.0) -> bool:
        return abs(load_mpa - self.pressure_mpa) <= self.tolerance_mpa * share + EPSILON_MPA


class Patience(NamedTuple):
    """How long a load must stay before we believe it. τ = 0 is dated back to when it came."""

    on_plan_ms: int
    off_plan_ms: int
    lag_ms: int  # how far the load channel may trail the gauges; a row of a file has no such lag

    @classmethod
    def suiting(cls, schedule: Schedule, live: bool) -> "Patience":
        first_ms = schedule.due_ms(1)
        on_plan_ms = max(min(5 * SECOND_MS, first_ms // 4), 2) if live else 0
        return cls(on_plan_ms, min(2 * MINUTE_MS, first_ms), on_plan_ms // 2)


@dataclass(frozen=True)
class Arrival:
    """A load that has come to stay."""

    at_ms: int
    level: Rung | None  # None: the load was taken off, and the plan has no unloading
    planned_mpa: float | None
    on_plan: bool
    direction: int  # +1 up, -1 down
    position: int  # on the ladder
    looks: Sequence[Look] = ()  # what was seen while we were not yet sure


class Ladder:
    """Rungs up, then perhaps down. It follows the load, which may skip a rung or stop between two."""

    def __init__(self, rungs: Sequence[Rung], rest_mpa: float, patience: Patience) -> None:
        self.level = Rung(rest_mpa, 0.0)
        self.direction = 1
        self.rise_mpa = 0.0  # of the step being held
        self._rungs, self._patience = rungs, patience
        self._position = -1
        self._stay: list[Look] = []
        self._stay_at: Rung | int | None = None  # a planned rung, or the direction of another load

    @property
    def next(self) -> Rung | None:
        return self._rungs[self._position + 1] if self._position + 1 < len(self._rungs) else None

    @property
    def next_direction(self) -> int:
        """Which way the load goes from here. After the last rung it comes off."""
        return self._direction_to(self._position + 1) if self.next else -1

    @property
    def moving(self) -> bool:
        """The load is somewhere that would be a new step if it stayed."""
        return bool(self._stay)

    def see(self, look: Look, requested: bool) -> Arrival | None:
        if look.load_mpa is None:
            return None
        place = self._place(look.load_mpa, requested)
        ends_test = place == -1 and self.next is None
        if place != self._stay_at or (isinstance(place, int) and not ends_test and self._wanders(look)):
            self.interrupt()
        if place is None:
            return None
        self._stay_at = place
        self._stay.append(look)
        first_ms = self._stay[0].at_ms
        if isinstance(place, Rung):
            if look.at_ms - first_ms >= self._patience.on_plan_ms:
                return self._on_plan(place, first_ms)
        elif ends_test:
            if look.at_ms - first_ms >= self._patience.off_plan_ms or not self._patience.on_plan_ms:
                return Arrival(first_ms, None, None, True, -1, self._position)
        elif look.at_ms - first_ms >= self._patience.off_plan_ms:
            loads = sorted(seen.load_mpa for seen in self._stay if seen.load_mpa is not None)
            return self._off_plan(loads[len(loads) // 2], first_ms)
        return None

    def confirmed(self, at_ms: int, load_mpa: float | None) -> Arrival:
        """The operator says that the next load is on, or names another."""
        if self.next and (load_mpa is None or self.next.holds(load_mpa)):
            return self._on_plan(self.next, at_ms)
        assert load_mpa is not None
        return self._off_plan(load_mpa, at_ms)

    def step_onto(self, arrival: Arrival) -> None:
        assert arrival.level is not None
        self.rise_mpa = abs(arrival.level.pressure_mpa - self.level.pressure_mpa)
        self.level, self.direction, self._position = arrival.level, arrival.direction, arrival.position
        self.interrupt()

    def interrupt(self) -> None:
        self._stay, self._stay_at = [], None

    def _direction_to(self, position: int) -> int:
        falls = position > 0 and self._rungs[position].pressure_mpa < self._rungs[position - 1].pressure_mpa
        return -1 if falls else 1

    def _place(self, load_mpa: float, requested: bool) -> Rung | int | None:
        """The rung that this load is on, or the way it has left; None while it belongs to this step."""
        change_mpa = load_mpa - self.level.pressure_mpa
        direction = 1 if change_mpa > 0 else -1
        held = self.level.holds(load_mpa)
        half_step_mpa = self.rise_mpa / 2
        if (rung := self.next) and direction == self.next_direction:
            half_way = abs(change_mpa) >= abs(rung.pressure_mpa - self.level.pressure_mpa) / 2 - EPSILON_MPA
            if half_way and rung.holds(load_mpa) and (requested or not held):
                return rung  # even from within this step's band, where two rungs are that close
            if half_way and not held and (self._position >= 0 or abs(change_mpa) > rung.tolerance_mpa):
                return direction
        if held:
            return None
        if self._position < 0:
            return self.next if self.next and self.next.holds(load_mpa) else None
        own = self._rungs[self._position]
        if direction == self.direction and own != self.level and own.holds(load_mpa):
            return own  # the pumping stopped short of this rung, and has now been finished
        at_top = self.direction > 0 > self.next_direction
        return direction if at_top and abs(change_mpa) > half_step_mpa + EPSILON_MPA else None

    def _wanders(self, look: Look) -> bool:
        first_mpa = self._stay[0].load_mpa
        assert first_mpa is not None
        assert look.load_mpa is not None
        return not Rung(first_mpa, (self.next or self.level).tolerance_mpa).holds(look.load_mpa)

    def _on_plan(self, rung: Rung, at_ms: int) -> Arrival:
        position = self._position + (rung is self.next)
        return Arrival(
            at_ms, rung, rung.pressure_mpa, True, self._direction_to(position), position, self._stay
        )

    def _off_plan(self, load_mpa: float, at_ms: int) -> Arrival:
        direction = 1 if load_mpa > self.level.pressure_mpa else -1
        ahead = []
        for position in range(self._position + 1, len(self._rungs)):
            if self._direction_to(position) != direction:
                break
            ahead.append(position)
        position = min(
            ahead, key=lambda index: abs(self._rungs[index].pressure_mpa - load_mpa), default=self._position
        )
        nearest = self._rungs[position]
        level = nearest if nearest.holds(load_mpa) else Rung(round(load_mpa, 9), nearest.tolerance_mpa)
        planned_mpa = self._rungs[ahead[0]].pressure_mpa if ahead else None
        return Arrival(at_ms, level, planned_mpa, False, direction, position, self._stay)
