"""An oedometer test: SAMP, CONG and CONS, with its readings in time and its moduli."""

from collections.abc import Iterator

from daq.core.words import verbatim
from daq.exchange.outgoing.ags.entry import LOCA, Entry
from daq.exchange.outgoing.ags.groups import Code, Group, Row
from daq.exchange.outgoing.ags.readings import lines
from daq.exchange.outgoing.subject import Subject, times
from daq.methods.method import Document
from daq.methods.oedometer.plan import OedometerPlan
from daq.methods.oedometer.procedure import STRUCTURAL

# By branch of the curve: the result's table of steps, and that of its moduli.
_BRANCHES = {
    "loading": ("steps", "intervals"),
    "unloading": ("unloading", "unloading_intervals"),
    "reloading": ("reloading", "reloading_intervals"),
}

_SAMP = Group("SAMP", LOCA, "TOP*|2DP|m\nREF*|X\nTYPE*|PA\nID*|ID")
_CONG = Group(
    "CONG",
    _SAMP,
    verbatim("""
    SPEC_REF*  | X
    SPEC_DPTH* | 2DP | m
    SPEC_DESC  | X
    TYPE | PA
    SDIA | 2DP | mm
    HIGT | 2DP | mm
    MCI  | X   | %
    BDEN | 3DP | Mg/m3
    DDEN | 3DP | Mg/m3
    PDEN | XN  | Mg/m3
    SATR | 0DP | %
    IVR  | 4DP
    REM  | X
    METH | X
    LAB  | X
    TEST_STAT | X
    CORR | YN
    DATE | DT  | yyyy-mm-dd | Test date
    BETA | 2DP |            | Factor beta for the absence of lateral expansion, which E includes
    PSTR | 1DP | kPa        | Structural strength P_str
    """),
)
_CONS = Group(
    "CONS",
    _CONG,
    verbatim("""
    INCN* | X
    IVR   | 4DP
    INCF  | 2DP | kPa
    INCE  | 4DP
    INMV  | 4DP | m2/MN
    REM   | X
    PHAS  | X   |    | Loading, unloading or reloading
    DISP  | 4DP | mm | Compression at the end of the increment, since the start of the test
    STRN  | 6DP |    | That compression over the initial height
    """),
)
_OEDT = Group(
    "OEDT",
    _CONS,
    verbatim("""
    TIME* | 2DP | min | Time elapsed in the increment
    STRS  | 2DP | kPa | Stress
    DISP  | 4DP | mm  | Compression since the start of the test, less the compliance that the plan gives
    REM   | X   |     | Remarks
    """),
    meaning=verbatim("Consolidation Tests - Readings in Time"),
)
_OEDM = Group(
    "OEDM",
    _CONG,
    verbatim("""
    SEQ* | 0DP |       | Sequence number
    PHAS | X   |       | Loading, unloading or reloading
    FROM | 2DP | kPa   | Stress at the start of the interval
    TO   | 2DP | kPa   | Stress at the end of the interval
    A    | 5DP | m2/MN | Coefficient of compressibility a: the change of void ratio by stress; not m_v
    EDEF | 1DP | MPa   | Deformation modulus E to GOST 23908, with beta; not the constrained modulus
    """),
    meaning=verbatim("Consolidation Tests - GOST Moduli"),
)


def rows(entry: Entry) -> Iterator[Row]:
    subject, results, specimen = entry.subject, entry.subject.results, entry.subject.results["specimen"]
    plan: OedometerPlan = subject.plan
    depths_m = [depth_m for depth_m in (plan.title.sample_depth_m, plan.depth_m) if depth_m is not None]
    sample = _SAMP.row(entry.location, TOP=depths_m[0] if depths_m else None, REF=entry.sample)
    general = _CONG.row(
        sample,
        SPEC_REF=entry.reference,
        SPEC_DPTH=depths_m[-1] if depths_m else None,
        SPEC_DESC=entry.spelling.text(plan.title.soil),
        TYPE=Code("OEDOMETER", "Oedometer"),
        SDIA=plan.ring.diameter_mm,
        HIGT=plan.ring.height_mm,
        MCI=times(100, specimen["water_content"]),
        BDEN=specimen["density_t_m3"],
        DDEN=specimen["dry_density_t_m3"],
        PDEN=plan.specimen.particle_density_t_m3,
        SATR=times(100, plan.property_of("saturation")),
        IVR=results["void_ratio"],
        REM=entry.remarks(),
        METH=subject.result["standard"],
        LAB=entry.organization,
        TEST_STAT=entry.status,
        CORR="Y" if plan.ring.compliance else "N",
        DATE=subject.day,
        BETA=results["beta"],
        PSTR=times(1000, results["structural_strength_mpa"]),
    )
    increments = dict(_increments(subject, general))
    yield from (sample, general, *increments.values())
    for line in lines(subject.history):
        yield _OEDT.row(
            increments[line.step.number],
            TIME=line.tau_min,
            STRS=times(1000, line.pressure_mpa),
            DISP=line.displacement_mm,
            REM=line.remark,
        )
    intervals = [(branch, each) for branch, (_, key) in _BRANCHES.items() for each in results[key]]
    for number, (branch, each) in enumerate(intervals, 1):
        yield _OEDM.row(
            general,
            SEQ=number,
            PHAS=branch,
            FROM=each["from_mpa"] * 1000,
            TO=each["to_mpa"] * 1000,
            A=each["a_per_mpa"],
            EDEF=each["e_mpa"],
        )


def _increments(subject: Subject, general: Row) -> Iterator[tuple[int, Row]]:
    """In the order they were applied, each starting where the last ended."""
    steps = {
        step["step"]: (branch, step) for branch, (key, _) in _BRANCHES.items() for step in subject.result[key]
    }
    zero = subject.history.zero
    before: Document = {
        "pressure_mpa": (zero and zero.load_mpa) or 0.0,
        "displacement_mm": 0.0,
        "void_ratio": subject.results["void_ratio"],
    }
    for number, (branch, step) in sorted(steps.items()):
        row = _CONS.row(
            general,
            INCN=number,
            IVR=before["void_ratio"],
            INCF=step["pressure_mpa"] * 1000,
            INCE=step["void_ratio"],
            INMV=_mv_per_mpa(before, step, subject.plan.ring.height_mm),
            REM=verbatim("No closing reading") if step["displacement_mm"] is None else None,
            PHAS=branch,
            DISP=step["displacement_mm"],
            STRN=step["strain_exact"],
        )
        yield number, row
        before = step


def _mv_per_mpa(before: Document, step: Document, height_mm: float) -> float | None:
    """Over the height at the start of the increment, where GOST's strain is over the initial one.

    The small steps that find P_str move the gauges by too few divisions to give one.
    """
    start_mm: float | None = before["displacement_mm"]
    end_mm: float | None = step["displacement_mm"]
    change_mpa: float = step["pressure_mpa"] - before["pressure_mpa"]
    if start_mm is None or end_mm is None or step.get("phase") == STRUCTURAL:
        return None
    return (
        (end_mm - start_mm) / (height_mm - start_mm) / change_mpa
        if change_mpa and start_mm < height_mm
        else None
    )
