"""A vane test that is only its three readings of a dial, as in the standard's journal: 2.4 and app. 3."""

from collections.abc import Iterator, Mapping

from daq.core.decisions import Decision, Observed
from daq.core.fields import BadKey
from daq.core.instructions import Instruction
from daq.core.motion import Motion
from daq.core.odometer import Odometer
from daq.core.procedure import Bench, Frame, Procedure
from daq.core.words import tr
from daq.methods.roles import AtHand, one_of
from daq.methods.screens import Screen, Values
from daq.methods.shear.vane_plan import FAST, SLOW, VanePlan

N_MAX, N_STEADY, N_RODS = ROLES = "n_max", "n_steady", "n_rods"
UNITS = dict.fromkeys(ROLES, "cm")
DIAL = "dial"  # what it observes: the readings so far, by role


def choose_roles(plan: VanePlan, at_hand: AtHand, live: bool) -> list[str]:
    wanted = ROLES if plan.measures_rods else ROLES[:2]
    roles = [one_of(at_hand, [role], tr("one of the dial's readings is missing")) for role in wanted]
    if plan.device_constant_kn is None:
        problem = tr('is missing; M = n·N needs it (2.5.2), such as device_constant = "0.5 kN"')
        raise BadKey("device_constant", problem)
    for role in roles:
        if live and not at_hand[role].by_hand:
            raise BadKey(f"channels.{role}", tr('is read by eye; give its channel source = "manual"'))
    return roles


def impossible(readings: Values) -> tuple[str, str] | None:
    """The role whose reading cannot be right, and why."""
    for role, shown in readings.items():
        if shown < 0:
            return role, tr("is negative; check it")
    for role, greater in ((N_STEADY, N_MAX), (N_RODS, N_STEADY)):
        if readings.get(role, 0.0) > readings.get(greater, float("inf")):
            return role, tr("is more than {greater}; check both, and their order", greater=greater)
    return None


def screened(screen: Screen) -> Screen:
    """`screen` is for the file of a test that was logged."""

    def either(before: Values, row: Values, after: Values) -> tuple[str, str] | None:
        if not (roles := [role for role in ROLES if role in row]):
            return screen(before, row, after)
        if again := [role for role in roles if role in before]:
            return again[0], tr("is a second reading; give each test a file and a plan of its own")
        return impossible({**before, **row})

    return either


class _Dial:
    """A reading that is typed again replaces the earlier one, until the last has ended the test."""

    def __init__(self, bench: Bench) -> None:
        self.readings: dict[str, float] = {}
        self.motion = Motion(bench, Odometer([], None), ROLES, ROLES)
        bench.to_enter, bench.entry_refusal = self._to_enter, self._entry_refusal

    @property
    def awaited(self) -> list[str]:
        return [role for role in self.motion.roles if role not in self.readings]

    def tell(self) -> Iterator[Decision]:
        motion, role = self.motion, self.awaited[0]
        if role == N_MAX:
            return motion.tell(Instruction.TURN, SLOW)
        if role == N_STEADY:
            return motion.tell(Instruction.TURN_FAST, FAST)
        if motion.confirmed or motion.told is Instruction.TURN_RODS:
            return motion.tell(Instruction.TURN_RODS, FAST)
        return motion.tell(Instruction.UNCOUPLE)

    def see(self, frame: Frame) -> Iterator[Decision]:
        if frame.values:
            self.readings |= frame.values
            yield Observed(what=DIAL, at_ms=frame.at_ms, values=dict(self.readings))

    def _to_enter(self, now_ms: int) -> list[str]:
        return [] if self.motion.told is Instruction.UNCOUPLE else self.awaited[:1]

    def _entry_refusal(self, typed: Mapping[str, float]) -> str | None:
        wrong = impossible({**self.readings, **typed})
        return wrong and " ".join(wrong)


def conduct(bench: Bench) -> Procedure:
    """A file is read to its end, so that a second test in it is refused and not passed over."""
    dial = _Dial(bench)
    while dial.awaited or not bench.live:
        if dial.awaited:
            yield from dial.tell()
        if frame := (yield from dial.motion.attend()):
            yield from dial.see(frame)
