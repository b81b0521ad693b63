"""What holds for all twelve methods."""

import functools

import pytest
from support.desk import example
from support.field import Field
from support.plans import CASES, about, case, codes, imported

from daq.core.errors import InputError
from daq.core.runner import Replay
from daq.methods import METHODS
from daq.settings.plan import load_plan

SOFT_LOAM = {"kind": "loam", "liquidity_index": 0.6, "saturation": 0.9}
# By name: a method, its changes to the example plan, and the seconds between sweeps.
RUNS = {name: (name, {}, None) for name in METHODS} | {
    "collapse, wetted": ("plate-collapse", {"scheme": "wetted"}, None),
    "oedometer, all phases": (
        "oedometer",
        {
            "find_structural_strength": True,
            "reloading": True,
            "max_pressure": "0.1 MPa",
            "hold": {"window": "1 h"},
        },
        None,
    ),
    "radial, slow, by volume": (
        "radial-pressuremeter",
        {"mode": "slow", "channels": {"volume": "volume"}},
        30,
    ),
    "blade, slow": ("blade-pressuremeter", {"mode": "slow"}, 60),
    "cpt, type I": ("cpt", {"probe": {"type": "I"}}, None),
    "vane, in a borehole": ("vane", {"place": "borehole"}, None),
    "ring, stepped": ("ring-shear", {"shearing": "stepped", "normal_pressure": "0.15 MPa"}, 5),
    "ring, unconsolidated": ("ring-shear", {"mode": "unconsolidated", "soil": SOFT_LOAM}, 1),
    "translational, unconsolidated and stepped": (
        "translational-shear",
        {"mode": "unconsolidated", "shearing": "stepped", "soil": SOFT_LOAM, "normal_pressure": "0.15 MPa"},
        1,
    ),
}
EVERY_RUN = pytest.mark.parametrize("run", RUNS)
EVERY_CASE = pytest.mark.parametrize(
    "plan",
    [plan for plan in sorted(CASES.glob("*/*.toml")) if plan.stem in ("test", "p2", "wet")],
    ids=lambda plan: plan.parent.name,
)


@functools.cache
def finished(run):
    method, changes, every_s = RUNS[run]
    return Field(example(method, **changes), seed=2, every_s=every_s).finish()


def figures(document, where=""):
    """Its values by their paths, but for those that hang on which sample came first."""
    if isinstance(document, dict | list):
        for key, value in document.items() if isinstance(document, dict) else enumerate(document):
            if key not in ("curve", "readings", "intercept_mm", "water_m3", "slip_at_peak_mm"):
                yield from figures(value, f"{where}.{key}")
    else:
        yield where, document


@EVERY_RUN
def test_a_live_run_recovers_its_soil_and_an_import_of_its_readings_agrees(run, tmp_path):
    live = finished(run)
    assert live.history.state == "done"
    if run == "collapse, wetted":
        assert live.results["collapse_pressure_mpa"] == 0.1
    elif run != "translational, unconsolidated and stepped":  # its strength is known only to a step
        assert [each.found for each in live.recovered] == pytest.approx(
            [e.given for e in live.recovered], rel=0.05
        )
    assert set(live.codes) <= {"override", "load_not_held", "applicability"}

    plan = example(run, counter=True) if run == "dynamic-probe" else live.plan
    forms = {"oedometer": [True], "GOST 20276-85": [False, True]}
    for scheduled_only in forms.get(live.plan.method.name) or forms.get(live.plan.method.standard, [False]):
        from_file = imported(plan, live.write_readings(tmp_path / "taken.csv", scheduled_only), tmp_path)
        assert dict(figures(from_file["results"])) == about(dict(figures(live.results)), rel=0.005, abs=1e-4)
        assert set(codes(from_file)) - {"load_not_held"} == set(live.codes) - {"load_not_held"}

    replay = Replay(live.plan.method.runner("t", live.history.started))
    for record in live.records:
        replay.feed(record)
    assert (replay.differs_at, list(replay.unrecorded)) == (None, [])


@pytest.mark.parametrize("method", METHODS)
def test_a_live_test_that_is_stopped_half_way_says_what_it_lacks(method):
    for end_ms in (
        0,
        {"cpt": 60_000, "vibro-probe": 60_000, "vane": 30_000, "dilatometer": 100_000}.get(method, 200_000),
    ):
        field = Field(example(method))
        assert "unfinished" in field.until(lambda field=field, end_ms=end_ms: field.now_ms > end_ms).codes
        lacks = {"ended_early", "no_rows", "no_peak"} & set(field.stop().codes)
        assert lacks, field.codes
        if method not in ("cpt", "dynamic-probe", "vibro-probe") or not end_ms:
            assert {each.found for each in field.recovered} == {None}


@EVERY_CASE
def test_a_file_that_ends_early_gives_no_figure_that_the_whole_would_not(plan, tmp_path):
    plan_file, lines = case(plan.parent.name, plan.stem)
    whole = imported(plan_file, "".join(lines), tmp_path)
    known = dict(figures(whole["results"]))
    for share in (0.05, 0.3, 0.5, 0.7):
        part = imported(plan_file, "".join(lines[: max(round(len(lines) * share), 2)]), tmp_path)
        strengths = {
            k: v
            for k, v in figures(part["results"])
            if k.split(".")[-1].startswith(("tau_", "qc_", "fs_", "qs_"))
        }
        assert {key: value for key, value in strengths.items() if value not in (None, known.get(key))} == {}
        if dict(figures(part["results"])) != known:
            assert set(codes(part)) - set(codes(whole)) or "ended_early" in codes(whole), share


@EVERY_CASE
def test_a_file_that_lacks_a_column_is_refused_by_name_or_says_what_is_missing(plan, tmp_path):
    plan_file, lines = case(plan.parent.name, plan.stem)
    whole, rows = (
        imported(plan_file, "".join(lines), tmp_path),
        [line.rstrip("\n").split(",") for line in lines],
    )
    for index, header in enumerate(rows[0]):
        text = "".join(",".join(row[:index] + row[index + 1 :]) + "\n" for row in rows)
        try:
            part = imported(plan_file, text, tmp_path)
        except InputError as error:
            assert header.split()[0] in str(error)  # noqa: PT017 - either outcome is right
        else:
            unchanged = dict(figures(part["results"])) == about(dict(figures(whole["results"])))
            one_of_two = header.split()[0] in ("n1", "n2", "s1", "s2") and plan_file.plan.method != "plate"
            assert unchanged or one_of_two or set(codes(part)) - set(codes(whole)), header


@EVERY_CASE
def test_a_file_that_is_replayed_live_gives_what_its_import_does(plan, tmp_path):
    plan_file, readings = load_plan(plan), plan.with_suffix(".csv")
    from_file = imported(plan_file, readings, tmp_path)
    every_s = min(plan_file.method.longest_period_ms(plan_file.plan) / 3000, 20)
    live = Field(plan_file, every_s=every_s, replay=readings)
    live.until(lambda: live.now_ms > (live.source.rig.duration_s + 30 * every_s) * 1000)
    result = (live if live.history.ended else live.stop()).result
    key = next(
        key
        for key in ("e_exact_mpa", "e_sat_exact_mpa", "tau_exact_mpa", "tau_max_mpa", "rows", "intervals")
        if key in result["results"]
    )
    first, second = (
        {k: v for k, v in figures({key: each["results"][key]}) if k.endswith("_mpa") and v is not None}
        for each in (result, from_file)
    )
    assert list(first.values()) == pytest.approx(list(second.values()), rel=0.01)


@pytest.mark.parametrize("method", METHODS)
def test_the_files_of_daq_init_agree_with_each_other_and_with_the_standard(method, daq, tmp_path):
    assert daq("init", method, tmp_path).status == 0
    checked = daq("check", tmp_path / "rig.toml", tmp_path / "plan.toml", "--json").json
    assert checked["tests"][0]["deviations"] == []
    outline = daq("plan", tmp_path / "plan.toml", "--json").json
    assert outline["standard"] == METHODS[method].standard
    assert sum(bool(rule["clause"]) for rule in outline["rules"]) >= 3
