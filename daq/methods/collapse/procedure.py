"""The conduct of the test: 2.4.5 to 2.4.8."""

from collections.abc import Iterator

from daq.core.alarms import Alarm, Code
from daq.core.decisions import Decision, Instructed, Observed
from daq.core.instructions import Instruction
from daq.core.procedure import Acted, Bench, Frame, Input, Procedure
from daq.core.sideline import Sideline
from daq.core.step import Terms
from daq.methods.collapse.plan import CollapsePlan
from daq.methods.plate import roles
from daq.methods.plate.procedure import load_in_steps, set_up
from daq.methods.roles import AtHand

WATER = "water"  # the role of the meter, and what is observed of it
WETTING = "wetting"

_FLOWING_SHARE = 0.01  # of the water needed: more is no noise of the meter, and is worth a line


def choose_roles(plan: CollapsePlan, at_hand: AtHand, live: bool) -> list[str]:
    """A meter that is read by eye is left out: the operator confirms the water instead."""
    metered = WATER in at_hand and not at_hand[WATER].by_hand
    return [*roles.choose(plan, at_hand, live), *[WATER] * metered]


def conduct(plan: CollapsePlan, bench: Bench) -> Procedure:
    water = Water(bench, plan.water_needed_m3, first=plan.scheme == "wetted")
    plate = set_up(plan, bench, water)
    yield from plate.take_zero()
    if plan.scheme == "wetted":  # 2.4.6: the first load is asked for once the water is in
        yield from load_in_steps(plan, plate)
        return

    plate.keep_last_load(-1)
    yield from load_in_steps(plan, plate)  # 2.4.5: to P_z, which is held until the wetting begins
    if water.began_ms is None or not plate.closed:
        return
    water.soak()
    plate.replan([])
    plate.keep_last_load(-1, 1)  # a jack loses its load as the soil collapses under it
    yield from plate.hold_again(water.began_ms, Terms(plan.wetting_rule, WETTING, may_be_still=True))
    yield from plate.apply_next_load()


class Water(Sideline):
    """Wetting begins when the operator says so; or the meter does, once it is time for it."""

    def __init__(self, bench: Bench, needed_m3: float, first: bool) -> None:
        self.began_ms: int | None = None
        self.awaited = not first
        self._needed_m3, self._first, self._live = needed_m3, first, bench.live
        self._metered = WATER in bench.channels
        self._holds_back = first
        self._confirmed = self._blind = self._loading = self._at_top = False
        self._zero_m3: float | None = None
        self._dry_ms: int | None = None  # when the meter last showed no water
        self._shown_m3 = self._poured_m3 = self._recorded_m3 = 0.0

    def soak(self) -> None:
        self.breaks_in = self.awaited = self.disturbs = False
        self._holds_back = True

    @property
    def _enough(self) -> bool:
        implied = not (self._live or self._metered)
        return implied or self._confirmed or self._poured_m3 >= self._needed_m3

    @property
    def allows_signal(self) -> bool:
        return self._enough or not self._holds_back

    def step_began(self, last: bool) -> None:
        self._holds_back &= not self._first  # the load went on regardless, and the result says so
        self._loading, self._at_top = True, last
        if self.began_ms is None and self._live:
            self._zero_m3 = None

    def see(self, received: Input) -> Iterator[Decision]:
        if isinstance(received, Acted) and self.began_ms is None and (self._first or self._loading):
            yield from self._begin(received.at_ms)
        elif isinstance(received, Acted) and self._live and self.began_ms is not None:
            self._confirmed = True
            yield Observed(what=WATER, at_ms=received.at_ms, values={"confirmed": 1})
        elif isinstance(received, Frame):
            self._blind = self._metered and WATER not in received.values
            if self._metered and WATER in received.values:
                yield from self._read_meter(received.at_ms, received.values[WATER])
            elif not self._live:  # a column that is blank until the water comes brackets its start too
                self._dry_ms = received.at_ms if self._zero_m3 is None else None

    def _begin(self, at_ms: int) -> Iterator[Decision]:
        self.began_ms, self.breaks_in, self.disturbs = at_ms, not self._first, False
        yield Observed(what=WETTING, at_ms=at_ms, values={})

    def _read_meter(self, at_ms: int, shows_m3: float) -> Iterator[Decision]:
        if self._zero_m3 is None or not (self._first or self._loading):
            # On paper, the first figure after blanks is water that has gone in, unless it stands by the mark.
            poured = not self._live and self._dry_ms is not None and at_ms != self.began_ms
            self._zero_m3, self._shown_m3 = 0.0 if poured else shows_m3, 0.0
        before_m3, self._shown_m3 = self._shown_m3, round(shows_m3 - self._zero_m3, 6)
        # Live, one sample alone may be a spike.
        self._poured_m3 = min(before_m3, self._shown_m3) if self._live else self._shown_m3
        grain_m3 = self._needed_m3 * _FLOWING_SHARE
        if self.began_ms is None:
            self.disturbs = self._at_top and self._shown_m3 >= grain_m3 / 10
            if self._shown_m3 < grain_m3:
                self._dry_ms = at_ms
            elif self._poured_m3 >= grain_m3 and (
                self._first or (self._dry_ms is not None and (self._at_top or not self._live))
            ):
                yield from self._begin(self._dry_ms or at_ms)
        crossed = (self._recorded_m3 < self._needed_m3) != (self._poured_m3 < self._needed_m3)
        if self.began_ms is not None and (crossed or abs(self._poured_m3 - self._recorded_m3) >= grain_m3):
            self._recorded_m3 = self._poured_m3
            yield Observed(what=WATER, at_ms=at_ms, values={WATER: self._poured_m3})

    def conditions(self) -> list[Alarm]:
        if not (self._live and self._metered):
            return []
        early = self.began_ms is None and self._poured_m3 >= self._needed_m3 * _FLOWING_SHARE
        return [Alarm(Code.CHANNEL_FAILED, WATER)] if self._blind else [Alarm(Code.WATER_EARLY)] * early

    def roles(self) -> list[str]:
        return [WATER] * self._metered

    def drop(self, role: str) -> None:
        self._metered = False

    def instruction(self, after_last_step: bool) -> Instructed | None:
        if self.began_ms is None:
            return Instructed(instruction=Instruction.WET) if self._first or after_last_step else None
        if self._holds_back and not self._enough:
            what = Instruction.SOAK if self._metered else Instruction.SOAK_AND_CONFIRM
            return Instructed(instruction=what, figures={"water_m3": self._needed_m3})
        return Instructed(instruction=Instruction.KEEP_WET)

    def figures(self) -> dict[str, float | None]:
        return {"water_m3": self._poured_m3} if self._metered else {}
