"""A Mark-10 torque or force indicator (7i manual §14.6, Series 5 manual). Its overload output is unknown."""

import re
from dataclasses import dataclass, field

from simulators.devices.base import Device, measured
from simulators.devices.sessions import Pacer, TextSession

_ILLEGAL, _NOT_APPLICABLE, _INVALID_SPECIFIER, _TOO_LARGE = "*10", "*11", "*12", "*22"
_RATES_PER_S = {0: 0, 1: 50, 2: 2, 5: 5, 10: 10, 25: 25, 50: 50, 125: 125, 250: 250}
_UNIT_COMMANDS = {"NM": "Nm", "NCM": "Ncm", "N": "N", "KN": "kN"}
_TORQUES_NM = {"Nm": 1.0, "Ncm": 0.01, "lbFin": 0.112984829}
_FORCES_N = {"N": 1.0, "kN": 1000.0, "lbF": 4.448221615}


@dataclass(kw_only=True)
class Mark10(Device):
    quantities = ("value",)

    unit: str = "Nm"  # of `shows`, and of the answers until a command chooses another
    decimals: int = 3
    units: bool = True  # whether an answer names its unit
    inverted: bool = False
    sign_omitted: bool = False
    holds_peak: bool = False  # the display, and so `?`, gives the clockwise peak
    menu_open: bool = False
    frames_per_s: int = 0
    _chosen: tuple[str, float] | None = field(init=False, default=None)
    _peaks: tuple[float, float] = field(init=False, default=(0.0, 0.0))

    def session(self) -> "_Session":
        return _Session(self)

    def obey(self, command: str) -> str:
        """No source shows an acknowledgement of a set-up command."""
        if self.menu_open:
            return ""
        match command:
            case "?" | "?C" | "?CW" | "?CCW":
                return self._reading(command)
            case "FULL" | "NUM":
                self.units = command == "FULL"
            case "IPOL0":
                self.inverted = False
            case "OPOL0":
                self.sign_omitted = False
            case "CUR":
                self.holds_peak = False
            case "AOFF0" | "Z":
                pass  # it never powers off here, and that Z zeroes is unverified
            case _ if command in _UNIT_COMMANDS:
                return self._choose(_UNIT_COMMANDS[command])
            case _ if re.fullmatch("AOUT[0-9]+", command):
                return self._stream(int(command[4:]))
            case _:
                return _ILLEGAL
        return ""

    def _reading(self, command: str) -> str:
        live = measured(self.shows("value"))
        clockwise, counter = self._peaks = max(self._peaks[0], live), min(self._peaks[1], live)
        value = {"?": clockwise if self.holds_peak else live, "?C": live, "?CW": clockwise, "?CCW": counter}
        unit, factor = self._chosen or (self.unit, 1.0)
        shown = value[command] * (-factor if self.inverted else factor)
        number = f"{abs(shown) if self.sign_omitted else shown:z.{self.decimals}f}"
        return f"{number} {unit}" if self.units else number

    def _choose(self, unit: str) -> str:
        sizes = _TORQUES_NM if unit in _TORQUES_NM else _FORCES_N
        if self.unit not in sizes:
            return _NOT_APPLICABLE
        self._chosen = unit, sizes[self.unit] / sizes[unit]
        return ""

    def _stream(self, code: int) -> str:
        if code not in _RATES_PER_S:
            return _TOO_LARGE if code > max(_RATES_PER_S) else _INVALID_SPECIFIER
        self.frames_per_s = _RATES_PER_S[code]
        return ""


class _Session(TextSession):
    ending = "\r\n"

    def __init__(self, indicator: Mark10) -> None:
        super().__init__()
        self._indicator, self._pacer = indicator, Pacer(indicator.now_s)

    def obey(self, command: str) -> str:
        if not self._indicator.frames_per_s:
            self._pacer.due(0)  # a stream owes nothing for the time before it was asked for
        return self._indicator.obey(command)

    def speak(self) -> bytes:
        return b"".join(self.say("?") for _ in range(self._pacer.due(self._indicator.frames_per_s)))
