"""The rig file: buses, the instruments on them, the channels that are logged, and the signals."""

from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, SecretStr, model_validator

from daq.core.broker_address import BrokerAddress
from daq.core.calibration import Apparatus
from daq.core.errors import InputError, suggest
from daq.core.events import Channel
from daq.core.fields import BadKey, Duration, Megabytes, Name, Section
from daq.core.quantities import SECOND_MS
from daq.core.words import tr, tr_later
from daq.settings.buses import Bus, Instrument, with_profiles
from daq.settings.calibrations import with_calibrations
from daq.settings.channels import MANUAL, ChannelSettings
from daq.settings.files import read_toml, validate, with_environment
from drivers import adapters
from drivers.inputs import Input
from drivers.lines import Line

SignalName = Literal["advance", "alarm", "reading"]


class Mqtt(Section):
    url: str = Field(description=tr_later('such as url = "mqtt://127.0.0.1:1883"'), repr=False)
    username: str | None = None
    password: SecretStr | None = None
    ca_file: str | None = None
    cert_file: str | None = None
    key_file: str | None = None

    @model_validator(mode="before")
    @classmethod
    def _is_a_table(cls, given: object) -> object:
        if isinstance(given, str):
            raise ValueError(
                tr('is a table; write url = "mqtt://host:1883" under [mqtt], or set DAQ_MQTT__URL')
            )
        return given

    @model_validator(mode="after")
    def _check(self) -> Self:
        try:
            self.address  # noqa: B018 - it raises
        except ValueError as error:
            raise BadKey("url", str(error)) from None
        return self

    @property
    def address(self) -> BrokerAddress:
        password = self.password.get_secret_value() if self.password else None
        address = BrokerAddress.parse(self.url, self.username, password)
        return address.with_files(self.ca_file, self.cert_file, self.key_file)


class JournalSettings(Section):
    warn_below_mb: Megabytes = 500.0
    shed_below_mb: Megabytes = 50.0
    keep_ms: Duration | None = None  # older samples are pruned, once storage has them


class Signal(Section):
    relay: str | None = None
    pulse_ms: Duration | None = None
    command: tuple[str, ...] | None = Field(default=None, min_length=1)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.relay and not self.command:
            raise BadKey(
                "relay", tr('is missing; give relay = "lamp.relay1", or command = ["aplay", "horn.wav"]')
            )
        if self.command and "{" in self.command[0]:
            raise BadKey("command", tr("must start with a program, not with a text of the test's"))
        return self


class Rig(Section):
    name: Name = Field(description=tr_later('such as name = "rig-7"'))
    simulated: bool = False
    apparatus: Apparatus = "field"
    mqtt: Mqtt | None = None
    journal: JournalSettings = Field(default_factory=JournalSettings)
    buses: dict[Name, Bus] = Field(default_factory=dict)
    instruments: dict[Name, Instrument] = Field(default_factory=dict)
    channels: dict[Name, ChannelSettings] = Field(
        min_length=1, description=tr_later("a table such as [channels.s1]")
    )
    signals: dict[SignalName, Signal] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _check(self) -> Self:
        ports: dict[str, str] = {}
        for name, bus in self.buses.items():
            if ports.setdefault(bus.port, name) != name and bus.protocol != "modbus-tcp":
                problem = tr("is also that of {other}; use one bus for both", other=ports[bus.port])
                raise BadKey(f"buses.{name}.port", problem)
        for name in self.instruments:
            self._check_bus_of(name)
        self.pinned_channels()
        for name in self.instruments:
            self._check_registers_of(name)
        relays = self._relays().values()
        if len(set(relays)) < len(relays):
            raise BadKey(
                "signals", tr("two of them share a relay, so one would pass for the other; give each its own")
            )
        return self

    def _check_bus_of(self, name: str) -> None:
        instrument, key = self.instruments[name], f"instruments.{name}"
        if (bus := self.buses.get(instrument.bus)) is None:
            problem = tr("there is no bus {bus!r}", bus=instrument.bus)
            raise BadKey(f"{key}.bus", f"{problem}; {suggest(instrument.bus, self.buses)}")
        needed = instrument.protocol
        if (needed == "serial") != (bus.protocol == "serial"):
            problem = tr(
                'is {protocol}; this device needs one with protocol = "{needed}"',
                protocol=bus.protocol,
                needed=needed,
            )
            raise BadKey(f"{key}.bus", problem)
        if instrument.address == 0 and bus.protocol in ("modbus-rtu", "modbus-ascii"):
            raise BadKey(f"{key}.address", tr("0 is the broadcast, which none answers; use 1–255"))
        if (
            "unit_id" in bus.tolerate
            and len({each.address for each in self.on_bus(instrument.bus).values()}) > 1
        ):
            problem = tr("'unit_id' would let one device's reply pass for another's; give each its own bus")
            raise BadKey(f"buses.{instrument.bus}.tolerate", problem)
        if len(self.on_bus(instrument.bus)) > 1 and (instrument.streams or instrument.address is None):
            raise BadKey(
                f"{key}.bus", tr("is shared, and this device needs a line to itself; give it its own bus")
            )

    def _check_registers_of(self, name: str) -> None:
        """Two numbers that share only some of their registers are a slip in counting."""
        inputs = self.instruments[name].inputs
        used = sorted((inputs[key].table, inputs[key].register_ or 0, key) for key in self.channels_of(name))
        for (table, start, low), (other_table, other_start, high) in pairwise(used):
            inside = (
                inputs[low].register_ is not None and table == other_table and other_start < inputs[low].end
            )
            if inside and start != other_start:
                problem = tr(
                    "overlaps {other}, a {kind} at {start}; the next free one is {end}",
                    other=low,
                    kind=inputs[low].kind,
                    start=start,
                    end=inputs[low].end,
                )
                raise BadKey(f"instruments.{name}.inputs.{high}.register", problem)

    def line_of(self, bus: str, adapter: str = "") -> Line:
        """`adapter` is the one that a test began with, where the port has only a number for a name."""
        only_port = sum(each.line.is_local for each in self.buses.values()) == 1
        return replace(self.buses[bus].line, adapter=adapter, only_port=only_port)

    def bus_of(self, channel: str) -> str | None:
        return self.instruments[self.source_of(channel)[0]].bus if self.input_of(channel) else None

    def on_bus(self, bus: str) -> dict[str, Instrument]:
        return {name: instrument for name, instrument in self.instruments.items() if instrument.bus == bus}

    @cached_property
    def _sources(self) -> dict[str, tuple[str, str]]:
        return {
            f"{name}.{key}": (name, key) for name, each in self.instruments.items() for key in each.inputs
        }

    def source_of(self, channel: str) -> tuple[str, str]:
        """The instrument and the input that a channel is read from."""
        if (source := self.channels[channel].source) not in self._sources:
            remedy = suggest(source, [*self._sources, MANUAL])
            problem = tr("no input is {source!r}; {remedy}", source=source, remedy=remedy)
            raise BadKey(f"channels.{channel}.source", problem)
        return self._sources[source]

    def input_of(self, channel: str) -> Input | None:
        if self.channels[channel].source == MANUAL:
            return None
        instrument, key = self.source_of(channel)
        return self.instruments[instrument].inputs[key]

    def raw_unit_of(self, channel: str) -> str | None:
        """The unit of a channel's raw numbers, where they have one."""
        if (source := self.input_of(channel)) is None:
            return None
        return self.channels[channel].unit if source.unit_is_open else source.unit or None

    def _relays(self) -> dict[SignalName, tuple[str, str]]:
        """By signal: the instrument and the output that it switches."""
        outputs = {
            f"{name}.{key}": (name, key) for name, each in self.instruments.items() for key in each.outputs
        }
        named = {signal: each.relay for signal, each in self.signals.items() if each.relay}
        for signal, relay in named.items():
            if relay not in outputs:
                problem = tr("no output is {relay!r}", relay=relay)
                raise BadKey(f"signals.{signal}.relay", f"{problem}; {suggest(relay, outputs)}")
        return {signal: outputs[relay] for signal, relay in named.items()}

    def relays_of(self, instrument: str) -> dict[SignalName, str]:
        """By signal: the output of this instrument that it switches."""
        return {signal: output for signal, (owner, output) in self._relays().items() if owner == instrument}

    def channels_of(self, instrument: str) -> dict[str, list[str]]:
        """By input: the channels that read it."""
        found: dict[str, list[str]] = {}
        for name, channel in self.channels.items():
            if channel.source != MANUAL and (source := self.source_of(name))[0] == instrument:
                found.setdefault(source[1], []).append(name)
        return found

    def pinned_channels(self) -> dict[str, Channel]:
        """The channels as the journal records them, with the adapters that are plugged in now."""
        plugged = {name: adapters.at_port(bus.port) for name, bus in self.buses.items()}
        return {name: self.pinned(name, plugged.get(self.bus_of(name) or "", "")) for name in self.channels}

    def pinned(self, name: str, adapter: str = "") -> Channel:
        settings = self.channels[name]
        if settings.source == MANUAL:
            return settings.pinned(name, wiring=f"{MANUAL}/{name}")
        instrument_name, input_name = self.source_of(name)
        instrument = self.instruments[instrument_name]
        source = instrument.inputs[input_name]
        # Each neighbour may hold the bus for a timeout and the quiet after it.
        held_up_ms = 2 * self.buses[instrument.bus].timeout_ms * len(self.on_bus(instrument.bus))
        return settings.pinned(
            name,
            source,
            wiring="/".join(map(str, (instrument.bus, instrument.address, source))),
            decoding=source.decoding,
            assumes=source.assumes or "",
            adapter=adapter,
            period_ms=instrument.every_ms,
            max_age_ms=3 * instrument.every_ms + held_up_ms + SECOND_MS,
        )


def load_rig(path: Path) -> Rig:
    return rig_from(with_environment(read_toml(path), Rig, "DAQ_"), path)


def load_rig_uncalibrated(path: Path) -> Rig:
    """For work on raw numbers. A new channel cannot give its unit yet, and here it need not."""
    document = with_environment(read_toml(path), Rig, "DAQ_")
    channels = document.get("channels")
    for channel in channels.values() if isinstance(channels, dict) else ():
        if isinstance(channel, dict) and isinstance(typed := channel.get("calibration", {}), dict):
            linear = {"kind": "linear", "gain": 1}
            channel["calibration"] = linear | typed if typed.get("kind", "linear") == "linear" else typed
    return rig_from(document, path)


def rig_from(document: dict[str, Any], path: Path) -> Rig:
    if "method" in document:
        raise InputError(
            tr("{path}: this is a plan, since it has a method; name the rig file first", path=path)
        )
    if isinstance(mqtt := document.get("mqtt"), dict):  # its files are beside the rig file
        files = {
            k: str(path.parent / v) for k, v in mqtt.items() if k.endswith("_file") and isinstance(v, str)
        }
        document = document | {"mqtt": mqtt | files}
    return validate(Rig, with_calibrations(with_profiles(document, path), path), path)
