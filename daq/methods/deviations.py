"""Departures from the standard, and those of them that any test can have."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from daq.core.events import ChannelsAdopted, Outage, Paused
from daq.core.history import History, Step
from daq.core.quantities import format_duration, utc_date


class Deviation(NamedTuple):
    code: str
    clause: str  # empty where the standard has nothing to say
    text: str


def name_steps(steps: Iterable[Step]) -> str:
    numbers = [str(step.number) for step in steps]
    return f"step{'s' if len(numbers) > 1 else ''} {', '.join(numbers)}"


def record_deviations(history: History) -> Iterator[Deviation]:
    if history.outages:
        outages = [
            (record.at_ms, record.body) for record in history.outages if isinstance(record.body, Outage)
        ]
        known_ms = sum(at_ms - outage.since_ms for at_ms, outage in outages)
        text = f"Logging was interrupted {len(outages)} time(s), for {format_duration(known_ms)} in all."
        if unknown := sum(not outage.length_known for _, outage in outages):
            text += f" The length of {unknown} cannot be known, and counts as zero."
        yield Deviation("outage", "", text)
    if pauses := sum(isinstance(record.body, Paused) for record in history.actions):
        yield Deviation("paused", "", f"The operator paused the test {pauses} time(s).")
    for record in history.actions:
        if isinstance(record.body, ChannelsAdopted):
            text = f"The wiring or calibration of {', '.join(record.body.roles)} was changed during the test."
            yield Deviation("calibration_changed", "", text)
    if history.rederived:
        yield Deviation(
            "rederived",
            "",
            "A replay decided otherwise than the record, and the operator accepted the replay.",
        )


def expired_calibrations(history: History, valid_months: int) -> Iterator[Deviation]:
    today = utc_date(history.last_utc_ms)
    for role, channel in history.channels.items():
        if (last_day := channel.calibration.expires(valid_months)) and last_day < today:
            text = f"The calibration of {role} was valid until {last_day}, and the test ran until {today}."
            yield Deviation("calibration_expired", "", text)
