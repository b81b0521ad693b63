"""A table gives the same result however it was saved, or is refused by its cell."""

import re

import pytest
from support.plans import CASES
from support.tables import table, take, text

from daq.core.errors import InputError
from daq.exchange import delimited, sources
from daq.files import read_text

PLAN, HEADER, ROWS = table()
CLEAN = text(HEADER, *ROWS, separator=",")
COMMAS = [[cell.replace(".", ",") for cell in row] for row in ROWS]
RUSSIAN = ["Время, мин", "Давление, МПа", *(f"Прогибомер №{n}, мм" for n in "123"), "Контрольный, мм"]
UNITS = ["мин", "МПа", "мм", "мм", "мм", "мм"]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1251", "cp866"]

SAME = {
    **{encoding: text(RUSSIAN, *COMMAS).encode(encoding) for encoding in ENCODINGS},
    "old line ends": CLEAN.replace("\n", "\r"),
    "sep line": "sep=|\n" + CLEAN.replace(",", "|"),
    "quoted decimal commas": text(HEADER, *([f'"{cell}"' for cell in row] for row in COMMAS), separator=","),
    "title": 'Журнал № 3; шурф 2, 5 м\n\n"Штамп" I\nДата,01.11.2026\nГрунт,суглинок\n' + CLEAN,
    "stray spaces": text(RUSSIAN, *COMMAS).replace(";", "\xa0; ").replace("\n", "\n \n;;\n").encode("cp1251"),
    "column numbers": text(RUSSIAN, range(1, 7), *COMMAS),
    "units row": text([name.split(",")[0] for name in RUSSIAN], UNITS, range(1, 7), *COMMAS),
    "numbered group": text(
        ["ВРЕМЯ, МИН", "НАГРУЗКА, МПА", "ИНДИКАТОРЫ, ММ", "", "", "КОНТРОЛЬНЫЙ, ММ"],
        ["", "", 1, 2, 3, ""],
        *ROWS,
    ),
    "look-alikes": text(["Bpeмя, мин", "рrеssurе [МРа]", "S 1 (mм)", "s₂, мм", "s3_mm", "Сontrol mm"], *ROWS),
    "header on each page": text(HEADER, range(1, 7), *ROWS[:9], HEADER, range(1, 7), *ROWS[9:]),
    "remarks and totals": text(
        HEADER, *ROWS[:9], ["Ступень 2"], *ROWS[9:], ["Итого", *ROWS[-1][1:]], ["Геолог"]
    ),
    "temperature": text([*RUSSIAN, "t, °C"], *([*row, 20] for row in ROWS)),
    "remarks left off": text([*HEADER, "Примечание"], [*ROWS[0], '"дождь,\nветер"'], *ROWS[1:]),
}


@pytest.mark.parametrize("name", SAME)
def test_it_reads_as_the_clean_table(tmp_path, name):
    assert take(tmp_path, PLAN, SAME[name]).result == take(tmp_path, PLAN, CLEAN).result


def test_kilograms_per_square_centimetre_are_converted(tmp_path):
    rows = [[row[0], float(row[1]) / 0.0980665, *row[2:]] for row in ROWS]
    found = take(tmp_path, PLAN, text(["t, мин", "P, кгс/см²", *RUSSIAN[2:]], *rows))
    assert found.result["steps"] == take(tmp_path, PLAN, CLEAN).result["steps"]
    assert found.channels["pressure"].source == "P, кгс/см²"


def _with(name, position):
    return text([*HEADER[:position], name, *HEADER[position + 1 :]], *ROWS)


REFUSED = {
    r"row 4, column 's1 \[mm]': '2,920' is ambiguous; write 2.920 or 2920": text(HEADER, *ROWS).replace(
        "2.92", "2,920"
    ),
    "row 4.*'2.920' is ambiguous; write 2,920 or 2920": text(HEADER, *COMMAS).replace("2,92", "2.920"),
    "names both МПа and кгс/см²": _with("Давление, МПа (кгс/см²)", 1),
    "names both mm and cm": text(HEADER, ["min", "MPa", "cm", "mm", "mm", "mm"], *ROWS),
    "'10 mm' is not a unit.*set unit under": _with("s1 [10 mm]", 2),
    "names both мм and 0,01 мм": _with("Прогибомер 1, мм (0,01 мм)", 2),
    "names both мм and дел": _with("Прогибомер 1, мм (дел.)", 2),
    "'Нагрузка N': has no unit": _with("Нагрузка N", 1),
    "no column is named 'time'": _with("Время выдержки, мин", 0),
    "row 11: another header begins": text(
        HEADER, *ROWS[:9], [HEADER[0], "pressure [kPa]", *HEADER[2:]], *ROWS[9:]
    ),
    "row 2: a quotation mark is not closed": text([*HEADER, "x"], [*ROWS[0], '"rain'], *ROWS[1:]),
    "row 3: has 8 cells": text([*HEADER, "x"], [*ROWS[0], ""], [1, "0,05", *ROWS[1][2:], ""], separator=","),
    "row 3: has 6 cells": text([*HEADER, "x"], [*ROWS[0], ""], [*ROWS[1][:-1], ""]),
    "line 3: is not text": text(RUSSIAN, ROWS[0]).encode() + b"\xff\n",
    "line 2: is not text": text(RUSSIAN).encode("utf-16") + b"1",
    "old XLS": b"\xd0\xcf\x11\xe0" + bytes(100),
    "line 1: is not text": bytes(range(256)) * 4,
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_could_be_misread_is_refused(tmp_path, message):
    with pytest.raises(InputError, match=message):
        take(tmp_path, PLAN, REFUSED[message])


def test_one_and_two_under_two_columns_may_be_a_reading(tmp_path):
    plan, header, rows = table("vibro-probe")
    assert (
        take(tmp_path, plan, text(header, [1, 2], *rows)).result
        == take(tmp_path, plan, text(header, *rows)).result
    )
    with pytest.raises(InputError, match="row 2: may be column numbers or a reading"):
        take(tmp_path, plan, text(header, [1, 2], [9, 2.5]))


@pytest.mark.parametrize(
    ("module", "limit", "value", "message"),
    [(sources, "MOST_BYTES", 1000, "is larger than"), (delimited, "MOST_ROWS", 50, "has more than")],
)
def test_a_file_over_a_limit_is_refused(tmp_path, monkeypatch, module, limit, value, message):
    monkeypatch.setattr(module, limit, value)
    with pytest.raises(InputError, match=message):
        take(tmp_path, PLAN, CLEAN)


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("content", ['id = "Шурф №1"\n', 'depth = "2 м"\n', 'p = "5 кПа"\n'])
def test_a_settings_file_loads_in_any_encoding(tmp_path, encoding, content):
    (tmp_path / "f").write_bytes(content.replace("\n", "\r\n").encode(encoding))
    assert read_text(tmp_path / "f") == content


def test_no_break_spaces_about_a_key_are_spaces(tmp_path):
    (tmp_path / "f").write_text('\xa0id\xa0=\xa0"a\xa0b"')
    assert read_text(tmp_path / "f") == ' id = "a\xa0b"'


@pytest.mark.parametrize("content", [b"\xeb" + "Goçrévä".encode(), "냉송뵙 및섐".encode("cp949")])
def test_damaged_or_foreign_text_is_not_made_russian(tmp_path, content):
    (tmp_path / "f").write_bytes(content)
    with pytest.raises(InputError, match="save the file as UTF-8"):
        read_text(tmp_path / "f")


def test_the_plan_chooses_between_two_columns_of_one_name(tmp_path):
    both = text(["Время", *RUSSIAN], *(["10:00", *row] for row in ROWS))
    with pytest.raises(InputError, match="two columns are named 'time'"):
        take(tmp_path, PLAN, both)
    plan = table(channels={"time": "Время, мин"})[0]
    assert take(tmp_path, plan, both).result == take(tmp_path, PLAN, CLEAN).result


def test_a_mark_on_a_row_of_its_own_is_not_lost(tmp_path):
    plan, header, rows = table("collapse-one-curve")
    with pytest.raises(InputError, match="row 11: a mark stands alone"):
        take(tmp_path, plan, text(header, *rows[:9], ["Замачивание"], *rows[9:]))


def test_a_western_file_is_not_taken_for_a_russian_one(tmp_path):
    (tmp_path / "f").write_bytes("Größe, cm²".encode("cp1252"))
    assert read_text(tmp_path / "f") == "Größe, cm²"


def test_the_command_tells_what_it_understood_in_russian_and_adds_a_file_once(daq, tmp_path):
    def run(encoding):
        (tmp_path / "r.csv").write_bytes(
            text([*RUSSIAN, "Погода"], *([*r, "5"] for r in COMMAS)).encode(encoding)
        )
        return daq("import", CASES / "plate-loam/test.toml", tmp_path / "r.csv", "--json", "--lang", "ru")

    first, again = run("utf-8"), run("cp1251")
    assert "pressure = 'Давление, МПа'" in first.err
    assert re.search("пропущены столбцы: 'Погода'", first.err)
    assert (first.json, "уже импортирован" in again.err) == (again.json, True)
