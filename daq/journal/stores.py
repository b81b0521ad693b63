"""Opens a store by its address, and copies journals between stores."""

import hashlib
from collections import deque
from collections.abc import Callable
from contextlib import ExitStack
from itertools import count, islice, takewhile
from pathlib import Path

from daq.core.errors import Failure, InputError
from daq.core.words import tr
from daq.journal import folder
from daq.journal.blocks import Block, Damaged, branch_of, origin_of
from daq.journal.database import Database
from daq.journal.store import Store, StoreDamaged

_BLOCKS_PER_COMMIT = 2000


def is_url(address: str) -> bool:
    """Whether it is meant for a server, as libpq's `host=… dbname=…` is too."""
    return "://" in address or ("=" in address and not Path(address).exists())


def open_postgres(url: str, *, write: bool = False) -> Store:
    if not url.startswith(("postgresql://", "postgres://")):
        raise InputError(tr("--store: is not an address; write postgresql://user@host/database"))
    try:
        from daq.journal.postgres import Postgres
    except ImportError:
        raise Failure(
            tr("PostgreSQL needs psycopg; install soildaq with its extra [postgres] or [all]")
        ) from None
    return Postgres(url, write=write)


def open_for_writing(data: Path, url: str | None) -> Store:
    if url:
        return open_postgres(url, write=True)
    folder.create(data)
    return Database(data / folder.STORE, write=True, shared=True)


def copy_journal(
    source: Store, journal_id: str, target: Store, progress: Callable[[float, float], None]
) -> int:
    """Add what the target lacks, checking every block, and return how many records that was.

    A target that has other records under this id keeps them, and takes these as a branch.
    """
    last = source.head(journal_id)
    known = [each for each in target.journal_ids() if origin_of(each) == origin_of(journal_id)]
    added = sum(
        _fill(source, journal_id, target, each, stub) for each in known for stub in target.stubs(each)
    )
    if any(target.head(each).seq >= last.seq and target.agrees_with(each, last) for each in known):
        return added
    if behind := [each for each in known if source.agrees_with(journal_id, target.head(each))]:
        copy_id = max(behind, key=lambda each: target.head(each).seq)
    elif journal_id in known:
        copy_id = branch_of(journal_id, hashlib.sha256(last.hash).hexdigest())
    else:
        copy_id = journal_id
    head = start = target.head(copy_id)
    blocks = source.chain(journal_id, start)
    while head.seq < last.seq and (part := list(islice(blocks, _BLOCKS_PER_COMMIT))):
        try:
            with target.transaction():
                head = target.append(copy_id, part)
        except Damaged as error:
            problem = tr("storage refused a block: {refused}", refused=error)
            raise Failure(f"{target.name}: {problem}") from None
        progress(head.seq, last.seq)
    return added + head.seq - start.seq


def _fill(source: Store, journal_id: str, target: Store, copy_id: str, stub: Block) -> int:
    """What was pruned before it reached the target, the source may still have."""
    before = target.head(copy_id, stub.first_seq - 1)
    if source.head(journal_id, stub.last_seq) != stub.head or not source.agrees_with(journal_id, before):
        return 0
    blocks = list(takewhile(lambda block: block.last_seq <= stub.last_seq, source.chain(journal_id, before)))
    if found := sum(block.records for block in blocks if not block.is_stub):
        with target.transaction():
            target.fill_stub(copy_id, blocks)
    return found


def open_copy(path: Path) -> Database:
    """For a backup. One that has gone bad is set aside, and another begun."""
    try:
        with ExitStack() as unless_damaged:
            copy = unless_damaged.enter_context(Database(path, write=True, wal=False))
            for journal_id in copy.journal_ids():
                copy.check_end(journal_id)
                deque(copy.chain(journal_id), maxlen=0)
            unless_damaged.pop_all()
            return copy
    except StoreDamaged:
        path.rename(
            next(aside for n in count(1) if not (aside := path.with_suffix(f".damaged-{n}")).exists())
        )
        return Database(path, write=True, wal=False)
