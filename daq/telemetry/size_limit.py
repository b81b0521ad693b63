"""Finds how large a message may be from those that are lost, since MQTT 3.1.1 has no way to ask."""

import time
from collections.abc import Callable

from daq.telemetry import wire

LEAST_BYTES = 128  # a broker that takes less could not carry a receipt either
_RARE_LIMIT_BYTES = 1000  # few brokers take less
_FIRST_KEPT_S, _LONGEST_KEPT_S = 600, 6 * 3600


class SizeLimit:
    """A limit lapses, because the losses may have been chance, or the broker may have been set up anew.

    Finding it again can cost a few reconnections, so each time it is kept for twice as long.
    """

    def __init__(self, now_s: Callable[[], float] = time.monotonic) -> None:
        self.proven_bytes = 0  # the largest message that has arrived
        self._now_s = now_s
        self._losses_in_a_row = 0
        self._limit_bytes, self._lapses_at_s, self._kept_s = wire.MOST_BYTES, now_s(), 0

    @property
    def most_bytes(self) -> int:
        return self._limit_bytes if self._now_s() < self._lapses_at_s else wire.MOST_BYTES

    def note_arrival(self, size_bytes: int) -> None:
        self.proven_bytes, self._losses_in_a_row = max(self.proven_bytes, size_bytes), 0

    def note_loss(self, size_bytes: int) -> bool:
        """Return whether the size is to blame, and lower the limit if it is."""
        self._losses_in_a_row += 1
        if self._losses_in_a_row < self._losses_to_blame(size_bytes):
            return False
        if self._now_s() >= self._lapses_at_s:
            self._kept_s = min(2 * self._kept_s or _FIRST_KEPT_S, _LONGEST_KEPT_S)
        if self.proven_bytes >= size_bytes:  # the broker takes less than it did
            self.proven_bytes = 0
        self._limit_bytes = max(size_bytes // 2, self.proven_bytes, LEAST_BYTES)
        self._lapses_at_s = self._now_s() + self._kept_s
        return True

    def _losses_to_blame(self, size_bytes: int) -> int:
        """A bad link loses messages too, and tiny ones would slow it further. So a likely size needs more."""
        if size_bytes <= self.proven_bytes:
            return 8
        return 4 if size_bytes < _RARE_LIMIT_BYTES else 2
