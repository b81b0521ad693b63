"""The compression test: app. 2 and 3 of GOST 23908-79."""

from collections.abc import Iterator

from daq.core.quantities import KGF_CM2_MPA
from daq.core.words import tr
from daq.methods.names import clause_name
from daq.methods.oedometer.plan import OedometerPlan
from daq.methods.oedometer.procedure import GAUGES
from daq.methods.wording import doubted
from daq.reports.case import Case
from daq.reports.document import Block, Cell, Column, Panel, Paragraph, Plot, Series, Style, Table
from daq.reports.forms import readings
from daq.reports.forms.curves import Row
from daq.reports.forms.parts import (
    Form,
    amount,
    axis,
    column,
    comes_to,
    dates,
    field,
    number,
    prose,
    put,
    soil,
    step,
    titled,
    working,
)
from daq.reports.forms.readings import figure

_PHASES = {"steps": "intervals", "unloading": "unloading_intervals", "reloading": "reloading_intervals"}


def form(case: Case[OedometerPlan]) -> Form:
    plan, title = case.plan, case.plan.title
    fields = [
        *dates(case),
        (tr("Laboratory No. of the specimen"), title.sample),
        (tr("Oedometer (type and No.)"), title.apparatus),
        (tr("Pit or borehole No."), title.location),
        field(tr("Depth of sampling"), "m", title.sample_depth_m or plan.depth_m, 2),
        (tr("Structure of the soil"), None),
        soil(case, plan.soil),
        (tr("Conditions of the test"), None),
    ]
    findings = [*working(list(_steps(case))), _processing(case), *_plot(case)]
    return Form(
        tr("of soil compression tests in an oedometer"),
        fields,
        [_specimen(case), *_journal(case)],
        findings,
        landscape=False,
    )


def _specimen(case: Case[OedometerPlan]) -> Table:
    plan, ring, specimen, found = case.plan, case.plan.ring, case.plan.specimen, case.results["specimen"]

    grams, density = tr("g"), tr("g/cm³")

    def scaled(value: float | None, by: float) -> float | None:
        return None if value is None else value * by

    rows = [
        field(tr("Mass of the soil and the ring"), grams, None),
        field(tr("Mass of the ring"), grams, None),
        field(tr("Mass of the soil"), grams, specimen.mass_g, 2),
        field(tr("Height of the ring"), "cm", ring.height_mm / 10, 3),
        field(tr("Diameter of the ring"), "cm", scaled(ring.diameter_mm, 0.1), 3),
        field(tr("Area of the ring"), "cm2", ring.area_cm2, 2),
        field(tr("Volume of the ring"), "cm3", scaled(ring.area_cm2, ring.height_mm / 10), 2),
        field(tr("Bulk density"), density, found["density_t_m3"], 2),
        field(tr("Water content by mass"), "%", scaled(found["water_content"], 100), 1),
        field(tr("Dry density"), density, found["dry_density_t_m3"], 2),
        field(tr("Particle density"), density, specimen.particle_density_t_m3, 2),
        field(tr("Void ratio e"), "", plan.void_ratio, 3),
        field(tr("Degree of saturation"), "", plan.property_of("saturation"), 2),
        field(tr("Mass of the dry soil"), grams, specimen.dry_mass_g, 2),
        field(tr("Liquid limit"), "%", scaled(specimen.liquid_limit, 100), 1),
        field(tr("Plastic limit"), "%", scaled(specimen.plastic_limit, 100), 1),
        field(tr("Plasticity index"), "%", scaled(found["plasticity_index"], 100), 1),
        field(tr("Liquidity index"), "", plan.property_of("liquidity_index"), 2),
    ]
    columns = [
        prose(tr("Property")),
        column(tr("Before the test")),
        column(tr("After the test")),
        prose(tr("Remarks")),
    ]
    return Table(tr("The specimen"), columns, [[*row, None, None] for row in rows])


def _journal(case: Case[OedometerPlan]) -> list[Block]:
    ring, lines = case.plan.ring, readings.lines_of(case, case.history.steps)
    shown, kg_per_mpa = titled(tr("Dial gauge readings"), "mm"), ring.hanger_kg_per_mpa
    entries = [
        *readings.when(case),
        figure(
            column(tr("Weights on the hanger"), "kgf"), 2, lambda it: kg_per_mpa and it.load_mpa * kg_per_mpa
        ),
        figure(column(tr("Pressure P on the specimen"), "MPa"), 4, lambda it: it.load_mpa),
        *(
            readings.gauge(case, role, Column(name, shown), 3)
            for role, name in zip(GAUGES, ("n₁", "n₂"), strict=True)
        ),
        figure(Column(tr("Mean reading"), shown), 3, lambda it: it.mean_mm(GAUGES)),
        figure(column(tr("Deformation Δh of the specimen"), "mm"), 3, lambda it: it.value_mm),
        figure(
            column(tr("Correction m for the apparatus"), "mm"),
            3,
            lambda it: -(it.correction_mm(GAUGES) or 0) if ring.compliance else None,
        ),
        figure(column(tr("Relative compression ε = Δh / h")), 4, lambda it: it.value_mm / ring.height_mm),
    ]
    return [
        readings.table(tr("Journal of readings"), entries, lines, numbered=False),
        *readings.notes(case, lines),
    ]


def _ended(case: Case[OedometerPlan]) -> list[tuple[Row, Row | None, Row | None]]:
    """In the order of the test: each step, the interval that leads to it, and where that starts."""
    rows = sorted(
        (
            (row, key)
            for phase, key in _PHASES.items()
            for row in case.result[phase]
            if row["strain"] is not None
        ),
        key=lambda each: each[0]["step"],
    )
    unused = {key: list(case.results[key]) for key in _PHASES.values()}
    ended: list[tuple[Row, Row | None, Row | None]] = []
    starts: dict[tuple[bool, float], Row] = {}  # a first loading goes on from the last, whatever came between
    for row, key in rows:
        interval = (
            unused[key].pop(0) if unused[key] and unused[key][0]["to_mpa"] == row["pressure_mpa"] else None
        )
        ended.append((row, interval, interval and starts.get((key == "intervals", interval["from_mpa"]))))
        starts[False, row["pressure_mpa"]] = starts[key == "intervals", row["pressure_mpa"]] = row
    return ended


def _processing(case: Case[OedometerPlan]) -> Table:
    columns = [
        column("P", "MPa"),
        column("Δh", "mm"),
        column("ε = Δh / h"),
        column(tr("ε read off the curve")),
        column(tr("Void ratio e")),
        column(tr("Compressibility a"), "1/MPa"),
        column(tr("Deformation modulus"), "MPa"),
        column(tr("Structural strength P_str"), "MPa"),
    ]
    rows = [
        [
            number(row["pressure_mpa"], 4),
            number(row["displacement_mm"], 3),
            number(row["strain"], 3),
            None,
            number(row["void_ratio"], 3),
            number(interval["a_per_mpa"], 3) if interval else None,
            number(interval["e_mpa"], 1) if interval else None,
            None if index else number(case.results["structural_strength_mpa"], 4),
        ]
        for index, (row, interval, _) in enumerate(_ended(case))
    ]
    return Table(tr("Processing of the results"), columns, rows)


def _steps(case: Case[OedometerPlan]) -> Iterator[list[Cell]]:
    results, height_mm, e_0 = case.results, case.plan.ring.height_mm, case.results["void_ratio"]
    if (strength_mpa := results["structural_strength_mpa"]) is not None:
        found_by = (
            tr("as the engineer read it off the plot")
            if case.plan.structural_strength_mpa
            else tr("where the specimen is compressed by as much as it had swelled")
            if case.plan.swelled and case.plan.swelling_strain
            else tr("where the least-squares line of the small steps leaves the level of rest")
        )
        text = f"{doubted(amount(strength_mpa, 'MPa'), results['structural_strength_in_doubt'])}, {found_by}"
        yield step(tr("Structural strength P_str"), "5.2", tr("P_str"), text)
    worked = [each for each in _ended(case) if each[1] in results["intervals"]]
    for row, interval, start in worked:
        if not (interval and start and interval["e_mpa"] is not None):
            continue
        values = interval["to_mpa"], interval["from_mpa"], row["strain_exact"], start["strain_exact"]
        yield step(
            tr("Modulus from {low:.4g} to {high:.4g} MPa", low=interval["from_mpa"], high=interval["to_mpa"]),
            "5.5",
            "E",
            "β · ΔP / Δε",
            put("{} · ({} − {}) / ({} − {})", results["beta"], *values),
            comes_to(interval["e_exact_mpa"], interval["e_mpa"], "MPa"),
        )
    for row, interval, start in worked[-1:]:
        strain = put("{} / {}", row["displacement_mm"], height_mm)
        yield step(
            tr("Strain at the greatest load"), "5.1", "ε", "Δh / h", strain, amount(row["strain_exact"])
        )
        if e_0 is not None and interval and start:
            voids = put("{} − {} · (1 + {})", e_0, row["strain_exact"], e_0)
            yield step(
                tr("Its void ratio"), "5.3", "e", "e₀ − ε · (1 + e₀)", voids, amount(row["void_ratio"])
            )
            ends = start["void_ratio"], row["void_ratio"], interval["to_mpa"], interval["from_mpa"]
            found = put("({} − {}) / ({} − {})", *ends), amount(interval["a_per_mpa"], "1/MPa", ".3f")
            yield step(tr("Its compressibility"), "5.4", "a", "−Δe / ΔP", *found)


def _plot(case: Case[OedometerPlan]) -> list[Block]:
    ended = [row for row, _, _ in _ended(case)]
    series = []
    for phase, name, style in (
        ("steps", tr("Under loading"), Style.READINGS),
        ("unloading", tr("Under unloading"), Style.OTHER_READINGS),
        ("reloading", tr("Under reloading"), Style.THIRD_READINGS),
    ):
        own = {row["step"] for row in case.result[phase]}
        # Each branch starts from the step before it.
        points = [
            (row["pressure_mpa"], row["strain_exact"]) if own & {row["step"], after["step"]} else None
            for row, after in zip(ended, [*ended[1:], *ended[-1:]], strict=True)
        ]
        series.append(Series(name, style, points))
    if (strength_mpa := case.results["structural_strength_mpa"]) is not None:
        strain = case.results["swelling_strain"] if case.plan.swelled else 0.0
        series.append(Series(tr("Structural strength P_str"), Style.USED, [(strength_mpa, strain)]))
    panel = Panel(axis("P", "MPa", 10, 0.25 * KGF_CM2_MPA), series)
    title = tr("Plot of {function}", function="ε = f(P)")
    note = tr("The standard gives pressures in kgf/cm², and 10 mm for 0.25 kgf/cm². Here they are in MPa.")
    return [Plot(title, axis("ε", "", 10, 0.02), [panel], clause_name("app. 3")), Paragraph(note, "note")]
