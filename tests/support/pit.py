"""A live plate test with no I/O."""

from daq.core.decisions import Stabilized
from support.desk import SILENT, Desk, polled
from support.plans import plan_file

__all__ = ["GAUGES", "SILENT", "Pit"]

GAUGES = ("s1", "s2", "s3")


class Pit(Desk):
    def __init__(self, every_s=10, load="pressure", resolution=None, calibrations=None, **plan):
        shows = {**({load: 0.0} if load else {}), "s1": 2.0, "s2": 10.0, "s3": 5.0, "control": 25.0}
        plan, self._load = plan_file(**plan, **({} if load else {"load": "confirm"})), load
        keys = {name: {"resolution": resolution} if name == load else {"range": (-1, 50)} for name in shows}
        for name, calibration in (calibrations or {}).items():
            keys[name] = calibration | ({"resolution": resolution} if name == load else {})
        channels = {name: polled(name, plan.method.units[name], every_s, **keys[name]) for name in shows}
        super().__init__(plan, shows, every_s, channels=channels)

    def settle(self, mm, gauges=GAUGES):
        for name in gauges:
            if isinstance(self.shows[name], float):
                self.shows[name] += mm

    def wait(self, minutes, mm=0.0):
        """Let time pass, while the plate settles evenly by `mm`."""
        sweeps = round(minutes * 60_000 / self.every_ms)
        for _ in range(sweeps):
            self.settle(mm / sweeps)
            self.sweep()

    def load(self, value, mm=1.0):
        """The load arrives at once, in a sweep that is τ = 0."""
        self.shows[self._load] = value
        self.settle(mm)
        self.sweep()

    def step(self, value, minutes=120, mm=1.0):
        self.load(value, mm)
        self.wait(minutes)

    @property
    def signals_min(self):
        return [signal.last.tau_ms / 60_000 for signal in self.decisions(Stabilized)]

    @property
    def state(self):
        return self.history.state, self.history.step_number
