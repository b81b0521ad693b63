"""The radial and the blade pressuremeter: PMTG and PMTD."""

from collections.abc import Iterator

from daq.core.words import verbatim
from daq.exchange.outgoing.ags.entry import LOCA, Entry
from daq.exchange.outgoing.ags.groups import Code, Group, Row, Value
from daq.exchange.outgoing.ags.readings import Line, lines
from daq.exchange.outgoing.subject import times
from daq.methods.plan import looked_up
from daq.methods.pressuremeter import blade, radial
from daq.methods.pressuremeter.blade import BladePlan
from daq.methods.pressuremeter.radial import VOLUME, RadialPlan

# Neither is a Menard, self-boring or push-in probe as the standard list means them.
_RADIAL = Code("GOST-RADIAL", verbatim("Radial pressuremeter to GOST 20276"))
_BLADE = Code("GOST-BLADE", verbatim("Blade pressuremeter to GOST 20276, with two flat plates"))

# PMTG_GI is a shear modulus. E has an empirical factor in it, so the one does not give the other.
_PMTG = Group(
    "PMTG",
    LOCA,
    verbatim("""
    DPTH* | 2DP | m
    TESN* | X
    DATE  | DT  | yyyy-mm-dd
    WAT   | 2DP | m
    CONT  | X
    TYPE  | PA
    DIAM  | 2DP | mm
    METH  | X
    TEST_STAT | X
    REM   | X
    BWID  | 1DP | mm  | Width of a blade
    BLEN  | 1DP | mm  | Length of a blade
    MODE  | X   |     | Mode of loading: slow or fast
    EDEF  | 1DP | MPa | Deformation modulus E, rounded as GOST 20276 reports it; not a shear modulus
    EEXA  | 3DP | MPa | Deformation modulus E before rounding
    ESTG  | X   |     | Stages on the straight part that gives E
    KFAC  | 3DP |     | Correction factor K that E includes
    """),
)
_PMTD = Group(
    "PMTD",
    _PMTG,
    verbatim("""
    SEQ* | 0DP
    TPC  | 2DP | kPa
    VOL  | 2DP | cm3
    REM  | X
    SA1  | 3DP | mm
    SA2  | 3DP | mm
    SA3  | 3DP | mm
    SA4  | 3DP | mm
    SA5  | 3DP | mm
    SA6  | 3DP | mm
    SAME | 3DP | mm
    DRAD | 3DP | mm  | Growth of the radius, worked out from the volume
    STG  | X   |     | Load stage
    TIME | 3DP | min | Stage elapsed time
    PGAU | 2DP | kPa | Pressure at the gauge, uncorrected
    STGP | 2DP | kPa | Pressure on the soil of the stage as the result takes it; only on its closing reading
    """),
)


def rows(entry: Entry) -> Iterator[Row]:
    subject, results = entry.subject, entry.subject.results
    plan: RadialPlan | BladePlan = subject.plan
    probe: dict[str, Value]
    if isinstance(plan, RadialPlan):
        probe, on_soil_mpa = {"TYPE": _RADIAL, "DIAM": plan.probe.diameter_mm}, plan.on_soil_mpa
    else:
        probe = {"TYPE": _BLADE, "BWID": plan.blade.width_mm, "BLEN": plan.blade.length_mm}
        probe["WAT"], on_soil_mpa = plan.water_table_m, plan.blade.on_soil_mpa
    general = _PMTG.row(
        entry.location,
        DPTH=plan.depth_m,
        TESN=entry.reference,
        DATE=subject.day,
        CONT=entry.organization,
        METH=subject.result["standard"],
        TEST_STAT=entry.status,
        REM=entry.remarks(
            verbatim("PMTD_TPC is the pressure on the soil. It, PMTD_VOL and PMTD_SAME have the corrections"),
            verbatim("that the plan gives; each arm's travel has none."),
        ),
        MODE=plan.mode,
        EDEF=results["e_mpa"],
        EEXA=results["e_exact_mpa"],
        ESTG=" ".join(map(str, results["steps_used"])) if results["e_mpa"] else None,
        KFAC=results["k"],
        **probe,
    )
    yield general

    def on_soil_kpa(gauge_mpa: float | None, line: Line) -> float | None:
        return None if gauge_mpa is None else on_soil_mpa(gauge_mpa, line.displacement_mm) * 1000

    for number, line in enumerate(lines(subject.history), 1):
        yield _PMTD.row(
            general,
            SEQ=number,
            TPC=on_soil_kpa(line.pressure_mpa, line),
            REM=line.remark,
            STG=line.step.number,
            TIME=line.tau_min,
            PGAU=times(1000, line.pressure_mpa),
            STGP=on_soil_kpa(line.step_mpa, line),
            **_expansion(plan, line),
        )


def _expansion(plan: RadialPlan | BladePlan, line: Line) -> dict[str, Value]:
    if isinstance(plan, RadialPlan) and VOLUME in line.travel_mm:
        load_mpa = line.step.started.level_mpa if line.pressure_mpa is None else line.pressure_mpa
        lost_cm3 = looked_up(plan.probe.volume_compliance, load_mpa)
        return {
            "VOL": line.travel_mm[VOLUME] / plan.probe.mm_per_cm3 - lost_cm3,
            "DRAD": line.displacement_mm,
        }
    gauges = radial.GAUGES if isinstance(plan, RadialPlan) else blade.GAUGES
    arms = {f"SA{number}": line.travel_mm.get(role) for number, role in enumerate(gauges, 1)}
    return {**arms, "SAME": line.displacement_mm}
