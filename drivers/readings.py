"""What a driver reports."""

from enum import StrEnum
from typing import NamedTuple


class Fault(StrEnum):
    NO_LINK = "no_link"
    NO_ANSWER = "no_answer"
    BAD_REPLY = "bad_reply"
    REFUSED = "refused"
    DEVICE_FAULT = "device_fault"
    OVER_RANGE = "over_range"
    UNDER_RANGE = "under_range"


class RawReading(NamedTuple):
    """A number or a fault, never both. `detail` says what happened and what to try."""

    input: str
    number: float | None
    fault: Fault | None = None
    detail: str = ""
