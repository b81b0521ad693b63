"""The rig file: buses, the instruments on them, and the channels that are logged."""

import re
from itertools import pairwise
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, SecretStr, model_validator

from daq.core.broker_address import BrokerAddress
from daq.core.calibration import IDENTITY, Calibration
from daq.core.errors import InputError, suggest
from daq.core.events import Channel
from daq.core.fields import BadKey, Duration, Name, Section
from daq.core.quantities import SECOND_MS, factor, parse_quantity
from daq.settings import shipped
from daq.settings.files import merged, read_toml, validate, with_environment
from drivers.modbus import NetworkLine, SerialLine
from drivers.registers import MOST_REGISTERS, Input, NumberType, Order, Table

_HOST_AND_PORT = re.compile(r"(?:\[([0-9a-fA-F:]+)\]|([\w-]{1,63}(?:\.[\w-]{1,63})*))(?::(\d{1,5}))?")


class Mqtt(Section):
    url: str = Field(description='such as url = "mqtt://127.0.0.1:1883"', repr=False)
    username: str | None = None
    password: SecretStr | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        try:
            BrokerAddress.parse(self.url)
        except ValueError as error:
            raise BadKey("url", str(error)) from None
        return self

    @property
    def address(self) -> BrokerAddress:
        password = self.password.get_secret_value() if self.password else None
        return BrokerAddress.parse(self.url, self.username, password)


class Bus(Section):
    protocol: Literal["modbus-rtu", "modbus-tcp"] = Field(description='"modbus-rtu" or "modbus-tcp"')
    port: str = Field(min_length=1, description='such as "/dev/ttyUSB0", "socket://host:4001" or "host:502"')
    baud: int = Field(9600, ge=300, le=4_000_000)
    parity: Literal["N", "E", "O"] = "N"
    stop_bits: int = Field(1, ge=1, le=2)
    echo: bool = False
    timeout_ms: Duration = 200

    @model_validator(mode="after")
    def _check(self) -> Self:
        if isinstance(self.line, NetworkLine) and self.echo:
            raise BadKey("echo", "applies only to a serial port; remove it")
        return self

    @property
    def line(self) -> SerialLine | NetworkLine:
        rtu = self.protocol == "modbus-rtu"
        if rtu and "://" not in self.port:
            return SerialLine(self.port, self.baud, self.parity, self.stop_bits, self.echo)
        match = _HOST_AND_PORT.fullmatch(self.port.removeprefix("socket://") if rtu else self.port)
        if not match or (rtu and not match[3]) or not 0 < int(match[3] or 502) < 65536:
            form = 'a device such as "/dev/ttyUSB0", or "socket://host:4001"' if rtu else '"host:502"'
            raise BadKey("port", f"{self.port!r} is no port for {self.protocol}; write {form}")
        return NetworkLine(match[1] or match[2], int(match[3] or 502), rtu)


class RegisterInput(Section):
    first_register: int = Field(ge=0, le=65535, alias="register", description="its address, counted from 0")
    table: Table = "holding"
    type: NumberType = Field(description='such as type = "float32"')
    order: Order = "ABCD"
    unit: str | None = None  # of the number that the device sends

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.for_driver("").end > 65536:
            raise BadKey("register", f"leaves no room for a {self.type}; the last register is 65535")
        return self

    @property
    def place(self) -> str:
        return f"{self.table}/{self.first_register}/{self.type}/{self.order}"

    def for_driver(self, name: str) -> Input:
        return Input(name, self.first_register, self.table, self.type, self.order)


class Instrument(Section):
    bus: str = Field(description='the name of one of the [buses], such as bus = "main"')
    profile: str | None = None
    address: int = Field(ge=0, le=255, description="its Modbus unit, such as address = 1")
    every_ms: Duration = SECOND_MS
    max_registers: int = Field(MOST_REGISTERS, ge=1, le=MOST_REGISTERS)
    inputs: dict[str, RegisterInput] = Field(
        description='a profile, or inputs such as inputs.a = { register = 0, type = "float32" }'
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        inputs = [each.for_driver(name) for name, each in self.inputs.items()]
        for low, high in pairwise(sorted(inputs, key=lambda each: (each.table, each.register))):
            if low.table == high.table and high.register < low.end:
                problem = (
                    f"overlaps {low.name}, a {low.type} at {low.register}; the next free one is {low.end}"
                )
                raise BadKey(f"inputs.{high.name}.register", problem)
        return self


class ChannelSettings(Section):
    source: str = Field(description='an instrument and its input, such as source = "box.a"')
    unit: str = Field(min_length=1, max_length=32, description='such as unit = "mm"')
    calibration: Calibration | None = None
    resolution: str | None = None


class Rig(Section):
    name: Name = Field(description='such as name = "rig-7"')
    simulated: bool = False
    mqtt: Mqtt | None = None
    buses: dict[Name, Bus] = Field(description="a table such as [buses.main]")
    instruments: dict[Name, Instrument] = Field(description="a table such as [instruments.box]")
    channels: dict[Name, ChannelSettings] = Field(min_length=1, description="a table such as [channels.s1]")

    @model_validator(mode="after")
    def _check(self) -> Self:
        ports: dict[str, str] = {}
        for name, bus in self.buses.items():
            if ports.setdefault(bus.port, name) != name and bus.protocol == "modbus-rtu":
                raise BadKey(f"buses.{name}.port", f"is also that of {ports[bus.port]}; use one bus for both")
        for name, instrument in self.instruments.items():
            if instrument.bus not in self.buses:
                problem = f"there is no bus {instrument.bus!r}; {suggest(instrument.bus, self.buses)}"
                raise BadKey(f"instruments.{name}.bus", problem)
            if instrument.address == 0 and self.buses[instrument.bus].protocol == "modbus-rtu":
                raise BadKey(
                    f"instruments.{name}.address", "0 is the broadcast, which none answers; use 1–255"
                )
        self.pinned_channels()
        return self

    def warnings(self) -> list[str]:
        found = [
            "simulated = true marks all data as simulated; remove it for real instruments"
        ] * self.simulated
        for name, channel in self.pinned_channels().items():
            calibration = channel.calibration
            if len(calibration.coefficients) > 2 and calibration.raw_range is None:
                found.append(
                    f"channels.{name}: a polynomial can turn back into its range; give it a raw_range"
                )
            elif calibration.span is None:
                found.append(f"channels.{name}: has no calibrated range, so no value of it is ever flagged")
        return found

    def source_of(self, channel: str) -> tuple[str, str]:
        """The instrument and the input that a channel is read from."""
        source = self.channels[channel].source
        sources = {
            f"{name}.{key}": (name, key) for name, each in self.instruments.items() for key in each.inputs
        }
        if source not in sources:
            raise BadKey(f"channels.{channel}.source", f"no input is {source!r}; {suggest(source, sources)}")
        return sources[source]

    def pinned_channels(self) -> dict[str, Channel]:
        """The channels as the journal records them."""
        return {name: self._pin(name, settings) for name, settings in self.channels.items()}

    def _pin(self, name: str, settings: ChannelSettings) -> Channel:
        instrument_name, input_name = self.source_of(name)
        instrument = self.instruments[instrument_name]
        source, calibration, resolution = (
            instrument.inputs[input_name],
            settings.calibration or IDENTITY,
            None,
        )
        try:
            # A calibration that gives only a range or an offset must not lose the change of unit.
            if source.unit and calibration.kind == "linear" and "gain" not in calibration.model_fields_set:
                calibration = calibration.model_copy(update={"gain": factor(source.unit, settings.unit)})
        except ValueError as error:
            raise BadKey(f"channels.{name}.unit", f"{error}, or add a calibration with a gain") from None
        try:
            if settings.resolution is not None:
                resolution = abs(parse_quantity(settings.resolution, settings.unit))
            elif "int" in source.type and calibration.kind == "linear":
                resolution = abs(calibration.gain)
        except ValueError as error:
            raise BadKey(f"channels.{name}.resolution", str(error)) from None
        # Each neighbour may hold the bus for a timeout and the quiet after it.
        neighbours = sum(other.bus == instrument.bus for other in self.instruments.values())
        held_up_ms = 2 * self.buses[instrument.bus].timeout_ms * neighbours
        return Channel(
            name=name,
            unit=settings.unit,
            source=settings.source,
            wiring=f"{instrument.bus}/{instrument.address}/{source.place}",
            calibration=calibration,
            resolution=resolution,
            period_ms=instrument.every_ms,
            max_age_ms=3 * instrument.every_ms + held_up_ms + SECOND_MS,
        )


def load_rig(path: Path) -> Rig:
    return rig_from(with_environment(read_toml(path), Rig, "DAQ_"), path)


def rig_from(document: dict[str, Any], path: Path) -> Rig:
    if "method" in document:
        raise InputError(f"{path}: this is a plan, since it has a method; name the rig file first")
    if isinstance(instruments := document.get("instruments"), dict):
        for name, instrument in instruments.items():
            if isinstance(instrument, dict) and isinstance(profile := instrument.get("profile"), str):
                instruments[name] = merged(
                    _profile(profile, f"{path}: instruments.{name}.profile"), instrument
                )
    return validate(Rig, document, path)


def _profile(name: str, where: str) -> dict[str, Any]:
    known = {path.stem: path for path in sorted(shipped.PROFILES.glob("*.toml"))}
    if name not in known:
        raise InputError(f"{where}: there is no profile {name!r}; {suggest(name, known)}")
    return read_toml(known[name])
