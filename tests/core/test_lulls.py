"""A replay that skips the lulls must end in the very state of one that does not."""

import random
from collections import deque

import pytest
from support.desk import example
from support.field import Field
from support.pit import Pit
from support.site import Site, asynchronous

from daq.core.events import Noted, Paused, Resumed
from daq.core.runner import Runner
from daq.core.samples import Quality


def state(thing):
    """All that it holds, as plain data."""
    if isinstance(thing, dict):
        return {key: state(value) for key, value in thing.items()}
    if isinstance(thing, list | tuple | deque):
        return list(map(state, thing))
    return (
        state(vars(thing))
        if hasattr(thing, "__dict__") and not callable(thing)
        else None
        if callable(thing)
        else thing
    )


def procedure_of(runner):
    return state([runner.bench.tally.__self__, runner._framer])


def check(desk):
    """The two are compared at each decision, since that is where it would tell."""
    whole, skipping = (desk.plan.method.runner("t", desk.history.started) for _ in range(2))
    lulls, skipped_to, fed = {each.after_seq: each for each in desk.runner.lulls.found}, 0, 0
    for record in desk.records:
        decided = whole.feed(record)
        if record.seq > skipped_to:
            assert skipping.feed(record) == decided
            assert not decided or whole.ended or procedure_of(skipping) == procedure_of(whole), record
            fed += 1
        else:
            assert not decided
        if lull := lulls.get(record.seq):
            skipping.skip(lull)
            skipped_to = lull.last_seq
    return fed / len(desk.records)


@pytest.mark.parametrize("seed", range(12))
def test_through_sags_knocks_silences_and_outages(seed):
    chance, pit = random.Random(seed), Pit(every_s=10)

    def for_a_while(role, value):
        before = pit.shows[role]
        pit.set(**{role: value})
        pit.wait(chance.choice([0, 0.2, 1, 6]))
        pit.set(**{role: before})

    mishaps = [
        lambda: for_a_while(
            "pressure", pit.shows["pressure"] + chance.choice([-0.04, -0.003, 0.001, 0.003, 0.02])
        ),
        lambda: for_a_while(chance.choice(list(pit.shows)), Quality.NO_ANSWER),
        lambda: for_a_while("s2", pit.shows["s2"] + chance.choice([0.3, 3])),
        lambda: pit.outage(chance.uniform(0, 9)),
        lambda: (pit.act(Paused()), pit.wait(2), pit.act(Resumed())),
        lambda: pit.act(Noted(text="")),
        lambda: pit.settle(0.9, ["s1"]),
    ]
    for load_mpa in (0.05, 0.1, 0.15):
        pit.load(load_mpa, mm=chance.choice([0, 1, 1]))
        for _ in range(8):
            pit.wait(chance.uniform(1, 45), mm=chance.choice([0, 0, 0.02, 0.2]))
            chance.choice(mishaps)()
    pit.load(0.2)
    assert check(pit) < 0.9


@pytest.mark.parametrize("method", ["plate", "oedometer"])
def test_most_of_a_quiet_test_is_skipped(method):
    field = Field(example(method), every_s=15)
    assert check(field.until(lambda: field.now_ms > 9 * 3_600_000)) < 0.3


@asynchronous
async def test_the_daemon_resumes_by_them_and_an_audit_that_replays_all_agrees(tmp_path, daq, monkeypatch):
    site, skipped, skip = Site(tmp_path / "data", every_s=15), [], Runner.skip
    monkeypatch.setattr(Runner, "skip", lambda runner, lull: (skipped.append(lull), skip(runner, lull)))
    with site.plugged_in():
        for step in (2, 3):
            async with site.running():
                await site.until(lambda step=step: site.test["step"] == step)
                await site.wait(25)
    assert len(skipped) == len(set(skipped)) > 3
    assert daq("verify", "--data", site.data).status == 0
