"""The console and the demo end when they are told to, whatever has become of their terminal."""

import os
import signal
import subprocess
import termios
from contextlib import suppress

from servers import eventually
from support.patience import PATIENT, daq_with

LEAVES_FULL_SCREEN = b"\x1b[?1049l"


class Terminal:
    """A command on a pseudo-terminal. With `stop_s` of 0 no deadline ends it, so it must end by itself."""

    def __init__(self, folder, *arguments, stop_s=0):
        self._ours, self.theirs = os.openpty()
        os.set_blocking(self._ours, False)
        self._shown = b""
        self.process = subprocess.Popen(
            [*daq_with(PATIENT | {"daq.cli.process._LONGEST_STOP_S": stop_s}), *arguments],
            **dict.fromkeys(("stdin", "stdout", "stderr"), self.theirs),
            cwd=folder,
            env=os.environ | {"TMPDIR": str(folder), "TERM": "xterm"},
            start_new_session=True,
        )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        os.close(self.theirs)
        self.close()

    def shown(self):
        with suppress(BlockingIOError):
            while self._ours:
                self._shown += os.read(self._ours, 65536)
        return self._shown

    def close(self):
        if self._ours:
            os.close(self._ours)
            self._ours = None

    def exit_status(self):
        eventually(lambda: self.shown() and self.process.poll() is not None)
        return self.process.returncode


def test_a_demo_whose_terminal_is_closed_ends_and_clears_up(tmp_path):
    with Terminal(tmp_path, "demo", "--speed", "5") as demo:
        eventually(lambda: b"SIMULATED" in demo.shown())
        demo.close()
        demo.process.send_signal(signal.SIGHUP)
        assert demo.exit_status() == 0
    assert [path.name for path in tmp_path.iterdir()] == ["soildaq-demo-plate.pdf"]


def test_a_console_whose_terminal_is_closed_ends_even_with_no_signal(tmp_path):
    with Terminal(tmp_path, "console") as console:
        eventually(lambda: b"NO CONTACT" in console.shown())
        console.close()
        assert console.exit_status() == 0


def test_a_console_that_is_told_to_end_gives_the_terminal_back(tmp_path):
    with Terminal(tmp_path, "console") as console:
        eventually(lambda: b"NO CONTACT" in console.shown())
        console.process.terminate()
        assert (console.exit_status(), LEAVES_FULL_SCREEN in console.shown()) == (0, True)
        assert termios.tcgetattr(console.theirs)[3] & termios.ECHO


def test_a_terminal_that_has_stopped_reading_cannot_keep_a_console_alive(tmp_path):
    with Terminal(tmp_path, "console", stop_s=1) as console:
        eventually(lambda: b"NO CONTACT" in console.shown())
        termios.tcflow(console.theirs, termios.TCOOFF)
        console.process.terminate()
        assert console.exit_status() == -signal.SIGALRM
