"""Polls simulated devices over a pseudo-terminal under all faults mixed, and counts wrong values marked good.

    python benchmarks/bad_bus.py [--polls 100000] [--virtual-time] [LINE ...]

A sensor changes at every read, and a sample is right only if it is the value measured for that very poll.
A streamed sample is right if the sensor has lately sent that value.
"""

import argparse
import asyncio
import itertools
import sys
from collections import Counter, deque
from contextlib import AsyncExitStack
from pathlib import Path
from typing import NamedTuple

from daq.service.sampling import Sampler
from daq.settings.rig import rig_from
from drivers.driver import bus_for
from drivers.lines import loop_time
from simulators import virtual_time
from simulators.devices import CATALOGUE, SharedLine
from simulators.faults import Faults
from simulators.modbus import AsciiSession, RtuSession, TcpSession
from simulators.ports import serial_port, tcp_port

RATES = {"silence": 0.004, "late": 0.004, "short": 0.004, "corrupt": 0.004, "stray": 0.02, "echo": 0.3}
RATES |= {"garbage": 0.002, "unplug": 0.0001, "stuck": 0.002, "spike": 0.003}
TIMEOUT_MS = 25  # the usual timings, eight times as fast


class Line(NamedTuple):
    protocol: str
    profile: str
    units: int
    inputs: dict[str, str]  # with their units
    settings: dict[str, object]  # of the simulator
    keys: dict[str, object]  # of the instrument
    quirks: tuple[str, ...] = ()  # of every answer
    tolerate: tuple[str, ...] = ()


_KELLER = {"pressure": "bar", "temperature": "°C"}  # two requests whose replies look alike
_NEWEST, _IN_ONE = {"firmware": "5.21"}, {"max_registers": 8, "max_gap": 4}
_SHARES = {"few-registers": 0.5}  # Were every read refused, there would be no value to judge.
_ODD_HEADERS = ("unit-zero", "id-zero", "length", "heartbeat")
_TOLERATED = ("unit_id", "transaction_id", "length", "trailing_bytes")
_WHOLE_STREAM = {"thin": False, "inputs": {"torque": {"scale": 0.001}}}
_FAST_STREAM = {"every": "20 ms", "startup": [{"send": "AOUT50"}]}
LINES = {
    "modbus-rtu": Line("modbus-rtu", "keller-30", 8, _KELLER, {}, {}),
    "modbus-tcp": Line("modbus-tcp", "keller-30", 8, _KELLER, {}, {}),
    "modbus-ascii": Line("modbus-ascii", "keller-30", 8, _KELLER, {}, {}),
    "restamping-gateway": Line("modbus-tcp", "keller-30", 8, _KELLER, {}, {}, ("restamp",)),
    "hanging-up": Line("modbus-tcp", "keller-30", 8, _KELLER, {}, {}, ("hangup",)),
    "odd-headers": Line("modbus-tcp", "keller-30", 1, _KELLER, {}, {}, _ODD_HEADERS, _TOLERATED),
    "swapped-ids": Line("modbus-tcp", "keller-30", 4, _KELLER, {}, {}, ("id-swapped",), ("transaction_id",)),
    "few-registers": Line("modbus-rtu", "keller-30", 8, _KELLER, _NEWEST, _IN_ONE, ("few-registers",)),
    "twins": Line("modbus-rtu", "keller-30", 8, _KELLER, {}, {}, ("twin",)),
    "needs-a-gap": Line("modbus-rtu", "keller-30", 8, _KELLER, {}, {"gap": "35 ms"}, ("gap",)),
    "tenso-m": Line("serial", "tenso-m", 4, {"gross": "kg"}, {"decimals": 3}, {}),
    "dcon": Line(
        "serial", "dcon-4017", 2, {"ch1": "mA"}, {"checksum": True, "range_code": 0x0D}, {"checksum": True}
    ),
    "no-checksum": Line("serial", "mitutoyo", 1, {"position": "mm"}, {}, {"least_every": "0 s"}),
    "binary-stream": Line("serial", "dyn-200-stream", 1, {"torque": "N*m"}, {"decimals": 3}, _WHOLE_STREAM),
    "text-stream": Line("serial", "mark-10-stream", 1, {"value": "N*m"}, {}, _FAST_STREAM),
}

UNGUARDED = ("no-checksum", "text-stream")  # With no checksum, a flipped bit can give another valid number.


class Sensor:
    """Goes up and down by seven counts for each read, so that no flipped bit gives a value near by."""

    def __init__(self, unit: int) -> None:
        self.measured: dict[str, float] = {}
        self.lately: deque[float] = deque(maxlen=200)
        self.asked = False
        self._level, self._reads = unit, Counter[str]()

    def __call__(self, name: str) -> float:
        self._reads[name] += 1
        counts = 7 * abs((self._reads[name] + 70) % 140 - 70)
        self.measured[name] = round(self._level + 10 * (name == "temperature") + counts / 1000, 3)
        self.lately.append(self.measured[name])
        return self.measured[name]


def _rig(line: Line, port: str) -> dict[str, object]:
    addressed = line.units > 1
    guards = {"max_jump": "0.2 {}", "stuck_after": "1500 ms"}  # the sensor changes at every poll, of 1 s
    return {
        "name": "bench",
        "buses": {
            "main": {"protocol": line.protocol, "port": port, "baud": 115200, "timeout": f"{TIMEOUT_MS} ms"}
            | {"tolerate": list(line.tolerate)}
        },
        "instruments": {
            str(unit): {
                "bus": "main",
                "profile": line.profile,
                **({"address": unit} if addressed else {}),
                **line.keys,
            }
            for unit in range(1, line.units + 1)
        },
        "channels": {
            f"{unit} {name}": {"source": f"{unit}.{name}", "unit": shown_in}
            | {key: value.format(shown_in) for key, value in guards.items()}
            for unit in range(1, line.units + 1)
            for name, shown_in in line.inputs.items()
        },
    }


async def run(
    line: Line, polls: int, seed: int = 1, rates: dict[str, float] = RATES
) -> tuple[Counter[str], Counter[str]]:
    """What became of the samples, and which faults were injected."""
    faults = Faults(
        rates | {quirk: _SHARES.get(quirk, 1) for quirk in line.quirks},
        seed,
        late_s=(1.1 * TIMEOUT_MS / 1000, 8 * TIMEOUT_MS / 1000),
        unplugged_s=0.3,
    )
    faults.twin_of = b"\x01"  # The other units must stay right beside it.
    sensors, devices = {unit: Sensor(unit) for unit in range(1, line.units + 1)}, {}
    for unit, sensor in sensors.items():

        def shows(name: str, sensor: Sensor = sensor, distorted=faults.distort(sensor)) -> float | None:  # noqa: B008
            sensor.asked = True
            return distorted(name)

        address = {"address": unit} if line.units > 1 else {}
        devices[unit] = CATALOGUE[line.profile.replace("mark-10-stream", "mark-10")](
            shows, loop_time, **address, **line.settings
        )
    async with AsyncExitStack() as parts:
        if line.protocol == "modbus-tcp":
            faults.rates |= {"echo": 0, "corrupt": 0, "stray": 0, "garbage": 0}  # TCP does not change bytes
            number = await parts.enter_async_context(tcp_port(lambda: TcpSession(devices), faults=faults))
            port = f"127.0.0.1:{number}"
        else:
            modbus = {"modbus-rtu": RtuSession, "modbus-ascii": AsciiSession}.get(line.protocol)
            session = (
                modbus(devices) if modbus else SharedLine(*(each.session() for each in devices.values()))
            )
            port = parts.enter_context(serial_port(session, faults=faults))
        rig = rig_from(_rig(line, port), Path("bench.toml"))
        bus = bus_for(rig.buses["main"].line)
        parts.callback(bus.close)
        samplers = {unit: Sampler(rig, str(unit), bus) for unit in sensors}
        if line.profile.endswith("-stream"):
            faults.rates["stuck"] = 0  # A repeated value could not be told from one that was lately sent.
            return await _listen(samplers[1], sensors[1], polls), faults.injected
        return await _poll(samplers, sensors, polls), faults.injected


async def _poll(samplers: dict[int, Sampler], sensors: dict[int, Sensor], polls: int) -> Counter[str]:
    found = Counter[str]()
    for turn, unit in enumerate(itertools.cycle(samplers)):
        sensor, at_ms = sensors[unit], turn // len(samplers) * 1000
        sensor.measured, sensor.asked = {}, False
        samples = await samplers[unit].sample(lambda at_ms=at_ms: at_ms)
        for sample, _ in samples:
            truth = sensor.measured.get(sample.channel.split()[1])
            if sample.quality == "good":
                found["right" if truth is not None and abs(sample.value - truth) < 1e-4 else "WRONG"] += 1
            elif sensor.asked:
                found["flagged"] += 1
        found["polls"] += sensor.asked  # a unit that is being left alone was not polled
        if found["polls"] >= polls:
            return found
        await asyncio.sleep(0 if sensor.asked else 0.002)
    raise AssertionError


async def _listen(sampler: Sampler, sensor: Sensor, records: int) -> Counter[str]:
    found = Counter[str]()
    while found["polls"] < records:
        for sample, _ in await sampler.sample(lambda: round(loop_time() * 1000)):
            found["polls"] += 1
            if sample.quality != "good":
                found["flagged"] += 1
            else:
                found[
                    "right" if any(abs(sample.value - each) < 1e-4 for each in sensor.lately) else "WRONG"
                ] += 1
        await asyncio.sleep(0.02)
    return found


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("lines", nargs="*", default=["modbus-rtu"], help=", ".join(LINES))
    parser.add_argument("--polls", type=int, default=100_000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument(
        "--virtual-time", action="store_true", help="Skip the waits; every run is then alike."
    )
    arguments, wrong = parser.parse_args(), 0
    runner = virtual_time.run if arguments.virtual_time else asyncio.run
    for name in arguments.lines:
        found, injected = runner(run(LINES[name], arguments.polls, arguments.seed))
        print(
            name,
            {key: found[key] for key in ("polls", "right", "flagged", "WRONG")},
            dict(injected),
            flush=True,
        )
        wrong += found["WRONG"]
    sys.exit(bool(wrong))
