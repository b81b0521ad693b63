"""Other ways of writing a worked case give its result, and formats that are not read are named."""

from datetime import date

import pytest
from support.plans import about, codes, column
from support.tables import changed, moment, step_starts, table, take, text

from daq.core.errors import InputError

PLAN, HEADER, ROWS = table()
STARTS = step_starts(ROWS)
IN_HUNDREDTHS = changed("plate-loam", r"s\d|control", lambda mm, *_: mm * 100)
STEP_ENDS = [ROWS[start - 1][1:] for start in sorted({*STARTS, len(ROWS)})[1:]]


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return take(tmp_path_factory.mktemp("plain"), PLAN, text(HEADER, *ROWS)).result


def gauges_in(unit):
    return text([name.replace(" [mm]", f", {unit}") for name in HEADER], *IN_HUNDREDTHS)


def timed(names, cells):
    return text([*names, *HEADER[1:]], *([*cells(n, row), *row[1:]] for n, row in enumerate(ROWS)))


FORMS = {
    **{unit: (gauges_in(unit), {}) for unit in ("0,01 мм", "дел.", "мм·10-2", "1/100 mm", "сотые мм")},
    "hours and minutes": (timed(["Время, ч", "мин"], lambda _, row: divmod(int(row[0]), 60)), {}),
    "minutes and hours": (timed(["мин", "Время, ч"], lambda _, row: divmod(float(row[0]), 60)[::-1]), {}),
    "no year": (timed(["Дата", "Время"], lambda _, row: format(moment(row), "%d.%m %H:%M").split()), {}),
    "seconds, by the plan": (timed(["Time"], lambda _, row: [int(row[0]) * 60]), {"time": {"unit": "s"}}),
    "intervals": (
        timed(HEADER[:1], lambda n, row: [int(row[0]) - int(ROWS[max(n - 1, 0)][0])]),
        {"time": {"counts_from": "row"}},
    ),
    "time from each step": (timed(HEADER[:1], lambda n, row: [int(row[0]) - int(ROWS[STARTS[n]][0])]), {}),
    "counts, by the plan": (
        text([name.removesuffix(" [mm]") for name in HEADER], *IN_HUNDREDTHS),
        {"gauges": {"unit": "mm", "scale": 0.01}},
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_an_ordinary_form_gives_the_same_result(tmp_path, plain, form):
    content, columns = FORMS[form]
    result = take(tmp_path, table(columns=columns)[0], content).result
    for key in ("displacement_mm", "ready_after_min", "held_min"):
        assert column(result, key) == about(column(plain, key))
    assert (result["results"], codes(result)) == (about(plain["results"]), [])


def test_an_atmosphere_is_the_technical_one(tmp_path, plain):
    rows = changed("plate-loam", "pressure", lambda mpa, *_: mpa / 0.0980665)
    taken = take(tmp_path, PLAN, text([HEADER[0], "Давление, атм", *HEADER[2:]], *rows))
    assert taken.result["results"] == about(plain["results"])
    assert "technical" in taken.notes


def test_dates_with_no_year_take_it_from_the_plan(daq, tmp_path):
    take(tmp_path, table(title={"date": date(2025, 12, 1)})[0], FORMS["no year"][0])
    assert daq("tests", "--data", tmp_path / "0", "--json").json[0]["started"].startswith("2025-11-30T22:00")


def test_a_load_first_written_at_the_15_min_reading_shifts_no_signal(tmp_path, plain):
    content = text(HEADER, *(row for n, row in enumerate(ROWS) if n == 0 or STARTS[n] != n))
    taken = take(tmp_path, PLAN, content)
    assert column(taken.result, "ready_after_min") == column(plain, "ready_after_min")
    assert "τ = 0 is put 15 min before rows 3, " in taken.notes
    as_written = take(tmp_path, table(columns={"time": {"checked": True}})[0], content).result
    assert column(as_written, "held_min") == [held - 15 for held in column(plain, "held_min")]


def test_a_logger_that_writes_each_second_has_its_loads_where_it_wrote_them(tmp_path):
    times_s = [*range(8, 20), 60, 600, 3600]
    rows = [(4000 * n + s, 0.0125 * 2**n, 0.1 * (n + 1)) for n in range(4) for s in times_s]
    content = text(["time [s]", "pressure [MPa]", "n1 [mm]"], (0, 0, 0), *rows)
    assert "before rows" not in take(tmp_path, table("oedometer")[0], content).notes


def test_a_void_load_that_may_hide_a_new_step_closes_no_step(tmp_path, plain):
    first_of_step_3 = sorted(set(STARTS))[3]
    rows = changed("plate-loam", "pressure", lambda mpa, row, _: -9999 if row == first_of_step_3 else mpa)
    taken = take(tmp_path, PLAN, text(HEADER, *rows))
    assert column(taken.result, "displacement_mm") == column(plain, "displacement_mm")
    assert f"may be either of two: {first_of_step_3 + 2}." in taken.notes


def test_rows_after_the_end_of_the_test_are_named(tmp_path):
    rows = [(2000 + 10 * n, *ROWS[0][1:]) for n in range(2)] + [(2100, *ROWS[1][1:])]
    assert "as the test had ended" in take(tmp_path, PLAN, text(HEADER, *ROWS, *rows)).notes


def test_a_table_of_step_ends_gives_the_modulus_and_invents_no_time(daq, tmp_path, plain):
    result = take(tmp_path, PLAN, text(HEADER[1:], *STEP_ENDS)).result
    assert result["results"] == plain["results"]
    assert (codes(result), set(column(result, "held_min"))) == (["not_stabilized", "no_times"], {None})
    daq("report", result["id"], "-o", tmp_path / "r.html", "--data", tmp_path / "0")
    assert "+0:0" not in (tmp_path / "r.html").read_text()


def test_settlements_with_no_row_for_the_zero_count_from_0_and_dial_readings_do_not(tmp_path, plain):
    settled = zip(column(plain, "pressure_mpa"), column(plain, "displacement_mm"), strict=True)
    result = take(tmp_path, PLAN, text(["Давление, МПа", "Осадка, мм"], *settled)).result
    assert column(result, "displacement_mm") == about(column(plain, "displacement_mm"))
    assert "zero_under_load" in codes(take(tmp_path, PLAN, text(HEADER[1:], *STEP_ENDS[1:])).result)


def test_step_ends_that_are_not_cumulative_are_refused(tmp_path):
    rows = zip((0, 0.0125, 0.025, 0.05, 0.1, 0.2, 0.3), (0, 0.04, 0.07, 0.15, 0.31, 0.55, 0.48), strict=True)
    with pytest.raises(InputError, match='counts_from = "step"'):
        take(tmp_path, table("oedometer")[0], text(["pressure [MPa]", "n1 [mm]"], *rows))


def test_several_readings_to_a_step_need_their_times(tmp_path):
    with pytest.raises(InputError, match="no column is named 'time'"):
        take(tmp_path, PLAN, text(HEADER[1:], *(row[1:] for row in ROWS)))


@pytest.mark.parametrize("name", ["plate-loam", "cpt-type-2"])
def test_our_own_samples_import(daq, tmp_path, name):
    plan, header, rows = table(name)
    first = take(tmp_path, plan, text(header, *rows)).result
    samples = daq("export", "samples", "--test", first["id"], "--data", tmp_path / "0").out
    assert take(tmp_path, plan, samples).result == first
    moved = text(["Pit 1"], *(line.split(",")[::-1] for line in samples.splitlines()))
    assert take(tmp_path, plan, moved).result == first
    with pytest.raises(InputError, match="another test or rig"):
        take(tmp_path, plan, samples + samples.partition("\n")[2])


@pytest.mark.parametrize(
    ("content", "named"),
    [
        ('<?xml version="1.0"?><cpt xmlns="http://www.broservices.nl/xsd/dscpt/1.1">', "BRO register"),
        ('<?xml version="1.0"?><values>' + "0.5,1.2;" * 20_000, "is XML or HTML"),
        ('"GROUP","PROJ"\n"HEADING","PROJ_ID"\n', "is an AGS file"),
        ('"**PROJ"\n"*PROJ_ID"\n', "is an AGS file"),
        ("$\nHA=1,HM=7\n#\nD=0.02,QC=1.2\n", "SGF file"),
    ],
    ids=["bro", "xml", "ags4", "ags3", "sgf"],
)
def test_a_format_that_is_not_read_is_named(tmp_path, content, named):
    with pytest.raises(InputError, match=named):
        take(tmp_path, PLAN, content)


@pytest.mark.parametrize(
    ("keys", "problem"),
    [
        ({"columns": {"s": {"unit": "mm"}}}, "columns.s: unknown role"),
        ({"columns": {"s1": {"units": "mm"}}}, "units.*unit"),
        ({"columns": {"s1": {"scale": 0}}}, "scale: is 0"),
        ({"columns": {"s1": {"unit": "kPa"}}}, r"\[columns.s1\]"),
        ({"rows": {"first": 9, "last": 3}}, "last: is before"),
    ],
)
def test_a_mistyped_key_is_refused(tmp_path, keys, problem):
    with pytest.raises(InputError, match=problem):
        take(tmp_path, table(**keys)[0], text(HEADER, *ROWS))
