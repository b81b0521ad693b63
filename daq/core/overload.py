"""A load that the soil bore between two steps, so that the next step was reached on the way down."""

from collections import deque

from daq.core.hold import Look
from daq.core.ladder import Arrival, Rung


class Overload:
    """A load counts once it has lasted `lasting_ms` and two looks, since one may be a spike or a typo."""

    def __init__(self, lasting_ms: int) -> None:
        self._lasting_ms = lasting_ms
        self._above: deque[tuple[int, float]] = deque()  # the latest loads above the step that is held
        self._peak_mpa, self._peak_mm = 0.0, 0.0

    def see(self, look: Look, level: Rung) -> None:
        above = self._above
        if look.load_mpa is None:
            return
        if look.load_mpa < level.pressure_mpa or level.holds(look.load_mpa):
            above.clear()
            return
        above.append((look.at_ms, look.load_mpa))
        while len(above) > 2 and above[1][0] <= look.at_ms - self._lasting_ms:
            above.popleft()
        if len(above) > 1 and above[0][0] <= look.at_ms - self._lasting_ms and look.value is not None:
            lasted_mpa = min(load_mpa for _, load_mpa in above)
            self._peak_mpa, self._peak_mm = max((self._peak_mpa, self._peak_mm), (lasted_mpa, look.value))

    def before(self, arrival: Arrival) -> float | None:
        """The greater load that came before this loading step, if there was one.

        The gauges must bear it out: soil that has gone further since is on its first loading, and so is soil
        under a load channel that only showed too much.
        """
        level, direction, _ = arrival.footing
        values_mm = [look.value for look in arrival.looks if look.value is not None]
        if direction < 0 or not values_mm:
            return None
        is_greater = self._peak_mpa > level.pressure_mpa and not level.holds(self._peak_mpa)
        if is_greater and values_mm[-1] <= self._peak_mm:
            return self._peak_mpa
        self._peak_mpa, self._peak_mm = 0.0, 0.0
        return None
