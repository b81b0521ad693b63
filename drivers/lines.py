"""What every bus shares: its line's settings, the right to use it, and patience with silent devices."""

import hashlib
import os
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, Protocol
from urllib.parse import urlsplit

from drivers.inputs import Block
from drivers.places import Place, Replies
from drivers.profile import Action, Device
from drivers.readings import Fault, Trouble
from drivers.words import tr

Now = Callable[[], float]

_REOPEN_AFTER_S = 0.5
_ASK_AGAIN_AFTER_S = (0.0, 1.0, 3.5)  # by silences in a row; the last still finds a replugged unit within 5 s


@dataclass(frozen=True)
class Line:
    protocol: Literal["modbus-rtu", "modbus-tcp", "serial"]
    port: str  # a device, or scheme://host:port
    baud: int = 9600
    data_bits: int = 8
    parity: str = "N"
    stop_bits: int = 1
    dtr: bool = True
    rts: bool = True
    echo: bool = False
    timeout_s: float = 0.2
    latest_reply_s: float = 2.0  # how long after a timeout its reply may yet come

    @property
    def is_local(self) -> bool:
        return "://" not in self.port

    @property
    def host_and_port(self) -> tuple[str, int]:
        parts = urlsplit(self.port)
        return parts.hostname or "", parts.port or 502

    @property
    def character_s(self) -> float:
        return (1 + self.data_bits + (self.parity != "N") + self.stop_bits) / self.baud

    @property
    def silence_s(self) -> float:
        """Between RTU frames: 3.5 characters, and a fixed 1.75 ms above 19200 baud."""
        return max(3.5 * 11 / self.baud, 0.00175)

    def __str__(self) -> str:
        return self.port.removeprefix("tcp://")


class Reading(Protocol):
    """A set of places to be read together, as a bus has planned it."""

    async def __call__(self) -> list[Replies]:
        """One `Replies` for a poll; for a stream, one per record that has come since the last call."""


class Bus(Protocol):
    """The one owner of a line. Only one task may use it at a time."""

    openings: int  # how often the line has been opened; a device is started again after each

    def plan(
        self, device: Device, places: Sequence[Place], blocks: Sequence[Block] = (), period_s: float = 0
    ) -> Reading: ...

    async def open(self) -> None:
        """Raises `Trouble` if the line cannot be had."""

    async def perform(self, device: Device, action: Action) -> None: ...

    def close(self) -> None: ...


class Silences:
    """Leaves a silent device alone for a while, so that its timeouts cannot starve the others."""

    def __init__(self, now_s: Now) -> None:
        self._now_s = now_s
        self._silent: dict[
            int | None, tuple[int, float, Trouble]
        ] = {}  # by address: how often, until when, why

    def check(self, address: int | None) -> None:
        if (silent := self._silent.get(address)) and self._now_s() < silent[1]:
            raise silent[2].again()

    def times(self, address: int | None) -> int:
        return self._silent[address][0] if address in self._silent else 0

    def note(self, address: int | None, trouble: Trouble, at_least_s: float = 0.0) -> None:
        times = self.times(address)
        wait_s = max(_ASK_AGAIN_AFTER_S[min(times, len(_ASK_AGAIN_AFTER_S) - 1)], at_least_s)
        self._silent[address] = times + 1, self._now_s() + wait_s, trouble

    def heard(self, address: int | None) -> None:
        self._silent.pop(address, None)


class Opener:
    """Paces attempts to open a line, and keeps other processes off a serial server's port.

    A local port has the system's own lock. A server would let two clients garble each other's frames.
    """

    def __init__(self, line: Line, now_s: Now = time.monotonic) -> None:
        self._line, self._now_s = line, now_s
        self._failed: tuple[float, Trouble] | None = None
        self._claim: int | None = None

    def begin(self) -> None:
        if self._failed and self._now_s() < self._failed[0]:
            raise self._failed[1].again()
        if self._claim is None and not self._line.is_local and self._line.protocol != "modbus-tcp":
            self._take_claim()

    def failed(self, cause: str = "") -> Trouble:
        self.release()
        cause = cause or _likely_cause(self._line)
        trouble = Trouble(Fault.NO_LINK, tr("cannot open {line}: {cause}", line=self._line, cause=cause))
        self._failed = self._now_s() + _REOPEN_AFTER_S, trouble
        return trouble.again()

    def lost(self) -> Trouble:
        return Trouble(Fault.NO_LINK, tr("{line} was lost; check its cable and power", line=self._line))

    def release(self) -> None:
        if self._claim is not None:
            os.close(self._claim)
            self._claim = None

    def _take_claim(self) -> None:
        name = hashlib.sha256(repr(self._line.host_and_port).encode()).hexdigest()[:16]
        try:
            self._claim = os.open(
                Path(tempfile.gettempdir(), f"soildaq-{name}.lock"), os.O_RDONLY | os.O_CREAT, 0o644
            )
        except OSError:
            return  # no place for a lock is no reason to log nothing
        try:
            if sys.platform == "win32":
                import msvcrt

                msvcrt.locking(self._claim, msvcrt.LK_NBLCK, 1)
            else:
                import fcntl

                fcntl.flock(self._claim, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            raise self.failed(tr("another daq holds it; stop that one first")) from None


def _likely_cause(line: Line) -> str:
    if not line.is_local:
        return tr("nothing answers there; check the address and the network")
    if os.name == "posix" and not Path(line.port).exists():
        return tr("there is no such port; plug the adapter in, or see `daq scan` for the ports")
    if os.name == "posix" and not os.access(line.port, os.R_OK | os.W_OK):
        return tr("permission denied; add this user to the port's group, usually dialout")
    return tr("another program holds it, or it is not a serial port")
