"""The blade pressuremeter: section 4."""

import math
from collections.abc import Iterator
from typing import Literal, Self

from pydantic import Field, model_validator

from daq.core.fields import BadKey, Displacement, Metres, Millimetres, Pressure, Section
from daq.core.gauges import Gauges
from daq.core.history import History
from daq.core.hold import HoldRule
from daq.core.instruments import Instruments
from daq.core.procedure import Bench, Procedure
from daq.core.quantities import format_number
from daq.core.schedule import Schedule
from daq.core.stepped import SteppedLoad
from daq.core.words import tr, tr_later
from daq.methods import gost_20276, outlines
from daq.methods.deviations import Deviation
from daq.methods.loads import Rungs, load_role
from daq.methods.method import Outcome
from daq.methods.outlines import Finding, Line, Outline
from daq.methods.plan import check_table, looked_up
from daq.methods.pressuremeter import expansion, linear_range, tables
from daq.methods.pressuremeter.plan import PressuremeterPlan
from daq.methods.roles import AtHand, any_of, check_accuracy
from daq.methods.soil import ORGANIC
from daq.methods.steps import Clauses
from daq.methods.wording import either

GAUGES = ("u1", "u2")
UNITS = {"pressure": "MPa", **dict.fromkeys(GAUGES, "mm")}
CLAUSES = Clauses(
    steps="4.4.1",
    stabilization="4.4.2",
    schedule="4.4.4",
    constant_load="4.2.2",
    load="4.2.4",
    gauges="4.2.5",
    zero="4.3.2",
)


class Blade(Section):
    width_mm: Millimetres = Field(description=tr_later('such as width = "100 mm"'))
    length_mm: Millimetres = Field(description=tr_later('such as length = "300 mm"'))
    spacing_mm: Millimetres | None = None  # between the two
    stroke_mm: Millimetres | None = None
    resistance: tuple[tuple[Displacement, Pressure], ...] | None = None  # of the mechanism, by u
    compliance: tuple[tuple[Pressure, Displacement], ...] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.length_mm < self.width_mm:
            raise BadKey("width", tr("is the shorter side; exchange it with the length"))
        check_table("resistance", self.resistance, '[["0 mm", "0 MPa"], ["20 mm", "0.01 MPa"]]')
        check_table("compliance", self.compliance, '[["0 MPa", "0 mm"], ["1 MPa", "0.2 mm"]]')
        return self

    @property
    def shape(self) -> float:
        return self.length_mm / self.width_mm

    def less_compliance_mm(self, travel_mm: float, load_mpa: float) -> float:
        """The note to 4.5.2."""
        return travel_mm - looked_up(self.compliance, load_mpa)

    def on_soil_mpa(self, gauge_mpa: float, displacement_mm: float) -> float:
        return gauge_mpa - looked_up(self.resistance, displacement_mm)


class BladePlan(PressuremeterPlan):
    blade: Blade = Field(
        description=tr_later('a [blade] table, with width = "100 mm" and length = "300 mm" or the like')
    )
    k: float = Field(
        gt=0, le=20, description=tr_later("K_d, from tests beside a plate (4.5.3), such as k = 1.2")
    )
    place: Literal["borehole", "below-borehole", "soil-mass"] | None = None
    borehole_diameter_mm: Millimetres | None = None
    water_table_m: Metres | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.hold_rule, gost_20276.poisson_in_use(self.soil)
        return self

    @property
    def standard_window_ms(self) -> int:
        """4.4.2, which says table 7 for table 6."""
        return gost_20276.window_ms(self.soil) if self.mode == "slow" else tables.window_ms(self.soil, "fast")

    @property
    def standard_schedule(self) -> Schedule:
        """4.4.4."""
        return gost_20276.schedule(self.soil) if self.mode == "slow" else tables.schedule(self.soil, "fast")

    @property
    def hold_rule(self) -> HoldRule:
        window_ms = self.hold.window_ms or self.standard_window_ms
        return self.hold.rule(gost_20276.LIMIT_MM, window_ms, self.standard_schedule)


def choose_roles(plan: BladePlan, at_hand: AtHand, live: bool) -> list[str]:
    return [
        *load_role(plan, plan.load, at_hand, live, ["pressure"]),
        *any_of(at_hand, GAUGES, tr("no gauge")),
    ]


def conduct(plan: BladePlan, bench: Bench) -> Procedure:
    meter, rule = expansion.meter_of(bench), plan.hold_rule
    instruments = Instruments(meter, Gauges(bench, GAUGES), bench.live, plan.blade.less_compliance_mm)
    rungs = Rungs(bench, meter, plan.hold.tolerance_percent)
    if plan.steps_mpa:
        ladder = rungs.through(0.0, plan.steps_mpa)
    else:
        ladder = rungs.of_step(plan.loads_above(0.0, plan.step_mpa), plan.step_mpa)  # 4.4.1
    blades = SteppedLoad(bench, instruments, ladder, rule.schedule)
    stroke_mm = plan.blade.stroke_mm or (50 if plan.soil.kind in ORGANIC else 20)  # 4.2.5

    blades.ends_with_ladder = not plan.is_open_ended
    blades.follow_any_load()
    yield from blades.take_zero()
    yield from expansion.expand(plan, bench, blades, rule, stroke_mm)  # 4.4.2


def evaluate(plan: BladePlan, history: History) -> Outcome:
    rows, points = expansion.soil_curve(history, plan.blade.on_soil_mpa)
    line = linear_range.fit(points, plan.linear_steps, "4.5.1")
    omega, poisson = tables.omega(plan.blade.shape), gost_20276.poisson_in_use(plan.soil)
    results = line.results(plan.k * omega * (1 - poisson**2) * plan.blade.width_mm)  # formula 4
    results |= {"k": plan.k, "omega": round(omega, 4), "poisson": poisson, "mode": plan.mode}
    found = [*line.deviations, *expansion.deviations(plan, history, GAUGES, CLAUSES)]
    return Outcome({"steps": rows}, results, expansion.summary(results), found)


def check_bench(plan: BladePlan, bench: Bench) -> list[Deviation]:
    found = list(check_accuracy(bench, GAUGES, gost_20276.LIMIT_MM, "4.2.5"))
    if absent := [role for role in GAUGES if role not in bench.channels]:
        text = tr("u is the mean of two gauges, and there is no {role}.", role=absent[0])
        found.append(Deviation("fewer_gauges", "app. 7", text))
    return found + expansion.check_pressure(plan, bench, "4.2.4")


def outline(plan: BladePlan) -> Outline:
    lines = [
        *plan.load_lines("4.4.1"),
        *outlines.hold_lines(plan.hold_rule, "4.4.4", "4.4.2"),
        Line(tr("Omega"), format_number(tables.omega(plan.blade.shape), ".3g"), "table 9"),
        Line("K_d", format_number(plan.k, "g"), "4.5.3"),
    ]
    figures = plan.load_figures() | outlines.hold_figures(plan.hold_rule) | {"k": plan.k}
    if plan.max_pressure_mpa and not plan.steps_mpa:
        figures["steps_mpa"] = plan.loads_above(0.0, plan.step_mpa)
    deviations = outlines.departures(_overrides(plan), _unsuited(plan))
    if not (plan.blade.resistance or plan.blade.compliance):
        text = tr("The plan has no blade.resistance or blade.compliance, so none is taken off.")
        deviations.append(Deviation("no_correction", "4.5.2", text))
    return Outline(figures, lines, deviations)


def _overrides(plan: BladePlan) -> Iterator[Finding]:
    yield from plan.step_overrides("4.4.1")
    yield from outlines.limit_overrides(plan.hold, gost_20276.LIMIT_MM, "4.4.2", "4.2.4")
    window_ms = outlines.if_known(lambda: plan.standard_window_ms)
    yield from outlines.timing_overrides(plan.hold_rule, window_ms, plan.standard_schedule, "4.4.2", "4.4.4")
    yield from gost_20276.poisson_override(plan.soil)


def _unsuited(plan: BladePlan) -> Iterator[Finding]:
    blade, area_cm2 = plan.blade, plan.blade.width_mm * plan.blade.length_mm / 100
    yield from plan.unsuited_ground(blade.length_mm)
    if not 1.5 <= round(blade.shape, 6) <= 3:
        text = tr(
            "A blade is 1.5 to 3 times as long as wide, and this {shape:.2f}; ω is extended.",
            shape=blade.shape,
        )
        yield "4.2.3, table 9", text
    if blade.spacing_mm and blade.spacing_mm < 1.5 * blade.width_mm:
        yield "4.2.3", tr("The blades are to be at least 1.5 widths apart.")
    in_wall = plan.place == "borehole" and blade.spacing_mm and plan.borehole_diameter_mm
    if in_wall and (blade.spacing_mm or 0) - (plan.borehole_diameter_mm or 0) < 20:
        yield "4.1.2", tr("The borehole is to be at least 20 mm narrower than the blades are apart.")
    under_water = None not in (plan.depth_m, plan.water_table_m) and (plan.depth_m or 0) > (
        plan.water_table_m or 0
    )
    allowed = tables.blade_areas_cm2(plan.soil, plan.depth_m, plan.place, under_water)
    if not any(math.isclose(area_cm2, each, rel_tol=0.05) for each in allowed):
        text = (
            tr(
                "For this soil, depth and place there are blades of {areas} cm2, "
                "and this has {area_cm2:.0f} cm2.",
                areas=either(allowed),
                area_cm2=area_cm2,
            )
            if allowed
            else tr(
                "For this soil, depth and place there is no blade, and this has {area_cm2:.0f} cm2.",
                area_cm2=area_cm2,
            )
        )
        yield "4.2.3, table 8", text
