"""Turns conditions seen frame by frame into alarms that do not flicker."""

from collections.abc import Iterator, Mapping, Set
from enum import StrEnum
from typing import NamedTuple

from daq.core.decisions import AlarmCleared, AlarmRaised, Decision


class Code(StrEnum):
    """In the order in which the operator should attend to them."""

    GAUGE_RESETTING = "gauge_resetting"
    GAUGE_JUMPED = "gauge_jumped"
    GAUGE_NOT_MOVING = "gauge_not_moving"
    POSITION_JUMPED = "position_jumped"
    CHANNEL_FAILED = "channel_failed"
    NOT_COUNTING_UP = "not_counting_up"
    NO_BLOWS = "no_blows"
    WATER_EARLY = "water_early"
    LOAD_LOW = "load_low"
    LOAD_HIGH = "load_high"
    NORMAL_PRESSURE_OFF = "normal_pressure_off"
    TOO_FAST = "too_fast"
    TOO_SLOW = "too_slow"
    GAUGE_NEAR_END = "gauge_near_end"
    GAUGES_DISAGREE = "gauges_disagree"


# While one of these stands, it is what the prompt asks and what a confirmation answers.
QUESTIONS = (Code.GAUGE_RESETTING, Code.GAUGE_JUMPED, Code.GAUGE_NOT_MOVING, Code.POSITION_JUMPED)


class Alarm(NamedTuple):
    code: Code
    role: str = ""


class Alarms:
    def __init__(self, delay_ms: int) -> None:
        self.raised: set[Alarm] = set()
        self._delay_ms = delay_ms
        self._since_ms: dict[Alarm, int] = {}

    def update(
        self, at_ms: int, conditions: Set[Alarm], delays_ms: Mapping[Alarm, int] = {}
    ) -> Iterator[Decision]:
        """Raise what has lasted for the delay, or for its own; clear at once what no longer holds."""
        if not (conditions or self._since_ms or self.raised):
            return
        self._since_ms = {alarm: self._since_ms.get(alarm, at_ms) for alarm in conditions}
        for alarm in sorted(self.raised - conditions):
            yield from self.clear(alarm)
        for alarm in sorted(conditions - self.raised):
            if at_ms - self._since_ms[alarm] >= delays_ms.get(alarm, self._delay_ms):
                yield from self.set(alarm)

    def set(self, alarm: Alarm) -> Iterator[Decision]:
        if alarm not in self.raised:
            self.raised.add(alarm)
            yield AlarmRaised(code=alarm.code, role=alarm.role)

    def clear(self, alarm: Alarm) -> Iterator[Decision]:
        self._since_ms.pop(alarm, None)
        if alarm in self.raised:
            self.raised.remove(alarm)
            yield AlarmCleared(code=alarm.code, role=alarm.role)

    @property
    def is_settled(self) -> bool:
        """None is about to be raised."""
        return self._since_ms.keys() <= self.raised

    def question(self) -> list[Alarm]:
        """The alarms that a confirmation would answer now."""
        for code in QUESTIONS:
            if asked := sorted(alarm for alarm in self.raised if alarm.code is code):
                return asked
        return []
