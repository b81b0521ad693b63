import pytest
from support.tables import START, moment, table, take, text

from daq.core.errors import InputError
from daq.exchange.importer import read_readings

PLAN, HEADER, ROWS = table()
MINUTES = [int(row[0]) for row in ROWS]


def read(tmp_path, names, cells):
    (path := tmp_path / "r.csv").write_text(text([names, *HEADER[1:]], *([c, *ROWS[0][1:]] for c in cells)))
    return list(read_readings(PLAN, path)[0].rows([]))


def written(form):
    return [format(moment(row), form) for row in ROWS]


def on_change(cells, separator, blank):
    days = [cell.split(separator)[0] for cell in cells]
    return [cell.replace(days[n - 1] + separator, blank) if n else cell for n, cell in enumerate(cells)]


@pytest.mark.parametrize(
    ("names", "cells"),
    [
        ("Время", [f"{m // 60}:{m % 60:02}" for m in MINUTES]),
        ("Время, ч:мин:с", [f"{m // 60}:{m % 60:02}:00" for m in MINUTES]),
        ("time [mm:ss]", [f"{m}:00" for m in MINUTES]),
        ("Время (мин, ч)", written("%H:%M")),
    ],
)
def test_times_without_dates(tmp_path, names, cells):
    assert [row.at_ms / 60_000 for row in read(tmp_path, names, cells)] == MINUTES


@pytest.mark.parametrize(
    ("names", "cells"),
    [
        ("Дата и время", written("%d.%m.%y %H:%M")),
        ("Дата", written("%Y/%m/%d %H:%M:%S.000")),
        ("time", written("%m/%d/%Y %I:%M %p")),
        ("time", written("%d/%m/%Y %H:%M")),
        ("time", written("%d %b %Y, %H:%M")),
        ("time", on_change(written("%Y-%m-%d %H:%M"), " ", "")),
        ("Дата;Время", written("%d.%m.%Y г.;%H:%M")),
        ("Дата;Время", on_change(written("%d.%m.%Y;%H:%M"), ";", ";")),
        ("date;time", ["30 ноября 2026;22:00", *written(";%H:%M")[1:]]),
    ],
)
def test_dates_and_times(tmp_path, names, cells):
    start_min = (START - START.fromisoformat("1970-01-01")).total_seconds() / 60
    assert [row.utc_ms / 60_000 - start_min for row in read(tmp_path, names, cells)] == MINUTES


@pytest.mark.parametrize(
    ("names", "cells", "message"),
    [
        ("time", ["01/02/2026 10:00"], r"row 2, column 'time': '01/02/2026' may have the day or the month"),
        ("time", ["13/02/2026 10:00", "02/14/2026 10:00"], "row 3.*is not a date"),
        ("time [min]", ["0:00", "1:30"], r"row 2.*\[h:mm] or time \[mm:ss]"),
        ("time", ["14:30", "13:45"], "row 3.*goes back"),
        ("time", ["12:45", "1:00"], "row 3.*goes back"),
        ("time", ["3:00", "23:30", "4:00"], "row 4.*goes back"),
        ("time", ["0:00", "8:00", "16:00", "0:00"], "row 5.*goes back"),
        ("time [h]", ["0", "0:30"], "row 3.*write them all alike"),
        ("time", ["2026-11-01 10:00", "2026-12-01 10:15"], "row 3.*30 days after"),
        ("time", ["2026-11-01 10:00+03:00", "2026-11-01 10:15"], "row 3.*only some times have a zone"),
        ("date;time", ["01.11.2026;23:50", "01.11.2026;0:05"], "row 3.*goes back"),
        ("date;time", ["01.11.2026;0:00", ";9:00", "02.11.2026;10:00"], "row 4.*count from the start"),
        ("date;time", [";23:50", "02.11.2026;0:05"], "row 3, column 'date'.*first row its date"),
        ("date;time [h]", ["01.11.2026;14.30"], "may be a time of day"),
    ],
)
def test_times_that_could_be_misread_are_refused(tmp_path, names, cells, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, names, cells)


def test_the_header_says_which_of_day_and_month_is_first(tmp_path):
    cells = ["01/02/1971 0:00"]
    days = [
        read(tmp_path, f"time [{form}]", cells)[0].utc_ms / 86_400_000
        for form in ("dd/mm/yyyy", "mm/dd/yyyy")
    ]
    assert days == [365 + 31, 365 + 1]


def test_a_midnight_is_told_and_on_record(tmp_path):
    found = take(tmp_path, PLAN, text(["time", *HEADER[1:]], *([f"{moment(r):%H:%M}", *r[1:]] for r in ROWS)))
    assert found.notes.count("pass midnight, first at row 9") == 1
    assert found.channels["s1"].source == "s1 [mm] | past_midnight"
