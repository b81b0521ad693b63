"""The rig file's buses and instruments."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from daq.core.errors import InputError, suggest
from daq.core.fields import BadKey, Duration, Section
from daq.core.quantities import SECOND_MS, parse_quantity
from daq.core.words import tr, tr_later
from daq.settings import shipped
from daq.settings.files import merged, read_toml, validate
from drivers.framing import FRAMINGS, Tolerance
from drivers.inputs import SETTLED_BY
from drivers.lines import Line, LineProtocol
from drivers.profile import Device

_LONGEST_FIRST_LISTEN_S = 0.25  # Each device on a bus delays the first round of polls by this much.
_HOST = r"(?:\[[0-9a-fA-F:]+\]|[\w-]{1,63}(?:\.[\w-]{1,63})*)"
_MODBUS_LINE = (
    rf"(?!.*://).+|socket://{_HOST}:(\d+)",
    tr_later('"/dev/ttyUSB0", "COM3" or "socket://host:4001"'),
)
_PORTS = {
    "modbus-rtu": _MODBUS_LINE,
    "modbus-ascii": _MODBUS_LINE,
    "modbus-tcp": (rf"{_HOST}(?::(\d+))?", '"host:502"'),
    "serial": (
        rf"(?!.*://).+|(?:socket|rfc2217)://{_HOST}:(\d+)(?:\?[\w=&.]+)?",
        tr_later('"/dev/ttyUSB0", "COM3", "socket://host:4001" or "rfc2217://host:4001"'),
    ),
}


class Bus(Section):
    protocol: LineProtocol = Field(
        description=tr_later('"modbus-rtu", "modbus-ascii", "modbus-tcp" or "serial"')
    )
    port: str = Field(description=tr_later('such as "/dev/ttyUSB0", "socket://host:4001" or "host:502"'))
    baud: int = Field(default=9600, ge=300, le=4_000_000)
    data_bits: int = Field(default=8, ge=7, le=8)
    parity: Literal["N", "E", "O"] = "N"
    stop_bits: int = Field(default=1, ge=1, le=2)
    dtr: bool = True
    rts: bool = True
    echo: bool = False
    tolerate: tuple[Tolerance, ...] = ()
    timeout_ms: Duration = 200
    latest_reply_ms: Duration | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        pattern, forms = _PORTS[self.protocol]
        match = re.fullmatch(pattern, self.port)
        if not match or not 0 < int(match[1] or 502) < 65536:
            problem = tr(
                "{port!r} is no port for {protocol}; write {forms}",
                port=self.port,
                protocol=self.protocol,
                forms=tr(forms),
            )
            raise BadKey("port", problem)
        for each in self.tolerate:
            if self.protocol not in FRAMINGS or each not in FRAMINGS[self.protocol].tolerances:
                problem = tr(
                    "{name!r} means nothing for {protocol}; remove it", name=each, protocol=self.protocol
                )
                raise BadKey("tolerate", problem)
        return self

    @property
    def line(self) -> Line:
        # Ten timeouts, but no more than still lets a replugged unit be back within 5 s.
        usual_ms = max(min(10 * self.timeout_ms, 3 * SECOND_MS), 2 * self.timeout_ms)
        return Line(
            protocol=self.protocol,
            tolerate=self.tolerate,
            port=f"tcp://{self.port}" if self.protocol == "modbus-tcp" else self.port,
            timeout_s=self.timeout_ms / SECOND_MS,
            first_listen_s=min(self.timeout_ms / SECOND_MS, _LONGEST_FIRST_LISTEN_S),
            latest_reply_s=(self.latest_reply_ms or usual_ms) / SECOND_MS,
            **self.model_dump(include={"baud", "data_bits", "parity", "stop_bits", "dtr", "rts", "echo"}),
        )


class Instrument(Device):
    bus: str = Field(description=tr_later('the name of one of the [buses], such as bus = "main"'))
    profile: str | None = None
    every_ms: Duration = Field(default=SECOND_MS, alias="every")

    @model_validator(mode="after")
    def _check_period(self) -> Self:
        if self.every_ms < self.least_every_s * SECOND_MS:
            problem = tr(
                'is faster than this device allows; make it "{least_every_s:g} s" or more',
                least_every_s=self.least_every_s,
            )
            raise BadKey("every", problem)
        return self

    @property
    def is_shipped(self) -> bool:
        return bool(self.profile) and not str(self.profile).endswith(".toml")

    @property
    def protocol(self) -> Literal["modbus-rtu", "serial"]:
        """That of its own terminals; the first may also be set to ASCII, or be behind a TCP gateway."""
        return "modbus-rtu" if self.codec == "modbus" else "serial"


def shipped_profiles() -> dict[str, Path]:
    return {path.stem: path for path in sorted(shipped.PROFILES.glob("*.toml"))}


def read_profile(name: str, rig_path: Path, key: str = "profile") -> dict[str, Any]:
    """One of ours by name, or the user's own by a path from the rig file."""
    known = shipped_profiles()
    if not name.endswith(".toml") and name not in known:
        problem = tr("there is no profile {name!r}", name=name)
        raise InputError.at(rig_path, key, f"{problem}; {suggest(name, known)}")
    path = known.get(name, rig_path.parent / name)
    profile = read_toml(path)
    # Checked alone first, so that its faults name its own file.
    validate(Instrument, {"bus": "", "address": 1, "every": "1 d"} | profile, path)
    return profile


def load_profile(name: str) -> Instrument:
    path = shipped_profiles()[name]
    return validate(Instrument, {"bus": ""} | read_toml(path), path)


def describe_profiles() -> list[dict[str, Any]]:
    devices = {name: load_profile(name) for name in shipped_profiles()}
    return [
        {
            "profile": name,
            **device.about.model_dump(),
            "protocol": device.protocol,
        }
        | {"line": device.line.model_dump(exclude_none=True), "address": device.address}
        | {key: list(getattr(device, key)) for key in ("inputs", "outputs", "actions")}
        for name, device in devices.items()
    ]


def with_profiles(document: Mapping[str, Any], path: Path) -> dict[str, Any]:
    """Each instrument over its profile, and each bus over the usual line of its instruments."""
    instruments, buses = document.get("instruments"), document.get("buses")
    if not isinstance(instruments, dict) or not isinstance(buses, dict):
        return dict(document)
    instruments, usual = dict(instruments), dict[str, dict[str, Any]]()
    for name, instrument in instruments.items():
        if not isinstance(instrument, dict) or not isinstance(instrument.get("profile"), str):
            continue
        profile = read_profile(instrument["profile"], path, f"instruments.{name}.profile")
        instruments[name] = merged(merged(profile, _settled(profile, instrument)), instrument)
        if isinstance(bus := buses.get(bus_name := str(instrument.get("bus"))), dict):
            line = {key: value for key, value in profile.get("line", {}).items() if key not in bus}
            _agree(usual.setdefault(bus_name, {}), line, path, bus_name, name)
    buses = {name: usual[name] | bus if name in usual else bus for name, bus in buses.items()}
    return {**document, "instruments": instruments, "buses": buses}


def _settled(profile: Mapping[str, Any], instrument: Mapping[str, Any]) -> dict[str, Any]:
    """The keys that remove each assumption of the profile which the rig file has settled."""
    typed = instrument.get("inputs")
    inputs = {
        name: {"assumes": False}
        for name, keys in profile.get("inputs", {}).items()
        if isinstance(typed, dict)
        and isinstance(typed.get(name), dict)
        and SETTLED_BY.get(keys.get("assumes")) in typed[name]
    }
    return {"inputs": inputs}


def _agree(usual: dict[str, Any], line: Mapping[str, Any], path: Path, bus: str, instrument: str) -> None:
    for key, value in line.items():
        if key == "timeout":
            usual[key] = max(usual.get(key, value), value, key=lambda typed: parse_quantity(typed, "ms"))
        elif usual.setdefault(key, value) != value:
            problem = tr(
                "is missing; {instrument} usually has {value}, another {other}; "
                "set the instruments alike, and give it here",
                instrument=instrument,
                value=value,
                other=usual[key],
            )
            raise InputError.at(path, f"buses.{bus}.{key}", problem)
