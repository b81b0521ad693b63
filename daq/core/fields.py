"""Building blocks for the tables of rig and plan files."""

import re
from typing import Annotated

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    field_validator,
)

from daq.core.quantities import parse_quantity
from daq.core.words import tr


def file_key(attribute: str) -> str:
    """An attribute names its unit (`depth_m`); in a file the value does (`depth = "2 m"`)."""
    return re.sub(r"_(mpa|mm|m|ms|cm2|cm3|kn|kn_cm|deg|g|t_m3|mm_per_min|percent|mb)$", "", attribute)


class Section(BaseModel):
    """A table of a file. A field's description is the remedy shown when the key is missing."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, alias_generator=file_key, defer_build=True
    )

    @field_validator("*", mode="before")
    @classmethod
    def _true_is_not_one(cls, typed: object, info: ValidationInfo) -> object:
        if isinstance(typed, bool) and cls.model_fields[info.field_name or ""].annotation is not bool:
            raise ValueError(
                tr("is not a switch; give it a value in place of {typed}", typed=str(typed).lower())
            )
        return typed


class BadKey(ValueError):
    """Raised by a check across keys, to say which key should change."""

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(problem)
        self.key = key


def _quantity(unit: str) -> BeforeValidator:
    return BeforeValidator(lambda typed: parse_quantity(typed, unit))


def _name(text: str) -> str:
    if not re.fullmatch(r"[\w№].{0,63}", text) or not text.isprintable() or text != text.strip():
        raise ValueError(
            tr("{text!r} cannot be a name; use up to 64 characters, the first a letter or digit", text=text)
        )
    return text


_MILLISECONDS = BeforeValidator(lambda typed: round(parse_quantity(typed, "ms")))

Name = Annotated[str, AfterValidator(_name)]
Pressure = Annotated[float, Field(ge=0), _quantity("MPa")]
PositivePressure = Annotated[float, Field(gt=0), _quantity("MPa")]
Force = Annotated[float, Field(ge=0), _quantity("kN")]
Area = Annotated[float, Field(gt=0), _quantity("cm2")]
Millimetres = Annotated[float, Field(gt=0), _quantity("mm")]
Metres = Annotated[float, Field(ge=0), _quantity("m")]
Level = Annotated[float, _quantity("m")]
PositiveMetres = Annotated[float, Field(gt=0), _quantity("m")]
Displacement = Annotated[float, Field(ge=0), _quantity("mm")]
Volume = Annotated[float, Field(ge=0), _quantity("cm3")]
Mass = Annotated[float, Field(gt=0), _quantity("g")]
Density = Annotated[float, Field(gt=0, le=6), _quantity("t/m3")]
Angle = Annotated[float, Field(gt=0), _quantity("deg")]
Torque = Annotated[float, Field(ge=0), _quantity("kN*cm")]
Rate = Annotated[float, Field(gt=0), _quantity("mm/min")]
Megabytes = Annotated[float, Field(ge=0), _quantity("MB")]
Percent = Annotated[float, Field(gt=0), _quantity("%")]
Duration = Annotated[int, Field(gt=0), _MILLISECONDS]
