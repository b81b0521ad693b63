"""A set of dial gauges read as one displacement, through resets, knocks and failures.

A gauge's *travel* is how far it has moved since zero. Travel is continuous across a reset, and the
displacement is continuous across the loss of a gauge.
"""

from collections import deque
from collections.abc import Iterator, Mapping, Sequence, Set
from statistics import fmean, median

from daq.core.alarms import Alarm, Code
from daq.core.decisions import GaugeRezeroed
from daq.core.procedure import Bench, Frame

JUMP_MM = 1.0  # one gauge alone moving this far between two samples has been knocked or reset
NEAR_END_SHARE = 0.1
DISAGREE_SHARE = 0.3  # from the mean, in one step; half a jump must be exceeded too
_EASING = 0.9  # a raised alarm clears a little inside its threshold, so that noise cannot toggle it

Travel = Mapping[str, float]


class Gauges:
    """The mean travel of the measuring gauges, less that of the control gauge.

    `mm_per_unit` is for a gauge that shows no length, such as a burette.
    """

    def __init__(
        self,
        bench: Bench,
        measuring: Sequence[str],
        control: str | None = None,
        jump_mm: float = JUMP_MM,
        mm_per_unit: float = 1.0,
    ) -> None:
        self._jump_mm, self._mm_per_unit = jump_mm, mm_per_unit
        self.measuring = [role for role in measuring if role in bench.channels]
        self.in_use = [*self.measuring, *([control] if control and control in bench.channels else [])]
        self.travel: Travel = {}  # of the gauges trusted in the newest frame
        self.step_start: Travel = {}  # as the previous step closed
        self._control = control
        self._bench = bench
        self._learn_channels()
        self._shows: Mapping[str, float] = {}
        self._zero: dict[str, float] = {}
        self._offset_mm = 0.0
        self._trusted: dict[str, deque[Travel]] = {}  # by gauge: all travel, the last two times we trusted it
        self._unseen: set[str] = set()  # in the previous frame
        self._suspect: set[str] = set()
        self._resetting: set[str] = set()
        self._rejoining: set[str] = set()
        self._jumped: set[str] = set()
        self._accepted: set[str] = set()

    @property
    def zeroed(self) -> bool:
        return bool(self._zero)

    def take_zero(self, frame: Frame) -> dict[str, float] | None:
        """The zero readings, if this frame has every gauge."""
        self._shows = frame.values
        if not all(role in frame.values for role in self.in_use):
            return None
        self._zero = {role: frame.values[role] for role in self.in_use}
        self.travel = self.step_start = dict.fromkeys(self.in_use, 0.0)
        self._trusted = {role: deque([self.travel], maxlen=2) for role in self.in_use}
        return dict(self._zero)

    def see(self, frame: Frame) -> list[GaugeRezeroed]:
        self._shows = frame.values
        travel = {
            role: round((frame.values[role] - self._zero[role]) * self._mm_per_unit, 6)
            for role in self.in_use
            if role in frame.values and role not in self._resetting and role not in self._rejoining
        }
        if self._bench.live:
            travel = self._without_jumps(travel)
        rejoined = [self._rejoin(role, travel) for role in sorted(self._rejoining) if role in frame.values]
        self.travel = travel | {decision.role: decision.travel_mm for decision in rejoined}
        for role in self.travel:
            self._trusted[role].append(self.travel)
        self._unseen = set(self.in_use) - frame.values.keys()
        return rejoined

    def read_by_eye(self) -> list[str]:
        return [role for role in self.in_use if role in self._by_hand and role not in self._resetting]

    def glance(self, frame: Frame) -> None:
        """Between readings by eye, note only whether the other gauges still answer."""
        self._shows = {role: mm for role, mm in self._shows.items() if role in self._by_hand} | dict(
            frame.values
        )

    @property
    def awaits_reading(self) -> bool:
        """A zero, or the first reading of a gauge that was reset or doubted."""
        return not self.zeroed or bool(self._rejoining or self._accepted)

    def complete(self) -> bool:
        return len(self.travel) == len(self.in_use)

    def displacement_mm(self, travel: Travel) -> float:
        drift_mm = travel[self._control] if self._control in self.in_use else 0.0
        return fmean([travel[role] for role in self.measuring]) - drift_mm + self._offset_mm

    def interrupt(self) -> None:
        self._unseen = set(self.in_use)

    def begin_reset(self, role: str) -> None:
        self._resetting.add(role)
        self._jumped.discard(role)
        self._rejoining.discard(role)

    def end_reset(self, role: str) -> None:
        self._resetting.discard(role)
        self._rejoining.add(role)

    def replaced(self, roles: Sequence[str]) -> None:
        """These channels now read otherwise, so each gauge among them goes on as after a reset."""
        self._learn_channels()
        for role in roles:
            if self.zeroed and role in self.in_use and role not in self._resetting:
                self.begin_reset(role)
                self.end_reset(role)

    def _learn_channels(self) -> None:
        self._by_hand = self._bench.by_hand
        self._spans = {role: span for role in self.measuring if (span := self._bench.span(role))}

    def accept_jump(self, role: str) -> None:
        self._jumped.discard(role)
        self._accepted.add(role)

    def drop(self, role: str) -> None:
        """Leave a gauge out from the start of this step, since it may have been wrong before it failed."""
        before_mm = self.displacement_mm(self.step_start) if self.zeroed else 0.0
        self.in_use.remove(role)
        self.measuring = [other for other in self.measuring if other != role]
        for roles in (self._resetting, self._rejoining, self._jumped, self._accepted):
            roles.discard(role)
        if self.zeroed:
            self._offset_mm += before_mm - self.displacement_mm(self.step_start)

    def moved_in_step(self) -> dict[str, float]:
        """Each trusted gauge's movement under this step's load, less the control gauge's."""
        start, now, control = self.step_start, self.travel, self._control
        if control in self.in_use and control not in now:
            return {}
        drift_mm = now[control] - start[control] if control in self.in_use else 0.0
        return {role: mm - drift_mm for role, mm in self._moved_since(start, now).items()}

    def conditions(self, raised: Set[Alarm]) -> Iterator[Alarm]:
        for role in self.in_use:
            if role in self._resetting:
                yield Alarm(Code.GAUGE_RESETTING, role)
            elif role in self._jumped:
                yield Alarm(Code.GAUGE_JUMPED, role)
            elif role not in self._shows:
                if role not in self._by_hand:
                    yield Alarm(Code.CHANNEL_FAILED, role)
            elif span := self._spans.get(role):
                alarm = Alarm(Code.GAUGE_NEAR_END, role)
                margin_mm = NEAR_END_SHARE * (span[1] - span[0]) / (_EASING if alarm in raised else 1)
                if self._shows[role] > span[1] - margin_mm:
                    yield alarm
        if moved := list(self.moved_in_step().values()):
            alarm, mean_mm = Alarm(Code.GAUGES_DISAGREE), fmean(moved)
            allowed_mm = max(self._jump_mm / 2, DISAGREE_SHARE * abs(mean_mm)) * (
                _EASING if alarm in raised else 1
            )
            if max(abs(moved_mm - mean_mm) for moved_mm in moved) > allowed_mm:
                yield alarm

    def _moved_since(self, then: Travel, now: Travel) -> dict[str, float]:
        return {role: now[role] - then[role] for role in self.measuring if role in now and role in then}

    def _others_moved_mm(self, role: str, travel: Travel) -> float | None:
        """How far the sound gauges have moved since this one was last trusted."""
        moved = self._moved_since(self._trusted[role][-1], travel)
        others = [mm for other, mm in moved.items() if other != role and other not in self._jumped]
        return fmean(others) if others and role != self._control else None

    def _without_jumps(self, travel: dict[str, float]) -> dict[str, float]:
        """Gauges are read in turn, so one may show a sudden load a frame before or after the others."""
        if not (self._jumped or self._suspect or self._accepted) and all(
            abs(mm - self._trusted[role][-1][role]) < self._jump_mm for role, mm in travel.items()
        ):
            return travel
        self._jumped -= {role for role in self._jumped & travel.keys() if self._is_back(role, travel)}
        fresh = travel.keys() - self._jumped - self._accepted
        departed = {
            role for role in fresh if all(self._departs(role, then, travel) for then in self._trusted[role])
        }
        # Many gauges come back from a loss of power showing zero, and all at once.
        fallen = {
            role
            for role in fresh & self._unseen
            if travel[role] < self._trusted[role][-1][role] - self._jump_mm
        }
        self._jumped |= fallen | (departed & (self._suspect | self._by_hand))
        self._suspect = departed | (self._suspect - travel.keys())
        self._accepted -= travel.keys()
        return {role: mm for role, mm in travel.items() if role not in self._jumped and role not in departed}

    def _departs(self, role: str, then: Travel, now: Travel) -> bool:
        own_mm = now[role] - then[role]
        if abs(own_mm) <= self._jump_mm:
            return False
        moved = list(self._moved_since(then, now).values()) if role != self._control else [0.0]
        usual_mm = median(moved) if len(moved) > 2 else min(moved, key=abs)
        return abs(own_mm - usual_mm) > max(self._jump_mm, abs(usual_mm) / 2)

    def _is_back(self, role: str, travel: Travel) -> bool:
        own_mm = travel[role] - self._trusted[role][-1][role]
        allowed_mm = self._jump_mm / (2 if role in self._by_hand else 10)  # readings by eye are far apart
        return abs(own_mm - (self._others_moved_mm(role, travel) or 0.0)) <= allowed_mm

    def _rejoin(self, role: str, travel: Travel) -> GaugeRezeroed:
        bridged_mm = self._others_moved_mm(role, travel)
        travel_mm = round(self._trusted[role][-1][role] + (bridged_mm or 0.0), 6)
        self._zero[role] = self._shows[role] - travel_mm / self._mm_per_unit
        self._rejoining.remove(role)
        return GaugeRezeroed(
            role=role,
            travel_mm=travel_mm,
            shows_mm=self._shows[role],
            bridged_mm=None if bridged_mm is None else round(bridged_mm, 6),
        )
