"""What one cell of a header says: a name, and the units after it."""

import re
import unicodedata
from typing import NamedTuple

from daq.core.quantities import factor, parse_number

_CYRILLIC, _LATIN = "авекмнорстух", "abekmhopctyx"  # they look alike, as capitals at least
_TO_LATIN, _TO_CYRILLIC = str.maketrans(_CYRILLIC + "ё", _LATIN + "e"), str.maketrans(_LATIN, _CYRILLIC)
_DIMENSIONS = ("mm", "MPa", "kN", "s", "N*m", "deg", "m3", "blows", "%", "mA", "V")
ATMOSPHERE = re.compile(r"(?:атм|ати|atm)\.?", re.IGNORECASE)  # a jack's manometer has the technical one
DIVISIONS = re.compile(r"(?:дел(?:ени[яйех]+)?|div(?:s|isions?)?)\.?", re.IGNORECASE)
_SPELLED_OUT = {
    "min": r"минут[аы]?|mins",
    "h": r"час(ы|а|ов)|hrs",
    "s": r"секунд[аы]?|secs",
    "d": r"сутки",
    "kgf/cm2": ATMOSPHERE.pattern,
    "deg": r"градус(ы|ов)?|degrees?|graden",
}
# Windows-1251 has no ², and a spreadsheet saves ? for it.
_KGF_CM2 = re.compile(r"кгс? ?[/\\] ?(кв\.? ?см|см ?[2?])", re.IGNORECASE)
# How times are written, such as h:mm, мин:с or dd/mm/yyyy.
_PART = r"(?:[dmyhs]{1,4}|[дмгчс]{1,4}|min|sec|мин|сек|час)\.?"
_PATTERN = re.compile(rf"{_PART}(?:(?:[-:./ ]|, ){_PART})+")
_BRACKETS = re.compile(r"(.+?)[ ,]*(?:\[([^][]*)]|\(([^()]*)\))")
_AFTER_COMMA = re.compile(r"(.+)(?:(?<!\d),|,(?!\d)| /)([^,]*(?:,\d[^,]*)?)")
_SCALED = re.compile(r"[×xх]? ?\d[\d.,]* ?[^\W\d]+")  # "10 мм" must never pass for мм
# A part of a unit: "0,01 мм", "1/100 mm", "10⁻² мм"; and the same after the unit, as in "мм·10-2".
_SIZE = r"(?P<size>10 ?\^?\(?[-−–]\d\)?|1/10+|\d+(?:[.,]\d+)?)"
_SIZED = (
    re.compile(rf"[×xх*]? ?{_SIZE} ?[×·∙⋅*]? ?(?P<unit>[^\W\d].*)"),
    re.compile(rf"(?P<unit>[^\W\d].*?) ?[×xх·∙⋅*] ?{_SIZE}"),
)
_HUNDREDTHS = re.compile(r"(?:в )?сот(?:ы[ех]|\.)(?: дол(?:и|ях))? ?(.+)|(.+)/100", re.IGNORECASE)
_LAST_WORD = re.compile(r"(.+)[ _]([^ _]+)")


class Label(NamedTuple):
    text: str
    name: str
    units: tuple[str, ...]  # all that may be one; which is, depends on what the column measures


def alike(text: str) -> str:
    """The same for texts that look the same, in any letter case and either alphabet."""
    return unicodedata.normalize("NFKC", text).lower().translate(_TO_LATIN)


def unit_like(written: str, like: str) -> str | None:
    """A spelling that converts to the unit `like`, if this is one. It may have a sign before it."""
    written = written.lstrip("+-−– ")
    lower = written.lower()
    short = (unit for unit, words in _SPELLED_OUT.items() if re.fullmatch(words, lower))
    for spelling in (written, lower.translate(_TO_CYRILLIC), lower.translate(_TO_LATIN), *short):
        try:
            factor(spelling := re.sub("[×∙⋅]", "*", spelling), like)
        except ValueError:
            continue
        return spelling
    return None


def sized(written: str) -> tuple[float, str]:
    """A unit's size and its name: 0.01 and "мм" for "0,01 мм". It may have a sign before it."""
    written = unicodedata.normalize("NFKC", written).lstrip("+-−– ")
    if match := _HUNDREDTHS.fullmatch(written):
        return 0.01, match[1] or match[2]
    if not (match := _SIZED[0].fullmatch(written) or _SIZED[1].fullmatch(written)):
        return 1.0, written
    if power := re.search(r"[-−–](\d)", size := match["size"]):
        return 10.0 ** -int(power[1]), match["unit"]
    return 1 / int(size[2:]) if "/" in size else parse_number(size, decimal_comma=True), match["unit"]


def part_like(written: str, like: str) -> tuple[float, str] | None:
    """As `unit_like`, for a unit or a part of one. A multiple is no unit: "50 мм" may be a gauge's range."""
    if spelling := unit_like(written, like):
        return 1.0, spelling
    size, unit = sized(written)
    return (size, spelling) if 0 < size < 1 and (spelling := unit_like(unit, like)) else None


def is_time_pattern(written: str) -> bool:
    return bool(_PATTERN.fullmatch(written.lower())) and not is_measure(written)


def is_measure(written: str) -> bool:
    return bool(DIVISIONS.fullmatch(written)) or any(part_like(written, like) for like in _DIMENSIONS)


def _is_unit(written: str) -> bool:
    return is_measure(written) or is_time_pattern(written)


def units_alone(text: str) -> tuple[str, ...]:
    """Of a cell that holds nothing else, as in a row of units."""
    if bracketed := re.fullmatch(r"\[(.*)]|\((.*)\)", text):
        return (_KGF_CM2.sub("кгс/см2", bracketed[1] or bracketed[2] or ""),)
    label = label_of(f"x, {text}")
    return label.units if label.name == "x" and all(map(_is_unit, label.units)) else ()


def label_of(text: str) -> Label:
    name = text = " ".join(text.split())
    name = re.sub(r"(?<=м) (?=[²³])", "", _KGF_CM2.sub("кгс/см2", name))
    units: list[str] = []
    while True:
        tail = _BRACKETS.fullmatch(name) or _AFTER_COMMA.fullmatch(name)
        unit = "".join(tail.groups("")[1:]).strip() if tail else ""
        if tail and (_is_unit(unit) or _SCALED.fullmatch(unit)):
            name = tail[1]
        elif (word := _LAST_WORD.fullmatch(name)) and _is_unit(unit := word[2]):
            if len(unit) == 1 and (units or unit.isupper()):  # a symbol: "Нагрузка N, кН"
                break
            name = word[1].rstrip(",")
        else:
            break
        units.insert(0, unit)
    for parts in (", ".join(units), " ".join(units)):  # "ч, мин" is how times are written, not two units
        if is_time_pattern(parts) and parts in text:
            units = [parts]
    if tail and not units:  # one that we do not know is refused by name, if its column is needed
        return Label(text, tail[1], ("".join(tail.groups("")[1:]).strip(),))
    return Label(text, name.rstrip(" ,"), tuple(units))
