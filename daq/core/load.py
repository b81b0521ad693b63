"""How well one step's load was kept, and the last look that still belongs to it."""

from collections import deque
from collections.abc import Sequence
from itertools import takewhile

from daq.core.hold import Look
from daq.core.ladder import EPSILON_MPA, Arrival, Footing, Patience
from daq.core.quantities import SECOND_MS

LOOK_BACK_MS = 45 * SECOND_MS  # long enough for a hand pump to cross the band
_STIRRING_SHARE = 0.2  # of the tolerance: a load that has moved this much has begun to change
_JITTER_SHARE = 2  # of the tolerance: a load that strays no further, and not for long, has not left
_LOGGED_APART_MS = 5 * SECOND_MS  # a file's rows that are further apart are readings, and no trace of pumping


class LoadLog:
    def __init__(self, footing: Footing, patience: Patience, version: int) -> None:
        self._version = version
        self.overloaded = False  # the soil has felt more than this step's load, and keeps the mark of it
        self._level, self._direction, self._patience = footing.level, footing.direction, patience
        self._sum_mpa, self._count = 0.0, 0
        self._recent: deque[Look] = deque()  # good looks, from the load's latest stretch at rest
        self._last: tuple[int, int] | None = None  # when it was last seen, and on which side of the band
        self._outside_at_ms: int | None = None  # set until it has come back to rest
        self._away_at_ms: int | None = None  # the same, if it was more than jitter
        self._left: Look | None = None  # the first out of tolerance since the last that was kept
        self._outside_ms = 0
        self._excursion_ms = {-1: 0, 1: 0}  # by side, since it was last in tolerance

    @property
    def mean_mpa(self) -> float:
        return round(self._sum_mpa / self._count, 7) if self._count else self._level.pressure_mpa

    @property
    def tally(self) -> tuple[float, int]:
        return self._sum_mpa, self._count

    def restore(self, tally: tuple[float, int]) -> None:
        self._sum_mpa, self._count = tally

    def is_calm(self, look: Look) -> bool:
        """This look was kept, and the load has been in tolerance since before it."""
        if look.load_mpa is None:
            return not self._count  # dead weights
        return self._outside_at_ms is None and bool(self._recent) and self._recent[-1].at_ms == look.at_ms

    def see(self, look: Look, signalled: bool) -> None:
        if look.load_mpa is None:
            self.interrupt()
            return
        level, off_mpa = self._level, look.load_mpa - self._level.pressure_mpa
        side = 0 if look.load_held else 1 if off_mpa > 0 else -1
        gap_ms = look.at_ms - self._last[0] if self._last else 0
        if self._last and self._last[1]:
            self._excursion_ms[self._last[1]] += gap_ms
        self._last = look.at_ms, side
        beyond = self._direction * off_mpa > (2 * level.tolerance_mpa if signalled else level.step_mpa / 2)
        beyond |= signalled and self._direction * off_mpa < -level.step_mpa / 2  # a loop leaves its mark too
        if self._version > 1 and sum(self._excursion_ms.values()) >= self._patience.passing_ms:
            self._away_at_ms = self._outside_at_ms
        if not side:
            self._outside_ms += sum(self._excursion_ms.values())
            self._excursion_ms = {-1: 0, 1: 0}
        elif beyond:
            self.overloaded |= self._excursion_ms[side] >= max(self._patience.on_plan_ms, 1)  # not a spike
        if not side and not self.overloaded:
            self._sum_mpa += look.load_mpa
            self._count += 1
        # A paper journal's row is a reading like any other, though the gauge on the jack be a little off.
        lone_row = not self._patience.live and gap_ms >= self._patience.off_plan_ms
        if lone_row and not beyond and abs(off_mpa) < level.step_mpa / 2:
            self._outside_at_ms = self._away_at_ms = None
            self._keep(look)
        elif side:
            self._outside_at_ms, self._left = look.at_ms, self._left or look
            if self._version == 1 or not level.holds(look.load_mpa, _JITTER_SHARE):
                self._away_at_ms = look.at_ms
        elif self._away_at_ms is None:
            self._outside_at_ms = None
            self._keep(look)
        elif not self._recent:
            self._keep(look)
        elif look.at_ms - self._away_at_ms >= self._patience.passing_ms:
            # It has come back to stay, and is not just passing through.
            self._outside_at_ms = self._away_at_ms = None
            self._keep(look, afresh=True)

    def _keep(self, look: Look, afresh: bool = False) -> None:
        if look.value is None or self.overloaded:
            return
        if afresh:
            self._recent.clear()
        self._recent.append(look)
        self._left = None
        while len(self._recent) > 2 and self._recent[1].at_ms < look.at_ms - LOOK_BACK_MS:
            self._recent.popleft()

    def interrupt(self) -> None:
        self._last = None

    def outside_ms(self, arrival: Arrival | None) -> int:
        """Time out of tolerance. A short last stretch on the side it left by was the change of load."""
        last, leaving = dict(self._excursion_ms), arrival.footing.direction if arrival else 0
        if arrival and self._last:
            last[leaving] = max(last[leaving] - max(self._last[0] - arrival.at_ms, 0), 0)
        ramp_ms = self._patience.off_plan_ms
        return self._outside_ms + sum(ms for side, ms in last.items() if side != leaving or ms > ramp_ms)

    def closing(self) -> Look | None:
        """The last good look before the load began to change.

        Instruments are read in turn, so gauges may show a change that the load does not show yet. Live, a
        look counts only if a later one still has the load at rest.
        """
        looks = list(self._recent)
        if not looks or (self._outside_at_ms is None and not self.overloaded):
            return looks[-1] if looks else None
        index = next(i for i, look in enumerate(looks) if look.at_ms >= looks[-1].at_ms - LOOK_BACK_MS)
        index += (self._before_any_stir if self._version == 1 else self._before_leaving)(looks[index:])
        sure_ms = looks[index].at_ms - self._patience.lag_ms
        return next((look for look in reversed(looks[: index + 1]) if look.at_ms <= sure_ms), looks[0])

    def _before_leaving(self, looks: Sequence[Look]) -> int:
        """The index of the last look that was not already on the load's way out of tolerance.

        Jitter goes both ways and comes back, so only final looks that all lie towards the exit are left out.
        """
        last, left = len(looks) - 1, self._left
        if left is None:
            return last
        loads_mpa = [look.load_mpa or 0.0 for look in looks]
        rise_mpa = (left.load_mpa or 0.0) - loads_mpa[last]
        is_reading = not self._patience.live and left.at_ms - looks[last].at_ms >= _LOGGED_APART_MS
        if is_reading and abs(rise_mpa) > self._level.step_mpa / 2:
            return last  # the whole change came between two rows
        way = 1 if rise_mpa > 0 else -1
        edge_mpa = max(way * loads_mpa[0], way * self.mean_mpa) + _STIRRING_SHARE * self._level.tolerance_mpa
        return max(index for index, mpa in enumerate(loads_mpa) if way * mpa <= edge_mpa + EPSILON_MPA)

    def _before_any_stir(self, looks: Sequence[Look]) -> int:
        """The rule of version 1, which took jitter for the start of the change."""
        calm = self._level._replace(pressure_mpa=looks[0].load_mpa or 0.0)
        return len(list(takewhile(lambda look: calm.holds(look.load_mpa or 0.0, _STIRRING_SHARE), looks[1:])))
