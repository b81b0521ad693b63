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
    NOT_READY = "not_ready"
    UNSTABLE = "unstable"
    WRONG_SETTING = "wrong_setting"
    STALE = "stale"


NOT_THE_ANSWER = (Fault.NO_ANSWER, Fault.NO_LINK, Fault.BAD_REPLY)  # The answer may then be still to come.


class Trouble(Exception):
    """Why there is no number. The detail says what happened and what to try."""

    def __init__(self, fault: Fault, detail: str) -> None:
        super().__init__(detail)
        self.fault, self.detail = fault, detail

    def again(self) -> "Trouble":
        """A copy to raise, so that one trouble shared by many inputs gathers no tracebacks."""
        return Trouble(self.fault, self.detail)


class RawReading(NamedTuple):
    """A number or a fault, never both. `unit` is set where the device has named it."""

    input: str
    number: float | None
    fault: Fault | None = None
    detail: str = ""
    unit: str | None = None
