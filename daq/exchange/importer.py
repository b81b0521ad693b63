"""Runs a method over readings taken elsewhere, and stores them as a journal of their own."""

import itertools
import uuid
from collections.abc import Iterator
from pathlib import Path

from daq import __version__
from daq.core.errors import InputError
from daq.core.events import (
    Channel,
    Confirmed,
    Event,
    ImportedFile,
    LoggingStarted,
    Record,
    Stopped,
    TestStarted,
)
from daq.core.samples import Quality, Sample
from daq.exchange.readings import Readings, Row
from daq.journal import folder
from daq.journal.archive import Journal, open_archive, unused_id
from daq.journal.blocks import Encoder, empty_head, seal
from daq.journal.database import Database
from daq.settings.plan import PlanFile

RIG = "import"


def read_readings(plan: PlanFile, path: Path) -> tuple[Readings, TestStarted]:
    mapped = plan.plan.channels
    readings = Readings(path, plan.method, mapped)
    channels = {
        name: Channel(name=name, unit=column.unit, source=column.header)
        for name, column in readings.columns.items()
    }
    for role, unit in plan.method.units.items():
        column = readings.columns.get(name := mapped.get(role, role))
        if column and not column.unit and unit == "blows":
            channels[name] = channels[name].model_copy(update={"unit": unit})
        elif column and not column.unit:
            raise InputError(f"{path}: column {column.header!r}: has no unit; write {column.name} [{unit}]")
    return readings, plan.start(
        channels, RIG, str(path), imported=ImportedFile(name=path.name, sha256=readings.table.sha256)
    )


def import_readings(plan: PlanFile, path: Path, data: Path) -> str:
    """The same plan and readings make one test, however often imported. An id in use gets a number.

    Returns the name that no other test has.
    """
    readings, started = read_readings(plan, path)
    with open_archive(data) as archive:
        tests = archive.tests()
        for test in tests:
            imported = test.started.imported
            if imported and imported.sha256 == readings.table.sha256 and _same_reading(test.started, started):
                return test.names[-1]
    test_id, journal_id = unused_id(plan.plan.id, {test.id for test in tests}), uuid.uuid4().hex
    # All is read before any is stored.
    blocks = seal(empty_head(journal_id), Encoder(), _records(plan, readings, started, test_id))
    folder.create(data)
    with Database(data / folder.IMPORTS, write=True, wal=False) as database:
        with database.transaction():
            database.append(journal_id, blocks, own=True)
        return Journal(database, journal_id).tests()[0].names[-1]


def _same_reading(one: TestStarted, other: TestStarted) -> bool:
    return (one.plan, one.method_version) == (other.plan, other.method_version)


def _screened(plan: PlanFile, readings: Readings, started: TestStarted) -> Iterator[Row]:
    screen, bench = plan.method.screen(plan.plan), plan.method.bench(started)
    sources = {role: (channel.name, bench.scale(role)) for role, channel in started.channels.items()}

    def by_role(row: Row | None) -> dict[str, float]:
        shown = {role: (row.values[name], scale) for role, (name, scale) in sources.items()} if row else {}
        return {role: value * scale for role, (value, scale) in shown.items() if value is not None}

    rows = (
        (row, by_role(row))
        for row in itertools.chain(readings.rows([name for name, _ in sources.values()]), [None])
    )
    before: dict[str, float] = {}
    for (row, values), (_, after) in itertools.pairwise(rows):
        assert row is not None
        if wrong := screen(before, values, after):
            raise readings.table.wrong(row.line, sources[wrong[0]][0], wrong[1])
        before = before | values
        yield row


def _records(plan: PlanFile, readings: Readings, started: TestStarted, test: str) -> Iterator[Record]:
    runner = plan.method.runner(test, started)
    channels = tuple(started.channels.values())
    seq = itertools.count(1)
    at_ms = utc_ms = 0
    mark = ""  # some write it on every row of its phase

    def add(body: Sample | Event, test: str | None = None) -> Iterator[Record]:
        yield (record := Record(next(seq), at_ms, utc_ms, body, test))
        for decision in runner.feed(record):
            yield Record(next(seq), at_ms, utc_ms, decision, runner.test)

    for index, row in enumerate(_screened(plan, readings, started)):
        at_ms, utc_ms = row.at_ms, row.utc_ms
        if index == 0:
            yield from add(LoggingStarted(rig=RIG, version=__version__, channels=channels))
            yield from add(started, test)
        if row.mark and row.mark != mark:
            yield from add(Confirmed(mark=(mark := row.mark)), test)
        for name, value in row.values.items():
            yield from add(Sample(name, value, value, Quality.MISSING if value is None else Quality.GOOD))
    if not runner.ended:
        yield from add(Stopped(cause="end_of_file"), test)
