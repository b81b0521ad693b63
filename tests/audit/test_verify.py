"""`daq verify` against an editor of the file, and against a forger who mends the chain."""

import asyncio
import shutil
import sqlite3
from contextlib import closing

import pytest
from support.journals import store
from support.plans import plan_file
from support.site import SAND, Site

from daq.audit.verify import verify
from daq.core.decisions import Stabilized, StepClosed
from daq.core.errors import Failure
from daq.core.events import Noted, Pruned, Record
from daq.core.samples import Sample
from daq.journal.archive import open_archive
from daq.journal.blocks import Head, empty_head, stub
from daq.journal.codec import Decoder, Encoder, seal
from daq.journal.database import Database
from daq.journal.pruning import digest_of

HOLD = {"window": "4 min", "readings": ["2 min"], "then_every": "2 min", "limit": "0.3 mm"}


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    plan = plan_file(**SAND, steps=["0.05 MPa", "0.1 MPa"], hold=HOLD)
    site = Site(tmp_path_factory.mktemp("audit") / "data", plan, every_s=60)

    async def run():
        with site.plugged_in():
            async with site.running():
                await site.send("noted", text="rain")
                await site.finish()

    asyncio.run(run())
    return site.data


@pytest.fixture
def data(original, tmp_path):
    (tmp_path / "data").mkdir()
    shutil.copy(original / "journal.sqlite", tmp_path / "data")
    return tmp_path / "data"


def blocks_of(data):
    with Database(data / "journal.sqlite") as database:
        [journal_id] = database.journal_ids()
        decoder = Decoder()
        return journal_id, [(block, decoder.decode(block)) for block in database.chain(journal_id)]


def edit(data, statement, *parameters):
    with closing(sqlite3.connect(data / "journal.sqlite", isolation_level=None)) as connection:
        connection.execute("PRAGMA synchronous = OFF")
        return connection.execute(statement, parameters).fetchall()


def first_difference(data):
    try:
        with open_archive(data) as archive:
            found = verify(archive, None, None, None)
    except Failure:
        return 0
    return (
        None
        if found["ok"]
        else next((d["seq"] for each in found["journals"] for d in each["differences"]), 0)
    )


def test_a_true_record_holds_by_itself_and_against_its_fingerprint_and_its_copy(data, daq, tmp_path):
    fingerprint = daq("results", "t", "--data", data, "--json").json["fingerprint"]
    assert daq("load", data, "--data", tmp_path / "store").status == 0
    typed = fingerprint.upper().replace("-", " ")
    found = daq(
        "verify", "t", "--data", data, "--fingerprint", typed, "--store", tmp_path / "store", "--json"
    ).json
    records = [record for _, records in blocks_of(data)[1] for record in records]
    [journal] = found["journals"]
    assert (journal["records"], journal["replayed"], len(journal["notes"])) == (len(records), ["t"], 2)
    assert journal["samples"] == sum(isinstance(record.body, Sample) for record in records) > 50
    assert daq("verify", "--data", tmp_path / "store").out.endswith("The record holds.\n")


def changed(record):
    if isinstance(record.body, Sample):
        return record._replace(
            body=record.body._replace(raw=record.body.raw + 1, value=record.body.value + 1)
        )
    return record._replace(at_ms=record.at_ms + 1)


@pytest.mark.parametrize("how", ["changed", "removed"])
def test_any_one_record_that_is_changed_or_removed_fails_and_its_block_is_named(how, data):
    before = Encoder()
    for block, records in blocks_of(data)[1]:
        update = "UPDATE blocks SET payload = ?, records = ? WHERE key % (1 << 40) = ?"
        for index, record in enumerate(records):
            encoder = Encoder()
            encoder.__dict__.update(before.__dict__)
            if how == "removed" and index == 0:
                encoder.encode([record])  # it may be the opening, which numbers the channels
            forged = [*records[:index], *[changed(record)] * (how == "changed"), *records[index + 1 :]]
            edit(data, update, encoder.encode(forged), len(forged), block.first_seq)
            assert first_difference(data) == block.first_seq, record
        assert before.encode(records) == block.payload
        edit(data, update, block.payload, block.records, block.first_seq)
    assert first_difference(data) is None


@pytest.mark.parametrize(
    ("table", "spoil"),
    [
        ("blocks", "DELETE FROM blocks"),
        ("blocks", "UPDATE blocks SET payload = x''"),
        ("blocks", "UPDATE blocks SET hash = zeroblob(32)"),
        ("events", "DELETE FROM events"),
        ("events", "UPDATE events SET test = 'other'"),
        ("journals", "DELETE FROM journals"),
    ],
)
def test_any_one_row_that_is_spoilt_fails(table, spoil, original, data):
    key = {"blocks": "key", "events": "seq", "journals": "number"}[table]
    for (value,) in edit(data, f"SELECT {key} FROM {table}"):
        edit(data, f"{spoil} WHERE {key} = ?", value)
        assert first_difference(data) is not None, value
        shutil.copy(original / "journal.sqlite", data)
        for leftover in data.glob("journal.sqlite-*"):
            leftover.unlink()


def forge(data, kind, change):
    """Rewrite the journal with a sound chain, and return where it first differs. None removes a record."""
    journal_id, blocks = blocks_of(data)
    seq = [record.seq for _, records in blocks for record in records if isinstance(record.body, kind)][-1]
    head, encoder, forged = empty_head(journal_id), Encoder(), []
    for _, records in blocks:
        bodies = [(record, change(record.body) if record.seq == seq else record.body) for record in records]
        kept = [record._replace(body=body) for record, body in bodies if body]
        forged += seal(head, encoder, [record._replace(seq=n) for n, record in enumerate(kept, head.seq + 1)])
        head = forged[-1].head
    for file in data.iterdir():
        file.unlink()
    with Database(data / "journal.sqlite", write=True) as database:
        store(database, forged, journal_id)
    return seq


@pytest.mark.parametrize(
    ("kind", "change", "words"),
    [
        (Sample, lambda body: body._replace(value=body.value + 0.01), "and its raw"),
        (StepClosed, lambda body: body.model_copy(update={"pressure_mpa": 0.2}), "has pressure_mpa = 0.2"),
        (Stabilized, lambda body: None, "where the replay gives stabilized"),
    ],
)
def test_a_forgery_with_a_sound_chain_is_caught_by_deriving_it_again(kind, change, words, data, daq):
    seq = forge(data, kind, change)
    done = daq("verify", "--data", data)
    assert (done.status, f"record {seq}" in done.out, words in done.out) == (1, True, True)


def test_a_forgery_that_is_consistent_is_caught_only_by_a_witness(data, daq, tmp_path):
    fingerprint = daq("results", "t", "--data", data, "--json").json["fingerprint"]
    daq("load", data, "--data", tmp_path / "store")
    seq = forge(data, Noted, lambda body: Noted(text="sunshine"))
    assert daq("verify", "--data", data).status == 0
    assert daq("verify", "--data", data, "--fingerprint", fingerprint).status == 1
    done = daq("verify", "--data", data, "--store", tmp_path / "store")
    assert (done.status, f"record {seq} is not that of" in done.out) == (1, True)


def test_a_stub_cannot_hide_records_that_no_pruning_accounts_for(data, daq):
    journal_id, blocks = blocks_of(data)
    block = next(block for block, records in blocks if all(isinstance(each.body, Sample) for each in records))
    with Database(data / "journal.sqlite", write=True) as database, database.transaction():
        database.put_stub(journal_id, stub(block.first_seq - 1, Head(block.last_seq, block.hash)))
    assert "no pruning is on record" in daq("verify", "--data", data).out


def test_an_empty_folder_and_a_mistyped_fingerprint_prove_nothing(data, daq, tmp_path):
    assert daq("verify", "--data", tmp_path / "none").status == 1
    assert daq("verify", "--data", data, "--fingerprint", "12:abc").status == 2


def test_a_stub_cannot_join_a_forged_block_to_the_true_chain(data, daq, tmp_path):
    fingerprint = daq("results", "t", "--data", data, "--json").json["fingerprint"]
    daq("load", data, "--data", tmp_path / "store")
    journal_id, true = blocks_of(data)
    seq = forge(data, Noted, lambda body: Noted(text="sunshine"))
    hole = next(
        b for b, records in true if b.first_seq > seq and all(isinstance(r.body, Sample) for r in records)
    )
    blocks = [block for block, _ in blocks_of(data)[1] if block.last_seq < hole.first_seq]
    blocks += [
        stub(hole.first_seq - 1, hole.head),
        *(block for block, _ in true if block.first_seq > hole.last_seq),
    ]
    excuse = Pruned(first_seq=hole.first_seq, last_seq=hole.last_seq, kept_sha256=digest_of([]))
    blocks += seal(blocks[-1].head, Encoder(), [Record(blocks[-1].last_seq + 1, 0, 0, excuse)])
    for file in data.iterdir():
        file.unlink()
    with Database(data / "journal.sqlite", write=True) as database:
        store(database, blocks, journal_id)
    witnesses = [(), ("--fingerprint", fingerprint), ("--store", tmp_path / "store")]
    assert [daq("verify", "--data", data, *witness).status for witness in witnesses] == [0, 1, 1]
