"""How much of a serial line is used: two-register reads at 9600 8N1, on a simulated wire."""

import asyncio
import signal

from servers import DAQ, Program

from daq.core.samples import Sample
from daq.journal.archive import open_archive
from simulators.modbus import RtuSession, words
from simulators.ports import serial_port

BAUD = 9600
LIMIT_PER_S = BAUD / 10 / (8 + 9 + 2 * 3.5)  # a request, its reply, and the silence after each


def measure(folder, seconds):
    async def run():
        with serial_port(RtuSession({1: lambda: words(0, "f", 1.5)}), baud=BAUD) as port:
            (rig := folder / "line.toml").write_text(
                f'name = "line"\nbuses.main = {{ protocol = "modbus-rtu", port = "{port}", baud = {BAUD} }}\n'
                'channels.a = { source = "u.a", unit = "mm" }\n'
                '[instruments.u]\nbus = "main"\naddress = 1\nevery = "1 ms"\n'
                'inputs.a = { register = 0, type = "float32" }'
            )
            with Program(folder / "line.log", *DAQ, "run", rig, "--data", folder / "line") as daemon:
                await asyncio.sleep(seconds)
                await asyncio.to_thread(daemon.end, signal.SIGTERM)

    asyncio.run(run())
    with open_archive(folder / "line") as archive:
        times_ms = [
            r.at_ms
            for r in archive.journals[0].records()
            if isinstance(r.body, Sample) and r.body.quality == "good"
        ]
    per_s = (len(times_ms) - 1) * 1000 / (times_ms[-1] - times_ms[0])
    yield "RTU", {"reads/s": round(per_s, 1), "of the line's limit": f"{per_s / LIMIT_PER_S:.0%}"}
