"""The daemon with a clock that misbehaves, and a disk that fills, fails or forgets."""

import asyncio
import socket
import sqlite3
from contextlib import asynccontextmanager, closing

import pytest
from servers import eventually
from support import patience
from support.delivery import collecting
from support.plans import codes, column, plan_file
from support.site import SAND, Site, asynchronous, soon

from daq import watchdog
from daq.cli.records import stored_result
from daq.core.broker_address import BrokerAddress
from daq.core.errors import Failure
from daq.core.events import Outage
from daq.core.samples import Sample
from daq.journal import pruning
from daq.journal.archive import open_archive
from daq.journal.database import Database
from daq.service import disk, saver
from daq.service.clock import SteppedClock
from daq.service.opening import NeedsSalvage
from daq.settings import shipped

HOUR_MS = 3_600_000


class Plugged(Site):
    def __init__(self, data, **keys):
        super().__init__(data, plan_file(**SAND, steps=["0.05 MPa", "0.1 MPa"]), **keys)

    @asynccontextmanager
    async def running(self, **keys):
        with self.plugged_in():
            async with super().running(**keys):
                yield self


@pytest.fixture
def site(tmp_path):
    return Plugged(tmp_path / "data")


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    async def run():
        async with site.running():
            await site.finish()

    site = Plugged(tmp_path_factory.mktemp("calm") / "data")
    asyncio.run(run())
    return stored_result(site.data, "t")


def records(data, kind):
    with open_archive(data) as archive:
        return [
            r for each in archive.journals for r in each.store.records(each.id) if isinstance(r.body, kind)
        ]


def added_codes(site, undisturbed):
    result = stored_result(site.data, "t")
    assert column(result, "ready_after_min") == column(undisturbed, "ready_after_min")
    return set(codes(result)) - set(codes(undisturbed))


@pytest.mark.parametrize("by_ms", [5 * HOUR_MS, -5 * HOUR_MS])
@asynchronous
async def test_a_wall_clock_that_jumps_moves_no_reading_and_no_signal(by_ms, site, undisturbed, daq):
    async with site.running():
        await site.wait(12)
        site.clock._offset_ms += by_ms
        await site.finish()
    assert added_codes(site, undisturbed) == {"clock_set"}
    assert daq("verify", "--data", site.data).status == 0


@asynchronous
async def test_a_pi_that_wakes_in_the_past_holds_no_shorter_and_says_that_its_dates_are_wrong(site):
    async with site.running():
        await site.wait(12)
        held_min = site.test["held_min"]
    up_ms, site.clock = site.clock.now_ms(), SteppedClock()
    site.clock._now_ms, site.clock._offset_ms = up_ms, 0
    site.clock.simulated = False
    async with site.running():
        assert site.test["held_min"] == pytest.approx(held_min, abs=0.5)
        assert "clock is behind" in site.status["warnings"][0]
        site.clock._offset_ms = SteppedClock().utc_offset_ms() + HOUR_MS
        await site.finish()
        assert site.status["warnings"] == []


@asynchronous
async def test_a_laptop_that_slept_has_an_outage_and_gives_no_signal_across_it(site):
    async with site.running():
        await site.wait(12)
        site.clock._now_ms += 2 * HOUR_MS
        await site.wait(1)
        assert (site.test["state"], site.test["held_min"] > 120) == ("holding", True)
        await site.finish()
    [outage] = records(site.data, Outage)
    assert outage.at_ms - outage.body.since_ms == pytest.approx(2 * HOUR_MS, abs=30_000)
    assert {"outage", "readings_missed"} <= set(codes(stored_result(site.data, "t")))


async def leave_free(site, monkeypatch, free_mb):
    monkeypatch.setattr(disk, "free_bytes", lambda database: free_mb * 1e6)
    await site.daemon.disk.look()
    await site.daemon.recorder.settle()
    return site.status["disk"]["state"]


@asynchronous
async def test_a_disk_that_fills_is_warned_of_then_sheds_samples_but_no_reading(tmp_path, monkeypatch, daq):
    site = Plugged(tmp_path / "data", every_s=5)
    async with site.running():
        assert await leave_free(site, monkeypatch, 400) == "low"
        assert "The disk has 400 MB left" in (await asyncio.to_thread(daq, "status", "--data", site.data)).out
        assert await leave_free(site, monkeypatch, 40) == "shedding"
        await site.until(lambda: site.test["step"] == 2)
        thinned_ms = site.clock.now_ms()
        assert await leave_free(site, monkeypatch, 4000) == "ok"
        await site.wait(2)
        await site.send("stopped")
    times_ms = [each.at_ms for each in records(site.data, Sample) if each.body.channel == "s1"]
    assert sum(at_ms <= thinned_ms for at_ms in times_ms) == pytest.approx(thinned_ms / 15_000, abs=3)
    assert sum(at_ms > thinned_ms for at_ms in times_ms) == 24
    result = stored_result(site.data, "t")
    assert [each["tau_min"] for each in result["steps"][0]["readings"]][:4] == [0, 10, 20, 30]
    assert ("samples_thinned" in codes(result), "readings_missed" in codes(result)) == (True, False)
    assert daq("verify", "--data", site.data).status == 0


def fill_up(monkeypatch, site):
    """SQLite's own error for a full disk, on this connection and on any that follows."""
    prepare = Database._prepare

    def cramped(database):
        prepare(database)
        database._query("PRAGMA max_page_count = 1")

    monkeypatch.setattr(saver, "_RETRY_S", 0)
    monkeypatch.setattr(Database, "_prepare", cramped)
    site.daemon.recorder.saver._stale = True


@asynchronous
async def test_with_a_full_disk_it_signals_on_and_saves_all_once_there_is_room(site, undisturbed, daq):
    async with site.running():
        with pytest.MonkeyPatch.context() as full:
            fill_up(full, site)
            await site.until(lambda: site.test["step"] == 2)
            assert (site.status["disk"]["state"], site.status["disk"]["unsaved"] > 100) == ("failing", True)
            assert site.status["warnings"][0].startswith("RECORDS ARE NOT BEING SAVED")
            assert not (site.data / "reserve").exists()
        await soon(lambda: (site.status["disk"]["state"], site.status["disk"]["unsaved"]) == ("ok", 0))
        await site.finish()
    assert added_codes(site, undisturbed) == set()
    assert daq("verify", "--data", site.data).status == 0


@asynchronous
async def test_what_a_dead_disk_cannot_take_still_reaches_storage_or_is_reported_lost(
    site, mosquitto, tmp_path, monkeypatch
):
    patience.lengthen(monkeypatch, patience.FOR_STORAGE)

    async def run(site):
        with pytest.MonkeyPatch.context() as full:
            async with site.running():
                fill_up(full, site)
                await site.finish()

    async with collecting(broker := BrokerAddress("127.0.0.1", mosquitto), tmp_path / "store"):
        site.rig["mqtt"] = {"url": str(broker)}
        await run(site)
    assert [stored_result(data, "t")["state"] == "done" for data in (tmp_path / "store", site.data)] == [
        True,
        False,
    ]
    with pytest.raises(Failure, match=r"the last \d+ records could not be saved"):
        await run(Plugged(tmp_path / "alone"))


@asynchronous
async def test_only_what_storage_has_acknowledged_is_pruned_and_results_stay(
    site, mosquitto, tmp_path, monkeypatch, daq
):
    broker = BrokerAddress("127.0.0.1", mosquitto)
    site.rig["mqtt"] = {"url": str(broker)}
    monkeypatch.setattr(pruning, "_LEAST_BYTES", 100)

    async def samples_after_pruning():
        await site.daemon.recorder.settle()
        await leave_free(site, monkeypatch, 90)
        await leave_free(site, monkeypatch, 4000)
        return records(site.data, Sample)

    async with site.running():
        async with collecting(broker, tmp_path / "store"):
            await site.wait(5)
            await soon(lambda: site.status["uplink"]["backlog"] == 0)
        assert await samples_after_pruning() == records(tmp_path / "store", Sample)  # a resume needs them
        await site.finish()
        result, stored = stored_result(site.data, "t"), records(tmp_path / "store", Sample)
        unsent = records(site.data, Sample)[len(stored) :]
        left = await samples_after_pruning()
        assert (left[-len(unsent) :], len(left) < len(unsent) + len(stored) / 2) == (unsent, True)
        async with collecting(broker, tmp_path / "store"):
            await soon(lambda: site.status["uplink"]["backlog"] == 0)
    assert stored_result(site.data, "t") == stored_result(tmp_path / "store", "t") == result
    assert "were pruned" in daq("verify", "--data", site.data, "--store", tmp_path / "store").out
    assert [daq("verify", "t", "--data", data).status for data in (site.data, tmp_path / "store")] == [1, 0]
    assert daq("verify", "--data", site.data).status == 0


@asynchronous
async def test_a_journal_that_will_not_open_is_set_aside_and_the_test_goes_on(site, undisturbed, daq):
    async with site.running():
        await site.wait(12)
    path = site.data / "journal.sqlite"
    path.write_bytes(damaged := bytes(3000) + path.read_bytes()[3000:])
    async with site.running():
        assert "set aside in damaged/1" in site.status["warnings"][0]
        await site.finish()
    assert (site.data / "damaged/1/journal.sqlite").read_bytes() == damaged
    assert added_codes(site, undisturbed) == {"outage", "journal_damaged"}
    assert daq("verify", "--data", site.data).status == 0


def in_the_middle(data):
    at = len(data) // 2
    return data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :]


@pytest.mark.parametrize(
    ("file", "spoil"),
    [
        ("journal.sqlite-wal", in_the_middle),
        ("journal.sqlite", lambda data: b""),
    ],
    ids=["a bit of the log", "the main file"],
)
@asynchronous
async def test_damage_that_sqlite_would_pass_over_is_salvaged(file, spoil, site):
    async with site.running():
        await site.until(lambda: site.test["step"] == 2)
        crashed = {
            path: path.read_bytes()
            for path in (site.data / "journal.sqlite", site.data / "journal.sqlite-wal")
        }
    for path, data in crashed.items():
        path.write_bytes(spoil(data) if path.name == file else data)
    async with site.running(start=False):
        assert (site.test["step"], "set aside" in site.status["warnings"][0]) == (2, True)


@pytest.mark.parametrize(
    "edit",
    [
        "UPDATE events SET kind = 'test_stunted' WHERE kind = 'test_started'",
        "UPDATE events SET test = 'u' WHERE kind = 'step_started'",
        "UPDATE journals SET id = 'x' || id",
        "UPDATE journals SET id = CAST(x'ff' AS TEXT)",
    ],
)
@asynchronous
async def test_a_wrong_index_neither_drops_a_test_nor_stops_the_daemon(edit, site):
    async with site.running():
        await site.wait(12)
    with closing(sqlite3.connect(site.data / "journal.sqlite", isolation_level=None)) as file:
        file.execute(edit)
    async with site.running():
        assert (site.test["prompt"], "set aside" in site.status["warnings"][0]) == ("Hold 0.05 MPa.", True)


@asynchronous
async def test_a_hole_that_a_resume_finds_is_salvaged_and_verify_names_it(site, daq):
    async with site.running():
        await site.wait(12)
    with closing(sqlite3.connect(site.data / "journal.sqlite", isolation_level=None)) as file:
        file.execute(
            "UPDATE blocks SET payload = 'rot' WHERE key = (SELECT key FROM "
            "blocks ORDER BY key DESC LIMIT 1 OFFSET 8)"
        )
    with pytest.raises(NeedsSalvage) as found:
        async with site.running():
            await site.finish()
    async with site.running(damage=found.value):
        await site.finish()
    assert "journal_damaged" in codes(stored_result(site.data, "t"))
    assert "were lost when the journal was damaged" in daq("verify", "--data", site.data).out


@asynchronous
async def test_a_backup_of_a_running_rig_is_carried_to_a_store_with_nothing_doubled(site, tmp_path, daq):
    stick, store = tmp_path / "stick", tmp_path / "store"
    async with site.running():
        for _ in range(2):
            await site.wait(12)
            copied = daq("backup", stick, "--data", site.data, "--json").json["records_added"]
            assert [daq("load", stick, "--data", store, "--json").json["records_added"] for _ in "12"] == [
                copied,
                0,
            ]
            assert records(store, object) == records(site.data, object)
    assert [file.name for file in stick.iterdir()] == ["copy.sqlite"]
    assert daq("verify", "--data", stick, "--store", store).status == 0


@asynchronous
async def test_the_watchdog_starves_when_records_stop_reaching_the_tests(site, monkeypatch):
    async with site.running():
        assert site.daemon.is_progressing
        site.daemon.recorder.append(Sample("s1", None, None, records(site.data, Sample)[0].body.quality))
        site.daemon.recorder._pending_since_s -= watchdog.STALLED_S
        assert not site.daemon.is_progressing


def test_both_services_tell_systemd_that_they_are_ready_and_alive(
    spawn, mosquitto, tmp_path, monkeypatch, daq
):
    _, ports = spawn.sim(data := tmp_path / "data")
    monkeypatch.setenv("WATCHDOG_USEC", "400000")
    for command in (
        ["collect", "--mqtt", f"mqtt://127.0.0.1:{mosquitto}"],
        ["run", ports["rig"], shipped.EXAMPLES / "plate/plan.toml"],
    ):
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
            systemd.bind("")  # the kernel gives it a free name, with no path that could be too long
            monkeypatch.setenv("NOTIFY_SOCKET", f"@{systemd.getsockname()[1:].decode()}")
            process = spawn.daq(*command, "--data", data)
            assert [systemd.recv(99) for _ in range(4)] == [
                b"READY=1",
                b"WATCHDOG_USEC=400000",
                *[b"WATCHDOG=1"] * 2,
            ]
    eventually(lambda: daq("status", "--data", data, "--json").json["channels"]["s1"]["value"])
    process.terminate()
    assert process.wait() == 0
