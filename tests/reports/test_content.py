"""The command, series, times, and text that must stay text."""

import re
import shlex
from html.parser import HTMLParser

import openpyxl
import pytest
from support.desk import example
from support.field import Field
from support.reported import blocks_of, cells, import_case, keep, pages_of, squeezed, text_of

from daq.cli.records import stored_result
from daq.core.events import ClockSet, Noted, Record
from daq.reports.case import Clock
from daq.reports.document import Style

HOSTILE = '=HYPERLINK("x")</td><script>alert(1)</script><img src=x> &amp; {0} (\\'


def test_the_command_writes_a_file_whose_own_command_verifies_it(daq, tmp_path):
    path, data = tmp_path / "pit.html", ("--data", tmp_path)
    written = daq("report", *import_case(tmp_path, "plate-loam"), "-o", path, *data, "--json").json
    command = re.search(r"daq (verify .*)", text_of(path))[1]
    assert written == {"file": str(path), "tests": [{"id": "plate-loam", "fingerprint": command.split()[-1]}]}
    assert daq(*shlex.split(command), *data).status == 0


@pytest.mark.parametrize(
    ("ids", "output", "said"),
    [
        (["plate-loam"], "old.docx", ".pdf, .html or .xlsx"),
        (["plate-loam"], "nowhere/old.pdf", "a folder that exists"),
        (["plate-lome"], "old.pdf", "did you mean"),
        (["plate-loam", "plate-loam"], "old.pdf", "named twice"),
    ],
)
def test_bad_input_is_named_and_spoils_no_file(daq, tmp_path, ids, output, said):
    import_case(tmp_path, "plate-loam")
    (old := tmp_path / "old.pdf").write_text("as it was")
    done = daq("report", *ids, "-o", tmp_path / output, "--data", tmp_path)
    assert (done.status, said in done.err, old.read_text()) == (2, True, "as it was")


def test_the_journal_has_the_readings_as_they_were_written(tmp_path):
    rows = cells(blocks_of(tmp_path, *import_case(tmp_path, "plate-loam"))["Journal of readings"])
    assert rows[0][7:11] == ["2.15", "10.40", "5.03", "1.00"]
    assert rows[1][:11] == [
        "",
        "+0:01:00",
        "0.02",
        "0.050",
        "25.0",
        "",
        "0.050",
        "2.67",
        "10.90",
        "5.51",
        "1.00",
    ]
    assert rows[1][11:19] == ["0.00", "0.52", "0.50", "0.48", "0.50", "0.50", "0.50", "0.00"]


def test_a_series_has_its_line_only_with_three_pressures(report, tmp_path):
    ids = import_case(tmp_path, "ring-shear")
    for count in (2, 3):
        plot = blocks_of(tmp_path, *ids[:count])["Plot of τ = f(p)"]
        assert any(each.style is Style.FIT for each in plot.panels[0].series) == (count == 3)
        assert (plot.y.units, plot.downward) == (plot.panels[0].x.units, False)
    for suffix in ("pdf", "html", "xlsx"):
        assert re.search(r"φ = \d+°, c = 0\.\d\d MPa", text_of(report(ids, suffix)))


def test_two_curves_share_a_plot_and_each_modulus_is_worked(tmp_path):
    blocks = blocks_of(tmp_path, *import_case(tmp_path, "collapse-two-curves"))
    names = [series.name for series in blocks["Plot of S = f(P)"].panels[0].series]
    assert {"At natural water content", "After wetting", "P_sl"} <= set(names)
    assert names.count("Averaging line") == 3
    assert blocks["Relative collapse"].rows


def test_other_tests_follow_one_another_under_a_summary(report, tmp_path):
    ids = [*import_case(tmp_path, "plate-cut-short"), *import_case(tmp_path, "vane-rod-friction")]
    pages = pages_of(report(ids))
    assert sum("Page 1 of" in page for page in pages) == 3
    for result in (stored_result(tmp_path, name) for name in ids):
        for text in (result["summary"], *(each["text"] for each in result["deviations"])):
            assert squeezed(text) in squeezed(pages[0])


def test_a_deviation_stands_by_its_rule(tmp_path):
    rows = cells(
        blocks_of(tmp_path, *import_case(tmp_path, "cpt-type-1-too-fast"))["Conformance to the standard"]
    )
    by_clause = {row[0]: row[1:] for row in rows}
    assert [text.split()[:3] for text in by_clause["5.4.5"][1:]] == [["Deviation:", "Too", "fast"]]
    assert by_clause["5.4.5"][0].startswith("Speed")
    assert by_clause["5.2.3"][1] == "No deviation recorded"


def test_times_follow_a_clock_that_was_set_and_1970_is_no_date():
    clock = Clock(
        [Record(1, 5000, 9000, Noted(text="")), Record(2, 65_000, 1_781_524_800_000, ClockSet(by_ms=1))]
    )
    assert [clock.moment(at_ms) for at_ms in (35_000, 95_000)] == ["+0:00:30", "2026-06-15 12:00:30"]


@pytest.fixture
def hostile(tmp_path):
    title = dict.fromkeys(("organization", "journal", "project", "location", "soil", "responsible"), HOSTILE)
    field = Field(example("plate", title=title | {"place": "Ж" * 300, "structure": "a\n" * 150}))
    field.until(lambda: len(field.history.steps) == 2).outage(7)
    for text in (HOSTILE, "bell\x07null\x00\x1b[0m\u202e\uffff漢", "w" * 20_000, "line\n" * 200 + "the end"):
        field.act(Noted(text=text))
    return [keep(tmp_path, field.stop(), "pit_1")]


def test_hostile_text_stays_text_in_a_pdf(report, hostile):
    text = text_of(report(hostile))
    assert squeezed(HOSTILE) in squeezed(text)
    assert text.count("w") >= 20_000
    for wanted in ("bell null [0m", "the end", "are in UTC", "an outage of 7 min", "daq verify pit_1 "):
        assert wanted in text


def test_html_has_no_script_and_asks_for_nothing(report, hostile):
    path, tags = report(hostile, "html"), []
    parser = HTMLParser()
    parser.handle_starttag = lambda name, attributes: tags.append((name, dict(attributes)))
    parser.feed(page := path.read_text())
    assert not {"script", "img"} & {name for name, _ in tags}
    assert [each[key] for _, each in tags for key in ("src", "href") if key in each] == ["data:,"]
    assert re.findall(r"url\((.{9})", page) == ["data:font"] * 2
    assert HOSTILE in text_of(path)
    assert not re.search("[\x00-\x09\x0b-\x1f\u202e]", page)


def test_a_workbook_has_numbers_and_a_chart_and_no_formula(report, hostile):
    book = openpyxl.load_workbook(report(hostile, "xlsx", "ru"))
    filled = [cell for sheet in book for row in sheet.rows for cell in row if cell.value is not None]
    assert {cell.data_type for cell in filled} == {"s", "n"}
    assert HOSTILE in [cell.value for cell in filled]
    assert not [
        cell.value for cell in filled if cell.data_type == "s" and re.fullmatch(r"\d+,\d+", cell.value)
    ]
    (chart,) = book["Результат испытания"]._charts
    assert chart.y_axis.scaling.orientation == "maxMin"
