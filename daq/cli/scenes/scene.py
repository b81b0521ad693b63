"""What a simulated test is made of, and how its result is set against the soil that it was given."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from daq.core.errors import InputError
from daq.core.words import tr
from simulators.rigs.rig import Clock, Rig

Document = Mapping[str, Any]


class Setting(NamedTuple):
    now_s: Clock
    seed: int
    modulus_mpa: float


class Recovered(NamedTuple):
    name: str
    unit: str
    given: float
    found: float | None


@dataclass(frozen=True)
class Scene:
    build: Callable[[Any, Setting], Rig]  # from the plan
    recovered: Callable[[Any, float, Document], list[Recovered]]  # from the plan, the modulus and `results`
    every_s: float  # how often such a rig is polled
    demo_every_s: float  # so that a demo's polling fits in a minute, on a real port
    demo_speed: float
    modulus_mpa: float = 0.0  # by default; 0 where the soil is given none
    series: Sequence[Document] = field(default=({},))  # what each test of a demo changes in the plan

    def modulus(self, typed_mpa: float | None) -> float:
        if typed_mpa and not self.modulus_mpa:
            raise InputError(tr("--modulus: this method finds no modulus; leave the option out"))
        return typed_mpa or self.modulus_mpa
