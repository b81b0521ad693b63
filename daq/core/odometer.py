"""How far a moving test has come: a depth, an angle or a slip, from one sensor or the mean of two."""

from collections.abc import Mapping, Sequence
from statistics import fmean

from daq.core.procedure import Frame
from daq.core.quantities import SECOND_MS

HOP_SHARE = 0.03  # of a leap


class Odometer:
    """A reading more than `leap` from the last, and as much again for each second, is not believed.

    It is believed again when it comes back, or when the operator says to count on from the last good one. A
    smaller hop from where it was heading is believed once the next reading bears it out.
    """

    def __init__(self, roles: Sequence[str], leap: float | None) -> None:
        self.roles = list(roles)
        self.jumped: list[str] = []
        self._leap = leap
        self._offsets = dict.fromkeys(roles, 0.0)
        self._last: dict[str, float] = {}  # by role: the position last believed
        self._last_ms: int | None = None
        self._stride = 0.0  # between the last two
        self._hop: float | None = None  # not borne out yet
        self._counting_on = False

    def is_in(self, frame: Frame) -> bool:
        return all(role in frame.values for role in self.roles)

    def start(self, frame: Frame, position: float) -> None:
        self._last = dict.fromkeys(self.roles, position)
        self._rebase(frame)

    def count_from(self, zero: Mapping[str, float]) -> None:
        self._offsets = {role: -zero.get(role, 0.0) for role in self.roles}

    def see(self, frame: Frame) -> float | None:
        if not self.is_in(frame):
            return None
        if self._counting_on:
            self._rebase(frame)
        now = {role: frame.values[role] + self._offsets[role] for role in self.roles}
        stride = 0.0
        if self._leap and self._last and self._last_ms is not None:
            allowed = self._leap * (1 + (0 if self.jumped else frame.at_ms - self._last_ms) / SECOND_MS)
            self.jumped = [role for role in self.roles if abs(now[role] - self._last[role]) > allowed]
            stride = fmean(now[role] - self._last[role] for role in self.roles)
            if self.jumped or self._is_doubtful(stride, self._leap * HOP_SHARE):
                return None
        self._last, self._last_ms, self._stride = now, frame.at_ms, stride
        return round(fmean(now.values()), 6)

    def _is_doubtful(self, stride: float, hop: float) -> bool:
        before, self._hop = self._hop, None
        if min(abs(stride), abs(stride - self._stride)) <= hop or (before and stride / before > 0.5):
            return False
        self._hop = stride
        return True

    def interrupt(self) -> None:
        """An outage's length may be unknown, so whatever moved in it is believed."""
        if not self.jumped:
            self._last_ms = None

    def count_on(self) -> None:
        self._counting_on, self.jumped = bool(self._last), []

    def drop(self, role: str) -> None:
        if role in self.roles:
            self.roles.remove(role)
            self.jumped = [other for other in self.jumped if other != role]

    def _rebase(self, frame: Frame) -> None:
        self._offsets = {role: self._last[role] - frame.values[role] for role in self.roles}
        self._counting_on = False
