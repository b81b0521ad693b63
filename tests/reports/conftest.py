import itertools

import pytest

from daq.journal.archive import open_archive
from daq.language import speaking
from daq.reports.write import write_report


@pytest.fixture
def report(tmp_path):
    """Writes one of the tests in a data folder, which is `tmp_path` unless given."""
    numbers = itertools.count()

    def write(ids, suffix="pdf", language="en", data=tmp_path):
        path = tmp_path / f"report-{next(numbers)}.{suffix}"
        with open_archive(data) as archive, speaking(language):
            write_report(archive, ids, path)
        return path

    return write
