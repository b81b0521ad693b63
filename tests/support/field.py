"""A whole live test with no I/O: a simulated rig, worked by its operator or showing a record."""

import csv

from daq.cli.replay import Replay
from daq.cli.scenes import SCENES
from daq.cli.scenes.scene import Setting
from daq.cli.scenes.site import Site
from daq.core.decisions import Instructed, ReadingTaken, StepClosed, StepStarted
from daq.core.events import Confirmed, Stopped
from daq.core.samples import Quality, Sample
from support.desk import Desk

_MARKS = {"wet": "wetting", "uncouple": "rods"}


class Field(Desk):
    def __init__(self, plan, seed=1, every_s=None, replay=None, without=()):
        self.scene, self.now_ms = SCENES[plan.method.name], 0
        every_s = every_s or self.scene.demo_every_s
        if replay:
            self.source = Replay(plan, replay, lambda: self.now_ms / 1000, every_s)
        else:
            self.source = Site(plan.plan, Setting(lambda: self.now_ms / 1000, seed, self.scene.modulus_mpa))
            self.rig = self.source.rigs[""]
        self.spoil = {}  # by role: what it shows in place of the truth
        super().__init__(plan, {role: 0.0 for role in self.source.roles if role not in without}, every_s)

    def sample(self, *names):
        for name in names:
            shown = self.spoil.get(name, self.source.show(name))
            self.shows[name] = Quality.NO_ANSWER if shown is None else shown
        super().sample(*names)

    def until(self, condition):
        while not (condition() or self.history.ended):
            if self.source.attend([self.status]):
                self.act(Confirmed())
            self.sweep()
            assert self.now_ms < 40 * 86_400_000, self.status
        return self

    def finish(self):
        return self.until(lambda: False)

    def stop(self):
        self.act(Stopped())
        return self

    @property
    def recovered(self):
        return self.scene.recovered(self.plan.plan, self.scene.modulus_mpa, self.results)

    def write_readings(self, path, scheduled_only=False):
        """Each sweep as a row, with what was confirmed: a mark, or a load that no channel measured."""
        units = {role: channel.unit for role, channel in self.history.channels.items()}
        weights = bool(self.history.steps) and not units.keys() & {"pressure", "force"}
        rows, told, pending = {}, None, {"pressure": 0.0} if weights else {}
        for record in self.records:
            body = record.body
            if isinstance(body, Sample):
                row = rows.setdefault(record.at_ms, {"time": record.at_ms, **pending})
                row[body.channel], pending = body.value, {}
            elif isinstance(body, Instructed):
                told = body.instruction
            elif isinstance(body, Confirmed) and told in _MARKS:
                pending["mark"] = _MARKS[told]
            elif isinstance(body, StepStarted) and weights:
                rows[body.at_ms]["pressure"] = body.level_mpa
        if scheduled_only:  # the lines of the paper form
            readings = [taken.reading for taken in self.decisions(ReadingTaken)]
            readings += [closed.closing for closed in self.decisions(StepClosed)]
            kept = {each.at_ms for each in (self.history.zero, *self.decisions(StepStarted), *readings)}
            rows = {at_ms: row for at_ms, row in rows.items() if at_ms in kept or "mark" in row}
        units = {"time": "ms", **units, **({"pressure": "MPa"} if weights else {})}
        with path.open("w", newline="") as file:
            csv.writer(file).writerow([*(f"{role} [{unit}]" for role, unit in units.items()), "mark"])
            csv.DictWriter(file, [*units, "mark"]).writerows(rows.values())
        return path
