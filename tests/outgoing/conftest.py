import subprocess

import pytest
from support.journals import store
from support.plans import case, imported

from daq.core.events import LoggingStarted, Record
from daq.journal import folder
from daq.journal.blocks import empty_head
from daq.journal.codec import Encoder, seal
from daq.journal.database import Database


class Office:
    """A data folder to put tests in, and a folder to export them to."""

    def __init__(self, daq, tmp_path):
        self.daq, self.data, self.out = daq, tmp_path / "data", tmp_path / "out"
        self.data.mkdir()
        self.out.mkdir()
        self._journals = 0

    def case(self, name, test="test", readings=None, **changes):
        plan, lines = case(name, test, **changes)
        return imported(plan, readings or "".join(lines), self.data)

    def live(self, desk, name="t", rig="rig"):
        """Stores what a `Desk` has recorded so far, as if it began at 2027-01-15 08:00 UTC."""
        self._journals += 1
        journal_id, channels = f"{self._journals:032x}", tuple(desk.history.channels.values())
        opening = Record(0, 0, 0, LoggingStarted(rig=rig, version="0", channels=channels))
        records = [
            Record(each.seq + 1, each.at_ms, each.at_ms + 1_800_000_000_000, each.body, each.test and name)
            for each in (opening, *desk.records)
        ]
        with Database(self.data / folder.IMPORTS, write=True, wal=False) as database:
            store(database, seal(empty_head(journal_id), Encoder(), records), journal_id)
        return name

    def export(self, form, *arguments):
        return self.daq("export", form, "-o", self.out / f"site.{form}", "--data", self.data, *arguments)

    @property
    def files(self):
        return sorted(path.name for path in self.out.iterdir())


@pytest.fixture
def office(daq, tmp_path):
    return Office(daq, tmp_path)


@pytest.fixture
def ags(office, program):
    """Exports, has the checker pass the file, and gives the rows of each group."""
    checker = program("ags4_cli")
    from python_ags4 import AGS4

    def export(*arguments):
        done, path = office.export("ags", *arguments), office.out / "site.ags"
        assert done.status == 0, done.err
        assert path.read_bytes().isascii()
        report = office.data / "report.txt"
        checked = subprocess.run([checker, "check", "-w", "-f", "-o", report, path], capture_output=True)
        assert checked.returncode == 0, report.read_text()
        return {name: table.iloc[2:] for name, table in AGS4.AGS4_to_dataframe(path)[0].items()}

    return export
