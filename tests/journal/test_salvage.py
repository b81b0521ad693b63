import random

import pytest
from support.journals import JOURNAL_ID, chain_of, store

from daq.core.events import Noted, Record
from daq.journal import salvage as salvaging
from daq.journal.codec import Encoder, seal
from daq.journal.database import PAGE_BYTES, Database
from daq.journal.salvage import finish_salvage, salvage

BLOCKS = chain_of(1500)
BLOCKS += seal(BLOCKS[-1].head, Encoder(), [Record(1501, 0, 0, Noted(text="over many pages " * 500), "t")])


@pytest.fixture
def path(tmp_path):
    with Database(tmp_path / "journal.sqlite", write=True) as database:
        store(database, BLOCKS)
    return tmp_path / "journal.sqlite"


def kept(path):
    with Database(path) as database:
        return [
            block for each in database.journal_ids() for block in database.chain(each) if not block.is_stub
        ]


def overwrite(path, at, data):
    with path.open("r+b") as file:
        file.seek(at)
        file.write(data)
    return path.read_bytes()


def test_a_file_that_has_lost_its_header_and_its_trees_loses_no_record(path):
    damaged = overwrite(path, 0, bytes(4 * PAGE_BYTES))
    found = salvage(path)
    assert (kept(path), found.lost) == (BLOCKS, ())
    assert (path.parent / found.set_aside / "journal.sqlite").read_bytes() == damaged


@pytest.mark.parametrize("seed", range(12))
def test_a_bad_sector_costs_only_the_blocks_on_it_and_nothing_false_is_kept(seed, path):
    chance = random.Random(seed)
    overwrite(path, chance.randrange(8, path.stat().st_size // 512 - 24) * 512, chance.randbytes(512))
    found, blocks = salvage(path), kept(path)
    gone = [block.first_seq for block in BLOCKS if block not in set(blocks)]
    assert set(blocks) <= set(BLOCKS)
    assert len(gone) < 25
    assert gone == [seq for first, last in found.lost for seq in range(first, last + 1)]


def test_what_was_only_in_the_log_or_in_memory_is_saved_too(tmp_path):
    with Database(tmp_path / "live.sqlite", write=True) as database:
        store(database, BLOCKS[:1000])
        (path := tmp_path / "journal.sqlite").write_bytes(b"rubbish")
        (tmp_path / "journal.sqlite-wal").write_bytes((tmp_path / "live.sqlite-wal").read_bytes())
    salvage(path, unsaved=BLOCKS[1000:])
    assert kept(path) == BLOCKS


def test_a_second_damaged_journal_does_not_overwrite_the_first(path):
    spoilt = [(overwrite(path, 0, bytes([n]) * 100), salvage(path).set_aside) for n in (1, 2)]
    assert [(path.parent / aside / path.name).read_bytes() for _, aside in spoilt] == [
        data for data, _ in spoilt
    ]


def test_a_crash_in_the_middle_is_finished_at_the_next_start(path, monkeypatch):
    damaged = overwrite(path, 0, bytes(100))
    monkeypatch.setattr(salvaging, "finish_salvage", lambda path: None)
    aside = salvage(path).set_aside
    finish_salvage(path)
    assert (kept(path), (path.parent / aside / path.name).read_bytes()) == (BLOCKS, damaged)


def test_a_journal_whose_opening_is_lost_keeps_its_samples_unnamed(path):
    data = path.read_bytes()
    path.write_bytes(data.replace(b'"logging_started"', b'"logging_stunted"'))
    assert salvage(path).lost == ((1, 1),)
    with Database(path) as database:
        [journal_id] = database.journal_ids()
        assert next(database.records(journal_id, 2)).body[:2] == ("#0", 0)
    assert journal_id == JOURNAL_ID


def test_a_lost_tail_is_counted_and_a_crash_does_not_keep_it_off_the_record(path):
    path.write_bytes(path.read_bytes()[:40_000])
    found = salvage(path)
    assert (found.last_seq + found.lost_after, found.lost_after > 500) == (len(BLOCKS), True)
    with Database(path) as database:
        assert salvaging.unrecorded_salvage(database) == found
