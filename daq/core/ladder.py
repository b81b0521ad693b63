"""The loads that a test means to apply, and how a load that a person pumps is matched to them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from daq.core.hold import Look
from daq.core.quantities import MINUTE_MS, SECOND_MS
from daq.core.schedule import Schedule

EPSILON_MPA = 1e-9


class Rung(NamedTuple):
    pressure_mpa: float
    tolerance_mpa: float
    step_mpa: float  # what the tolerance, and "half a step", are shares of
    optional: bool = False  # a file may leave it out, as it does a phase that it lacks

    def holds(self, load_mpa: float, share: float = 1.0) -> bool:
        return abs(load_mpa - self.pressure_mpa) <= self.tolerance_mpa * share + EPSILON_MPA


class Patience(NamedTuple):
    """How long a load must stay before we believe it. τ = 0 is dated back to when it came."""

    live: bool
    on_plan_ms: int
    off_plan_ms: int
    by_hand: bool  # the gauges are read by eye, so only when a reading falls due

    @classmethod
    def suiting(cls, schedule: Schedule, live: bool, by_hand: bool) -> "Patience":
        first_ms = schedule.due_ms(1)
        on_plan_ms = max(min(5 * SECOND_MS, first_ms // 4), 2) if live else 0
        return cls(live, on_plan_ms, min(2 * MINUTE_MS, first_ms), by_hand)

    @property
    def passing_ms(self) -> int:
        """A load that goes on beyond a rung within this time was only passing through it."""
        return self.off_plan_ms // 2

    @property
    def lag_ms(self) -> int:
        """How far the load channel may trail the gauges. A row of a file has no such lag."""
        return 0 if self.by_hand else self.on_plan_ms // 2


class Footing(NamedTuple):
    level: Rung  # the load being held
    direction: int  # that it came by: +1 up, -1 down
    position: int  # of the rung that it stands for


@dataclass(frozen=True)
class Arrival:
    """A load that has come to stay."""

    at_ms: int
    footing: Footing
    planned_mpa: float | None = None
    on_plan: bool = True
    looks: Sequence[Look] = ()  # what was seen of it while we were not yet sure
    after: Look | None = None  # a row that ended it, and so is still to be dealt with
    ends_test: bool = False  # the load was taken off, and the plan has no unloading


class Ladder:
    """Rungs up, then perhaps down. It follows the load, which may skip a rung or stop between two."""

    def __init__(self, rungs: Sequence[Rung], rest_mpa: float, patience: Patience) -> None:
        self.footing = self._before = Footing(Rung(rest_mpa, 0.0, 0.0), 1, -1)
        self.barred: set[int] = set()  # after the last rung, a load that goes this way is only off its level
        self.turns = self.finer = False  # a load may turn back anywhere; and go on by less than half a step
        self.each_row = False  # every row is a step, so no load has to stay before it is believed
        self._rungs, self._patience = list(rungs), patience
        self._stay: list[Look] = []
        self._stay_at: Rung | int | None = None  # a planned rung, or the direction of another load

    @property
    def next(self) -> Rung | None:
        position = self.footing.position + 1
        return self._rungs[position] if position < len(self._rungs) else None

    @property
    def ahead(self) -> Sequence[Rung]:
        return self._rungs[self.footing.position + 1 :]

    @property
    def next_direction(self) -> int:
        """Which way the load goes from here. After the last rung it comes off."""
        return self._direction_to(self.footing.position + 1) if self.next else -1

    @property
    def moving(self) -> bool:
        """The load is somewhere that would be a new step if it stayed."""
        return bool(self._stay)

    def see(self, look: Look, requested: bool) -> Arrival | None:
        if look.load_mpa is None:
            return None
        place = self._place(look.load_mpa, requested)
        if self._stay and not self._stays(place, look.load_mpa):
            if place is not None and self._row_stood(look.at_ms, look.load_mpa):
                return replace(self._settled(), after=look)
            self.interrupt()
        if place is None:
            return None
        self._stay_at = place
        self._stay.append(look)
        first_ms, patience = self._stay[0].at_ms, self._patience
        if isinstance(place, Rung):
            return self._on_plan(place, first_ms) if look.at_ms - first_ms >= patience.on_plan_ms else None
        settled = self.each_row or look.at_ms - first_ms >= patience.off_plan_ms
        if self._is_off(place) and (settled or not patience.live):
            return Arrival(first_ms, self.footing._replace(direction=-1), ends_test=True)
        return self._settled() if settled else None

    def settle(self) -> Arrival | None:
        """There is no more time to be sure of the load that is arriving, if one is."""
        if isinstance(self._stay_at, Rung):
            return self._on_plan(self._stay_at, self._stay[0].at_ms)
        return self._settled() if self._stay_at == 1 else None

    def confirmed(self, at_ms: int, load_mpa: float | None) -> Arrival:
        """The operator says that the next load is on, or names another."""
        for rung in (self.next, self._missed_rung()):
            if rung and (load_mpa is None or rung.holds(load_mpa)):
                return self._on_plan(rung, at_ms)
        assert load_mpa is not None
        return self._off_plan(load_mpa, at_ms, ())

    def is_plausible(self, load_mpa: float) -> bool:
        """On the way that the ladder goes, and no further than one rung beyond the next."""
        level, rung = self.footing.level, self.next
        direction = self.next_direction if rung else self.footing.direction
        furthest_mpa = (rung or level).pressure_mpa + direction * 1.5 * (rung or level).step_mpa
        return direction * level.pressure_mpa < direction * load_mpa <= direction * furthest_mpa

    def replan(self, rungs: Sequence[Rung], footing: Footing) -> None:
        """These rungs follow the footing, in place of those that did."""
        self._rungs[footing.position + 1 :] = rungs

    def step_onto(self, arrival: Arrival) -> None:
        self._before, self.footing = self.footing, arrival.footing
        self.interrupt()

    def step_back(self) -> None:
        self.footing = self._before
        self.interrupt()

    def interrupt(self) -> None:
        self._stay, self._stay_at = [], None

    def _direction_to(self, position: int) -> int:
        falls = position > 0 and self._rungs[position].pressure_mpa < self._rungs[position - 1].pressure_mpa
        return -1 if falls else 1

    def _missed_rung(self) -> Rung | None:
        """The rung that this step stopped short of."""
        level, direction, position = self.footing
        rung = self._rungs[position] if position >= 0 else level
        return rung if direction * (rung.pressure_mpa - level.pressure_mpa) > 0 else None

    def _place(self, load_mpa: float, requested: bool) -> Rung | int | None:
        """The rung that this load is on, or the way it has left; None while it belongs to this step."""
        level, rung = self.footing.level, self.next
        change_mpa = load_mpa - level.pressure_mpa
        direction = 1 if change_mpa > 0 else -1
        held, at_rest = level.holds(load_mpa), self.footing.position < 0
        if rung and at_rest and rung.holds(load_mpa):
            return rung  # the rig's own weight may be the first step
        if not held and (further := self._rung_beyond_optional(load_mpa)):
            return further
        if rung and direction == self.next_direction:
            half_way = abs(change_mpa) >= abs(rung.pressure_mpa - level.pressure_mpa) / 2 - EPSILON_MPA
            if half_way and rung.holds(load_mpa) and (requested or not held):
                return rung  # even from within this step's band, where two rungs are that close
            if half_way and not held and (not at_rest or abs(change_mpa) > rung.tolerance_mpa):
                return direction
        if self.each_row and self.turns and change_mpa and not at_rest:
            return direction
        if held or at_rest:
            return None
        if (missed := self._missed_rung()) and missed.holds(load_mpa):
            return missed
        if self.turns:
            fine = self.finer and direction == self.footing.direction
            least_mpa = 2 * level.tolerance_mpa if fine else level.step_mpa / 2
            return direction if abs(change_mpa) > least_mpa + EPSILON_MPA else None
        if rung is None and direction in self.barred:
            return None
        at_top = self.footing.direction > 0 > self.next_direction
        return direction if at_top and abs(change_mpa) > level.step_mpa / 2 + EPSILON_MPA else None

    def _rung_beyond_optional(self, load_mpa: float) -> Rung | None:
        ahead = () if self._patience.live else self.ahead
        for skipped, rung in pairwise(ahead):
            if not skipped.optional or skipped.holds(load_mpa):
                break
            if rung.holds(load_mpa):
                return rung
        return None

    def _is_off(self, place: Rung | int | None) -> bool:
        return place == -1 and self.next is None and not self.turns

    def _loads_mpa(self) -> list[float]:
        return [look.load_mpa for look in self._stay if look.load_mpa is not None]

    def _stays(self, place: Rung | int | None, load_mpa: float) -> bool:
        if place != self._stay_at or isinstance(place, Rung) or self._is_off(place):
            return place == self._stay_at
        band = (self.next or self.footing.level)._replace(pressure_mpa=self._stay[0].load_mpa or 0.0)
        return band.holds(load_mpa, share=2)  # the first may have been at one edge of the band

    def _row_stood(self, until_ms: int, next_mpa: float) -> bool:
        """In a file a load lasts until the next row, unless that goes far back, as after a typo."""
        direction, patience = self._stay_at, self._patience
        if patience.live or not isinstance(direction, int):
            return False
        back_mpa = direction * (self._loads_mpa()[-1] - next_mpa)
        half_step_mpa = (self.next or self.footing.level).step_mpa / 2
        return until_ms - self._stay[0].at_ms >= patience.off_plan_ms and back_mpa < half_step_mpa

    def _settled(self) -> Arrival:
        loads_mpa = self._loads_mpa()
        band = (self.next or self.footing.level)._replace(pressure_mpa=median(loads_mpa))
        looks = self._stay[next((i for i, load_mpa in enumerate(loads_mpa) if band.holds(load_mpa)), 0) :]
        return self._off_plan(band.pressure_mpa, looks[0].at_ms, looks)

    def _on_plan(self, rung: Rung, at_ms: int) -> Arrival:
        start = max(self.footing.position, 0)
        position = next(index for index in range(start, len(self._rungs)) if self._rungs[index] is rung)
        footing = Footing(rung, self._direction_to(position), position)
        return Arrival(at_ms, footing, rung.pressure_mpa, looks=self._stay)

    def _off_plan(self, load_mpa: float, at_ms: int, looks: Sequence[Look]) -> Arrival:
        level, _, position = self.footing
        direction = 1 if load_mpa > level.pressure_mpa else -1
        ahead = []
        # A load that comes back from a turn of its own has not gone on until it has passed its rung.
        behind = (
            self.turns and position >= 0 and direction * (load_mpa - self._rungs[position].pressure_mpa) < 0
        )
        rise_mpa = abs(load_mpa - level.pressure_mpa)
        for index in range(position + 1, len(self._rungs)):
            if self._direction_to(index) != direction or behind:
                break
            ahead.append(index)
        position = min(
            ahead, key=lambda index: abs(self._rungs[index].pressure_mpa - load_mpa), default=position
        )
        level = self._rungs[position]
        if not level.holds(load_mpa):
            share = min(rise_mpa / level.step_mpa, 1) if self.turns else 1
            level = Rung(round(load_mpa, 9), level.tolerance_mpa * share, level.step_mpa * share)
        for back in self._rungs[position + 1 :] if ahead else ():  # it may stand on the first rung back
            if self._direction_to(position + 1) == direction or not back.holds(load_mpa):
                break
            position += 1
        planned_mpa = self._rungs[ahead[0]].pressure_mpa if ahead else None
        return Arrival(at_ms, Footing(level, direction, position), planned_mpa, on_plan=False, looks=looks)
