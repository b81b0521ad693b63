"""Simulated rigs with a person at each, who finds fresh soil for every test."""

from collections.abc import Mapping, Sequence
from typing import Any

from daq.cli.scenes import SCENES
from daq.cli.scenes.scene import Setting
from daq.methods.plan import Plan
from simulators.operator import Operator
from simulators.rigs.rig import Rig

Test = Mapping[str, Any]


class Site:
    """Where there are several `frames`, their channels are f1_n1, f1_n2, f2_n1 and so on."""

    def __init__(self, plan: Plan, setting: Setting, frames: int = 1) -> None:
        self.plan, self._setting = plan, setting
        self.rigs: dict[str, Rig] = {}  # by the start of its channels' names
        self._operators: dict[str, Operator] = {}
        self._attended: dict[str, str] = {}  # by frame: its test
        self._made = 0
        for number in range(1, frames + 1):
            self.renew(f"f{number}_" if frames > 1 else "")

    @property
    def roles(self) -> list[str]:
        return [frame + role for frame, rig in self.rigs.items() for role in rig.roles]

    def show(self, channel: str) -> float | None:
        frame = self._frame_of(channel)
        return self.rigs[frame].show(channel.removeprefix(frame))

    def renew(self, frame: str = "") -> None:
        setting = self._setting._replace(seed=self._setting.seed + 1000 * self._made)
        self.rigs[frame] = rig = SCENES[self.plan.method].build(self.plan, setting)
        self._operators[frame] = Operator(rig, setting.now_s, setting.seed)
        self._attended.pop(frame, None)
        self._made += 1

    def attend(self, tests: Sequence[Test]) -> list[str]:
        """Work each rig as its test asks. Returns those tests whose operator now presses "confirm"."""
        confirmed = []
        for test in tests:
            frame = self._frame_of(next(iter(test["channels"].values())))
            if not test["simulated"] or test["method"] != self.plan.method or frame not in self.rigs:
                continue
            if test["state"] not in ("done", "stopped"):
                if self._attended.setdefault(frame, test["id"]) == test["id"] and self._operators[frame].look(
                    test
                ):
                    confirmed.append(test["id"])
            elif self._attended.get(frame) == test["id"]:
                self.renew(frame)
        return confirmed

    def _frame_of(self, channel: str) -> str:
        return "" if "" in self.rigs else channel.partition("_")[0] + "_"
