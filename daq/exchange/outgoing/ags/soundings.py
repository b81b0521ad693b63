"""A static sounding, SCPG and SCPT; and a dynamic one, DPRG and DPRB."""

from collections.abc import Iterator, Sequence

from daq.core.sounding import DEPTH
from daq.core.words import verbatim
from daq.exchange.outgoing import cone
from daq.exchange.outgoing.ags.entry import LOCA, Entry
from daq.exchange.outgoing.ags.groups import Code, Group, Row, Value
from daq.exchange.outgoing.subject import times
from daq.methods.gost_19912.blows import ROD_TORQUE
from daq.methods.method import Document

# A plan does not say whether a cone is electric, and no hammer of table 2 is one of the standard list.
_PROBES = {
    "I": Code("GOST-I", verbatim("Type I probe to GOST 19912: cone and mantle")),
    "II": Code("GOST-II", verbatim("Type II probe to GOST 19912: cone and friction sleeve")),
}
_PIEZOCONE = Code("PC", verbatim("Piezo cone"))
_HAMMERS_KG_MM = {"light": (30, 400), "medium": (60, 800), "heavy": (120, 1000)}

_SCPG = Group(
    "SCPG",
    LOCA,
    verbatim("""
    TESN* | X
    TYPE  | PA
    CSA   | 2DP | cm2
    REM   | X
    CONT  | X
    METH  | X
    DATE  | DT  | yyyy-mm-dd | Test date
    SLVA  | 2DP | cm2        | Area of the friction sleeve
    PDRL  | 2DP | m          | Pre-drilled depth
    """),
)
_SCPT = Group(
    "SCPT",
    _SCPG,
    verbatim("""
    DPTH* | 2DP | m
    RES   | 4DP | MPa
    FRES  | 6DP | MPa
    PWP1  | 6DP | MPa
    PWP2  | 6DP | MPa
    PWP3  | 6DP | MPa
    SLP1  | 4DP | deg
    SLP2  | 4DP | deg
    INCL  | 4DP | deg | Resultant inclination from the vertical
    QS    | 3DP | kN  | Total side friction Q_s of a type I probe
    """),
)
_DPRG = Group(
    "DPRG",
    LOCA,
    verbatim("""
    TESN* | X
    DATE  | DT  | yyyy-mm-dd
    TYPE  | PA
    METH  | X
    MASS  | 1DP | kg
    DROP  | 0DP | mm
    REM   | X
    CONT  | X
    TEST_STAT | X
    """),
)
_DPRB = Group(
    "DPRB",
    _DPRG,
    verbatim("""
    DPTH* | 2DP | m
    BLOW  | 0DP
    CBLW  | 0DP
    TORQ  | 1DP | Nm
    INC   | 1DP | mm
    REM   | X
    K1    | 2DP |     | Factor K1 for the loss of energy in the blow and the rods
    K2    | 2DP |     | Factor K2 for the friction of the rods
    PD    | 3DP | MPa | Conventional dynamic resistance p_d to GOST 19912
    """),
)
_DPRM = Group(
    "DPRM",
    _DPRG,
    verbatim("""
    TOP* | 2DP | m   | Depth to the top of the interval
    BASE | 3DP | m   | Depth to the base of the interval
    PD   | 3DP | MPa | Mean of p_d by thickness
    """),
    meaning=verbatim("Dynamic Probe Tests - Mean Resistance"),
)


def static_rows(entry: Entry) -> Iterator[Row]:
    subject, probe = entry.subject, entry.subject.plan.probe
    general = _SCPG.row(
        entry.location,
        TESN=entry.reference,
        TYPE=_PIEZOCONE if "pore_pressure" in subject.history.channels else _PROBES[probe.type],
        CSA=probe.cone_cm2,
        REM=entry.remarks(verbatim(f"Probe of type {probe.type}."), *cone.remarks(subject)),
        CONT=entry.organization,
        METH=subject.result["standard"],
        DATE=subject.day,
        SLVA=probe.sleeve_cm2 if probe.type == "II" else None,
        PDRL=subject.plan.predrilled_m or None,
    )
    yield general
    for scan in cone.scans(subject):
        yield _SCPT.row(
            general,
            DPTH=scan["depth_m"],
            RES=scan["qc_mpa"],
            FRES=scan.get("fs_mpa"),
            PWP1=scan.get("u1_mpa"),
            PWP2=scan.get("u2_mpa"),
            PWP3=scan.get("u3_mpa"),
            SLP1=scan.get("inclination_x_deg", scan.get("inclination_deg")),
            SLP2=scan.get("inclination_y_deg"),
            INCL=scan.get("inclination_deg"),
            QS=scan.get("qs_kn"),
        )


def dynamic_rows(entry: Entry) -> Iterator[Row]:
    subject, rig = entry.subject, entry.subject.plan.rig_class
    mass_kg, drop_mm = _HAMMERS_KG_MM[rig]
    general = _DPRG.row(
        entry.location,
        TESN=entry.reference,
        DATE=subject.day,
        TYPE=Code(f"GOST-{rig.upper()}", verbatim(f"Dynamic probe to GOST 19912, {rig} rig")),
        METH=subject.result["standard"],
        MASS=mass_kg,
        DROP=drop_mm,
        REM=entry.remarks(
            verbatim("Mass and drop are the standard's for this class of rig."),
            verbatim("An increment is a set of blows, so its length varies."),
        ),
        CONT=entry.organization,
        TEST_STAT=entry.status,
    )
    yield general
    yield from _increments(entry, general)
    for interval in subject.results["intervals"]:
        yield _DPRM.row(general, TOP=interval["from_m"], BASE=interval["to_m"], PD=interval["pd_mpa"])


def _increments(entry: Entry, general: Row) -> Iterator[Row]:
    """The key is the depth where a set began, which a set that gained nothing shares with the next."""
    by_start: dict[float, list[Document]] = {}
    unknown_from_m = []  # where the count of blows is broken
    for each in entry.subject.results["rows"]:
        if each["blows"] is None:
            unknown_from_m.append(each["depth_m"])
        if each["from_m"] is not None:
            by_start.setdefault(round(each["from_m"], 4), []).append(each)
    torques = [each.values for each in entry.subject.history.observed[ROD_TORQUE]]
    total, above_m = 0, -1.0
    for start_m, sets in by_start.items():
        end_m, counts = sets[-1]["depth_m"], [each["blows"] for each in sets]
        total += sum(filter(None, counts))
        measured = [each[ROD_TORQUE] for each in torques if above_m < each[DEPTH] <= end_m]
        yield _DPRB.row(
            general,
            DPTH=start_m,
            BLOW=None if None in counts else sum(counts),
            CBLW=None if unknown_from_m and unknown_from_m[0] <= end_m else total,
            TORQ=times(10, max(measured, default=None)),
            INC=sum(each["set_cm"] for each in sets) * 10,
            **_resistance(sets),
        )
        above_m = end_m


def _resistance(sets: Sequence[Document]) -> dict[str, Value]:
    if len(sets) == 1:
        return {"K1": sets[0]["k1"], "K2": sets[0]["k2"], "PD": sets[0]["pd_mpa"]}
    return {"REM": verbatim(f"Several sets began here: {'; '.join(map(_described, sets))}")}


def _described(one: Document) -> str:
    blows = "uncounted" if one["blows"] is None else one["blows"]
    resistance = "" if one["pd_mpa"] is None else verbatim(f", p_d {one['pd_mpa']:.3f} MPa")
    return verbatim(f"{blows} blows for {one['set_cm'] * 10:.1f} mm{resistance}")
