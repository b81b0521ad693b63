"""Flags what a sound reply can still get wrong: a spike, or a value that has frozen."""

import math

from daq.core.samples import Quality


class Plausibility:
    def __init__(self, max_jump: float | None, stuck_after_ms: int | None) -> None:
        self._max_jump, self._stuck_after_ms = max_jump, stuck_after_ms
        self._believed: float | None = None
        self._previous: float | None = None
        self._believed_at_ms = self._changed_after_ms = 0

    def judge(self, at_ms: int, value: float) -> Quality:
        """A jump is believed once the next sample agrees with it, so a real one costs a single sample."""
        previous, self._previous = self._previous, value
        near = [abs(value - other) for other in (self._believed, previous) if other is not None]
        if self._max_jump and min(near, default=math.inf) > self._max_jump:
            return Quality.SPIKE if near else Quality.NOT_READY  # the first may be a spike too
        if value != self._believed:  # some time since the last one; it may have frozen right after that
            self._changed_after_ms = at_ms if self._believed is None else self._believed_at_ms
        self._believed, self._believed_at_ms = value, at_ms
        stuck = self._stuck_after_ms and at_ms - self._changed_after_ms > self._stuck_after_ms
        return Quality.STUCK if stuck else Quality.GOOD
