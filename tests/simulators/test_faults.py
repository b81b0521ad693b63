import math
from itertools import count, groupby

import pytest

from simulators.faults import KINDS, Fate, Faults

ASKED, ANSWER = b"request", b"the answer"


def fates(kind):
    faults = Faults({kind: 1}, seed=1)
    drawn = [faults.fate(ASKED, ANSWER) for _ in range(300)]
    assert faults.injected == {kind: 300}
    return drawn


@pytest.mark.parametrize(
    ("kind", "fate"),
    [("silence", Fate(b"")), ("echo", Fate(ANSWER, ASKED)), ("unplug", Fate(b"", unplugs=True))],
)
def test_a_fault_with_one_outcome(kind, fate):
    assert set(fates(kind)) == {fate}


def test_a_late_answer_is_whole():
    assert all(fate.answer == ANSWER and 0.25 <= fate.late_s <= 1 for fate in fates("late"))


def test_a_short_answer_loses_some_of_its_tail_but_not_everything():
    assert {fate.answer for fate in fates("short")} == {ANSWER[:end] for end in range(1, len(ANSWER))}


def test_a_corrupt_answer_differs_in_one_bit():
    for fate in fates("corrupt"):
        assert sum((ours ^ theirs).bit_count() for ours, theirs in zip(ANSWER, fate.answer, strict=True)) == 1


def test_stray_bytes_come_before_or_after():
    sides = {tuple(map(len, fate.answer.split(ANSWER))) for fate in fates("stray")}
    assert sides == {(0, 1), (0, 2), (0, 3), (1, 0), (2, 0), (3, 0)}


def test_only_an_echo_befalls_a_request_that_nobody_answers():
    faults = Faults(dict.fromkeys(KINDS, 1), seed=1)
    assert (faults.fate(ASKED, b""), faults.fate(b"", b"")) == (Fate(b"", ASKED), Fate(b""))
    assert faults.injected == {"echo": 1}


def test_faults_are_seeded_and_their_rates_can_change():
    def run(seed):
        faults = Faults(dict.fromkeys(KINDS, 0.1), seed)
        drawn = [faults.fate(ASKED, ANSWER) for _ in range(1000)]
        assert 60 < faults.injected["silence"] < 140
        faults.rates.clear()
        assert faults.fate(ASKED, ANSWER) == Fate(ANSWER)
        return drawn

    assert run(1) == run(1) != run(2)


@pytest.mark.parametrize("rates", [{"smoke": 0.1}, {"late": 5}, {"late": math.nan}])
def test_a_wrong_rate_is_refused(rates):
    with pytest.raises(ValueError, match=next(iter(rates))):
        Faults(rates, seed=1)


def test_a_stuck_value_repeats_for_a_spell_and_each_quantity_has_its_own():
    faults, rising = Faults({}, seed=1), count()
    shows = faults.distort(lambda name: next(rising))
    spells = set()
    for _ in range(200):
        before = shows("a")
        faults.rates["stuck"] = 1
        assert shows("a") == before
        faults.rates["stuck"] = 0
        assert shows("b") != before
        value, repeats = next(groupby([shows("a") for _ in range(25)]))
        assert value == before
        spells.add(1 + len(list(repeats)))
    assert spells == set(range(5, 21))
    assert faults.injected == {"stuck": 200}


def test_a_spike_lasts_one_read_and_spares_a_failed_sensor():
    faults = Faults({"spike": 1}, seed=1)
    faults.spike_size = 3
    shows = faults.distort({"a": 100.0, "failed": None, "over": math.inf}.get)
    offsets = [shows("a") - 100 for _ in range(100)]
    assert all(3 <= abs(offset) <= 6 for offset in offsets)
    assert min(offsets) < 0 < max(offsets)
    assert (shows("failed"), shows("over"), faults.injected) == (None, math.inf, {"spike": 100})
    faults.rates = {"stuck": 1}
    assert shows("a") == 100


def test_garbage_is_as_long_as_the_answer_and_unlike_it():
    assert all(len(fate.answer) == len(ANSWER) and fate.answer != ANSWER for fate in fates("garbage"))


@pytest.mark.parametrize(
    ("quirk", "sent"),
    [
        ("unit-zero", "00 07 00 00 00 03 00 83 02"),
        ("id-zero", "00 00 00 00 00 03 01 83 02"),
        ("id-swapped", "07 00 00 00 00 03 01 83 02"),
        ("length", "00 07 00 00 00 04 01 83 02"),
        ("heartbeat", "00 07 00 00 00 03 01 83 02 51"),
    ],
)
def test_a_quirk_of_modbus_tcp_changes_only_its_own_field(quirk, sent):
    answer = bytes.fromhex("00 07 00 00 00 03 01 83 02")
    assert Faults({quirk: 1}, seed=1).fate(ASKED, answer, tcp=True) == Fate(bytes.fromhex(sent))
