"""Departures from the standard, and those of them that any test can have."""

from collections.abc import Iterable, Iterator, Sequence
from statistics import median
from typing import Any, NamedTuple

from daq.core.alarms import Code
from daq.core.events import Channel, ChannelsAdopted, Dropped, Outage, Paused
from daq.core.history import History
from daq.core.pace import Pace, off_pace
from daq.core.quantities import format_duration, utc_date
from daq.core.words import tr, tr_later
from daq.methods.wording import format_amount, format_pace, name_ranges


class Deviation(NamedTuple):
    code: str
    clause: str  # empty where the standard has nothing to say
    text: str


_ASSUMPTIONS = {
    "gauge_unit": tr_later(
        "The unit of {name} is taken to be {unit!r}, since its gauge sends none. To tell mm from inches, "
        "give its instrument the decimals that it shows, as in inputs.{key}.places = [3, 3]."
    ),
    "unit_codes": tr_later(
        "{name} is taken to number its units as a QDY30A does, where 3 is MPa; on look-alikes 3 is bar. "
        'Give its instrument the unit on its label, as in inputs.{key}.unit = "bar" '
        "with inputs.{key}.unit_from = false."
    ),
}


def assumed_units(channels: Iterable[Channel]) -> Iterator[Deviation]:
    for channel in channels:
        if text := _ASSUMPTIONS.get(channel.assumes):
            key, unit = channel.source.rpartition(".")[2], channel.decoding.get("unit", channel.unit)
            yield Deviation("unit_assumed", "", tr(text, name=channel.name, key=key, unit=unit))


def record_deviations(history: History) -> Iterator[Deviation]:
    if history.outages:
        yield Deviation("outage", "", " ".join(_of_outages(history)))
    if steps_ms := history.clock_steps_ms:
        steps = ", ".join(map(_clock_step, steps_ms))
        text = tr("The wall clock was set {steps}. No duration depends on it.", steps=steps)
        yield Deviation("clock_set", "", text)
    if history.thinned:
        text = tr("For want of room on the disk, fewer samples were kept for a time.")
        yield Deviation("samples_thinned", "", text)
    if history.damaged:
        text = tr("The journal was damaged, and records of this test may be lost.")
        yield Deviation("journal_damaged", "", text)
    if pauses := sum(isinstance(record.body, Paused) for record in history.actions):
        yield Deviation("paused", "", tr("The operator paused the test {count} time(s).", count=pauses))
    for record in history.actions:
        if isinstance(record.body, ChannelsAdopted):
            text = tr(
                "The wiring or calibration of {roles} was changed during the test.",
                roles=", ".join(record.body.roles),
            )
            yield Deviation("calibration_changed", "", text)
    if history.rederived:
        text = tr("A replay decided otherwise than the record, and the operator accepted the replay.")
        yield Deviation("rederived", "", text)


def _of_outages(history: History) -> Iterator[str]:
    outages = [(record, record.body) for record in history.outages if isinstance(record.body, Outage)]
    known_ms = sum(record.at_ms - outage.since_ms for record, outage in outages)
    yield tr(
        "Logging was interrupted {count} time(s), for {time} in all.",
        count=len(outages),
        time=format_duration(known_ms),
    )
    if unknown := [(record, outage) for record, outage in outages if not outage.length_known]:
        yield tr("The length of {count} cannot be known, and counts as zero.", count=len(unknown))
    if by_wall_clock_ms := sum(
        max(record.utc_ms - outage.since_utc_ms, 0) for record, outage in unknown if outage.since_utc_ms
    ):
        yield tr("By the wall clock it was {time}.", time=format_duration(by_wall_clock_ms))


def _clock_step(step_ms: int) -> str:
    time = format_duration(abs(step_ms))
    return tr("back by {time}", time=time) if step_ms < 0 else tr("on by {time}", time=time)


def expired_calibrations(history: History, valid_months: int) -> Iterator[Deviation]:
    today = utc_date(history.last_utc_ms)
    for role, channel in history.channels.items():
        if (last_day := channel.calibration.expires(valid_months)) and last_day < today:
            text = tr(
                "The calibration of {role} was valid until {last_day}, and the test ran until {today}.",
                role=role,
                last_day=last_day,
                today=today,
            )
            yield Deviation("calibration_expired", "", text)


def speed_deviations(
    pace: Pace, track: Sequence[tuple[int, float]], form: str, unit: str, clause: str
) -> Iterator[Deviation]:
    if len(track) > 1 and track[0][0] == track[-1][0]:
        text = tr("The readings have no times, so {pace} cannot be checked.", pace=format_pace(pace))
        yield Deviation("speed_unknown", clause, text)
    stretches = list(off_pace(pace, track))
    for side, text in (
        (-1, tr_later("Too slow over {ranges}: {speed}, for {pace}.")),
        (1, tr_later("Too fast over {ranges}: {speed}, for {pace}.")),
    ):
        if off := [each for each in stretches if pace.side(each.speed) == side]:
            where = name_ranges([(each.start, each.end) for each in off], form, unit)
            speed = format_amount(median(each.speed for each in off), ".2g", pace.unit)
            yield Deviation("speed", clause, tr(text, ranges=where, speed=speed, pace=format_pace(pace)))


def with_reason(text: str, dropped: Dropped) -> str:
    return f"{text}: {dropped.reason}" if dropped.reason else f"{text}."


def dropped_channels(history: History, clause: str) -> Iterator[Deviation]:
    """Of a test that has no steps."""
    for record in history.actions:
        if isinstance(dropped := record.body, Dropped):
            text = with_reason(tr("The operator dropped {role}", role=dropped.role), dropped)
            yield Deviation("channel_dropped", clause, text)
    for role in sorted(alarm.role for alarm in history.raised if alarm.code is Code.POSITION_JUMPED):
        text = tr("{role} jumped, and was not believed for a time.", role=role)
        yield Deviation("position_jumped", clause, text)


def without_times(
    tables: dict[str, list[dict[str, Any]]], deviations: Sequence[Deviation]
) -> list[Deviation]:
    """For a file with no times, whose rows were only spaced out: it blanks the durations in the tables."""
    for row in (row for table in tables.values() for row in table):
        row.update(dict.fromkeys(row.keys() & {"held_min", "ready_after_min", "out_of_tolerance_min"}))
    text = tr("The readings have no times, so each is taken as the end of a step.")
    timed = ("load_not_held", "readings_missed")
    return [*(each for each in deviations if each.code not in timed), Deviation("no_times", "", text)]
