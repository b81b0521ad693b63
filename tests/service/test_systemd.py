"""What commands say of the service. The stand-in for systemctl prints what systemd 252 does."""

import os
import shlex
import socket
import subprocess

import pytest
from servers import eventually

from daq.service import systemd
from daq.service.client import socket_address

BY_EYE = 'name = "eye"\n[channels.s1]\nsource = "manual"\nunit = "mm"'
RESTART = "sudo systemctl restart soildaq"


@pytest.fixture
def data(tmp_path):
    (data := tmp_path / "data").mkdir()
    return data


@pytest.fixture
def as_service(data, tmp_path, monkeypatch, daq):
    """Runs a command as systemd would, and gives its exit status and the last thing that it told systemd."""

    def run(*arguments):
        with (
            socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM | socket.SOCK_NONBLOCK) as manager,
            socket_address(tmp_path) as address,
            monkeypatch.context() as patch,
        ):
            manager.bind(address)
            patch.setenv("NOTIFY_SOCKET", address)
            return daq(*arguments, "--data", data).status, manager.recv(9999).decode()

    return run


def test_a_broken_rig_file_is_given_as_the_reason_in_both_languages(daq, data, as_service, service, tmp_path):
    (rig := tmp_path / "rig.toml").write_text(BY_EYE.replace("unit", "unti"))
    status, told = as_service("run", rig)
    assert (status, told.startswith("STATUS="), "\n" in told) == (2, True, False)
    service(data, ActiveState="failed", Result="exit-code", ExecMainStatus=2, StatusText=told[7:])
    for language, failed in (("en", "the soildaq service has failed"), ("ru", "сбой службы soildaq")):
        status, _, said = daq("status", "--data", data, "--lang", language)
        assert (status, said.startswith(failed), "daq run" in said) == (1, True, False)
        assert f"{rig}: channels.s1.unti: unknown key; did you mean 'unit'?" in said
        assert RESTART in said


def test_the_reason_outlasts_systemds_restarts_until_a_daemon_runs(
    daq, data, as_service, service, spawn, tmp_path
):
    def said():
        return daq("status", "--data", data).err

    (rig := tmp_path / "rig.toml").write_text(BY_EYE)
    (data / "journal.lock").mkdir()
    assert as_service("run", rig)[0] == 1
    assert ("journal.lock" in said(), "systemctl restart" in said(), "daq run" in said()) == (
        True,
        True,
        False,
    )
    service(data, ActiveState="activating", NRestarts=3)
    assert ("journal.lock" in said(), RESTART in said()) == (True, True)
    service(data, ActiveState="activating")
    assert said().startswith("the soildaq service is starting")
    (data / "journal.lock").rmdir()
    daemon = spawn.daq("run", rig, "--data", data)
    eventually(lambda: not said())
    daemon.kill()
    daemon.wait()
    service(data, ActiveState="activating", NRestarts=1)
    assert said().startswith("the soildaq service is starting")


@pytest.mark.parametrize(
    ("state", "result", "status", "words"),
    [
        ("activating", "exit-code", 203, "its program cannot be run"),
        ("activating", "exit-code", 217, "its user does not exist"),
        ("activating", "watchdog", 6, "it hung"),
        ("failed", "timeout", 15, "it took too long"),
        ("activating", "signal", 9, "it ended with signal, status 9"),
        ("inactive", "success", 0, "start it with `sudo systemctl enable --now soildaq`"),
    ],
)
def test_what_only_systemd_knows_is_told_even_with_no_data_folder(
    daq, service, tmp_path, state, result, status, words
):
    service(data := tmp_path / "absent", ActiveState=state, Result=result, ExecMainStatus=status)
    said = daq("status", "--data", data).err
    assert (words in said, "sudo systemctl" in said, "daq run" in said) == (True, True, False)


def test_daq_run_is_advised_only_where_there_is_no_service(daq, data, service, tmp_path):
    assert daq("run", tmp_path / "absent.toml", "--data", data).status == 2
    service(data, LoadState="not-found")
    assert "start one with `daq run`" in daq("status", "--data", data).err
    service(data, ActiveState="active")
    assert daq("status").err.endswith(f"for the soildaq service, add --data {data}\n")


def test_a_systemd_that_does_not_answer_is_not_taken_for_no_service(daq, monkeypatch):
    def hang(command, timeout, **_):
        raise subprocess.TimeoutExpired(command, timeout)

    monkeypatch.setattr(subprocess, "run", hang)
    assert daq("status")[::2] == (1, "systemd did not answer; see `systemctl status soildaq`\n")


def test_a_bugs_text_is_not_published(data, monkeypatch):
    monkeypatch.setenv("NOTIFY_SOCKET", os.fspath(data / "nobody"))
    with pytest.raises(ValueError, match="hunter2"), systemd.reporting_failure(data):
        raise ValueError("hunter2")
    assert (data / "failure.txt").read_text() == "ValueError"


def test_made_up_readings_are_kept_out_of_the_services_journal(daq, data, service, tmp_path):
    service(data)
    (real := tmp_path / "real.toml").write_text(BY_EYE)
    (simulated := tmp_path / "simulated.toml").write_text(f"simulated = true\n{BY_EYE}")
    for command in (["run", simulated], ["run", real, "--speed", 10], ["demo"]):
        done = daq(*command, *["--exit-when-done"] * (command[0] == "run"), "--data", data)
        assert (done.status, "is the soildaq service's data folder" in done.err) == (2, True)
    assert list(data.iterdir()) == []


def test_the_service_itself_may_run_a_simulated_rig(data, service, monkeypatch):
    service(data)
    assert systemd.is_the_services(data / ".." / data.name)
    monkeypatch.setenv("NOTIFY_SOCKET", "/run/systemd/notify")
    assert not systemd.is_the_services(data)


def test_the_simulator_runs_before_and_after_systemd_has_made_the_data_folder(
    daq, data, service, spawn, tmp_path
):
    service(data)
    for folder in ("/proc/soildaq", data):  # not even root can make the first
        simulator = spawn.daq("sim", "plate", "--port", 0, "--data", folder)
        eventually(lambda it=simulator: "--data" in it.out.read_text() or it.poll() is not None)
        simulator.terminate()
        assert simulator.wait() == 0, simulator.err.read_text()
        advised = shlex.split(simulator.out.read_text().splitlines()[-1])
        assert advised[-2:] == ["--data", str(tmp_path / "home/soildaq")]
    assert list(data.iterdir()) == []
