"""The plots, measured on the PDF's own drawing as a ruler would."""

import pymupdf
import pytest
from support.plans import case, imported
from support.reported import import_case, squeezed, text_of

from daq.cli.records import stored_result
from daq.reports.render.shapes import BLUE, GREEN

MM_PER_POINT = 25.4 / 72


def curves(path, colour):
    """The lines of this colour, in mm from the top left of their page. A legend's have only two points."""
    wanted = pytest.approx([int(colour[at : at + 2], 16) / 255 for at in (1, 3, 5)], abs=0.002)
    with pymupdf.open(path) as pdf:
        drawn = [each["items"] for page in pdf for each in page.get_drawings() if each["color"] == wanted]
    lines = [[items[0][1], *(item[2] for item in items)] for items in drawn if items[0][0] == "l"]
    return [[(x * MM_PER_POINT, y * MM_PER_POINT) for x, y in line] for line in lines if len(line) > 2]


def assert_scale(line, points, across, down):
    """In mm for a unit, rightwards and downwards."""
    line = line[-len(points) :]
    for index, scale in enumerate((across, down)):
        assert [each[index] - line[0][index] for each in line] == pytest.approx(
            [(each[index] - points[0][index]) * scale for each in points], abs=0.02
        )


@pytest.mark.parametrize(
    ("name", "x", "y", "across", "down"),
    [
        ("plate-loam", "pressure_mpa", "displacement_mm", 400, 10),
        ("collapse-one-curve", "pressure_mpa", "displacement_mm", 400, 2),
        ("radial-pressuremeter", "soil_pressure_mpa", "displacement_mm", 200, 5),
        ("blade-pressuremeter", "soil_pressure_mpa", "displacement_mm", 400, 10),
        ("oedometer", "pressure_mpa", "strain_exact", 10 / 0.0245166, 500),
    ],
)
def test_a_stepped_plot_is_at_the_prescribed_scale(report, tmp_path, name, x, y, across, down):
    ids = import_case(tmp_path, name)
    path, steps = report(ids), stored_result(tmp_path, *ids)["steps"]
    assert_scale(*curves(path, BLUE), [(step[x], step[y]) for step in steps], across, down)
    assert "reduced" not in text_of(path)


def sounding(tmp_path, count, per_m, qc_mpa):
    rows = "".join(f"{at},{at / per_m},{qc_mpa(at)},{20 + at % 30}\n" for at in range(1, count + 1))
    plan, _ = case("cpt-type-2", target_depth=None, interval=None)
    result = imported(plan, f"time [s],depth [m],qc [MPa],fs [kPa]\n{rows}", tmp_path)
    return [result["id"]], result["results"]["rows"]


def by_depth(rows, key):
    return [(row[key], row["depth_m"]) for row in rows]


def test_a_sounding_has_a_second_scale_under_one_megapascal(report, tmp_path):
    ids, rows = sounding(tmp_path, 100, 50, lambda at: 0.2 + at / 50)
    path = report(ids)
    weak, whole = curves(path, BLUE)
    assert_scale(weak, by_depth([row for row in rows if row["qc_mpa"] < 1], "qc_mpa"), 50, 10)
    assert_scale(whole, by_depth(rows, "qc_mpa"), 5, 10)
    assert_scale(*curves(path, GREEN), by_depth(rows, "fs_kpa"), 0.5, 10)


def test_a_deep_sounding_is_reduced_in_proportion_and_says_so(report, tmp_path):
    ids, rows = sounding(tmp_path, 190, 5, lambda at: 2 + at % 7)
    path = report(ids)
    assert_scale(*curves(path, BLUE), by_depth(rows, "qc_mpa"), 5 / 2, 10 / 2)
    statement = (
        "1:2 both ways, to fit the sheet: q_c: 10 mm for 4 MPa; f_s: 10 mm for 40 kPa; H: 10 mm for 2 m"
    )
    assert squeezed(statement) in squeezed(text_of(path))
