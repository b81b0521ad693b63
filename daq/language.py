"""Chooses a language, and loads its gettext catalogues."""

import gettext
import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from daq.core.errors import InputError
from daq.core.words import ENGLISH, Language, spoken, verbatim

LOCALES = Path(__file__).parent / "locale"
_DECIMAL_MARKS = {"en": ".", "ru": ","}


def from_environment() -> str:
    locale = next(filter(None, map(os.environ.get, ("LC_ALL", "LC_MESSAGES", "LANG"))), "")[:2]
    return os.environ.get("DAQ_LANG") or (locale if locale in _DECIMAL_MARKS else ENGLISH.code)


@cache
def language(code: str) -> Language:
    if code not in _DECIMAL_MARKS:
        # No language is chosen yet.
        raise InputError(verbatim(f"--lang: {code!r} is not known; use {' or '.join(_DECIMAL_MARKS)}"))
    if code == ENGLISH.code:
        return ENGLISH
    catalogue = gettext.NullTranslations()
    for path in sorted((LOCALES / code / "LC_MESSAGES").glob("*.mo")):
        with path.open("rb") as file:
            catalogue.add_fallback(gettext.GNUTranslations(file))
    # The empty text is the key of a catalogue's header.
    return Language(code, lambda text: text and catalogue.gettext(text), _DECIMAL_MARKS[code])


@contextmanager
def speaking(code: str) -> Iterator[None]:
    before = spoken.set(language(code))
    try:
        yield
    finally:
        spoken.reset(before)
