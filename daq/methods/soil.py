"""The soil as a plan describes it. A method asks only for the properties that its tables need."""

from enum import StrEnum
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from daq.core.errors import suggest
from daq.core.fields import BadKey, Section
from daq.core.words import tr, tr_later
from daq.methods.names import clause_name, soil_name


class Kind(StrEnum):
    COARSE_FRAGMENT = "coarse-fragment"
    COARSE_SAND = "coarse-sand"
    MEDIUM_SAND = "medium-sand"
    FINE_SAND = "fine-sand"
    SILTY_SAND = "silty-sand"
    SANDY_LOAM = "sandy-loam"
    LOAM = "loam"
    CLAY = "clay"
    MUD = "mud"
    SAPROPEL = "sapropel"
    SLIGHTLY_PEATY = "slightly-peaty"
    PEATY = "peaty"
    PEAT = "peat"


SANDS = frozenset({Kind.COARSE_SAND, Kind.MEDIUM_SAND, Kind.FINE_SAND, Kind.SILTY_SAND})
ORGANIC = frozenset({Kind.MUD, Kind.SAPROPEL, Kind.SLIGHTLY_PEATY, Kind.PEATY, Kind.PEAT})  # with the muds
CLAYEY = frozenset({Kind.SANDY_LOAM, Kind.LOAM, Kind.CLAY})

_RUSSIAN_KINDS = {
    Kind.COARSE_FRAGMENT: ["крупнообломочный"],
    Kind.COARSE_SAND: ["песок крупный"],
    Kind.MEDIUM_SAND: ["песок средней крупности", "песок средний"],
    Kind.FINE_SAND: ["песок мелкий"],
    Kind.SILTY_SAND: ["песок пылеватый"],
    Kind.SANDY_LOAM: ["супесь"],
    Kind.LOAM: ["суглинок"],
    Kind.CLAY: ["глина"],
    Kind.MUD: ["ил"],
    Kind.SAPROPEL: ["сапропель"],
    Kind.SLIGHTLY_PEATY: ["слабозаторфованный"],
    Kind.PEATY: ["заторфованный", "среднезаторфованный", "сильнозаторфованный"],
    Kind.PEAT: ["торф"],
}
_RUSSIAN_DENSITIES = {
    "dense": ["плотный", "плотная"],
    "medium": ["средней плотности", "средняя"],
    "loose": ["рыхлый", "рыхлая"],
}


def _words(name: str) -> frozenset[str]:
    return frozenset(name.lower().replace("ё", "е").replace("-", " ").replace("_", " ").split()) - {"грунт"}


def _either_language(russian: dict[str, list[str]] | dict[Kind, list[str]]) -> BeforeValidator:
    names = {name: str(english) for english, others in russian.items() for name in (english, *others)}
    by_words = {_words(name): english for name, english in names.items()}

    def translate(typed: object) -> str:
        if (english := by_words.get(_words(str(typed)))) is None:
            raise ValueError(
                tr("{typed!r} is not known; {hint}", typed=typed, hint=suggest(str(typed), map(str, names)))
            )
        return english

    return BeforeValidator(translate)


TypedKind = Annotated[Kind, _either_language(_RUSSIAN_KINDS)]
SOIL_HINT = tr_later('a [soil] table, with kind = "loam" or the like')


class Soil(Section):
    kind: TypedKind = Field(description=tr_later('such as kind = "loam"'))
    density: Annotated[Literal["dense", "medium", "loose"], _either_language(_RUSSIAN_DENSITIES)] | None = (
        None
    )
    saturation: float | None = Field(None, ge=0, le=1)
    liquidity_index: float | None = Field(None, ge=-5, le=10)
    void_ratio: float | None = Field(None, gt=0, le=30)
    poisson: float | None = Field(None, ge=0, le=0.5)
    collapsible: Literal["natural", "wetted"] | None = None

    def missing(self, key: str, clause: str) -> BadKey:
        problem = tr(
            "is missing; add it, since {clause} needs it for {soil}",
            clause=clause_name(clause),
            soil=soil_name(self.kind),
        )
        return BadKey(f"soil.{key}", problem)

    def needed(self, key: Literal["saturation", "liquidity_index", "void_ratio"], clause: str) -> float:
        value: float | None = getattr(self, key)
        if value is None:
            raise self.missing(key, clause)
        return value
