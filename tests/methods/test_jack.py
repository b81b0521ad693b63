"""A jack's oil is not to be taken for the pressure on the soil."""

import pytest
from support.desk import Desk, example, polled
from support.plans import plan_file
from support.site import SAND, Site, asynchronous

from daq.core.errors import InputError

OIL = (
    '[channels.pressure]\nsource = "cell.force"\nunit = "{unit}"\ncalibration = {{ kind = "linear"{span} }}\n'
)


@pytest.fixture
def check(daq, tmp_path):
    def run(span, unit="MPa", first="", last=""):
        daq("init", "plate", tmp_path)
        rig, plan = tmp_path / "rig.toml", tmp_path / "plan.toml"
        before, _, after = rig.read_text().partition("[channels.force]")
        oil = OIL.format(unit=unit, span=f", range = [0, {span}]" if span else "")
        rig.write_text(before + oil + after.partition("\n\n")[2])
        plan.write_text(f"{first}\n{plan.read_text()}\n{last}")
        return daq("check", rig, plan)

    return run


@pytest.mark.parametrize(("span", "unit"), [(25, "MPa"), (60, "bar")])
def test_check_refuses_a_range_that_suits_only_a_jack(check, span, unit):
    done = check(span, unit)
    assert (done.status, "plan.toml: jack: is missing" in done.err, "can run" in done.out) == (2, True, False)


@pytest.mark.parametrize(
    ("span", "keys", "noted"),
    [
        (None, {}, True),
        (2.5, {}, True),
        (0.6, {}, False),
        (25, {"first": "pressure_under_plate = true"}, False),
        (25, {"last": '[jack]\nram_area = "100 cm2"'}, False),
    ],
)
def test_check_says_what_it_assumes_until_the_files_settle_it(check, span, keys, noted):
    done = check(span, **keys)
    assert (done.status, "is taken as the pressure under the plate" in done.out) == (0, noted)
    assert "pressure_in_doubt" not in done.out


@asynchronous
async def test_the_daemon_does_not_start_it(tmp_path):
    channels = {"pressure": {"calibration": {"kind": "linear", "gain": 0.1, "range": [0, 25]}}}
    site = Site(tmp_path / "data", plan_file(**SAND), roles=("pressure", "s1"), channels=channels)
    async with site.running(start=False):
        with pytest.raises(InputError, match="jack: is missing"):
            site.daemon.roster.start(
                "t", site.plan.start(site.daemon.rig.pinned_channels(), "rig", "rig.toml")
            )


def test_an_oedometer_on_such_a_channel_has_a_deviation():
    channels = {"pressure": polled("pressure", "MPa", 5, range=(0, 25))}
    assert (
        "pressure_in_doubt"
        in Desk(example("oedometer"), {"pressure": 0.0, "n1": 0.0}, 5, channels=channels).codes
    )
