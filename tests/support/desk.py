"""A live test with no I/O: records go straight to its runner, and its decisions straight to its history."""

import tomllib
from pathlib import Path

from daq.core.calibration import Calibration
from daq.core.events import Channel, Outage, Record
from daq.core.history import History
from daq.core.samples import Quality, Sample
from daq.core.status import describe
from daq.settings import shipped
from daq.settings.plan import PlanFile

SILENT = object()  # no sample comes at all


def example(method, /, **changes):
    """The plan of `daq init`, with keys given here replacing its own and None removing one."""
    document = tomllib.loads((shipped.EXAMPLES / method / "plan.toml").read_text()) | changes
    return PlanFile.of(
        {key: value for key, value in document.items() if value is not None}, Path("plan.toml")
    )


def polled(name, unit, every_s, resolution=None, **calibration):
    return Channel(
        name=name,
        unit=unit,
        source=name,
        calibration=Calibration(kind="linear", **calibration),
        resolution=resolution,
        period_ms=round(every_s * 1000),
        max_age_ms=round(every_s * 3000),
    )


class Desk:
    """The test sets what each channel `shows`, and lets time pass."""

    def __init__(self, plan, shows, every_s, typed=(), channels=None, version=None):
        units = plan.method.units
        channels = {name: polled(name, units[name], every_s) for name in shows} | (channels or {})
        channels |= {name: Channel(name=name, unit=units[name], source=name, by_hand=True) for name in typed}
        self.plan, self.shows, self.every_ms, self.now_ms = plan, shows, round(every_s * 1000), 0
        started = plan.start(channels, "rig", "rig.toml", simulated=True)
        started = started.model_copy(update={"method_version": version or started.method_version})
        self.records = [Record(1, 0, 0, started, "t")]
        self.history, self.runner = History(self.records[0]), plan.method.runner("t", started)
        for decision in self.runner.feed(self.records[0]):
            self.add(decision, "t")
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
            elif shown is not SILENT and name in self.history.channels:
                self.add(Sample(name, shown, *self.history.channels[name].calibration.apply(shown)))

    def sweep(self):
        self.now_ms += self.every_ms
        self.sample(*self.shows)

    def set(self, **shows):
        self.shows |= shows
        self.sweep()

    def glide(self, seconds, **to):
        """Let time pass, while these channels go evenly to these values."""
        start, sweeps = {name: self.shows[name] for name in to}, round(seconds * 1000 / self.every_ms)
        for sweep in range(1, sweeps + 1):
            self.set(**{name: start[name] + (to[name] - start[name]) * sweep / sweeps for name in to})

    def enter(self, **values):
        assert self.runner.bench.entry_refusal(values) is None
        for name, value in values.items():
            self.add(Sample(name, value, value, Quality.GOOD))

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
    def status(self):
        return describe(self.history, self.runner.bench, self.now_ms)

    @property
    def prompt(self):
        return self.status["prompt"]

    @property
    def alarms(self):
        return {(alarm.code.value, alarm.role) for alarm in self.history.alarms}

    @property
    def result(self):
        return self.plan.method.result(self.history)

    @property
    def results(self):
        return self.result["results"]

    @property
    def codes(self):
        return [deviation["code"] for deviation in self.result["deviations"]]
