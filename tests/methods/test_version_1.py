"""Records that the first release made, one for each rule that version 2 has changed. Never make them anew."""

import shutil
from pathlib import Path

import pytest
from support.plans import codes, plan_file
from support.site import SAND, Site, asynchronous

from daq.core.runner import Replay
from daq.journal.archive import open_archive
from daq.methods import method_of

RECORDS = [
    "jitter",
    "jitter-out-of-tolerance",
    "overload",
    "way-down",
    "late-cpt",
    "late-vane",
    "late-blows",
    "seating",
]


@pytest.fixture
def data(tmp_path):
    return shutil.copytree(Path(__file__).with_name("version-1"), tmp_path / "data")


def replays_alike(test, version):
    started = test.started.model_copy(update={"method_version": version})
    replay = Replay(method_of(started).runner(test.id, started))
    for record in test.journal.records(test.opening.seq):
        replay.feed(record)
    return replay.differs_at is None and not replay.unrecorded


@pytest.mark.parametrize("name", RECORDS)
def test_a_record_replays_by_its_own_rule_and_not_by_the_new_one(name, data):
    with open_archive(data) as archive:
        assert [replays_alike(archive.find(name), version) for version in (1, 2)] == [True, False]


def test_they_all_verify(data, daq):
    assert daq("verify", "--data", data).status == 0


@asynchronous
async def test_a_test_that_could_not_start_today_is_resumed_and_its_result_says_why(data, daq):
    channels = {"pressure": {"calibration": {"kind": "linear", "gain": 0.1, "range": [-0.1, 25]}}}
    site = Site(data, plan_file(**SAND, id="oil"), roles=("pressure", "s1", "s2", "s3"), channels=channels)
    async with site.running():
        assert (site.test["id"], site.test["step"], site.test["halted"]) == ("oil", 1, False)
    assert "pressure_in_doubt" in codes(daq("results", "oil", "--data", data, "--json").json)
