"""Sets a damaged journal aside, and makes a sound one of all that can be read of it."""

import re
import sqlite3
import uuid
from collections.abc import Iterable, Iterator
from contextlib import closing, suppress
from itertools import chain, count, islice
from pathlib import Path

from daq.core.errors import Failure
from daq.core.events import LoggingStarted, Salvaged
from daq.files import write_whole
from daq.journal import folder
from daq.journal.blocks import JOURNAL_ID, Block, Damaged, Head, empty_head, follows, stub
from daq.journal.carving import carve, carve_list
from daq.journal.codec import Decoder
from daq.journal.database import Database, Delivery

_PARTS = ("-wal", "-shm", "")  # the file itself goes last, so that a crash leaves it to be found again
_BLOCKS_PER_COMMIT = 5000
_NOTE = ".salvage"


def finish_salvage(path: Path) -> None:
    """A crash may have come between setting the old file aside and putting the new one in its place."""
    ready = path.with_suffix(".salvaged")
    if ready.exists():
        aside = _aside(path.parent)
        aside.mkdir(parents=True, exist_ok=True)
        folder.restrict(aside.parent)
        for old in (path.with_name(path.name + part) for part in _PARTS):
            if old.exists():
                old.rename(aside / old.name)
        ready.rename(path)
        folder.sync(path.parent)


def _aside(data: Path) -> Path:
    """The first that holds no journal yet."""
    folders = (data / folder.DAMAGED / str(number) for number in count(1))
    return next(each for each in folders if not (each / folder.JOURNAL).exists())


def salvage(path: Path, unsaved: Iterable[Block] = ()) -> Salvaged:
    """Each block that is kept follows the one before by its hash. A stub stands for those that are lost."""
    making, scratch = path.with_suffix(".salvaging"), path.with_suffix(".found")
    lost: list[tuple[int, int]] = []
    written_seq = 0
    for leftover in (making, scratch):
        leftover.unlink(missing_ok=True)
    try:
        folder.create_file(scratch)
        with closing(sqlite3.connect(scratch)) as found, Database(making, write=True, wal=False) as sound:
            found.executescript(
                "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF;"
                "CREATE TABLE blocks (first_seq, records, payload, hash, UNIQUE (first_seq, "
                "records, hash, payload))"
            )
            found.executemany("INSERT OR IGNORE INTO blocks VALUES (?, ?, ?, ?)", chain(carve(path), unsaved))
            found.execute("CREATE INDEX ends ON blocks (first_seq + records)")
            listed = [row for row in carve_list(path) if re.fullmatch(JOURNAL_ID, row[0])]
            journal_id = _journal_id(found) or (listed[0][0] if listed else uuid.uuid4().hex)
            written_seq = max((last_seq for _, last_seq, _ in listed), default=0)
            blocks = _linked(found, journal_id, lost)
            while part := list(islice(blocks, _BLOCKS_PER_COMMIT)):
                with sound.transaction():
                    sound.append(journal_id, part, own=True)
            kept = sound.head(journal_id).seq
            if listed and re.fullmatch(f"{journal_id}-[0-9a-f]{{8}}", branch := listed[-1][2]):
                sound.mark_delivery(journal_id, Delivery(branch, 0))
    except (sqlite3.Error, OSError, Failure):  # no room for a copy, most likely: go on with an empty journal
        making.unlink(missing_ok=True)
        folder.create_file(making)
        lost, kept = [], 0
    finally:
        scratch.unlink(missing_ok=True)
    aside = _aside(path.parent).relative_to(path.parent).as_posix()
    salvaged = Salvaged(
        set_aside=aside, last_seq=kept, lost=tuple(lost), lost_after=max(written_seq - kept, 0)
    )
    with suppress(OSError):
        write_whole(folder.create_file(path.with_suffix(_NOTE)), salvaged.model_dump_json().encode())
    making.replace(path.with_suffix(".salvaged"))
    finish_salvage(path)
    return salvaged


def unrecorded_salvage(database: Database) -> Salvaged | None:
    """One that a crash kept from being put on record."""
    note = database.path.with_suffix(_NOTE)
    with suppress(OSError, ValueError):
        salvaged = Salvaged.model_validate_json(note.read_bytes())
        recorded = [database.last_event(each, Salvaged) for each in database.journal_ids()]
        if salvaged not in [record.body for record in recorded if record]:
            return salvaged
        note.unlink()
    return None


def _journal_id(found: sqlite3.Connection) -> str | None:
    """Each run's opening names it. The commonest is taken, since one may be spoilt."""
    named: list[str] = []
    sql = "SELECT * FROM blocks WHERE instr(payload, CAST(? AS BLOB))"
    for row in found.execute(sql, (f'["{LoggingStarted.kind}"',)):
        with suppress(Damaged):
            records = Decoder(samples=False).decode(block := Block(*row))
            for journal_id in (
                each.body.journal for each in records if isinstance(each.body, LoggingStarted)
            ):
                if _before(found, journal_id, block):
                    named.append(journal_id)
    return max(named, key=named.count, default=None) or None


def _before(found: sqlite3.Connection, journal_id: str, block: Block) -> Head | None:
    """The end of the chain that this block is proved to follow."""
    hashes = found.execute("SELECT hash FROM blocks WHERE first_seq + records = ?", (block.first_seq,))
    heads = (
        [empty_head(journal_id)]
        if block.first_seq == 1
        else [Head(block.first_seq - 1, row[0]) for row in hashes]
    )
    return next((head for head in heads if not block.is_stub and follows(head, block)), None)


def _linked(found: sqlite3.Connection, journal_id: str, lost: list[tuple[int, int]]) -> Iterator[Block]:
    head = empty_head(journal_id)
    pruned_seq = 0  # how far the stubs that were there already reach from the head
    for row in found.execute("SELECT * FROM blocks ORDER BY first_seq"):
        block = Block(*row)
        if block.is_stub and block.first_seq <= max(head.seq, pruned_seq) + 1:
            pruned_seq = max(pruned_seq, block.last_seq)
        if block.is_stub or block.first_seq <= head.seq:
            continue
        before = head if follows(head, block) else _before(found, journal_id, block)
        if before is None or (before.seq == head.seq and before != head):
            continue
        if before != head:
            if before.seq > pruned_seq:
                lost.append((max(head.seq, pruned_seq) + 1, before.seq))
            yield stub(head.seq, before)
        head = block.head
        yield block
