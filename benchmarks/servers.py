"""Real servers on loopback, for the benchmarks and the tests. Each can be killed and started again."""

import asyncio
import itertools
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path

from daq.telemetry.embedded import free_port

DAQ = (sys.executable, "-m", "daq")
HUNG_S = 120  # longer than anything takes on a busy machine, so a limit of this length only ends a hang


def eventually(condition, limit_s=HUNG_S):
    """Wait for another process."""
    deadline = time.monotonic() + limit_s
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return found


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def _field(pid, file, name):
    return next(
        int(line.split()[1])
        for line in Path(f"/proc/{pid}/{file}").read_text().splitlines()
        if line.startswith(name)
    )


def memory_mb(pid):
    return _field(pid, "status", "VmRSS:") / 1024


def written_bytes(pid):
    return _field(pid, "io", "write_bytes:")


def cpu_s(pid):
    return (
        sum(int(file.read_text().split()[0]) for file in Path(f"/proc/{pid}/task").glob("*/schedstat")) / 1e9
    )


class Program:
    def __init__(self, log, *command, **options):
        self.log, self.process = log, None
        self._command, self._options = list(map(str, command)), options

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.end()

    def start(self):
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(
                self._command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, **self._options
            )

    def end(self, how=signal.SIGKILL):
        self.process.send_signal(how)
        return self.process.wait()


class Mosquitto(Program):
    """`settings` follow its listener."""

    def __init__(self, folder, settings="allow_anonymous true\nset_tcp_nodelay true"):
        self.port = free_port()
        self.url, file = f"mqtt://127.0.0.1:{self.port}", folder / "mosquitto.conf"
        stay = "user root\n" * (os.geteuid() == 0)  # or it could not read the folder
        file.write_text(f"{stay}listener {self.port} 127.0.0.1\n{settings}\n")
        program = shutil.which("mosquitto", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
        super().__init__(folder / "mosquitto.log", program, "-c", file)

    def start(self):
        super().start()
        eventually(lambda: listening(self.port) or self.process.poll() is not None)
        assert self.process.poll() is None, self.log.read_text()


def postgres_programs():
    """The folder of them. Debian keeps it off the path."""
    found = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    return found and Path(found).resolve().parent


class Postgres(Program):
    def __init__(self):
        self.port, self._names = free_port(), itertools.count(1)
        self._folder, programs = Path(tempfile.mkdtemp(prefix="soildaq-postgres-")), postgres_programs()
        options = {"cwd": self._folder}
        if os.geteuid() == 0:  # it will not run as root
            shutil.chown(self._folder, "nobody")
            options["user"] = "nobody"
        data = self._folder / "data"
        setup = [
            programs / "initdb",
            "-D",
            data,
            "-U",
            "daq",
            "-A",
            "trust",
            "-E",
            "UTF8",
            "--no-sync",
            "--locale=C",
        ]
        subprocess.run(setup, check=True, stdout=subprocess.DEVNULL, **options)
        super().__init__(
            self._folder / "log",
            *(programs / "postgres", "-D", data, "-h", "127.0.0.1", "-p", self.port, "-k", ""),
            **options,
        )

    def __exit__(self, *_):
        self.end()
        shutil.rmtree(self._folder)

    def url(self, database):
        return f"postgresql://daq@127.0.0.1:{self.port}/{database}"

    def start(self):
        super().start()
        ready = [postgres_programs() / "pg_isready", "-q", "-d", self.url("postgres")]
        eventually(lambda: subprocess.run(ready, check=False).returncode == 0)

    def end(self, how=signal.SIGQUIT):
        """SIGQUIT is its crash: nothing is written out, and it recovers from its log."""
        return super().end(how)

    def new_database(self):
        name = f"store{next(self._names)}"
        sql(self.url("postgres"), f"CREATE DATABASE {name}")
        return self.url(name)


def sql(url, statement, *parameters):
    import psycopg

    with psycopg.connect(url, autocommit=True) as connection:
        cursor = connection.execute(statement, parameters or None)
        return cursor.fetchall() if cursor.description else None


class Link:
    """A TCP relay to a port on loopback, which can be cut."""

    def __init__(self, to_port):
        self.port, self._to_port = free_port(), to_port
        self.url = f"mqtt://127.0.0.1:{self.port}"
        self._loop, self._era, self._writers = asyncio.new_event_loop(), 0, []
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)

    def __enter__(self):
        self._thread.start()
        serving = asyncio.start_server(self._relay, "127.0.0.1", self.port)
        self._server = asyncio.run_coroutine_threadsafe(serving, self._loop).result()
        return self

    def __exit__(self, *_):
        async def close():
            self._server.close()
            self._reset()
            await asyncio.gather(*asyncio.all_tasks() - {asyncio.current_task()}, return_exceptions=True)

        asyncio.run_coroutine_threadsafe(close(), self._loop).result()
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    def cut(self):
        """Both ends are told."""
        self._loop.call_soon_threadsafe(self._reset)

    def go_silent(self):
        """The connections that are open swallow everything from now on, and neither end is told."""
        self._era += 1

    def _reset(self):
        while self._writers:
            self._writers.pop().transport.abort()

    async def _relay(self, reader, writer):
        self._writers.append(writer)
        try:
            far_reader, far_writer = await asyncio.open_connection("127.0.0.1", self._to_port)
        except OSError:
            writer.close()
            return
        self._writers.append(far_writer)
        await asyncio.gather(
            self._carry(reader, far_writer, self._era), self._carry(far_reader, writer, self._era)
        )

    async def _carry(self, reader, writer, era):
        with suppress(OSError):
            while data := await reader.read(65536):
                if era == self._era:
                    writer.write(data)
                    await writer.drain()
        if era == self._era:
            writer.close()
