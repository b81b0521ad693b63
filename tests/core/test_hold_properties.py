"""The promise, for any soil and any faults: never a false signal.

Each signal is checked against what the test itself fed in, not against what the rule says that it saw.
"""

from hypothesis import given, settings
from hypothesis import strategies as st
from support.pit import GAUGES, SILENT, Pit

from daq.core.decisions import Stabilized
from daq.core.samples import Quality

LIMIT_MM, WINDOW_MS, SLACK_MS = 0.1, 600_000, 75_000
HOLD = {"window": "10 min", "readings": ["5 min"], "then_every": "5 min"}
ROUNDING_MM = LIMIT_MM / 200 + 1e-6

decides = st.sampled_from(["schedule", "continuous"])
periods_s = st.sampled_from([20, 37, 60])
gauges = st.sampled_from([*GAUGES, "control"])
OUT_OF_RANGE_MM = 60.0
faults = st.sampled_from([SILENT, OUT_OF_RANGE_MM, *(q for q in Quality if q is not Quality.GOOD)])
troubles = st.one_of(st.none(), st.none(), st.tuples(gauges, faults), st.sampled_from(["sag", "outage"]))
rates_mm_per_min = st.one_of(st.just(0.0), st.floats(-0.02, 0.02), st.floats(0, 0.1))
spells = st.lists(st.tuples(st.integers(1, 25), rates_mm_per_min, troubles), min_size=1, max_size=12)


def live_through(spells, decide, every_s):
    """Yields, for each sweep: the pit, the true settlement, whether all was well, and any new signal."""
    pit = Pit(every_s, hold=HOLD | {"decide": decide})
    zero, settlement_mm = dict(pit.shows), 1.0
    for sweeps, rate, trouble in [(2, 0.0, None), *spells]:
        if trouble == "outage":
            pit.outage(sweeps)
            settlement_mm += rate * sweeps
            continue
        for _ in range(sweeps):
            settlement_mm += rate * every_s / 60
            drift_mm = pit.now_ms * 1e-9
            pit.shows = {name: zero[name] + drift_mm + settlement_mm * (name in GAUGES) for name in zero}
            pit.shows["pressure"] = 0.045 if trouble == "sag" else 0.05
            if isinstance(trouble, tuple):
                pit.shows[trouble[0]] = trouble[1]
            before = len(pit.records)
            pit.sweep()
            signals = [record.body for record in pit.records[before:] if isinstance(record.body, Stabilized)]
            yield pit, settlement_mm, trouble is None, signals


@settings(max_examples=300)
@given(spells, decides, periods_s)
def test_a_signal_is_true_of_the_soil_and_rests_on_good_samples(spells, decide, every_s):
    sound, skewed = {}, False
    for pit, settlement_mm, all_well, signals in live_through(spells, decide, every_s):
        for gauge in (*GAUGES, "control"):
            if is_good(pit.shows[gauge]):
                sound.setdefault(gauge, {})[pit.now_ms] = settlement_mm
        # After a silence a frame may span sweeps, though never with a sample older than three periods.
        skewed = skewed or SILENT in pit.shows.values()
        age_ms = 3000 * every_s * skewed
        for signal in signals:
            assert all_well or skewed
            assert signal.last.at_ms - signal.first.at_ms >= WINDOW_MS - 2 * SLACK_MS
            assert pit.now_ms - signal.last.at_ms <= 2 * SLACK_MS
            first, last, now = (
                truth(sound, at_ms - age_ms, at_ms)
                for at_ms in (signal.first.at_ms, signal.last.at_ms, pit.now_ms)
            )
            for low_mm, high_mm in (last, now):
                assert max(low_mm - first[1], first[0] - high_mm) <= LIMIT_MM + ROUNDING_MM


def truth(sound, since_ms, until_ms):
    """The least and greatest true settlement among these sweeps, in which every gauge must have been good."""
    by_gauge = [
        [mm for at_ms, mm in each.items() if since_ms <= at_ms <= until_ms] for each in sound.values()
    ]
    assert all(by_gauge)
    return min(map(min, by_gauge)), max(map(max, by_gauge))


def is_good(shown):
    return isinstance(shown, float) and shown != OUT_OF_RANGE_MM


@given(
    st.lists(st.tuples(st.integers(1, 25), st.floats(0.014, 0.1), troubles), max_size=12), decides, periods_s
)
def test_no_signal_while_settlement_exceeds_the_limit(spells, decide, every_s):
    assert not any(signals for *_, signals in live_through([(1, 0.5, None), *spells], decide, every_s))


@given(st.integers(0, 8), gauges, faults, decides)
def test_no_signal_from_a_gauge_that_is_silent_stale_or_flagged(good_sweeps, gauge, fault, decide):
    spells = [(good_sweeps, 0.0, None), (60, 0.0, (gauge, fault))]
    *_, (pit, _, _, _) = live_through(spells, decide, 60)
    assert pit.signals_min == []
    assert ("channel_failed", gauge) in pit.alarms


@given(spells, decides, periods_s)
def test_whatever_went_before_a_soil_at_rest_is_signalled(spells, decide, every_s):
    *_, (pit, settlement_mm, _, _) = live_through([*spells, (1800 // every_s, 0.0, None)], decide, every_s)
    asks_about_gauges = any(code in ("gauge_not_moving", "gauge_jumped") for code, _ in pit.alarms)
    assert pit.state == ("advance", 2) or asks_about_gauges, settlement_mm
