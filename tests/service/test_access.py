"""Who may read and write what soildaq keeps."""

import os
import stat
from pathlib import Path

import pytest
from support.plans import CASES
from support.site import Site, asynchronous

from daq.files import write_whole

CASE = CASES / "plate-loam"


@pytest.fixture(autouse=True)
def _usual_umask():
    before = os.umask(0o022)
    yield
    os.umask(before)


@pytest.fixture
def other_group():
    """A group that this user may give files to. For a user who has only one, that one."""
    groups = [4242] if os.geteuid() == 0 else os.getgroups()
    return next((group for group in groups if group != os.getegid()), os.getegid())


def mode(path):
    return stat.S_IMODE(path.stat().st_mode)


def modes(data):
    """The control socket has a test of its own."""
    return {path.name: mode(path) for path in data.iterdir() if path.name != "control.sock"}


async def logged_and_salvaged(data):
    """The modes in the folder while a daemon runs, after it has set a damaged journal aside."""
    site = Site(data)
    with site.plugged_in():
        async with site.running():
            pass
        (data / "journal.sqlite").write_bytes(b"no database" * 100)
        async with site.running():
            await site.daemon.disk.look()
            return modes(data)


def journal_modes(file, folder):
    names = [f"journal.{kind}" for kind in ("sqlite", "sqlite-wal", "sqlite-shm", "lock", "salvage")]
    return {**dict.fromkeys(names, file), "reserve": file, "damaged": folder}


@asynchronous
async def test_a_new_data_folder_and_its_journal_are_their_owners_alone(tmp_path):
    found = await logged_and_salvaged(data := tmp_path / "data")
    assert (mode(data), found) == (0o700, journal_modes(0o600, 0o700))


@pytest.mark.parametrize("umask", [0o022, 0o077], ids=oct)
@asynchronous
async def test_a_run_by_hand_leaves_the_services_group_its_access(tmp_path, other_group, umask):
    os.umask(umask)
    (data := tmp_path / "data").mkdir()
    os.chown(data, -1, other_group)
    data.chmod(0o2770)
    assert await logged_and_salvaged(data) == journal_modes(0o660, 0o2770)
    assert {path.stat().st_gid for path in data.iterdir()} == {other_group}


@pytest.mark.parametrize(
    ("folder", "file"), [(0o755, 0o600), (0o1777, 0o600), (0o750, 0o640), (0o775, 0o660)], ids=oct
)
def test_imports_backups_and_stores_are_shared_only_with_a_group_that_the_folder_favours(
    daq, tmp_path, other_group, folder, file
):
    data, stick, store = folders = [tmp_path / name for name in ("data", "stick", "store")]
    for each in folders:
        each.mkdir()
        os.chown(each, -1, other_group)
        each.chmod(folder)
    assert daq("import", CASE / "test.toml", CASE / "test.csv", "--data", data).status == 0
    assert daq("backup", stick, "--data", data).status == daq("load", stick, "--data", store).status == 0
    assert [{*modes(each).values()} for each in folders] == [{file}] * 3
    assert [mode(each) for each in folders] == [folder] * 3
    if file & stat.S_IRGRP:
        assert {path.stat().st_gid for each in folders for path in each.iterdir()} == {other_group}


@asynchronous
async def test_records_that_were_open_to_all_are_closed_and_other_files_are_left_alone(daq, tmp_path):
    site = Site(data := tmp_path / "data")
    daq("import", CASE / "test.toml", CASE / "test.csv", "--data", data)
    with site.plugged_in():
        async with site.running():
            pass
        (data / "journal.pdf").touch()
        (elsewhere := tmp_path / "elsewhere").touch()
        (data / "journal.sqlite.link").symlink_to(elsewhere)
        for path in data.iterdir():
            path.chmod(0o644)
        data.chmod(0o755)
        async with site.running(start=False):
            assert site.test["id"] == "t"
            open_to_all = {name for name, each in modes(data).items() if each & 0o077}
    assert open_to_all == {"journal.pdf", "journal.sqlite.link"}


def test_the_rig_file_of_init_is_not_for_other_users_since_it_may_get_a_password(daq, tmp_path):
    daq("init", "plate", tmp_path / "site")
    assert modes(tmp_path / "site") == {"rig.toml": 0o640, "plan.toml": 0o644}


def test_a_rig_file_that_is_rewritten_stays_readable_by_the_service(tmp_path, other_group):
    (path := tmp_path / "rig.toml").touch(0o640)
    os.chown(path, -1, other_group)
    write_whole(path, b"calibrated")
    assert (mode(path), path.stat().st_gid) == (0o640, other_group)


@pytest.mark.parametrize("command", ["status", "tests"])
@pytest.mark.parametrize(
    ("folder", "advice"), [(0o2770, "`sudo usermod -aG lab $USER`, then log out"), (0o700, "as its owner")]
)
def test_a_user_who_is_kept_out_of_the_folder_is_told_how_to_get_in(
    daq, tmp_path, monkeypatch, command, folder, advice
):
    (data := tmp_path / "data").mkdir()
    data.chmod(folder)
    monkeypatch.setattr(os, "access", lambda path, _: Path(path) != data)  # nothing keeps root out
    monkeypatch.setattr(Path, "group", lambda _: "lab")
    done = daq(command, "--data", data)
    assert (done.status, done.err.startswith(f"{data}: permission denied"), advice in done.err) == (
        2,
        True,
        True,
    )
