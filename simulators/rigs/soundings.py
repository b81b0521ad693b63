"""Probes that go down through layered ground: a cone, a wedge, and a cone under a hammer."""

import math
from bisect import bisect_left
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from simulators.rigs.rig import Clock, Rig

_ROD_CHANGE_S, _PULLING_M_PER_S = 15.0, 0.15
_RELOADING_M = 0.002  # after a pause the tip takes its load again over about this


@dataclass(frozen=True)
class Ground:
    """Layers of one property, each to its base. Within a layer it wanders about the layer's value."""

    layers: Sequence[tuple[float, float]]  # base in m, and value
    wander: float = 0.06

    def at(self, depth_m: float) -> float:
        index = min(bisect_left([base_m for base_m, _ in self.layers], depth_m), len(self.layers) - 1)
        return self.layers[index][1] * (1 + self.wander * math.sin(depth_m * 4 * math.pi))


class SoundingRig(Rig):
    step_s = 0.1
    reaction_s = (0.2, 0.6)

    def __init__(self, ground: Ground, start_m: float, now_s: Clock, seed: int) -> None:
        super().__init__(now_s, seed)
        self.ground, self.depth_m, self.deepest_m = ground, start_m, start_m
        self.m_per_s = 0.0  # as the lever is set
        self._start_m, self._resume_at_s, self._paused_at_m = start_m, 0.0, start_m

    @property
    def busy(self) -> bool:
        self.catch_up()
        return self.m_per_s < 0 and self.depth_m > self._start_m

    @property
    def _in_new_ground(self) -> bool:
        return self._start_m < self.depth_m >= self.deepest_m

    @property
    def _going_down(self) -> bool:
        return self.m_per_s > 0 and self._time_s >= self._resume_at_s

    def follow(self, instruction: str, figures: Mapping[str, float]) -> None:
        self.catch_up()
        if instruction.startswith("add_rod"):
            self._resume_at_s, self._paused_at_m = self._time_s + _ROD_CHANGE_S, self.depth_m
        elif instruction.startswith("stop_") or instruction in ("lift", "pulled_out"):
            self.m_per_s = -_PULLING_M_PER_S
        elif instruction in ("halt", "stand"):
            self.m_per_s = 0.0
        else:
            self.m_per_s = self._random.gauss(1, 0.04) * figures.get("speed", 0.5) / 60

    def _travel_m(self, step_s: float) -> float:
        return self.m_per_s * step_s

    def _advance(self, step_s: float) -> None:
        travel_m = self._travel_m(step_s) if self._going_down else min(self.m_per_s, 0) * step_s
        self.depth_m = max(self.depth_m + travel_m, self._start_m)
        self.deepest_m = max(self.deepest_m, self.depth_m)

    def _show(self, role: str) -> float:
        return self.depth_m - self._start_m  # a wheel on the rods


class Cone(NamedTuple):
    area_cm2: float
    sleeve_cm2: float


class ConeRig(SoundingRig):
    """The ground gives q_c. Its load cells drift as the soil cools them."""

    roles = ("depth", "cone_force", "sleeve_force", "total_force", "pore_pressure", "inclination")
    FRICTION = 0.015  # f_s over q_c
    WATER_TABLE_M = 1.5

    def __init__(self, ground: Ground, cone: Cone, start_m: float, now_s: Clock, seed: int) -> None:
        super().__init__(ground, start_m, now_s, seed)
        self.cone, self.drift_kn_per_m = cone, 0.002

    def _show(self, role: str) -> float:
        if role == "depth":
            return super()._show(role)
        if role == "inclination":
            return self._read(0.3 + 0.4 * self.depth_m, 0.02)
        loaded = self._going_down and self._in_new_ground
        share = -math.expm1((self._paused_at_m - self.depth_m) / _RELOADING_M) if loaded else 0.0
        qc_mpa = share * self.ground.at(self.depth_m)
        if role == "pore_pressure":
            return self._read(9.81 * max(self.depth_m - self.WATER_TABLE_M, 0) + 8 * qc_mpa, 0.2)
        forces_kn = {
            "cone_force": 0.12 + qc_mpa * self.cone.area_cm2 / 10 + self.drift_kn_per_m * self.deepest_m,
            "sleeve_force": 0.03 + self.FRICTION * qc_mpa * self.cone.sleeve_cm2 / 10,
            "total_force": 0.2
            + qc_mpa * self.cone.area_cm2 / 10
            + share * 2.0 * (self.depth_m - self._start_m),
        }
        return self._read(forces_kn[role], 0.002)


class WedgeRig(SoundingRig):
    """The ground gives E. `pressure_mpa` turns that, by depth, into the contact pressure once relaxed."""

    roles = ("depth", "pressure")
    RELAXED, RELAXATION_S = 0.66, 70.0

    def __init__(
        self,
        ground: Ground,
        pressure_mpa: Callable[[float, float], float],
        start_m: float,
        now_s: Clock,
        seed: int,
    ) -> None:
        super().__init__(ground, start_m, now_s, seed)
        self._pressure_mpa, self._stood_s = pressure_mpa, 0.0

    def _advance(self, step_s: float) -> None:
        super()._advance(step_s)
        self._stood_s = 0.0 if self._going_down else self._stood_s + step_s

    def _show(self, role: str) -> float:
        if role == "depth":
            return super()._show(role)
        relaxed_mpa = self._pressure_mpa(self.ground.at(self.depth_m), self.depth_m) * self._in_new_ground
        excess = (1 / self.RELAXED - 1) * math.exp(-self._stood_s / self.RELAXATION_S)
        return self._read(0.004 + relaxed_mpa * (1 + excess), 0.0002)


class HammerRig(SoundingRig):
    """The ground gives p_d. A blow drives the cone by the energy that reaches it, over the resistance."""

    roles = ("depth", "blows", "rod_torque")
    _BLOW_S, _KN_CM_PER_M = 2.0, 3.0

    def __init__(
        self,
        ground: Ground,
        energy_n_per_cm: Callable[[float, float], float],
        start_m: float,
        now_s: Clock,
        seed: int,
    ) -> None:
        """The energy is by the depth, and the torque that the rods take."""
        super().__init__(ground, start_m, now_s, seed)
        self.blows, self._energy_n_per_cm, self._lifted_s = 1234, energy_n_per_cm, 0.0

    @property
    def _torque_kn_cm(self) -> float:
        return self._KN_CM_PER_M * min(self._paused_at_m - self._start_m, 4)

    def _travel_m(self, step_s: float) -> float:
        self._lifted_s += step_s
        if self._lifted_s < self._BLOW_S:
            return 0.0
        self._lifted_s, self.blows = 0.0, self.blows + 1
        energy = self._energy_n_per_cm(self.depth_m, self._torque_kn_cm) * self._random.gauss(1, 0.03)
        return energy / (self.ground.at(self.depth_m + 1e-6) * 100) / 100

    def _show(self, role: str) -> float:
        if role == "rod_torque":
            turning = max(1 - abs(self._resume_at_s - 5 - self._time_s) / 3, 0)
            return self._read(self._torque_kn_cm * min(2 * turning, 1), 0.02)
        return self.blows if role == "blows" else super()._show(role)


class VibratorRig(SoundingRig):
    """The ground gives p_d. The cone sinks by the power that reaches it, over the resistance."""

    roles = ("depth",)

    def __init__(
        self,
        ground: Ground,
        power_mn_per_s_m: Callable[[float], float],
        start_m: float,
        now_s: Clock,
        seed: int,
    ) -> None:
        super().__init__(ground, start_m, now_s, seed)
        self._power = power_mn_per_s_m

    def _travel_m(self, step_s: float) -> float:
        return (
            self._power(self.depth_m)
            / self.ground.at(self.depth_m + 1e-6)
            * self._random.gauss(1, 0.05)
            * step_s
        )
