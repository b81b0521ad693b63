"""The channels and the conduct of a vane test: 2.4."""

from collections import deque
from collections.abc import Iterator
from statistics import median

from daq.core.alarms import Alarm, Code
from daq.core.decisions import Decision, Observed
from daq.core.instructions import Instruction
from daq.core.motion import Motion
from daq.core.odometer import Odometer
from daq.core.peak import Peak, Point
from daq.core.procedure import Bench, Halted, Procedure, Verb
from daq.core.words import tr
from daq.methods.deviations import Deviation
from daq.methods.roles import AtHand, check_accuracy, one_of, polled, present
from daq.methods.shear import vane_dial
from daq.methods.shear.curve import Curve, peak_found
from daq.methods.shear.vane_plan import FAST, SLOW, VanePlan

ANGLE, TORQUE = "angle", "torque"
UNITS = {ANGLE: "deg", TORQUE: "kN*cm", **vane_dial.UNITS}
ZERO, STEADY, RODS, RODS_POINT = "zero", "steady", "rods", "rods_point"  # what it observes
TURN_DEG = 360

LEAP_DEG = 90
_ADVANCE_DEG = 0.1  # less is the jitter of an encoder
_AT_REST_DEG = 0.5
_PAST_PEAK_DEG, _LEVEL_DEG = 2, 45
_FASTEST_TO_PEAK = 1.0  # °/s: a faster vane meets more resistance, which is no new peak
_NEW_PEAK = 1.3  # times the peak: more than any speed could add
_STEADY_SHARE = 0.05  # between the halves of a turn


def choose_roles(plan: VanePlan, at_hand: AtHand, live: bool) -> list[str]:
    signs_of_dial = bool(plan.device_constant_kn), bool(present(at_hand, vane_dial.ROLES))
    if all(signs_of_dial) or (any(signs_of_dial) and TORQUE not in at_hand):
        return vane_dial.choose_roles(plan, at_hand, live)
    return polled(
        at_hand, [one_of(at_hand, [ANGLE], tr("no angle")), one_of(at_hand, [TORQUE], tr("no torque"))]
    )


def check_bench(plan: VanePlan, bench: Bench) -> list[Deviation]:
    return list(check_accuracy(bench, [TORQUE], plan.vane.error_kn_cm, "table 2"))


def conduct(plan: VanePlan, bench: Bench) -> Procedure:
    if TORQUE not in bench.channels:
        yield from vane_dial.conduct(bench)
        return
    vane = Turning(plan, bench)
    yield from vane.take_zero()
    yield from vane.turn_through_peak()  # 2.4.1
    if plan.measures_rods:  # 2.4.3
        yield from vane.turn_rods_alone()


class Turns:
    """The torque over the last full turn, of those samples that were taken while turning."""

    def __init__(self, from_deg: float) -> None:
        self.turned_deg = 0.0
        self._angle_deg = from_deg
        self._torques: deque[float] = deque(maxlen=3)
        self._arcs: deque[tuple[float, float]] = deque()  # each with its torque
        self._kept_deg = 0.0

    def see(self, point: Point, after_gap: bool) -> None:
        if (arc_deg := point.position - self._angle_deg) < _ADVANCE_DEG:
            return
        self._angle_deg, self.turned_deg = point.position, self.turned_deg + arc_deg
        self._torques.append(point.value)
        if after_gap:
            return
        # Over so small an arc a sample that stands out is noise; a row of a paper journal is not.
        self._arcs.append((arc_deg, median(self._torques) if arc_deg <= FAST.baseline else point.value))
        self._kept_deg += arc_deg
        while self._kept_deg - self._arcs[0][0] >= TURN_DEG:
            self._kept_deg -= self._arcs.popleft()[0]

    def _mean(self, over_deg: float) -> float:
        total, left_deg = 0.0, over_deg
        for arc_deg, torque in reversed(self._arcs):
            total, left_deg = total + torque * min(arc_deg, left_deg), max(left_deg - arc_deg, 0)
        return total / over_deg

    @property
    def _is_steady(self) -> bool:
        whole = self._mean(TURN_DEG)
        return 2 * abs(whole - self._mean(TURN_DEG / 2)) <= _STEADY_SHARE * abs(whole) + 0.01

    @property
    def are_enough(self) -> bool:
        """Two turns if the torque is steady by then, or else three."""
        if self.turned_deg < 2 * TURN_DEG or self._kept_deg < TURN_DEG:
            return False
        return self.turned_deg >= 3 * TURN_DEG or self._is_steady

    def found(self, what: str, at_ms: int) -> Observed:
        values = {"turns": round(self.turned_deg / TURN_DEG, 4), "end_deg": self._angle_deg}
        if self._kept_deg >= TURN_DEG - _ADVANCE_DEG:
            values |= {TORQUE: round(self._mean(TURN_DEG), 6), "steady": float(self._is_steady)}
        return Observed(what=what, at_ms=at_ms, values=values)


class Turning:
    def __init__(self, plan: VanePlan, bench: Bench) -> None:
        self._plan, self._bench, self._live = plan, bench, bench.live
        self._odometer = Odometer([ANGLE], LEAP_DEG if bench.live else None)
        self._motion = Motion(bench, self._odometer, [ANGLE, TORQUE], UNITS)
        self._peak = Peak(floor=plan.vane.error_kn_cm, beyond=_PAST_PEAK_DEG, error=plan.vane.error_kn_cm)
        self._latest = Point(0, 0.0, 0.0)
        self._blind = False
        bench.display, self._motion.conditions = self._display, self._conditions

    def take_zero(self) -> Verb[None]:
        """A file whose first row is not at 0° began after the turning did, and has no zero."""
        frame = yield from self._motion.first_frame(_AT_REST_DEG)
        if self._live:
            self._odometer.start(frame, 0.0)
        if (self._live or frame.values[ANGLE] == 0) and TORQUE in frame.values:
            self._motion.zero = {TORQUE: frame.values[TORQUE]}
            yield Observed(what=ZERO, at_ms=frame.at_ms, values=self._motion.zero)
        elif self._live:  # it is turned before the torque has answered, so the peak may come unseen
            self._peak.see(Point(frame.at_ms, 0.0, 0.0))
        self._motion.backlog.appendleft(frame)

    def turn_through_peak(self) -> Verb[None]:
        """Slowly to the peak, then fast until the torque is steady, and on until the vane is uncoupled."""
        motion, peak, curve = self._motion, self._peak, Curve()
        turns: Turns | None = None
        try:
            while not motion.confirmed:
                if not (turns and turns.are_enough) and motion.told is not Instruction.UNCOUPLE:
                    yield from motion.tell(
                        *((Instruction.TURN_FAST, FAST) if turns else (Instruction.TURN, SLOW))
                    )
                elif self._plan.measures_rods:
                    yield from motion.tell(Instruction.UNCOUPLE)
                elif self._live:
                    break
                before = self._latest
                if (seen := (yield from self._turn())) is None:
                    continue
                point, after_gap = seen
                slow = (point.position - before.position) * 1000 <= _FASTEST_TO_PEAK * (
                    point.at_ms - before.at_ms
                )
                if after_gap:
                    peak.interrupt()
                passed = peak.top if turns else None
                near = slow and passed and point.position < passed.position + _LEVEL_DEG
                if (
                    not passed
                    or near
                    or point.value > _NEW_PEAK * passed.value
                    or before.value > _NEW_PEAK * passed.value
                ):
                    peak.see(point)
                if passed and peak.top and peak.top.value > passed.value * (1 + _STEADY_SHARE):
                    turns = None  # that was only the slack being taken up
                elif turns and not (self._live and motion.told is Instruction.UNCOUPLE):
                    turns.see(point, after_gap)
                elif not turns and peak.top and (peak.has_fallen() or peak.is_level(_LEVEL_DEG)):
                    turns = Turns(point.position)
                    turns.turned_deg = point.position - peak.top.position
                yield from curve.see(point, 1 if slow or not turns else 10)
        except Halted:
            yield from self._found(turns)
            raise
        yield from self._found(turns)

    def _found(self, turns: Turns | None) -> Iterator[Decision]:
        yield from peak_found(self._peak, self._bench, passed=turns is not None)
        if turns:
            yield turns.found(STEADY, self._latest.at_ms)

    def turn_rods_alone(self) -> Verb[None]:
        turns: Turns | None = None
        curve = Curve(RODS_POINT)
        yield from self._motion.tell(Instruction.TURN_RODS, FAST)
        try:
            while not (turns and turns.are_enough and self._live):
                if seen := (yield from self._turn()):
                    turns = turns or Turns(seen[0].position)
                    turns.see(*seen)
                    yield from curve.see(seen[0], 10)
        except Halted:
            if turns:
                yield turns.found(RODS, self._latest.at_ms)
            raise
        yield turns.found(RODS, self._latest.at_ms)

    def _turn(self) -> Verb[tuple[Point, bool] | None]:
        """The next point, and whether something may have been missed before it."""
        sight = yield from self._motion.look()
        if sight is None:
            return None
        self._blind |= sight.after_gap or (self._live and TORQUE not in sight.values)
        if TORQUE not in sight.values:
            return None
        self._latest = Point(sight.at_ms, sight.position, sight.values[TORQUE])
        blind, self._blind = self._blind, False
        return self._latest, blind

    def _conditions(self) -> Iterator[Alarm]:
        (_, angle_deg, torque), error = self._latest, self._plan.vane.error_kn_cm
        if angle_deg < -_PAST_PEAK_DEG or (angle_deg < _ADVANCE_DEG and torque > 3 * error):
            yield Alarm(Code.NOT_COUNTING_UP, ANGLE)
        if torque < -3 * error or (
            angle_deg > _LEVEL_DEG and not (self._peak.top and self._peak.top.value >= error)
        ):
            yield Alarm(Code.NOT_COUNTING_UP, TORQUE)

    def _display(self, now_ms: int) -> dict[str, float | None]:
        if (latest := self._motion.latest) is None:
            return {}
        return {
            "angle_deg": latest.position,
            "torque_kn_cm": latest.values.get(TORQUE),
            "speed": self._motion.speed,
        }
