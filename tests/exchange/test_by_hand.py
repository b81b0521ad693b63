"""The habits of a journal that is kept by hand."""

from datetime import date, time, timedelta

import pytest
from support.tables import moment, table, take, text, workbook

from daq.core.errors import InputError
from daq.core.quantities import KGF_CM2_MPA

PLAN, HEADER, ROWS = table()
DATED = ["Дата", "Время", *HEADER[1:]]
DATED_ROWS = [[f"{moment(row):%d.%m.%Y}", f"{moment(row):%H:%M}", *row[1:]] for row in ROWS]


@pytest.fixture
def is_clean(tmp_path):
    def check(content, name="plate-loam"):
        plan, header, rows = table(name)
        return take(tmp_path, plan, content).result == take(tmp_path, plan, text(header, *rows)).result

    return check


def numbered_sets(*foot):
    _, header, rows = table("dynamic-probe")
    return text(["№", *header, "Примечание"], *([n, *row, ""] for n, row in enumerate(rows, 1)), foot)


@pytest.mark.parametrize(
    "foot",
    ["Всего ударов;1000;250;;", "Итого по скважине;1000;250;;", "Среднее;1000;9;;", ";1000;250;;итого"],
)
def test_a_total_is_no_reading(is_clean, foot):
    assert is_clean(numbered_sets(foot), "dynamic-probe")


def test_a_greatest_value_may_be_a_reading(is_clean):
    with pytest.raises(InputError, match=r"row 47.*a reading or a summary"):
        is_clean(numbered_sets("Максимум;1000;25;;"), "dynamic-probe")


@pytest.mark.parametrize(
    "foot", ["Геолог;____;;02.12.2026", "02.12.2026;Подпись", "Окончено;02.12.2026 г.;;;;;"]
)
def test_a_dated_signature(is_clean, foot):
    assert is_clean(text(DATED, *DATED_ROWS, [foot]))


def test_a_dated_signature_in_a_workbook(is_clean):
    assert is_clean(workbook(a=[DATED, *DATED_ROWS, ["Геолог", None, None, date(2026, 12, 2)]]))


def test_headings_of_days_and_steps(is_clean):
    rows = []
    for above, row in zip([[""], *DATED_ROWS], DATED_ROWS, strict=False):
        rows += [[row[0]], ["1 ступень"]] * (row[0] != above[0]) + [["", *row[1:]]]
    assert is_clean(text(DATED, *rows))


@pytest.mark.parametrize("ditto", ['""""', "-//-", "То же", "»", "—«—"])
def test_ditto_marks(is_clean, ditto):
    rows = [
        [ditto if cell == over else cell for cell, over in zip(row, above, strict=True)]
        for above, row in zip([DATED, *DATED_ROWS], DATED_ROWS, strict=False)
    ]
    assert is_clean(text(DATED, *rows))


@pytest.mark.parametrize(
    ("heading", "form"),
    [("Время, ч.мин", "%H.%M"), ("Время, ч, мин", "%H,%M"), ("Время", "%H-%M"), ("Время", "%H ч %M мин")],
)
def test_a_clock_without_a_colon(is_clean, heading, form):
    rows = [[f"{moment(row):%d.%m.%Y}", moment(row).strftime(form), *row[1:]] for row in ROWS]
    assert is_clean(text(["Дата", heading, *HEADER[1:]], *rows))


def test_hours_that_may_have_minutes_after_the_point(tmp_path):
    def notes(hours):
        rows = ([hours(int(row[0])), *row[1:]] for row in ROWS)
        return take(tmp_path, PLAN, text(["time [h]", *HEADER[1:]], *rows)).notes

    assert "[h.mm]" in notes(lambda minutes: f"{minutes // 60}.{minutes % 60:02}")
    assert not notes(lambda minutes: f"{minutes / 60:.2f}")


@pytest.mark.parametrize("heading", ["Время (мин, с)", "Время, мин, с", "Время, мин.сек", "time [mm-ss]"])
def test_minutes_and_seconds_however_the_header_parts_them(is_clean, heading):
    rows = ([f"{row[0]}:00", *row[1:]] for row in ROWS)
    assert is_clean(text([heading, *HEADER[1:]], *rows))


def test_minutes_and_seconds_that_a_spreadsheet_took_for_hours(is_clean):
    def as_typed(book):
        for cell in book["a"]["A"]:
            cell.number_format = "h:mm"

    _, header, rows = table("cpt-type-2")
    typed = [[time(*divmod(int(row[0]), 60)), *row[1:]] for row in rows]
    assert is_clean(workbook(as_typed, a=[["Время, мин:с", *header[1:]], *typed]), "cpt-type-2")
    typed.append([timedelta(hours=24, minutes=5), *rows[-1][1:]])
    with pytest.raises(InputError, match="for hours"):
        is_clean(workbook(as_typed, a=[["Время, мин:с", *header[1:]], *typed]), "cpt-type-2")


# Windows-1251 has no ², and a spreadsheet saves ? for it.
@pytest.mark.parametrize("unit", ["кгс/см?", "кгс/кв.см", "КГ/КВ. СМ", "кгс / см 2", "кгс\\см2", "ат"])
def test_kilograms_per_square_centimetre(is_clean, unit):
    rows = ([row[0], float(row[1]) / KGF_CM2_MPA, *row[2:]] for row in ROWS)
    assert is_clean(text([HEADER[0], f"Давление, {unit}", *HEADER[2:]], *rows).encode("cp1251"))


@pytest.mark.parametrize(
    ("position", "heading"),
    [
        (0, "Время замера, мин"),
        (0, "Время снятия отсчёта, мин"),
        (1, "Удельное давление, МПа"),
        (1, "Удельная нагрузка, МПа"),
        (1, "Вертикальная нагрузка, МПа"),
        (1, "Давление σ, МПа"),
        (3, "2-й прогибомер, мм"),
        (4, "Прогибомер III, мм"),
        (5, "Контр., мм"),
        (5, "Контрольный прогибомер Sк, мм"),
        (5, "Контрольный прогибомер № 4, мм"),
    ],
)
def test_everyday_headings(is_clean, position, heading):
    assert is_clean(text([*HEADER[:position], heading, *HEADER[position + 1 :]], *ROWS))
