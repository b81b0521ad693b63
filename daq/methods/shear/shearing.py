"""The shearing load and the slip, watched beside the steps: when the shearing begins, and when it is over."""

from collections import deque
from collections.abc import Iterator, Mapping
from statistics import fmean

from daq.core.alarms import Alarm, Code
from daq.core.decisions import Decision, Observed
from daq.core.motion import Sight
from daq.core.peak import Peak, Point
from daq.core.procedure import Bench, Frame, Gap, Input
from daq.core.sideline import Sideline
from daq.methods.roles import present
from daq.methods.shear.curve import Curve, peak_found
from daq.methods.shear.plan import GREATEST_SLIP_MM, LIMIT_MM, WallPlan

SLIP_GAUGES = ("l1", "l2")
SHEARED = "sheared"  # what is observed as the shearing begins

_ONSET_SHARE = 0.02  # of the normal pressure: less shear is the noise of its sensor
_SLIPPED_MM = LIMIT_MM / 2
_PAST_PEAK_MM, _LEVEL_MM = 0.5, 5
_COLLAPSED = 0.9  # 3.5.7: the load falls "by an order of magnitude"
PRESSURE_ERROR_MPA = 0.01  # table 4
_GRAIN_MM = 0.1


def _slip_mm(values: Mapping[str, float], zero: Mapping[str, float]) -> float | None:
    travels = [values[role] - zero[role] for role in SLIP_GAUGES if role in values and role in zero]
    return round(fmean(travels), 6) if travels else None


class Onset(Sideline):
    """Breaks in when the shearing load and the slip have both left zero, so one spike cannot end a hold."""

    def __init__(self, plan: WallPlan, bench: Bench) -> None:
        self.zero: dict[str, float] = {}
        self.quiet: Frame | None = None  # the last frame with no shearing load
        self.rising: deque[Frame] = deque(maxlen=1000)  # those since
        self._plan, self._live = plan, bench.live
        self._roles = [plan.drive, *present(bench.channels, SLIP_GAUGES)]
        self._least = _ONSET_SHARE * plan.normal_pressure_mpa / plan.mpa_per_unit(0)
        self._absent: list[str] = []

    @property
    def allows_signal(self) -> bool:
        """No load is asked for until the shearing can be measured."""
        return not self._live or all(role in self.zero for role in self._roles)

    def see(self, received: Input) -> tuple[()]:
        if not isinstance(received, Frame):
            return ()
        drive, values = self._plan.drive, received.values
        if not (self._live or self.zero):  # a paper journal leaves the load blank until there is one
            self.zero[drive] = values.get(drive, 0.0)
        self.zero = {role: values[role] for role in self._roles if role in values} | self.zero
        self._absent = [role for role in self._roles if role not in values]
        load = values[drive] - self.zero[drive] if drive in values else 0.0
        if load > self._least and (_slip_mm(values, self.zero) or 0) >= _SLIPPED_MM:
            self.breaks_in = True
        elif load > self._least:
            self.rising.append(received)
        else:
            self.quiet = received
            self.rising.clear()
        return ()

    def conditions(self) -> list[Alarm]:
        return [Alarm(Code.CHANNEL_FAILED, role) for role in self._absent] if self._live else []


class Shearing(Sideline):
    """Finds the peak of τ, and breaks in when a criterion of 3.5.7 is met. A file is read to its end."""

    def __init__(self, plan: WallPlan, bench: Bench, onset: Onset, normal_mpa: float, wall_mm: float) -> None:
        self.mpa_per_unit, self.zero = plan.mpa_per_unit(wall_mm), onset.zero
        # The shearing starts from a frame in which every one of its channels is at zero.
        start = [Frame(onset.quiet.at_ms, {**onset.quiet.values, **onset.zero})] if onset.quiet else []
        self.lead_in: list[Input] = [*start, *onset.rising]
        self._plan, self._live, self._normal_mpa, self._wall_mm = plan, bench.live, normal_mpa, wall_mm
        self._stepped = plan.shearing == "stepped"
        self._floor_mpa = 5 * _ONSET_SHARE * plan.normal_pressure_mpa
        self._peak = Peak(self._floor_mpa, _PAST_PEAK_MM, step=1.5 * plan.shear_rise_mpa * self._stepped)
        self._curve = Curve()
        self._latest: Point | None = None
        self._pressure_mpa: float | None = None
        self._over = self._blind = self._far = False

    def see(self, received: Input) -> Iterator[Decision]:
        if isinstance(received, Frame) and (slip_mm := _slip_mm(received.values, self.zero)) is not None:
            yield from self.follow(Sight(received.at_ms, slip_mm, received.values))
        else:
            self._blind |= self._live or isinstance(received, Gap)

    def follow(self, sight: Sight) -> Iterator[Decision]:
        drive, peak = self._plan.drive, self._peak
        self._pressure_mpa = sight.values.get("pressure")
        self._blind |= sight.after_gap or (self._live and drive not in sight.values)
        if drive not in sight.values or self._far:
            return
        if self._latest is None:
            yield Observed(
                what=SHEARED,
                at_ms=sight.at_ms,
                values={"wall_mm": self._wall_mm, "normal_mpa": self._normal_mpa},
            )
        if self._blind:
            peak.interrupt()
        before, self._blind = self._latest, False
        tau_mpa = round((sight.values[drive] - self.zero[drive]) * self.mpa_per_unit, 9)
        self._latest = point = Point(sight.at_ms, sight.position, tau_mpa)
        # A load that moved nothing was not borne by the soil.
        peak.see(
            point
            if point.position >= _SLIPPED_MM
            else point._replace(value=min(tau_mpa, self._floor_mpa / 2))
        )
        yield from self._curve.see(
            point, _GRAIN_MM, **({} if self._pressure_mpa is None else {"normal_mpa": self._pressure_mpa})
        )
        self._far = point.position > GREATEST_SLIP_MM and (
            not self._live or (before or point).position > GREATEST_SLIP_MM
        )
        if self._stepped:
            self._over |= self._far or peak.has_fallen(_COLLAPSED, samples=2 if self._live else 1)
        else:
            self._over |= self._far or peak.has_fallen() or peak.is_level(_LEVEL_MM)
        self.breaks_in = self._over and (self._live or self._stepped)

    def close(self) -> Iterator[Decision]:
        """A stepped journal may end on the one row at which the soil gave way."""
        passed = self._over or (self._stepped and not self._live and self._peak.has_fallen(samples=1))
        yield from peak_found(self._peak, passed)

    def conditions(self) -> list[Alarm]:
        off = (
            self._pressure_mpa is not None
            and abs(self._pressure_mpa - self._normal_mpa) > PRESSURE_ERROR_MPA / 2
        )
        return [Alarm(Code.NORMAL_PRESSURE_OFF)] if off and self._live else []

    def figures(self) -> dict[str, float | None]:
        latest = self._latest
        return {"slip_mm": latest.position, "tau_mpa": latest.value} if latest and not self._stepped else {}
