"""A vane test: IVAN, and its torque by angle."""

from collections.abc import Iterator

from daq.core.words import verbatim
from daq.exchange.outgoing.ags.entry import LOCA, Entry
from daq.exchange.outgoing.ags.groups import Code, Group, Row
from daq.exchange.outgoing.subject import times
from daq.methods.shear.vane_plan import VanePlan

_TYPES = {
    "borehole": Code("BOREHOLE", verbatim("Borehole vane")),
    "soil-mass": Code("PUSHED", verbatim("Vane pushed from the surface")),  # FIELD would be a hand-held one
}
_NM_PER_KN_CM = 10

_IVAN = Group(
    "IVAN",
    LOCA,
    verbatim("""
    DPTH* | 2DP | m
    TESN* | X
    TYPE  | PA
    IVAN  | XN  | kPa
    IVAR  | XN  | kPa
    DATE  | DT  | yyyy-mm-dd
    REM   | X
    METH  | X
    CONT  | X
    TEST_STAT | X
    SENS  | 2DP |     | Sensitivity: the peak strength over the steady one
    TMAX  | 3DP | Nm  | Peak torque, with the friction of the rods
    TSTD  | 3DP | Nm  | Steady torque, with the friction of the rods
    TROD  | 3DP | Nm  | Torque taken off for the friction of the rods
    VCON  | 1DP | cm3 | Constant of the vane, B
    """),
)
_IVAT = Group(
    "IVAT",
    _IVAN,
    verbatim("""
    SEQ* | 0DP |     | Sequence number
    ANG  | 2DP | deg | Angle of rotation
    TORQ | 3DP | Nm  | Torque
    CPLD | YN  |     | Vane coupled; N where the rods turn alone
    """),
    meaning=verbatim("In Situ Vane Tests - Torque by Angle"),
)


def rows(entry: Entry) -> Iterator[Row]:
    subject, results = entry.subject, entry.subject.results
    plan: VanePlan = subject.plan
    general = _IVAN.row(
        entry.location,
        DPTH=plan.depth_m,
        TESN=entry.reference,
        TYPE=_TYPES[plan.place],
        IVAN=times(1000, results["tau_max_mpa"]),
        IVAR=times(1000, results["tau_steady_mpa"]),
        DATE=subject.day,
        REM=entry.remarks(
            verbatim(f"Vane {plan.vane.diameter_mm:g} mm wide, {plan.vane.height_mm:g} mm high.")
        ),
        METH=subject.result["standard"],
        CONT=entry.organization,
        TEST_STAT=entry.status,
        SENS=results["sensitivity"],
        TMAX=times(_NM_PER_KN_CM, results["peak_torque_kn_cm"]),
        TSTD=times(_NM_PER_KN_CM, results["steady_torque_kn_cm"]),
        TROD=times(_NM_PER_KN_CM, results["rod_torque_kn_cm"]),
        VCON=results["constant_cm3"],
    )
    yield general
    for number, point in enumerate(results["curve"], 1):
        yield _IVAT.row(
            general,
            SEQ=number,
            ANG=point["angle_deg"],
            TORQ=point["torque_kn_cm"] * _NM_PER_KN_CM,
            CPLD="Y" if point["coupled"] else "N",
        )
