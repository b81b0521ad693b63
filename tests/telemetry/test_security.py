"""TLS, passwords and certificates, against Mosquitto with the configuration that we ship."""

import asyncio
import re
import subprocess
from dataclasses import replace
from types import SimpleNamespace

import aiomqtt
import pytest
from servers import Mosquitto, eventually
from support.delivery import collecting, sending
from support.journals import JOURNAL_ID, chain_of
from support.site import asynchronous, soon

from daq.core.broker_address import BrokerAddress
from daq.settings import shipped
from daq.telemetry import wire
from daq.telemetry.client import tls_context
from daq.telemetry.embedded import free_port

SHIPPED = shipped.EXAMPLES.parent / "mosquitto"
SECRET = "sw0rdf1sh"
# Without `socket_domain`, Mosquitto opens a WebSocket port on every interface.
WSS = """
listener 443
protocol websockets
socket_domain ipv4
certfile /etc/mosquitto/certs/broker.crt
keyfile /etc/mosquitto/certs/broker.key
"""


def certify(folder, name, *how):
    key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-noenc", "-keyout", f"{name}.key"]
    command = ["openssl", "req", "-x509", *key, "-subj", f"/CN={name}", "-out", f"{name}.crt", *how]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)


@pytest.fixture
def fleet(program, tmp_path):
    program("openssl")
    (certs := tmp_path / "certs").mkdir()
    for authority in ("ca", "stranger"):
        certify(certs, authority, "-addext", "keyUsage=keyCertSign")
    signed = ["-CA", "ca.crt", "-CAkey", "ca.key", "-addext", "basicConstraints=CA:FALSE"]
    certify(certs, "broker", *signed, "-addext", "subjectAltName=IP:127.0.0.1")
    certify(certs, "r", *signed)
    (passwords := tmp_path / "soildaq.passwords").touch()
    for user in ("r", "other", "collector", "viewer"):
        subprocess.run([program("mosquitto_passwd"), "-b", passwords, user, SECRET], check=True)
    (tmp_path / "soildaq.acl").write_text((SHIPPED / "soildaq.acl").read_text())
    ports = {"8883": free_port(), "8884": free_port(), "443": free_port()}
    settings = ((SHIPPED / "soildaq.conf").read_text() + WSS).replace("/etc/mosquitto", str(tmp_path))
    settings = re.sub(r"listener (\d+)", lambda found: f"listener {ports[found[1]]} 127.0.0.1", settings)
    address = BrokerAddress("127.0.0.1", ports["8883"], True, ca_file=str(certs / "ca.crt"))
    with Mosquitto(tmp_path, settings):
        yield SimpleNamespace(
            certs=certs,
            user=lambda name: replace(address, username=name, password=SECRET),
            websocket=lambda name: BrokerAddress.parse(
                f"wss://127.0.0.1:{ports['443']}", name, SECRET
            ).with_files(address.ca_file, None, None),
            holder=lambda name: replace(
                address, port=ports["8884"], cert_file=f"{certs / name}.crt", key_file=f"{certs / name}.key"
            ),
        )


def client(address):
    return aiomqtt.Client(
        address.host,
        address.port,
        username=address.username,
        password=address.password,
        tls_context=tls_context(address),
    )


@pytest.mark.parametrize("by", ["user", "holder", "websocket"])
@asynchronous
async def test_a_rig_delivers_with_a_password_or_a_certificate(by, fleet, tmp_path):
    async with (
        collecting(fleet.user("collector"), tmp_path / "store"),
        sending(getattr(fleet, by)("r"), tmp_path / "rig", chain_of(20)) as link,
    ):
        await soon(lambda: link.backlog == 0)
        assert link.status()["problem"] is None


@pytest.mark.parametrize(
    ("address", "problem"),
    [
        (lambda fleet: replace(fleet.user("r"), password="guess"), "Not authorized"),
        (lambda fleet: replace(fleet.user("r"), username=None), "Not authorized"),
        (
            lambda fleet: replace(fleet.user("r"), ca_file=str(fleet.certs / "stranger.crt")),
            "certificate is not trusted",
        ),
        (lambda fleet: replace(fleet.user("r"), host="localhost"), "not valid for 'localhost'"),
    ],
)
@asynchronous
async def test_wrong_credentials_or_a_broker_that_is_not_ours_are_named(address, problem, fleet, tmp_path):
    async with sending(address(fleet), tmp_path / "rig", chain_of(2)) as link:
        await soon(lambda: link.status()["problem"])
        assert (link.status()["connected"], problem in link.status()["problem"]) == (False, True)


@asynchronous
async def test_a_rig_can_neither_write_nor_read_the_topics_of_another_nor_forge_a_receipt(fleet):
    blocks = wire.topic("r", "journal", JOURNAL_ID, "blocks")
    topics = [blocks, wire.receipt_topic(blocks), wire.topic("r", "status"), wire.topic("r", "channels", "a")]
    async with (
        client(fleet.user("r")) as rig,
        client(fleet.user("other")) as other,
        client(fleet.user("collector")) as collector,
        client(fleet.user("viewer")) as viewer,
    ):
        clients = {"r": rig, "other": other, "collector": collector, "viewer": viewer}
        for each in clients.values():
            await each.subscribe("soildaq/#", qos=1)
        for name, each in clients.items():
            for topic in topics:
                await each.publish(topic, name, qos=1)
        heard = set()
        for name, each in clients.items():
            await each.subscribe("soildaq/flush", qos=1)  # its answer follows all that was let through
            await asyncio.sleep(0)
            while len(each.messages):
                message = await anext(each.messages)
                heard.add((message.payload.decode(), message.topic.value.rpartition("/")[2], name))
    assert heard == {
        ("r", "blocks", "collector"),
        ("collector", "stored", "r"),
        ("r", "status", "r"),
        ("r", "status", "viewer"),
        ("r", "a", "viewer"),
    }


@pytest.mark.parametrize("user", ["viewer", "collector"])
@asynchronous
async def test_a_user_that_is_not_a_rig_cannot_write_a_journal_under_its_own_name(user, fleet):
    async with client(fleet.user("collector")) as collector:
        await collector.subscribe("soildaq/+/journal/+/blocks", qos=1)
        for name in (user, "r"):
            async with client(fleet.user(name)) as sender:
                await sender.publish(wire.topic(name, "journal", JOURNAL_ID, "blocks"), name, qos=1)
        assert (await anext(collector.messages)).payload == b"r"


def test_no_password_reaches_a_log_a_status_or_a_journal(fleet, spawn, daq, tmp_path, postgres, monkeypatch):
    def url(user):
        return f"mqtts://{user}:{SECRET}@127.0.0.1:{fleet.user(user).port}"

    data, store = tmp_path / "data", postgres.replace("daq@", f"daq:{SECRET}@")
    _, ports = spawn.sim(data)
    for key, value in (("NAME", "r"), ("MQTT__URL", url("r")), ("MQTT__CA_FILE", fleet.certs / "ca.crt")):
        monkeypatch.setenv(f"DAQ_{key}", str(value))
    processes = [
        spawn.daq("collect", "--mqtt", url("collector"), "--store", store),
        spawn.daq("run", ports["rig"], shipped.EXAMPLES / "plate/plan.toml", "--data", data),
    ]
    eventually(lambda: "pit-1" in daq("tests", "--store", store).out)
    said = [
        daq(*command)
        for command in (
            ("status", "--data", data, "--json"),
            ("check", ports["rig"], "--json"),
            ("results", "pit-1", "--store", store, "--json"),
            ("verify", "--data", data, "--store", store),
            ("tests", "--store", store + "x"),
            ("tests", "--store", f"postgresql://daq:{SECRET}@[/"),
            ("collect", "--mqtt", url("r") + "99"),
        )
    ]
    assert [each.status for each in said] == [0, 0, 0, 0, 1, 2, 2]
    for process in processes:
        process.terminate()
        assert process.wait() == 0
    files = [*(process.err for process in processes), *data.glob("journal*")]
    assert SECRET not in "".join([*map(str, said), *(file.read_text("latin-1") for file in files)])


def test_a_certificate_that_cannot_be_used_is_named_at_once(daq, tmp_path):
    (tmp_path / "ca.crt").write_text("not PEM")
    done = daq("collect", "--mqtt", "mqtts://127.0.0.1:1", "--ca-file", tmp_path / "ca.crt")
    assert (done.status, f"{tmp_path / 'ca.crt'}: cannot be used for TLS" in done.err) == (2, True)
