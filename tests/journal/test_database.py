import sqlite3
from contextlib import closing

import pytest
from support.journals import JOURNAL_ID, chain_of, store

from daq.core.errors import Failure
from daq.journal.blocks import Damaged
from daq.journal.database import Database
from daq.journal.folder import sole_writer


@pytest.fixture
def database(tmp_path):
    with Database(tmp_path / "j.sqlite", write=True) as database:
        yield database


def sql(path, statement):
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        return connection.execute(statement).fetchall()


def test_commits_go_through_a_write_ahead_log_that_is_synced(database):
    assert database._query("SELECT * FROM pragma_journal_mode, pragma_synchronous") == [("wal", 2)]


def test_records_are_read_from_anywhere(database):
    store(database, chain_of(450))
    assert [record.body.raw for record in database.records(JOURNAL_ID, 100, 420)] == list(range(98, 419))
    assert database.last_record(JOURNAL_ID).seq == 450


def test_duplicates_and_blocks_beyond_a_gap_are_passed_over(database):
    blocks = chain_of(6)
    assert store(database, blocks[:3] + blocks[1:3] + blocks[4:]).seq == 3
    assert store(database, blocks).seq == 6
    assert [record.seq for record in database.records(JOURNAL_ID)] == [1, 2, 3, 4, 5, 6]


def test_a_block_of_another_chain_is_refused_with_its_whole_transaction(database):
    with pytest.raises(Damaged, match="record 4 does not continue the hash chain"):
        store(database, chain_of(3) + chain_of(4, first_value=7)[3:])
    assert database.journal_ids() == []


def test_a_missing_block_is_reported_not_skipped(database):
    store(database, chain_of(5))
    sql(database.path, "DELETE FROM blocks WHERE key % 1024 = 3")
    with pytest.raises(Failure, match="records 3–3 are gone"):
        list(database.records(JOURNAL_ID))


@pytest.mark.parametrize(
    ("spoil", "problem"),
    [
        (lambda path: sql(path, "PRAGMA user_version = 2"), "format 2, from a later soildaq"),
        (lambda path: sql(path, "PRAGMA application_id = 7"), "not a soildaq file"),
        (lambda path: path.write_bytes(b"not a database" * 99), "not a database"),
    ],
)
def test_a_file_that_is_not_ours_to_write_is_left_untouched(tmp_path, spoil, problem):
    with Database(path := tmp_path / "j.sqlite", write=True):
        pass
    spoil(path)
    before = path.read_bytes()
    with pytest.raises(Failure, match=problem):
        Database(path, write=True)
    assert path.read_bytes() == before


def test_a_file_has_one_writer(tmp_path):
    with (
        sole_writer(tmp_path / "j"),
        pytest.raises(Failure, match="another daq"),
        sole_writer(tmp_path / "j"),
    ):
        pass


def test_a_file_that_is_deleted_while_it_is_open_is_put_back_before_the_next_commit(database):
    blocks = chain_of(6)
    store(database, blocks[:3])
    for file in database.path.parent.iterdir():
        file.unlink()
    store(database, blocks)
    with Database(database.path) as again:
        assert list(again.chain(JOURNAL_ID)) == blocks


def test_the_group_may_write_the_log_that_one_of_its_readers_leaves(tmp_path):
    tmp_path.chmod(0o2770)
    with Database(tmp_path / "j.sqlite", write=True):
        assert {file.stat().st_mode & 0o777 for file in tmp_path.iterdir()} == {0o660}
