"""Numbers with units, as people type them: "50 kPa", "0,5 кгс/см2", "1 h 30 min"."""

import math
import re
import unicodedata
from datetime import UTC, date, datetime, timedelta
from typing import NamedTuple

from daq.core.words import spoken, tr, tr_later, verbatim

KGF_CM2_MPA = 0.0980665
SECOND_MS = 1000
MINUTE_MS = 60 * SECOND_MS
HOUR_MS = 60 * MINUTE_MS
NO_DATE_MS = 10**11  # a file with only elapsed times is stored as if it began in 1970
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)

# By dimension: the size of each unit, and its spellings. The first spelling is the one we print.
_TABLE: dict[str, dict[str, float]] = {
    tr_later("a unit of length"): {
        "mm мм": 1,
        "cm см": 10,
        "m м": 1000,
        "um μm мкм": 0.001,
        verbatim("in inch"): 25.4,
    },
    tr_later("a unit of area"): {"cm2 см2": 1, "mm2 мм2": 0.01, "m2 м2": 10_000},
    tr_later("a unit of pressure"): {
        "MPa МПа N/mm2 Н/мм2 MN/m2 МН/м2": 1,
        "kPa кПа kN/m2 кН/м2": 0.001,
        "Pa Па": 1e-6,
        "GPa ГПа": 1000,
        "bar бар": 0.1,
        "kgf/cm2 кгс/см2 kg/cm2 кг/см2 ат": KGF_CM2_MPA,
        "tf/m2 тс/м2 t/m2 т/м2": KGF_CM2_MPA / 10,
        "psi": 0.006894757293168,
    },
    tr_later("a unit of force"): {
        "kN кН": 1,
        "N Н": 0.001,
        "kgf кгс kg кг": 0.00980665,
        "tf тс t т": 9.80665,
        "gf гс g г": 9.80665e-6,
        "lbF": 0.0044482216152605,
    },
    tr_later("a unit of time"): {
        verbatim("min мин minute minutes"): MINUTE_MS,
        "ms мс": 1,
        verbatim("s с sec сек second seconds"): SECOND_MS,
        verbatim("h ч hr час hour hours"): HOUR_MS,
        verbatim("d сут day days"): 24 * HOUR_MS,
    },
    tr_later("a unit of torque"): {
        "N*m Н*м": 1,
        "N*cm Н*см": 0.01,
        "kN*cm кН*см": 10,
        "kN*m кН*м": 1000,
        "kgf*cm кгс*см": 0.0980665,
        "kgf*m кгс*м": 9.80665,
        "lbF*in": 0.112984829027617,
    },
    tr_later("a unit of angle"): {"deg ° град": 1, "rad рад": 180 / math.pi},
    tr_later("a unit of current"): {"mA мА": 1, "uA μA мкА": 0.001},
    tr_later("a unit of voltage"): {"V В": 1, "mV мВ": 0.001},
    tr_later("a unit of share"): {"%": 1},
    tr_later("a unit of volume"): {"m3 м3": 1, "L л dm3 дм3": 0.001, "cm3 см3 mL мл": 1e-6},
    tr_later("a unit of density"): {"t/m3 т/м3 g/cm3 г/см3 гс/см3": 1, "kg/m3 кг/м3": 0.001},
    tr_later("a unit of speed"): {"mm/min мм/мин": 1, "mm/s мм/с": 60},
    tr_later("a unit of size"): {"MB МБ": 1, "GB ГБ": 1000},
    tr_later("a unit of count"): {verbatim("blows counts уд удары шт"): 1},
}


class _Unit(NamedTuple):
    name: str
    dimension: str
    size: float


def _key(spelling: str) -> str:
    return re.sub(r"[\s^.*·]", "", unicodedata.normalize("NFKC", spelling)).lower()


_UNITS = {
    _key(spelling): _Unit(spellings.split()[0], dimension, size)
    for dimension, units in _TABLE.items()
    for spellings, size in units.items()
    for spelling in spellings.split()
}

_RUSSIAN = {
    spellings.split()[0]: russian[0]
    for units in _TABLE.values()
    for spellings in units
    if (russian := re.search(r"[А-я]\S*", spellings))
}

_NUMBER = r"[-+]?(?:\d{1,3}(?: \d{3})+|\d+|(?=[.,]\d))(?:[.,]\d*)?(?:[eE][-+]?\d+)?"
_QUANTITY = re.compile(rf"({_NUMBER})\s*([^\d\s.,+-].*)")
_AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


def unit_name(unit: str) -> str:
    """As the language writes it. One that we do not know stays as it is."""
    if spoken.get().code != "ru":
        return unit
    name = _RUSSIAN.get(unit) or "/".join(_RUSSIAN.get(part, part) for part in unit.split("/"))
    return re.sub("(?<=м)[23]", lambda power: "²³"[power[0] == "3"], name).replace("*", "·")


def _tidy(text: str) -> str:
    return unicodedata.normalize("NFKC", text).replace("−", "-").strip()


def round_off(number: float) -> float:
    """Twelve digits drop binary noise (0.001 × 2150 = 2.15) and keep far more than any gauge has."""
    return float(f"{number:.12g}")


def round_to(number: float, grain: float) -> float:
    """As the standards round a result: a half goes up."""
    return round_off(math.floor(number / grain + 0.5 + 1e-9) * grain)


def rounded(number: float | None, digits: int) -> float | None:
    return None if number is None else round(number, digits) + 0.0


def parse_number(text: str, *, decimal_comma: bool = False) -> float:
    """A finite number with a decimal point or comma. "1,250" needs `decimal_comma` to settle it."""
    text = _tidy(text)
    if not re.fullmatch(_NUMBER, text):
        raise ValueError(tr("{text!r} is not a number; write one such as 12.5", text=text))
    if not decimal_comma and _AMBIGUOUS.fullmatch(text):
        raise ValueError(
            tr(
                "{text!r} is ambiguous; write {fraction} or {whole}",
                text=text,
                fraction=text.replace(",", "."),
                whole=text.replace(",", ""),
            )
        )
    number = float(text.replace(" ", "").replace(",", "."))
    if not math.isfinite(number):
        raise ValueError(tr("{text!r} is too large; check its exponent", text=text))
    return number


def factor(unit: str, to: str) -> float:
    """What to multiply a value in `unit` by, to have it in `to`."""
    if _key(unit) == _key(to):
        return 1.0
    have, want = _UNITS.get(_key(unit)), _UNITS.get(_key(to))
    if want is None:
        raise ValueError(
            tr("{unit!r} does not convert to {to!r}; use the same unit for both", unit=unit, to=to)
        )
    if have is None or have.dimension != want.dimension:
        known = ", ".join(unit_name(spellings.split()[0]) for spellings in _TABLE[want.dimension])
        raise ValueError(
            tr("{unit!r} is not {kind}; use one of: {known}", unit=unit, kind=tr(want.dimension), known=known)
        )
    return have.size / want.size


def parse_quantity(typed: object, unit: str) -> float:
    """The value of a typed quantity, in `unit`."""
    text = _tidy(str(typed))
    if re.fullmatch(_NUMBER, text):
        raise ValueError(
            tr(
                '{text} has no unit; write it with one, in quotes, such as "{text} {unit}"',
                text=text,
                unit=unit,
            )
        )
    parts = re.split(r"(?<=[^\W\d])\s+(?=\d)", text) if unit == "ms" else [text]
    total = 0.0
    for part in parts:
        if not isinstance(typed, str) or not (match := _QUANTITY.fullmatch(part)):
            raise ValueError(
                tr(
                    '{typed!r} is not a quantity; write a number and a unit, such as "2 {unit}"',
                    typed=typed,
                    unit=unit,
                )
            )
        total += parse_number(match[1]) * factor(match[2], unit)
    return round_off(total)  # so that "50 kPa" is the same float as "0.05 MPa"


def minutes(duration_ms: int) -> float:
    return round(duration_ms / MINUTE_MS, 4)


def format_duration(duration_ms: float) -> str:
    if 0 < duration_ms < SECOND_MS:
        return tr("{count:g} ms", count=duration_ms)
    if duration_ms < 2 * MINUTE_MS and duration_ms != MINUTE_MS:
        return tr("{count:g} s", count=round(duration_ms / SECOND_MS, 1))
    hours, rest_min = divmod(round(duration_ms / MINUTE_MS), 60)
    return " ".join(
        f"{count} {unit_name(unit)}" for count, unit in ((hours, "h"), (rest_min, "min")) if count
    )


def format_minutes(duration_min: float | None) -> str:
    return "–" if duration_min is None else format_duration(round(duration_min * MINUTE_MS))


def format_number(value: float | None, form: str) -> str:
    return "–" if value is None else format(value, f"z{form}").replace(".", spoken.get().decimal_mark)


def iso_time(utc_ms: int) -> str:
    return (_EPOCH + timedelta(milliseconds=utc_ms)).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def utc_date(utc_ms: int) -> date:
    return (_EPOCH + timedelta(milliseconds=utc_ms)).date()
