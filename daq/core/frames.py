"""Lines up the samples of separate instruments into frames."""

from collections.abc import Iterable, Iterator

from daq.core.events import Channel
from daq.core.procedure import Bench, Frame, Gap
from daq.core.samples import Quality, Sample


class Framer:
    """A frame is complete when each polled role has a new sample or has gone stale.

    A value typed in makes a frame of its own, with the latest polled values beside it.
    """

    def __init__(self, bench: Bench) -> None:
        self._max_age_ms: dict[str, int | None] = {}  # of each polled role
        self._heard_ms: dict[str, int] = {}
        self._last_heard_ms = 0
        self._fresh: dict[str, float | None] = {}
        self._latest: Frame | None = None
        self._broken = False
        self.bind(bench)

    def bind(self, bench: Bench) -> None:
        self._roles = {channel.name: (role, bench.scale(role)) for role, channel in bench.channels.items()}
        self._max_age_ms = {
            role: self._max_age_ms.get(role, channel.max_age_ms)
            for role, channel in bench.channels.items()
            if not channel.by_hand
        }
        self._heard_ms.clear()
        self.expect(())

    def expect(self, channels: Iterable[Channel]) -> None:
        """How often samples come is the daemon's affair, and may change when it starts again."""
        for channel in channels:
            if channel.name in self._roles and (role := self._roles[channel.name][0]) in self._max_age_ms:
                self._max_age_ms[role] = channel.max_age_ms or self._max_age_ms[role]
        self._longest_silence_ms = max((age or 0 for age in self._max_age_ms.values()), default=0)

    def interrupt(self, gap: Gap) -> Iterator[Gap]:
        """Where channels are polled, the gap really runs from the last frame to the next."""
        self._fresh.clear()
        self._broken = True
        if not self._max_age_ms:
            yield gap

    def skip_to(self, at_ms: int) -> None:
        """Whole frames have passed, and the last was complete then."""
        self._heard_ms, self._last_heard_ms = dict.fromkeys(self._max_age_ms, at_ms), at_ms
        self._latest = self._latest and self._latest._replace(at_ms=at_ms)

    def add(self, at_ms: int, sample: Sample) -> Iterator[Frame | Gap]:
        if (bound := self._roles.get(sample.channel)) is None:
            return
        role, scale = bound
        good = sample.quality is Quality.GOOD
        value = sample.value * scale if good and sample.value is not None else None
        if role not in self._max_age_ms:
            polled = self._latest.values if self._latest and not self._broken else {}
            yield Frame(at_ms, self._current({**polled, role: value}, at_ms))
            return
        if self._heard_ms and 0 < self._longest_silence_ms < at_ms - self._last_heard_ms:
            self._fresh, self._broken = {}, True
        if not self._heard_ms or (self._broken and not self._fresh):
            self._heard_ms = dict.fromkeys(self._max_age_ms, at_ms)  # every role gets its time to answer
        self._fresh[role], self._heard_ms[role], self._last_heard_ms = value, at_ms, at_ms
        if self._is_complete(at_ms):
            if self._broken and self._latest:
                yield Gap(self._latest.at_ms, at_ms)
            self._latest = Frame(at_ms, self._current(self._fresh, at_ms))
            self._fresh, self._broken = {}, False
            yield self._latest

    def _is_complete(self, at_ms: int) -> bool:
        for role in reversed(self._max_age_ms):  # the last is the likeliest to be awaited
            if role not in self._fresh and not self._stale(role, at_ms):
                return False
        return True

    def _stale(self, role: str, at_ms: int) -> bool:
        max_age_ms = self._max_age_ms.get(role)
        return max_age_ms is not None and at_ms - self._heard_ms[role] > max_age_ms

    def _current(self, values: dict[str, float | None], at_ms: int) -> dict[str, float]:
        return {
            role: each for role, each in values.items() if each is not None and not self._stale(role, at_ms)
        }
