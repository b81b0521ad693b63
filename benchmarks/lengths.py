"""Long tests: the daemon's memory, its journal, a resume, and the commands that read it.

The real daemon writes each journal. Its samples come from a formula, and its clock is simply moved on.
"""

import asyncio
import logging
import math
import multiprocessing
import os
import random
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import structlog
from servers import DAQ, Program, eventually, memory_mb, written_bytes

from daq.core.errors import Failure
from daq.core.samples import Quality, Sample
from daq.service.client import request
from daq.service.clock import SteppedClock
from daq.service.opening import open_daemon
from daq.settings.plan import load_plan
from daq.settings.rig import load_rig

DAY_S = 86_400
# A step a day: log creep of this size meets the limit after about that long.
PLAN = """
method = "plate"
id = "long"
natural_stress = "0.05 MPa"
max_pressure = "2 MPa"
soil = { kind = "loam", liquidity_index = 0.35, void_ratio = 0.7 }
plate = { type = "I", area = "5000 cm2" }
"""
CREEP_MM = 1.15
PEAK = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def _rig_file(folder, channels, every_s):
    names = ["force", "s1", "s2", "s3", "control", *(f"spare{n}" for n in range(channels - 5))]
    lines = [
        'name = "long"\nsimulated = true',
        f'buses.main = {{ protocol = "modbus-rtu", port = "{folder}/none" }}',
    ]
    lines += [
        f'channels.{name} = {{ source = "u.{name}", unit = "{"kN" if name == "force" else "mm"}" }}'
        for name in names
    ]
    lines += [f'[instruments.u]\nbus = "main"\naddress = 1\nevery = "{every_s} s"']
    lines += [
        f'inputs.{name} = {{ register = {2 * n}, type = "int32", scale = 0.001 }}'
        for n, name in enumerate(names)
    ]
    (folder / "rig.toml").write_text("\n".join(lines))
    (folder / "plan.toml").write_text(PLAN)


async def _log(folder, days, every_s):
    """Each sweep is a block, but a thousand share a commit. Returns the memory in MB after each day."""
    rig, plan, clock = load_rig(folder / "rig.toml"), load_plan(folder / "plan.toml"), SteppedClock()
    channels, chance, memory = rig.pinned_channels(), random.Random(1), []
    load_mpa, loaded_s, before_mm, settled_mm = 0.0, 0, 0.0, 0.0
    with open_daemon(rig, folder / "data", clock) as daemon:
        recorder = daemon.recorder
        daemon.roster.start("long", plan.start(channels, rig.name, "rig.toml", simulated=True))
        for now_s in range(every_s, round(days * DAY_S) + 1, every_s):
            clock.step_to(now_s * 1000)
            if load_mpa:
                settled_mm = before_mm + CREEP_MM * math.log1p((now_s - loaded_s) / 600)
            shows = {"force": load_mpa * 500, "s1": settled_mm, "s2": settled_mm, "s3": settled_mm}
            raws = {name: round(shows.get(name, 0) + chance.random() / 200, 3) for name in channels}
            recorder.append_samples([Sample(name, raw, raw, Quality.GOOD) for name, raw in raws.items()])
            while records := recorder.seal():
                recorder.announce(records)
            if len(recorder.saver.unsaved) >= 1000:
                await recorder.saver.save()
                await asyncio.sleep(0)
            if now_s % 30 == 0 and (asked := daemon.roster.tests["long"].history.request):
                load_mpa, loaded_s, before_mm = asked.target_mpa, now_s, settled_mm + 0.5
            if now_s % DAY_S == 0:
                memory.append(memory_mb(os.getpid()))
        await recorder.saver.save()
    return memory


def _write(folder, days, channels, every_s):
    structlog.configure(wrapper_class=structlog.make_filtering_bound_logger(logging.ERROR))
    folder.mkdir()
    _rig_file(folder, channels, every_s)
    return asyncio.run(_log(folder, days, every_s))


def write(folder, days, channels=6, every_s=1):
    with multiprocessing.get_context("spawn").Pool(1) as apart:
        return apart.apply(_write, (folder, days, channels, every_s))


def _timed(*arguments):
    """A small process starts it, since a child's peak memory counts from its parent's."""
    began_s = time.monotonic()
    done = subprocess.run(
        [sys.executable, "-S", "-c", PEAK, *DAQ, *map(str, arguments)], check=True, capture_output=True
    )
    return f"{time.monotonic() - began_s:.1f} s, {int(done.stdout) / 1024:.0f} MB"


def _resumed(folder):
    def status():
        try:
            return request(folder / "data", "status")
        except Failure:
            return None

    began_s = time.monotonic()
    with Program(
        folder / "run.log", *DAQ, "run", folder / "rig.toml", "--data", folder / "data", "--lang", "en"
    ) as daemon:
        eventually(status)
        sampling_s = time.monotonic() - began_s
        eventually(lambda: "test resumed" in daemon.log.read_text(), limit_s=3600)
        found = {
            "sampling after, s": round(sampling_s, 1),
            "deciding after, s": round(time.monotonic() - began_s, 1),
        }
        found |= {
            "daemon, MB": round(memory_mb(daemon.process.pid)),
            "status": _timed("status", "--data", folder / "data"),
        }
        daemon.end(signal.SIGTERM)
    return found


def read(folder):
    data = "--data", folder / "data"
    return {
        "results": _timed("results", "long", *data),
        "report": _timed("report", "long", "-o", folder / "long.pdf", *data),
        "export": _timed("export", "samples", *data),
        "verify": _timed("verify", *data),
    } | _resumed(folder)


def measure(folder, days):
    for length, channels in ((days / 10, 6), (days / 10, 60), (days, 6)):
        write(where := folder / f"{length:g}x{channels}", length, channels)
        size = (where / "data/journal.sqlite").stat().st_size / (length * DAY_S * channels)
        yield f"{length:g} days, {channels} channels", {"bytes a sample": round(size, 1)} | read(where)


def month(folder, days=30):
    memory = write(folder / "month", days, every_s=5)
    yield (
        f"{days} days",
        {f"day {day}, MB": round(memory[day - 1], 1) for day in sorted({1, days // 3, 2 * days // 3, days})},
    )


def card(folder, seconds):
    """A plate rig in real time. The kernel counts what it sends to the disk, in whole pages."""
    data, plan = folder / "card", Path(__file__).parents[1] / "config/examples/plate/plan.toml"
    with Program(folder / "sim.log", *DAQ, "sim", "plate", "--port", 0, "--data", data):
        eventually((data / "sim-rig.toml").exists)
        with Program(folder / "card.log", *DAQ, "run", data / "sim-rig.toml", plan, "--data", data) as daemon:
            time.sleep(5)
            before = written_bytes(daemon.process.pid)
            time.sleep(seconds)
            written = written_bytes(daemon.process.pid) - before
    channels = len(re.findall(r"\[channels\.", (data / "sim-rig.toml").read_text()))
    yield (
        f"plate rig, {channels} channels at 1 Hz",
        {"written, MB a day": round(written / seconds * DAY_S / 1e6)},
    )
