import io
import zipfile
from datetime import timedelta

import pytest
from support.tables import moment, table, take, text, workbook

from daq.core.errors import InputError
from daq.exchange import sheets

PLAN, HEADER, TEXTS = table()
ROWS = [list(map(float, row)) for row in TEXTS]


@pytest.fixture
def is_clean(tmp_path):
    return lambda content: (
        take(tmp_path, PLAN, content).result == take(tmp_path, PLAN, text(HEADER, *TEXTS)).result
    )


def edited(content, *changes):
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(new := io.BytesIO(), "w") as archive:
        for name in old.namelist():
            part = old.read(name)
            for before, after in changes:
                part = part.replace(before, after)
            archive.writestr(name, part)
    return new.getvalue()


@pytest.mark.parametrize(
    ("names", "cells"),
    [
        (["time"], lambda row: [moment(row)]),
        (["Дата", "Время"], lambda row: [moment(row).date(), moment(row).time()]),
        (["Время"], lambda row: [moment(row).time()]),
        (["Время"], lambda row: [timedelta(minutes=row[0])]),
    ],
)
def test_real_date_and_time_cells(is_clean, names, cells):
    assert is_clean(workbook(a=[names + HEADER[1:], *(cells(row) + row[1:] for row in ROWS)]))


def test_hours_beyond_a_day_in_a_cell_that_shows_only_the_clock(is_clean):
    def as_clock(book):
        for cell in book["a"]["A"][1:]:
            cell.value, cell.number_format = cell.value / 1440, "h:mm"

    assert is_clean(workbook(as_clock, a=[["time", *HEADER[1:]], *ROWS]))


def test_merged_cells_are_their_first_whatever_the_others_hide(is_clean):
    header = [
        ["Журнал"],
        ["Время, мин", "Давление, МПа", "Прогибомеры, мм"],
        [None, None, 1, 2, 3, "Контрольный"],
    ]
    rows = [[row[0], 9 if 2 <= n <= 8 else row[1], *row[2:]] for n, row in enumerate(ROWS)]
    spans = b"".join(b'<mergeCell ref="%s"/>' % span for span in b"A1:F1 A2:A3 B2:B3 C2:F2 B5:B12".split())
    assert is_clean(
        edited(
            workbook(a=header + rows), (b"</sheetData>", b"</sheetData><mergeCells>%s</mergeCells>" % spans)
        )
    )


def test_a_formula_is_its_saved_value_and_never_a_blank_or_a_stand_in(is_clean):
    content = workbook(a=[HEADER, ROWS[0], [1, 0.05, "=C2+0.52", *ROWS[1][3:], "=1/0"], *ROWS[2:]])
    formula = b"<f>C2+0.52</f>"
    assert is_clean(
        edited(
            content,
            (formula, formula + b"<v>2.67</v>"),
            (b'<c r="G3"><f>1/0</f>', b'<c r="G3" t="str"><f>""</f>'),
        )
    )
    for unsaved in (content, edited(content, (formula, formula + b"<v>0</v>"))):
        with pytest.raises(InputError, match=r"row 3, column 's1 \[mm]': the formula =C2\+0.52 has no saved"):
            is_clean(unsaved)


def test_of_several_sheets_the_one_with_readings_or_the_plans_name_is_read(is_clean, tmp_path):
    readings, other = [HEADER, *ROWS], [HEADER, *ROWS[:20]]
    content = workbook(Титул=[["Журнал"]], Бланк=[HEADER], Опыт=readings)
    assert is_clean(content)
    found = take(tmp_path, PLAN, content)
    assert ("'Опыт'" in found.notes, found.channels["s1"].source) == (True, "s1 [mm] | sheet=Опыт")
    assert is_clean(workbook(a=other, **{PLAN.plan.id: readings}))
    assert is_clean(workbook(lambda book: setattr(book["b"], "sheet_state", "hidden"), a=readings, b=other))
    with pytest.raises(InputError, match="several sheets hold readings: 'a', 'b'"):
        is_clean(workbook(a=readings, b=other))


def test_a_damaged_workbook_and_one_that_unpacks_too_far_are_refused(is_clean, monkeypatch):
    content = workbook(a=[HEADER, *ROWS])
    for damaged in (content[:2000], edited(content, (b'<row r="40"', b"<row <"))):
        with pytest.raises(InputError, match="is damaged"):
            is_clean(damaged)
    monkeypatch.setattr(sheets, "MOST_UNPACKED_BYTES", len(content))
    with pytest.raises(InputError, match="unpacks to more than"):
        is_clean(content)
