"""The daemon with its real drivers, journal and control socket."""

import asyncio
import stat
from dataclasses import replace
from itertools import pairwise

import pytest
from support.devices import PATIENT
from support.plans import codes, column, plan_file
from support.site import SAND, Site, asynchronous

from daq.cli.records import stored_result
from daq.core.errors import Failure, InputError
from daq.core.events import Outage
from daq.core.hold import HoldRule
from daq.core.samples import Sample
from daq.core.stepped import SteppedLoad
from daq.journal.archive import open_archive
from daq.service.client import request
from daq.service.clock import SteppedClock
from drivers import adapters, opening
from simulators.rigs.plate import GAUGES


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path / "data")


def records(site):
    with open_archive(site.data) as archive:
        (journal,) = archive.journals
        return list(journal.store.records(journal.id))


def result(site):
    return stored_result(site.data, "t")


@pytest.mark.parametrize(
    ("keys", "roles"),
    [
        ({"unloading": True, "rig_weight": "3 kN"}, ("force", *GAUGES)),
        ({"jack": {"ram_area": "50 cm2"}, "hold": {"decide": "continuous"}}, ("pressure", *GAUGES)),
        ({"load": "confirm", "plate": {"type": "IV"}}, GAUGES),
    ],
    ids=["load-cell", "jack", "dead-weights"],
)
@asynchronous
async def test_a_test_finds_the_modulus_that_the_soil_was_given(tmp_path, keys, roles):
    site = Site(tmp_path / "data", plan_file(**SAND, **keys), roles=roles)
    with site.plugged_in():
        async with site.running():
            await site.finish()
    found = result(site)
    assert found["results"]["e_exact_mpa"] == pytest.approx(16, rel=0.05)
    assert None not in column(found, "ready_after_min")
    assert (found["simulated"], len(found["unloading"])) == (True, 3 * ("unloading" in keys))


@asynchronous
async def test_a_live_run_and_an_import_of_its_readings_agree(site, tmp_path, daq):
    with site.plugged_in():
        async with site.running():
            await site.finish()
    live, lines, start_min = (
        result(site),
        ["time [min],pressure [MPa],s1 [mm],s2 [mm],s3 [mm],control [mm]", "0,0,0,0,0,0"],
        1,
    )
    for step in live["steps"]:
        for each in step["readings"]:
            travel = (each["travel_mm"][gauge] for gauge in GAUGES)
            lines.append(",".join(map(str, (start_min + each["tau_min"], each["pressure_mpa"], *travel))))
        start_min += step["held_min"] + 5
    (tmp_path / "r.csv").write_text("\n".join(lines))
    (tmp_path / "p.toml").write_text(
        'method = "plate"\nnatural_stress = "0.05 MPa"\nsoil = { kind = "coarse-sand", density = "medium" }\n'
        'plate = { type = "I", area = "5000 cm2" }'
    )
    imported = daq("import", tmp_path / "p.toml", tmp_path / "r.csv", "--json").json
    assert column(imported, "ready_after_min") == column(live, "ready_after_min")
    assert imported["results"]["e_exact_mpa"] == pytest.approx(live["results"]["e_exact_mpa"], rel=0.005)


@asynchronous
async def test_each_instrument_keeps_its_own_period(tmp_path):
    site = Site(tmp_path / "data", instruments={"hub": {"every": "700 ms"}, "cell": {"every": "3 s"}})
    with site.plugged_in():
        async with site.running(start=False):
            await site.wait(0.5)
    for channel, period_ms in (("s1", 700), ("force", 3000)):
        times = [
            each.at_ms
            for each in records(site)
            if isinstance(each.body, Sample) and each.body.channel == channel
        ]
        assert times == list(range(0, times[-1] + 1, period_ms))
        assert len(times) > 10


@asynchronous
async def test_a_slow_answer_does_not_shift_the_grid(tmp_path):
    site = Site(tmp_path / "data", every_s=1, roles=["force"])
    cell, delays_ms = site.devices[3], iter([300, 2500])

    def slow_cell():
        site.clock._now_ms += next(delays_ms, 0)
        return cell()

    site.devices[3] = slow_cell
    with site.plugged_in():
        async with site.running(start=False):
            await site.until(lambda: site.now_s() >= 6)
    assert [each.at_ms for each in records(site) if isinstance(each.body, Sample)] == [
        300,
        3500,
        4000,
        5000,
        6000,
    ]


@asynchronous
async def test_a_missing_port_is_retried_while_the_other_bus_is_logged(tmp_path, monkeypatch):
    monkeypatch.setattr(opening, "_REOPEN_AFTER_S", 0)
    spare = Site(tmp_path / "spare")
    buses = {"spare": {"protocol": "modbus-rtu", "port": str(spare.port), "timeout": PATIENT}}
    site = Site(tmp_path / "data", buses=buses, instruments={"hub": {"bus": "spare"}})
    with site.plugged_in():
        async with site.running():
            await site.wait(2)
            channels = site.status["channels"]
            assert (channels["force"]["quality"], channels["s1"]["quality"]) == ("good", "no_link")
            assert (channels["s1"]["value"], "no such port" in channels["s1"]["problem"]) == (None, True)
            assert (site.test["state"], "No good reading" in site.test["prompt"]) == ("waiting", True)
            with spare.plugged_in():
                await site.wait(1)
                assert (site.status["channels"]["s1"]["quality"], site.test["state"]) == ("good", "advance")


@asynchronous
async def test_a_test_that_resumes_after_two_adapters_traded_names_takes_no_reading(tmp_path, monkeypatch):
    site = Site(tmp_path / "data", buses={"main": {"port": "/dev/ttyUSB0"}})
    open_serial, found = opening.open_serial, {"/dev/ttyUSB0": "@1-1.2", "/dev/ttyUSB1": "@1-1.3"}
    monkeypatch.setattr(opening, "open_serial", lambda line: open_serial(replace(line, port=str(site.port))))
    monkeypatch.setattr(adapters, "plugged_in", lambda: found)
    with site.plugged_in():
        async with site.running():
            assert site.status["channels"]["s1"]["quality"] == "good"
        found = dict(zip(found, reversed(found.values()), strict=True))
        async with site.running():
            gauge = site.status["channels"]["s1"]
    assert (gauge["quality"], "from the adapter @1-1.2 to @1-1.3" in gauge["problem"]) == ("no_link", True)


@asynchronous
async def test_a_result_says_which_unit_was_taken_on_trust(tmp_path):
    site = Site(tmp_path / "data", instruments={"hub": {"inputs": {"s1": {"assumes": "gauge_unit"}}}})
    with site.plugged_in():
        async with site.running():
            pass
    assert "unit_assumed" in codes(result(site))


@pytest.mark.parametrize("rebooted", [False, True])
@asynchronous
async def test_a_restart_resumes_the_same_step_with_the_outage_on_record(site, rebooted):
    with site.plugged_in():
        async with site.running():
            await site.until(lambda: site.test["step"] == 2 and site.test.get("held_min") == 12)
        site.clock.step_to(site.clock.now_ms() + 300_000)
        if rebooted:
            site.clock.boot_id = "another"
        async with site.running():
            assert (site.test["state"], site.test["step"]) == ("holding", 2)
            assert site.test["held_min"] == (12 if rebooted else 17)
            await site.finish()
    stored = records(site)
    assert [each.seq for each in stored] == list(range(1, len(stored) + 1))
    assert all(before.at_ms <= after.at_ms for before, after in pairwise(stored))
    assert [each.body.length_known for each in stored if isinstance(each.body, Outage)] == [not rebooted]
    assert "outage" in codes(result(site))
    assert result(site)["results"]["e_exact_mpa"] == pytest.approx(16, rel=0.05)


@asynchronous
async def test_a_test_that_has_ended_is_not_started_again(site):
    with site.plugged_in():
        async with site.running():
            await site.send("stopped")
        async with site.running():
            assert [test["state"] for test in site.status["tests"]] == ["stopped"]
            await site.daemon.roster.all_ended()


@pytest.mark.parametrize("choice", ["restore", "adopt"])
@asynchronous
async def test_a_gauge_changed_in_the_rig_file_is_not_believed_until_the_operator_says_so(site, choice):
    with site.plugged_in():
        async with site.running():
            await site.until(lambda: site.test["step"] == 2 and site.test.get("held_min") == 5)
        site.rig["channels"]["s1"]["calibration"] = {"kind": "linear", "offset": 7.0}
        site.rig["instruments"]["hub"]["every"] = site.rig["instruments"]["cell"]["every"] = "100 s"
        async with site.running():
            await site.wait(70)
            assert (site.test["state"], site.test["prompt"][:28]) == (
                "waiting",
                "The rig file has changed s1.",
            )
            if choice == "adopt":
                await site.send("confirmed")
        if choice == "restore":
            del site.rig["channels"]["s1"]["calibration"]
        async with site.running():
            await site.finish()
    assert result(site)["results"]["e_exact_mpa"] == pytest.approx(16, rel=0.05)
    assert ("calibration_changed" in codes(result(site))) is (choice == "adopt")


@pytest.mark.parametrize("choice", ["confirmed", "stopped"])
@asynchronous
async def test_a_replay_that_differs_keeps_logging_and_asks(site, monkeypatch, choice):
    with site.plugged_in():
        async with site.running():
            await site.until(lambda: site.test["step"] == 2)
        recorded = column(result(site), "ready_after_min")
        site.operator = None
        monkeypatch.setattr(HoldRule, "allows", lambda rule, movement: True)  # as an upgrade might
        async with site.running():
            before = site.daemon.recorder.committed_seq
            await site.wait(2)
            assert (site.test["state"], "decides otherwise" in site.test["prompt"]) == ("waiting", True)
            assert site.daemon.recorder.committed_seq == before + 4 * 5
            await site.send(choice)
        async with site.running():
            assert site.test["state"] == ("advance" if choice == "confirmed" else "stopped")
    assert recorded != [30]
    assert column(result(site), "ready_after_min") == ([30] if choice == "confirmed" else recorded)
    assert ("rederived" in codes(result(site))) is (choice == "confirmed")


@asynchronous
async def test_a_bug_in_a_procedure_does_not_stop_the_logging(site, monkeypatch):
    with site.plugged_in():
        async with site.running():
            monkeypatch.setattr(SteppedLoad, "_follow", lambda *_: 1 / 0)
            site.operator, before = None, site.daemon.recorder.committed_seq
            await site.wait(2)
            assert (site.test["state"], "has failed" in site.test["prompt"]) == ("waiting", True)
            assert site.daemon.recorder.committed_seq == before + 4 * 5


@asynchronous
async def test_simulated_and_real_readings_never_share_a_test(site):
    with site.plugged_in():
        async with site.running():
            pass
    site.rig["simulated"], site.clock = False, SteppedClock()
    site.clock.simulated = False
    with pytest.raises(InputError, match="simulated and real readings must not mix"):
        async with site.running():
            pass


@asynchronous
async def test_the_operator_resets_a_gauge_and_drops_another(site):
    with site.plugged_in():
        async with site.running():
            await site.until(lambda: site.test["step"] == 2 and site.test.get("held_min") == 5)
            assert (await site.send("rezero_begun", roles=["s2"]))["prompt"] == "Reset s2 now, then confirm."
            site.scene.dial_mm["s2"] -= 12
            await site.wait(2)
            await site.send("confirmed")
            await site.until(lambda: site.test["step"] == 3 and site.test.get("held_min") == 5)
            site.scene.dial_mm["s2"] += 30
            await site.wait(2)
            assert [alarm["code"] for alarm in site.test["alarms"]] == ["gauge_jumped"]
            await site.send("dropped", role="s2")
            await site.finish()
    undisturbed = Site(site.data.parent / "undisturbed")
    with undisturbed.plugged_in():
        async with undisturbed.running():
            await undisturbed.finish()
    assert column(result(site), "displacement_mm") == pytest.approx(
        column(result(undisturbed), "displacement_mm"), abs=0.03
    )
    assert "gauge_dropped" in codes(result(site))


@asynchronous
async def test_an_action_is_on_disk_when_it_is_answered_and_a_refused_one_never_is(site):
    with site.plugged_in():
        async with site.running():
            await site.send("noted", text="дождь")
            before = records(site)
            assert before[-1].body.text == "дождь"
            with pytest.raises(Failure, match="nothing waits"):
                await site.send("confirmed")
            with pytest.raises(Failure, match="not paused"):
                await site.send("resumed")
            with pytest.raises(InputError, match="did you mean 's1'"):
                await site.send("dropped", role="S1")
            with pytest.raises(InputError, match="--test: none is named 'x'"):
                await site.send("paused", test="x")
            with pytest.raises(InputError, match="cannot read this request"):
                await site.send("explode")
            for test_id, problem in (("t", "already in the journal"), ("u", "test t uses control, force")):
                with pytest.raises(InputError, match=problem):
                    await asyncio.to_thread(
                        request, site.data, "start", path="p", plan=site.plan.document | {"id": test_id}
                    )
            assert records(site) == before


@asynchronous
async def test_the_socket_is_private_even_in_a_deep_folder_and_a_second_daemon_is_refused(tmp_path):
    site = Site(tmp_path / ("deep" * 30))
    with site.plugged_in():
        async with site.running():
            assert (await site.send("status"))["rig"] == "sim"
            assert stat.S_IMODE((site.data / "control.sock").stat().st_mode) == 0o660
            with pytest.raises(Failure, match="another daq is writing"):
                async with Site(site.data).running():
                    pass
            assert (await site.send("status"))["rig"] == "sim"
