"""How much of their rate seven units keep when the eighth is dead, at the default timeout.

python benchmarks/dead_unit.py [--seconds 30]
"""

import argparse
import asyncio
import logging
import time
from contextlib import AsyncExitStack, suppress
from pathlib import Path
from types import SimpleNamespace

import structlog

from daq.service.acquisition import Poller
from daq.service.clock import SystemClock
from daq.service.signals import Signals
from daq.settings.rig import rig_from
from daq.tasks import race
from simulators.devices import CATALOGUE
from simulators.modbus import RtuSession, TcpSession
from simulators.ports import serial_port, tcp_port

DEAD = 4
GATEWAY_TIMEOUT_S = 0.3  # longer than ours, which is the worse case
LOADS = {"1 s": 9600, "100 ms": 115200, "1 ms": 115200}  # the default period, 10 Hz, and flat out


async def _gateway(devices, reader, writer):
    """Like a real one, it does nothing else while it waits for a silent unit, and then says so."""
    session = TcpSession(devices)
    with suppress(asyncio.IncompleteReadError, ConnectionError, asyncio.CancelledError):
        while request := await reader.readexactly(12):
            answer = session.hear(request)
            await asyncio.sleep(0.004 if answer else GATEWAY_TIMEOUT_S)
            writer.write(answer or request[:4] + bytes([0, 3, request[6], request[7] | 0x80, 11]))


async def good_samples(link: str, every: str, dead: bool, seconds: float) -> int:
    units, baud = range(1, 9), LOADS[every]
    devices = {
        n: CATALOGUE["keller-30"](lambda _: 1.0, time.monotonic, address=n)
        for n in units
        if n != DEAD or not dead
    }
    async with AsyncExitStack() as parts:
        if link == "gateway":
            server = await asyncio.start_server(lambda *streams: _gateway(devices, *streams), "127.0.0.1", 0)
            parts.callback(server.close)
            bus = {"protocol": "modbus-tcp", "port": f"127.0.0.1:{server.sockets[0].getsockname()[1]}"}
        elif link == "serial server":
            port = await parts.enter_async_context(tcp_port(lambda: RtuSession(devices), baud=baud))
            bus = {"protocol": "modbus-rtu", "port": f"socket://127.0.0.1:{port}"}
        else:
            bus = {
                "protocol": "modbus-rtu",
                "port": parts.enter_context(serial_port(RtuSession(devices), baud=baud)),
            }
        document = {
            "name": "bench",
            "buses": {"main": bus | {"baud": baud}},
            "instruments": {
                str(n): {"bus": "main", "profile": "keller-30", "address": n, "every": every} for n in units
            },
            "channels": {str(n): {"source": f"{n}.pressure", "unit": "bar"} for n in units},
        }
        rig, samples = rig_from(document, Path("bench.toml")), []
        poller = Poller(
            rig, "main", SystemClock(), SimpleNamespace(append_samples=samples.extend), Signals(rig, list)
        )
        await race(poller.run(), asyncio.sleep(seconds - 0.05))
    return sum(sample.quality == "good" and sample.channel != str(DEAD) for sample in samples)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seconds", type=float, default=30)
    seconds = parser.parse_args().seconds
    structlog.configure(wrapper_class=structlog.make_filtering_bound_logger(logging.ERROR))
    for link in ("serial port", "serial server", "gateway"):
        for every in LOADS:
            alive, one_dead = (
                asyncio.run(good_samples(link, every, dead, seconds)) for dead in (False, True)
            )
            print(f"{link}, every {every}: {one_dead} of {alive} samples, {one_dead / alive:.1%}", flush=True)
