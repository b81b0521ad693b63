"""Spells people's text in ASCII, which is all that GEF and AGS allow, and keeps the originals."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Sequence

from daq.core.words import verbatim
from daq.exchange.outgoing.cells import inert
from daq.journal.archive import unused_id

# Russian, then the letters that its neighbours add; the Greek of our results; and signs.
_LETTERS = (
    dict(zip("абвгдезийклмнопрстуфыэ", "abvgdeziyklmnoprstufye", strict=True))
    | {"ё": "yo", "ж": "zh", "х": "kh", "ц": "ts", "ч": "ch", "ш": "sh", "щ": "shch", "ю": "yu", "я": "ya"}
    | {"ъ": "", "ь": "", "є": "ye", "ї": "yi", "ң": "ng", "ғ": "gh"}
    | dict(zip("іґўәқөұүһ", "iguaqouuh", strict=True))
    | {"ε": "eps", "τ": "tau", "φ": "phi", "σ": "sigma", "ß": "ss", "ø": "o", "ł": "l"}
    | {"≥": ">=", "≤": "<=", "°": "deg", "×": "x", "·": "*", "⁄": "/"}
    | dict.fromkeys("‐‑–—−", "-")
    | dict.fromkeys("«»„“”", '"')
    | dict.fromkeys("‘’", "'")
)


def latin(text: str) -> str:
    """One line of printable ASCII. A letter that has no spelling is a question mark."""
    words = re.sub(r"[^\W\d_]+|[^ -~]", lambda word: _word(word[0]), unicodedata.normalize("NFKC", text))
    return " ".join(words.split())


def _word(word: str) -> str:
    spelled = "".join(map(_letter, word))
    return spelled.upper() if len(word) > 1 and word.isupper() else spelled


def _letter(letter: str) -> str:
    if (spelled := _LETTERS.get(letter.lower())) is not None:
        return spelled.capitalize() if letter.isupper() else spelled
    if not letter.isprintable():
        return " "
    bare = unicodedata.normalize("NFD", letter).encode("ascii", "ignore").decode()
    return bare or ("" if unicodedata.combining(letter) else "?")


def distinct(wanted: Sequence[str], first: Callable[[int], bool] = lambda index: True) -> list[str]:
    """Numbers the names that are alike but for case. Those that come `first` keep theirs."""
    reserved, taken, names = {name.lower() for name in wanted}, set[str](), list(wanted)
    for index in sorted(range(len(names)), key=lambda index: not first(index)):
        if (name := names[index].lower()) in taken:
            names[index] += unused_id(name, reserved | taken).removeprefix(name)
        taken.add(names[index].lower())
    return names


class Spelling:
    """`tidy` takes out what a format cannot hold. All that is changed goes into the companion file."""

    def __init__(self, tidy: Callable[[str], str], companion_name: str) -> None:
        self._tidy, self._companion_name = tidy, companion_name
        self.changes: list[tuple[str, str]] = []

    def plain(self, text: str) -> str:
        """For our own text, whose original nobody needs."""
        return self._tidy(latin(text))

    def text(self, original: str) -> str:
        return self._noted(self.plain(original), original)

    def ids(self, originals: Sequence[str]) -> list[str]:
        """One for each, and no two alike. An id that needs no spelling is not the one to give way."""
        wanted = [self.plain(original) or "?" for original in originals]
        ids = distinct(wanted, first=lambda index: wanted[index] == originals[index])
        return list(map(self._noted, ids, originals))

    def _noted(self, written: str, original: str) -> str:
        if written != original and (written, original) not in self.changes:
            self.changes.append((written, original))
        return written

    def notice(self) -> list[str]:
        """For the file's remarks, once all its text has been spelled."""
        name = self.plain(self._companion_name)
        return [verbatim(f"Text is respelled in ASCII; the originals are in {name}.")] if self.changes else []

    def companion(self) -> bytes:
        """With a byte-order mark, by which Excel knows UTF-8."""
        out = io.StringIO()
        csv.writer(out, quoting=csv.QUOTE_ALL).writerows(
            map(inert, row) for row in [("written", "original"), *self.changes]
        )
        return out.getvalue().encode("utf-8-sig", "replace")
