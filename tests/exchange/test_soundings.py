"""No row of a sounding is dropped or spliced in silence, and a void is no reading."""

import pytest
from support.plans import codes, column
from support.tables import table, take, text

from daq.core.errors import InputError

HEADER = ["depth [m]", "qc [MPa]", "fs [kPa]"]


def plan(**keys):
    return table("cpt-type-2", target_depth=None, interval=None, **keys)[0]


def rows(count=12, qc=2):
    return [[n / 10, qc + n / 10, 30 + n] for n in range(1, count + 1)]


def by_depth(result, key="depth_m"):
    return column(result["results"], key, "rows")


def with_cell(position, cell):
    cells = rows()
    cells[4][position] = cell
    return text(HEADER, *cells)


def test_two_soundings_are_refused_where_the_second_begins_and_each_imports_by_its_rows(tmp_path):
    both = text(HEADER, *rows(10), *rows(15, qc=7))
    with pytest.raises(InputError, match=r"row 12.*starts again.*last = 11.*first = 12"):
        take(tmp_path, plan(), both)
    first, second = (take(tmp_path, plan(rows=part), both) for part in ({"last": 11}, {"first": 12}))
    assert by_depth(first.result, "qc_mpa") == pytest.approx([row[1] for row in rows(10)])
    assert by_depth(second.result, "qc_mpa") == pytest.approx([row[1] for row in rows(15, qc=7)])
    assert "left out, as the plan says: 12–26." in first.notes


def test_a_row_whose_depth_goes_back_is_named(tmp_path):
    taken = take(tmp_path, plan(), with_cell(0, 0.2))
    assert len(by_depth(taken.result)) == 11
    assert "as deep or deeper: 6." in taken.notes


def test_rows_from_the_bottom_up_are_refused(tmp_path):
    with pytest.raises(InputError, match="never grows"):
        take(tmp_path, plan(), text(HEADER, *reversed(rows())))


def test_negative_depths_are_turned_round(tmp_path):
    taken = take(tmp_path, plan(), text(HEADER, *([-depth, *rest] for depth, *rest in rows())))
    assert taken.result == take(tmp_path, plan(), text(HEADER, *rows())).result
    assert "negative" in taken.notes


def test_times_that_start_again_at_each_push_cost_no_row(tmp_path):
    timed = ([*row, 5 * (n % 4 + 1)] for n, row in enumerate(rows()))
    taken = take(tmp_path, plan(), text([*HEADER, "time [s]"], *timed))
    assert (len(by_depth(taken.result)), codes(taken.result)) == (12, ["speed_unknown"])
    assert "times go back" in taken.notes


@pytest.mark.parametrize(
    "void", ["-9999", "-999999", "-9.999", "9999.0", "-32768", "9.9E37", "NaN", "#Н/Д", "OVER"]
)
def test_a_void_is_a_missing_reading(tmp_path, void):
    no_cone, no_sleeve = (take(tmp_path, plan(), with_cell(position, void)) for position in (1, 2))
    assert by_depth(no_cone.result)[3:5] == [0.4, 0.6]
    assert "cone is missing: 6." in no_cone.notes
    assert by_depth(no_sleeve.result, "fs_kpa")[3:6] == [34, None, 36]
    assert "missing reading, at rows 6." in no_sleeve.notes


@pytest.mark.parametrize("void", [-1, 777, "OL"])
def test_a_value_that_no_cone_gives_is_refused_until_the_plan_calls_it_a_void(tmp_path, void):
    with pytest.raises(InputError, match=rf"row 6, column 'qc.*void = \"?{void}\"? under \[columns.qc\]"):
        take(tmp_path, plan(), with_cell(1, void))
    settled = plan(columns={"qc": {"void": void}})
    assert len(by_depth(take(tmp_path, settled, with_cell(1, void)).result)) == 11


def test_a_usual_void_that_fits_between_its_neighbours_is_a_reading(tmp_path):
    content = text(["depth [m]", "qc [kPa]"], (0.1, 9800), (0.2, 9999), (0.3, 10100))
    assert by_depth(take(tmp_path, plan(), content).result, "qc_mpa") == [9.8, 9.999, 10.1]


def test_meganewtons_per_square_metre_are_read(tmp_path):
    content = text(["depth [m]", "qc [MN/m²]", "fs [kN/m²]"], *rows())
    assert take(tmp_path, plan(), content).result == take(tmp_path, plan(), text(HEADER, *rows())).result


def test_a_real_sounding_with_voids(tmp_path, field_data):
    result = take(tmp_path, plan(), (field_data / "worked/bro-155283-cpt-voids.csv").read_bytes()).result
    sleeve_kpa = by_depth(result, "fs_kpa")
    assert (len(sleeve_kpa), sleeve_kpa.count(None)) == (305, 9)
    assert min(filter(None, sleeve_kpa)) > 0
