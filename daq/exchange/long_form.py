"""Turns what `daq export samples` writes, a row for each sample, into a column for each channel."""

from collections.abc import Collection, Iterator
from datetime import datetime, timedelta
from itertools import islice
from pathlib import Path

from daq.core.errors import InputError
from daq.core.samples import Quality
from daq.core.words import tr
from daq.exchange.grid import HEAD_ROWS, Grid, Line
from daq.exchange.headers import Column, Header
from daq.exchange.outgoing.samples import HEADER
from daq.exchange.table import Table
from daq.exchange.vocabulary import EXACT, TIME, Vocabulary
from daq.settings.plan import PlanFile

_LONGEST_WAIT = timedelta(seconds=30)  # for a slow channel, before a row is closed without it


def is_long_form(grid: Grid) -> bool:
    return _header(grid) is not None


def _header(grid: Grid) -> Line | None:
    """A spreadsheet may have been used to add a title or a column, or to move the columns."""
    rows = ((line, [cell.lower() for cell in cells]) for line, cells in islice(grid, HEAD_ROWS))
    return next(((line, names) for line, names in rows if set(names) >= set(HEADER)), None)


def read_long_form(samples: Grid, plan: PlanFile, vocabulary: Vocabulary) -> Table:
    units = _units(samples)
    wanted = [name for name in units if name in vocabulary.units]
    surplus: list[int] = []
    grid = Grid(Path(samples.origin), _sweeps(samples, list(units), wanted or units, surplus))
    grid.sha256 = samples.sha256
    columns = [Column(name, name, units[name], position, EXACT) for position, name in enumerate(units, 1)]
    header = Header(1, [], [Column(TIME, plan.plan.channels.get(TIME, TIME), "", 0, EXACT), *columns])
    table = Table(grid, header, vocabulary, chosen=plan.plan.rows)
    if surplus:
        text = tr(
            "samples passed over, as their channels are faster than the rest: {count}.", count=len(surplus)
        )
        table.notes.append(text)
    if plan.method.marks:
        text = tr(
            "exported samples do not hold what the operator confirmed, so there is no mark {mark!r}.",
            mark=plan.method.marks[0],
        )
        table.notes.append(text)
    return table


def _samples(grid: Grid) -> Iterator[tuple[int, dict[str, str]]]:
    header_line, names = _header(grid) or (0, [])
    for line, cells in grid:
        if line > header_line:
            sample = dict(zip(names, cells, strict=False))
            if any(cells[len(names) :]) or not (sample.keys() >= set(HEADER) and sample["seq"].isdecimal()):
                raise _not_ours(grid, line)
            yield line, sample


def _units(grid: Grid) -> dict[str, str]:
    """By channel. It refuses samples that are not of one journal, or whose channel changes its unit."""
    units: dict[str, str] = {}
    rig, seq = None, 0
    for line, sample in _samples(grid):
        unit = units.setdefault(sample["channel"], sample["unit"])
        if unit != sample["unit"] or rig not in (None, sample["rig"]) or int(sample["seq"]) <= seq:
            problem = tr("the samples of another test or rig begin here; export one test, with --test")
            raise grid.wrong(line, problem)
        rig, seq = sample["rig"], int(sample["seq"])
    return units


def _sweeps(grid: Grid, names: list[str], wanted: Collection[str], surplus: list[int]) -> Iterator[Line]:
    """As in a live test, a row is complete when each wanted channel has a new sample.

    The rows of samples that a later one replaced are added to `surplus`.
    """
    values: dict[str, str] = {}
    opened = time = ""
    last_line = 0

    def close() -> Line:
        return last_line, [time, *(values.pop(name, "") for name in names)]

    for line, sample in _samples(grid):
        name = sample["channel"]
        if name in values and name in wanted:
            if _waited(grid, line, opened, sample["time"]) > _LONGEST_WAIT:
                yield close()
            else:
                surplus.append(line)
        if values.keys().isdisjoint(wanted):
            opened = sample["time"]
        values[name] = sample["value"] if sample["quality"] in (Quality.GOOD, Quality.MISSING) else "NaN"
        time, last_line = sample["time"], line
        if all(each in values for each in wanted):
            yield close()
    if not values.keys().isdisjoint(wanted):
        yield close()


def _waited(grid: Grid, line: int, since: str, until: str) -> timedelta:
    try:
        return datetime.fromisoformat(until) - datetime.fromisoformat(since)
    except (ValueError, TypeError):
        raise _not_ours(grid, line) from None


def _not_ours(grid: Grid, line: int) -> InputError:
    return grid.wrong(line, tr("is not a sample as `daq export samples` writes it; export it again"))
