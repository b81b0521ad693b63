"""A rig that shows a recorded test's rows, each until the next one's time."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterable, Mapping

Row = Mapping[str, float | None]


class RecordedRig:
    """The record starts at the first read, so that whoever connects sees its zero readings.

    Paper journals often give two rows the same minute, so each is shown for at least `dwell_s`.

    Where a `lead` is named, rows change only when it is read, and by one at a time. So a sweep that starts
    with it sees one row on every instrument, and none is skipped. If it `glides`, it moves evenly instead.
    A row that the lead comes to by more than a `hop` is shown twice at least, so that a reader who has fallen
    behind still sees that it is no spike.
    """

    def __init__(
        self,
        rows: Iterable[tuple[float, Row]],
        now_s: Callable[[], float],
        dwell_s: float,
        lead: str | None = None,
        glides: bool = False,
        hop: float = math.inf,
    ) -> None:
        self._times_s: list[float] = []
        self._rows: list[Row] = []
        for time_s, row in rows:
            same_time = bool(self._rows) and time_s <= self._times_s[-1]
            self._times_s.append(self._times_s[-1] + dwell_s if same_time else time_s)
            self._rows.append(row)
        self._now_s, self._lead, self._glides = now_s, lead, glides
        self._began_s: float | None = None
        self._index = 0
        self._hop, self._has_hopped = hop, False

    @property
    def duration_s(self) -> float:
        return self._times_s[-1] - self._times_s[0]

    @property
    def has_ended(self) -> bool:
        return self._index == len(self._rows) - 1

    def show(self, name: str) -> float | None:
        if self._began_s is None:
            self._began_s = self._now_s()
        time_s = self._times_s[0] + self._now_s() - self._began_s
        due = bisect_right(self._times_s, time_s + 1e-6) - 1
        if self._lead is None or self._glides:
            self._index = due
        elif name == self._lead:
            before = self._rows[self._index].get(name) or 0.0
            self._index = min(due, self._index + (not self._has_hopped))
            self._has_hopped = abs((self._rows[self._index].get(name) or 0.0) - before) > self._hop
        value = self._rows[self._index].get(name, 0.0)
        if self._glides and name == self._lead and not self.has_ended:
            (start_s, end_s), end = self._times_s[due : due + 2], self._rows[due + 1].get(name)
            if value is not None and end is not None:
                return value + (end - value) * (time_s - start_s) / (end_s - start_s)
        return value
