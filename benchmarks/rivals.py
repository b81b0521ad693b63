"""Eight Modbus TCP units of four floats, logged by us and by others. The units' side measures each alike."""

import asyncio
import math
import multiprocessing
import os
import shutil
import signal
import struct
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path
from statistics import median

from servers import DAQ, Mosquitto, Program, cpu_s, eventually, listening, memory_mb

from daq.journal.archive import open_archive
from daq.telemetry.embedded import free_port

UNITS, FLOATS = range(1, 9), range(4)
MODPOLL = "modpoll==1.6.0"
LIBRARIES = "aiomqtt, pydantic, pydantic_settings, pymodbus.framer, serial, sqlite3, structlog, typer"
WARM_UP_S = 2.5
COLUMNS = {
    "rate, Hz": ".3f",
    "p99 off the grid, ms": ".1f",
    "CPU, ms per 1000 readings": ".0f",
    "memory, MB": ".0f",
    "flat out, readings/s": ".0f",
}


class _Units(asyncio.Protocol):
    """As light as it can be, so that it is no contender's limit."""

    def __init__(self, asked):
        self._asked = asked

    def connection_made(self, transport):
        self._transport = transport

    def data_received(self, request):
        now_s, (unit, start, count) = time.monotonic(), struct.unpack_from(">BxHH", request, 6)
        self._asked.append((now_s, (unit, start), count // 2))
        data = struct.pack(f">{count // 2}f", *[math.sin(now_s) + unit] * (count // 2))
        self._transport.write(request[:4] + struct.pack(">HBBB", 3 + len(data), unit, 3, len(data)) + data)


def _serve(port, pipe):
    async def serve():
        loop, asked = asyncio.get_running_loop(), []
        loop.add_reader(pipe, lambda: (pipe.recv(), pipe.send(asked), asked.clear()))
        await (await loop.create_server(lambda: _Units(asked), "127.0.0.1", port)).serve_forever()

    asyncio.run(serve())


class Bench:
    def __init__(self, folder, stack):
        self.folder, self.port, (self._pipe, theirs) = folder, free_port(), multiprocessing.Pipe()
        units = multiprocessing.Process(target=_serve, args=(self.port, theirs))
        units.start()
        stack.callback(units.kill)
        eventually(lambda: listening(self.port))
        self.broker = stack.enter_context(Mosquitto(folder))

    def asked(self):
        """Since the last call: when, for what, and for how many readings."""
        self._pipe.send(None)
        return self._pipe.recv()

    def write(self, name, lines):
        (path := self.folder / name).write_text("\n".join(lines) + "\n")
        return path


def soildaq(bench, period_s):
    lines = [f'name = "bench"\nmqtt.url = "{bench.broker.url}"']
    lines += [f'buses.main = {{ protocol = "modbus-tcp", port = "127.0.0.1:{bench.port}" }}']
    for unit in UNITS:
        lines += [
            f'[instruments.u{unit}]\nbus = "main"\naddress = {unit}\nevery = "{max(period_s * 1000, 1):g} ms"'
        ]
        lines += [f'inputs.f{n} = {{ register = {2 * n}, type = "float32" }}' for n in FLOATS]
        lines += [f'[channels.u{unit}f{n}]\nsource = "u{unit}.f{n}"\nunit = "mm"' for n in FLOATS]
    return *DAQ, "run", bench.write("rig.toml", lines), "--data", bench.folder / f"rig-{period_s}"


def script(bench, period_s, together=1):
    """A message for each reading, as collectd sends."""
    return (
        sys.executable,
        Path(__file__).with_name("bare_script.py"),
        bench.port,
        bench.broker.port,
        period_s,
        together,
    )


def script_by_unit(bench, period_s):
    return script(bench, period_s, together=len(FLOATS))


def collectd(bench, period_s):
    lines = [
        f"Interval {period_s or 0.001}",
        f'BaseDir "{bench.folder}"',
        'Hostname "bench"',
        "LoadPlugin modbus",
        "LoadPlugin mqtt",
    ]
    lines += ["<Plugin modbus>"]
    lines += [
        f'<Data "f{n}">\nRegisterBase {2 * n}\nRegisterType Float\nType gauge\nInstance "f{n}"\n</Data>'
        for n in FLOATS
    ]
    lines += [f'<Host "bench">\nAddress "127.0.0.1"\nPort "{bench.port}"']
    for unit in UNITS:
        lines += [f'<Slave {unit}>\nInstance "u{unit}"', *(f'Collect "f{n}"' for n in FLOATS), "</Slave>"]
    lines += [
        "</Host>\n</Plugin>",
        '<Plugin mqtt>\n<Publish "all">\nHost "127.0.0.1"',
        f"Port {bench.broker.port}\nQoS 1\n</Publish>\n</Plugin>",
    ]
    program = shutil.which("collectd", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
    assert program, "install Debian's collectd-core, libmodbus5 and libmosquitto1"
    return program, "-f", "-C", bench.write("collectd.conf", lines)


def modpoll(bench, period_s):
    """It pins another pymodbus, so it gets an environment of its own. With MQTT 3.1.1 it does not start."""
    if not (home := bench.folder / "modpoll").exists():
        subprocess.run([sys.executable, "-m", "venv", home], check=True)
        subprocess.run([home / "bin/pip", "install", "--quiet", MODPOLL], check=True, capture_output=True)
    lines = []
    for unit in UNITS:
        lines += [
            f"device,u{unit},{unit}",
            "poll,holding_register,0,8,BE_BE",
            *(f"ref,f{n},{2 * n},float32,r" for n in FLOATS),
        ]
    options = f"-d -r {period_s} --interval 0 --tcp 127.0.0.1 --tcp-port {bench.port} --loglevel ERROR"
    broker = f"--mqtt-host 127.0.0.1 --mqtt-port {bench.broker.port} --mqtt-qos 1 --mqtt-version 5.0"
    return home / "bin/modpoll", "-f", bench.write("modpoll.csv", lines), *options.split(), *broker.split()


def _timing(asked, period_s):
    """Each request is set against a grid of exactly the period, so drift counts as error."""
    times, errors_s = {}, []
    for at_s, what, _ in asked:
        times.setdefault(what, []).append(at_s)
    for each in times.values():
        offsets_s = [at_s - index * period_s for index, at_s in enumerate(each)]
        usual_s = median(offsets_s)
        errors_s += [abs(offset_s - usual_s) for offset_s in offsets_s]
    first = next(iter(times.values()))
    return (len(first) - 1) / (first[-1] - first[0]), sorted(errors_s)[int(0.99 * len(errors_s))] * 1000


def _stored(data):
    with open_archive(data) as archive:
        return sum(journal.store.head(journal.id).seq for journal in archive.journals)


def _run(bench, contender, period_s, seconds):
    store = bench.folder / "store"
    with Program(bench.folder / f"{contender.__name__}.log", *contender(bench, period_s)) as program:
        time.sleep(WARM_UP_S)
        assert program.process.poll() is None, program.log.read_text()
        bench.asked()
        before = time.monotonic(), cpu_s(program.process.pid), _stored(store)
        time.sleep(seconds)
        after, asked = (time.monotonic(), cpu_s(program.process.pid), _stored(store)), bench.asked()
        return (
            asked,
            *(end - start for start, end in zip(before, after, strict=True)),
            memory_mb(program.process.pid),
        )


def _round(bench, contender, seconds):
    asked, _, used_s, _, memory = _run(bench, contender, 0.1, seconds)
    hertz, late_ms = _timing(asked, 0.1)
    flat, took_s, _, stored, _ = _run(bench, contender, 0, seconds / 3)
    readings = stored if contender is soildaq else sum(count for *_, count in flat)
    return hertz, late_ms, used_s * 1e6 / sum(count for *_, count in asked), memory, readings / took_s


def compare(folder, seconds, rounds, contenders=(soildaq, script, script_by_unit, collectd, modpoll)):
    """They take turns, since a shared machine's speed drifts. Each figure is the median of the rounds."""
    with ExitStack() as stack:
        bench = Bench(folder, stack)
        collect = (*DAQ, "collect", "--mqtt", bench.broker.url, "--data", folder / "store")
        stack.enter_context(Program(folder / "collector.log", *collect))
        found = [[_round(bench, contender, seconds) for contender in contenders] for _ in range(rounds)]
    for contender, runs in zip(contenders, zip(*found, strict=True), strict=True):
        medians = map(median, zip(*runs, strict=True))
        yield (
            contender.__name__,
            {name: format(value, form) for (name, form), value in zip(COLUMNS.items(), medians, strict=True)},
        )


def start_up(folder, times=7):
    """The medians of several runs."""

    def took_s(*command):
        began_s = time.monotonic()
        subprocess.run(list(map(str, command)), check=False, capture_output=True)
        return time.monotonic() - began_s

    def to_first_poll_s():
        bench.asked()
        began_s = time.monotonic()
        with Program(folder / "start.log", *command) as daemon:
            first_s = eventually(bench.asked)[0][0] - began_s
            status_s.append(took_s(*DAQ, "status", "--data", command[-1]))
            daemon.end(signal.SIGKILL)
        return first_s

    with ExitStack() as stack:
        bench, status_s = Bench(folder, stack), []
        command = soildaq(bench, 0.1)
        found = {
            "importing its libraries, s": median(
                took_s(sys.executable, "-c", f"import {LIBRARIES}") for _ in range(times)
            ),
            "start to first poll, s": median(to_first_poll_s() for _ in range(times)),
        }
        yield (
            "start",
            {key: round(value, 2) for key, value in (found | {"daq status, s": median(status_s)}).items()},
        )
