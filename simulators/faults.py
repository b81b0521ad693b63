"""What a bad line does to answers, and a bad sensor to values. Seeded, with no I/O and no clock."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from random import Random

from simulators.devices.base import Shows
from simulators.modbus import BAD_ADDRESS, READ_HOLDING, READ_INPUT, crc

# Mishaps of a line or a sensor, which come now and then.
KINDS = ("silence", "late", "short", "corrupt", "stray", "garbage", "echo", "unplug", "stuck", "spike")
# Ways in which real devices and gateways depart from Modbus, usually with every answer.
QUIRKS = (
    "twin",
    "gap",
    "hangup",
    "restamp",
    "unit-zero",
    "id-zero",
    "id-swapped",
    "length",
    "heartbeat",
    "few-registers",
)

TWIN_AFTER_S = 0.015  # a second device at the same address answers this much later
MOST_REGISTERS = 4  # with `few-registers`, a longer read is refused
NEEDED_GAP_S = 0.03  # with `gap`, a request that follows an answer sooner is not heard


@dataclass(frozen=True)
class Fate:
    """What becomes of one answer."""

    answer: bytes
    echo: bytes = b""
    late_s: float = 0.0
    unplugs: bool = False
    twice: bool = False
    hangs_up: bool = False
    restamped: bool = False  # it leaves with the transaction id of the newest request


class Faults:
    """A rate is the chance per answer, or per read of a value. Several faults may hit one answer."""

    def __init__(
        self,
        rates: Mapping[str, float],
        seed: int,
        late_s: tuple[float, float] = (0.25, 1.0),
        unplugged_s: float = 2.0,
    ) -> None:
        for kind, rate in rates.items():
            if kind not in KINDS + QUIRKS:
                raise ValueError(f"no fault is called {kind!r}; choose from {', '.join(KINDS + QUIRKS)}")
            if not 0 <= rate <= 1:
                raise ValueError(f"the rate of {kind} is a chance from 0 to 1, not {rate}")
        self.rates, self.late_s, self.unplugged_s = dict(rates), late_s, unplugged_s
        self.spike_size = 20.0
        self.twin_of = b""  # Only the answers that begin so have a twin.
        self.injected: Counter[str] = Counter()
        self._random = Random(seed)
        self._plugs: list[Callable[[], None]] = []

    def fate(self, request: bytes, answer: bytes, *, tcp: bool = False) -> Fate:
        """`tcp` says that the answer has the header of Modbus TCP, which some quirks need."""
        # An adapter echoes whether or not anyone answers.
        echo = request if request and self._strikes("echo") else b""
        if not answer or self._strikes("silence"):
            return Fate(b"", echo)
        if self._strikes("unplug"):
            return Fate(b"", unplugs=True)
        draw, has_twin = self._random, answer.startswith(self.twin_of)
        answer = self._unless_too_long(answer, tcp=tcp)
        if tcp:
            answer = self._with_odd_header(answer)
        if self._strikes("heartbeat"):
            answer += b"Q"
        if self._strikes("garbage"):  # as at a wrong baud rate
            answer = draw.randbytes(len(answer))
        if len(answer) > 1 and self._strikes("short"):
            answer = answer[: draw.randrange(1, len(answer))]
        if self._strikes("corrupt"):
            answer = (int.from_bytes(answer) ^ 1 << draw.randrange(8 * len(answer))).to_bytes(len(answer))
        if self._strikes("stray"):
            # A driver that switches on or off the line most often makes all zeros or all ones.
            stray = bytes(draw.choice((0x00, 0xFF, draw.randrange(256))) for _ in range(draw.randint(1, 3)))
            answer = draw.choice((stray + answer, answer + stray))
        return Fate(
            answer,
            echo,
            late_s=draw.uniform(*self.late_s) if self._strikes("late") else 0.0,
            twice=has_twin and self._strikes("twin"),
            hangs_up=self._strikes("hangup"),
            restamped=tcp and self._strikes("restamp"),
        )

    def _unless_too_long(self, answer: bytes, *, tcp: bool) -> bytes:
        header, frame = (answer[:5], answer[6:]) if tcp else (b"", answer)
        is_read = len(frame) > 3 and frame[1] in (READ_HOLDING, READ_INPUT)
        if not (is_read and frame[2] > 2 * MOST_REGISTERS and self._strikes("few-registers")):
            return answer
        refusal = bytes([frame[0], frame[1] | 0x80, BAD_ADDRESS])
        return header + bytes([len(refusal)]) + refusal if tcp else refusal + crc(refusal)

    def _with_odd_header(self, answer: bytes) -> bytes:
        odd = bytearray(answer)
        if self._strikes("id-zero"):
            odd[:2] = b"\0\0"
        if self._strikes("id-swapped"):
            odd[:2] = odd[1::-1]
        if self._strikes("length"):
            odd[5] += 1
        if self._strikes("unit-zero"):
            odd[6] = 0
        return bytes(odd)

    def misses(self, since_answer_s: float) -> bool:
        """Whether a request goes unheard, this long after the last answer on the line."""
        return since_answer_s < NEEDED_GAP_S and self._strikes("gap")

    def unplug(self) -> None:
        """Unplugs every port that has these faults. Call it on the ports' event loop."""
        self.injected["unplug"] += 1
        for pull in self._plugs:
            pull()

    @contextmanager
    def plugged(self, pull: Callable[[], None]) -> Iterator[None]:
        """For a port, to say how it is unplugged."""
        self._plugs.append(pull)
        try:
            yield
        finally:
            self._plugs.remove(pull)

    def distort(self, shows: Shows) -> Shows:
        """`injected` counts a stuck spell once, however long it is."""
        previous: dict[str, float | None] = {}
        stuck_reads: Counter[str] = Counter()

        def distorted(name: str) -> float | None:
            if not stuck_reads[name] and name in previous and self._strikes("stuck"):
                stuck_reads[name] = self._random.randint(5, 20)
            if stuck_reads[name]:
                stuck_reads[name] -= 1
                return previous[name]
            value = previous[name] = shows(name)  # without its spike, which lasts one read
            if value is not None and math.isfinite(value) and self._strikes("spike"):
                return value + self.spike_size * self._random.uniform(1, 2) * self._random.choice((-1, 1))
            return value

        return distorted

    def _strikes(self, kind: str) -> bool:
        rate = self.rates.get(kind, 0.0)
        if struck := rate > 0 and self._random.random() < rate:
            self.injected[kind] += 1
        return struck
