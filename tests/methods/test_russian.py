"""In Russian, a method says nothing in English, and gives the same figures."""

import re

import pytest
from support.desk import example
from support.plans import CASES, case, imported, plan_file

from daq.core.errors import InputError
from daq.language import speaking
from daq.methods import METHODS
from daq.methods.names import clause_name, method_title, soil_name, standard_name
from daq.methods.series import combine
from daq.methods.soil import Kind, Soil
from daq.methods.wording import name_ranges

ROLES = {role for method in METHODS.values() for role in method.units}
KEYS = {"beta", "counter", "true"}
# A command or a value in quotes; a key or a symbol, such as ring.compliance or E_sat; a plate's type.
UNTRANSLATED = re.compile(r"`.*?`|'.*?'|\w+[._][A-Za-z][\w.]*|\b[IV]+\b")
CLAUSE = re.compile(r"(?:табл|прил)\. \S+|\d\.\d+\.\d+")
PLANS = sorted(CASES.glob("*/*.toml"))

PEAT = {"kind": "peat", "poisson": 0.4}
OWN_HOLD = {"window": "7 min", "readings": ["90 s", "3 min"], "decide": "continuous"}
OWN_STEPS = {"steps": ["0.015 MPa", "0.035 MPa", "0.06 MPa"], "hold": OWN_HOLD | {"limit": "0.25 mm"}}
# Plans that depart from their standards in many ways at once.
ODD_PLANS = {
    "plate": OWN_STEPS | {"soil": PEAT, "plate": {"type": "III"}, "place": "pit", "unloading": True},
    "plate-collapse": {
        "max_pressure": "0.45 MPa",
        "wetting": {"area": "2 m2", "depth": "0.5 m", "window": "1 h"},
    },
    "radial-pressuremeter": OWN_STEPS | {"borehole_diameter": "140.5 mm", "layer_thickness": "0.1 m"},
    "blade-pressuremeter": OWN_STEPS | {"blade": {"width": "50 mm", "length": "300 mm", "spacing": "60 mm"}},
    "cpt": {"rig_class": "light", "max_force": "60.5 kN", "interval": "0.25 m", "rod_length": "0.5 m"},
    "dynamic-probe": {"rig_class": "heavy", "k2": 0.85},
    "vibro-probe": {"rod_length": "1 m"},
    "oedometer": OWN_STEPS | {"soil": PEAT, "find_structural_strength": True, "reloading": True},
    "vane": {"vane": {"diameter": "60 mm", "height": "120 mm"}, "soil": PEAT, "depth": "25 m"},
    "ring-shear": {
        "shearing": "stepped",
        "tool": {"diameter": "60 mm", "height": "150.5 mm", "blade_width": "12 mm"},
    },
    "translational-shear": {"mode": "unconsolidated", "rate": "2.5 mm/min", "normal_pressure": "0.12 MPa"},
    "dilatometer": {"hold": OWN_HOLD | {"limit": "0.01 MPa"}, "constant": 30.5, "water_table": "1.5 m"},
}


def english_in(*texts):
    """Its words, and its numbers with a decimal point."""
    said = CLAUSE.sub("", UNTRANSLATED.sub("", "\n".join(texts)))
    return set(re.findall(r"[A-Za-z]{2,}|\d\.\d|(?<=\d) [mhs]\b", said)) - KEYS


def english_in_result(result):
    deviations = result["deviations"]
    texts = [each["text"] for each in deviations]
    for test in result["results"].get("tests", ()):
        texts = [text.replace(test["id"], "") for text in texts]
    clauses = [re.sub(r"\d\.\d", "", clause_name(each["clause"])) for each in deviations]
    return english_in(result["summary"], *texts, *clauses) - ROLES


def but_for_words(result):
    """And for the fingerprint, which no two imports share."""
    deviations = [each | {"text": None} for each in result["deviations"]]
    return result | {"summary": None, "fingerprint": None, "deviations": deviations}


@pytest.mark.parametrize("plan", PLANS, ids=lambda plan: f"{plan.parent.name}/{plan.stem}")
@pytest.mark.parametrize("share", [1, 0.5, 0.05])
def test_a_worked_case_is_all_in_russian_and_has_the_same_figures(plan, share, tmp_path):
    loaded, lines = case(plan.parent.name, plan.stem)
    readings = "".join(lines[: max(round(len(lines) * share), 2)])
    english = imported(loaded, readings, tmp_path)
    (elsewhere := tmp_path / "ru").mkdir()
    with speaking("ru"):
        russian = imported(loaded, readings, elsewhere)
        assert english_in_result(russian) == set()
    assert english_in(english["summary"])
    assert but_for_words(russian) == but_for_words(english)


@pytest.mark.parametrize("name", ["collapse-two-curves", "ring-shear", "translational-shear"])
@pytest.mark.parametrize("share", [1, 0.3])
def test_a_series_is_all_in_russian(name, share, tmp_path):
    tests = [case(name, plan.stem) for plan in PLANS if plan.parent.name == name]
    with speaking("ru"):
        results = [
            imported(plan, "".join(rows[: round(len(rows) * share)]), tmp_path) for plan, rows in tests
        ]
        assert english_in_result(combine(results)) == set()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("odd", [False, True])
def test_what_a_plan_implies_is_all_in_russian(method, odd):
    loaded = example(method, **(ODD_PLANS[method] if odd else {}))
    with speaking("ru"):
        _, lines, deviations = loaded.method.outline(loaded.plan)
        clauses = [re.sub(r"\d\.\d", "", clause_name(each.clause)) for each in (*lines, *deviations)]
        names = method_title(method), standard_name(loaded.method.standard)
    texts = [each.text for each in (*lines, *deviations)]
    assert english_in(*names, *clauses, *texts, *(line.subject for line in lines)) == set()


def test_an_error_names_the_table_and_the_soil_in_russian():
    with speaking("ru"), pytest.raises(InputError, match=r"этого требует табл\. 2 \(песок мелкий\)"):
        plan_file(soil={"kind": "fine-sand"})


def test_numbers_with_commas_are_parted_by_semicolons():
    with speaking("ru"):
        named = name_ranges([(top_m, top_m + 0.5) for top_m in range(6)], ".1f", "m")
    assert named == "0,0–0,5; 1,0–1,5; 2,0–2,5; 3,0–3,5 м и ещё 2"


@pytest.mark.parametrize(
    ("name_of", "code", "russian"),
    [
        (clause_name, "", ""),
        (clause_name, "2.4.1", "2.4.1"),
        (clause_name, "app. 9 §2", "прил. 9, п. 2"),
        (clause_name, "5.2.4, table В.1", "5.2.4, табл. В.1"),
        (clause_name, "table 2, app. 1", "табл. 2, прил. 1"),
        (clause_name, "scope", "область применения"),
        (standard_name, "GOST 20276-85", "ГОСТ 20276-85"),
        (standard_name, "GOST R 58270-2018", "ГОСТ Р 58270-2018"),
        (method_title, "of-a-later-version", "of-a-later-version"),
    ],
)
def test_a_code_is_its_own_name_in_english(name_of, code, russian):
    assert name_of(code) == code
    with speaking("ru"):
        assert name_of(code) == russian


@pytest.mark.parametrize("kind", Kind)
def test_the_russian_name_of_a_soil_can_be_typed_into_a_plan(kind):
    with speaking("ru"):
        name = soil_name(kind)
    assert not english_in(name)
    assert Soil.model_validate({"kind": name}).kind is kind
