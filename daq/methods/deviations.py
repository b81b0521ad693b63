"""Departures from the standard, and those of them that any test can have."""

from collections.abc import Iterable, Iterator, Sequence
from statistics import median
from typing import NamedTuple

from daq.core.alarms import Code
from daq.core.events import ChannelsAdopted, Dropped, Outage, Paused
from daq.core.history import History, Step
from daq.core.pace import Pace, off_pace
from daq.core.quantities import format_duration, utc_date

_RANGES_NAMED = 4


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
            by_wall_clock_ms = sum(
                max(record.utc_ms - record.body.since_utc_ms, 0)
                for record in history.outages
                if isinstance(record.body, Outage)
                and record.body.since_utc_ms
                and not record.body.length_known
            )
            text += f" By the wall clock it was {format_duration(by_wall_clock_ms)}." * bool(by_wall_clock_ms)
        yield Deviation("outage", "", text)
    if steps_ms := history.clock_steps_ms:
        steps = ", ".join(f"{'back' if ms < 0 else 'on'} by {format_duration(abs(ms))}" for ms in steps_ms)
        yield Deviation("clock_set", "", f"The wall clock was set {steps}. No duration depends on it.")
    if history.thinned:
        yield Deviation(
            "samples_thinned", "", "For want of room on the disk, fewer samples were kept for a time."
        )
    if history.damaged:
        yield Deviation(
            "journal_damaged", "", "The journal was damaged, and records of this test may be lost."
        )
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


def name_ranges(ranges: Sequence[tuple[float, float]], form: str, unit: str) -> str:
    named = ", ".join(f"{start:{form}}–{end:{form}}" for start, end in ranges[:_RANGES_NAMED])
    return f"{named} {unit}" + (
        f" and {len(ranges) - _RANGES_NAMED} more" if len(ranges) > _RANGES_NAMED else ""
    )


def speed_deviations(
    pace: Pace, track: Sequence[tuple[int, float]], form: str, unit: str, clause: str
) -> Iterator[Deviation]:
    if len(track) > 1 and track[0][0] == track[-1][0]:
        yield Deviation("speed_unknown", clause, f"The readings have no times, so {pace} cannot be checked.")
    stretches = list(off_pace(pace, track))
    for side, word in ((-1, "slow"), (1, "fast")):
        if off := [each for each in stretches if pace.side(each.speed) == side]:
            where = name_ranges([(each.start, each.end) for each in off], form, unit)
            speed = median(each.speed for each in off)
            yield Deviation("speed", clause, f"Too {word} over {where}: {speed:.2g} {pace.unit}, for {pace}.")


def dropped_channels(history: History, clause: str) -> Iterator[Deviation]:
    """Of a test that has no steps."""
    for record in history.actions:
        if isinstance(dropped := record.body, Dropped):
            text = f"The operator dropped {dropped.role}" + (f": {dropped.reason}" if dropped.reason else ".")
            yield Deviation("channel_dropped", clause, text)
    for role in sorted(alarm.role for alarm in history.raised if alarm.code is Code.POSITION_JUMPED):
        yield Deviation("position_jumped", clause, f"{role} jumped, and was not believed for a time.")
