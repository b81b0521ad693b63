"""A live plate test with no I/O: the test sets what each channel shows, and lets time pass."""

from daq.core.calibration import Calibration
from daq.core.decisions import Stabilized
from daq.core.events import Channel, Outage, Record
from daq.core.history import History
from daq.core.prompts import describe
from daq.core.samples import Quality, Sample
from support.plans import plan_file

GAUGES = ("s1", "s2", "s3")
SILENT = object()  # no sample comes at all


class Pit:
    def __init__(self, every_s=10, load="pressure", resolution=None, calibrations=None, **plan):
        self.shows = {**({load: 0.0} if load else {}), "s1": 2.0, "s2": 10.0, "s3": 5.0, "control": 25.0}
        units = {"pressure": "MPa", "force": "kN"}
        keys = {name: {} if name == load else {"range": (-1, 50)} for name in self.shows} | (
            calibrations or {}
        )
        channels = {
            name: Channel(
                name=name,
                unit=units.get(name, "mm"),
                source=name,
                calibration=Calibration(kind="linear", **keys[name]),
                resolution=resolution if name == load else None,
                period_ms=round(every_s * 1000),
                max_age_ms=round(every_s * 3000),
            )
            for name in self.shows
        }
        self.plan = plan_file(**plan, **({} if load else {"load": "confirm"}))
        self.every_ms, self.now_ms, self._load = round(every_s * 1000), 0, load
        started = self.plan.start(channels, "rig", "rig.toml")
        self.records = [Record(1, 0, 0, started, "t")]
        self.history, self.runner = History(self.records[0]), self.plan.method.runner("t", started)
        self.sweep()

    def add(self, body, test=None):
        self.records.append(record := Record(len(self.records) + 1, self.now_ms, self.now_ms, body, test))
        self.history.add(record)
        for decision in self.runner.feed(record):
            self.add(decision, "t")

    def sample(self, *names):
        for name in names:
            if isinstance(shown := self.shows[name], Quality):
                self.add(Sample(name, None, None, shown))
            elif shown is not SILENT:
                self.add(Sample(name, shown, *self.history.channels[name].calibration.apply(shown)))

    def sweep(self):
        self.now_ms += self.every_ms
        self.sample(*self.shows)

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

    def outage(self, minutes):
        since_ms = self.now_ms
        self.now_ms += round(minutes * 60_000)
        self.add(Outage(since_ms=since_ms, length_known=True))

    def act(self, action):
        assert self.runner.refusal(action) is None
        self.add(action, "t")

    def decisions(self, kind):
        return [record.body for record in self.records if isinstance(record.body, kind)]

    @property
    def signals_min(self):
        return [signal.last.tau_ms / 60_000 for signal in self.decisions(Stabilized)]

    @property
    def status(self):
        return describe(self.history, self.runner.bench, self.now_ms)

    @property
    def state(self):
        return self.history.state, self.history.step_number

    @property
    def alarms(self):
        return {(alarm.code.value, alarm.role) for alarm in self.history.alarms}

    @property
    def result(self):
        return self.plan.method.result(self.history)
