"""A person at the rig, who does what the screen says and nothing else."""

import random
from collections.abc import Mapping
from typing import Any

from simulators.rigs.rig import Clock, Rig

_AIM_MPA = 0.0001
Test = Mapping[str, Any]  # its entry in `daq status`


class Operator:
    def __init__(self, rig: Rig, now_s: Clock, seed: int) -> None:
        self._rig, self._now_s, self._random = rig, now_s, random.Random(seed)
        self._asked: tuple[object, ...] = ()
        self._acts_at_s = 0.0
        self._acted = False

    def look(self, test: Test) -> bool:
        """True means that they now press "confirm"."""
        load, instruction = _load_asked_for(test), test["instruction"]
        if (load, instruction) != self._asked:
            self._asked, self._acted = (load, instruction), False
            self._wait()
        if self._now_s() < self._acts_at_s:
            return False
        if instruction and not load and not self._acted:
            self._rig.follow(instruction, test["figures"])
        elif self._rig.busy or not (load or test["confirm"]):
            return False
        elif self._acted and test["confirm"] and (not load or test["state"] == "advance"):
            self._wait()
            return True
        elif load:
            load_mpa, shear = load
            self._rig.load_to(load_mpa if test["confirm"] else self._random.gauss(load_mpa, _AIM_MPA), shear)
        self._acted = True
        self._wait()
        return False

    def _wait(self) -> None:
        self._acts_at_s = self._now_s() + self._random.uniform(*self._rig.reaction_s)


def _load_asked_for(test: Test) -> tuple[float, bool] | None:
    """With whether it is a shear."""
    codes, shear = {alarm["code"] for alarm in test["alarms"]}, test["dial"] in ("torque", "shear_force")
    if test["state"] == "advance":
        return test["target_mpa"], shear
    return (test["hold"]["level_mpa"], shear) if codes & {"load_low", "load_high"} else None
