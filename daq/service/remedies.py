"""The changes to a rig file that most often cure a failing instrument, as rigs that can be tried. No I/O."""

import json
from collections.abc import Iterator, Sequence
from typing import NamedTuple, get_args

from daq.core.samples import Quality
from daq.core.words import verbatim
from daq.settings.rig import Rig
from drivers.inputs import Input
from drivers.places import Order, Place, Table
from drivers.planning import plan_poll, plan_requests

UNANSWERED = {Quality.NO_ANSWER, Quality.BAD_REPLY}

_SCRAMBLED = {Quality.OUT_OF_RANGE, Quality.OVER_RANGE, Quality.UNDER_RANGE, Quality.DEVICE_FAULT}
_GAPS_MS = (50, 250, 500)
_REGISTER_LIMITS = (32, 16, 8, 4, 2, 1)
_OTHER_TABLE: dict[Table, Table] = {
    "holding": "input",
    "input": "holding",
    "coil": "discrete",
    "discrete": "coil",
}


class Remedy(NamedTuple):
    table: str  # of the rig file
    keys: list[str]  # as they would be typed there
    rig: Rig


def likely(
    rig: Rig, name: str, qualities: set[Quality], odd_numbers: bool, departures: Sequence[str]
) -> Iterator[list[Remedy]]:
    """In groups, the likeliest first. Only the user can tell which of one group is right."""
    device, trials = rig.instruments[name], _Trials(rig, name)
    unanswered = bool(qualities & UNANSWERED)
    if departures and ("unit_id" not in departures or len(rig.on_bus(device.bus)) == 1):
        yield [trials.of_bus({"tolerate": tuple(departures)}, tolerate=list(departures))]
    if unanswered:  # This is first, since a slow device's late replies would spoil the other trials.
        timeout_ms = round(rig.line_of(device.bus).latest_reply_s * 1000)
        yield [trials.of_bus({"timeout_ms": timeout_ms}, timeout=verbatim(f"{timeout_ms} ms"))]
    if unanswered or Quality.REFUSED in qualities:
        gaps_ms = [each for each in _GAPS_MS if each > device.gap_s * 1000]
        yield from ([trials.of_device(gap_ms=each)] for each in gaps_ms)
        if device.codec == "modbus":
            limits = trials.register_limits()
            yield from ([trials.of_device(max_registers=each)] for each in limits)
            yield from ([trials.of_device(limits[-1], each)] for each in gaps_ms[-1:] if limits)
            # A shipped profile has its tables and its word order from a manual.
            yield from ([each] for each in trials.other_tables() if not device.is_shipped)
    if unanswered and device.codec == "modbus":
        yield from ([each] for each in trials.other_protocols())
    if (odd_numbers or qualities & _SCRAMBLED) and not device.is_shipped:
        yield trials.other_orders()


def _typed(**keys: object) -> list[str]:
    return [f"{key} = {json.dumps(value)}" for key, value in keys.items()]


def _within(table: str, key: str) -> str:
    """TOML lets no dotted key add to a table that is written in braces, as inputs usually are."""
    return f"{table} = {{ …, {key} }}"


class _Trials:
    def __init__(self, rig: Rig, name: str) -> None:
        self._rig, self._name, self._device = rig, name, rig.instruments[name]
        self._inputs = {key: self._device.inputs[key] for key in rig.channels_of(name)}

    def of_bus(self, fields: dict[str, object], **typed: object) -> Remedy:
        rig, bus = self._rig, self._device.bus
        buses = rig.buses | {bus: rig.buses[bus].model_copy(update=fields)}
        return Remedy(f"buses.{bus}", _typed(**typed), rig.model_copy(update={"buses": buses}))

    def _with(self, fields: dict[str, object], keys: list[str]) -> Remedy:
        instruments = self._rig.instruments | {self._name: self._device.model_copy(update=fields)}
        return Remedy(
            f"instruments.{self._name}", keys, self._rig.model_copy(update={"instruments": instruments})
        )

    def of_device(self, max_registers: int = 0, gap_ms: int = 0) -> Remedy:
        fields: dict[str, object] = {"max_registers": max_registers} if max_registers else {}
        keys = _typed(**fields)
        if gap_ms:
            fields, keys = fields | {"gap_s": gap_ms / 1000}, keys + _typed(gap=verbatim(f"{gap_ms} ms"))
        return self._with(fields, keys)

    def register_limits(self) -> list[int]:
        """Those that would shorten its longest request, the largest first."""
        poll = plan_poll(self._device, self._inputs.values())

        def longest(most: int) -> int:
            places = [*poll.with_values, *poll.around]
            return max(each.size for each in plan_requests(places, poll.blocks, most, self._device.max_gap))

        return [
            most for most in _REGISTER_LIMITS if longest(most) <= most < longest(self._device.max_registers)
        ]

    def _with_inputs(self, inputs: dict[str, Input], keys: list[str]) -> Remedy:
        return self._with({"inputs": self._device.inputs | inputs}, keys)

    def other_tables(self) -> Iterator[Remedy]:
        moved = {key: _in_other_table(each, with_value=True) for key, each in self._inputs.items()}
        yield self._with_inputs(
            moved, [_within(f"inputs.{key}", *_typed(table=each.table)) for key, each in moved.items()]
        )
        qualified = {key: each for key, each in self._inputs.items() if _qualifier_keys(each)}
        keys = [
            _within(f"inputs.{key}", _within(qualifier, *_typed(table=_OTHER_TABLE[each.table])))
            for key, each in qualified.items()
            for qualifier in _qualifier_keys(each)
        ]
        if keys:
            moved = {key: _in_other_table(each, with_value=False) for key, each in qualified.items()}
            yield self._with_inputs(moved, keys)

    def other_orders(self) -> list[Remedy]:
        wide = {
            key: each for key, each in self._inputs.items() if each.register_ is not None and each.size > 2
        }
        return [
            self._with_inputs(
                {key: each.model_copy(update={"order": order}) for key, each in wide.items()},
                [_within(f"inputs.{key}", *_typed(order=order)) for key in wide],
            )
            for order in get_args(Order)
            if any(each.order != order for each in wide.values())
        ]

    def other_protocols(self) -> Iterator[Remedy]:
        bus = self._rig.buses[self._device.bus]
        host = "{}:{}".format(*bus.line.host_and_port)
        serial_port = bus.port if bus.protocol != "modbus-tcp" else f"socket://{host}"
        ports = {"modbus-rtu": serial_port, "modbus-ascii": serial_port}
        for protocol, port in (ports if bus.line.is_local else ports | {"modbus-tcp": host}).items():
            if protocol != bus.protocol:
                keys = {"protocol": protocol} | ({} if port == bus.port else {"port": port})
                yield self.of_bus({**keys, "tolerate": ()}, **keys)


def _qualifier_keys(source: Input) -> list[str]:
    """Of the qualifiers that are in other registers of the input's own table."""
    named = {key: [getattr(source, key)] for key in ("decimals", "negative_if", "unit_from")}
    return [
        key
        for key, places in (named | {"faults": list(source.faults)}).items()
        if any(each and each.table == source.table and each.register_ != source.register_ for each in places)
    ]


def _in_other_table(source: Input, *, with_value: bool) -> Input:
    def moved(place: Place | None) -> Place | None:
        if place and place.table == source.table and (with_value or place.register_ != source.register_):
            return place.model_copy(update={"table": _OTHER_TABLE[place.table]})
        return place

    helpers = {
        key: moved(getattr(source, key)) for key in ("decimals", "negative_if", "unit_from", "counter")
    }
    table = _OTHER_TABLE[source.table] if with_value else source.table
    return source.model_copy(update={**helpers, "faults": tuple(map(moved, source.faults)), "table": table})
