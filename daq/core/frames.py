"""Lines up the samples of separate instruments into frames."""

from collections.abc import Iterable, Iterator

from daq.core.events import Channel
from daq.core.procedure import Bench, Frame, Gap
from daq.core.samples import Quality, Sample


class Framer:
    """A frame is complete when each role has a new sample or has gone stale. No sample is used twice."""

    def __init__(self, bench: Bench) -> None:
        self._roles: dict[str, tuple[str, float]] = {}
        self._max_age_ms: dict[str, int | None] = {}
        self.bind(bench)
        self.expect(bench.channels.values())
        self._heard_ms: dict[str, int] = {}
        self._fresh: dict[str, float | None] = {}
        self._frame_ms: int | None = None
        self._broken = False

    def bind(self, bench: Bench) -> None:
        self._roles = {channel.name: (role, bench.scale(role)) for role, channel in bench.channels.items()}

    def expect(self, channels: Iterable[Channel]) -> None:
        """How often samples come is the daemon's affair, and may change when it starts again."""
        for channel in channels:
            if channel.name in self._roles:
                self._max_age_ms[self._roles[channel.name][0]] = channel.max_age_ms
        self._longest_silence_ms = max((age or 0 for age in self._max_age_ms.values()), default=0)

    def interrupt(self) -> None:
        self._fresh.clear()
        self._broken = True

    def add(self, at_ms: int, sample: Sample) -> Iterator[Frame | Gap]:
        if (bound := self._roles.get(sample.channel)) is None:
            return
        role, scale = bound
        silent_ms = at_ms - max(self._heard_ms.values(), default=at_ms)
        if 0 < self._longest_silence_ms < silent_ms:
            self.interrupt()
        if not self._heard_ms or (self._broken and not self._fresh):
            self._heard_ms = dict.fromkeys(self._max_age_ms, at_ms)  # every role gets its time to answer

        good = sample.quality is Quality.GOOD
        self._fresh[role] = sample.value * scale if good and sample.value is not None else None
        self._heard_ms[role] = at_ms

        if all(role in self._fresh or self._stale(role, at_ms) for role in self._max_age_ms):
            yield from self._complete(at_ms)

    def _stale(self, role: str, at_ms: int) -> bool:
        max_age_ms = self._max_age_ms[role]
        return max_age_ms is not None and at_ms - self._heard_ms[role] > max_age_ms

    def _complete(self, at_ms: int) -> Iterator[Frame | Gap]:
        if self._broken and self._frame_ms is not None:
            yield Gap(self._frame_ms, at_ms)
        fresh, self._fresh, self._frame_ms, self._broken = self._fresh, {}, at_ms, False
        values = {
            role: value for role, value in fresh.items() if value is not None and not self._stale(role, at_ms)
        }
        yield Frame(at_ms, values)
