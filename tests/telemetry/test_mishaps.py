"""Delivery through a bad link, a changed card and a careless fleet."""

import tracemalloc

import aiomqtt
import chaos
import pytest
from hypothesis import given
from hypothesis import strategies as st
from servers import Link
from support.delivery import collecting, sending
from support.journals import JOURNAL_ID, chain_of
from support.site import asynchronous, soon

from daq.core.broker_address import BrokerAddress
from daq.core.events import Noted, Record
from daq.journal.archive import open_archive
from daq.journal.blocks import chain, empty_head
from daq.journal.codec import Encoder, seal
from daq.journal.database import Database
from daq.telemetry import plain, uplink, wire
from daq.telemetry.collector import Collector

OTHER_ID = "cd" * 16


@pytest.fixture
def broker(mosquitto, monkeypatch):
    monkeypatch.setattr(uplink, "_ASK_AGAIN_S", 0.2)
    monkeypatch.setattr(uplink, "_IDLE_S", 0.2)
    return BrokerAddress("127.0.0.1", mosquitto)


def stored(data):
    """By journal, the values that an export would show."""
    with open_archive(data) as archive:
        return [
            [record.body.raw for record in each.store.records(each.id, max(each.shared_seq + 1, 2))]
            for each in archive.journals
        ]


async def deliver(broker, data, blocks, **keys):
    async with sending(broker, data, blocks, **keys) as sender:
        await soon(lambda: sender._source.acknowledged_seq == blocks[-1].last_seq)


@asynchronous
async def test_a_link_that_dies_silently_is_made_again_at_both_ends(broker, tmp_path, monkeypatch):
    monkeypatch.setattr("daq.telemetry.client._KEEPALIVE_S", 2)
    blocks = chain_of(30)
    with Link(broker.port) as relay:
        through = BrokerAddress("127.0.0.1", relay.port)
        async with collecting(through, tmp_path), sending(through, tmp_path, blocks[:10]) as sender:
            await soon(lambda: sender.backlog == 0)
            relay.go_silent()
            sender._source.take(blocks[10:])
            await sender._source.save()
            await soon(lambda: sender.backlog == 0)
    assert stored(tmp_path) == [list(range(29))]


@asynchronous
async def test_a_new_card_and_a_namesake_are_journals_of_their_own(broker, tmp_path):
    async with (
        collecting(broker, tmp_path),
        sending(broker, tmp_path / "a", chain_of(4)) as first,
        sending(broker, tmp_path / "b", chain_of(3, OTHER_ID, 50), journal_id=OTHER_ID) as second,
    ):
        await soon(lambda: all(each.status()["namesake"] and not each.backlog for each in (first, second)))
    assert sorted(stored(tmp_path)) == [[0, 1, 2], [50, 51]]


@pytest.mark.parametrize("records", [7, 10, 14])
@asynchronous
async def test_a_card_restored_from_an_image_becomes_a_branch_and_nothing_is_doubled(
    records, broker, tmp_path
):
    original = chain_of(10)
    restored = chain_of(records, first_value=lambda seq: seq - 2 if seq <= 5 else 100 + seq)
    async with collecting(broker, tmp_path):
        await deliver(broker, tmp_path / "a", original)
        for _ in ("now", "after a restart"):
            await deliver(broker, tmp_path / "b", restored)
    values = sorted(value for journal in stored(tmp_path) for value in journal)
    assert (len(stored(tmp_path)), values) == (2, [*range(9), *range(106, 101 + records)])


@asynchronous
async def test_a_rig_cannot_add_to_the_journal_of_another_and_a_renamed_one_still_delivers(broker, tmp_path):
    async with collecting(broker, tmp_path):
        await deliver(broker, tmp_path / "a", chain_of(4))
        await deliver(broker, tmp_path / "a", chain_of(8), rig="renamed")
    with Database(tmp_path / "store.sqlite") as store:
        assert [store.head(each).seq for each in store.journal_ids()] == [4, 8]
    assert stored(tmp_path) == [list(range(7))]


@asynchronous
async def test_a_long_backlog_drains_in_bounded_memory_while_the_status_flows(broker, tmp_path, monkeypatch):
    monkeypatch.setattr(plain, "_EVERY_S", 0.01)
    blocks, backlogs = chain_of(1), []
    for seq in range(2, 1602):
        blocks += seal(blocks[-1].head, Encoder(), [Record(seq, seq, seq, Noted(text="x" * 5000), "t")])

    def status():
        return {"simulated": False, "tests": [{"id": "t", "backlog": sender.backlog}], "channels": {}}

    async with (
        aiomqtt.Client(broker.host, broker.port) as viewer,
        sending(broker, tmp_path, blocks, status=status) as sender,
    ):
        await viewer.subscribe("soildaq/r/tests/t")
        tracemalloc.start()
        async with collecting(broker, tmp_path):
            async for message in viewer.messages:
                backlogs.append(message.payload)
                if not sender.backlog:
                    break
        peak_bytes = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert len(set(backlogs)) > 10
    assert peak_bytes < 8_000_000 / 3


@asynchronous
async def test_a_batch_that_is_too_large_or_too_new_is_logged_and_the_next_is_served(
    broker, tmp_path, capsys
):
    topic, sound = wire.topic("r", "journal", JOURNAL_ID, "blocks"), wire.pack_batch(1, chain_of(3))
    async with collecting(broker, tmp_path), aiomqtt.Client(broker.host, broker.port) as client:
        await client.subscribe(wire.receipt_topic(topic))
        for payload in (sound + bytes(wire.MOST_BYTES), b"SDAQ\2" + sound[5:], b"", sound):
            await client.publish(topic, payload, qos=1)
        assert wire.Receipt.unpack((await anext(client.messages)).payload).head.seq == 3
    log = capsys.readouterr().out
    assert ["the limit is 1000000" in log, "wire format 2" in log, "not a batch" in log] == [True] * 3


def mangled(payload):
    edits = st.lists(
        st.tuples(st.integers(0, len(payload) - 1), st.integers(0, 3), st.binary(max_size=12)), max_size=3
    )

    def edit(edits):
        data = payload
        for at, gone, put in edits:
            data = data[:at] + put + data[at + gone :]
        return data or b"\0"

    return edits.map(edit)


@given(st.one_of(mangled(chain_of(1)[0].payload), mangled(chain_of(2)[1].payload)), st.integers(1, 3))
def test_a_well_chained_block_of_any_bytes_costs_its_neighbour_nothing(tmp_path_factory, payload, records):
    data = tmp_path_factory.mktemp("store")
    wild = wire.Batch("", "x", OTHER_ID, 1, [chain(empty_head(OTHER_ID), records, payload)])
    with Database(data / "store.sqlite", write=True, wal=False) as store:
        first, second = Collector(BrokerAddress("127.0.0.1", 1), store).commit(
            [wild, wire.Batch("", "r", JOURNAL_ID, 2, chain_of(3))]
        )
        assert (second.head.seq, bool(first.refused) != bool(first.head)) == (3, True)
        assert len(list(store.records(OTHER_ID))) == (0 if first.refused else records)


@pytest.mark.parametrize("store", ["sqlite", "postgres"])
def test_a_short_chaos_loses_and_doubles_nothing(store, request, program, tmp_path):
    program("mosquitto")
    server = request.getfixturevalue("postgres_server") if store == "postgres" else None
    found = chaos.run(tmp_path, events=10, seed=5, postgres=server)
    assert (found["lost"], found["doubled"], found["verified"]) == (0, 0, True)
    assert found["records"] > 100
