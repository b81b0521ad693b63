"""The result of a vane test: 2.5."""

from collections.abc import Iterator
from typing import Any

from daq.core.history import History
from daq.core.quantities import rounded
from daq.methods.deviations import Deviation, dropped_channels, speed_deviations
from daq.methods.method import Outcome
from daq.methods.shear.curve import PEAK, POINT, no_peak, peak_of, track
from daq.methods.shear.vane import RODS, RODS_POINT, STEADY, TORQUE, TURN_DEG, ZERO
from daq.methods.shear.vane_plan import FAST, SLOW, VanePlan
from daq.methods.soil import CLAYEY


def structural_strength(sensitivity: float) -> str:
    """Table 3."""
    ratio = round(sensitivity, 2)
    return "none" if ratio <= 1 else "low" if ratio <= 2 else "medium" if ratio <= 5 else "high"


def evaluate(plan: VanePlan, history: History) -> Outcome:
    peak = peak_of(history)
    greatest, steady = peak["value"] if peak else None, history.last(STEADY).get(TORQUE)
    rods = history.last(RODS).get(TORQUE) if plan.measures_rods else plan.rod_torque_kn_cm or 0.0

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
        "peak_angle_deg": rounded(peak["position"] if peak else None, 2),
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
    parts = [f"{name} = {tau:.4f} MPa" for name, tau in (("τ_max", tau_max), ("τ_steady", tau_steady)) if tau]
    if sensitivity:
        parts.append(f"sensitivity {sensitivity:.1f} ({results['structural_strength']})")
    deviations = [
        *no_peak(history, "torque", "kN*cm", "2.4.1"),
        *_of_turns(plan, history),
        *_of_speed(history),
        *dropped_channels(history, "2.2.1"),
    ]
    if steady is not None and rods and steady - rods < 0.5 * steady - 1e-9:
        text = f"The rods take {rods:.3g} of the steady {steady:.3g} kN*cm, over half: test in a borehole."
        deviations.append(Deviation("rod_friction", "2.4.4", text))
    if abs(zero := history.last(ZERO).get(TORQUE, 0)) > plan.vane.error_kn_cm:
        text = f"The torque showed {zero:.3g} kN*cm at the start, and counts from there."
        deviations.append(Deviation("zero_under_load", "2.3.5", text))
    return Outcome({}, results, "; ".join(parts) or "No shear strength", deviations)


def _of_turns(plan: VanePlan, history: History) -> Iterator[Deviation]:
    for what, clause, name in ((STEADY, "2.4.1", "vane"), (RODS, "2.4.3", "rods")):
        found = history.last(what)
        if not history.ended or (what == RODS and not plan.measures_rods):
            continue
        if TORQUE not in found and what == STEADY:
            yield Deviation(
                "no_steady_torque", clause, "No full turn followed the peak, so there is no τ_steady."
            )
        elif TORQUE not in found:
            remedy = " In a file, put `rods` in a column `mark` where that begins." * bool(
                history.started.imported
            )
            text = f"The rods were not turned alone for a full turn, so there is no M_0, and no τ.{remedy}"
            yield Deviation("no_rod_friction", clause, text)
        elif found["turns"] < 1.95:
            yield Deviation(
                "too_few_turns", clause, f"The {name} made {found['turns']:.1f} turns, and two are needed."
            )
        elif not found["steady"]:
            yield Deviation(
                "not_stabilized", clause, f"The torque of the {name} was still changing in the last turn."
            )


def _of_speed(history: History) -> Iterator[Deviation]:
    """Up to the peak, and over each last turn. Between the two the operator is speeding up."""
    peak_deg = history.last(PEAK).get("position", 0.0)
    slow = [point for point in track(history)[1:] if point[1] <= peak_deg + SLOW.baseline / 2]
    yield from speed_deviations(SLOW, slow, ".0f", "deg", "2.4.1")
    for points, what, clause in ((POINT, STEADY, "2.4.1"), (RODS_POINT, RODS, "2.4.3")):
        if TORQUE in (found := history.last(what)):
            last_turn = [point for point in track(history, points) if point[1] >= found["end_deg"] - TURN_DEG]
            yield from speed_deviations(FAST, last_turn, ".0f", "deg", clause)
