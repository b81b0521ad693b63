"""Real processes, and other people's programs as witnesses."""

import json
import re
import signal
import subprocess
import sys
import time
import zipfile
from datetime import datetime
from pathlib import Path

import pytest
from servers import HUNG_S, eventually
from support.devices import PATIENT
from support.plans import CASES, column

ROOT = Path(__file__).parents[2]


def output_of(*command):
    return subprocess.run(
        list(map(str, command)), capture_output=True, text=True, timeout=HUNG_S, check=False
    ).stdout


def state(daq, data):
    done = daq("status", "--data", data, "--json")
    return done.json["tests"][0]["state"] if done.status == 0 and done.json["tests"] else None


def test_the_demo_runs_headless_to_the_modulus_that_it_was_given(spawn, daq, tmp_path):
    demo = spawn.patient_daq("demo", "--speed", 1e9, "--modulus", 18, "--json", "--data", tmp_path / "data")
    assert demo.wait() == 0, demo.err.read_text()
    result = json.loads(demo.out.read_text())
    assert result["results"]["e_exact_mpa"] == pytest.approx(18, rel=0.05)
    assert (result["simulated"], result["simulation"]["read_from"]) == (True, "collector's store")
    assert column(result, "ready_after_min") == [240] * 6
    assert "Apply 0.3 MPa." in [json.loads(line)["event"] for line in demo.err.read_text().splitlines()]
    assert daq("results", "demo", "--data", tmp_path / "data", "--json").json["results"] == result["results"]


def test_the_files_of_init_run_against_the_simulator_and_survive_a_kill(spawn, daq, tmp_path, monkeypatch):
    data = tmp_path / "data"
    files = daq("init", "plate", tmp_path / "site", "--json").json
    assert daq("init", "plate", tmp_path / "site").status == 2
    assert daq("check", *files.values(), "--json").json["tests"][0]["deviations"] == []
    assert daq("plan", files["plan"], "--json").json["steps_mpa"] == [0.05, 0.1, 0.15, 0.2, 0.25, 0.3]
    _, ports = spawn.sim(data, "--speed", 50)
    monkeypatch.setenv("DAQ_BUSES__MAIN__PORT", ports["rtu_over_tcp"])
    monkeypatch.setenv("DAQ_BUSES__MAIN__TIMEOUT", PATIENT)
    monkeypatch.setenv("DAQ_DATA", str(data))
    assert daq("status")[::2] == (
        1,
        f"no daemon is running on {data}; start one with `daq run`, or check --data\n",
    )

    daemon = spawn.daq("run", files["rig"])
    eventually(lambda: daq("status").status == 0)
    assert daq("start", files["plan"]).status == 0
    eventually(lambda: state(daq, data) == "holding")
    assert "Reset s1 now" in daq("rezero", "s1").out
    daemon.kill()
    daemon.wait()

    daemon = spawn.daq("run", *files.values(), "--exit-when-done")
    eventually(lambda: "Reset s1 now" in daq("status").out)
    for action, then in (
        (["confirm"], "holding"),
        (["pause"], "paused"),
        (["note", "lunch"], "paused"),
        (["resume"], "holding"),
        (["drop", "s3"], "holding"),
        (["stop", "--reason", "rain"], "stopped"),
    ):
        assert daq(*action, "--json").json["state"] == then
    assert daemon.wait() == 0
    assert re.search(r"pit-1 +plate +rig-1 +stopped .* simulated", daq("tests").out)
    assert "outage: Logging was interrupted 1 time(s)" in daq("results", "pit-1").out


def test_the_daemon_outlives_its_terminal_and_its_log(spawn, daq, tmp_path):
    data = tmp_path / "data"
    _, ports = spawn.sim(data, "--no-operator")
    command = [
        sys.executable,
        "-m",
        "daq",
        "run",
        ports["rig"],
        CASES / "plate-loam/test.toml",
        "--data",
        data,
    ]
    with subprocess.Popen(command, stderr=subprocess.PIPE) as daemon:
        try:
            daemon.stderr.close()
            eventually(lambda: state(daq, data) == "advance")
            daemon.send_signal(signal.SIGHUP)
            assert daq("pause", "--data", data, "--json").json["state"] == "paused"
        finally:
            daemon.terminate()
    assert daemon.returncode == 0
    other = spawn.daq(
        "run", ports["rig"], CASES / "plate-screw/test.toml", "--data", data, "--exit-when-done"
    )
    assert (other.wait(), "test plate-loam uses" in other.err.read_text()) == (2, True)


def test_names_in_any_alphabet_are_printed_in_any_locale(spawn, monkeypatch):
    for name, value in {"PYTHONIOENCODING": "ascii", "DAQ_PLAN__ID": "шурф"}.items():
        monkeypatch.setenv(name, value)
    process = spawn.daq("plan", CASES / "plate-loam/test.toml")
    assert (process.wait(), process.out.read_text("utf-8")[:5]) == (0, "шурф:")


def test_mbpoll_reads_the_simulator(spawn, program, tmp_path):
    case = CASES / "plate-loam"
    _, ports = spawn.sim(tmp_path / "data", "--replay", case / "test.csv", "--speed", 0.1)
    host, port = ports["modbus_tcp"].split(":")
    for link in (["-m", "rtu", "-b", 19200, "-P", "none", ports["serial"]], ["-m", "tcp", "-p", port, host]):
        printed = output_of(
            program("mbpoll"), "-a", 2, "-0", "-r", 0, "-c", 4, "-t", "4:int", "-B", "-1", "-o", 10, *link
        )
        assert re.findall(r"\[\d\]:\s+(\d+)", printed) == ["2150", "10400", "5030", "1000"]


def test_mosquitto_sub_shows_the_plain_topics_and_the_will(
    spawn, program, mosquitto, daq, tmp_path, monkeypatch
):
    def retained(topic):
        command = [program("mosquitto_sub"), "-h", "127.0.0.1", "-p", mosquitto, "-t", f"soildaq/sim/{topic}"]
        return json.loads(output_of(*command, "-C", 1, "-W", HUNG_S))

    case, data = CASES / "plate-loam", tmp_path / "data"
    _, ports = spawn.sim(data, "--replay", case / "test.csv", "--speed", 0.1)
    monkeypatch.setenv("DAQ_MQTT__URL", f"mqtt://127.0.0.1:{mosquitto}")
    monkeypatch.setenv("DAQ_BUSES__MAIN__TIMEOUT", PATIENT)
    collector = spawn.daq("collect", "--mqtt", f"mqtt://127.0.0.1:{mosquitto}", "--data", tmp_path / "store")
    for end in (signal.SIGKILL, signal.SIGTERM):
        daemon = spawn.patient_daq("run", ports["rig"], case / "test.toml", "--data", data)
        eventually(lambda: retained("status").get("state") == "online")
        eventually(lambda: retained("tests/plate-loam")["prompt"] == "Apply 0.05 MPa.")
        gauge = eventually(lambda: (shown := retained("channels/s1"))["quality"] == "good" and shown)
        assert (gauge["value"], gauge["unit"]) == (2.15, "mm")
        eventually(lambda: daq("status", "--data", data, "--json").json["uplink"]["backlog"] == 0)
        daemon.send_signal(end)
        assert daemon.wait() == (0 if end == signal.SIGTERM else -end)
        eventually(lambda: retained("status").get("state") == "offline")
    collector.terminate()
    assert collector.wait() == 0
    assert (
        daq("export", "samples", "--data", data).out
        == daq("export", "samples", "--data", tmp_path / "store").out
    )


def test_the_wheel_holds_all_that_a_command_needs(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True
    )
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(site := tmp_path / "site")
    script = (
        f"import sys; sys.path.insert(0, {str(site)!r}); from daq.settings import rig, shipped; "
        "import drivers, simulators; rig.load_rig(shipped.EXAMPLES / 'plate/rig.toml'); "
        "print(shipped.PROFILES, drivers.__file__, simulators.__file__, sep=chr(10))"
    )
    assert [
        Path(path).is_relative_to(site) for path in output_of(sys.executable, "-I", "-c", script).splitlines()
    ] == [True] * 3


@pytest.mark.parametrize(
    ("command", "unwanted"),
    [
        (["status"], {"asyncio", "pymodbus", "structlog", "sqlite3"}),
        (["run", "no-such-rig.toml"], {"iotcore", "numpy", "simulators", "reportlab", "openpyxl", "psycopg"}),
    ],
    ids=["status", "run"],
)
def test_a_command_loads_no_library_that_it_does_not_need(command, unwanted):
    script = "import atexit, sys; atexit.register(lambda: print(*sys.modules)); import daq.__main__"
    loaded = subprocess.run(
        [sys.executable, "-c", script, *command], capture_output=True, text=True, check=False
    ).stdout.split()
    assert "typer" in loaded
    assert not {*unwanted, "rich", "textual"} & set(loaded)


def test_a_quickened_clock_runs_on_a_rig_that_polls_nothing(spawn, daq, tmp_path):
    (rig := tmp_path / "rig.toml").write_text('name = "eye"\n[channels.s1]\nsource = "manual"\nunit = "mm"')
    began_s = time.monotonic()
    spawn.daq("run", rig, "--speed", 1, "--data", data := tmp_path / "data")
    eventually(lambda: daq("status", "--data", data).status == 0)
    times = []
    eventually(
        lambda: times.append(daq("status", "--data", data, "--json").json["time"]) or times[0] != times[-1]
    )
    first, last = map(datetime.fromisoformat, (times[0], times[-1]))
    assert 0 < (last - first).total_seconds() <= time.monotonic() - began_s
