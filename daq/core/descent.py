"""A probe's way down: which ground is new, when it stands still, and which samples are its rows."""

import math

from daq.core.motion import STANDING_MS, Sight

REACH_M = 0.0005  # this near a depth is at it
DEPTH_ERROR_M = 0.01  # GOST 19912-2001, 5.2.6
_ADVANCE_M = 0.001  # less is the jitter of an encoder


def row_below_m(depth_m: float, interval_m: float | None) -> float:
    if interval_m is None:
        return depth_m + 2 * REACH_M
    return round((math.floor((depth_m + REACH_M) / interval_m) + 1) * interval_m, 6)


class Descent:
    """With no `interval_m`, every new depth is a row."""

    def __init__(self, interval_m: float | None, start: Sight, first_row_m: float) -> None:
        self.moving = start  # the last sample while it went down through new ground
        self.standing = False
        self.driven_ms = 0  # the time spent going down through new ground
        self._interval_m, self._latest = interval_m, start
        self._due_m = first_row_m
        self._mark_m, self._mark_ms = start.position, start.at_ms  # what an advance is measured from
        self._deepest_m = self._stood_at_m = -math.inf

    def see(self, sight: Sight, whole: bool) -> float | None:
        """The depth of the row that this sample is, if any. Only a `whole` sample can be one."""
        advance_m, elapsed_ms = sight.position - self._mark_m, sight.at_ms - self._mark_ms
        # Rods that settle a little in a pause are not being pushed.
        if advance_m > DEPTH_ERROR_M + REACH_M or advance_m >= _ADVANCE_M * max(elapsed_ms / STANDING_MS, 1):
            if self.standing:
                self._stood_at_m = self._mark_m
            self.driven_ms += sight.at_ms - (self._latest if self.standing else self.moving).at_ms
            self.moving, self.standing = sight, False
            self._mark_m, self._mark_ms = sight.position, sight.at_ms
        elif elapsed_ms >= STANDING_MS:
            self.standing = True
            self._mark_m, self._mark_ms = max(self._mark_m, sight.position), sight.at_ms
        # After a stop the probe may creep past a row's depth before it is under load again.
        loaded = not self.standing and sight.position >= self._stood_at_m + DEPTH_ERROR_M - REACH_M
        is_new = sight.position > self._deepest_m
        self._latest, self._deepest_m = sight, max(self._deepest_m, sight.position)
        if (
            whole
            and is_new
            and (loaded or self._interval_m is None)
            and sight.position >= self._due_m - REACH_M
        ):
            return self._take_row(sight.position)
        return None

    def _take_row(self, depth_m: float) -> float:
        """A row takes its nominal depth, as a reading does its nominal time, if the sample is near it."""
        if (interval_m := self._interval_m) is None:
            return depth_m
        self._due_m = row_below_m(depth_m, interval_m)
        nominal_m = round(self._due_m - interval_m, 6)
        return nominal_m if depth_m - nominal_m <= max(interval_m / 4, DEPTH_ERROR_M) else round(depth_m, 3)
