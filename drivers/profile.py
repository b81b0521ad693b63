"""A device as data: how to talk to it, and where its numbers are. `docs/adding-a-device.md` is the manual."""

import re
from collections.abc import Iterator
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from drivers.inputs import Input
from drivers.places import Condition, Part, Place, Seconds, WrongKey
from drivers.readings import Fault
from drivers.words import tr

MOST_REGISTERS = 125  # in one request, by the Modbus specification


class About(Part):
    title: str = ""
    source: str = ""
    confidence: Literal["A", "B", "C"] | None = None
    checked_on_hardware: bool = False
    wiring: str = ""


class UsualLine(Part):
    """The bus takes these wherever the rig file is silent."""

    baud: int | None = None
    data_bits: int | None = None
    parity: str | None = None
    stop_bits: int | None = None
    dtr: bool | None = None
    rts: bool | None = None
    timeout: str | None = None


class Exchange(Part):
    """A request and the record that answers it. With no request, the device sends records by itself."""

    ask: str | None = None
    dtr_pulse_s: Seconds | None = None
    answer: str | None = None  # a pattern for the whole record
    separator: str | None = Field(default=None, min_length=1)
    columns: int | None = Field(default=None, ge=1)
    optional: bool = False  # Some models refuse this request, or say nothing to it.

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.answer is None) == (self.separator is None):
            raise WrongKey("answer", tr("give either a pattern as answer, or a separator and columns"))
        if self.separator and not self.columns:
            raise WrongKey(
                "columns", tr("is missing; give their number, so that a broken line cannot shift them")
            )
        return self

    @property
    def names_sender(self) -> bool:
        return "{address" in (self.answer or "")

    @property
    def streams(self) -> bool:
        return self.ask is None and self.dtr_pulse_s is None


class Meaning(Part):
    quality: Fault = Fault.DEVICE_FAULT
    means: str


class ErrorRecord(Meaning):
    answer: str


class Check(Condition):
    """A setting that must hold. With no `is` or `is_not`, it is only shown."""

    means: str = ""

    @property
    def is_binding(self) -> bool:
        return self.is_ is not None or self.is_not is not None


class Action(Part):
    """A command or a write. Only those that a profile lists are ever sent, as nearby ones recalibrate."""

    send: str | None = None
    function: Literal[5, 6, 16] = 6
    register_: int | None = Field(default=None, ge=0, le=65535)
    values: tuple[int, ...] = ()
    pause_s: Seconds = 0
    read_back: Condition | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        most = 123 if self.function == 16 else 1
        fits = 1 <= len(self.values) <= most and all(0 <= value <= 0xFFFF for value in self.values)
        if self.register_ is not None and not fits:
            raise WrongKey(
                "values", tr("needs 16-bit numbers, and just one unless function = 16: values = [1]")
            )
        return self


class Output(Part):
    coil: int = Field(ge=0, le=65535)
    timed_coil: int | None = Field(default=None, ge=0, le=65535)  # on for `value` ticks, ended by the device
    tick_s: Seconds = 0.1


class Device(Part):
    about: About = About()
    line: UsualLine = UsualLine()
    codec: Literal["modbus", "lines", "tenso-m", "dyn-200"] = "modbus"
    address: int | None = Field(default=None, ge=0, le=255)

    max_registers: int = Field(default=MOST_REGISTERS, ge=1, le=MOST_REGISTERS)
    max_gap: int = Field(default=0, ge=0)
    exceptions: dict[int, Meaning] = Field(default_factory=dict)

    exchanges: dict[str, Exchange] = Field(default_factory=dict)
    send_end: str = "\r"
    record_end: str = Field(default="\r\n", min_length=1)  # any one of these
    checksum: bool = False
    errors: tuple[ErrorRecord, ...] = ()
    ignore: tuple[str, ...] = ()
    thin: bool = False  # of a stream, keep only the newest record each period

    least_every_s: Seconds = 0
    updates_every_s: Seconds = 0
    gap_s: Seconds = 0  # of quiet on the line, before each request and after each answer
    startup: tuple[Action, ...] = ()
    shutdown: tuple[Action, ...] = ()
    checks: dict[str, Check] = Field(default_factory=dict)
    actions: dict[str, Action] = Field(default_factory=dict)
    inputs: dict[str, Input] = Field(default_factory=dict)
    outputs: dict[str, Output] = Field(default_factory=dict)

    @model_validator(mode="before")
    @classmethod
    def _fill_in(cls, keys: Any) -> Any:
        if not isinstance(keys, dict):
            return keys
        keys = keys | {key: _repeated(key, keys[key]) for key in ("inputs", "outputs") if key in keys}
        if isinstance(exchanges := keys.get("exchanges"), dict) and exchanges:
            keys = {"codec": "lines"} | keys
            for key in ("inputs", "checks"):
                if isinstance(keys.get(key), dict):
                    first = {"of": next(iter(exchanges))}
                    keys[key] = {
                        n: first | each if isinstance(each, dict) else each for n, each in keys[key].items()
                    }
        return keys

    @model_validator(mode="after")
    def _check_device(self) -> Self:
        if not self.inputs and not self.outputs:
            raise WrongKey(
                "inputs", tr('is missing; name a profile, or add inputs.a = { register = 0, type = "int16" }')
            )
        templates = "".join(f"{each.ask}{each.answer}" for each in self.exchanges.values())
        if self.address is None and (self.codec in ("modbus", "tenso-m") or "{address" in templates):
            raise WrongKey("address", tr("is missing; add it, such as address = 1"))
        if self.outputs and self.codec != "modbus":
            raise WrongKey("outputs", tr("are Modbus coils; remove them, or use a command for the signal"))
        if self.streams and len(self.exchanges) > 1:
            raise WrongKey("exchanges", tr("a device that streams has just one; give each of these an `ask`"))
        if self.streams and (self.checks or any(action.read_back for _, action in self._all_actions())):
            raise WrongKey(
                "checks", tr("a device that streams cannot be asked; use an input's `faults` instead")
            )
        for name, each in self.inputs.items():
            if each.own_unit and each.unit_from and each.unit_from.of == each.of:
                problem = tr("is for a `unit_from` that has an exchange of its own; remove it")
                raise WrongKey(f"inputs.{name}.own_unit_in", problem)
        self._check_patterns()
        for key, action in self._all_actions():
            if (action.send if self.codec == "modbus" else action.register_) is not None:
                raise WrongKey(key, tr("use register and values for Modbus, and send for any other codec"))
        for key, place in self._all_places():
            self._check_place(key, place)
        return self

    def _all_actions(self) -> Iterator[tuple[str, Action]]:
        yield from ((f"actions.{name}", action) for name, action in self.actions.items())
        yield from (("startup", action) for action in self.startup)
        yield from (("shutdown", action) for action in self.shutdown)

    def _all_places(self) -> Iterator[tuple[str, Place]]:
        for name, each in self.inputs.items():
            yield from ((f"inputs.{name}", place) for place in (*each.all_places(), each.own_unit) if place)
        yield from ((f"checks.{name}", check) for name, check in self.checks.items())
        yield from ((key, action.read_back) for key, action in self._all_actions() if action.read_back)

    def _check_patterns(self) -> None:
        patterns = [(f"exchanges.{name}.answer", each.answer or "") for name, each in self.exchanges.items()]
        patterns += [("errors", each.answer) for each in self.errors] + [
            ("ignore", each) for each in self.ignore
        ]
        for key, pattern in patterns:
            try:
                re.compile(self.fill(pattern))
            except (re.error, ValueError) as error:
                problem = tr(
                    "{pattern!r} is not a regular expression ({error}); correct it",
                    pattern=pattern,
                    error=error,
                )
                raise WrongKey(key, problem) from None
        commands = [(f"exchanges.{name}.ask", each.ask) for name, each in self.exchanges.items()]
        for key, command in [*commands, *((key, action.send) for key, action in self._all_actions())]:
            form = r"[\x00-\xff]*" if self.codec == "lines" else r"( *[0-9A-Fa-f]{2})*"
            if not re.fullmatch(form, self.fill(command or "")):
                problem = tr(
                    "{command!r} cannot be sent; use ASCII, or hex bytes for a binary codec", command=command
                )
                raise WrongKey(key, problem)

    def _check_place(self, key: str, place: Place) -> None:
        needed = {"modbus": "register", "lines": "field"}.get(self.codec, "byte")
        if {"register": place.register_, "field": place.field, "byte": place.byte}[needed] is None:
            problem = tr(
                "needs a {needed}, since this device's codec is {codec}", needed=needed, codec=self.codec
            )
            raise WrongKey(key, problem)
        if needed == "register":
            return
        if (exchange := self.exchanges.get(place.of)) is None:
            raise WrongKey(
                f"{key}.of", tr("names no exchange; use one of: {known}", known=", ".join(self.exchanges))
            )
        pattern = re.compile(self.fill(exchange.answer or ""))
        fields = [*range(1, (exchange.columns or pattern.groups) + 1), *pattern.groupindex]
        if needed == "field" and place.field not in fields:
            problem = tr("is not in the record; use one of: {known}", known=", ".join(map(str, fields)))
            raise WrongKey(f"{key}.field", problem)

    @property
    def streams(self) -> bool:
        return any(exchange.streams for exchange in self.exchanges.values())

    def fill(self, template: str) -> str:
        """`{address}`, or `{address:02X}`; other braces are a pattern's own."""
        return re.sub(
            r"\{address(?::(\d*[dxX]))?}", lambda match: format(self.address or 0, match[1] or ""), template
        )


def _repeated(key: str, tables: Any) -> Any:
    """`ch` with `count = 8` stands for ch1…ch8, each `stride` further on. Any of them may be amended."""
    if not isinstance(tables, dict):
        return tables
    expanded: dict[str, Any] = {}
    for name, table in tables.items():
        if isinstance(table, dict) and "count" in table:
            template = dict(table)
            count, stride = template.pop("count"), template.pop("stride", 1)
            if not (isinstance(count, int) and isinstance(stride, int) and 0 < count <= 256):
                raise WrongKey(
                    f"{key}.{name}.count", tr("and stride must be whole numbers, such as count = 8")
                )
            for index in range(count):
                each = expanded[f"{name}{index + 1}"] = _shifted(template, index * stride)
                if isinstance(each.get("own_unit_in"), str):
                    each["own_unit_in"] += str(index + 1)
    for name, table in tables.items():
        if not (isinstance(table, dict) and "count" in table):
            expanded[name] = expanded[name] | table if name in expanded and isinstance(table, dict) else table
    return expanded


def _shifted(keys: Any, by: int, top: bool = True) -> Any:
    if isinstance(keys, list):
        return [_shifted(each, by, top=False) for each in keys]
    if not isinstance(keys, dict) or ("of" in keys and not top):  # another record describes them all
        return keys
    moving = ("register", "field", "byte", "coil", "timed_coil")
    return {
        key: value + by if key in moving and isinstance(value, int) else _shifted(value, by, top=False)
        for key, value in keys.items()
    }
