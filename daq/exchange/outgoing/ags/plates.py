"""A plate test, dry or with wetting: PLTG and PLTT."""

from collections.abc import Iterator

from daq.core.words import verbatim
from daq.exchange.outgoing.ags.entry import LOCA, Entry
from daq.exchange.outgoing.ags.groups import Group, Row
from daq.exchange.outgoing.ags.readings import lines
from daq.exchange.outgoing.subject import times
from daq.methods.plate.plan import PlatePlan
from daq.methods.plate.roles import CONTROL

_PLTG = Group(
    "PLTG",
    LOCA,
    verbatim("""
    DPTH* | 2DP | m
    TESN* | X
    CYC*  | X
    PDIA  | 1DP | mm
    SEAT  | 2DP | kN
    EMOD  | 2DP | MPa
    DATE  | DT  | yyyy-mm-dd
    REM   | X
    METH  | X
    CONT  | X
    TEST_STAT | X
    AREA  | 1DP | cm2 | Area of the plate
    EDEF  | 1DP | MPa | Deformation modulus E, rounded as GOST 20276 reports it
    ESTG  | X   |     | Stages on the straight part that gives E
    POIS  | 2DP |     | Poisson's ratio taken for the moduli
    SCHM  | X   |     | Scheme of wetting: one-curve, or wetted before loading
    WATR  | 3DP | m3  | Water poured, as metered
    SSL   | 3DP | mm  | Collapse on wetting, S_sl
    HSL   | 1DP | mm  | Depth of the deformed zone, h_sl
    EPSL  | 3DP |     | Relative collapse; a lower bound where the remarks have >=
    PSL   | 0DP | kPa | Initial collapse pressure, P_sl
    ESAT  | 1DP | MPa | Deformation modulus of the saturated soil below P_sl, or throughout if there is none
    ESA2  | 1DP | MPa | Deformation modulus of the saturated soil above P_sl
    """),
)
_PLTT = Group(
    "PLTT",
    _PLTG,
    verbatim("""
    STG*  | X
    TIME* | 1DP | min
    LOAD  | 3DP | kN
    SET1  | 3DP | mm
    SET2  | 3DP | mm
    SET3  | 3DP | mm
    REM   | X
    PHAS  | X   |     | Loading, unloading or wetting
    PRES  | 2DP | kPa | Pressure under the plate
    CTRL  | 3DP | mm  | Travel of the control gauge, which the load does not move
    SETM  | 3DP | mm  | Settlement: the mean of the gauges, less the control gauge and the shortening of rods
    STGP  | 2DP | kPa | Pressure of the stage as the result takes it; only on its closing reading
    """),
)


def rows(entry: Entry) -> Iterator[Row]:
    subject, results = entry.subject, entry.subject.results
    plan: PlatePlan = subject.plan
    general = _PLTG.row(
        entry.location,
        DPTH=plan.depth_m,
        TESN=entry.reference,
        CYC="1",
        PDIA=plan.plate.diameter_mm,
        SEAT=plan.rig_weight_kn or None,
        EMOD=results.get("e_exact_mpa"),
        DATE=subject.day,
        REM=entry.remarks(
            verbatim(
                f"Plate of type {plan.plate.type}. PLTG_EMOD is the deformation modulus on first loading."
            ),
            verbatim("PLTT_LOAD includes PLTG_SEAT. PLTT_SET1 to 3 are each gauge's uncorrected travel."),
        ),
        METH=subject.result["standard"],
        CONT=entry.organization,
        TEST_STAT=entry.status,
        AREA=plan.plate.area_cm2,
        EDEF=results.get("e_mpa"),
        ESTG=" ".join(map(str, results["steps_used"])) if results.get("e_mpa") else None,
        POIS=results["poisson"],
        SCHM=results.get("scheme"),
        WATR=results.get("water_m3"),
        SSL=results.get("collapse_mm"),
        HSL=results.get("zone_mm"),
        EPSL=results.get("relative_collapse"),
        PSL=times(1000, results.get("collapse_pressure_mpa")),
        ESAT=results.get("e_sat_mpa"),
        ESA2=results.get("e_sat_above_mpa"),
    )
    yield general
    for line in lines(subject.history):
        yield _PLTT.row(
            general,
            STG=line.step.number,
            TIME=line.tau_min,
            LOAD=times(1 / plan.plate.mpa_per_kn, line.pressure_mpa),
            SET1=line.travel_mm.get("s1"),
            SET2=line.travel_mm.get("s2"),
            SET3=line.travel_mm.get("s3"),
            REM=line.remark,
            PHAS=line.phase,
            PRES=times(1000, line.pressure_mpa),
            CTRL=line.travel_mm.get(CONTROL),
            SETM=line.displacement_mm,
            STGP=times(1000, line.step_mpa),
        )
