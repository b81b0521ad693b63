"""People's text and paths, on their way into files."""

import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.desk import example
from support.field import Field

from daq.exchange.outgoing.cells import inert
from daq.exchange.outgoing.spelling import Spelling, latin


@pytest.mark.parametrize(
    ("text", "spelled"),
    [
        ("Шурф № 3, ШУРФ Ш-1", "Shurf No 3, SHURF Sh-1"),
        ("подъём\u00a0— 5 м²\n«Йошкар-Ола»", 'podyom - 5 m2 "Yoshkar-Ola"'),
        ("Қарағанды, Zürich, 北", "Qaraghandy, Zurich, ?"),
        ("ε_sl ≥ 0.035", "eps_sl >= 0.035"),
    ],
)
def test_text_is_spelled_in_latin(text, spelled):
    assert latin(text) == spelled


@given(st.text())
def test_any_text_becomes_one_line_of_ascii(text):
    assert all(" " <= letter <= "~" for letter in latin(text))


@given(st.lists(st.text("сСsS-2ь", min_size=1, max_size=3)))
def test_ids_stay_apart(originals):
    ids = Spelling(str, "").ids(originals)
    assert len({each.lower() for each in ids if each}) == len(originals)


@pytest.mark.parametrize(
    ("text", "cell"),
    [("=1+1", "'=1+1"), (" @a", "' @a"), ("a;-b", "a;'-b"), ("-1.5", "-1.5"), ("-", "-"), ("s-1", "s-1")],
)
def test_no_text_is_a_formula(text, cell):
    assert inert(text) == cell


def test_no_name_in_the_samples_is_a_formula_and_a_negative_value_is_a_number(office):
    office.case("cpt-type-2", channels={"qc": "@sum"}, readings="depth [m],@sum [MPa]\n0.1,-0.2\n")
    office.live(Field(example("vane")), rig="r;=2+2")
    rows = list(csv.DictReader(io.StringIO(office.daq("export", "samples", "--data", office.data).out)))
    assert {row["rig"] for row in rows} == {"import", "r;'=2+2"}
    assert [row["value"] for row in rows if row["channel"] == "'@sum"] == ["-0.2"]


@pytest.mark.parametrize(
    ("name", "why"),
    [("imports.sqlite", "ends in .ags"), ("none/a.ags", "no such folder"), ("folder.ags", "is no file")],
)
def test_an_output_that_cannot_be_meant_is_refused(office, name, why):
    office.case("plate-loam", title={"place": "Тверь"})
    (office.data / "folder.ags").mkdir()
    before = set(office.data.iterdir())
    done = office.daq("export", "ags", "plate-loam", "-o", office.data / name, "--data", office.data)
    assert (done.status, why in done.err, set(office.data.iterdir())) == (2, True, before)


def test_the_originals_of_an_earlier_export_do_not_stay(office):
    office.case("plate-loam", id="шурф")
    office.case("plate-screw")
    assert "как shurf" in office.export("ags", "шурф", "--lang", "ru").out
    assert office.export("ags", "plate-screw", "--json").json["companion"] is None
    assert "шурф" not in (office.out / "site.ags.text.csv").read_text()
