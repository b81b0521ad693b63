"""What every bus shares: its line's settings, and how a silent device is left alone."""

import asyncio
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, Protocol
from urllib.parse import urlsplit

from drivers.framing import Tolerance
from drivers.inputs import Block
from drivers.places import Place, Replies
from drivers.profile import Action, Device
from drivers.readings import Fault, Trouble
from drivers.words import tr

Now = Callable[[], float]
LineProtocol = Literal["modbus-rtu", "modbus-ascii", "modbus-tcp", "serial"]

_ASK_AGAIN_AFTER_S = (0.0, 1.0, 3.5)  # by silences in a row; the last still finds a replugged unit within 5 s


def loop_time() -> float:
    return asyncio.get_running_loop().time()


@dataclass(frozen=True)
class Line:
    protocol: LineProtocol
    port: str  # a device, or scheme://host:port
    baud: int = 9600
    data_bits: int = 8
    parity: str = "N"
    stop_bits: int = 1
    dtr: bool = True
    rts: bool = True
    echo: bool = False
    tolerate: tuple[Tolerance, ...] = ()
    timeout_s: float = 0.2
    latest_reply_s: float = 2.0  # how long after a timeout its reply may yet come
    first_listen_s: float = 0.2  # after a device's first reply, for that of another at its address
    adapter: str = ""  # the one that a numbered port must have; by default the first that it is seen with
    only_port: bool = True  # of its rig, so that no other bus's adapter can take its name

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

    @property
    def openings(self) -> int:
        """How often the line has been opened. A device is started again after each."""

    def plan(
        self, device: Device, places: Sequence[Place], blocks: Sequence[Block] = (), period_s: float = 0
    ) -> Reading: ...

    async def open(self) -> None:
        """Raises `Trouble` if the line cannot be had."""

    async def perform(self, device: Device, action: Action, *, watch: bool = False) -> None:
        """With `watch`, it waits for a refusal from a device that says nothing when it obeys."""

    def close(self) -> None: ...


class Silences:
    """Leaves a silent device alone for a while, so that its timeouts cannot starve the others."""

    def __init__(self, now_s: Now) -> None:
        self._now_s = now_s
        # By address: how often, until when, and why.
        self._silent: dict[int | None, tuple[int, float, Trouble]] = {}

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


def two_devices(address: int | None) -> Trouble:
    problem = tr(
        "one request got two replies from address {address}; give each device its own `address`, "
        "and see that no other program uses this line",
        address=address,
    )
    return Trouble(Fault.BAD_REPLY, problem)
