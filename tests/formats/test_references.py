"""What each format version wrote. Every later version must open these files as they are."""

import gzip
import json
import shutil
from pathlib import Path

import pytest
from servers import sql
from support.site import Site, asynchronous

from daq.core.broker_address import BrokerAddress
from daq.journal import database, postgres
from daq.telemetry import wire
from daq.telemetry.collector import Collector

VERSIONS = sorted(Path(__file__).parent.glob("[0-9]*"))
EVERY_VERSION = pytest.mark.parametrize("version", VERSIONS, ids=lambda path: path.name)


def check(daq, version, *where):
    expected = json.loads((version / "expected.json").read_text())
    ids = [test["id"] for test in daq("tests", *where, "--json").json]
    for name in ids:
        result = daq("results", name, *where, "--json").json
        assert {key: result[key] for key in expected[name]} == expected[name]
    assert daq("verify", *where).status == 0
    return len(ids)


def test_the_latest_formats_have_their_references():
    assert int(VERSIONS[-1].name) == max(database.FORMAT_VERSION, postgres.FORMAT_VERSION, wire.WIRE_VERSION)


@EVERY_VERSION
def test_a_journal_and_a_store_give_their_results_and_replay_in_every_method(version, daq, tmp_path):
    assert check(daq, version, "--data", shutil.copytree(version, tmp_path / "data")) == 13


@EVERY_VERSION
@asynchronous
async def test_an_unfinished_test_is_resumed(version, tmp_path):
    site = Site(shutil.copytree(version, tmp_path / "data"))
    async with site.running(start=False):
        assert (site.test["id"], site.test["step"], site.test["halted"]) == ("unfinished", 2, False)


@EVERY_VERSION
def test_a_batch_is_stored(version, daq, tmp_path):
    [file] = version.glob("*.batch")
    with database.Database(tmp_path / "store.sqlite", write=True) as store:
        batch = wire.Batch("", "sim", file.stem, *wire.unpack_batch(file.read_bytes()))
        Collector(BrokerAddress("127.0.0.1", 1), store).commit([batch])
    assert check(daq, version, "--data", tmp_path) == 2


@EVERY_VERSION
def test_a_dump_of_postgresql_opens(version, postgres, daq):
    sql(postgres, gzip.decompress((version / "postgres.sql.gz").read_bytes()))
    assert check(daq, version, "--store", postgres) == 2


def test_the_daemon_leaves_a_later_journal_untouched(daq, tmp_path):
    (data := tmp_path / "data").mkdir()
    content = bytearray((VERSIONS[-1] / "journal.sqlite").read_bytes())
    content[63] += 1  # user_version
    (data / "journal.sqlite").write_bytes(content)
    daq("init", "plate", tmp_path)
    done = daq("run", tmp_path / "rig.toml", "--data", data)
    assert (done.status, "from a later soildaq" in done.err) == (1, True)
    assert (data / "journal.sqlite").read_bytes() == content
