from pathlib import Path

import pytest
from support.plans import codes, column
from support.tables import table, take

from daq.core.errors import InputError
from daq.settings.plan import PlanFile

PLAN = PlanFile.of({"method": "cpt", "id": "t", "probe": {"type": "II"}}, Path("plan.toml"))
REAL = ["CPT000000217393_IMBRO", "KW19-3", "cpt", "cpt3", "cpt4", "cpt_with_water"]
COLUMNS = "#COLUMNINFO= 1, m, length, 1\n#COLUMNINFO= 2, MPa, cone, 2\n#COLUMNINFO= 3, MPa, sleeve, 3\n"
HEAD = "#GEFID= 1, 1, 0\n#REPORTCODE= GEF-CPT-Report, 1, 1, 2\n" + COLUMNS
DIALECTS = {
    "separators": HEAD + "#COLUMNVOID= 3, 9.999\n#COLUMNSEPARATOR= ;\n#RECORDSEPARATOR= !\n#EOH=\n"
    "0.02;1.250;9.999;!\n0.04;1.310;0.012;!",
    "exponents": HEAD + "#COLUMNVOID= 1, 0.000000\n#COLUMNVOID= 3, 987000000.0\n#EOH=\n"
    "0.0e+000 9.0e-002 9.87e+008 \n2.0e-002 1.25e+000 9.87e+008 \n4.0e-002 1.31e+000 1.2e-002 \n",
    "version 1.0": "#GEFID = 1,0,0\r\n#PROCEDURECODE = CPT-Report,1,0,0\r\n"
    + COLUMNS.replace("=", " =")
    + "#EOH =\r\n"
    " -2.0E-02  1.25  -9999\r\n -4.0E-02  1.31  0.012\r\n",
    "own order, units and remarks": "#GEFID= 1, 1, 0\n#COLUMNINFO= 1, kPa (kilo), ë, 3\n"
    "#COLUMNINFO= 2, cm, a, b, 1\n#COLUMNINFO= 3, MPa (megaPascal), c, 2\n"
    "#COLUMNVOID= 1, -1\n#COLUMNTEXT= 1, aan\n"
    "#COLUMNSEPARATOR= ;\n#RECORDSEPARATOR= !\n#EOH=\n-1;2;1,250;zand!12;4;1,310;!\n",
}


def rows_of(found):
    return found.result["results"]["rows"]


@pytest.mark.parametrize("name", DIALECTS)
def test_a_dialect(tmp_path, name):
    assert rows_of(take(tmp_path, PLAN, DIALECTS[name].encode("latin-1"))) == [
        {"depth_m": 0.02, "qc_mpa": 1.25, "fs_kpa": None},
        {"depth_m": 0.04, "qc_mpa": 1.31, "fs_kpa": 12},
    ]


def timed(changes):
    scans = (f"{0.02 * n:.2f} 1.5 0.01 {changes.get(n, 2 * n)}\n" for n in range(1, 31))
    return HEAD + "#COLUMNINFO= 4, s, time, 12\n#COLUMNVOID= 4, 999\n#EOH=\n" + "".join(scans)


@pytest.mark.parametrize(
    ("changes", "code", "record"),
    [
        ({}, "speed", ""),
        ({1: 999, 9: 999}, "speed", "times_interpolated=2"),
        ({9: 3}, "speed_unknown", "time_left_out"),
    ],
)
def test_faulty_times_cost_no_row(tmp_path, changes, code, record):
    found = take(tmp_path, PLAN, timed(changes))
    assert (len(rows_of(found)), codes(found.result), bool(found.notes)) == (30, [code], bool(changes))
    assert found.channels["qc"].source.partition(" | ")[2] == record


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (timed({}).replace("GEF-CPT", "GEF-DISS"), r"is a dissipation test \(GEF-DISS-Report\)"),
        (timed({}).replace("GEF-CPT", "GEF-BORE"), "is a GEF-BORE-Report"),
        (HEAD, "has no #EOH"),
        (timed({})[:-4], "row 38: has 3 values"),
        (timed({}).replace("cone, 2", "cone, 13"), "lacks quantity 1 .* or 2"),
        (timed({}).replace("MPa, cone", "kN, cone"), "cannot be qc"),
        (timed({3: "x"}), "row 11: a number is missing"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_file_that_is_no_whole_sounding_is_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        take(tmp_path, PLAN, content)


def test_it_needs_a_plan_for_a_sounding(tmp_path):
    with pytest.raises(InputError, match='method = "cpt"'):
        take(tmp_path, table()[0], timed({}))


@pytest.mark.parametrize("name", REAL)
def test_a_real_sounding_reads_as_pygef_reads_it(tmp_path, field_data, name):
    import pygef

    path = field_data / "cpt" / f"{name}.gef"
    cpt = pygef.read_cpt(path, replace_column_voids=False, remove_pre_excavated_rows=False)
    voids = cpt.column_void_mapping
    scans = [
        {key: None if value == voids.get(key) else value for key, value in scan.items()}
        for scan in cpt.data.iter_rows(named=True)
    ]
    # The scan at the surface is the method's zero, and no row.
    scans = [scan for scan in scans if scan["penetrationLength"] and scan["coneResistance"] is not None]
    results = take(tmp_path, PLAN, path.read_bytes()).result["results"]
    for ours, theirs, scale in (
        ("depth_m", "penetrationLength", 1),
        ("qc_mpa", "coneResistance", 1),
        ("fs_kpa", "localFriction", 1000),
        ("pore_pressure_kpa", "porePressureU2", 1000),
        ("inclination_deg", "inclinationResultant", 1),
    ):
        if theirs in scans[0]:
            expected = [scan[theirs] and scan[theirs] * scale for scan in scans]
            assert column(results, ours, "rows") == pytest.approx(expected, abs=1e-5)


def test_a_real_dissipation_test_is_refused(tmp_path, field_data):
    with pytest.raises(InputError, match="is a dissipation test"):
        take(tmp_path, PLAN, (field_data / "dissipation/example_diss.gef").read_bytes())
