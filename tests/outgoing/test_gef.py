"""GEF, as pygef reads it back."""

import json
import math
import re

import pygef
import pytest
from support.desk import example
from support.field import Field
from support.plans import CASES, about

VOID = -9999


def read(path):
    assert path.read_bytes().isascii()
    return pygef.read_cpt(path, replace_column_voids=False, remove_pre_excavated_rows=False)


def exported(office, *arguments):
    done = office.export("gef", *arguments)
    assert done.status == 0, done.err
    return read(office.out / "site.gef"), (office.out / "site.gef").read_text()


def worked(name, key, times=1):
    rows = json.loads((CASES / name / "expected.json").read_text())["results"]["rows"]
    return about([row[key] * times for row in rows], rel=1e-4)


def test_a_type_2_probe_has_its_friction_in_mpa(office):
    title = {"x": "10.5 m", "y": "-3 m", "ground_level": "141.25 m", "date": "2026-05-04", "order": "P-17"}
    result = office.case("cpt-type-2", title=title)
    cpt, text = exported(office, "cpt-type-2")
    assert list(cpt.data["penetrationLength"]) == worked("cpt-type-2", "depth_m")
    assert list(cpt.data["coneResistance"]) == worked("cpt-type-2", "qc_mpa")
    assert list(cpt.data["localFriction"]) == worked("cpt-type-2", "fs_kpa", 0.001)
    assert (cpt.delivered_location.x, cpt.delivered_location.y) == (10.5, -3)
    assert (cpt.delivered_vertical_position_offset, cpt.cone_surface_area) == (141.25, 1001)
    assert cpt.zlm_cone_resistance_before == about(0.12 / 1.001)
    for line in ("#LASTSCAN= 30\n", "#STARTDATE= 2026, 05, 04\n", "#PROJECTID= P-17\n", "#COMMENT= IMPORTED"):
        assert line in text
    assert result["fingerprint"] in text
    assert not re.search("STARTTIME|SIMULATED|UNFINISHED", text)
    assert office.files == ["site.gef"]


def test_the_side_friction_of_a_type_1_probe_does_not_pass_for_a_sleeves(office):
    office.case(name := "cpt-type-1-too-fast")
    cpt, text = exported(office, name)
    assert list(cpt.data["coneResistance"]) == worked(name, "qc_mpa")
    assert list(cpt.data[cpt.data.columns[2]]) == worked(name, "qs_kn")
    assert "localFriction" not in cpt.data.columns
    assert re.search("Deviations: .*speed", text)
    assert "STARTDATE" not in text


def test_a_running_piezocone_has_voids_where_channels_failed(office):
    field = Field(example("cpt"))
    field.until(lambda: len(field.history.observed["row"]) >= 18)
    field.spoil = dict.fromkeys(("sleeve_force", "pore_pressure", "inclination"))
    field.until(lambda: len(field.history.observed["row"]) >= 21)
    field.spoil = {}
    field.until(lambda: len(field.history.observed["row"]) >= 25)
    cpt, text = exported(office, office.live(field))
    for column, key, times in (
        ("localFriction", "fs_kpa", 0.001),
        ("porePressureU2", "pore_pressure_kpa", 0.001),
        ("inclinationResultant", "inclination_deg", 1),
    ):
        expected = [VOID if row[key] is None else row[key] * times for row in field.results["rows"]]
        assert list(cpt.data[column]) == about(expected, rel=0, abs=0.001 * times)
        assert expected.count(VOID) == 3
    assert cpt.final_depth is None
    for words in ("SIMULATED", "UNFINISHED", "u2 is assumed", "#STARTTIME= 08, 00, 00"):
        assert words in text
    cpt, text = exported(office, "t", "--pore-filter", "u1")
    assert [name for name in cpt.data.columns if "pore" in name] == ["porePressureU1"]
    assert "assumed" not in text


def test_one_axis_of_two_gives_no_resultant(office):
    readings = "depth [m],qc [MPa],inclination_x [deg],inclination_y [deg]\n0.1,1,3,-4\n0.2,2,3,\n"
    office.case("cpt-type-2", readings=readings)
    data = exported(office, "cpt-type-2")[0].data
    assert list(data["inclinationResultant"]) == about([math.hypot(3, 4), VOID])
    assert list(data["inclinationY"]) == [-4, VOID]


def test_several_soundings_get_a_file_each_and_no_id_becomes_a_path(office):
    ids = ["ТСЗ-1", "TSZ-1", "tsz-1", "a/../../b", "a\\..\\b, c"]
    for number, name in enumerate(ids, 1):
        office.case("cpt-type-2", id=name, readings=f"depth [m],qc [MPa]\n0.1,{number}\n")
    written = office.export("gef", *ids, ids[0], "--json").json
    tags = ["TSZ-1-3", "TSZ-1", "tsz-1-2", "a_b", "a_b_c"]
    assert written["files"] == [str(office.out / f"site-{tag}.gef") for tag in tags]
    assert len(office.files) == len(ids) + 1
    for number, test in enumerate(written["tests"], 1):
        cpt = read(office.out / test["file"])
        assert (cpt.alias, list(cpt.data["coneResistance"])) == (test["written_as"], [number])


def test_text_stays_in_its_field_and_its_original_is_kept(office):
    client = "ООО «Щит», отдел\r\n#EOH=\n1;2;!"
    office.case("cpt-type-2", title={"client": client, "organization": "A, B"})
    cpt, text = exported(office, "cpt-type-2")
    assert cpt.raw_headers["MEASUREMENTTEXT"][0] == ["1", 'OOO "Shchit"; otdel NoEOH: 1;2;!', "client"]
    assert len(cpt.data) == 30
    assert "site.gef.text.csv" in text
    assert client.encode() in (office.out / "site.gef.text.csv").read_bytes()


@pytest.mark.parametrize(("name", "why"), [("plate-loam", "the method plate"), ("empty", "has no rows")])
def test_one_test_that_has_no_place_stops_them_all(office, name, why):
    office.case("cpt-type-2")
    office.case("plate-loam")
    office.live(Field(example("cpt")), "empty")
    done = office.export("gef", "cpt-type-2", name)
    assert (done.status, office.files) == (2, [])
    assert re.match(f"{name}: .*{why}", done.err)
