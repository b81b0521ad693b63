"""A session is one conversation with the devices on a line: bytes in, bytes out, and no I/O."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from typing import Protocol

_LONGEST_LINE = 64


class Silence(Exception):
    """The device says nothing, or no source tells what it would say."""


class Session(Protocol):
    """It may also have `speak()` and `set_lines(dtr, rts)`: see the two functions below."""

    def hear(self, data: bytes) -> bytes: ...


def speak(session: Session) -> bytes:
    """What it has sent unasked since the last call."""
    return session.speak() if hasattr(session, "speak") else b""


def set_lines(session: Session, dtr: bool, rts: bool) -> bytes:
    """What it says to a change of the modem lines."""
    return session.set_lines(dtr, rts) if hasattr(session, "set_lines") else b""


class SharedLine:
    """Several devices on one pair of wires. They hear the host, but not each other."""

    def __init__(self, *sessions: Session) -> None:
        self._sessions = sessions

    def hear(self, data: bytes) -> bytes:
        # A byte at a time, so that the answers come in the order of the requests.
        return b"".join(session.hear(bytes([byte])) for byte in data for session in self._sessions)

    def speak(self) -> bytes:
        return b"".join(speak(session) for session in self._sessions)

    def set_lines(self, dtr: bool, rts: bool) -> bytes:
        return b"".join(set_lines(session, dtr, rts) for session in self._sessions)


class TextSession(ABC):
    """Commands that end in CR, or in CR LF."""

    ending = "\r"

    def __init__(self) -> None:
        self._heard = b""

    @abstractmethod
    def obey(self, command: str) -> str:
        """The answer without its ending; empty for none."""

    def hear(self, data: bytes) -> bytes:
        *lines, rest = (self._heard + data).split(b"\r")
        self._heard = rest[:_LONGEST_LINE]  # the head: a long line's tail could pass for a command
        commands = (line[:_LONGEST_LINE].lstrip(b"\n").decode("latin-1") for line in lines)
        return b"".join(self.say(command) for command in commands if command)

    def say(self, command: str) -> bytes:
        with suppress(Silence):
            if answer := self.obey(command):
                return (answer + self.ending).encode("ascii")
        return b""


class Pacer:
    """Counts the frames of a stream that have fallen due."""

    def __init__(self, now_s: Callable[[], float]) -> None:
        self._now_s, self._last_s, self._owed = now_s, now_s(), 0.0

    def due(self, per_s: float) -> int:
        now_s = self._now_s()
        # At most a second's worth, so that a jump of the clock is not a flood.
        self._owed += min(max(now_s - self._last_s, 0.0), max(1.0, 1 / (per_s or 1))) * per_s
        frames = int(self._owed + 1e-6)
        self._last_s, self._owed = now_s, self._owed - frames
        return frames
