"""The daemon and its drivers on other rigs than the plate's: a bank of oedometers, and real records."""

from xml.etree import ElementTree

import pytest
from support.desk import example
from support.plans import about, column, imported
from support.site import Site, asynchronous, until, wired

from daq.cli.records import stored_result
from daq.cli.replay import Replay
from daq.cli.scenes import site as scenes
from daq.cli.scenes.scene import Setting
from daq.core.errors import InputError


@asynchronous
async def test_a_bank_of_twelve_oedometers_each_begun_and_ended_on_its_own(tmp_path):
    def plan(frame):
        channels = {role: f"f{frame}_{role}" for role in ("n1", "n2")}
        hold = {"window": "20 min", "readings": ["10 min"], "then_every": "10 min"}
        return example("oedometer", id=f"s{frame}", channels=channels, hold=hold, max_pressure="0.1 MPa")

    def states():
        return {test["id"]: test["state"] for test in site.status["tests"]}

    async def start(plan):
        await site.daemon.handle({"command": "start", "plan": plan.document, "path": "plan.toml"})

    site = Site(tmp_path / "bank")
    bank = scenes.Site(plan(1).plan, Setting(site.now_s, 1, 3), frames=12)
    for number, rig in enumerate(bank.rigs.values(), 1):
        rig.soil.mm_per_mpa *= 3 / number  # so that a mix-up of frames would show
    wired(site, bank, 60)
    with site.plugged_in():
        async with site.running(start=False):
            for frame in range(1, 13):
                await start(plan(frame))
                await until(site, bank, lambda frame=frame: site.now_s() >= 180 * frame)
            assert set(states().values()) <= {"holding", "advance"}
            with pytest.raises(InputError, match="say which with --test"):
                await site.send("stopped")
            with pytest.raises(InputError, match="test s3 uses f3_n1, f3_n2"):
                await start(example("oedometer", **plan(3).document | {"id": "other"}))
            await site.send("stopped", "s5")
        async with site.running(start=False):
            await until(site, bank, lambda: set(states().values()) == {"done"})
    results = {frame: stored_result(tmp_path / "bank", f"s{frame}") for frame in range(1, 13)}
    assert results.pop(5)["state"] == "stopped"
    found = {frame: result["results"]["intervals"][-1]["e_exact_mpa"] for frame, result in results.items()}
    assert found == about({frame: frame for frame in results}, rel=0.05)


async def replayed(tmp_path, plan, text, every_s):
    (tmp_path / "readings.csv").write_text(text)
    site = Site(tmp_path / "rig")
    site.plan, source = plan, Replay(plan, tmp_path / "readings.csv", site.now_s, every_s)
    wired(site, source, every_s)
    with site.plugged_in():
        async with site.running():
            await until(site, source, lambda: site.now_s() > source.rig.duration_s + 20 * every_s)
            if site.test["state"] != "done":
                await site.send("stopped")
    return stored_result(tmp_path / "rig", plan.plan.id)


@asynchronous
async def test_a_real_sounding_through_the_live_path_has_the_files_cone_resistance(field_data, tmp_path):
    lines = (field_data / "cpt/cpt_with_water.gef").read_text().partition("#EOH=\n")[2].splitlines()
    rows = [(float(c[3]), float(c[0]), float(c[1])) for c in (line.split(";") for line in lines if line)]
    rows = [row for row in rows if row[1] <= 6]
    plan = example("cpt", predrilled="2 m", target_depth="6 m", interval="0.02 m", probe={"type": "II"})
    text = "time [s],depth [m],qc [MPa]\n" + "".join(f"{t},{z},{qc}\n" for t, z, qc in rows)
    result = await replayed(tmp_path, plan, text, 0.5)
    found = {row["depth_m"]: row["qc_mpa"] for row in result["results"]["rows"]}
    assert (result["state"], len(found)) == ("done", 200)
    assert found == about({depth_m: qc for _, depth_m, qc in rows[1:]}, rel=0.01)


@asynchronous
async def test_a_real_oedometer_log_through_the_live_path_has_its_reported_strains(field_data, tmp_path):
    def named(element, name):
        return [each for each in element.iter() if each.tag.endswith("}" + name)]

    test = named(
        ElementTree.parse(field_data / "oedometer/BHR000000377186.xml").getroot(),
        "SettlementCharacteristicsDetermination",
    )[0]
    stresses_kpa, lines, began_s = (
        [float(each.text) for each in named(test, "verticalStress")],
        ["0,0,0"],
        600,
    )
    for stress_kpa, values in zip(stresses_kpa[:2], named(test, "values"), strict=False):
        pairs = [tuple(map(float, pair.split(","))) for pair in values.text.split()]
        lines += [f"{began_s + time_s},{stress_kpa},{strain * 0.2:.4f}" for time_s, strain in pairs if strain]
        began_s += pairs[-1][0] + 600
    text = "time [s],pressure [kPa],n1 [mm]\n" + "\n".join(lines)
    hold = {"readings": ["10 min"], "then_every": "1 h"}
    plan = example(
        "oedometer",
        steps=[f"{kpa} kPa" for kpa in stresses_kpa],
        soil={"kind": "clay"},
        ring={"height": "20 mm"},
        hold=hold,
    )
    live = await replayed(tmp_path, plan, text, 120)
    reported = [float(each.text) / 100 for each in named(test, "strainPoint24hours")[:2]]
    assert column(live, "strain_exact") == about(reported, rel=0.01)
    assert column(live, "strain_exact") == about(column(imported(plan, text, tmp_path), "strain_exact"))
