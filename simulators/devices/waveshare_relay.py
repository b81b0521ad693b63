"""A Waveshare Modbus RTU Relay, protocol V2 (the vendor's wiki)."""

from dataclasses import dataclass, field

from simulators.devices.base import Shows
from simulators.devices.registers import Fields, ModbusDevice, Refusal, within
from simulators.devices.sessions import Silence
from simulators.modbus import BAD_ADDRESS, BAD_VALUE, READ_COILS, READ_HOLDING, WRITE_COIL

_ON, _OFF, _TOGGLE = 0xFF00, 0x0000, 0x5500
_ALL, _TIMED_ON, _TIMED_OFF, _MODES = 0x00FF, 0x0200, 0x0400, 0x1000


@dataclass(kw_only=True)
class WaveshareRelay(ModbusDevice):
    """Relays count from 1, as on the board."""

    quantities = ()
    functions = (READ_COILS, READ_HOLDING, WRITE_COIL)

    relays: int = 8
    linked: set[int] = field(default_factory=set)  # these follow their inputs: they answer, and stay put
    restarts_timer: bool | None = None  # for a pulse during a pulse; unknown, so None stays silent
    _resting: dict[int, bool] = field(init=False, default_factory=dict)
    _pulse_ends_s: dict[int, float] = field(init=False, default_factory=dict)

    def on(self, relay: int) -> bool:
        return self._resting.get(relay, False) != self._pulsing(relay)

    def coils(self) -> dict[int, bool]:
        return {index: self.on(index + 1) for index in range(self.relays)}

    def fields(self, function: int, shows: Shows) -> Fields:
        return {_MODES + index: ("H", int(index + 1 in self.linked)) for index in range(self.relays)}

    def write_coil(self, coil: int, value: int) -> None:
        form, relay = coil & 0xFF00, (coil & 0xFF) + 1
        if coil == _ALL:
            self._switch(set(range(1, self.relays + 1)), value)
        elif relay > self.relays or form not in (0, _TIMED_ON, _TIMED_OFF):
            raise Refusal(BAD_ADDRESS)
        elif form:
            self._pulse(relay, form == _TIMED_ON, within(value, 0, 0x7FFF) / 10)
        else:
            self._switch({relay}, value)

    def _switch(self, relays: set[int], value: int) -> None:
        if value not in (_ON, _OFF, _TOGGLE):
            raise Refusal(BAD_VALUE)
        for relay in relays.difference(self.linked):
            self._resting[relay] = not self.on(relay) if value == _TOGGLE else value == _ON
            self._pulse_ends_s.pop(relay, None)

    def _pulse(self, relay: int, on: bool, length_s: float) -> None:
        if self._pulsing(relay) and self.restarts_timer is None:
            raise Silence
        if relay not in self.linked and (self.restarts_timer or not self._pulsing(relay)):
            self._resting[relay], self._pulse_ends_s[relay] = not on, self.now_s() + length_s

    def _pulsing(self, relay: int) -> bool:
        return relay in self._pulse_ends_s and self.now_s() < self._pulse_ends_s[relay]
