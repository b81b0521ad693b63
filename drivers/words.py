"""Drivers know no catalogue. Whoever uses them may give one."""

from collections.abc import Callable


def _in_english(text: str, /, **words: object) -> str:
    return text.format_map(words) if words else text


translate: Callable[..., str] = _in_english


def tr(text: str, /, **words: object) -> str:
    return translate(text, **words)


def tr_later(text: str) -> str:
    return text


def verbatim(text: str) -> str:
    return text
