"""The font, and text made safe, measured and wrapped. Sizes are in millimetres."""

import re
import unicodedata
from collections.abc import Iterator
from functools import cache, lru_cache
from pathlib import Path

from reportlab.pdfbase.ttfonts import TTFont

FAMILY = "SoildaqSans"
SUBSCRIPT = 0.72  # of the size
_FONTS = Path(__file__).parents[1] / "fonts"
_UNKNOWN = "\ufffd"
# Only the standards' own symbols, so that a name such as pit_1 stays as it was typed.
_SYMBOL = re.compile(
    r"(?<=(?<!\w)[AEIKPQSMNcfhpqετφП])_(c|s|d|p|r|u|v|z|L|sl|max|sat|str|stab|steady|д|уст|стр|стаб)(?!\w)"
)


def font_path(bold: bool) -> Path:
    return _FONTS / f"{FAMILY}-{'Bold' if bold else 'Regular'}.ttf"


@cache
def font(bold: bool) -> TTFont:
    return TTFont(font_path(bold).stem, str(font_path(bold)))


def clean(text: str) -> str:
    """Without what steers a terminal, turns text around, or is forbidden in XML. Line breaks stay."""
    if text.isprintable():
        return unicodedata.normalize("NFC", text)
    instead = {"Cc": " ", "Zl": " ", "Zp": " ", "Cf": "", "Cs": _UNKNOWN, "Cn": _UNKNOWN}
    kept = (each if each == "\n" else instead.get(unicodedata.category(each), each) for each in text)
    return unicodedata.normalize("NFC", "".join(kept))


def in_font(text: str) -> str:
    known = font(False).face.charWidths
    return "".join(each if ord(each) in known else _UNKNOWN for each in text)


def runs(text: str) -> Iterator[tuple[str, bool]]:
    """Each piece, and whether it is a subscript, as the c of q_c is."""
    return ((piece, bool(index % 2)) for index, piece in enumerate(_SYMBOL.split(text)) if piece)


@lru_cache(maxsize=4096)
def _ems(text: str, bold: bool) -> float:
    widths: dict[int, float] = font(bold).face.charWidths
    return sum(
        sum(widths[ord(each)] for each in in_font(piece)) * (SUBSCRIPT if low else 1) / 1000
        for piece, low in runs(text)
    )


def width_mm(text: str, size_mm: float, bold: bool = False) -> float:
    return _ems(text, bold) * size_mm


def wrap(text: str, room_mm: float, size_mm: float, bold: bool = False) -> list[str]:
    """At least one line. A word that is wider than the room is cut."""
    lines, room, space = [], room_mm / size_mm + 1e-6, _ems(" ", bold)
    for paragraph in clean(text).split("\n"):
        words: list[str] = []
        used = 0.0
        for word in (piece for each in paragraph.split(" ") if each for piece in _cut(each, room, bold)):
            if words and used + _ems(word, bold) > room:
                lines.append(" ".join(words))
                words, used = [], 0.0
            words.append(word)
            used += _ems(word, bold) + space
        lines.append(" ".join(words))
    return lines


def _cut(word: str, room: float, bold: bool) -> Iterator[str]:
    start, used = 0, 0.0
    for index, each in enumerate(word if _ems(word, bold) > room else ""):
        if index > start and used + _ems(each, bold) > room:
            yield word[start:index]
            start, used = index, 0.0
        used += _ems(each, bold)
    yield word[start:]
