"""How well one step's load was kept, and the last moment at which it was."""

from collections import deque

from daq.core.hold import Look
from daq.core.ladder import Arrival, Rung
from daq.core.quantities import SECOND_MS

_LOOK_BACK_MS = 45 * SECOND_MS  # long enough for a hand pump to cross the band
_STIRRING_SHARE = 0.2  # of the tolerance: a load that has moved this much has begun to change


class LoadLog:
    def __init__(self, level: Rung) -> None:
        self._level = level
        self._sum_mpa, self._count = 0.0, 0
        self._recent: deque[Look] = deque()  # good looks, from the latest stretch within tolerance
        self._left_band = False
        self._last: tuple[int, int] | None = None  # when, and on which side of the band
        self._outside_ms = 0
        self._excursion_ms = {-1: 0, 1: 0}  # by side, since the load was last in tolerance

    @property
    def mean_mpa(self) -> float:
        return round(self._sum_mpa / self._count, 7) if self._count else self._level.pressure_mpa

    def see(self, look: Look) -> None:
        if look.load_mpa is None:
            self.interrupt()
            return
        side = 0 if look.load_held else 1 if look.load_mpa > self._level.pressure_mpa else -1
        if self._last and self._last[1]:
            self._excursion_ms[self._last[1]] += look.at_ms - self._last[0]
        self._last = look.at_ms, side
        if side:
            self._left_band = True
            return
        self._outside_ms += sum(self._excursion_ms.values())
        self._excursion_ms = {-1: 0, 1: 0}
        self._sum_mpa += look.load_mpa
        self._count += 1
        if look.value is not None:
            if self._left_band:
                self._recent.clear()
                self._left_band = False
            self._recent.append(look)
            while len(self._recent) > 2 and self._recent[1].at_ms < look.at_ms - _LOOK_BACK_MS:
                self._recent.popleft()

    def interrupt(self) -> None:
        self._last = None

    def outside_ms(self, arrival: Arrival | None, ramp_ms: int) -> int:
        """Time out of tolerance. A short last stretch on the side it left by was the change of load."""
        last, leaving = dict(self._excursion_ms), arrival.direction if arrival else 0
        if arrival and self._last:
            last[leaving] = max(last[leaving] - max(self._last[0] - arrival.at_ms, 0), 0)
        return self._outside_ms + sum(ms for side, ms in last.items() if side != leaving or ms > ramp_ms)

    def closing(self, leaving: int, lag_ms: int) -> Look | None:
        """The last good look before the load began to change. `leaving` is 0 if it has not changed.

        Instruments are read in turn, so gauges may show a change that the load does not show yet. Live, a
        look counts only if a later one still has the load at rest.
        """
        looks = list(self._recent)
        if not looks or not leaving:
            return looks[-1] if looks else None
        index = next(i for i, look in enumerate(looks) if look.at_ms >= looks[-1].at_ms - _LOOK_BACK_MS)
        calm_mpa = looks[index].load_mpa or 0.0
        for look in looks[index + 1 :]:
            if leaving * ((look.load_mpa or 0.0) - calm_mpa) > _STIRRING_SHARE * self._level.tolerance_mpa:
                break
            index += 1
        sure_ms = looks[index].at_ms - lag_ms
        return next((look for look in reversed(looks[: index + 1]) if look.at_ms <= sure_ms), looks[0])
