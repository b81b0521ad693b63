"""Errors, told apart by what the user does next."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(Exception):
    """A file or argument is wrong. The message names it and the remedy; the command exits 2."""


class Failure(Exception):
    """The input is right, but the work cannot be done now; the command exits 1."""


def suggest(word: str, known: Iterable[str]) -> str:
    """The remedy for an unknown word: the nearest known one, or else all of them."""
    by_lower = {name.lower(): name for name in known}
    if near := get_close_matches(word.lower(), by_lower, n=1):
        return f"did you mean {by_lower[near[0]]!r}?"
    return f"use one of: {', '.join(by_lower.values())}" if by_lower else "none is defined yet"
