"""A probe or a vane that moves while its zero waits for a channel; and soundings that are replayed."""

import pytest
from support.desk import Desk, example
from support.field import Field
from support.plans import about, column

from daq.cli.replay import Replay
from daq.core.events import Stopped
from daq.core.samples import Quality

PLAN = example("cpt", target_depth=None, interval=None)


def test_the_depth_pushed_before_a_channel_answers_is_kept():
    desk = Desk(PLAN, {"depth": 412.0, "qc": 0.0, "fs": Quality.NO_ANSWER}, 0.5)
    desk.glide(5, depth=412.1, qc=0.1)
    desk.shows["fs"] = 30.0
    desk.glide(5, depth=412.2, qc=0.2)
    rows = [(row["depth_m"], row["qc_mpa"], row["fs_kpa"]) for row in desk.results["rows"]]
    assert rows == about([(n / 50, n / 50, 30.0 if n > 5 else None) for n in range(1, 11)])


def test_a_force_that_first_answers_under_load_is_not_zeroed_there():
    desk = Desk(PLAN, {"depth": 0.0, "cone_force": 0.1, "sleeve_force": Quality.NO_ANSWER}, 0.5)
    desk.glide(5, depth=0.1, cone_force=1.1)
    desk.shows["sleeve_force"] = 0.6
    desk.glide(5, depth=0.2)
    last = desk.results["rows"][-1]
    assert (last["depth_m"], last["qc_mpa"], last["fs_kpa"]) == about((0.2, 1.0, 40), rel=0.01)
    assert "The probe moved before sleeve_force had answered" in str(desk.result["deviations"])


@pytest.mark.parametrize("depths_m", [[5.3, 5.0], [4.8, 4.6, 4.6, 4.6]], ids=["spike", "lift"])
def test_the_zero_still_waits_while_the_probe_has_not_gone_down(depths_m):
    desk = Desk(PLAN, {"depth": 5.0, "cone_force": 0.1, "sleeve_force": Quality.NO_ANSWER}, 0.5)
    for depth_m in depths_m:
        desk.set(depth=depth_m)
    desk.set(sleeve_force=0.2)
    desk.glide(5, depth=depths_m[-1] + 0.1)
    assert (desk.results["depth_m"], desk.results["rows"][-1]["fs_kpa"], desk.codes) == (
        0.1,
        0,
        ["unfinished"],
    )


def test_a_vane_turned_through_its_peak_before_the_torque_answers_gives_no_strength():
    desk = Desk(example("vane"), {"angle": 0.0, "torque": Quality.NO_ANSWER}, 1)
    desk.glide(100, angle=25.0)
    desk.shows["torque"] = 5.0
    desk.glide(100, angle=50.0, torque=3.0)
    desk.act(Stopped())
    assert (desk.results["peak_torque_kn_cm"], {"no_peak", "no_zero"} - set(desk.codes)) == (None, set())


def test_a_deep_sounding_is_replayed_to_its_end_for_a_daemon_that_falls_behind(tmp_path):
    depths_m = [round(0.5 * n + 0.2 * (n % 2), 1) for n in range(71)]
    path = tmp_path / "deep.csv"
    path.write_text("depth [m],qc [MPa],fs [kPa]\n" + "".join(f"{m},{m},30\n" for m in depths_m))
    field = Field(PLAN, every_s=0.25, replay=path)
    field.source = Replay(PLAN, path, lambda: field.now_ms / 100, 0.25)  # its clock runs ten times as fast
    field.until(lambda: field.now_ms > 200_000)
    assert (field.history.state, column(field.results, "depth_m", "rows")) == ("done", depths_m[1:])
    assert column(field.results, "qc_mpa", "rows") == depths_m[1:]
