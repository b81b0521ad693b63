"""The radial pressuremeter: section 3."""

import math
from collections.abc import Iterator
from typing import Self

from pydantic import Field, model_validator

from daq.core.fields import BadKey, Displacement, Metres, Millimetres, Pressure, Section, Volume
from daq.core.gauges import Gauges
from daq.core.history import History
from daq.core.hold import HoldRule
from daq.core.instruments import Instruments
from daq.core.procedure import Bench, Procedure
from daq.core.quantities import rounded
from daq.core.schedule import Schedule
from daq.core.step import Terms
from daq.core.stepped import SteppedLoad
from daq.methods import gost_20276, outlines
from daq.methods.contact import SEATING, seat
from daq.methods.deviations import Deviation
from daq.methods.loads import Rungs, load_role
from daq.methods.method import Outcome
from daq.methods.outlines import Finding, Line, Outline
from daq.methods.plan import check_table, looked_up
from daq.methods.pressuremeter import expansion, linear_range, tables
from daq.methods.pressuremeter.plan import PressuremeterPlan
from daq.methods.roles import AtHand, any_of, check_accuracy
from daq.methods.soil import CLAYEY
from daq.methods.steps import Clauses, Point

GAUGES, VOLUME = ("r1", "r2", "r3", "r4", "r5", "r6"), "volume"  # 3.2.6
UNITS = {"pressure": "MPa", **dict.fromkeys(GAUGES, "mm"), VOLUME: "cm3"}
CLAUSES = Clauses(
    steps="3.4.1",
    stabilization="3.4.2",
    schedule="3.4.4",
    constant_load="3.2.2",
    load="3.2.4",
    gauges="3.2.6",
    zero="3.3.3",
)
_SEATING_STEP_MPA = 0.025  # 3.4.1
_WIDEST_GAP_MM = 5.0  # 3.1.3, on the radius
_WATER_MPA_PER_M = 0.00980665


class Probe(Section):
    diameter_mm: Millimetres = Field(description='such as diameter = "108 mm"')
    length_mm: Millimetres | None = None  # of the measuring chamber
    membrane: tuple[tuple[Displacement, Pressure], ...] | None = None  # its resistance, by Δr
    compliance: tuple[tuple[Pressure, Displacement], ...] | None = None
    volume_compliance: tuple[tuple[Pressure, Volume], ...] | None = None
    accuracy_mm: Millimetres | None = Field(None, le=gost_20276.LIMIT_MM)  # table 6, note 2

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_table("membrane", self.membrane, '[["0 mm", "0 MPa"], ["25 mm", "0.04 MPa"]]')
        check_table("compliance", self.compliance, '[["0 MPa", "0 mm"], ["1 MPa", "0.2 mm"]]')
        check_table("volume_compliance", self.volume_compliance, '[["0 MPa", "0 cm3"], ["1 MPa", "20 cm3"]]')
        return self

    @property
    def radius_mm(self) -> float:
        return self.diameter_mm / 2

    @property
    def mm_per_cm3(self) -> float:
        """While it has hardly expanded."""
        assert self.length_mm
        return 1000 / (math.pi * self.diameter_mm * self.length_mm)

    def by_gauges_mm(self, travel_mm: float, load_mpa: float) -> float:
        return travel_mm - looked_up(self.compliance, load_mpa)

    def by_volume_mm(self, travel_mm: float, load_mpa: float) -> float:
        """The chamber stays a cylinder. `travel_mm` is the volume times `mm_per_cm3`."""
        travel_mm -= looked_up(self.volume_compliance, load_mpa) * self.mm_per_cm3
        grown_mm = math.sqrt(max(self.radius_mm**2 + self.diameter_mm * travel_mm, 0)) - self.radius_mm
        return self.by_gauges_mm(grown_mm, load_mpa)


class RadialPlan(PressuremeterPlan):
    probe: Probe = Field(description='a [probe] table, with diameter = "108 mm" or the like')
    borehole_diameter_mm: Millimetres | None = None
    liquid_column_m: Metres = 0.0  # from the pressure gauge down to the middle of the chamber
    eluvial: bool = False

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.gap_mm < 0:
            raise BadKey("borehole_diameter", "is less than the probe's; check both")
        self.hold_rule, self.k_r, self.seating_mpa  # noqa: B018 - each raises if the plan lacks what it needs
        return self

    @property
    def gap_mm(self) -> float:
        return (
            self.borehole_diameter_mm / 2 - self.probe.radius_mm
            if self.borehole_diameter_mm
            else _WIDEST_GAP_MM
        )

    @property
    def seating_step_mpa(self) -> float:
        return self.graduated(_SEATING_STEP_MPA)

    @property
    def seating_mpa(self) -> list[float]:
        return self.loads_above(0.0, self.seating_step_mpa)

    @property
    def fineness(self) -> float:
        """Table 6, note 2. The limit and the schedule shrink with the time, so the rate allowed stays."""
        return (self.probe.accuracy_mm or gost_20276.LIMIT_MM) / gost_20276.LIMIT_MM

    @property
    def standard_limit_mm(self) -> float:
        return round(gost_20276.LIMIT_MM * self.fineness, 6)

    @property
    def standard_window_ms(self) -> int:
        return round(tables.window_ms(self.soil, self.mode) * self.fineness)

    @property
    def standard_schedule(self) -> Schedule:
        return tables.schedule(self.soil, self.mode).scaled(self.fineness)

    @property
    def hold_rule(self) -> HoldRule:
        window_ms = self.hold.window_ms or self.standard_window_ms
        return self.hold.rule(self.standard_limit_mm, window_ms, self.standard_schedule)

    @property
    def k_r(self) -> float:
        """3.5.3, or else app. 12 with its note."""
        less = self.eluvial and self.mode == "fast" and self.soil.kind in CLAYEY
        return self.k or round(tables.k_r(self.soil, self.mode, self.depth_m) * (0.8 if less else 1), 4)

    def on_soil_mpa(self, gauge_mpa: float, displacement_mm: float) -> float:
        """3.4.1, and the note to 3.5.2."""
        return (
            gauge_mpa
            + self.liquid_column_m * _WATER_MPA_PER_M
            - looked_up(self.probe.membrane, displacement_mm)
        )


def choose_roles(plan: RadialPlan, at_hand: AtHand, live: bool) -> list[str]:
    found = any_of(at_hand, (*GAUGES, VOLUME), "gauge or volume")
    by_volume = found == [VOLUME] or VOLUME in plan.channels
    if by_volume and not plan.probe.length_mm:
        raise BadKey("probe.length", 'is missing; a volume needs the chamber\'s, such as length = "450 mm"')
    gauges = [VOLUME] if by_volume else [role for role in found if role != VOLUME]
    return [*load_role(plan, plan.load, at_hand, live, ["pressure"]), *gauges]


def conduct(plan: RadialPlan, bench: Bench) -> Procedure:
    meter, rule = expansion.meter_of(bench), plan.hold_rule
    if VOLUME in bench.channels:
        gauges, correct = Gauges(bench, [VOLUME], mm_per_unit=plan.probe.mm_per_cm3), plan.probe.by_volume_mm
    else:
        gauges, correct = Gauges(bench, GAUGES), plan.probe.by_gauges_mm
    rungs = Rungs(bench, meter, plan.hold.tolerance_percent)
    probe = SteppedLoad(bench, Instruments(meter, gauges, bench.live, correct), [], rule.schedule)

    probe.follow_any_load()
    yield from probe.take_zero()
    if plan.steps_mpa:
        probe.replan(rungs.through(0.0, plan.steps_mpa))
    else:
        if plan.gap_mm > 0:  # 3.4.1: small steps, until the membrane meets the wall
            probe.replan(rungs.of_step(plan.seating_mpa, plan.seating_step_mpa, optional=True))
            if not (
                yield from seat(
                    probe, Terms(rule, SEATING, may_be_still=True), plan.gap_mm, 1.5 * plan.seating_step_mpa
                )
            ):
                return
        probe.replan(rungs.of_step(plan.loads_above(probe.level_mpa, plan.step_mpa), plan.step_mpa))
    yield from expansion.expand(plan, bench, probe, rule, stroke_mm=plan.probe.radius_mm / 2)  # 3.4.2, 3.2.5


def evaluate(plan: RadialPlan, history: History) -> Outcome:
    rows, points = expansion.soil_curve(history, plan.on_soil_mpa)
    line = linear_range.fit(
        points if plan.linear_steps else _on_the_wall(plan, history, points), plan.linear_steps, "3.5.1"
    )
    radius_mm = plan.probe.radius_mm + line.points[0].displacement_mm if line.points else None
    results = line.results(plan.k_r * (radius_mm or 0.0))  # formula 3
    results |= {"k": plan.k_r, "radius_mm": rounded(radius_mm, 3), "mode": plan.mode}
    found = [*line.deviations, *expansion.deviations(plan, history, (*GAUGES, VOLUME), CLAUSES)]
    membrane = plan.probe.membrane
    if membrane and line.points and line.points[-1].displacement_mm > membrane[-1][0]:
        text = f"The membrane's table ends at {membrane[-1][0]:g} mm, and is extended."
        found.append(Deviation("applicability", "3.5.2", text))
    return Outcome({"steps": rows}, results, expansion.summary(results), found)


def _on_the_wall(plan: RadialPlan, history: History, points: list[Point]) -> list[Point]:
    """A membrane that expands in air has a straight part too."""
    seating = [step.number for step in history.steps if step.started.phase == SEATING]
    least_mm = 0.8 * plan.gap_mm if plan.borehole_diameter_mm and not seating else 0.0
    return [
        point
        for point in points
        if point.step >= max(seating, default=0) and point.displacement_mm >= least_mm
    ]


def check_bench(plan: RadialPlan, bench: Bench) -> list[Deviation]:
    limit_mm = plan.standard_limit_mm
    found: list[Deviation] = []
    if VOLUME in bench.channels:
        found += check_accuracy(bench, [VOLUME], round(limit_mm / plan.probe.mm_per_cm3, 1), "3.2.5")
    elif absent := [role for role in GAUGES if role not in bench.channels]:
        text = f"Δr is the mean of six gauges, and there is no {', '.join(absent)}."
        found.append(Deviation("fewer_gauges", "3.2.6", text))
    found += check_accuracy(bench, GAUGES, limit_mm, "3.2.5")
    return found + expansion.check_pressure(plan, bench, "3.2.4")


def outline(plan: RadialPlan) -> Outline:
    lines = plan.load_lines("3.4.1")
    if not plan.steps_mpa and plan.gap_mm > 0:
        lines.insert(0, Line("First", f"steps of {plan.seating_step_mpa:.4g} MPa, until contact", "3.4.1"))
    lines += outlines.hold_lines(plan.hold_rule, "3.4.4, table 7", "3.4.2, table 6")
    lines.append(Line("K_r", f"{plan.k_r:g}", "3.5.3" if plan.k else "app. 12"))
    figures = plan.load_figures() | outlines.hold_figures(plan.hold_rule) | {"k": plan.k_r}
    deviations = outlines.departures(_overrides(plan), _unsuited(plan))
    if plan.probe.membrane is None:
        deviations.append(
            Deviation("no_correction", "3.5.2", "The plan has no probe.membrane, so none is taken off.")
        )
    return Outline(figures, lines, deviations)


def _overrides(plan: RadialPlan) -> Iterator[Finding]:
    yield from plan.step_overrides("3.4.1", seating_mpa=plan.seating_step_mpa)
    yield from outlines.limit_overrides(plan.hold, plan.standard_limit_mm, "3.4.2", "3.2.4")
    window_ms = outlines.if_known(lambda: plan.standard_window_ms)
    yield from outlines.timing_overrides(plan.hold_rule, window_ms, plan.standard_schedule, "3.4.2", "3.4.4")


def _unsuited(plan: RadialPlan) -> Iterator[Finding]:
    probe = plan.probe
    yield from plan.unsuited_ground(probe.length_mm)
    if plan.gap_mm > _WIDEST_GAP_MM + 1e-9:
        yield "3.1.3", f"The borehole is {2 * plan.gap_mm:g} mm wider than the probe, and 10 mm is allowed."
    if probe.length_mm and probe.length_mm < 4 * probe.diameter_mm:
        yield "3.2.3", "The chamber is shorter than four diameters, unless it has guard sections."
    if not 76 <= probe.diameter_mm <= 127:
        yield "3.2.5", f"The standard's probes are 76 to 127 mm across, and this is {probe.diameter_mm:g} mm."
