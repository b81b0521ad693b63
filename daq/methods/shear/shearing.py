"""The shearing load and the slip, watched beside the steps: when the shearing begins, and when it is over."""

from collections import deque
from collections.abc import Iterator, Mapping
from statistics import fmean, median

from daq.core.alarms import Alarm, Code
from daq.core.decisions import Decision, Observed
from daq.core.hold import Look
from daq.core.peak import Peak, Point
from daq.core.procedure import Bench, Frame, Gap, Input
from daq.core.sideline import Sideline
from daq.methods.roles import present
from daq.methods.shear.curve import Curve, peak_found
from daq.methods.shear.plan import GREATEST_SLIP_MM, LIMIT_MM, WallPlan

WALL_GAUGES, SLIP_GAUGES = ("s1", "s2"), ("l1", "l2")
SHEARED = "sheared"  # what is observed as the shearing begins
PRESSURE_ERROR_MPA = 0.01  # table 4

_ONSET_SHARE = 0.02  # of the normal pressure: less shear is the noise of its sensor
_ONSET_FRAMES = 3  # live
_SLIPPED_MM = LIMIT_MM / 2
_PAST_PEAK_MM, _LEVEL_MM = 0.5, 5
_LEAST_FALL_MPA = 0.002
_COLLAPSED, _NEAR_PEAK = 0.1, 0.95  # of the peak; 3.5.7 has the load fall "by an order of magnitude"
_GRAIN_MM = 0.1


class Onset(Sideline):
    """Breaks in when the shearing load and the slip have both left zero, so one spike cannot end a hold.

    The load counts from the start of the test, and the slip from the last frame with no load.
    """

    def __init__(self, plan: WallPlan, bench: Bench) -> None:
        self.zero: dict[str, float] = {}
        self.gauges = present(bench.channels, SLIP_GAUGES)
        self.quiet: Frame | None = None  # the last frame with no shearing load
        self.rising: deque[Frame] = deque(maxlen=1000)  # those since
        self.armed = (
            self.shares_input
        ) = not bench.live  # live, a tool that drags as it is seated shears nothing
        self._drive, self._live = plan.drive, bench.live
        self._least = _ONSET_SHARE * plan.normal_pressure_mpa / plan.mpa_per_unit(0)
        self._absent: list[str] = []
        self._slipping = 0

    @property
    def allows_signal(self) -> bool:
        """No load is asked for until the shearing can be measured."""
        return not self._live or all(role in self.zero for role in (self._drive, *self.gauges))

    def roles(self) -> list[str]:
        return self.gauges if len(self.gauges) > 1 else []

    def vital_roles(self) -> list[str]:
        return [self._drive, *self.gauges[: len(self.gauges) == 1]]

    def drop(self, role: str) -> None:
        self.gauges.remove(role)

    def see(self, received: Input) -> tuple[()]:
        if not isinstance(received, Frame):
            return ()
        drive, values = self._drive, received.values
        if not (self._live or self.zero):  # a paper journal leaves the load blank until there is one
            self.zero[drive] = values.get(drive, 0.0)
        self.zero = {role: values[role] for role in (drive, *self.gauges) if role in values} | self.zero
        self._absent = [role for role in (drive, *self.gauges) if role not in values]
        if drive not in values and (self._live or self.rising):
            return ()
        slips_mm = {role: values[role] - self.zero[role] for role in self.gauges if role in values}
        if values.get(drive, self.zero[drive]) - self.zero[drive] <= self._least or not self.armed:
            self.quiet, self._slipping = received, 0
            self.zero |= {role: values[role] for role in slips_mm}
            self.rising.clear()
            return ()
        self._slipping = self._slipping + 1 if slips_mm and fmean(slips_mm.values()) >= _SLIPPED_MM else 0
        self.breaks_in = self._slipping >= (_ONSET_FRAMES if self._live else 1)
        self.rising += [] if self.breaks_in else [received]
        return ()

    def conditions(self) -> list[Alarm]:
        return [
            Alarm(Code.CHANNEL_FAILED, role)
            for role in self._absent
            if self._live and role in (self._drive, *self.gauges)
        ]


class Shearing(Sideline):
    """Finds the peak of τ, and breaks in when a criterion of 3.5.7 is met. A file is read on to 50 mm."""

    def __init__(self, plan: WallPlan, bench: Bench, onset: Onset, normal_mpa: float, wall_mm: float) -> None:
        self.mpa_per_unit, self.zero, self.gauges = plan.mpa_per_unit(wall_mm), onset.zero, onset.gauges
        # The shearing starts from a frame in which every one of its channels is at zero.
        start = [Frame(onset.quiet.at_ms, {**onset.quiet.values, **onset.zero})] if onset.quiet else []
        self.lead_in: list[Input] = [*start, *onset.rising]
        self._plan, self._live, self._normal_mpa = plan, bench.live, normal_mpa
        self._wall = _Wall(wall_mm, onset.quiet.values if onset.quiet else {})
        self._bench = bench
        self._watches_pressure = bench.live and "pressure" in bench.channels
        self._stepped, self._begun = plan.shearing == "stepped", False
        self._floor_mpa = max(5 * _ONSET_SHARE * plan.normal_pressure_mpa, PRESSURE_ERROR_MPA)
        self._peak = Peak(
            self._floor_mpa, _PAST_PEAK_MM, _LEAST_FALL_MPA, step=1.5 * plan.shear_rise_mpa * self._stepped
        )
        self._curve, self._recent = Curve(), deque[Point](maxlen=2 if bench.live else 1)
        self._values: Mapping[str, float] = {}
        self._pressures_mpa: deque[float] = deque(maxlen=3)
        self._borne_at_mm = 0.0  # where it last bore nearly the peak
        self._passed: Point | None = None  # the top that a criterion was met for
        self.blind = False

    def roles(self) -> list[str]:
        return ["pressure"] * self._watches_pressure

    def vital_roles(self) -> list[str]:
        return [self._plan.drive]

    def drop(self, role: str) -> None:
        self._watches_pressure &= role != "pressure"

    def see(self, received: Input) -> tuple[()]:
        if isinstance(received, Frame):
            self._values = received.values
            self._pressures_mpa += [received.values["pressure"]] if "pressure" in received.values else []
        self.blind |= isinstance(received, Gap)
        return ()

    def follow(self, look: Look) -> Iterator[Decision]:
        """`look` has the slip, and the load by `mpa_per_unit`."""
        if look.value is None or look.load_mpa is None or self.breaks_in:
            self.blind |= self._live
            return
        if not self._begun and look.load_mpa > _ONSET_SHARE * self._normal_mpa and look.value >= _SLIPPED_MM:
            self._begun = True
            yield Observed(
                what=SHEARED,
                at_ms=look.at_ms,
                values={"wall_mm": self._wall.mm, "normal_mpa": self._normal_mpa},
            )
        elif not self._begun and self._live:
            self._wall.see(self._values)
        tau_mpa = round(look.load_mpa / self.mpa_per_unit * self._plan.mpa_per_unit(self._wall.mm), 9)
        self._recent.append(point := Point(look.at_ms, look.value, tau_mpa))
        if self.blind:
            self._peak.interrupt()
        self.blind = False
        # A load that moved nothing was not borne by the soil.
        self._peak.see(point if self._begun else point._replace(value=0.0))
        pressure = {"normal_mpa": median(self._pressures_mpa)} if self._pressures_mpa else {}
        yield from self._curve.see(point, _GRAIN_MM, **pressure)
        self._judge(point)

    def _judge(self, point: Point) -> None:
        peak, top = self._peak, self._peak.top
        if top and point.value >= _NEAR_PEAK * top.value:
            self._borne_at_mm = point.position
        far = all(each.position >= GREATEST_SLIP_MM for each in self._recent)
        if far:
            peak.close()
        if far or (
            self._has_given_way(_COLLAPSED)
            if self._stepped
            else peak.has_fallen() or peak.is_level(_LEVEL_MM)
        ):
            self._passed = peak.top
            self.breaks_in = far or self._live

    def _has_given_way(self, share: float) -> bool:
        """It slid on as the load fell, which it does not when the load is merely taken off."""
        top = self._peak.top
        return bool(top and top.value >= self._floor_mpa) and all(
            top and each.value <= share * top.value and each.position >= self._borne_at_mm + LIMIT_MM
            for each in self._recent
        )

    def close(self) -> Iterator[Decision]:
        """A stepped journal may end on the one row at which the soil gave way."""
        self._peak.close()
        top, passed = self._peak.top, self._passed
        met = bool(top and passed and top.value <= passed.value * 1.01)
        if self._begun:
            gave_way = self._stepped and not self._live and self._has_given_way(_NEAR_PEAK)
            yield from peak_found(self._peak, self._bench, met or gave_way, by_any_fall=not self._stepped)

    def conditions(self) -> Iterator[Alarm]:
        if self._watches_pressure and "pressure" not in self._values:
            yield Alarm(Code.CHANNEL_FAILED, "pressure")
        elif (
            self._watches_pressure
            and abs(self._values["pressure"] - self._normal_mpa) > PRESSURE_ERROR_MPA / 2
        ):
            yield Alarm(Code.NORMAL_PRESSURE_OFF)
        for latest in list(self._recent)[-1:] if self._live else ():
            if latest.value < -self._floor_mpa:
                yield Alarm(Code.NOT_COUNTING_UP, self._plan.drive)
            elif not self._begun and (latest.value > 2 * self._floor_mpa or latest.position < -_PAST_PEAK_MM):
                yield from (Alarm(Code.NOT_COUNTING_UP, role) for role in self.gauges)

    def figures(self) -> dict[str, float | None]:
        latest = self._recent[-1] if self._recent and not self._stepped else None
        return {"slip_mm": latest.position, "tau_mpa": latest.value} if latest else {}


class _Wall:
    """Goes on giving way until the shearing begins, and with it the diameter that is sheared."""

    def __init__(self, mm: float, shows: Mapping[str, float]) -> None:
        self.mm = self._start_mm = mm
        self._start = {role: shows[role] for role in WALL_GAUGES if role in shows}
        self._moved_mm: deque[float] = deque([0.0, 0.0], maxlen=3)

    def see(self, shows: Mapping[str, float]) -> None:
        if moved_mm := [shows[role] - start for role, start in self._start.items() if role in shows]:
            self._moved_mm.append(min(moved_mm, key=abs))  # a gauge that is knocked moves more than the other
            self.mm = round(self._start_mm + max(median(self._moved_mm), 0), 6)
