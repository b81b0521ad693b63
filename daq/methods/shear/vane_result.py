"""The result of a vane test: 2.5."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from daq.core.history import History
from daq.core.quantities import rounded
from daq.core.words import tr, tr_later
from daq.methods.deviations import Deviation, dropped_channels, speed_deviations
from daq.methods.method import Outcome
from daq.methods.shear.curve import PEAK, POINT, no_peak, passed_over, peak_of, track
from daq.methods.shear.vane import RODS, RODS_POINT, STEADY, TORQUE, TURN_DEG, ZERO
from daq.methods.shear.vane_dial import DIAL, ROLES
from daq.methods.shear.vane_plan import FAST, SLOW, VanePlan
from daq.methods.soil import CLAYEY

_FEWEST_TURNS = 1.95
_SENSITIVITIES = {  # by structural strength
    "none": tr_later("sensitivity {ratio:.1f} (none)"),
    "low": tr_later("sensitivity {ratio:.1f} (low)"),
    "medium": tr_later("sensitivity {ratio:.1f} (medium)"),
    "high": tr_later("sensitivity {ratio:.1f} (high)"),
}
_NONE_SEEN = tr_later("No torque that moved the soil is on record.")
_GREATEST_SEEN = tr_later("The greatest torque seen was {greatest:.4g} kN*cm.")


def structural_strength(sensitivity: float) -> str:
    """Table 3."""
    ratio = round(sensitivity, 2)
    return "none" if ratio <= 1 else "low" if ratio <= 2 else "medium" if ratio <= 5 else "high"


class _Torques(NamedTuple):
    """In kN*cm."""

    greatest: float | None
    steady: float | None
    rods: float | None
    peak_deg: float | None
    deviations: list[Deviation]


def _of_dial(plan: VanePlan, history: History) -> _Torques:
    """Formulas 2 to 4."""
    shown_cm, constant_kn = history.last(DIAL), plan.device_constant_kn or 0.0
    greatest, steady, rods = (constant_kn * shown_cm[role] if role in shown_cm else None for role in ROLES)
    found = [_unchecked()]
    if history.ended and (absent := [role for role in history.channels if role not in shown_cm]):
        text = tr("There is no reading of {roles}.", roles=", ".join(absent))
        found.append(Deviation("no_reading", "2.4.1", text))
    return _Torques(greatest, steady, rods, None, found)


def _of_three_rows(plan: VanePlan, history: History) -> _Torques | None:
    """A file with a row for the peak, a lower one a turn or more later, and at most one for the rods."""
    vane = [each.values for each in history.observed[POINT] if each.values["position"] > 0]
    rods = [each.values["value"] for each in history.observed[RODS_POINT]]
    if not history.started.imported or len(vane) != 2 or len(rods) > 1:
        return None
    peak, steady = vane
    if steady["position"] < peak["position"] + TURN_DEG or steady["value"] > peak["value"]:
        return None
    found = [_unchecked(), *(_of_rod_turns(history) if plan.measures_rods and not rods else ())]
    return _Torques(peak["value"], steady["value"], rods[0] if rods else None, peak["position"], found)


def _unchecked() -> Deviation:
    text = tr(
        "Only single readings are on record, so the speed and the steadiness of the torque are not checked."
    )
    return Deviation("speed_unknown", "2.4.1", text)


def _of_curve(plan: VanePlan, history: History) -> _Torques:
    peak = peak_of(history) or {}
    found = [
        *no_peak(history, _NONE_SEEN, _GREATEST_SEEN, "2.4.1"),
        *passed_over(history, "kN*cm", "deg", "2.4.1"),
        *(_of_vane_turns(history) if history.ended else ()),
        *(_of_rod_turns(history) if history.ended and plan.measures_rods else ()),
        *_of_speed(history),
    ]
    steady, rods = (history.last(what).get(TORQUE) for what in (STEADY, RODS))
    return _Torques(peak.get("value"), steady, rods, peak.get("position"), found)


def evaluate(plan: VanePlan, history: History) -> Outcome:
    by_dial = TORQUE not in history.channels
    greatest, steady, rods, peak_deg, deviations = (
        _of_dial(plan, history) if by_dial else _of_three_rows(plan, history) or _of_curve(plan, history)
    )
    if not plan.measures_rods:
        rods = plan.rod_torque_kn_cm or 0.0

    def tau_mpa(torque_kn_cm: float | None) -> float | None:
        """Formulas 5 and 6, which give kN/cm²."""
        if torque_kn_cm is None or rods is None or torque_kn_cm <= rods:
            return None
        return (torque_kn_cm - rods) / plan.vane.constant_cm3 * 10

    tau_max, tau_steady = tau_mpa(greatest), tau_mpa(steady)
    sensitivity = tau_max / tau_steady if tau_max and tau_steady else None  # formula 7
    fluid = plan.soil and plan.soil.kind in CLAYEY and (plan.soil.liquidity_index or 0) > 1
    results: dict[str, Any] = {
        "tau_max_mpa": rounded(tau_max, 7),
        "tau_steady_mpa": rounded(tau_steady, 7),
        "sensitivity": rounded(sensitivity, 4),
        "structural_strength": sensitivity and structural_strength(sensitivity),
        "c_mpa": rounded(tau_max, 7) if fluid else None,  # 2.5.4
        "peak_torque_kn_cm": rounded(greatest, 4),
        "peak_angle_deg": rounded(peak_deg, 2),
        "steady_torque_kn_cm": rounded(steady, 4),
        "rod_torque_kn_cm": rounded(rods, 4),
        "constant_cm3": round(plan.vane.constant_cm3, 1),
        "curve": [
            {
                "angle_deg": each.values["position"],
                "torque_kn_cm": each.values["value"],
                "coupled": what == POINT,
            }
            for what in (POINT, RODS_POINT)
            for each in history.observed[what]
        ],
    }
    if by_dial:
        results |= {f"{role}_cm": rounded(history.last(DIAL).get(role), 4) for role in ROLES}
        results["device_constant_kn"] = plan.device_constant_kn
    parts = []
    if tau_max:
        parts.append(tr("τ_max = {tau_max:.4f} MPa", tau_max=tau_max))
    if tau_steady:
        parts.append(tr("τ_steady = {tau_steady:.4f} MPa", tau_steady=tau_steady))
    if sensitivity:
        parts.append(tr(_SENSITIVITIES[results["structural_strength"]], ratio=sensitivity))
    deviations += dropped_channels(history, "2.2.1")
    if steady is not None and rods and steady - rods < 0.5 * steady - 1e-9:
        text = tr(
            "The rods take {rods:.3g} of the steady {steady:.3g} kN*cm, over half: test in a borehole.",
            rods=rods,
            steady=steady,
        )
        deviations.append(Deviation("rod_friction", "2.4.4", text))
    if history.observed[POINT] and not (history.started.imported or history.observed[ZERO]):
        text = tr("The vane was turned before the torque had answered, so no zero is taken off it.")
        deviations.append(Deviation("no_zero", "2.3.5", text))
    if abs(zero := history.last(ZERO).get(TORQUE, 0)) > plan.vane.error_kn_cm:
        text = tr("The torque showed {zero:.3g} kN*cm at the start, and counts from there.", zero=zero)
        deviations.append(Deviation("zero_under_load", "2.3.5", text))
    return Outcome({}, results, "; ".join(parts) or tr("No shear strength"), deviations)


def _of_vane_turns(history: History) -> Iterator[Deviation]:
    found = history.last(STEADY)
    if TORQUE not in found:
        text = tr("No full turn followed the peak, so there is no τ_steady.")
        yield Deviation("no_steady_torque", "2.4.1", text)
    elif found["turns"] < _FEWEST_TURNS:
        text = tr("The vane made {turns:.1f} turns, and two are needed.", turns=found["turns"])
        yield Deviation("too_few_turns", "2.4.1", text)
    elif not found["steady"]:
        text = tr("The torque of the vane was still changing in the last turn.")
        yield Deviation("not_stabilized", "2.4.1", text)


def _of_rod_turns(history: History) -> Iterator[Deviation]:
    found = history.last(RODS)
    if TORQUE not in found:
        text = tr("The rods were not turned alone for a full turn, so there is no M_0, and no τ.")
        if history.started.imported:
            text += " " + tr("In a file, put `rods` in a column `mark` where that begins.")
        yield Deviation("no_rod_friction", "2.4.3", text)
    elif found["turns"] < _FEWEST_TURNS:
        text = tr("The rods made {turns:.1f} turns, and two are needed.", turns=found["turns"])
        yield Deviation("too_few_turns", "2.4.3", text)
    elif not found["steady"]:
        text = tr("The torque of the rods was still changing in the last turn.")
        yield Deviation("not_stabilized", "2.4.3", text)


def _of_speed(history: History) -> Iterator[Deviation]:
    """Up to the peak, and over each last turn. Between the two the operator is speeding up."""
    peak_deg = history.last(PEAK).get("position", 0.0)
    slow = [point for point in track(history)[1:] if point[1] <= peak_deg + SLOW.baseline / 2]
    yield from speed_deviations(SLOW, slow, ".0f", "deg", "2.4.1")
    for points, what, clause in ((POINT, STEADY, "2.4.1"), (RODS_POINT, RODS, "2.4.3")):
        if TORQUE in (found := history.last(what)):
            last_turn = [point for point in track(history, points) if point[1] >= found["end_deg"] - TURN_DEG]
            yield from speed_deviations(FAST, last_turn, ".0f", "deg", clause)
