"""`daq calibrate`."""

from datetime import UTC, date, datetime
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from daq.cli import text
from daq.cli.options import Json, RigPath, UnusedData, emit
from daq.core.errors import Failure, InputError, suggest
from daq.core.quantities import format_number, parse_quantity, round_off, unit_name
from daq.core.words import tr, tr_later

_KINDS = {"linear": tr_later("linear"), "polynomial": tr_later("polynomial"), "table": tr_later("table")}


def calibrate(
    rig_path: RigPath,
    channel: Annotated[str, typer.Argument(metavar="CHANNEL")],
    table: Annotated[
        Path | None, typer.Option(metavar="FILE", help="CSV of reference [unit] and raw.")
    ] = None,
    live: Annotated[
        bool, typer.Option("--live", help="Apply each reference and type it; the raw is read.")
    ] = False,
    accuracy: Annotated[
        str | None, typer.Option(help='The greatest error allowed: "0.02 mm", or "0.5 %" of the span.')
    ] = None,
    kind: Literal["linear", "polynomial", "table"] = "linear",
    degree: Annotated[int, typer.Option(min=2, max=5, help="Of a polynomial.")] = 2,
    certificate: Annotated[str | None, typer.Option(help="Its number.")] = None,
    day: Annotated[
        str | None, typer.Option("--date", help="Of the calibration, as 2026-11-01; by default today.")
    ] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show the fit, and save nothing.")] = False,
    as_json: Json = False,
    _: UnusedData = None,
) -> None:
    """Fit a channel's calibration, show its residuals, and save it. With no points, list its history."""
    from daq.core import fitting
    from daq.settings import calibrations
    from daq.settings.rig import load_rig_uncalibrated

    rig = load_rig_uncalibrated(rig_path)
    if channel not in rig.channels:
        problem = tr("there is no channel {channel!r}", channel=channel)
        raise InputError.at(rig_path, f"{problem}; {suggest(channel, rig.channels)}")
    if table is None and not live:
        history = [
            each.model_dump(mode="json", exclude_unset=True)
            for each in calibrations.history_of(rig_path, channel)
        ]
        emit(history, as_json, _show_history)
        return
    if table and live:
        raise InputError(tr("give --table or --live, not both"))
    unit, dated = rig.channels[channel].unit, _date(day)
    source, in_force = rig.input_of(channel), rig.channels[channel].calibration
    if source and source.unit_is_open:
        raise InputError.at(rig_path, f"channels.{channel}", rig.channels[channel].unit_wanted())
    if in_force and in_force.date and dated < in_force.date and not dry_run:
        problem = tr(
            "{day} is before {last}, the date of the one in force; check it", day=dated, last=in_force.date
        )
        raise InputError.at("--date", problem)
    _accuracy(accuracy, unit, span=1)  # before the operator has spent an hour on the points
    if table:
        from daq.exchange.certificate import read_points

        points = read_points(table, unit, rig.raw_unit_of(channel), lambda note: typer.echo(note, err=True))
    else:
        from daq.cli.live_points import take_points

        points = take_points(rig, channel, lambda taken: fitting.check_points(taken, kind, degree))
    references = [point.reference for point in points] or [0]
    allowed = _accuracy(accuracy, unit, max(references) - min(references))
    try:
        found = fitting.fit(points, kind, degree, allowed)
    except ValueError as error:
        raise InputError.at(table or tr("the set of points"), error) from None
    papers = {"unit": unit, "measured": points, "date": dated, "certificate": certificate}
    entry = calibrations.Entry.model_validate(found.calibration.model_dump(exclude_unset=True) | papers)
    accepted = found.greatest_residual <= allowed * (1 + 1e-9)
    saved = calibrations.save(rig_path, channel, entry) if accepted and not dry_run else None
    document = {
        "channel": channel,
        "unit": unit,
        "calibration": entry.model_dump(mode="json", exclude_unset=True, exclude={"unit", "measured"}),
        "points": [p._asdict() | {"residual": r} for p, r in zip(points, found.residuals, strict=True)],
        "greatest_residual": found.greatest_residual,
        "hysteresis": found.hysteresis,
        "accepted": accepted,
        "saved": saved and str(saved),
    }
    emit(document, as_json, _show_fit)
    if not accepted:
        raise Failure(
            tr(
                "Refused, and nothing is saved: a point is {residual:.3g} {unit} off, "
                "and {allowed:.3g} is allowed. Check that point, try another --kind, "
                "or repair the instrument.",
                residual=found.greatest_residual,
                unit=unit_name(unit),
                allowed=allowed,
            )
        )


def _date(typed: str | None) -> date:
    today = datetime.now(UTC).astimezone().date()
    try:
        day = date.fromisoformat(typed) if typed else today
    except ValueError:
        raise InputError(tr("--date: {typed!r} is not a date; write it as 2026-11-01", typed=typed)) from None
    if day > today:
        raise InputError(tr("--date: {day} is yet to come; give the day of the calibration", day=day))
    return day


def _accuracy(typed: str | None, unit: str, span: float) -> float:
    if typed is None:
        problem = tr('is missing; state the greatest error allowed, as "0.5 %" or "0.02 {unit}"', unit=unit)
        raise InputError.at("--accuracy", problem)
    try:
        amount = parse_quantity(typed, "%" if "%" in typed else unit)
    except ValueError as error:
        raise InputError.at("--accuracy", error) from None
    if amount <= 0:
        raise InputError(tr("--accuracy: must be more than zero"))
    return round_off(amount * span / 100) if "%" in typed else amount


def _show_fit(fit: dict[str, Any]) -> None:
    unit, calibration = unit_name(fit["unit"]), fit["calibration"]
    rows = [
        (
            *(format_number(point[key], ".7g") for key in ("reference", "raw")),
            format_number(point["residual"], ".4f"),
            tr("too far") if abs(point["residual"]) > calibration["accuracy"] * (1 + 1e-9) else "",
        )
        for point in fit["points"]
    ]
    heads = tr("Reference, {unit}", unit=unit), tr("Raw"), tr("Residual, {unit}", unit=unit), ""
    text.table([heads, *rows], indent="  ")
    # As the calibration file has them.
    terms = [f"{key} {calibration[key]}" for key in ("gain", "offset", "coefficients") if key in calibration]
    print()
    print(tr("Fit: {terms}", terms=", ".join([tr(_KINDS[calibration["kind"]]), *terms])))
    print(
        tr(
            "Greatest residual: {residual:.3g} {unit}, of {allowed:.3g} allowed",
            residual=fit["greatest_residual"],
            unit=unit,
            allowed=calibration["accuracy"],
        )
    )
    if fit["hysteresis"] is not None:
        print(tr("Hysteresis: {hysteresis:.3g} {unit}", hysteresis=fit["hysteresis"], unit=unit))
    else:
        print(tr("Hysteresis: not measured; take the points going up and then coming down."))
    if calibration["kind"] == "table":
        print(tr("A table passes through its points, so its residuals show only how repeats differ."))
    if fit["saved"]:
        print(tr("Saved in {saved}. It applies from the daemon's next start.", saved=fit["saved"]))


def _show_history(entries: list[dict[str, Any]]) -> None:
    if not entries:
        print(tr("No history. Give --table or --live."))
        return
    rows = [
        (
            each.get("date") or "–",
            tr(_KINDS[each["kind"]]),
            each.get("certificate") or "–",
            format_number(each.get("accuracy"), ""),
            unit_name(each["unit"]),
        )
        for each in entries
    ]
    text.table([(tr("Date"), tr("Kind"), tr("Certificate"), tr("Accuracy"), tr("Unit")), *rows])
