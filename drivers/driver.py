"""One device on a bus: started, checked, read and switched, all as its profile says."""

import asyncio
from collections.abc import Collection, Sequence
from contextlib import suppress

from drivers.inputs import InputReader
from drivers.lines import Bus, Line, Now, loop_time
from drivers.modbus import ModbusBus
from drivers.places import Condition, Place, Replies
from drivers.planning import plan_poll
from drivers.profile import Action, Device
from drivers.readings import Fault, RawReading, Trouble
from drivers.serial_bus import SerialBus
from drivers.words import tr

_CHECK_EVERY_S = 60.0
_SILENCES = (Fault.NO_ANSWER, Fault.NO_LINK)
_OPTIONAL_TRIES = 3  # before silence is taken to mean that this model lacks the request
_ON, _OFF = 0xFF00, 0


def bus_for(line: Line, now_s: Now = loop_time) -> Bus:
    return SerialBus(line, now_s) if line.protocol == "serial" else ModbusBus(line, now_s)


class Driver:
    def __init__(
        self,
        bus: Bus,
        device: Device,
        inputs: Collection[str],
        period_s: float = 1.0,
        now_s: Now = loop_time,
    ) -> None:
        self.device = device
        self.settings: dict[str, float | str] = {}  # as its checks last read them
        self._bus, self._now_s, self._period_s = bus, now_s, period_s
        specs = {name: device.inputs[name] for name in inputs}
        self._readers = [InputReader(name, spec, 2 * device.updates_every_s) for name, spec in specs.items()]
        poll = plan_poll(device, specs.values())
        self._read_values = bus.plan(device, poll.with_values, poll.blocks, period_s)
        self._read_around = bus.plan(device, poll.around, poll.blocks, period_s) if poll.around else None
        self._own_unit_places = [spec.own_unit for spec in specs.values() if spec.own_unit]
        self._own_units: Replies | None = None
        self._started_in: int | None = None  # which opening of the line
        self._check_due_s = self._heard_at_s = self._reported_at_s = -float("inf")

    async def poll(self) -> list[RawReading]:
        """A reading of each input. Of a stream: those of every record since the last call, perhaps none."""
        try:
            await self._make_ready()
            readings = await self._read()
        except Trouble as trouble:
            return self._failed(trouble)
        if any(reading.fault in _SILENCES for reading in readings):
            self._started_in = None  # it may have lost its power, and its settings with it
        return readings

    async def _read(self) -> list[RawReading]:
        if self._read_around is None:
            batch = await self._read_values()
            if self.device.streams:
                self._watch_stream(heard=bool(batch))
            return [reader.read(replies, self._now_s()) for replies in batch for reader in self._readers]
        (before,) = await self._read_around()
        (values,) = await self._read_values()
        (after,) = await self._read_around()
        replies = before.overlaid(values)
        if self._own_unit_places and not any(isinstance(each, Trouble) for each in after.records.values()):
            replies = replies.overlaid(await self._read_own_units())
        return [reader.read_between(before, replies, after, self._now_s()) for reader in self._readers]

    async def _read_own_units(self) -> Replies:
        """Nothing from a model that has none. They are settings, so they are asked for only at the start."""
        if self._own_units is None:
            found = Replies()
            for place in self._own_unit_places:
                for _ in range(_OPTIONAL_TRIES):
                    record = (await self._ask([place])).records[place.of]
                    if not isinstance(record, Trouble) or record.fault is not Fault.NO_ANSWER:
                        break
                if not isinstance(record, Trouble):
                    found.records[place.of] = record
                elif found.records or record.fault not in (Fault.NO_ANSWER, Fault.REFUSED):
                    raise record.again()
                else:
                    break
            self._own_units = found
        return self._own_units

    def _watch_stream(self, heard: bool) -> None:
        if heard:
            self._heard_at_s = self._now_s()
        elif self._now_s() - self._heard_at_s > 2 * self._period_s + 0.5:
            self._started_in = None
            raise Trouble(
                Fault.NO_ANSWER, tr("it sends nothing; check its cable, line settings and output mode")
            )

    def _failed(self, trouble: Trouble) -> list[RawReading]:
        if self.device.streams:  # it is looked at far more often than it should speak
            if self._now_s() - self._reported_at_s < self._period_s:
                return []
            self._reported_at_s = self._now_s()
        return [reader.failed(trouble) for reader in self._readers]

    async def _make_ready(self) -> None:
        await self._bus.open()
        if self._started_in != self._bus.openings:
            for action in self.device.startup:
                await self._perform(action)
            self._started_in, self._heard_at_s = self._bus.openings, self._now_s()
            self._check_due_s, self._own_units = -float("inf"), None
        if self._now_s() >= self._check_due_s:
            await self._check()
            self._check_due_s = self._now_s() + _CHECK_EVERY_S

    async def _check(self) -> None:
        checks = {name: check for name, check in self.device.checks.items() if check.is_binding}
        replies = await self._ask(list(checks.values())) if checks else Replies()
        for name, check in checks.items():
            self.settings[name] = check.read(replies)
            if not check.holds(replies):
                remedy = tr(check.means) or tr("correct it")
                problem = tr(
                    "its {name} is {value}; {remedy}", name=name, value=self.settings[name], remedy=remedy
                )
                raise Trouble(Fault.WRONG_SETTING, problem)

    async def read_shown_settings(self) -> None:
        """Those that are only shown. Old firmware may lack them, so a poll never depends on them."""
        for name, check in self.device.checks.items():
            if not check.is_binding:
                with suppress(Trouble):
                    self.settings[name] = check.read(await self._ask([check]))

    async def _ask(self, places: Sequence[Place]) -> Replies:
        (replies,) = await self._bus.plan(self.device, places)()
        return replies

    async def _perform(self, action: Action, *, watch: bool = False) -> None:
        await self._bus.perform(self.device, action, watch=watch)
        await asyncio.sleep(action.pause_s)
        if action.read_back and not action.read_back.holds(await self._ask([action.read_back])):
            raise Trouble(Fault.DEVICE_FAULT, tr("it answered, but did not do it; check its mode"))

    async def act(self, name: str) -> None:
        """Send one of the profile's named actions. Raises `Trouble`."""
        await self._make_ready()
        await self._perform(self.device.actions[name], watch=True)

    async def switch(self, name: str, on: bool, for_s: float) -> None:
        """If it can, the device ends `on` after `for_s`. An answer proves nothing, so we read back."""
        output = self.device.outputs[name]
        coil, value = output.coil, _ON if on else _OFF
        if on and output.timed_coil is not None:
            coil, value = output.timed_coil, min(max(round(for_s / output.tick_s), 1), 0x7FFF)
        state = Condition.model_validate({"register": output.coil, "table": "coil", "is": int(on)})
        await self._make_ready()
        await self._perform(
            Action.model_validate({"function": 5, "register": coil, "values": [value], "read_back": state})
        )

    async def stop(self) -> None:
        """Leave the device as it was found. Raises `Trouble`."""
        if self._bus.openings:
            for action in self.device.shutdown:
                await self._perform(action)
