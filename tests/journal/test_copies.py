"""Backups, and copies of which one has been pruned."""

import math

import pytest
from servers import sql
from support.journals import JOURNAL_ID, chain_of, store

from daq.journal.blocks import stub
from daq.journal.database import Database
from daq.journal.pruning import plan_pruning

BLOCKS = chain_of(30)
PRUNED = [*BLOCKS[:5], stub(5, BLOCKS[19].head), *BLOCKS[20:]]
BRANCH = JOURNAL_ID + "-00000001"


def folder_of(data, name, **journals):
    data.mkdir(exist_ok=True)
    with Database(data / f"{name}.sqlite", write=True) as database:
        for journal_id, blocks in journals.items():
            store(database, blocks, journal_id)
    return data


def values(daq, *where):
    return [int(line.split(",")[4]) for line in daq("export", "samples", *where).out.splitlines()[1:]]


@pytest.mark.parametrize("kind", ["sqlite", "postgres"])
def test_a_backup_fills_what_a_rig_had_pruned_before_it_refilled_a_wiped_store(kind, request, daq, tmp_path):
    where = (
        ("--store", request.getfixturevalue("postgres"))
        if kind == "postgres"
        else ("--data", tmp_path / "store")
    )
    daq("load", folder_of(tmp_path / "rig", "journal", **{JOURNAL_ID: PRUNED}), *where)
    backup = folder_of(tmp_path / "stick", "copy", **{JOURNAL_ID: BLOCKS[:25]})
    assert daq("load", backup, *where, "--json").json["records_added"] == 15
    assert (values(daq, *where), daq("verify", *where).status) == (list(range(29)), 0)


def test_a_longer_copy_that_was_pruned_hides_no_sample_from_an_export_or_a_backup(daq, tmp_path):
    folder_of(tmp_path / "d", "journal", **{JOURNAL_ID: PRUNED})
    folder_of(tmp_path / "d", "store", **{JOURNAL_ID: BLOCKS[:25]})
    daq("backup", tmp_path / "stick", "--data", tmp_path / "d")
    assert [values(daq, "--data", tmp_path / name) for name in ("d", "stick")] == [list(range(29))] * 2


def test_a_branch_that_comes_before_its_origin_doubles_no_row(postgres, daq, tmp_path):
    other = chain_of(20, first_value=lambda seq: seq - 2 if seq <= 10 else -seq)
    daq(
        "load", folder_of(tmp_path / "d", "store", **{BRANCH: BLOCKS, JOURNAL_ID: other}), "--store", postgres
    )
    assert sql(postgres, "SELECT count(*), (SELECT count(*) FROM soildaq.log) FROM soildaq.samples") == [
        (39, 1)
    ]


def test_a_backup_that_has_gone_bad_is_set_aside_and_made_again(daq, tmp_path):
    data, copy = folder_of(tmp_path / "d", "journal", **{JOURNAL_ID: BLOCKS}), tmp_path / "stick/copy.sqlite"
    daq("backup", copy.parent, "--data", data)
    copy.write_bytes(copy.read_bytes().replace(BLOCKS[9].hash, bytes(32)))
    assert daq("backup", copy.parent, "--data", data, "--json").json["records_added"] == 30
    assert sorted(file.name for file in copy.parent.iterdir()) == ["copy.damaged-1", "copy.sqlite"]


def test_a_stretch_that_would_free_little_is_not_pruned(tmp_path):
    with Database(folder_of(tmp_path, "journal", **{JOURNAL_ID: BLOCKS}) / "journal.sqlite") as database:
        assert plan_pruning(database, JOURNAL_ID, 30, math.inf) is None


@pytest.mark.parametrize(
    "command",
    [("export", "samples", "--data"), ("backup", "stick", "--data"), ("load", "--data", "stick")],
)
def test_a_copy_of_a_mistyped_folder_is_refused_and_not_left_empty(command, daq, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    done = daq(*command, tmp_path / "dtaa")
    assert (done.status, done.out) == (2, "")
    assert "dtaa: holds no journal" in done.err
    assert not (tmp_path / "stick").exists()
