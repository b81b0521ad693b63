"""Puts `redact` between every command and its output."""

import io
import os
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TextIO

from typer.core import TyperGroup

from daq.core.secrets import HIDDEN, may_hold_password, redact, remember


class _RedactedStream:
    def __init__(self, stream: TextIO, *, strict: bool) -> None:
        self._stream, self._strict = stream, strict

    def write(self, text: str) -> int:
        self._stream.write(redact(text, strict=self._strict))
        return len(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


def redact_output(arguments: Sequence[str]) -> None:
    """For the rest of the process, so that a traceback is covered too."""
    remember([*arguments, *(value for name, value in os.environ.items() if name.upper().startswith("DAQ_"))])
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout = _RedactedStream(sys.stdout, strict=False)
    if isinstance(sys.stderr, io.TextIOWrapper):
        sys.stderr = _RedactedStream(sys.stderr, strict=True)


class RedactedCommands(TyperGroup):
    """A usage error must be redacted before it is folded into its box, which may split a password."""

    def make_context(self, *arguments: Any, **options: Any) -> Any:
        with _usage_redacted():
            return super().make_context(*arguments, **options)

    def invoke(self, ctx: Any) -> Any:
        with _usage_redacted():
            return super().invoke(ctx)


@contextmanager
def _usage_redacted() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        if hasattr(error, "format_message"):  # Typer does not export the class of these errors
            message = redact(error.format_message(), strict=True)
            if may_hold_password(" ".join(sys.argv[1:])):  # the shell cuts one with no quotes at its spaces
                message = re.sub(r"(?s)(extra argument\S* )\(.*", rf"\1({HIDDEN})", message)
            error.format_message = lambda: message
        raise
