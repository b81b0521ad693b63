"""An OWEN MV110-224.8A analog input module, from public drivers and its data sheet."""

import math
from dataclasses import dataclass, field
from functools import partial

from simulators.devices.base import EIGHT_CHANNELS, Shows, counts
from simulators.devices.registers import Fields, ModbusDevice

_TOO_HIGH, _TOO_LOW, _OPEN_CIRCUIT = 0xF00A, 0xF00B, 0xF00D


@dataclass(kw_only=True)
class OwenMv110(ModbusDevice):
    """Every read gets a new sample, where the module may take 5 s to go round its inputs."""

    quantities = EIGHT_CHANNELS

    address: int = 16
    decimals: int = 2
    tick_s: float = 0.01  # of the time register; some sources say 1 ms
    statuses: dict[str, int] = field(default_factory=dict)  # by channel: a status to report whatever it shows
    _last_good: dict[str, float] = field(init=False, default_factory=dict)

    def fields(self, function: int, shows: Shows) -> Fields:
        def status(name: str) -> int:
            return self.statuses.get(name) or _status(shows(name))

        def value(name: str) -> float:
            if not status(name) and (shown := shows(name)) is not None:
                self._last_good[name] = shown
            return self._last_good.get(name, 0.0)

        def whole(name: str) -> int:
            return counts(value(name), self.decimals)

        ticks = round(self.now_s() / self.tick_s) % 0x10000
        fields: Fields = {}
        for index, name in enumerate(self.quantities):
            fields |= {
                6 * index: ("H", self.decimals),
                6 * index + 1: ("h", partial(whole, name)),
                6 * index + 2: ("H", partial(status, name)),
                6 * index + 3: ("H", ticks),
                6 * index + 4: ("f", partial(value, name)),
            }
        return fields


def _status(value: float | None) -> int:
    if value is None or math.isnan(value):
        return _OPEN_CIRCUIT
    return {math.inf: _TOO_HIGH, -math.inf: _TOO_LOW}.get(value, 0)
