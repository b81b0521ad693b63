"""What is valid in a rig file, but likely to give trouble."""

import datetime
from collections.abc import Iterator

from daq.core.calibration import VALID_MONTHS
from daq.core.words import tr, tr_later
from daq.methods.deviations import assumed_units
from daq.settings.rig import Rig
from drivers import adapters
from drivers.planning import plan_poll, plan_requests

_WARN_AHEAD = datetime.timedelta(days=14)
_BUSIEST_SHARE = 0.8  # the rest is for the devices to think
_TEXT_BYTES, _BYTES_PER_FIELD = 12, 7  # of an exchange, roughly


def warnings(rig: Rig, today: datetime.date) -> list[str]:
    simulated = tr("simulated = true marks all data as simulated; remove it for real instruments")
    return [
        *[simulated] * rig.simulated,
        *_numbered_ports(rig),
        *_busy_lines(rig),
        *_values_read_in_parts(rig),
        *(each.text for each in assumed_units(map(rig.pinned, rig.channels))),
        *expiring(rig, today),
        *_open_ranges(rig),
    ]


def _numbered_ports(rig: Rig) -> Iterator[str]:
    for name, bus in rig.buses.items():
        if adapters.is_numbered(bus.port):
            yield tr(
                "buses.{name}.port: {port} can pass to another adapter at any boot; write its lasting name "
                'from /dev/serial/by-id or by-path: "{lasting}"',
                name=name,
                port=bus.port,
                lasting=adapters.lasting_name(bus.port),
            )


def _values_read_in_parts(rig: Rig) -> Iterator[str]:
    """A shipped profile already reads together all that its manual allows."""
    for name, device in rig.instruments.items():
        if device.codec != "modbus" or device.is_shipped:
            continue
        inputs = {key: device.inputs[key] for key in rig.channels_of(name)}
        apart = plan_poll(device, inputs.values()).around
        for key, each in inputs.items():
            places = [each, *each.qualifiers]
            start = min(place.register_ or 0 for place in places)
            count = max(place.end for place in places) - start
            can_join = count <= device.max_registers and len({place.table for place in places}) == 1
            if can_join and any(place in apart for place in each.qualifiers):
                yield tr(
                    "instruments.{name}.inputs.{key}: its value is read apart from its decimals, "
                    "sign or status, which may change meanwhile; if the device allows, add "
                    "read_together = {{ register = {start}, count = {count} }}",
                    name=name,
                    key=key,
                    start=start,
                    count=count,
                )


def expiring(rig: Rig, today: datetime.date) -> Iterator[str]:
    by_day: dict[datetime.date, list[str]] = {}
    for name, channel in rig.channels.items():
        last_day = channel.calibration.expires(VALID_MONTHS[rig.apparatus]) if channel.calibration else None
        if last_day and last_day - today <= _WARN_AHEAD:
            by_day.setdefault(last_day, []).append(name)
    for last_day, names in sorted(by_day.items()):
        text = (
            tr_later("The calibration of {names} expired on {day}; run `daq calibrate`")
            if last_day < today
            else tr_later("The calibration of {names} expires on {day}; run `daq calibrate`")
        )
        yield tr(text, names=", ".join(names), day=last_day)


def _open_ranges(rig: Rig) -> Iterator[str]:
    for name, channel in rig.pinned_channels().items():
        calibration = channel.calibration
        if len(calibration.coefficients) > 2 and calibration.raw_range is None:
            yield tr(
                "channels.{name}: a polynomial can turn back into its range; give it a raw_range", name=name
            )
        elif calibration.span is None:
            yield tr("channels.{name}: has no calibrated range, so no value of it is ever flagged", name=name)


def _busy_lines(rig: Rig) -> Iterator[str]:
    for name, bus in rig.buses.items():
        if bus.protocol == "modbus-tcp":
            continue
        exchanges_s = {each: _exchanges_s(rig, each) for each in rig.on_bus(name)}
        share = sum(
            sum(times_s) * 1000 / rig.instruments[each].every_ms for each, times_s in exchanges_s.items()
        )
        if share > _BUSIEST_SHARE:
            yield tr(
                "buses.{name}: the polling asked for needs {share:.0%} of the line at {baud} baud, "
                "so polls will be skipped; raise `baud`, or make `every` longer",
                name=name,
                share=share,
                baud=bus.baud,
            )
        if (
            longest_s := max((max(times_s, default=0) for times_s in exchanges_s.values()), default=0)
        ) > bus.line.timeout_s:
            yield tr(
                "buses.{name}: an exchange takes {longest_ms:.0f} ms on the wire; raise `timeout`",
                name=name,
                longest_ms=longest_s * 1000,
            )


def _exchanges_s(rig: Rig, name: str) -> list[float]:
    """The time on the wire of each exchange in one poll."""
    device = rig.instruments[name]
    line, inputs = rig.buses[device.bus].line, [device.inputs[key] for key in rig.channels_of(name)]
    poll = plan_poll(device, inputs)
    parts = poll.around, poll.with_values, poll.around
    if device.codec == "modbus":
        bytes_per_byte = 2 if line.protocol == "modbus-ascii" else 1
        return [
            bytes_per_byte * request.wire_bytes * line.character_s
            + line.silence_s
            + max(line.silence_s, device.gap_s)
            for places in parts
            for request in plan_requests(places, poll.blocks, device.max_registers, device.max_gap)
        ]
    asked = [
        device.exchanges[key]
        for places in parts
        for key in {each.of for each in places}
        if not device.streams
    ]
    sizes = [
        _TEXT_BYTES + _BYTES_PER_FIELD * (each.columns or (each.answer or "").count("(")) for each in asked
    ]
    return [size * line.character_s + device.gap_s for size in sizes]
