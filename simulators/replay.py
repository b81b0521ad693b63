"""A rig that shows a recorded test's rows, each until the next one's time."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Mapping

Row = Mapping[str, float | None]


class RecordedRig:
    """The record starts at the first read, so that whoever connects sees its zero readings.

    Paper journals often give two rows the same minute, so each is shown for at least `dwell_s`.
    """

    def __init__(self, rows: Iterable[tuple[float, Row]], now_s: Callable[[], float], dwell_s: float) -> None:
        self._times_s: list[float] = []
        self._rows: list[Row] = []
        for time_s, row in rows:
            same_time = bool(self._rows) and time_s <= self._times_s[-1]
            self._times_s.append(self._times_s[-1] + dwell_s if same_time else time_s)
            self._rows.append(row)
        self._now_s = now_s
        self._began_s: float | None = None

    @property
    def duration_s(self) -> float:
        return self._times_s[-1] - self._times_s[0]

    def show(self, name: str) -> float | None:
        if self._began_s is None:
            self._began_s = self._now_s()
        time_s = self._times_s[0] + self._now_s() - self._began_s
        return self._rows[bisect_right(self._times_s, time_s) - 1].get(name, 0.0)
