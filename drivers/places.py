"""Where a number is in a device's replies, and how its bytes or characters are read. No I/O."""

import math
import re
import struct
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from drivers.readings import Fault, Trouble
from drivers.words import tr

Table = Literal["holding", "input", "coil", "discrete"]
BIT_TABLES: tuple[Table, ...] = ("coil", "discrete")
Order = Literal["ABCD", "CDAB", "BADC", "DCBA"]  # the bytes on the wire; A is the most significant
BinaryType = Literal[
    "uint8", "bcd16", "bcd24", "int16", "uint16", "int32", "uint32", "int64", "uint64", "float32", "float64"
]
TextType = Literal["decimal", "hex", "hex16", "text"]

_CODES = {
    "uint8": "B",
    "int16": "h",
    "uint16": "H",
    "int32": "i",
    "uint32": "I",
    "int64": "q",
    "uint64": "Q",
    "float32": "f",
    "float64": "d",
}
_LAYOUTS = {name: struct.Struct(f">{code}") for name, code in _CODES.items()}
_WORDS = {count: struct.Struct(f">{count}H") for count in (1, 2, 4)}
_SIZES = {"bcd16": 2, "bcd24": 3} | {name: layout.size for name, layout in _LAYOUTS.items()}
_DECIMAL = re.compile(r"([-+]?) *(\d+(?:[.,]\d*)?|[.,]\d+)([eE][-+]?\d{1,3})?", re.ASCII)


class WrongKey(ValueError):
    def __init__(self, key: str, problem: str) -> None:
        super().__init__(problem)
        self.key = key


class Part(BaseModel):
    """A table of a profile. An attribute names its unit; in the file the value does."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        alias_generator=lambda attribute: attribute.removesuffix("_s").removesuffix("_"),
        defer_build=True,
    )


def _seconds(typed: object) -> float:
    if not (match := re.fullmatch(r"(\d+(?:[.,]\d+)?) *(ms|s|мс|с)", str(typed).strip())):
        raise ValueError(tr('{typed!r} is not a time; write one such as "150 ms" or "2 s"', typed=typed))
    return float(match[1].replace(",", ".")) / (1000 if len(match[2]) == 2 else 1)


Seconds = Annotated[float, BeforeValidator(_seconds)]
Bit = Annotated[int, Field(ge=0, le=63)]
Codes = Annotated[
    tuple[int | float | str, ...],
    BeforeValidator(lambda typed: typed if isinstance(typed, list) else [typed]),
]


@dataclass
class Replies:
    """All that one poll of a device brought. Where a request failed, its trouble stands in its place."""

    words: dict[tuple[Table, int], int | Trouble] = field(default_factory=dict)
    # By exchange, then by field; field 0 is the whole record.
    records: dict[str, Mapping[int | str, str | None] | Trouble] = field(default_factory=dict)

    def overlaid(self, newer: "Replies") -> "Replies":
        return Replies(self.words | newer.words, self.records | newer.records)


class Place(Part):
    register_: int | None = Field(default=None, ge=0, le=65535)
    table: Table = "holding"
    field: int | str | None = None  # of a text record: a column or a group of its pattern, from 1
    byte: int | None = Field(default=None, ge=0)  # of a binary record, from 0
    of: str = ""  # the exchange that brings the record
    type: Literal[BinaryType, TextType] | None = None
    order: Order = "ABCD"
    bit: Bit | None = None
    bits: tuple[Bit, Bit] | None = None  # lowest and highest
    codes: dict[str, int | str] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _check_place(self) -> Self:
        if sum(where is not None for where in (self.register_, self.field, self.byte)) != 1:
            raise WrongKey("register", tr("say where it is with just one of register, field and byte"))
        if (self.field is None) != (self.kind in _SIZES) or (self.register_ is not None and self.size % 2):
            problem = tr(
                "{kind!r} does not fit there; use uint16 or the like, or decimal for text", kind=self.kind
            )
            raise WrongKey("type", problem)
        if self.register_ is not None and self.table in BIT_TABLES and self.size > 2:
            raise WrongKey(
                "type", tr("does not fit a {table}, which is one bit; remove it", table=self.table)
            )
        if self.register_ is not None and self.end > 65536:
            raise WrongKey(
                "register", tr("leaves no room for a {kind}; the last register is 65535", kind=self.kind)
            )
        if self.bit_range and (
            self.kind[:5] in ("float", "decim", "text") or self.bit_range[0] > self.bit_range[1]
        ):
            raise WrongKey("bits", tr("need an integer type, and the lowest bit first"))
        return self

    @cached_property
    def kind(self) -> str:
        return self.type or (
            "decimal" if self.field is not None else "uint8" if self.byte is not None else "uint16"
        )

    @cached_property
    def size(self) -> int:
        return _SIZES[self.kind]

    @cached_property
    def end(self) -> int:
        return (self.register_ or 0) + self.size // 2

    @cached_property
    def bit_range(self) -> tuple[int, int] | None:
        return self.bits if self.bit is None else (self.bit, self.bit)

    def __str__(self) -> str:
        where = (
            f"{self.table}/{self.register_}"
            if self.register_ is not None
            else f"{self.of}/{self.field or self.byte}"
        )
        return "/".join(map(str, [where, self.kind, self.order, *(self.bit_range or ())]))

    def read(self, replies: Replies) -> float | str:
        value = (
            self._from_text(self.text(replies))
            if self.field is not None
            else self._unpack(self._bytes(replies))
        )
        if (bits := self.bit_range) and isinstance(value, int):
            value = value >> bits[0] & (2 << bits[1] - bits[0]) - 1
        if not self.codes:
            return value
        code = str(value).removesuffix(".0") if isinstance(value, float) else str(value)
        if code not in self.codes:
            raise Trouble(
                Fault.WRONG_SETTING, tr("it sent the code {code}, which is not among its `codes`", code=code)
            )
        return self.codes[code]

    def number(self, replies: Replies) -> float:
        if isinstance(value := self.read(replies), str):
            raise Trouble(
                Fault.BAD_REPLY, tr("{value!r} is not a number; check its `type` and `codes`", value=value)
            )
        return value

    def text(self, replies: Replies, key: int | str | None = None) -> str:
        if isinstance(record := replies.records[self.of], Trouble):
            raise record.again()
        if (text := record.get((self.field or 0) if key is None else key)) is None:
            raise Trouble(
                Fault.BAD_REPLY, tr("{record!r} has no field {field!r}", record=record[0], field=self.field)
            )
        return text

    def _bytes(self, replies: Replies) -> bytes:
        if self.register_ is None:
            data = bytes.fromhex(self.text(replies, 0))[self.byte :][: self.size]
            if len(data) < self.size:
                problem = tr("the record has no {kind} at byte {byte}", kind=self.kind, byte=self.byte)
                raise Trouble(Fault.BAD_REPLY, problem)
            return data
        words = [replies.words[self.table, register] for register in self._registers]
        for word in words:
            if isinstance(word, Trouble):
                raise word.again()
        return _WORDS[len(words)].pack(*words)

    @cached_property
    def _registers(self) -> range:
        return range(self.register_ or 0, self.end)

    def _unpack(self, data: bytes) -> float:
        if self.order in ("BADC", "CDAB"):
            data = b"".join(data[at : at + 2][::-1] for at in range(0, len(data), 2))
        if self.order in ("DCBA", "CDAB"):
            data = data[::-1]
        if self.kind in _LAYOUTS:
            number: float = _LAYOUTS[self.kind].unpack(data)[0]
            return number
        if not data.hex().isdigit():
            raise Trouble(Fault.BAD_REPLY, tr("{digits} is not packed decimal", digits=data.hex()))
        return int(data.hex())

    def _from_text(self, text: str) -> float | str:
        text = text.strip()
        if self.kind == "text":
            return text
        if self.kind == "decimal" and (match := _DECIMAL.fullmatch(text)):
            return float("".join(match.groups("")).replace(",", "."))
        if self.kind != "decimal" and re.fullmatch(
            r"[0-9A-Fa-f]{4}" if self.kind == "hex16" else r"[0-9A-Fa-f]{1,8}", text
        ):
            return (int(text, 16) ^ 0x8000) - 0x8000 if self.kind == "hex16" else int(text, 16)
        raise Trouble(Fault.BAD_REPLY, tr("{text!r} is not a {kind} number", text=text, kind=self.kind))


class Condition(Place):
    """It holds where the value `is` one of these, or `is_not` any; with neither, where it is not zero."""

    is_: Codes | None = None
    is_not: Codes | None = None

    @model_validator(mode="after")
    def _check_condition(self) -> Self:
        for key, values in (("is", self.is_), ("is_not", self.is_not)):
            if not self.codes and any(
                isinstance(each, str) != (self.kind == "text") for each in values or ()
            ):
                raise WrongKey(
                    key, tr('can never match; put text in quotes with type = "text", and a number in none')
                )
        return self

    def holds(self, replies: Replies) -> bool:
        value = self.read(replies)
        return _among(value, self.is_) if self.is_ is not None else not _among(value, self.is_not or (0,))


def _among(value: float | str, values: tuple[float | str, ...]) -> bool:
    if isinstance(value, float):  # a float32 is only near the decimal that its manual prints
        return any(not isinstance(each, str) and math.isclose(value, each, rel_tol=1e-7) for each in values)
    return value in values
