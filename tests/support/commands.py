"""Running `daq` as a user does."""

import json
import subprocess
import sys
from typing import NamedTuple

from servers import eventually

from daq.cli.main import main
from support.patience import PATIENT, daq_with


class Done(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


def run_here(capfd, monkeypatch, *arguments):
    capfd.readouterr()
    monkeypatch.setattr(sys, "argv", ["daq", *map(str, arguments)])
    status = 0
    try:
        main()
    except SystemExit as end:
        status = end.code
    return Done(status, *capfd.readouterr())


class Processes:
    def __init__(self, folder):
        self._folder, self._started = folder, []

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self._started:
            process.kill()
            process.wait()

    def program(self, *command):
        out, err = (self._folder / f"process-{len(self._started)}.{name}" for name in ("out", "err"))
        with out.open("wb") as stdout, err.open("wb") as stderr:
            process = subprocess.Popen(
                list(map(str, command)),
                stdin=subprocess.DEVNULL,
                stdout=stdout,
                stderr=stderr,
                cwd=self._folder,
            )
        process.out, process.err = out, err
        self._started.append(process)
        return process

    def daq(self, *arguments):
        return self.program(sys.executable, "-m", "daq", *arguments)

    def patient_daq(self, *arguments):
        """For a daemon or a demo that must deliver its last records, however long that takes."""
        return self.program(*daq_with(PATIENT), *arguments)

    def sim(self, data, *arguments):
        """A simulator on free ports, and where they are."""
        process = self.daq("sim", "plate", "--port", 0, "--data", data, "--json", *arguments)
        eventually(lambda: process.out.read_text().endswith("}\n"))
        return process, json.loads(process.out.read_text())
