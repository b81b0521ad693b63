"""A Sylvac indicator on an Opto-RS cable, duplex or simplex (the cable's manual, pages 13–14)."""

import math
from contextlib import suppress
from dataclasses import dataclass, field

from simulators.devices.base import Device, signed_text
from simulators.devices.sessions import Silence, TextSession

_REQUEST_PULSE_S = 0.110


@dataclass(kw_only=True)
class _Gauge(Device):
    quantities = ("position",)

    inches: bool = False
    decimals: int | None = None  # 3 in millimetres, 5 in inches
    plus: str = "+"  # or a space

    def reading(self) -> str:
        if (position_mm := self.shows("position")) is None:
            return "ERR0"
        if math.isinf(position_mm):
            return "ERR3"
        decimals = (5 if self.inches else 3) if self.decimals is None else self.decimals
        shown, digits = (position_mm / 25.4, 2) if self.inches else (position_mm, 3)
        return signed_text(shown, digits + 1 + decimals, decimals).replace("+", self.plus)


@dataclass(kw_only=True)
class Sylvac(_Gauge):
    awake: bool = True
    start_s: float = 0.4  # unknown, but one driver finds 0.5 s enough
    identity: str = "SY000.0"  # the form of the line; not a real model
    battery_good: bool = True
    wrong_parity: bool = False  # a setting, since no simulated port carries a parity bit
    _ready_s: float = field(init=False, default=-math.inf)
    _introduced: bool = field(init=False, default=True)

    def session(self) -> "_Duplex":
        return _Duplex(self)

    def introduction(self) -> str:
        if self._introduced or self.now_s() < self._ready_s:
            return ""
        self._introduced = True
        return self.identity

    def obey(self, command: str) -> str:
        if command == "ON" and not self.awake and not self.wrong_parity:
            self.awake, self._ready_s, self._introduced = True, self.now_s() + self.start_s, False
        if not self.awake or self.now_s() < self._ready_s:
            return ""
        if self.wrong_parity:
            return "ERR2"
        match command:
            case "?":
                return self.reading()
            case "BAT?":
                return f"BAT{self.battery_good:d}"
            case "OFF" | "SBY":
                self.awake = False
            case "ON" | "RST":
                pass  # what RST resets is unknown
            case _:
                return "ERR1"
        return ""


class _Duplex(TextSession):
    def __init__(self, gauge: Sylvac) -> None:
        super().__init__()
        self._gauge, self._powered = gauge, True

    def obey(self, command: str) -> str:
        return self._gauge.obey(command) if self._powered else ""

    def speak(self) -> bytes:
        line = self._gauge.introduction()
        return f"{line}\r".encode() if line and self._powered else b""

    def set_lines(self, dtr: bool, rts: bool) -> bytes:
        self._powered = dtr and not rts
        return b""


@dataclass(kw_only=True)
class SylvacSimplex(_Gauge):
    def session(self) -> "_Simplex":
        return _Simplex(self)


class _Simplex:
    """The manual does not say when the answer starts. Here it is when DTR comes back."""

    def __init__(self, gauge: SylvacSimplex) -> None:
        self._gauge, self._dtr = gauge, True
        self._dropped_s: float | None = None

    def hear(self, data: bytes) -> bytes:
        return b""

    def set_lines(self, dtr: bool, rts: bool) -> bytes:
        now_s, dropped_s = self._gauge.now_s(), self._dropped_s
        if dtr or not rts:
            self._dropped_s = None
        elif self._dtr:
            self._dropped_s = now_s
        self._dtr = dtr
        if dtr and rts and dropped_s is not None and round(now_s - dropped_s, 6) >= _REQUEST_PULSE_S:
            with suppress(Silence):
                return f"{self._gauge.reading()}\r".encode()
        return b""
