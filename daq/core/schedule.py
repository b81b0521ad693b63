"""When readings fall due, counted from the start of a step."""

from dataclasses import dataclass

from daq.core.quantities import MINUTE_MS

MOST_SLACK_MS = 2 * MINUTE_MS


@dataclass(frozen=True)
class Schedule:
    readings_ms: tuple[int, ...]
    then_every_ms: int

    @classmethod
    def in_minutes(cls, *readings: float, then_every: float) -> "Schedule":
        return cls(tuple(round(time * MINUTE_MS) for time in readings), round(then_every * MINUTE_MS))

    def due_ms(self, index: int) -> int:
        """τ of a reading. Reading 0 is taken as the load arrives."""
        listed = (0, *self.readings_ms)
        if index < len(listed):
            return listed[index]
        return listed[-1] + (index - len(listed) + 1) * self.then_every_ms

    def slack_ms(self, index: int) -> int:
        """How early or late a sample may be and still be that reading."""
        index = max(index, 1)
        return min(MOST_SLACK_MS, (self.due_ms(index) - self.due_ms(index - 1)) // 4)

    @property
    def shortest_interval_ms(self) -> int:
        return min(self.due_ms(index + 1) - self.due_ms(index) for index in range(len(self.readings_ms) + 1))

    def scaled(self, share: float) -> "Schedule":
        return Schedule(
            tuple(round(ms * share) for ms in self.readings_ms), round(self.then_every_ms * share)
        )

    def same_as(self, other: "Schedule") -> bool:
        count = max(len(self.readings_ms), len(other.readings_ms)) + 2
        return all(self.due_ms(index) == other.due_ms(index) for index in range(count))
