import math

import forecast as benchmark
import pytest
from support.desk import example
from support.field import Field
from support.pit import Pit

from daq.core.hold import HoldRule
from daq.core.quantities import HOUR_MS
from daq.forecast.holds import stable_at
from daq.forecast.outlook import Forecaster, format_span

RULE = HoldRule(0.1, 2 * HOUR_MS, benchmark.CLAYEY)


def forecast_of(desk):
    return Forecaster().at(desk.history, desk.runner.bench, desk.now_ms)


def test_it_meets_its_aims_on_real_steps_and_on_soils_that_it_does_not_model(field_data):
    for groups in (benchmark.real_trials(field_data), benchmark.simulated_trials(seed=2, tests=6)):
        found = benchmark.figures([trial for _, trials in groups for trial in trials])
        assert (found["median error"] <= 0.2, found["in range"] >= 0.8) == (True, True)
        assert found["mean error, after step 1"] < found["baseline's"]


@pytest.mark.parametrize("sign", [1, -1])
def test_logarithmic_creep_is_told_within_a_reading_whichever_way_it_goes(sign):
    def value_at(tau_ms):
        return sign * 0.5 * math.log1p(tau_ms / 60_000)

    true_ms = benchmark.held(1, RULE, value_at).ready_after_ms
    told = stable_at([benchmark.held(1, RULE, value_at, longest_ms=true_ms / 2)], RULE)
    assert told.earliest <= true_ms <= told.latest
    assert told.likely == pytest.approx(true_ms, abs=HOUR_MS)


@pytest.mark.parametrize(
    "value_at", [lambda ms: ms / HOUR_MS, lambda ms: (ms / HOUR_MS) ** 2], ids=["steady", "failing"]
)
def test_a_soil_that_is_not_slowing_down_is_promised_no_early_signal(value_at):
    told = stable_at([benchmark.held(1, RULE, value_at, longest_ms=4 * HOUR_MS)], RULE)
    assert told is None or told.earliest > 12 * HOUR_MS


def test_it_is_too_early_at_first_and_never_before_the_window_or_the_least_hold():
    pit = Pit(every_s=60)
    pit.step(0.05, minutes=20)
    assert forecast_of(pit) == {
        "stable_in_min": None,
        "done_in_min": None,
        "text": "Too early to tell when it will be stable.",
    }
    pit.wait(45)
    assert forecast_of(pit)["stable_in_min"]["earliest"] == 55
    pit.wait(55, mm=0.5)
    pit.wait(120)
    assert forecast_of(pit) is None
    pit.step(0.1, minutes=70)
    assert forecast_of(pit)["stable_in_min"]["earliest"] == 170


@pytest.mark.parametrize(("method", "has_end"), [("oedometer", True), ("radial-pressuremeter", False)])
def test_a_whole_run_ends_within_its_range_and_an_open_one_is_given_none(method, has_end):
    field = Field(example(method))
    field.until(lambda: field.status["step"] == 4 and field.status["state"] == "holding")
    told, told_ms = forecast_of(field), field.now_ms
    assert (told["stable_in_min"] is not None, told["done_in_min"] is not None) == (True, has_end)
    if has_end:
        left_min = (field.finish().now_ms - told_ms) / 60_000
        assert told["done_in_min"]["earliest"] <= left_min <= told["done_in_min"]["latest"]


@pytest.mark.parametrize(
    ("earliest", "latest", "text"),
    [
        (0, 0.2, "about 1 min"),
        (12.4, 42.4, "12 min to 40 min"),
        (58, 178, "1 h to 3 h"),
        (92, 212, "1 h 30 min to 3 h 30 min"),
        (931, 2189, "15 h 30 min to 36 h 30 min"),
    ],
)
def test_a_range_is_no_finer_than_it_is_known(earliest, latest, text):
    assert format_span({"earliest": earliest, "latest": latest}) == text
