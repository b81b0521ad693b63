"""The words that people read, in their language. Codes, keys and names are never translated."""

from collections.abc import Callable
from contextvars import ContextVar
from typing import NamedTuple


class Language(NamedTuple):
    code: str
    translate: Callable[[str], str]
    decimal_mark: str


ENGLISH = Language("en", str, ".")
# By task, since one daemon answers consoles in several.
spoken: ContextVar[Language] = ContextVar("spoken", default=ENGLISH)


class _Number(float):
    def __format__(self, form: str) -> str:
        return format(float(self), form).replace(".", spoken.get().decimal_mark)


def tr(text: str, /, **words: object) -> str:
    """A whole sentence or phrase, with `words` for its braces. Numbers take the language's decimal mark."""
    text = spoken.get().translate(text)
    if not words:
        return text
    return text.format_map(
        {key: _Number(word) if isinstance(word, float) else word for key, word in words.items()}
    )


def tr_later(text: str) -> str:
    """Marks a text in a table, for the catalogue. It goes through `tr` when it is shown."""
    return text


def verbatim(text: str) -> str:
    """Marks a text that is the same in every language: a command, a file's content, or for programmers."""
    return text
