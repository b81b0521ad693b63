"""Opens a store by its address, and copies journals between stores."""

import hashlib
from itertools import islice
from pathlib import Path

from daq.core.errors import Failure, InputError
from daq.journal import folder
from daq.journal.blocks import Head, branch_of, origin_of
from daq.journal.database import Database
from daq.journal.store import Store

_BLOCKS_PER_COMMIT = 2000


def is_url(address: str) -> bool:
    return "://" in address


def open_postgres(url: str, *, write: bool = False) -> Store:
    if not url.startswith(("postgresql://", "postgres://")):
        raise InputError("--store: is not an address; write postgresql://user@host/database")
    try:
        from daq.journal.postgres import Postgres
    except ImportError:
        raise Failure(
            "PostgreSQL needs psycopg; install soildaq with its extra [postgres] or [all]"
        ) from None
    return Postgres(url, write=write)


def open_for_writing(data: Path, url: str | None) -> Store:
    if url:
        return open_postgres(url, write=True)
    folder.create(data)
    return Database(data / folder.STORE, write=True, shared=True)


def copy_journal(source: Store, journal_id: str, target: Store) -> int:
    """Add what the target lacks, checking every block, and return how many records that was.

    A target that has other records under this id keeps them, and takes these as a branch.
    """
    last = source.head(journal_id)
    known = [each for each in target.journal_ids() if origin_of(each) == origin_of(journal_id)]
    if any(target.head(each).seq >= last.seq and target.agrees_with(each, last) for each in known):
        return 0
    behind = [each for each in known if source.agrees_with(journal_id, target.head(each))]
    if behind:
        copy_id = max(behind, key=lambda each: target.head(each).seq)
    else:
        copy_id = (
            branch_of(journal_id, hashlib.sha256(last.hash).hexdigest())
            if journal_id in known
            else journal_id
        )
    start: Head = target.head(copy_id)
    head, blocks = start, source.chain(journal_id, start)
    while head.seq < last.seq and (part := list(islice(blocks, _BLOCKS_PER_COMMIT))):
        with target.transaction():
            head = target.append(copy_id, part)
    return head.seq - start.seq
