"""What holds for the report of every method."""

import re

import catalogues
import pymupdf
import pytest
from support.desk import example
from support.field import Field
from support.plans import CASES
from support.reported import blocks_of, cells, import_case, keep, pages_of, squeezed, text_of

from daq.cli.records import stored_result
from daq.language import speaking
from daq.methods import METHODS
from daq.reports.document import Plot, Style
from daq.reports.render.lettering import font

EVERY_METHOD = pytest.mark.parametrize("method", METHODS)


@pytest.fixture(scope="module")
def live(tmp_path_factory):
    """Each method as it begins, halfway, and at its end."""
    data = tmp_path_factory.mktemp("live")
    for method in METHODS:
        field = Field(example(method), seed=2)
        keep(data, field, f"{method}-empty")
        keep(data, field.finish(), method)
        del field.records[len(field.records) // 2 :]
        keep(data, field, f"{method}-half")
    return data


def assert_within_margins(path):
    with pymupdf.open(path) as pdf:
        for page in pdf:
            inside = page.rect + (28, 20, -25, -20)  # noqa: RUF005 - a rectangle's own arithmetic
            assert [word[4] for word in page.get_text("words") if not inside.contains(word[:4])] == []


@EVERY_METHOD
@pytest.mark.parametrize("suffix", ["pdf", "html", "xlsx"])
@pytest.mark.parametrize("language", ["en", "ru"])
def test_a_report_has_the_result_the_deviations_and_the_fingerprint(live, report, method, suffix, language):
    path = report([method], suffix, language, live)
    text = text_of(path)
    with speaking(language):
        result = stored_result(live, method)
    for wanted in (
        result["summary"],
        result["fingerprint"],
        *(each["text"] for each in result["deviations"]),
    ):
        assert squeezed(wanted) in squeezed(text)
    assert ("Журнал №" in text, "Journal No." in text) == (language == "ru", language == "en")
    assert not re.search(r"\bNone\b(?! is)|\bnan\b|1970|\ufffd", text)
    assert set(map(ord, text)) - {ord("\n")} <= font(False).face.charWidths.keys()
    if suffix == "pdf":
        assert_within_margins(path)


def test_both_weights_of_the_font_have_every_letter_of_every_text():
    texts = [text for domain in ("reports", "methods") for text in catalogues.translations(domain).items()]
    used = {ord(letter) for pair in texts for letter in "".join(pair)} - {ord("\n")}
    assert len(used) > 100
    for bold in (False, True):
        assert [chr(code) for code in used - font(bold).face.charWidths.keys()] == []


@pytest.mark.parametrize("case", [case.name for case in sorted(CASES.iterdir()) if "plate" not in case.name])
def test_an_import_is_marked_on_every_page_and_has_no_date(report, tmp_path, case):
    path = report(import_case(tmp_path, case))
    pages = pages_of(path)
    assert all("IMPORTED READINGS" in page and "SIMULATED" not in page for page in pages)
    assert "1970-" not in "".join(pages)
    assert_within_margins(path)


@EVERY_METHOD
@pytest.mark.parametrize("stage", ["empty", "half"])
def test_an_unfinished_test_is_marked_on_every_page(live, report, method, stage):
    pages = pages_of(report([f"{method}-{stage}"], data=live))
    assert all("SIMULATED DATA · UNFINISHED TEST" in page for page in pages)
    assert f"Pages numbered in this journal: {len(pages)};" in pages[-1]
    assert "No deviation recorded" not in "".join(pages)


@EVERY_METHOD
def test_an_empty_test_has_no_plot_and_claims_nothing(live, report, method):
    blocks = blocks_of(live, f"{method}-empty")
    assert not any(isinstance(block, Plot) for block in blocks.values())
    findings = [row[2] for row in cells(blocks["Conformance to the standard"])]
    assert all(text.startswith(("Deviation: ", "Not checked")) for text in findings)
    for suffix in ("html", "xlsx"):
        assert "There are too few points to plot." in text_of(report([f"{method}-empty"], suffix, data=live))


def evaluated(arithmetic):
    for sign, operator in {"·": "*", "−": "-", "²": "**2", "⁴": "**4", "π": "3.14159265"}.items():
        arithmetic = arithmetic.replace(sign, operator)
    return eval(arithmetic)


@EVERY_METHOD
def test_the_numbers_of_the_working_give_its_result(live, method):
    sums = [
        found
        for _, text, _ in cells(blocks_of(live, method)["Working"])
        for found in re.findall(r"= ([-\d(π][-\d.()π·−+/²⁴ ]+) = (-?[\d.]+)", text)
    ]
    assert sums
    for arithmetic, stated in sums:
        last_digit = 10 ** -len(stated.partition(".")[2])
        assert evaluated(arithmetic) == pytest.approx(float(stated), rel=5e-4, abs=0.6 * last_digit)


@pytest.mark.parametrize(
    ("method", "counts"),
    {
        "plate": [24],
        "radial-pressuremeter": [19],
        "blade-pressuremeter": [15],
        "ring-shear": [13, 16],
        "translational-shear": [14, 16],
    }.items(),
)
def test_the_numbered_columns_are_as_many_as_the_forms(live, method, counts):
    tables = [block for block in blocks_of(live, method).values() if getattr(block, "numbered", False)]
    assert [len(table.columns) for table in tables] == counts


@pytest.mark.parametrize("case", ["plate-loam", "plate-steps-too-large"])
def test_there_is_a_line_only_where_there_is_a_modulus(tmp_path, case):
    (name,) = import_case(tmp_path, case)
    blocks, has_modulus = blocks_of(tmp_path, name), case == "plate-loam"
    assert (stored_result(tmp_path, name)["results"]["e_mpa"] is not None) == has_modulus
    styles = {series.style for series in blocks["Plot of S = f(P)"].panels[0].series}
    assert (Style.FIT in styles, Style.USED in styles, "Working" in blocks) == (has_modulus,) * 3
