import os
import shutil
from pathlib import Path

import pytest
import servers
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")
pytest.register_assert_rewrite("support")

FIELD_DATA = os.environ.get("DAQ_FIELD_DATA", "")


def absent(what):
    """Nothing may be skipped in CI, or a missing tool would pass for a green run."""
    if os.environ.get("CI"):
        pytest.fail(f"{what}, and CI needs it")
    pytest.skip(what)


@pytest.fixture(autouse=True, scope="session")
def _patience():
    from support import patience

    with pytest.MonkeyPatch.context() as patch:
        patience.lengthen(patch, patience.ALWAYS)
        yield


@pytest.fixture(autouse=True)
def _own_environment(monkeypatch, tmp_path):
    for name in [name for name in os.environ if name.startswith("DAQ_")]:
        monkeypatch.delenv(name)
    for name in ("NOTIFY_SOCKET", "COLUMNS", "LINES"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("SYSTEMD_OFFLINE", "1")  # systemctl then says nothing of this machine's own service
    monkeypatch.setenv("LC_ALL", "C.UTF-8")
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "home"))


@pytest.fixture
def program():
    def find(name):
        path = shutil.which(name, path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
        return path or absent(f"{name} is not installed")

    return find


@pytest.fixture
def field_data():
    if not FIELD_DATA or not Path(FIELD_DATA).is_dir():
        absent("DAQ_FIELD_DATA does not name the folder of real records")
    return Path(FIELD_DATA)


@pytest.fixture
def daq(capfd, monkeypatch, tmp_path):
    """Runs a command in this process, as the shell would."""
    from support.commands import run_here

    return lambda *arguments: run_here(capfd, monkeypatch, *arguments)


@pytest.fixture
def spawn(tmp_path):
    """Starts real processes, and ends those that are left."""
    from support.commands import Processes

    with Processes(tmp_path) as processes:
        yield processes


@pytest.fixture
def mosquitto(program, tmp_path):
    """The port of a Mosquitto of our own."""
    program("mosquitto")
    with servers.Mosquitto(tmp_path) as broker:
        yield broker.port


@pytest.fixture(scope="session")
def postgres_server():
    if not servers.postgres_programs():
        absent("PostgreSQL is not installed")
    with servers.Postgres() as server:
        yield server


@pytest.fixture
def postgres(postgres_server):
    """The URL of an empty database."""
    return postgres_server.new_database()


@pytest.fixture
def service(tmp_path, monkeypatch):
    """A stand-in for systemctl, which says that the service is installed on a folder, and in what state."""
    (programs := tmp_path / "programs").mkdir()
    (programs / "systemctl").write_text('#!/bin/sh\ncat "$0.shown"\n')
    (programs / "systemctl").chmod(0o755)
    monkeypatch.setenv("PATH", str(programs), prepend=os.pathsep)

    def install(data, **facts):
        command = f"/opt/soildaq/bin/daq run /etc/soildaq/rig.toml --data {data}"
        usual = {
            "ExecStart": f"{{ path=/opt/soildaq/bin/daq ; argv[]={command} ; ignore_errors=no ; pid=0 }}",
            "LoadState": "loaded",
            "ActiveState": "inactive",
            "Result": "success",
            "ExecMainStatus": 0,
            "NRestarts": 0,
            "StatusText": "",
        }
        (programs / "systemctl.shown").write_text("".join(f"{k}={v}\n" for k, v in (usual | facts).items()))

    return install
