import re
from datetime import datetime, timedelta
from itertools import pairwise

import pytest
from support.plans import CASES, codes, column

PLAN = CASES / "plate-loam/test.toml"
CLEAN = (CASES / "plate-loam/test.csv").read_text()


@pytest.fixture
def take(daq, tmp_path):
    def run(text, *, encoding="utf-8", plan_tail=""):
        (tmp_path / "r.csv").write_bytes(text.encode(encoding))
        (tmp_path / "p.toml").write_text(PLAN.read_text() + plan_tail)
        return daq("import", tmp_path / "p.toml", tmp_path / "r.csv", "--data", tmp_path / "data", "--json")

    return run


def dated(form):
    start = datetime.fromisoformat("2026-11-30 22:00")
    text = re.sub(r"(?m)^\d+", lambda time: format(start + timedelta(minutes=int(time[0])), form), CLEAN)
    return text.replace("time [min]", "time")


def rows(*lines):
    return "time [min],pressure [MPa],s1 [mm]\n0,0,0\n" + "".join(f"{t},{p},{s}\n" for t, p, s in lines)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN, "utf-8-sig"),
        (CLEAN.replace(",", "\t").replace("\n", "\r\n"), "utf-16"),
        (CLEAN.replace(",", ";").replace(".", ",").replace(" [mm]", ", мм"), "utf-8"),
        (CLEAN.upper().replace("[", "(").replace("]", ")").replace("\n", "\n\n"), "utf-8"),
        (
            CLEAN.replace("[MPa]", "[bar]")
            .replace(",0.05,", ",0.5,")
            .replace(",0.1,", ",1,")
            .replace(",0.15,", ",1.5,")
            .replace(",0.2,", ",2,")
            .replace(",0.25,", ",2.5,"),
            "utf-8",
        ),
        (dated("%Y-%m-%dT%H:%M:%S+03:00"), "utf-8"),
        (dated("%d.%m.%Y %H:%M"), "utf-8"),
    ],
    ids=["bom", "utf-16-tabs", "decimal-commas", "upper-case", "bar", "iso-dates", "dotted-dates"],
)
def test_other_spellings_of_a_table_give_the_same_result(take, text, encoding):
    result = take(text, encoding=encoding).json
    assert (result["results"]["e_exact_mpa"], codes(result)) == (pytest.approx(16.163, abs=0.001), [])


def test_the_plan_maps_other_headers(take):
    text = CLEAN.replace("s1 [", "Левый [").replace("time", "t")
    assert codes(take(text, plan_tail='\n[channels]\ns1 = "левый"\ntime = "t"\n').json) == []


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no column is named 'time'"),
        (CLEAN.partition("\n")[0], "has no readings"),
        (CLEAN.replace("2.92", "2.9x"), r"row 4, column 's1 \[mm\]': '2.9x' is not a number"),
        (CLEAN.replace("2.92", "сбой"), 'row 4.*not a number.*void = "сбой"'),
        (CLEAN.replace("2.92", "2,92"), "row 4: has 7 cells"),
        (CLEAN.replace("\n182,", "\n18,"), "row 11.*goes back"),
        (CLEAN.replace("s2 [mm]", "s2"), r"has no unit; write s2 \[mm\]"),
        (CLEAN.replace("s2 [mm]", "s2 [kN]"), "s2: cannot be s2, as 'kN' is not a unit of length"),
        (CLEAN.replace("s2 [mm]", "s1 [mm]"), "two columns are named 's1'"),
        (CLEAN.replace("time [min]", "time"), "row 2.*give the header a unit"),
        (CLEAN.replace("pressure", "presure"), "nothing is named pressure or force.*has: presure"),
    ],
    ids=lambda value: value[-25:],
)
def test_a_wrong_file_is_named_with_its_row_and_nothing_is_stored(take, tmp_path, text, message):
    done = take(text)
    assert (done.status, done.out) == (2, "")
    assert re.search(message, done.err)
    assert "r.csv" in done.err
    assert not (tmp_path / "data").exists()


def test_an_empty_cell_is_a_missing_reading_never_a_zero(take):
    result = take(CLEAN.replace("181,0.05,3.4,", "181,0.05,,")).json
    assert result["steps"][0]["ready_after_min"] is None
    assert result["steps"][0]["displacement_mm"] == pytest.approx(1.09, abs=0.005)


def test_a_column_left_empty_is_a_gauge_that_was_not_there(take):
    result = take(re.sub(r"(?m),[\d.]+$", ",", CLEAN)).json
    assert (result["results"]["e_mpa"], "no_control_gauge" in codes(result)) == (17, True)


def test_a_load_written_only_where_it_changes_stands_until_then(take):
    lines = [line.split(",") for line in CLEAN.splitlines()]
    sparse = [[row[0], "" if row[1] == before[1] else row[1], *row[2:]] for before, row in pairwise(lines)]
    assert take("\n".join(map(",".join, [lines[0], *sparse]))).json["steps"] == take(CLEAN).json["steps"]


def test_a_last_row_read_a_minute_early_is_that_reading(take):
    result = take(rows((1, 0.05, 1), (61, 0.05, 1), (120, 0.05, 1), (121, 0.1, 2))).json
    assert column(result, "ready_after_min") == [120, None]


def test_a_step_off_plan_starts_at_its_first_row_and_a_ramp_is_none(take):
    lines = [(0.9, 0.03, 0.5), (1, 0.05, 1), (121, 0.05, 1), (122, 0.11, 2), (137, 0.11, 2), (242, 0.11, 2)]
    result = take(rows(*lines)).json
    assert column(result, "pressure_mpa") == [0.05, 0.11]
    assert (column(result, "ready_after_min"), column(result, "out_of_tolerance_min")) == ([120, 120], [0, 0])


def test_a_row_for_each_step_is_enough_even_off_plan(take):
    result = take(rows(*[(200 * n, p, 20 * p) for n, p in enumerate((0.05, 0.1, 0.14, 0.2, 0.25), 1)])).json
    assert column(result, "displacement_mm") == [1, 2, 2.8, 4, 5]


def test_a_slip_of_the_pen_in_a_load_is_no_step(take):
    assert column(take(CLEAN.replace("46,0.05", "46,0.5")).json, "pressure_mpa") == [
        0.05,
        0.1,
        0.15,
        0.2,
        0.25,
    ]


def test_a_logger_that_ramps_through_a_rung_gives_the_load_that_was_held(take):
    ramp = [
        (second / 60, round(min(second / 1000, 0.06), 4), min(second / 50, 1.2))
        for second in range(5, 7400, 5)
    ]
    (step,) = take(rows(*ramp)).json["steps"]
    assert (step["pressure_mpa"], step["displacement_mm"], step["ready_after_min"]) == (0.06, 1.2, 120)


def test_gauges_reset_in_mid_file_give_no_modulus(take):
    text = rows(*[(10 * n, 0.05 * n, mm) for n, mm in enumerate((2, 4, 2.5, 4.5, 6.5), 1)])
    assert "resets = [5]" in take(text).err
    result = take(text, plan_tail="[columns.s1]\nchecked = true").json
    assert (result["results"]["e_mpa"], "gauge_went_back" in codes(result)) == (None, True)


def test_steps_beyond_the_plan_are_kept(take):
    result = take(CLEAN + "1446,0.3,12,20,14,1\n1461,0.3,13,21,15,1\n").json
    assert (column(result, "pressure_mpa")[-1], column(result, "planned_mpa")[-1]) == (0.3, None)


def test_a_record_that_unloads_early_keeps_its_last_loaded_reading(take):
    lines = [(1 + 121 * step + tau, 0.05 * (step + 1), step + 1) for step in range(4) for tau in (0, 120)]
    result = take(rows(*lines, (490, 0, 2.5))).json
    assert column(result, "displacement_mm") == [1, 2, 3, 4]
    assert {"ended_early", "moved_after_signal"} & set(codes(result)) == {"ended_early"}


def test_a_gauge_that_is_said_to_count_up_and_falls_gives_no_modulus(take):
    result = take(rows(*[(step, 0.05 * step, -step) for step in range(1, 6)]).replace("[mm", "[+mm")).json
    assert (result["results"]["e_mpa"], codes(result).count("no_settlement")) == (None, 1)


def test_the_same_file_twice_is_one_test_and_another_gets_its_own_id(take, daq, tmp_path):
    ids = [take(text).json["id"] for text in (CLEAN, CLEAN, CLEAN.replace("2.92", "2.93"))]
    assert ids == ["plate-loam", "plate-loam", "plate-loam-2"]
    assert len(daq("tests", "--data", tmp_path / "data", "--json").json) == 2
    series = daq("results", *ids[1:], "--data", tmp_path / "data", "--json").json
    assert [test["e_mpa"] for test in series["results"]["tests"]] == [16, 16]


def test_samples_are_exported_as_they_were_read(take, daq, tmp_path):
    take(dated("%Y-%m-%dT%H:%M:%S+03:00").replace("2.92", ""))
    narrow = ("--channel", "s1", "--since", "2026-11-30T19:01", "--until", "2026-11-30T19:31")
    lines = daq(
        "export", "samples", "--data", tmp_path / "data", "--test", "plate-loam", *narrow
    ).out.splitlines()
    assert [re.sub(r",\d+,", ",N,", line, count=1) for line in lines] == [
        "rig,seq,time,channel,raw,value,unit,quality",
        "import,N,2026-11-30T19:01:00.000Z,s1,2.67,2.67,mm,good",
        "import,N,2026-11-30T19:16:00.000Z,s1,,,mm,missing",
    ]
    assert "did you mean 's1'" in daq("export", "samples", "--data", tmp_path / "data", "--channel", "S1").err
