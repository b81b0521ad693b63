"""Delivery through a real Mosquitto that is set up to take less than usual."""

import json
from contextlib import ExitStack

import aiomqtt
import pytest
from paho.mqtt.client import Client as Paho
from servers import Mosquitto
from structlog.testing import capture_logs
from support.delivery import collecting, sending
from support.journals import JOURNAL_ID, chain_of, with_notes
from support.site import asynchronous, soon

from daq.core.broker_address import BrokerAddress
from daq.journal.database import Database
from daq.telemetry import wire
from daq.telemetry.embedded import free_port

REACHING = "records are reaching storage"
LARGE_RECORD = with_notes(chain_of(200), "ш" * 5000, "after it")
LARGE_TEST = {"id": "t", "state": "holding", "prompt": "Wait.", "steps": ["x" * 100] * 100}


@pytest.fixture
def broker_with(program, tmp_path, monkeypatch):
    program("mosquitto")
    for name in ("uplink._ASK_AGAIN_S", "uplink._IDLE_S", "uplink._STUCK_S", "uplink._INQUIRE_AGAIN_S"):
        monkeypatch.setattr(f"daq.telemetry.{name}", 0.2)
    for name in ("link._FIRST_RETRY_S", "link._LAST_RETRY_S", "plain._EVERY_S"):
        monkeypatch.setattr(f"daq.telemetry.{name}", 0.02)

    def start(settings="", acl=None):
        if acl:
            (tmp_path / "acl").write_text(acl)
            settings += f"\nacl_file {tmp_path / 'acl'}"
        broker = stack.enter_context(
            Mosquitto(tmp_path, f"allow_anonymous true\nset_tcp_nodelay true\n{settings}")
        )
        return BrokerAddress("127.0.0.1", broker.port)

    with ExitStack() as stack:
        yield start


@pytest.fixture
def logged():
    with capture_logs() as entries:
        yield lambda event: sum(entry["event"] == event for entry in entries)


@pytest.fixture
def first_collector(monkeypatch):
    """Receipts as the first release wrote them, with no `held`."""
    pack = wire.Receipt.pack

    def without_held(receipt):
        return json.dumps({key: each for key, each in json.loads(pack(receipt)).items() if key != "held"})

    monkeypatch.setattr(wire.Receipt, "pack", without_held)


def stored(data):
    with Database(data / "store.sqlite") as store:
        return list(store.chain(JOURNAL_ID))


def showing(test):
    return lambda: {"simulated": False, "tests": [test], "channels": {}}


async def problem_of(sender, words):
    await soon(lambda: words in (sender.status()["problem"] or ""))


@pytest.mark.parametrize(
    "settings",
    [
        "message_size_limit 4096",
        "max_packet_size 4096",
        "message_size_limit 256",
        "retain_available false",
        "max_qos 0",
        "max_packet_size 1024\nretain_available false\nmax_qos 0",
    ],
)
@asynchronous
async def test_every_record_arrives_even_one_larger_than_the_limit(settings, broker_with, logged, tmp_path):
    broker = broker_with(settings)
    async with collecting(broker, tmp_path), sending(broker, tmp_path, LARGE_RECORD) as sender:
        await soon(lambda: sender.backlog == 0 and sender.status()["problem"] is None)
    assert stored(tmp_path) == LARGE_RECORD
    assert logged("connected to the broker") <= 10


@pytest.mark.parametrize("limit", ["message_size_limit", "max_packet_size"])
@asynchronous
async def test_a_collector_that_takes_no_parts_gets_all_that_fits_and_the_rest_is_explained(
    limit, broker_with, first_collector, tmp_path
):
    broker = broker_with(f"{limit} 4096")
    async with collecting(broker, tmp_path), sending(broker, tmp_path, LARGE_RECORD) as sender:
        await problem_of(sender, "upgrade the collector, or raise the broker's limit")
        assert sender.backlog == 2
    assert stored(tmp_path) == LARGE_RECORD[:200]


@asynchronous
async def test_receipts_that_do_not_advance_are_not_called_storage(
    broker_with, first_collector, logged, tmp_path
):
    broker = broker_with("message_size_limit 200")
    async with collecting(broker, tmp_path), sending(broker, tmp_path, chain_of(5)) as sender:
        await problem_of(sender, "does not get through")
    assert (stored(tmp_path), logged(REACHING)) == ([], 0)


@pytest.mark.parametrize("limit", ["message_size_limit", "max_packet_size"])
@asynchronous
async def test_a_plain_topic_that_is_too_large_is_shortened(limit, broker_with, tmp_path):
    broker = broker_with(f"{limit} 4096")
    async with aiomqtt.Client(broker.host, broker.port) as viewer, collecting(broker, tmp_path):
        await viewer.subscribe("soildaq/r/tests/t")
        async with sending(broker, tmp_path, LARGE_RECORD, status=showing(LARGE_TEST)) as sender:
            shown = json.loads((await anext(viewer.messages)).payload)
            await soon(lambda: sender.backlog == 0)
    assert shown == {"id": "t", "state": "holding", "prompt": "Wait.", "shortened": True}


@pytest.mark.parametrize("hangs_up_at", ["the will", "the first message"])
@asynchronous
async def test_where_nothing_is_retained_a_late_dashboard_gets_a_repeat(
    hangs_up_at, broker_with, tmp_path, monkeypatch
):
    if hangs_up_at == "the first message":  # as a broker does that never looks at a will
        monkeypatch.setattr(Paho, "will_set", lambda *_: None)
    broker, heard = broker_with("retain_available false"), {}
    async with (
        collecting(broker, tmp_path),
        sending(broker, tmp_path, chain_of(3), status=showing(LARGE_TEST)) as sender,
    ):
        await soon(lambda: sender.backlog == 0)
        async with aiomqtt.Client(broker.host, broker.port) as viewer:
            await viewer.subscribe([("soildaq/r/status", 0), ("soildaq/r/tests/t", 0)])
            while len(heard) < 2:
                message = await anext(viewer.messages)
                heard[message.topic.value] = json.loads(message.payload)["state"]
    assert heard == {"soildaq/r/status": "online", "soildaq/r/tests/t": "holding"}


@pytest.mark.parametrize(
    ("denied", "words"),
    [
        (
            "soildaq/r/#",
            "the broker's ACL drops what this rig publishes; let it write soildaq/r/journal/+/blocks",
        ),
        ("soildaq/r/journal/+/stored", "ACL lets it and this rig use"),
    ],
)
@asynchronous
async def test_an_acl_that_drops_messages_is_named(denied, words, broker_with, logged, tmp_path):
    broker = broker_with(acl=f"topic readwrite #\ntopic deny {denied}\n")
    async with collecting(broker, tmp_path), sending(broker, tmp_path, chain_of(3)) as sender:
        await problem_of(sender, words)
        assert (sender.backlog, logged(REACHING)) == (3, 0)


@asynchronous
async def test_a_collector_that_may_not_read_is_not_called_missing(broker_with, tmp_path):
    broker = broker_with(acl="topic write #\ntopic read soildaq/+/journal/+/stored\n")
    async with collecting(broker, tmp_path), sending(broker, tmp_path, chain_of(3)) as sender:
        await soon(lambda: sender._reason_code is not None)
        assert "ACL lets it and this rig use" in sender._explain_silence()


@asynchronous
async def test_a_limit_too_low_for_the_smallest_part_is_named(broker_with, tmp_path, monkeypatch):
    for module in ("uplink", "size_limit"):
        monkeypatch.setattr(f"daq.telemetry.{module}.LEAST_BYTES", 210)
    broker = broker_with("message_size_limit 200")
    async with collecting(broker, tmp_path), sending(broker, tmp_path, chain_of(5)) as sender:
        await problem_of(sender, "even a message of 210 bytes does not reach it")


@asynchronous
async def test_a_missing_collector_is_told_from_an_acl_and_its_return_is_logged(
    broker_with, logged, tmp_path
):
    broker = broker_with()
    async with sending(broker, tmp_path, chain_of(3)) as sender:
        await problem_of(sender, "no collector is listening")
        async with collecting(broker, tmp_path):
            await soon(lambda: sender.backlog == 0 and sender.status()["problem"] is None)
    assert logged(REACHING) == 1


@asynchronous
async def test_both_ends_may_use_a_websocket_and_the_wrong_kind_of_port_is_named(broker_with, tmp_path):
    port = free_port()
    # Without `socket_domain`, Mosquitto opens a WebSocket port on every interface.
    plain = broker_with(f"listener {port} 127.0.0.1\nprotocol websockets\nsocket_domain ipv4")
    broker, blocks = BrokerAddress.parse(f"ws://127.0.0.1:{port}"), with_notes(LARGE_RECORD, "x" * 100_000)
    async with collecting(broker, tmp_path), sending(broker, tmp_path, blocks) as sender:
        await soon(lambda: sender.backlog == 0)
    assert stored(tmp_path) == blocks
    for url, words in (
        (f"ws://127.0.0.1:{plain.port}", "ws://"),
        (f"mqtt://127.0.0.1:{port}", "this port is for mqtt://"),
    ):
        async with sending(BrokerAddress.parse(url), tmp_path) as sender:
            await problem_of(sender, words)


@pytest.mark.parametrize(
    ("url", "shown", "path"),
    [
        ("mqtt://u:p%23w@host", "mqtt://host:1883", None),
        ("mqtts://[::1]/", "mqtts://[::1]:8883", None),
        ("ws://host", "ws://host:80/mqtt", "/mqtt"),
        ("ws://host:9001/", "ws://host:9001/", "/"),
        ("wss://host/a/b?token=abc", "wss://host:443/a/b", "/a/b?token=abc"),
    ],
)
def test_an_address_is_shown_with_its_defaults_and_without_its_secrets(url, shown, path):
    address = BrokerAddress.parse(url)
    assert (str(address), address.websocket_path) == (shown, path)
