"""A QDY30A-type pressure or level transmitter (the vendor's protocol sheet). It has no fault marker."""

from dataclasses import dataclass

from simulators.devices.base import Shows, counts
from simulators.devices.registers import Fields, ModbusDevice, Refusal, within
from simulators.modbus import BAD_ADDRESS, BAD_VALUE, READ_HOLDING, WRITE_REGISTER


@dataclass(kw_only=True)
class Qdy30a(ModbusDevice):
    quantities = ("value",)
    functions = (READ_HOLDING, WRITE_REGISTER)

    baud_code: int = 3
    unit_code: int = 3  # MPa
    decimals: int = 3
    range_counts: tuple[int, int] = (0, 1600)

    def fields(self, function: int, shows: Shows) -> Fields:
        return {
            0: ("h", self.address),
            1: ("h", self.baud_code),
            2: ("h", self.unit_code),
            3: ("h", self.decimals),
            4: ("h", lambda: counts(shows("value"), self.decimals)),
            5: ("h", self.range_counts[0]),
            6: ("h", self.range_counts[1]),
        }

    def write(self, start: int, values: tuple[int, ...]) -> None:
        if start == 0:
            self.address = within(values[0], 1, 255)
        elif start == 1:
            self.baud_code = within(values[0], 0, 7)
        else:
            raise Refusal(BAD_ADDRESS)

    def refuse(self, function: int, code: int) -> bytes | None:
        return None if code == BAD_VALUE else super().refuse(function, code)  # it documents only 1 and 2
