"""No password is shown, however it is spelt and wherever it is typed."""

import json
import re
import subprocess
import sys

import pytest
import structlog
from hypothesis import given
from hypothesis import strategies as st

from daq.cli.process import log_to
from daq.core import secrets
from daq.telemetry.embedded import free_port
from daq.telemetry.plain import payload_of

# Each has two halves, since half a password must not be shown either.
PASSWORDS = [f"20247{sign}Zebra" for sign in ("", "/", "#", "@", " ", "'\"\\", "%=:", "/ж?@")]
RIG = 'name = "r"\n{}\n[channels.a]\nsource = "manual"\nunit = "mm"\n'


@pytest.fixture(autouse=True)
def _nothing_remembered(monkeypatch):
    for name in ("_certain", "_possible"):
        monkeypatch.setattr(secrets, name, {})


def leaks(text):
    return re.findall("(?i).{0,60}(?:20247|zebra).{0,20}", text)


@pytest.mark.parametrize("password", PASSWORDS)
def test_not_from_the_command_line(password, daq, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    place = f"127.0.0.1:{free_port()}"
    url, pairs = f"postgresql://u:{password}@{place}/db", f"host=127.0.0.1 password={password} dbname=db"
    for command in (
        ("tests", "--store", url),
        ("tests", "--store", f"postgresql://{place}/db?password={password}"),
        ("tests", "--store", pairs),
        ("verify", "--store", pairs),
        ("verify", "--store", url.replace("://", ":/")),
        ("verify", "--store", url.partition("://")[2]),
        ("tests", url),
        ("results", "t", "--data", url),
        ("load", url),
        ("collect", "--mqtt", f"mqqt://u:{password}@{place}"),
        ("collect", "--mqtt", f"mqtt://{place}", "--share", url),
        ("tests", "--store", *pairs.split()),
    ):
        done = daq(*command)
        assert (done.status in (1, 2), leaks(done.out + done.err)) == (True, []), command


@pytest.mark.parametrize("password", PASSWORDS)
def test_not_from_a_rig_file_or_the_environment(password, daq, tmp_path, monkeypatch):
    rig, url = tmp_path / "rig.toml", f"mqtt://u:{password}@127.0.0.1"
    quoted, said = json.dumps(url), []
    for lines in (
        f"mqtt = {quoted}",
        f"mqtt = [{quoted}]",
        f"journal = {quoted}",
        f"[mqtt]\nurl = {quoted}",
        f"[mqtt]\nurl = {url}",
        f"[mqtt]\nurl = [{quoted}]",
        f"[mqtt]\n{quoted} = 1",
        f"[[mqtt]]\npassword = {json.dumps(password)}",
        f"[[journal]]\npassword = {json.dumps(password)}",
        '[mqtt]\nurl = "mqtt://127.0.0.1"\npassword = 20247',
    ):
        rig.write_text(RIG.format(lines))
        said += daq("check", rig, "--json")[1:]
    rig.write_text(RIG.format(""))
    for name in ("DAQ_MQTT", "DAQ_MQTT__URL", "DAQ_JOURNAL__KEEP", "DAQ_LANG"):
        with monkeypatch.context() as patch:
            patch.setenv(name, url)
            said += daq("check", rig)[1:]
    assert leaks("\n".join(said)) == []


@pytest.mark.parametrize(
    ("password", "status"), [("2024#Sun", 2), ("2024?S", 2), ("/x", 2), ("2024%23Sun", 0)]
)
def test_a_password_that_would_pass_for_a_port_fails_the_check(password, status, daq, tmp_path):
    (rig := tmp_path / "rig.toml").write_text(RIG.format(f'[mqtt]\nurl = "mqtt://rig:{password}@127.0.0.1"'))
    done = daq("check", rig)
    assert (done.status, "%23" in done.err, "2024" in done.err.replace(str(rig), "")) == (
        status,
        bool(status),
        False,
    )


def test_not_in_a_traceback():
    bug = "import sys, daq.cli.main as cli; cli._run = lambda arguments: int(arguments[0]); cli.main()"
    done = subprocess.run(
        [sys.executable, "-c", bug, "mqtt://u:20247 Zebra@h"], capture_output=True, text=True
    )
    assert done.stderr.endswith("'mqtt://u:…@h'\n")


def test_not_in_a_log_or_a_plain_topic(tmp_path):
    problem = "curl: https://u:20247@host failed"
    with (tmp_path / "log").open("w") as file, log_to(file):
        structlog.get_logger().error("failed", problem=problem)
    for line in ((tmp_path / "log").read_text(), payload_of({"problem": problem}, 1000)):
        assert json.loads(line)["problem"] == "curl: https://u:…@host failed"


@given(
    st.text("\\\"' /.:@#=ж\xa0\t😀", max_size=6),
    st.sampled_from(["mqtt://u:{}@h", "host=h password={}"]),
    st.booleans(),
)
def test_json_stays_valid_with_any_password_hidden(signs, form, ensure_ascii):
    secrets._certain.clear()
    secrets.remember(setting := form.format(f"20247{signs}Zebra{signs}"))
    line = secrets.redact(json.dumps({"problem": f"{setting!r} is wrong", "n": 1}, ensure_ascii=ensure_ascii))
    assert (json.loads(line)["n"], leaks(line)) == (1, [])


@pytest.mark.parametrize(
    "text",
    ["s1,20247,good", "pass = 2 of the roller", "12:30 wrote to lab@example.org", "http://host/a@b"],
)
def test_readings_and_notes_are_left_alone(text):
    secrets.remember(["mqtt://u:20247@host"])
    assert secrets.redact(text) == text
