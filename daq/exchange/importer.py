"""Runs a method over readings taken elsewhere, and stores them as a journal of their own."""

import itertools
import uuid
from collections.abc import Callable, Iterable, Iterator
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
from daq.core.words import tr
from daq.exchange.readings import Readings, Row
from daq.exchange.series import Series, known
from daq.exchange.step_ends import checked_steps
from daq.exchange.understanding import understand
from daq.journal import folder
from daq.journal.archive import Journal, StoredTest, open_archive, unused_id
from daq.journal.blocks import empty_head
from daq.journal.codec import Encoder, seal
from daq.journal.database import Database
from daq.settings.plan import PlanFile

RIG = "import"


def read_readings(plan: PlanFile, path: Path) -> tuple[Readings, TestStarted]:
    """All that can be wrong with a cell or a column is found here, before the method sees a row."""
    readings = Readings(path, plan)
    table = readings.table
    imported = ImportedFile(name=path.name, sha256=table.grid.sha256)
    channels = {
        name: Channel(name=name, unit=column.unit, source=column.header)
        for name, column in readings.columns.items()
    }
    unused: list[Series] = []
    while True:
        try:
            started = plan.start(channels, RIG, table.grid.origin, imported=imported)
        except InputError as error:
            if not unused:
                raise
            needed = next((each for each in unused if each.role in str(error)), unused[0])
            problem = tr("every reading in it is missing, and the test cannot do without them; fill them in")
            raise readings.wrong(needed, None, problem) from None
        readings.read({role: channel.name for role, channel in started.channels.items()})
        unused = [series for series in readings.series.values() if not known(series.written)]
        if not unused:
            break
        for series in unused:  # a logger writes voids for an input that has nothing on it
            del channels[series.column.name]
    understand(readings, plan.method.bench(started))
    table.note_unread([*(channel.name for channel in started.channels.values()), *readings.other_names])
    return readings, started.model_copy(
        update={
            "channels": {role: series.channel(table.codes) for role, series in readings.series.items()},
            "imported": imported.model_copy(update={"timed": readings.is_timed}),
        }
    )


def import_readings(
    plan: PlanFile,
    path: Path,
    data: Path,
    tell: Callable[[str], None] = lambda note: None,
    advance: Callable[[float, float], None] = lambda done, total: None,
) -> str:
    """The same plan and readings make one test, however often imported. An id in use gets a number.

    It tells how it has understood the file, and returns the name that no other test has.
    """
    readings, started = read_readings(plan, path)

    def tell_notes() -> None:
        for note in readings.table.notes:
            tell(f"{readings.table.grid.origin}: {note}")

    with open_archive(data) as archive:
        tests = archive.tests()
        if name := _same_test(started, tests):
            tell_notes()
            tell(tr("{path}: was imported with this plan before, so nothing is added.", path=path))
            return name
    test_id, journal_id = unused_id(plan.plan.id, {test.id for test in tests}), uuid.uuid4().hex

    def rows() -> Iterator[Row]:
        for index, row in enumerate(_screened(plan, readings, started)):
            if index % 1000 == 0:
                advance(index, readings.table.grid.count)
            yield row

    # All is read before any is stored.
    records = _records(plan, readings, rows(), started, test_id)
    blocks = seal(
        empty_head(journal_id), Encoder(), records if readings.is_timed else checked_steps(readings, records)
    )
    tell_notes()
    folder.create(data)
    with Database(data / folder.IMPORTS, write=True, wal=False) as database:
        with database.transaction():
            stored = [test for each in database.journal_ids() for test in Journal(database, each).tests()]
            if name := _same_test(started, stored):  # by another command, while this one was reading
                return name
            database.append(journal_id, blocks, own=True)
        return Journal(database, journal_id).tests()[0].names[-1]


def _same_test(started: TestStarted, tests: Iterable[StoredTest]) -> str | None:
    def essence(each: TestStarted) -> object:
        calibrations = {role: channel.calibration for role, channel in each.channels.items()}
        return each.imported and each.imported.sha256, each.plan, each.method_version, calibrations

    return next((test.names[-1] for test in tests if essence(test.started) == essence(started)), None)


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
            raise readings.wrong(readings.series[wrong[0]], row.number, wrong[1])
        before = before | values
        yield row


def _records(
    plan: PlanFile, readings: Readings, rows: Iterable[Row], started: TestStarted, test: str
) -> Iterator[Record]:
    runner = plan.method.runner(test, started)
    # A figure that was carried on is no function of what its cell holds, so the cell gets a channel too.
    carried = [series for series in readings.series.values() if series.figures is not series.written]
    channels = (*started.channels.values(), *(series.written_channel for series in carried))
    figures = {series.column.name: series.figures for series in readings.series.values()}
    seq = itertools.count(1)
    at_ms = utc_ms = 0
    mark = ""  # some write it on every row of its phase
    unused: list[int] = []

    def add(body: Sample | Event, test: str | None = None) -> Iterator[Record]:
        yield (record := Record(next(seq), at_ms, utc_ms, body, test))
        for decision in runner.feed(record):
            yield Record(next(seq), at_ms, utc_ms, decision, runner.test)

    for index, row in enumerate(rows):
        at_ms, utc_ms = row.at_ms, row.utc_ms
        if index == 0:
            yield from add(LoggingStarted(rig=RIG, version=__version__, channels=channels))
            yield from add(started, test)
        if runner.ended:
            unused.append(row.number)
        if row.mark and row.mark != mark:
            yield from add(Confirmed(mark=(mark := row.mark)), test)
        quality = Quality.UNSTABLE if row.number in readings.unplaced else Quality.GOOD
        for name, value in row.values.items():
            if value is None:
                yield from add(Sample(name, None, None, Quality.MISSING))
            else:
                yield from add(Sample(name, figures[name][row.number], value, quality))
        for series in carried:
            if row.values[series.column.name] is not None:
                written = series.written[row.number]
                yield from add(Sample(series.written_channel.name, written, written, quality))
    if not runner.ended:
        yield from add(Stopped(cause="end_of_file"), test)
    if unused:
        text = tr(
            "rows left out of the result, as the test had ended: {rows}.",
            rows=readings.name_rows(sorted(set(unused))),
        )
        readings.table.notes.append(text)
