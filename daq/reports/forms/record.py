"""How a record was made: its instruments, what happened meanwhile, and how to verify it."""

import shlex
from collections.abc import Iterator
from typing import Any

from daq.core.calibration import IDENTITY, Calibration
from daq.core.events import (
    Channel,
    ChannelsAdopted,
    Dropped,
    Noted,
    Outage,
    Paused,
    Record,
    Resumed,
    RezeroBegun,
    Stopped,
)
from daq.core.quantities import format_duration
from daq.core.words import tr, verbatim
from daq.reports.case import Case, format_date
from daq.reports.document import Block, Cell, Paragraph, Table
from daq.reports.forms.parts import amount, column, number, prose, time_note, unit


def _conversion(calibration: Calibration) -> str:
    if calibration.kind == "table":
        return tr("a table; points: {count}", count=len(calibration.points))
    terms = calibration.coefficients or (calibration.offset, calibration.gain)
    if terms == (IDENTITY.offset, IDENTITY.gain):
        return tr("as the instrument shows")
    powers = ["", "·x", "·x²", "·x³", *(f"·x^{power}" for power in range(4, len(terms)))]
    written = (amount(term, form=".7g") + power for term, power in zip(terms, powers, strict=False) if term)
    return " + ".join(written).replace("+ -", "− ")


def _instrument(case: Case[Any], role: str, channel: Channel) -> list[Cell]:
    calibration = channel.calibration
    return [
        role,
        tr("{name}, read by eye", name=channel.name) if channel.by_hand else channel.source,
        unit(channel.unit),
        _conversion(calibration),
        number(calibration.accuracy),
        calibration.certificate,
        format_date(calibration.date),
        format_date(calibration.expires(case.method.calibration_valid_months)),
    ]


def instruments(case: Case[Any]) -> list[Block]:
    started, title = case.history.started, tr("Instruments and calibrations")
    if started.imported:
        text = tr(
            "The readings were imported from the file {name}, which says nothing of instruments or "
            "calibrations. Its columns: {columns}. Its SHA-256:",
            name=started.imported.name,
            columns="; ".join(channel.source for channel in started.channels.values()),
        )
        return [Paragraph(title, "heading"), Paragraph(text), Paragraph(started.imported.sha256, "command")]
    rows = [_instrument(case, role, channel) for role, channel in started.channels.items()]
    rows += [
        _instrument(case, tr("{role}, as changed", role=role), channel)
        for role, channel in case.history.channels.items()
        if channel != started.channels[role]
    ]
    columns = [
        column(tr("Role of the channel")),
        prose(tr("Source of readings")),
        column(tr("Unit of measure")),
        prose(tr("Conversion")),
        column(tr("Greatest error")),
        prose(tr("Certificate No.")),
        column(tr("Calibrated on")),
        column(tr("Valid until")),
    ]
    return [Table(title, columns, rows)]


def _told(record: Record) -> Iterator[str]:
    match record.body:
        case Outage(length_known=True, since_ms=since_ms):
            yield tr(
                "Logging resumed after an outage of {length}.",
                length=format_duration(record.at_ms - since_ms),
            )
        case Outage():
            yield tr("Logging resumed after an outage of unknown length.")
        case Noted(text=text):
            yield tr("The operator's note: {text}", text=text)
        case Paused():
            yield tr("The operator paused the test.")
        case Resumed():
            yield tr("The operator resumed the test.")
        case RezeroBegun(roles=roles):
            yield tr("The operator began to reset {roles}.", roles=", ".join(roles))
        case ChannelsAdopted(roles=roles):
            yield tr("The operator accepted new settings of {roles}.", roles=", ".join(roles))
        case Dropped(role=role, reason=reason):
            yield tr("The operator left out {role}. {reason}", role=role, reason=reason)
        case Stopped(cause="operator", reason=reason):
            yield tr("The operator stopped the test. {reason}", reason=reason)


def events(case: Case[Any]) -> list[Block]:
    records = sorted([*case.history.outages, *case.history.actions], key=lambda record: record.seq)
    rows = [[case.clock.moment(record.at_ms), text] for record in records for text in _told(record)]
    title = tr("Outages and the operator's notes")
    if not rows:
        return [Paragraph(title, "heading"), Paragraph(tr("None is on record."))]
    return [Table(title, [column(tr("Time")), prose(tr("What happened"))], rows), time_note(case)]


def fingerprint(case: Case[Any]) -> list[Block]:
    text = tr("The fingerprint stands for every record up to this test's last. To verify them, run:")
    command = verbatim(f"daq verify {shlex.quote(case.name)} --fingerprint {case.fingerprint}")
    return [
        Paragraph(tr("Fingerprint of the record"), "heading"),
        Paragraph(text),
        Paragraph(command, "command"),
    ]
