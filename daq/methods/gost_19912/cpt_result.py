"""The result of a static sounding: 5.5."""

from collections.abc import Iterator, Sequence
from statistics import median
from typing import Any

from daq.core.history import History
from daq.core.quantities import rounded, unit_name
from daq.core.sounding import DEPTH, ROW, ZERO_AFTER, ZERO_BEFORE
from daq.core.words import tr
from daq.methods import soundings
from daq.methods.deviations import Deviation, dropped_channels
from daq.methods.gost_19912.cpt import FORCES, SLEEVE, TILTS, inclination_deg
from daq.methods.gost_19912.cpt_plan import PACE, WIDEST_INTERVAL_M, CptPlan
from daq.methods.gost_19912.tables import TABLE_1
from daq.methods.method import Outcome
from daq.methods.roles import present
from daq.methods.wording import name_ranges

_MAST_DEG = 2  # 5.3.3
_NAMES = {"qc_mpa": ("q_c", "MPa"), "fs_kpa": ("f_s", "kPa"), "qs_kn": ("Q_s", "kN")}
Row = dict[str, Any]


def evaluate(plan: CptPlan, history: History) -> Outcome:
    rows = [_row(plan, history, each.values) for each in history.observed[ROW]]
    before, after = (plan.probe.resistances(history.last(what)) for what in (ZERO_BEFORE, ZERO_AFTER))
    drifts = {
        key: None if zero is None or (last := after[key]) is None else rounded(last - zero, 5)
        for key, zero in before.items()
    }
    results = {
        "rows": rows,
        "depth_m": rows[-1]["depth_m"] if rows else None,
        "zero_drift": drifts | {"pore_pressure_kpa": soundings.drift(history, "pore_pressure")},
        "cone_area_cm2": round(plan.probe.cone_cm2, 4),
        "sleeve_area_cm2": rounded(plan.probe.sleeve_cm2, 4),
    }
    summary = tr("No rows")
    if rows:
        qc_mpa = [row["qc_mpa"] for row in rows]
        summary = tr(
            "{count} rows to {depth_m:.2f} m; q_c from {least_mpa:.2f} to {most_mpa:.2f} MPa",
            count=len(rows),
            depth_m=rows[-1]["depth_m"],
            least_mpa=min(qc_mpa),
            most_mpa=max(qc_mpa),
        )
    deviations = [
        *soundings.extent(plan, history, rows, "5.4.6"),
        *soundings.gaps(history, plan.predrilled_m, max(plan.interval_m or 0, WIDEST_INTERVAL_M), "5.4.4"),
        *soundings.speed(history, PACE, "5.4.5"),
        *soundings.zeros(history, present(history.channels, FORCES), "5.2.6"),
        *_drift(rows, drifts),
        *_beyond_ranges(plan, history, rows),
        *dropped_channels(history, "5.2.1"),
    ]
    if (tilt_deg := inclination_deg(history.last(ZERO_BEFORE)) or 0) > _MAST_DEG:
        text = tr("The probe started {tilt_deg:.1f}° off the vertical, and 2° is allowed.", tilt_deg=tilt_deg)
        deviations.append(Deviation("inclination", "5.3.3", text))
    return Outcome({}, results, summary, deviations)


def _row(plan: CptPlan, history: History, values: dict[str, float]) -> Row:
    row = {"depth_m": values[DEPTH], **plan.probe.resistances(values)}
    if "pore_pressure" in history.channels:
        row["pore_pressure_kpa"] = values.get("pore_pressure")
    if any(role.startswith("inclination") for role in history.channels):
        whole = "inclination" in values or all(role in values for role in TILTS if role in history.channels)
        row["inclination_deg"] = inclination_deg(values) if whole else None  # one axis is only a part
    return {key: rounded(value, 5) for key, value in row.items()}


def _drift(rows: Sequence[Row], drifts: dict[str, float | None]) -> Iterator[Deviation]:
    """5.2.6 allows 10 % of a value, and 5 % of the greatest."""
    for key, drift in drifts.items():
        values = [row[key] for row in rows if row[key] is not None]
        if drift and values and abs(drift) > min(0.1 * median(values), 0.05 * max(values)):
            name, unit = _NAMES[key]
            text = tr(
                "The zero of {name} moved by {drift:+.3g} {unit}.",
                name=name,
                drift=drift,
                unit=unit_name(unit),
            )
            yield Deviation("zero_drift", "5.2.6", text)


def _beyond_ranges(plan: CptPlan, history: History, rows: Sequence[Row]) -> Iterator[Deviation]:
    for key, (name, unit) in _NAMES.items():
        depths_m = [row["depth_m"] for row in rows if key in row and row[key] is None]
        if depths_m and present(history.channels, SLEEVE if key == "fs_kpa" else ["total_force"]):
            where = name_ranges([(depths_m[0], depths_m[-1])], ".2f", "m")
            text = tr(
                "{count} row(s) within {ranges} have no {name}.", count=len(depths_m), ranges=where, name=name
            )
            yield Deviation("values_missing", "5.4.4", text)
        greatest = max((row.get(key) or 0 for row in rows), default=0)
        if plan.rig_class and greatest > (allowed := getattr(TABLE_1[plan.rig_class], key)):
            text = tr(
                "{name} came to {greatest:.3g} {unit}, and this class of rig measures {allowed:g}.",
                name=name,
                greatest=greatest,
                unit=unit_name(unit),
                allowed=allowed,
            )
            yield Deviation("applicability", "5.2.2, table 1", text)
