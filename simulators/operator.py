"""A person at the pump, who does what the screen says and nothing else."""

import random
from collections.abc import Callable, Mapping
from typing import Any

from simulators.plate import PlateRig

_REACTION_S = (10.0, 40.0)
_AIM_MPA = 0.0001


class Operator:
    def __init__(self, rig: PlateRig, now_s: Callable[[], float], seed: int) -> None:
        self._rig, self._now_s, self._random = rig, now_s, random.Random(seed)
        self._wanted_mpa: float | None = None
        self._acts_at_s = 0.0
        self._pumped = False

    def look(self, test: Mapping[str, Any]) -> bool:
        """Read a test's entry in `daq status`. True means that they now press "confirm"."""
        wanted_mpa = _asked_for(test)
        if wanted_mpa != self._wanted_mpa:
            self._wanted_mpa, self._pumped = wanted_mpa, False
            self._wait()
        if wanted_mpa is None or self._now_s() < self._acts_at_s or self._rig.pumping:
            return False
        if self._pumped and test.get("confirm"):
            self._wait()
            return True
        self._rig.pump_to(self._random.gauss(wanted_mpa, _AIM_MPA))
        self._pumped = True
        self._wait()
        return False

    def _wait(self) -> None:
        self._acts_at_s = self._now_s() + self._random.uniform(*_REACTION_S)


def _asked_for(test: Mapping[str, Any]) -> float | None:
    if test["state"] == "advance":
        return float(test["target_mpa"])
    if any(alarm["code"] in ("load_low", "load_high") for alarm in test["alarms"]):
        return float(test["hold"]["level_mpa"])
    return None
