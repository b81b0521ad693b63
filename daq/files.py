"""Reads people's text files, and writes a file whole or not at all."""

import codecs
import os
import re
from contextlib import suppress
from pathlib import Path

from daq.core.errors import InputError, os_reason
from daq.core.words import tr

_MOST_BYTES = 1_000_000
_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16's, with which it begins
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_KEY = re.compile(r"^[\w. \xa0-]*=[ \xa0]*", re.MULTILINE)  # pasted from a document, it has no-break spaces
_RUSSIAN_WORD = re.compile(r"\b[А-яЁё]+(?![A-Za-zА-я])")
_NOT_RUSSIAN = re.compile(r"[^\0-\x7fА-яЁё\xa0№°«»–—·µ±…“”]")


def encoding_of(sample: bytes) -> str:
    """Of a text that begins so. The sample may end within a character."""
    if marked := next((name for mark, name in _MARKS.items() if sample.startswith(mark)), None):
        return marked
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if abs(even - odd) > len(sample) / 20:  # in UTF-16, half of each digit and space is zero
        return "utf-16-le" if odd > even else "utf-16-be"
    text = codecs.getincrementaldecoder("utf-8")("surrogateescape").decode(sample)
    broken = len(re.findall(r"[\udc80-\udcff]", text))
    if not broken or len(re.findall("[À-žА-я]", text)) > broken:  # damaged UTF-8 is no code page
        return "utf-8"
    # Each Russian code page shows the other's letters as signs that no Russian text has.
    page = min(
        ("cp1251", "cp866"), key=lambda page: len({*_NOT_RUSSIAN.findall(sample.decode(page, "replace"))})
    )
    if not _RUSSIAN_WORD.search(text := sample.decode(page, "replace")):
        return "cp1252"
    foreign = sum(map(str.isalpha, _NOT_RUSSIAN.findall(text)))
    return page if 4 * foreign <= len(re.findall("[А-я]", text)) else "utf-8"  # which then fails


def unreadable(path: Path, error: OSError) -> InputError:
    return InputError(tr("{path}: {reason}; check the path", path=path, reason=os_reason(error)))


def too_large(path: Path, most_bytes: int) -> InputError:
    return InputError(
        tr(
            "{path}: is larger than {size} MB; check that it is the right file",
            path=path,
            size=most_bytes // 10**6,
        )
    )


def not_text(path: Path, line: int) -> InputError:
    return InputError(
        tr(
            "{path}: line {line}: is not text, or not in one encoding; save the file as UTF-8",
            path=path,
            line=line,
        )
    )


def read_text(path: Path, most_bytes: int = _MOST_BYTES) -> str:
    """In whichever encoding Notepad or Excel wrote it."""
    try:
        with path.open("rb") as file:
            data = file.read(most_bytes + 1)
    except OSError as error:
        raise unreadable(path, error) from None
    if len(data) > most_bytes:
        raise too_large(path, most_bytes)
    try:
        text = data.decode(encoding_of(data))
    except UnicodeDecodeError as error:
        raise not_text(path, data.count(b"\n", 0, error.start) + 1) from None
    if "\0" in text:
        raise not_text(path, text.count("\n", 0, text.index("\0")) + 1)
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return _KEY.sub(lambda key: key[0].replace("\xa0", " "), text)


def write_whole(path: Path, content: bytes) -> None:
    """A file keeps its mode and group, since a rig file may hold a password, and the service reads it."""
    path = path.resolve()
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        with draft.open("wb") as file:
            if path.is_file():
                draft.chmod(path.stat().st_mode)
                with suppress(OSError, AttributeError):  # we are not in that group, or this is Windows
                    os.chown(draft, -1, path.stat().st_gid)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        draft.unlink(missing_ok=True)
