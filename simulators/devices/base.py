"""What every simulated device has in common."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass

from simulators.devices.sessions import Session, Silence

# The true value of a quantity now. None is a failed sensor; ±inf is over or under its range.
Shows = Callable[[str], float | None]

EIGHT_CHANNELS = tuple(f"ch{number}" for number in range(1, 9))


@dataclass
class Device(ABC):
    shows: Shows
    now_s: Callable[[], float]
    _: KW_ONLY
    address: int | None = None

    @property
    @abstractmethod
    def quantities(self) -> tuple[str, ...]:
        """The names that it asks `shows` for."""

    @abstractmethod
    def session(self) -> Session:
        """This device alone on a serial line."""


def measured(value: float | None) -> float:
    """For a device with no documented way to report a fault or an overrange."""
    if value is None or not math.isfinite(value):
        raise Silence
    return value


def counts(value: float | None, decimals: int = 0) -> int:
    return round(measured(measured(value) * 10.0**decimals))


def signed_text(value: float | None, width: int, decimals: int) -> str:
    """A sign, then `width` characters of zero-padded number."""
    text = f"{measured(value):+z0{width + 1}.{decimals}f}"
    if len(text) > width + 1:
        raise Silence  # no source shows a number too long for its field
    return text
