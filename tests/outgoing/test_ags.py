"""AGS, as its checker judges it and python-ags4 reads it back. Values are worked out from the cases."""

import csv
import json
import math
from itertools import accumulate
from pathlib import Path

import pytest
from support.desk import example
from support.field import Field
from support.plans import CASES, about

from daq.exchange.outgoing.ags.project import METHODS

TITLE = {
    "organization": "ООО «Геотест», отдел",
    "client": 'Трест "Юг","Север"\r\nцех,|2',
    "project": "=Жилой дом",
    "order": "№ 17",
    "location": "Скв. 1",
    "sample": "обр. 5",
    "soil": 'суглинок "бурый",',
    "ground_level": "141.25 m",
}


def numbers(column):
    return [float(cell) if cell else None for cell in column]


def only(table):
    [row] = table.to_dict("records")
    return row


def expected(name):
    return json.loads((CASES / name / "expected.json").read_text())


def readings(name):
    with (CASES / name / "test.csv").open() as file:
        return list(csv.reader(file))[1:]


def test_every_method_passes_in_one_file_at_one_location(office, ags):
    cases = ["plate-loam", "collapse-one-curve", "radial-pressuremeter", "blade-pressuremeter", "cpt-type-2"]
    cases += ["cpt-type-1-too-fast", "dynamic-probe", "vane-soil-mass", "oedometer"]
    results = [
        office.case(name, id=f"{word} {number}", title=TITLE)
        for number, name in enumerate(cases)
        for word in ("Опыт", "Opyt")
    ]
    assert {result["method"] for result in results} == METHODS.keys()
    tables = ags(*(result["id"] for result in results), "--lang", "ru")
    assert (only(tables["LOCA"])["LOCA_ID"], only(tables["LOCA"])["LOCA_GL"]) == ("Skv. 1", "141.250")
    assert list(tables["IVAN"]["IVAN_TESN"]) == ["Opyt 7-2", "Opyt 7"]
    assert only(tables["SAMP"])["SAMP_REF"] == "obr. 5"
    project = only(tables["PROJ"])
    assert (project["PROJ_ID"], project["PROJ_NAME"]) == ("No 17", "'=Zhiloy dom")
    assert project["PROJ_CLNT"] == 'Trest "Yug","Sever" tsekh,/2'
    assert "IMPORTED" in only(tables["TRAN"])["TRAN_STAT"]
    in_russian = (office.out / "site.ags").read_text()
    assert all(result["fingerprint"] in in_russian for result in results)
    with (office.out / "site.ags.text.csv").open(encoding="utf-8-sig", newline="") as file:
        originals = dict(csv.reader(file))
    assert (originals["Opyt 7-2"], originals["'=Zhiloy dom"]) == ("Опыт 7", "'=Жилой дом")
    assert originals[project["PROJ_CLNT"]] == TITLE["client"]
    office.export("ags", *(result["id"] for result in results))
    assert (office.out / "site.ags").read_text() == in_russian


def test_a_standard_heading_has_the_dictionarys_unit_and_a_standard_code_its_meaning(office, ags):
    import python_ags4
    from python_ags4 import AGS4

    cases = [
        "plate-loam",
        "radial-pressuremeter",
        "cpt-type-2",
        "dynamic-probe",
        "vane-soil-mass",
        "oedometer",
    ]
    tables = ags(*(office.case(name)["id"] for name in cases))
    path = Path(python_ags4.__file__).with_name("Standard_dictionary_v4_1_1.ags")
    standard = AGS4.AGS4_to_dataframe(path)[0]
    units = {(row.DICT_GRP, row.DICT_HDNG): row.DICT_UNIT for row in standard["DICT"].itertuples()}
    ours = {(row.DICT_GRP, row.DICT_HDNG) for row in tables["DICT"].itertuples()}
    assert not ours & units.keys()
    for group, table in AGS4.AGS4_to_dataframe(office.out / "site.ags")[0].items():
        for heading, unit in table.iloc[0, 1:].items():
            assert (group, heading) in ours or unit == units[group, heading], heading
    meanings = {(row.ABBR_HDNG, row.ABBR_CODE): row.ABBR_DESC for row in standard["ABBR"].itertuples()}
    for row in tables["ABBR"].itertuples():
        assert meanings.get((row.ABBR_HDNG, row.ABBR_CODE), row.ABBR_DESC) == row.ABBR_DESC


def test_a_plate_has_its_load_in_kn_and_its_control_gauge_apart(office, ags):
    office.case("plate-loam")
    office.case("collapse-one-curve")
    office.case("collapse-two-curves", "wet", id="wet")
    tables = ags("plate-loam", "dry", "wet")
    plate, dry, wet = tables["PLTG"].to_dict("records")
    assert (plate["PLTG_PDIA"], plate["PLTG_EMOD"], plate["PLTG_EDEF"]) == ("797.9", "16.16", "16.0")
    assert (plate["PLTG_DPTH"], plate["PLTG_DATE"], plate["TEST_STAT"]) == ("2.00", "", "IMPORTED")
    assert numbers([dry["PLTG_SSL"], dry["PLTG_EPSL"], dry["PLTG_WATR"]]) == about([41, 0.035, 1.134])
    assert (wet["PLTG_SCHM"], wet["PLTG_EMOD"], bool(wet["PLTG_ESAT"])) == ("wetted", "", True)
    assert list(tables["PLTT"].query("PLTG_TESN == 'dry'")["PLTT_PHAS"])[-1] == "wetting"
    data = tables["PLTT"].query("PLTG_TESN == 'plate-loam'")
    at_15_min = only(data.query("PLTT_STG == '1' and PLTT_TIME == '15.0'"))
    gauges = [2.92 - 2.15, 11.14 - 10.4, 5.74 - 5.03]
    assert numbers(at_15_min[f"PLTT_{key}"] for key in ("SET1", "SET2", "SET3", "CTRL", "SETM")) == about(
        [*gauges, 0.01, sum(gauges) / 3 - 0.01]
    )
    closing = data.query("PLTT_STGP != ''")
    assert numbers(closing["PLTT_LOAD"]) == [25, 50, 75, 100, 125]  # on half a square metre
    steps = expected("plate-loam")["steps"]
    assert numbers(closing["PLTT_SETM"]) == about([step["displacement_mm"] for step in steps])


def test_a_pressuremeter_has_the_pressure_on_the_soil_and_no_shear_modulus(office, ags):
    tables = ags(office.case("radial-pressuremeter")["id"], office.case("blade-pressuremeter")["id"])
    assert numbers(tables["PMTG"]["PMTG_EEXA"]) == about([13.569, 11.87])
    assert list(tables["PMTG"]["PMTG_DIAM"]) == ["108.00", ""]
    assert "PMTG_GI" not in tables["PMTG"]
    radial = tables["PMTD"].query("PMTG_TESN == 'radial' and PMTD_STGP != ''")
    steps = expected("radial-pressuremeter")["steps"]
    assert numbers(radial["PMTD_TPC"]) == about([step["soil_pressure_mpa"] * 1000 for step in steps])
    assert numbers(radial["PMTD_SAME"]) == about([step["displacement_mm"] for step in steps])
    assert numbers(radial["PMTD_SA6"])[-1] == about(11.27 - 1.3)
    last = tables["PMTD"].iloc[-1]
    assert numbers(last[["PMTD_TPC", "PMTD_SA1", "PMTD_SA2", "PMTD_SA3"]]) == [300, 4.9, 4.62, None]


def test_a_volume_is_no_arm(office, ags):
    probe = {"diameter": "100 mm", "length": "500 mm"}
    probe["volume_compliance"] = [["0 MPa", "0 cm3"], ["1 MPa", "40 cm3"]]
    text = "time [min],pressure [MPa],volume [cm3]\n0,0,10\n1,0.025,300\n3,0.025,310\n5,0.025,311\n"
    office.case("radial-pressuremeter", readings=text, probe=probe, borehole_diameter=None)
    last = ags("radial")["PMTD"].iloc[-1]
    grown_mm = math.sqrt(50**2 + 300_000 / math.pi / 500) - 50
    assert numbers(last[["PMTD_VOL", "PMTD_DRAD", "PMTD_SAME"]]) == about([300, grown_mm, None])


def test_a_cone_has_mpa_and_depths_that_stay_apart(office, ags):
    office.case("cpt-type-2")
    office.case("cpt-type-1-too-fast", id="one")
    text = "depth [m],qc [MPa],fs [kPa],pore_pressure [kPa]\n0.101,1,20,5\n0.104,2,,6\n0.1044,3,22,\n"
    office.case("cpt-type-2", id="fine", interval=None, readings=text)
    data = ags("cpt-type-2", "one", "fine", "--pore-filter", "u3")["SCPT"]
    two, one, fine = (data[data["SCPG_TESN"] == name] for name in ("cpt-type-2", "one", "fine"))
    rows = expected("cpt-type-2")["results"]["rows"]
    assert numbers(two["SCPT_RES"]) == about([row["qc_mpa"] for row in rows], rel=2e-4)
    assert numbers(two["SCPT_FRES"]) == about([row["fs_kpa"] / 1000 for row in rows], rel=2e-4)
    assert numbers(one["SCPT_QS"])[:2] == [0.19, 0.38]
    assert set(one["SCPT_FRES"]) == set(data["SCPT_PWP2"]) == {""}
    assert numbers(fine["SCPT_DPTH"]) == [0.101, 0.104, 0.1044]
    assert numbers(fine["SCPT_FRES"]) == [0.02, None, 0.022]
    assert numbers(fine["SCPT_PWP3"]) == [0.005, 0.006, None]


def test_a_set_of_blows_is_keyed_by_its_start(office, ags):
    office.case("dynamic-probe")
    tables, lines = ags("dynamic"), readings("dynamic-probe")
    data, sets = tables["DPRB"], [(int(cm), int(blows)) for cm, blows, _ in lines if int(blows or 0)]
    assert numbers(data["DPRB_DPTH"]) == [0.5, *(cm / 100 for cm, _ in sets[:-1])]
    assert numbers(data["DPRB_INC"])[:3] == [120, 130, 100]
    assert numbers(data["DPRB_CBLW"]) == list(accumulate(blows for _, blows in sets))
    torques_nm = {int(cm): float(torque) * 10 for cm, _, torque in lines if torque}
    assert numbers(data["DPRB_TORQ"]) == [torques_nm[50], *(torques_nm.get(cm) for cm, _ in sets[1:])]
    rows = expected("dynamic-probe")["results"]["rows"]
    assert numbers(data["DPRB_PD"]) == about([row["pd_mpa"] for row in rows])
    assert numbers(only(tables["DPRG"])[key] for key in ("DPRG_MASS", "DPRG_DROP")) == [60, 800]


def test_a_set_that_gains_nothing_keeps_its_blows(office, ags):
    office.case("dynamic-probe", readings="depth [cm],blows\n100,0\n110,5\n110,4\n120,6\n130,7\n")
    data = ags("dynamic")["DPRB"]
    assert numbers(data["DPRB_DPTH"]) == [1, 1.1, 1.2]
    assert numbers(data["DPRB_BLOW"]) == [5, 10, 7]
    assert numbers(data["DPRB_PD"]) == about([11.2 * 0.62 * 0.5, None, 11.2 * 0.62 * 0.7])
    assert "4 blows for 0.0 mm; 6 blows for 100.0 mm, p_d 4.166 MPa" in data["DPRB_REM"].iloc[1]


def test_a_vane_has_kpa_and_its_torque_by_angle(office, ags):
    tables = ags(office.case("vane-soil-mass")["id"])
    vane, curve = only(tables["IVAN"]), tables["IVAT"]
    assert numbers([vane["IVAN_IVAN"], vane["IVAN_IVAR"], vane["IVAN_SENS"]]) == about([31.043, 9.7009, 3.2])
    torques_nm = {float(row[1]): float(row[2]) * 10 for row in readings("vane-soil-mass") if not row[3]}
    early = curve.query("IVAT_CPLD == 'Y'").head(20)
    assert numbers(early["IVAT_TORQ"]) == about([torques_nm[angle] for angle in numbers(early["IVAT_ANG"])])
    assert numbers(curve.query("IVAT_CPLD == 'N'")["IVAT_TORQ"])[-1] == 4


def test_an_oedometer_has_m_v_over_the_void_ratio_at_the_start_of_each_increment(office, ags):
    tables, worked = ags(office.case("oedometer")["id"]), expected("oedometer")
    voids = [0.85, *(step["void_ratio"] for step in worked["steps"])]
    loads_mpa = [0, *(step["pressure_mpa"] for step in worked["steps"])]
    m_v = [(voids[n] - voids[n + 1]) / (1 + voids[n]) / (loads_mpa[n + 1] - loads_mpa[n]) for n in range(6)]
    data = tables["CONS"]
    assert numbers(data["CONS_INCF"]) == [12.5, 25, 50, 100, 200, 300]
    assert numbers(data["CONS_IVR"]) == about(voids[:-1], rel=1e-4)
    assert numbers(data["CONS_INCE"]) == about(voids[1:], rel=1e-4)
    assert numbers(data["CONS_INMV"]) == about(m_v, rel=0.002)
    assert numbers(tables["OEDT"]["OEDT_TIME"])[:4] == [0, 0.25, 0.5, 1]
    assert numbers(tables["OEDT"]["OEDT_DISP"])[0] == about((0.02 + 0.016) / 2 - 0.005)
    assert numbers(tables["OEDM"]["OEDM_A"]) == about(
        [row["a_per_mpa"] for row in worked["results"]["intervals"]]
    )
    assert numbers(tables["OEDM"]["OEDM_EDEF"]) == [1.5, 1.6, 2.0, 2.6, 3.5]
    assert (only(tables["SAMP"])["SAMP_TOP"], only(tables["CONG"])["CONG_MCI"]) == ("", "")


def test_an_oedometers_loop_is_in_the_order_of_its_loads(office, ags):
    field = Field(example("oedometer", steps=["0.05 MPa", "0.1 MPa"], max_pressure=None, reloading=True))
    data = ags(office.live(field.finish()))["CONS"]
    assert list(data["CONS_PHAS"]) == ["loading"] * 2 + ["unloading"] * 2 + ["reloading"] * 2
    assert numbers(data["CONS_INCF"]) == about([50, 100, 50, 2.5, 50, 100], rel=0.02)
    assert list(data["CONS_IVR"])[1:] == list(data["CONS_INCE"])[:-1]
    assert min(numbers(data["CONS_INMV"])) > 0


def test_live_tests_pass_before_their_first_reading_and_after_their_last(office, ags):
    names = []
    for method in METHODS:
        field = Field(example(method))
        names.append(office.live(field, f"{method} begun"))
        names.append(office.live(field.finish(), method))
    tables = ags(*names)
    assert list(tables["CONG"]["TEST_STAT"]) == ["SIMULATED; UNFINISHED", "SIMULATED"]
    assert list(tables["IVAN"]["IVAN_DATE"]) == ["2027-01-15"] * 2
    assert all(remarks.startswith("SIMULATED") for remarks in tables["SCPG"]["SCPG_REM"])
    assert "SIMULATED, UNFINISHED" in only(tables["TRAN"])["TRAN_STAT"]


def test_a_load_is_empty_where_its_channel_failed_and_marked_where_it_has_none(office, ags):
    blind = Field(example("plate"))
    blind.until(lambda: blind.history.steps and blind.history.steps[0].readings)
    blind.spoil = dict.fromkeys(("pressure", "force"))
    blind.until(lambda: len(blind.history.steps[0].readings) > 2)
    weights = Field(example("plate", load="confirm"), without=("pressure", "force"))
    weights.until(lambda: weights.history.steps and weights.history.steps[0].readings)
    data = ags(office.live(blind, "blind"), office.live(weights, "weights"))["PLTT"]
    assert [bool(load) for load in data.query("PLTG_TESN == 'blind'")["PLTT_LOAD"]] == [True, False, False]
    confirmed = data.iloc[-1]
    assert (confirmed["PLTT_LOAD"], confirmed["PLTT_REM"]) == ("25.000", "Load as confirmed, not measured")


def test_locations_of_one_name_stay_apart_where_their_titles_differ(office, ags):
    titles = [{}, {"x": "1 m"}, {"x": "2 m"}, {"x": "1 m", "y": "3 m"}]
    for number, title in enumerate(titles):
        office.case("vane-soil-mass", id=f"v{number}", depth="4.125 m", title={"location": "BH1"} | title)
    tables = ags("v0", "v1", "v2", "v3")
    assert list(tables["IVAN"]["LOCA_ID"]) == ["BH1", "BH1", "BH1-2", "BH1"]
    assert (numbers(tables["LOCA"]["LOCA_LOCX"]), numbers(tables["LOCA"]["LOCA_LOCY"])) == ([1, 2], [3, None])
    assert set(tables["IVAT"]["IVAN_DPTH"]) == {"4.125"}


@pytest.mark.parametrize(
    ("name", "test"), [("dilatometer", "test"), ("vibro-probe", "test"), ("ring-shear", "p1")]
)
def test_a_method_with_no_place_is_refused_by_name(office, name, test):
    done = office.export("ags", office.case("plate-loam")["id"], office.case(name, test)["id"])
    assert (done.status, office.files) == (2, [])
    assert f"AGS has no place for the method {name};" in done.err
