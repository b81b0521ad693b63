"""An Advantech ADAM-4017 or ICP DAS I-7017 (ADAM-4000 manual). It has no fault or overrange marker."""

import re
from dataclasses import dataclass

from simulators.devices.base import EIGHT_CHANNELS, Device, measured, signed_text
from simulators.devices.sessions import Silence, TextSession

_FORMATS = ("engineering", "percent", "hex")
_LIVE_ZERO = 0x07
# Full scale in V, mV or mA, and the decimals that leave it 7 characters long.
_RANGES = {
    _LIVE_ZERO: (20, 3),
    0x08: (10, 3),
    0x09: (5, 4),
    0x0A: (1, 4),
    0x0B: (500, 2),
    0x0C: (150, 2),
    0x0D: (20, 3),
}


def checksum(text: str) -> str:
    return f"{sum(map(ord, text)) % 256:02X}"


@dataclass(kw_only=True)
class Dcon4017(Device):
    quantities = EIGHT_CHANNELS

    address: int = 1
    range_code: int = 0x08
    channel_ranges: tuple[int, ...] = ()  # an ADAM-4017+ has a range for each of its eight channels
    data_format: str = "engineering"
    checksum: bool = False
    baud_code: int = 0x06
    name: str = "4017"

    def __post_init__(self) -> None:
        if self.range_code not in _RANGES or self.data_format not in _FORMATS:
            raise ValueError(f"range_code must be 0x07 to 0x0D, and data_format one of {', '.join(_FORMATS)}")

    def session(self) -> "_Session":
        return _Session(self)

    def obey(self, command: str) -> str:
        own = f"{self.address:02X}"
        if not re.fullmatch(f"[#$%@~]{own}[0-9A-Z.+-]*", command):
            raise Silence  # another module's, or a syntax error
        match command[0], command[3:]:
            case "#", "":
                return ">" + "".join(map(self._field, self.quantities))
            case "#", channel if re.fullmatch("[0-7]", channel):
                return ">" + self._field(self.quantities[int(channel)])
            case "$", "2":
                flags = _FORMATS.index(self.data_format) | self.checksum << 6  # that bit is unverified
                return f"!{own}{self.range_code:02X}{self.baud_code:02X}{flags:02X}"
            case "$", asked if self.channel_ranges and re.fullmatch("8C[0-7]", asked):
                return f"!{own}{asked[1:]}R{self.channel_ranges[int(asked[2])]:02X}"
            case "$", "M":
                return f"!{own}{self.name}"
        return f"?{own}"

    def _field(self, name: str) -> str:
        code = self.channel_ranges[self.quantities.index(name)] if self.channel_ranges else self.range_code
        value, (full_scale, decimals) = measured(self.shows(name)), _RANGES[code]
        if self.data_format == "engineering":
            return signed_text(value, 6, decimals)
        if code == _LIVE_ZERO or abs(value) > full_scale:
            raise Silence  # how these map to a share of the range is unknown
        if self.data_format == "percent":
            return signed_text(100 * value / full_scale, 6, 2)
        return f"{min(round(value / full_scale * 0x8000), 0x7FFF) & 0xFFFF:04X}"


class _Session(TextSession):
    def __init__(self, module: Dcon4017) -> None:
        super().__init__()
        self._module = module

    def obey(self, command: str) -> str:
        if not self._module.checksum:
            return self._module.obey(command)
        if command[-2:] != checksum(command[:-2]):
            raise Silence
        answer = self._module.obey(command[:-2])
        return answer + checksum(answer)
