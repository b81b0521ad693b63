"""Every method's short run, cut after each record in turn and resumed from the journal alone."""

import pytest
from support.desk import example
from support.field import Field

from daq.core.decisions import Decision
from daq.core.events import Outage, Record
from daq.core.history import History
from daq.core.runner import Replay
from daq.methods import METHODS
from simulators.rigs import plate

QUICK = {"window": "4 min", "readings": ["2 min"], "then_every": "2 min", "limit": "0.5 mm"}
PRESSED = {"mode": "unconsolidated", "seating_step": "0.025 MPa", "borehole_diameter": "90 mm"}
# By method: its changes to the example plan, and the seconds between sweeps.
SHORT = {
    "plate": ({"steps": ["0.05 MPa", "0.1 MPa"], "unloading": True, "hold": QUICK}, 60),
    "plate-collapse": (
        {
            "max_pressure": "0.1 MPa",
            "hold": QUICK | {"readings": ["4 min"], "then_every": "4 min"},
            "wetting": {"area": "0.6 m2", "window": "4 min"},
        },
        120,
    ),
    "radial-pressuremeter": ({"max_pressure": "0.1 MPa", "hold": QUICK}, 60),
    "blade-pressuremeter": ({"max_pressure": "0.1 MPa", "hold": QUICK}, 60),
    "oedometer": ({"max_pressure": "0.05 MPa", "reloading": True, "hold": QUICK | {"limit": "0.02 mm"}}, 60),
    "cpt": ({"target_depth": "0.7 m", "rod_length": "0.5 m"}, 2),
    "dynamic-probe": ({"predrilled": "0.8 m", "target_depth": "1.1 m"}, 0.4),
    "vibro-probe": ({"target_depth": "0.75 m", "rod_length": "0.5 m"}, 0.5),
    "dilatometer": (
        {
            "target_depth": "0.6 m",
            "hold": {"readings": ["20 s"], "then_every": "20 s", "window": "20 s", "limit": "0.1 MPa"},
        },
        1,
    ),
    "vane": ({"place": "borehole"}, 2),
    "ring-shear": (PRESSED | {"rate": "12 mm/min"}, 1),
    "translational-shear": (PRESSED | {"shearing": "stepped", "shear_step": "0.01 MPa"}, 3),
}


class PowerCut(Exception):
    pass


class Cut(Field):
    """The record at `seq` is the last to be saved. The rig goes on by itself until the daemon is back."""

    def __init__(self, plan, every_s, seq):
        self.seq = seq
        super().__init__(plan, every_s=every_s)

    def add(self, body, test=None):
        if len(self.records) == self.seq:
            raise PowerCut
        super().add(body, test)

    def resume(self):
        replay, self.history = (
            Replay(self.plan.method.runner("t", self.history.started)),
            History(self.records[0]),
        )
        for record in self.records:
            replay.feed(record)
            self.history.add(record)
        self.seq, since_ms = None, self.records[-1].at_ms
        self.now_ms += 3000
        outage = Record(
            len(self.records) + 1, self.now_ms, self.now_ms, Outage(since_ms=since_ms, length_known=True)
        )
        self.records.append(outage)
        self.history.add(outage)
        replay.feed(outage)
        self.runner = replay.runner
        for decision in replay.unrecorded:
            self.add(decision, "t")
        return replay


def cut_and_resumed(plan, every_s, seq):
    field = Cut.__new__(Cut)
    with pytest.raises(PowerCut):  # noqa: PT012 - it may come while the test is being set up
        field.__init__(plan, every_s, seq)
        field.finish()
    return field, field.resume()


LONGEST = ("vane", "ring-shear", "translational-shear", "dilatometer")


@pytest.mark.parametrize(
    ("method", "every"),
    [
        *((method, 7 if method in LONGEST else 1) for method in METHODS),
        *(pytest.param(method, 1, marks=pytest.mark.long) for method in LONGEST),
    ],
)
def test_a_run_that_is_cut_anywhere_repeats_its_decisions_and_finishes(method, every, monkeypatch):
    monkeypatch.setattr(plate, "_SOAKING_S", 600)
    changes, every_s = SHORT[method]
    plan = example(method, **changes)
    whole = Field(plan, every_s=every_s).finish()
    for seq in range(
        1, [r.body.kind if r.test else "" for r in whole.records].index("test_ended") + 1, every
    ):
        field, replay = cut_and_resumed(plan, every_s, seq)
        before = [record.body for record in whole.records[:seq] if isinstance(record.body, Decision)]
        assert (replay.differs_at, replay.derived[: len(before)]) == (None, before), seq
        field.until(lambda field=field: field.now_ms > 4 * whole.now_ms + 600_000)
        assert (field.history.state, "outage" in field.codes) == ("done", True), (seq, field.prompt)
