"""Sets of blows, from a counter or as somebody wrote them down; and the torque that turns the rods."""

import math
from collections import deque
from collections.abc import Mapping
from typing import NamedTuple

from daq.core.descent import DEPTH_ERROR_M, REACH_M
from daq.core.motion import Sight
from daq.core.peak import Peak, Point
from daq.core.words import tr
from daq.methods.screens import Values

BLOWS, ROD_TORQUE = "blows", "rod_torque"
SET_M, MOST_BLOWS = 0.1, 20  # 6.4.4
REFUSAL_M, REFUSAL_BLOWS = 0.02, 10  # 6.4.6

_AT_REST_M = 0.001
_LOGGED_APART_MS = range(1, 600)  # rows of a file that are close enough to show the rods at rest
_TURNED_KN_CM = 0.3  # less is a wrench that nobody has used
_LET_GO_SHARE = 0.3  # of a turn's peak
_MOST_TYPED_BLOWS, _LONGEST_TYPED_SET_M = 200, 1.0


class Set(NamedTuple):
    from_m: float | None  # None where its start is not known
    depth_m: float
    blows: float


class Counter:
    """Closes a set once the rods are at rest after a blow, and it has its depth or its blows."""

    def __init__(self, start: Sight) -> None:
        self._from_m: float | None = start.position
        self._count = start.values.get(BLOWS)
        self._recent: deque[tuple[int, float, float]] = deque(maxlen=2)
        self._top_m = self._depth_m = start.position
        self.blows, self._lifted = 0.0, False

    def see(self, sight: Sight, live: bool) -> Set | None:
        if (count := sight.values.get(BLOWS)) is None:
            return None
        self._recent.append((sight.at_ms, count, sight.position))
        # Instruments are read in turn, so the count and the depth may show one blow in different frames.
        before_ms, count_before, before_m = self._recent[0]
        at_rest = count_before == count and abs(before_m - sight.position) < _AT_REST_M
        if not (at_rest or (not live and sight.at_ms - before_ms not in _LOGGED_APART_MS)):
            return None
        if self._count is None or count < self._count:  # it has lost its count
            self._count, self._from_m = count, None
        # Blows in old ground are of no set, down to the one that brings the tip back to where it was.
        was_lifted, self._lifted = self._lifted, sight.position < self._depth_m - DEPTH_ERROR_M
        if self._lifted or (was_lifted and sight.position < self._depth_m + DEPTH_ERROR_M):
            self._count = count - self.blows
            return None
        self.blows, self._depth_m = count - self._count, max(sight.position, self._depth_m)
        advance_m = self._depth_m - self._top_m
        refuses = self.blows >= REFUSAL_BLOWS and advance_m < REFUSAL_M * self.blows / REFUSAL_BLOWS
        return self._close() if advance_m >= SET_M - REACH_M or self.blows >= MOST_BLOWS or refuses else None

    def rest(self) -> Set | None:
        """The last blows, though they make no full set."""
        return self._close() if self.blows else None

    def _close(self) -> Set:
        closed = Set(self._from_m, self._depth_m, self.blows)
        self._count, self.blows = (self._count or 0) + self.blows, 0.0
        self._from_m = self._top_m = self._depth_m
        return closed


class Tally:
    """Each number of blows is a set, which ends at the depth that comes with it."""

    def __init__(self, from_m: float | None) -> None:
        self.from_m = from_m

    def see(self, sight: Sight, live: bool) -> Set | None:
        from_m, blows = self.from_m, sight.values.get(BLOWS)
        if from_m is not None and sight.position < from_m - DEPTH_ERROR_M:
            return None  # withdrawal
        sight = sight._replace(position=max(sight.position, from_m or 0))
        if blows is None and live:
            return None
        self.from_m = sight.position
        if blows is None:  # the blows of this depth were not written down
            return None if from_m is None or sight.position == from_m else Set(None, sight.position, 0)
        moved = from_m is not None and sight.position > from_m + REACH_M
        return Set(from_m, sight.position, blows) if blows or moved else None

    def refusal(self, typed: Mapping[str, float], wanted: list[str]) -> str | None:
        """A typed set cannot be taken back, so one that cannot be right is not taken."""
        if typed.keys() & set(wanted) and (absent := [role for role in wanted if role not in typed]):
            return tr("enter blows and depth together; {role} is missing", role=absent[0])
        blows, advance_m = typed.get(BLOWS, 0), typed.get("depth", self.from_m or 0) - (self.from_m or 0)
        if blows != round(blows) or not 0 <= blows <= _MOST_TYPED_BLOWS:
            return tr(
                "{blows:g} is no number of blows in a set; check it, and the order of the values", blows=blows
            )
        if not -REACH_M <= advance_m <= _LONGEST_TYPED_SET_M:
            return tr(
                "the last depth was {from_m:g} m; enter the tip's, from the surface", from_m=self.from_m
            )
        return None


class Wrench:
    """The torque last measured holds until the next. Of a sensor's turns between two sets, the hardest."""

    def __init__(self, sampled: bool, live: bool) -> None:
        self.torque_kn_cm: float | None = None
        self._sampled, self._live = sampled, live
        self._zero: float | None = None
        self._peak, self._hardest, self._had_value = Peak(_TURNED_KN_CM, beyond=math.inf), 0.0, True

    def see(self, at_ms: int, values: Mapping[str, float]) -> bool:
        """Whether the torque has changed."""
        torque, had_value, self._had_value = values.get(ROD_TORQUE), self._had_value, ROD_TORQUE in values
        if torque is None:
            return False
        if not self._sampled or not (self._live or had_value):  # a cell among blanks was written by hand
            self.torque_kn_cm = torque
            return True
        self._zero = torque if self._zero is None else self._zero
        self._peak.see(Point(at_ms, 0.0, torque - self._zero))
        top = self._peak.top.value if self._peak.top else 0.0
        if top < _TURNED_KN_CM or torque - self._zero > top * _LET_GO_SHARE:
            return False
        self._peak, self._hardest = Peak(_TURNED_KN_CM, beyond=math.inf), max(self._hardest, round(top, 6))
        self.torque_kn_cm = self._hardest
        return True

    def begin_set(self) -> None:
        self._hardest = 0.0


def screen_sets(before: Values, row: Values, after: Values) -> tuple[str, str] | None:
    if (blows := row.get(BLOWS, 0)) != round(blows) or blows < 0:
        return BLOWS, tr("is no number of blows; correct it")
    if blows and "depth" not in row:
        return "depth", tr("is empty; a set needs the depth where it ended")
    if blows and row["depth"] < before.get("depth", 0) - DEPTH_ERROR_M:
        return "depth", tr("is above that of the set before; correct it")
    return None
