"""Gauges that are read by eye."""

import asyncio

import pytest
from support.plans import codes, column, plan_file
from support.site import SAND, Site, asynchronous

from daq.cli.records import stored_result
from daq.core.errors import Failure, InputError
from daq.service.client import pair_up, request
from simulators.rigs.plate import GAUGES

BY_EYE = {"source": "manual", "unit": "mm", "calibration": {"kind": "linear", "range": [0, 50]}}


def site_with(tmp_path, by_eye, **plan):
    roles = ["force", *(gauge for gauge in GAUGES if gauge not in by_eye)]
    return Site(
        tmp_path / "data", plan_file(**SAND, **plan), roles=roles, channels=dict.fromkeys(by_eye, BY_EYE)
    )


async def enter(site, **typed):
    values = {name: f"{site.scene.show(name):.2f}" for name in site.test["enter"]} | typed
    return await asyncio.to_thread(request, site.data, "enter", values=values)


async def until_asked(site):
    await site.until(lambda: site.test["enter"] or site.test["state"] == "done")
    return site.test["state"] != "done"


@pytest.mark.parametrize(
    ("by_eye", "plan"),
    [(GAUGES, {}), (("control",), {}), (GAUGES, {"load": "confirm"})],
    ids=["all", "one", "and-load"],
)
@asynchronous
async def test_the_operator_is_asked_for_each_reading_and_the_test_finds_the_modulus(tmp_path, by_eye, plan):
    site, asked = site_with(tmp_path, by_eye, **plan), 0
    with site.plugged_in():
        async with site.running():
            while await until_asked(site):
                assert (site.test["state"], site.test["enter"], site.test["alarms"]) == (
                    "waiting",
                    list(by_eye),
                    [],
                )
                await site.wait(0.5)
                await enter(site)
                asked += 1
    result = stored_result(site.data, "t")
    assert result["results"]["e_exact_mpa"] == pytest.approx(16, rel=0.05)
    assert [reading["tau_min"] for reading in result["steps"][0]["readings"]][:5] == [0, 10, 20, 30, 45]
    assert asked == 1 + sum(map(len, column(result, "readings")))
    assert column(result, "displacement_mm") == [
        readings[-1]["displacement_mm"] for readings in column(result, "readings")
    ]
    assert not {"readings_missed", "not_stabilized", "gauge_not_moving"} & set(codes(result))


@asynchronous
async def test_a_reading_may_come_in_parts_a_little_early_or_late_and_a_slip_is_caught(tmp_path):
    site = site_with(tmp_path, GAUGES)

    def taus():
        return [reading["tau_min"] for reading in site.test["hold"]["readings"]]

    with site.plugged_in():
        async with site.running():
            assert site.test["prompt"] == "Read s1, s2, s3, control now, and enter them."
            await asyncio.to_thread(
                request, site.data, "enter", values={"s1": f"{site.scene.show('s1'):.2f}".replace(".", ",")}
            )
            assert site.test["enter"] == ["s2", "s3", "control"]
            with pytest.raises(InputError, match="s2: 104 is outside its calibrated range"):
                await enter(site, s2="104")
            await enter(site)
            await until_asked(site)
            await enter(site)
            await site.until(lambda: site.test["held_min"] == 9)
            await enter(site, **{gauge: f"{site.scene.show(gauge):.2f}" for gauge in GAUGES})
            assert taus() == [0, 10]
            await site.until(lambda: site.test["held_min"] == 24)
            await enter(site, s1="21.5")
            await site.wait(1)
            assert ("mistyped" in site.test["prompt"], taus()) == (True, [0, 10])
            await enter(site)
            assert (site.test["state"], taus()) == ("holding", [0, 10, 25])


@pytest.mark.parametrize(
    "actions", [[("rezero_begun", {"roles": ["s2"]}), ("confirmed", {})], [("dropped", {"role": "s3"})]]
)
@asynchronous
async def test_part_of_a_reading_does_not_outlive_a_change_of_the_gauges(tmp_path, actions):
    site = site_with(tmp_path, GAUGES)
    with site.plugged_in():
        async with site.running():
            await enter(site)
            await until_asked(site)
            await asyncio.to_thread(request, site.data, "enter", values={"s1": "2.5", "s2": "10.9"})
            for kind, fields in actions:
                await site.send(kind, **fields)
            assert site.test["enter"][:2] == ["s1", "s2"]


@asynchronous
async def test_a_gauge_dropped_after_its_jump_was_confirmed_is_no_longer_awaited(tmp_path):
    site = site_with(tmp_path, GAUGES)
    with site.plugged_in():
        async with site.running():
            for _ in range(2):
                await until_asked(site)
                await enter(site)
            await until_asked(site)
            await enter(site, s1="21.5")
            await site.wait(1)
            await site.send("confirmed")
            await site.send("dropped", role="s1")
            await enter(site)
            assert (site.test["state"], site.test["enter"]) == ("holding", [])


@asynchronous
async def test_a_reading_that_fell_due_in_a_pause_is_refused_then_and_taken_afterwards(tmp_path):
    site = site_with(tmp_path, GAUGES, load="confirm")
    with site.plugged_in():
        async with site.running():
            for _ in range(2):
                await until_asked(site)
                await enter(site)
            await site.send("paused")
            await site.wait(11)
            with pytest.raises(Failure, match="Paused"):
                await enter(site, s1="3")
            await site.send("resumed")
            await enter(site)
            assert [reading["tau_min"] for reading in site.test["hold"]["readings"]] == [0, 10]


@pytest.mark.parametrize("words", [["s1=1,5", "s2=-2"], ["s1", "1,5", "s2", "-2"], ["1,5", "-2"]])
def test_readings_are_typed_with_names_or_in_the_prompts_order(words):
    assert pair_up(words, ["s1", "s2"]) == {"s1": "1,5", "s2": "-2"}


@pytest.mark.parametrize("words", [["1.5"], ["s1=1", "s2"], ["s1=1", "s1=2"]])
def test_readings_that_do_not_pair_up_are_refused(words):
    with pytest.raises(InputError, match=r"s1=2\.15"):
        pair_up(words, ["s1", "s2"])
