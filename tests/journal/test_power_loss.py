"""A power cut leaves the write-ahead log cut short, or with sectors at its end that were never written."""

import random
import shutil

import pytest
from support.journals import JOURNAL_ID, chain_of, store

from daq.journal.database import Database

BLOCKS = chain_of(400)


@pytest.fixture(scope="module", params=["new", "checkpointed"])
def crashed(request, tmp_path_factory):
    """The files as they are while the journal is open, and the size of the log after each commit."""
    path, sizes = tmp_path_factory.mktemp("live") / "journal.sqlite", {}
    log = path.with_name("journal.sqlite-wal")
    with Database(path, write=True) as database:
        for start in range(0, len(BLOCKS), 4):
            if start == 200 and request.param == "checkpointed":
                database._query("PRAGMA wal_checkpoint(TRUNCATE)")
                sizes = {0: start}
            sizes[(store(database, BLOCKS[start : start + 4]), log.stat().st_size)[1]] = start + 4
        return path.read_bytes(), log.read_bytes(), sizes


@pytest.mark.parametrize("tail", ["cut", "zeros", "noise", "one sector lost"])
def test_what_opens_is_every_commit_before_the_cut_and_goes_on(tail, crashed, tmp_path):
    (main, log, sizes), chance = crashed, random.Random(tail)
    for at in [0, 31, len(log) - 1, *(chance.randrange(len(log)) for _ in range(60))]:
        rest = len(log) - at
        after = {
            "cut": b"",
            "zeros": bytes(rest),
            "noise": chance.randbytes(rest),
            "one sector lost": (chance.randbytes(512) + log[at + 512 :])[:rest],
        }[tail]
        (data := tmp_path / "data").mkdir()
        (data / "journal.sqlite").write_bytes(main)
        (data / "journal.sqlite-wal").write_bytes(log[:at] + after)
        harmed = next((n for n, byte in enumerate(after, at) if byte != log[n]), at + len(after))
        whole = max((count for size, count in sizes.items() if size <= harmed), default=0)
        with Database(data / "journal.sqlite", write=True) as database:
            assert list(database.chain(JOURNAL_ID)) == BLOCKS[:whole], at
            assert store(database, BLOCKS).seq == len(BLOCKS)
            database.check_end(JOURNAL_ID)
        shutil.rmtree(data)
