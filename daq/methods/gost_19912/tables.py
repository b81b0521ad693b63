"""Tables 1, 2 and 4, and apps. Д and Е."""

from bisect import bisect_left
from collections.abc import Sequence
from typing import Literal, NamedTuple

from daq.core.words import tr, tr_later
from daq.methods.soil import CLAYEY, SANDS, Kind

RigClass = Literal["light", "medium", "heavy"]
_CLASS_NAMES = {"light": tr_later("light"), "medium": tr_later("medium"), "heavy": tr_later("heavy")}


class StaticRig(NamedTuple):
    force_kn: float | None  # the heavy rig's is "over 100"
    qc_mpa: float
    fs_kpa: float
    qs_kn: float


TABLE_1 = {
    "light": StaticRig(50, 10, 100, 10),
    "medium": StaticRig(100, 30, 200, 30),
    "heavy": StaticRig(None, 50, 500, 60),
}
ENERGY_N_PER_CM = {"light": 280, "medium": 1120, "heavy": 2800}  # table 2
_GREATEST_PD_MPA = {"light": 0.7, "medium": 17.5}

_DEPTHS_M = (0.5, 1.5, 4.0, 8.0, 12.0, 16.0, 20.0)  # each row is over one, and up to the next
_K1 = {
    "light": (0.49, 0.43, 0.37, 0.32, 0.28, 0.25),
    "medium": (0.62, 0.56, 0.48, 0.42, 0.37, 0.34),
    "heavy": (0.72, 0.64, 0.57, 0.51, 0.46, 0.42),
}
_K2_SANDY = (1.00, 0.92, 0.84, 0.76, 0.68, 0.60)
_K2_CLAYEY = (1.00, 0.83, 0.75, 0.67, 0.59, 0.50)
_K3 = (0.74, 0.72, 0.70, 0.68, 0.65, 0.62)


def _at(column: Sequence[float], depth_m: float) -> float | None:
    row = bisect_left(_DEPTHS_M, round(depth_m, 4))
    return column[row - 1] if 0 < row < len(_DEPTHS_M) else None


def k1(rig: RigClass, depth_m: float) -> float | None:
    return _at(_K1[rig], depth_m)


def k2(kind: Kind | None, depth_m: float) -> float | None:
    either = depth_m <= _DEPTHS_M[1]  # the first row is the same for both
    return (
        _at(_K2_SANDY, depth_m)
        if either or kind in SANDS
        else _at(_K2_CLAYEY, depth_m)
        if kind in CLAYEY
        else None
    )


def k3(depth_m: float) -> float | None:
    return _at(_K3, depth_m)


def class_name(rig: str) -> str:
    return tr(_CLASS_NAMES[rig])


def class_for(pd_mpa: float) -> str:
    """Table 2."""
    return next((rig for rig, greatest in _GREATEST_PD_MPA.items() if pd_mpa <= greatest), "heavy")
