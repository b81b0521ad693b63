"""A dilatometer's plan, and what it implies."""

from collections.abc import Iterator
from typing import Self

from pydantic import Field, model_validator

from daq.core.fields import BadKey, Force, Metres, PositiveMetres, PositivePressure
from daq.core.hold import HoldRule
from daq.core.pace import Pace
from daq.core.quantities import MINUTE_MS, format_duration, minutes
from daq.core.schedule import Schedule
from daq.core.words import tr
from daq.methods.outlines import Finding, Line, Outline, departures, format_schedule, timing_overrides
from daq.methods.plan import Timing
from daq.methods.soil import SANDS, Kind
from daq.methods.soundings import Layer, SoundingPlan
from daq.methods.wording import format_pace

FIRST_ROW_M = 0.6  # 4.6
PACE = Pace(0.3, 0.7, "m/min", MINUTE_MS, baseline=0.05)  # 8.3
LIFT_M = 0.8  # 8.6
_SCHEDULE, _WINDOW_MS, _AT_LEAST_MS = (
    Schedule.in_minutes(1, 3, 5, then_every=2),
    2 * MINUTE_MS,
    5 * MINUTE_MS,
)  # 8.5
# 8.5 and its note: up to each value, its limit.
_BANDS_MPA = {
    "pressure": ((0.07, 0.003), (0.35, 0.006), (None, 0.015)),
    "modulus": ((2, 0.1), (10, 0.2), (None, 0.5)),
}
_CONSTANT = 35.6  # 9.1
_K_V = {**dict.fromkeys([*SANDS, Kind.SANDY_LOAM], 0.91), Kind.LOAM: 0.88, Kind.CLAY: 0.82}


def band_mpa(role: str, current_mpa: float) -> float:
    return next(limit for top, limit in _BANDS_MPA[role] if top is None or round(current_mpa, 6) <= top)


class DilatometerLayer(Layer):
    k_v: float | None = Field(None, gt=0, le=1)
    k: float | None = Field(None, gt=0, le=10)


class StopOverrides(Timing):
    limit_mpa: PositivePressure | None = None


class DilatometerPlan(SoundingPlan):
    interval_m: PositiveMetres = Field(0.1, ge=0.005)
    layers: tuple[DilatometerLayer, ...] = ()
    water_table_m: Metres | None = None
    constant: float = Field(_CONSTANT, gt=0, le=1000)
    k_v: float | None = Field(None, gt=0, le=1)
    k: float | None = Field(None, gt=0, le=10)  # 9.7, 9.8
    max_pressure_mpa: PositivePressure | None = None  # the probe's, in what it is calibrated in
    max_force_kn: Force | None = Field(None, gt=0)
    hold: StopOverrides = Field(default_factory=StopOverrides)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not (self.soil or self.layers or self.k_v):
            raise BadKey(
                "soil",
                tr('is missing; K_v needs a [soil] table with kind = "loam" or the like, or [[layers]]'),
            )
        return self

    def hold_rule(self, role: str, current_mpa: float) -> HoldRule:
        return self.hold.rule(self.hold.limit_mpa or band_mpa(role, current_mpa), _WINDOW_MS, _SCHEDULE)

    @property
    def at_least_ms(self) -> int:
        """The readings at 1, 3 and 5 min come before any that are taken "until stabilization"."""
        return _AT_LEAST_MS if self.hold.readings_ms is None else 0

    def factors_at(self, depth_m: float) -> tuple[float | None, float]:
        """K_v, and the correcting factor."""
        layer = self.layer_at(depth_m)
        own_k_v, own_k = (layer.k_v, layer.k) if isinstance(layer, DilatometerLayer) else (None, None)
        kind = self.kind_at(depth_m)
        return own_k_v or (_K_V.get(kind) if kind else None) or self.k_v, own_k or self.k or 1.0

    def water_mpa(self, depth_m: float) -> float:
        """ΔE of 9.5."""
        below_m = 0.0 if self.water_table_m is None else max(depth_m - self.water_table_m, 0.0)
        return 0.001 * below_m * 9.81 * self.constant

    def outline(self) -> Outline:
        rule = self.hold_rule("pressure", 0)
        time = format_duration(rule.window_ms)
        stable = (
            tr("at most {limit:g} MPa in {time}", limit=rule.limit, time=time)
            if self.hold.limit_mpa
            else tr("at most 0.003, 0.006 or 0.015 MPa, by q, in {time}", time=time)
        )
        water = (
            tr("correction: none")
            if self.water_table_m is None
            else tr("correction: below {water_table_m:g} m", water_table_m=self.water_table_m)
        )
        first_m = self.predrilled_m + FIRST_ROW_M
        rows = tr("every {interval_m:g} m, from {first_m:g} m", interval_m=self.interval_m, first_m=first_m)
        lines = [
            self.depth_line("8.7"),
            Line(tr("Rows"), rows, "4.6, 8.2"),
            Line(tr("Speed"), format_pace(PACE), "8.3"),
            Line(tr("Stops"), tr("at every metre; then lift 0.8–1.0 m, and push on"), "8.4, 8.6"),
            Line(tr("Readings"), format_schedule(rule.schedule), "8.5"),
            Line(tr("Stable"), stable, "8.5"),
            Line(tr("Water"), water, "9.5"),
        ]
        figures = self.depth_figures() | {"window_min": minutes(rule.window_ms)}
        return Outline(figures, lines, departures(self._overrides(rule), self._unsuited()))

    def _overrides(self, rule: HoldRule) -> Iterator[Finding]:
        if self.interval_m > 0.2:
            text = tr(
                "The plan takes a row every {interval_m:g} m, and 0.2 m is allowed by hand.",
                interval_m=self.interval_m,
            )
            yield "8.2", text
        if self.hold.limit_mpa:
            text = tr(
                "The plan sets the limit to {limit_mpa:g} MPa, whatever q is.", limit_mpa=self.hold.limit_mpa
            )
            yield "8.5", text
        yield from timing_overrides(rule, _WINDOW_MS, _SCHEDULE, "8.5", "8.5")
        if self.constant != _CONSTANT:
            text = tr(
                "The plan sets the probe's constant to {constant:g}, not {usual}.",
                constant=self.constant,
                usual=_CONSTANT,
            )
            yield "9.1", text

    def _unsuited(self) -> Iterator[Finding]:
        if any(ground and ground.kind is Kind.COARSE_FRAGMENT for ground in (self.soil, *self.layers)):
            yield "1", tr("The dilatometer is not for soil with fragments of rock above 2 mm.")
