"""Finds the stretches of a long hold that a resume need not replay.

In a calm frame nothing is in doubt. It adds to the load's tally, and leaves nothing else that the calm
frames of the next `_LEAD_MS` do not replace.
"""

from collections import deque
from typing import NamedTuple

from daq import __version__
from daq.core.events import Lull
from daq.core.load import LOOK_BACK_MS
from daq.core.quantities import MINUTE_MS, SECOND_MS

_LEAD_MS, _LEAD_FRAMES = LOOK_BACK_MS + SECOND_MS, 4
_SHORTEST_MS, _LONGEST_MS = 3 * MINUTE_MS, 60 * MINUTE_MS

Tally = tuple[float, int]


class _Mark(NamedTuple):
    seq: int  # of the sample that completed the frame
    at_ms: int
    tally: Tally


class Lulls:
    def __init__(self) -> None:
        self.found: list[Lull] = []  # for the daemon to take, and put on record
        self._start: _Mark | None = None
        self._lead: deque[_Mark] = deque()

    def see(self, seq: int, at_ms: int, tally: Tally | None) -> None:
        """A frame that led to no decision. It has a `tally` if it was calm."""
        if tally is None:
            self.end()
            return
        lead = self._lead
        lead.append(mark := _Mark(seq, at_ms, tally))
        self._start = self._start or mark
        while len(lead) > _LEAD_FRAMES and lead[2].at_ms <= at_ms - _LEAD_MS:
            lead.popleft()
        if lead[0].at_ms - self._start.at_ms >= _LONGEST_MS:
            self._note(self._start, lead[0])
            self._start = lead[0]

    def end(self) -> None:
        if self._start and self._lead[0].at_ms - self._start.at_ms >= _SHORTEST_MS:
            self._note(self._start, self._lead[0])
        self._start = None
        self._lead.clear()

    def _note(self, start: _Mark, end: _Mark) -> None:
        self.found.append(
            Lull(
                after_seq=start.seq, last_seq=end.seq, last_ms=end.at_ms, tally=end.tally, version=__version__
            )
        )
