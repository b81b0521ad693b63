"""PostgreSQL as the store, and its views."""

import pytest
from servers import sql
from support.delivery import collecting, sending
from support.journals import JOURNAL_ID, chain_of, store, with_notes
from support.plans import CASES
from support.site import asynchronous, soon

from daq.core.broker_address import BrokerAddress
from daq.core.errors import Failure
from daq.journal.database import Database
from daq.journal.stores import open_postgres
from daq.telemetry.collector import Share


@pytest.fixture
def loaded(postgres, daq, tmp_path):
    case = CASES / "plate-loam"
    result = daq("import", case / "test.toml", case / "test.csv", "--data", tmp_path / "d", "--json").json
    assert daq("load", tmp_path / "d", "--store", postgres).status == 0
    return result


def test_commands_read_it_as_they_do_a_folder(loaded, postgres, daq, tmp_path):
    for command in (["results", "plate-loam"], ["tests", "--json"], ["export", "samples"]):
        assert daq(*command, "--store", postgres) == daq(*command, "--data", tmp_path / "d")
    assert daq("verify", "--store", postgres, "--json").json["journals"][0]["replayed"] == ["plate-loam"]
    assert daq("backup", tmp_path / "stick", "--store", postgres).status == 0
    assert daq("results", "plate-loam", "--data", tmp_path / "stick", "--json").json == loaded


def test_the_views_show_what_the_result_does(loaded, postgres):
    assert sql(postgres, "SELECT test, method, state FROM soildaq.tests") == [("plate-loam", "plate", "done")]
    assert sql(
        postgres, "SELECT step, pressure_mpa, value, ready_after_min FROM soildaq.steps ORDER BY 1"
    ) == [
        pytest.approx(
            [step[key] for key in ("step", "pressure_mpa", "displacement_mm", "ready_after_min")], abs=1e-3
        )
        for step in loaded["steps"]
    ]
    first = "SELECT value, unit, quality FROM soildaq.samples WHERE channel = 's1' ORDER BY time LIMIT 1"
    assert sql(postgres, first) == [(2.15, "mm", "good")]


@pytest.mark.parametrize(
    "edit",
    [
        "UPDATE sample_rows SET value = value + 0.01 WHERE seq = (SELECT max(seq) FROM sample_rows)",
        "DELETE FROM sample_rows WHERE seq = (SELECT max(seq) FROM sample_rows)",
        "INSERT INTO sample_rows SELECT journal, 9999, utc_ms, channel, raw, value, unit, "
        "quality FROM sample_rows LIMIT 1",
        """UPDATE events SET fields = fields || '{"pressure_mpa": 9}' WHERE kind = 'step_closed'""",
        "UPDATE events SET fields = fields - 'pressure_mpa' WHERE kind = 'step_closed'",
        "DELETE FROM events WHERE kind = 'stabilized'",
        "UPDATE blocks SET payload = overlay(payload PLACING 'x' FROM 90)",
    ],
)
def test_an_edit_of_the_rows_behind_the_views_fails_verify(edit, loaded, postgres, daq):
    sql(postgres, f"SET search_path = soildaq; {edit}")
    assert daq("verify", "--store", postgres).status == 1


def test_names_stay_data_and_a_branch_adds_only_its_own_rows(postgres):
    name = "s1'); DROP TABLE blocks; -- %s ? \\N"
    with open_postgres(postgres, write=True) as opened:
        with opened.transaction():
            opened.append(JOURNAL_ID, chain_of(4, channel=name), rig=name)
        store(opened, chain_of(6, channel=name), JOURNAL_ID + "-00000001")
    assert sql(postgres, "SELECT channel, value FROM soildaq.samples ORDER BY seq") == [
        (name, n) for n in range(5)
    ]
    assert sql(postgres, "SELECT rig, kind FROM soildaq.log") == [(name, "logging_started")]


@pytest.mark.parametrize(
    ("encoding", "shown"),
    [
        ("WIN1251", "дождь <U+1F327> <U+003C>U+0041>"),
        ("LATIN1", "<U+0434><U+043E><U+0436><U+0434><U+044C> <U+1F327> <U+003C>U+0041>"),
        ("SQL_ASCII", "дождь 🌧 <U+003C>U+0041>"),
        ("UTF8", "дождь 🌧 <U+0041>"),
    ],
)
def test_a_database_of_any_encoding_holds_any_text(encoding, shown, postgres, daq, tmp_path):
    text, name = "дождь 🌧 <U+0041>", f"in_{encoding.lower()}"
    sql(postgres, f"CREATE DATABASE {name} ENCODING '{encoding}' TEMPLATE template0")
    url, blocks = f"{postgres.rpartition('/')[0]}/{name}", with_notes(chain_of(3, channel="σ₁"), text)
    with Database(tmp_path / "journal.sqlite", write=True) as journal:
        store(journal, blocks)
    assert daq("load", tmp_path, "--store", url).status == 0
    assert daq("verify", "--store", url).status == 0
    assert daq("export", "samples", "--store", url) == daq("export", "samples", "--data", tmp_path)
    with open_postgres(url) as opened:
        assert list(opened.chain(JOURNAL_ID)) == blocks
    notes = "SELECT fields ->> 'text' FROM soildaq.log WHERE kind = 'noted'"
    assert sql(f"{url}?client_encoding=UTF8", notes) == [(shown,)]


def test_the_owner_of_a_ready_made_schema_needs_no_right_to_the_database(postgres):
    sql(postgres, "CREATE ROLE tenant LOGIN")
    url = postgres.replace("daq@", "tenant@")
    with pytest.raises(Failure, match="make a schema soildaq that this user owns"):
        open_postgres(url, write=True)
    sql(postgres, "CREATE SCHEMA soildaq AUTHORIZATION tenant")
    with open_postgres(url, write=True) as opened:
        assert store(opened, chain_of(3)).seq == 3


def test_a_later_format_is_refused_untouched_and_an_empty_database_is_no_store(postgres):
    with pytest.raises(Failure, match="holds no soildaq store"):
        open_postgres(postgres)
    open_postgres(postgres, write=True).close()
    sql(postgres, "UPDATE soildaq.format SET version = 2")
    with pytest.raises(Failure, match="format 2, from a later soildaq"):
        open_postgres(postgres, write=True)
    assert sql(postgres, "SELECT version FROM soildaq.format") == [(2,)]


@pytest.mark.parametrize(
    "shares", [[Share((), 1, 2), Share((), 2, 2)], [Share(["a", "b"]), Share(["d", "e"])], [None] * 2]
)
@asynchronous
async def test_collectors_split_a_fleet_or_stand_in_for_each_other(shares, postgres, mosquitto, tmp_path):
    broker = BrokerAddress("127.0.0.1", mosquitto)
    async with collecting(broker, None, postgres, shares[0]), collecting(broker, None, postgres, shares[1]):
        for rig in "abde":
            async with sending(broker, tmp_path / rig, chain_of(50, rig * 32), rig, rig * 32) as link:
                await soon(lambda link=link: link.backlog == 0)
    assert sql(postgres, "SELECT rig, count(*) FROM soildaq.samples GROUP BY 1 ORDER BY 1") == [
        (rig, 49) for rig in "abde"
    ]


def test_each_rig_falls_to_one_share():
    takers = [[number for number in (1, 2, 3) if Share((), number, 3).has(f"rig-{n}")] for n in range(30)]
    assert sorted(set(map(tuple, takers))) == [(1,), (2,), (3,)]
