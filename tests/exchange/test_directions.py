import pytest
from support.plans import CASES, codes
from support.tables import table, take, text

from daq.core.errors import InputError

GAUGES = ("s1", "s2", "s3", "control", "r", "u", "n", "l")
STEPPED = ["plate-loam", "collapse-one-curve", "radial-pressuremeter", "blade-pressuremeter", "oedometer"]


def turned(header, rows, names=GAUGES):
    def cell(name, value):
        return round(50 - float(value), 6) if name.startswith(names) else value

    return text(header, *(map(cell, header, row) for row in rows))


@pytest.mark.parametrize("name", [*STEPPED, "ring-shear", "translational-shear"])
def test_gauges_that_count_down_give_the_same_result_and_it_is_told(tmp_path, name):
    plan, header, rows = table(name, max((CASES / name).glob("*.csv")).stem)
    found, clean = take(tmp_path, plan, turned(header, rows)), take(tmp_path, plan, text(header, *rows))
    assert (found.result, clean.notes) == (clean.result, "")
    for role, channel in found.channels.items():
        still = role == "control" and len({row[5] for row in rows}) == 1
        told = f"'{channel.source}'" in found.notes
        assert (channel.calibration.gain, told) == (
            (-1, True) if role.startswith(GAUGES) and not still else (1, False)
        )


def test_the_record_keeps_what_was_written_and_verifies(daq, tmp_path):
    (tmp_path / "r.csv").write_text(turned(*table()[1:]))
    assert "count down" in daq("import", CASES / "plate-loam/test.toml", tmp_path / "r.csv").err
    assert ",s1,47.85,-47.85,mm,good" in daq("export", "samples").out
    assert daq("verify", "--json").json["ok"]


def test_one_gauge_may_count_down_but_then_the_control_gauge_must_say(tmp_path):
    plan, header, rows = table()
    with pytest.raises(InputError, match=r"'control \[mm]'.*\[-mm] if it counts down"):
        take(tmp_path, plan, turned(header, rows, "s2"))
    settled = turned(header, rows, "s2").replace("control [", "control [+")
    assert take(tmp_path, plan, settled).result == take(tmp_path, plan, text(header, *rows)).result


def test_a_plate_that_tilts_is_no_gauge_counting_down(tmp_path):
    rows = [(n, 0.05 * n, 3 * n, 3 * n, -0.3 * n) for n in range(6)]
    with pytest.raises(InputError, match=r"'s3 \[mm]': it is not clear"):
        take(tmp_path, table()[0], text(table()[1][:5], *rows))


def test_a_specimen_that_swells_under_every_load_is_not_turned_round(tmp_path):
    plan = table("oedometer")[0]
    rows = [(1 + 600 * n + t, 0.0125 * 2**n) for n in range(4) for t in (0, 5, 60, 599)]
    swelling = text(
        ["time [min]", "pressure [MPa]", "n1 [mm]"], (0, 0, 5), *((t, p, 5 - t**0.5 / 50) for t, p in rows)
    )
    with pytest.raises(InputError, match="it is not clear which way"):
        take(tmp_path, plan, swelling)
    assert "swelling" in codes(take(tmp_path, plan, swelling.replace("[mm", "[+mm")).result)
    assert "swelling" not in codes(take(tmp_path, plan, swelling.replace("[mm", "[-mm")).result)


def test_a_rebound_is_no_evidence(tmp_path):
    rows = [(100 * n, 0.25 - 0.05 * n, 5 - 0.2 * n) for n in range(6)]
    assert take(tmp_path, table()[0], text(table()[1][:3], *rows)).channels["s1"].calibration.gain == 1
