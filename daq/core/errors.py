"""Errors, told apart by what the user does next."""

import errno
from collections.abc import Iterable
from difflib import get_close_matches
from typing import Self

from daq.core.words import tr, tr_later

_OS_REASONS = {
    errno.ENOENT: tr_later("no such file or directory"),
    errno.EACCES: tr_later("permission denied"),
    errno.EPERM: tr_later("operation not permitted"),
    errno.EEXIST: tr_later("file exists"),
    errno.EISDIR: tr_later("is a directory"),
    errno.ENOTDIR: tr_later("not a directory"),
    errno.ENAMETOOLONG: tr_later("file name too long"),
    errno.ENOSPC: tr_later("no space left on device"),
    errno.EROFS: tr_later("read-only file system"),
    errno.EIO: tr_later("input/output error"),
    errno.EADDRINUSE: tr_later("address already in use"),
}


class InputError(Exception):
    """A file or argument is wrong. The message names it and the remedy; the command exits 2."""

    @classmethod
    def at(cls, *parts: object) -> Self:
        """From a file, perhaps a key in it, and the problem there."""
        return cls(": ".join(map(str, parts)))


class Failure(Exception):
    """The input is right, but the work cannot be done now; the command exits 1."""


def suggest(word: str, known: Iterable[str]) -> str:
    """The remedy for an unknown word: the nearest known one, or else all of them."""
    by_lower = {name.lower(): name for name in known}
    if near := get_close_matches(word.lower(), by_lower, n=1):
        return tr("did you mean {name!r}?", name=by_lower[near[0]])
    if not by_lower:
        return tr("none is defined yet")
    return tr("use one of: {known}", known=", ".join(by_lower.values()))


def os_reason(error: OSError) -> str:
    """The system words its errors in English, so the common ones are worded here."""
    return tr(_OS_REASONS.get(error.errno or 0, "")) or (error.strerror or str(error)).lower()
