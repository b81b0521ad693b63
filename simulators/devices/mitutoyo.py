"""A Mitutoyo Digimatic gauge behind an IT-007R, IT-016U or DMX-1 (manual 99MAF600B §6.2.2)."""

from dataclasses import dataclass, field

from simulators.devices.base import Device, signed_text
from simulators.devices.sessions import TextSession


@dataclass(kw_only=True)
class Mitutoyo(Device):
    """Polling an IT-007R faster than once a second can produce errors; which ones is unknown, so none do."""

    quantities = ("position",)

    inches: bool = False
    decimals: int | None = None  # 3 in millimetres, 5 in inches
    width: int = 8  # one note shows 9
    malformed: bool = False  # the adapter cannot make sense of the gauge
    line_powered: bool = True  # unverified: the RS-232 adapters need both DTR and RTS
    pressed: bool = field(init=False, default=False)

    def session(self) -> "_Session":
        return _Session(self)

    def press_data(self) -> None:
        self.pressed = True

    def record(self) -> str:
        if self.malformed:
            return "912"
        if (position_mm := self.shows("position")) is None:
            return "911"
        decimals = (5 if self.inches else 3) if self.decimals is None else self.decimals
        return "01A" + signed_text(position_mm / 25.4 if self.inches else position_mm, self.width, decimals)


class _Session(TextSession):
    def __init__(self, gauge: Mitutoyo) -> None:
        super().__init__()
        self._gauge, self._powered = gauge, True

    def obey(self, command: str) -> str:
        return self._gauge.record() if self._powered and command == "1" else ""

    def speak(self) -> bytes:
        pressed, self._gauge.pressed = self._gauge.pressed, False
        return self.say("1") if pressed else b""

    def set_lines(self, dtr: bool, rts: bool) -> bytes:
        self._powered = (dtr and rts) or not self._gauge.line_powered
        return b""
