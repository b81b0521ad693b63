"""Samples as CSV."""

import csv
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from typing import TextIO

from daq.core.errors import InputError, suggest
from daq.core.events import LoggingStarted
from daq.core.quantities import iso_time
from daq.core.samples import Sample
from daq.core.words import tr
from daq.exchange.outgoing.cells import inert
from daq.journal.archive import Archive, Journal
from daq.journal.blocks import END_SEQ

HEADER = ("rig", "seq", "time", "channel", "raw", "value", "unit", "quality")


@dataclass(frozen=True)
class Selection:
    test: str | None = None
    rig: str | None = None
    channels: Collection[str] = ()
    since: datetime | None = None
    until: datetime | None = None


def write_samples(archive: Archive, selection: Selection, out: TextIO) -> None:
    _check_names(archive, selection)
    spans: list[tuple[Journal, int, int]] = [
        (journal, journal.shared_seq + 1, END_SEQ) for journal in archive.journals
    ]
    channels = set(selection.channels)
    if selection.test is not None:
        test = archive.find(selection.test)
        end = None if test.started.imported else test.end()
        spans = [(test.journal, test.opening.seq, end.seq if end else END_SEQ)]
        if not test.started.imported:  # which has a journal to itself
            channels = channels or {channel.name for channel in test.started.channels.values()}
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(HEADER)
    for span in spans:
        writer.writerows(_rows(*span, channels, selection))


def _check_names(archive: Archive, selection: Selection) -> None:
    """A mistyped name would give an empty file that looks like an answer."""
    openings = [
        record.body
        for journal in archive.journals
        for record in journal.store.events(journal.id, kind=LoggingStarted)
        if isinstance(record.body, LoggingStarted)
    ]
    rigs = sorted({opening.rig for opening in openings})
    if selection.rig is not None and selection.rig not in rigs:
        raise InputError(
            tr(
                "--rig: {store} has no rig {name!r}; {remedy}",
                store=archive.name,
                name=selection.rig,
                remedy=suggest(selection.rig, rigs),
            )
        )
    known = sorted({channel.name for opening in openings for channel in opening.channels})
    for name in selection.channels:
        if name not in known:
            raise InputError(
                tr(
                    "--channel: {store} has no channel {name!r}; {remedy}",
                    store=archive.name,
                    name=name,
                    remedy=suggest(name, known),
                )
            )


def _rows(
    journal: Journal, first_seq: int, last_seq: int, channels: Collection[str], selection: Selection
) -> Iterator[tuple[object, ...]]:
    since_ms = selection.since.timestamp() * 1000 if selection.since else -float("inf")
    until_ms = selection.until.timestamp() * 1000 if selection.until else float("inf")
    cell = cache(inert)  # a few names, in millions of rows
    opening = journal.store.opening(journal.id, first_seq)
    rig, units = _rig_and_units(opening and opening.body)
    for seq, _, utc_ms, body, _ in journal.records(first_seq, last_seq):
        if isinstance(body, LoggingStarted):
            rig, units = _rig_and_units(body)
        elif (
            isinstance(body, Sample)
            and selection.rig in (None, rig)
            and (not channels or body.channel in channels)
            and since_ms <= utc_ms < until_ms
        ):
            yield (
                cell(rig),
                seq,
                iso_time(utc_ms),
                cell(body.channel),
                body.raw,
                body.value,
                cell(units.get(body.channel, "")),
                body.quality,
            )


def _rig_and_units(opening: object) -> tuple[str, dict[str, str]]:
    return (
        (opening.rig, {channel.name: channel.unit for channel in opening.channels})
        if isinstance(opening, LoggingStarted)
        else ("", {})
    )
