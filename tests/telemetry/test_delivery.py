"""The uplink and the collector, through a real broker."""

import json
from contextlib import suppress

import aiomqtt
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import patience
from support.delivery import collecting, sending
from support.journals import JOURNAL_ID, chain_of
from support.plans import CASES
from support.site import Site, asynchronous, soon

from daq.cli.records import stored_result
from daq.cli.replay import Replay
from daq.core.broker_address import BrokerAddress
from daq.journal.blocks import Damaged
from daq.journal.database import Database
from daq.settings.plan import load_plan
from daq.telemetry import uplink, wire
from daq.telemetry.collector import Collector
from daq.telemetry.embedded import embedded_broker, free_port
from simulators import plate_bus


@pytest.fixture(scope="module")
def shared_broker():
    with embedded_broker() as address:
        yield address


@pytest.fixture(autouse=True)
def _impatient(monkeypatch):
    monkeypatch.setattr(uplink, "_ASK_AGAIN_S", 0.2)
    monkeypatch.setattr(uplink, "_IDLE_S", 0.2)


def stored_seqs(data):
    with Database(data / "store.sqlite") as database:
        return [record.seq for record in database.records(JOURNAL_ID)]


@asynchronous
async def test_the_brokers_acknowledgement_is_not_storage_and_a_wiped_store_is_filled_again(
    shared_broker, tmp_path
):
    async with sending(shared_broker, tmp_path, chain_of(700)) as link:
        await soon(lambda: link.status()["problem"])
        assert (link.status()["connected"], link.backlog) == (True, 700)
        for data in (tmp_path / "first", tmp_path / "wiped"):
            async with collecting(shared_broker, data):
                await soon(lambda data=data: len(stored_seqs(data)) == 700 and link.backlog == 0)
            assert stored_seqs(data) == list(range(1, 701))


@asynchronous
async def test_lost_batches_and_receipts_lose_and_double_nothing(shared_broker, tmp_path, monkeypatch):
    publish, count = aiomqtt.Client.publish, iter(range(10**9))

    async def lossy(client, topic, *arguments, **options):
        for _ in range((1, 1, 0, 2, 1)[next(count) % 5]):
            await publish(client, topic, *arguments, **options)

    monkeypatch.setattr(aiomqtt.Client, "publish", lossy)
    monkeypatch.setattr(uplink, "_BATCH_BYTES", 200)
    async with collecting(shared_broker, tmp_path), sending(shared_broker, tmp_path, chain_of(300)) as link:
        await soon(lambda: link.backlog == 0)
    assert stored_seqs(tmp_path) == list(range(1, 301))


@asynchronous
async def test_the_collector_refuses_what_is_not_a_sound_batch_and_goes_on(shared_broker, tmp_path):
    blocks, topic = chain_of(3), wire.topic("r", "journal", JOURNAL_ID, "blocks")
    forged = [blocks[0], blocks[1]._replace(payload=blocks[2].payload)]
    async with (
        collecting(shared_broker, tmp_path),
        aiomqtt.Client(shared_broker.host, shared_broker.port) as client,
    ):
        await client.subscribe(wire.receipt_topic(topic))
        await client.publish("soildaq/r/journal/not-an-id/blocks", wire.pack_batch(0, blocks), qos=1)
        for payload in (
            b"{}",
            wire.pack_batch(0, blocks)[:-1],
            wire.pack_batch(1, forged),
            wire.pack_batch(2, blocks),
        ):
            await client.publish(topic, payload, qos=1)
        refused, taken = [json.loads((await anext(client.messages)).payload) for _ in range(2)]
    assert (refused["ticket"], refused["seq"], "hash chain" in refused["refused"]) == (1, None, True)
    assert taken == {"ticket": 2, "seq": 3, "hash": blocks[2].hash.hex(), "refused": None, "held": 0}


def test_a_receipt_is_given_only_after_the_commit(tmp_path):
    with Database(tmp_path / "store.sqlite", write=True) as database:
        [receipt] = Collector(BrokerAddress("127.0.0.1", 1), database).commit(
            [wire.Batch("", "r", JOURNAL_ID, 1, chain_of(4))]
        )
        assert stored_seqs(tmp_path)[-1] == receipt.head.seq == 4


@given(st.binary(max_size=80))
def test_any_bytes_are_either_a_batch_or_damage(tail):
    message = wire.pack_batch(1, []) + tail
    with suppress(Damaged):
        assert wire.pack_batch(*wire.unpack_batch(message)) == message


def test_names_stay_data_in_topics():
    assert wire.topic("a/b", "tests", "№1+#%") == "soildaq/a%2Fb/tests/№1%2B%23%25"


@asynchronous
async def test_with_no_broker_the_rig_logs_on_and_delivers_all_when_there_is_one(tmp_path, daq):
    port = free_port()
    site = Site(tmp_path / "rig", mqtt={"url": f"mqtt://127.0.0.1:{port}"})
    with site.plugged_in():
        async with site.running():
            await site.wait(15)
            assert (site.status["uplink"]["connected"], site.test["state"]) == (False, "holding")
            assert site.status["uplink"]["backlog"] == site.daemon.recorder.committed_seq > 150
            for _ in range(2):
                with embedded_broker(port) as broker:
                    async with collecting(broker, tmp_path / "store"):
                        await site.wait(5)
                        await soon(lambda: site.status["uplink"]["backlog"] == 0)
    on_rig, in_store = (daq("export", "samples", "--data", tmp_path / name).out for name in ("rig", "store"))
    assert on_rig == in_store
    assert on_rig.count("\n") > 250


@pytest.mark.parametrize("name", ["plate-tps32a", "plate-tps33", "plate-tps41", "plate-yielding"])
@asynchronous
async def test_a_record_replayed_over_a_serial_port_gives_the_modulus_of_its_import(
    name, request, shared_broker, tmp_path, daq, monkeypatch
):
    patience.lengthen(monkeypatch, patience.FOR_STORAGE)
    real = "tps" in name
    case = (request.getfixturevalue("field_data") / "cases" if real else CASES) / name
    plan, every_s = load_plan(case / "test.toml"), 5 if real else 30
    site = Site(tmp_path / "rig", plan)
    scene = Replay(plan, case / "test.csv", site.now_s, every_s)
    roles = scene.roles
    site.rig = Site(tmp_path / "rig", plan, every_s, roles, mqtt={"url": str(shared_broker)}).rig
    site.devices, site.operator = plate_bus.devices(scene.show), None
    with site.plugged_in():
        async with collecting(shared_broker, tmp_path / "store"), site.running():
            await site.finish()
    imported = daq("import", case / "test.toml", case / "test.csv", "--json").json
    live = stored_result(tmp_path / "rig", plan.plan.id)
    assert live["results"]["e_exact_mpa"] == pytest.approx(
        imported["results"]["e_exact_mpa"], rel=1e-5 if real else 2e-3
    )
    assert stored_result(tmp_path / "store", plan.plan.id) == live
