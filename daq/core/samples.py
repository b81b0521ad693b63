"""One value of one channel, and how far it can be trusted."""

from enum import StrEnum
from typing import NamedTuple


class Quality(StrEnum):
    """The journal stores a quality by its position here: add to the end, and never reorder."""

    GOOD = "good"
    OUT_OF_RANGE = "out_of_range"  # outside the calibrated range
    NO_LINK = "no_link"  # the port or connection is not open
    NO_ANSWER = "no_answer"
    BAD_REPLY = "bad_reply"  # an answer, but not to what was asked
    REFUSED = "refused"  # a Modbus exception
    DEVICE_FAULT = "device_fault"  # the device says that it has no value
    OVER_RANGE = "over_range"
    UNDER_RANGE = "under_range"
    MISSING = "missing"  # an empty cell or a void of an imported file
    STALE = "stale"  # the last sample is too old to stand for the present
    NOT_READY = "not_ready"
    UNSTABLE = "unstable"
    WRONG_SETTING = "wrong_setting"  # the device is set to another mode or unit than the rig file expects
    SPIKE = "spike"
    STUCK = "stuck"


class Sample(NamedTuple):
    channel: str
    raw: float | None
    value: float | None
    quality: Quality
