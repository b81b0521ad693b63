import math

import pytest

from simulators.modbus import RtuSession, TcpSession, words
from simulators.replay import RecordedRig
from simulators.rigs.plate import PlateRig
from simulators.rigs.soil import Soil, under_a_punch_mm_per_mpa

KELLER = {1: lambda: words(2, "f", 0.9607007) | words(8, "f", None)}


@pytest.mark.parametrize(
    ("session", "asked", "answer"),
    [
        (RtuSession, "01 03 00 02 00 02 65 CB", "01 03 04 3F 75 F0 7B E3 DE"),  # Keller's manual
        (RtuSession, "00 FF 01 03 00 02 00 02 65 CB", "01 03 04 3F 75 F0 7B E3 DE"),
        (RtuSession, "01 03 00 02 00 02 65 CC", ""),
        (RtuSession, "01 03 00 00 00 02 C4 0B", "01 83 02 C0 F1"),
        (RtuSession, "01 03 00 08 00 02 45 C9", "01 83 04 40 F3"),
        (RtuSession, "80 03 00 00 00 08 5A 1D", ""),
        (TcpSession, "12 34 00 00 00 06 01 03 00 02 00 02", "12 34 00 00 00 07 01 03 04 3F 75 F0 7B"),
    ],
)
def test_a_device_answers_literal_frames_even_a_byte_at_a_time(session, asked, answer):
    device = session(KELLER)
    assert b"".join(device.hear(bytes([byte])) for byte in bytes.fromhex(asked)) == bytes.fromhex(answer)


def test_soil_settles_at_once_then_slowly_and_at_last_as_its_modulus_says():
    soil, final_mm = Soil(under_a_punch_mm_per_mpa(20, 0.3, 800)), math.pi / 4 * 0.91 * 800 * 0.1 / 20
    shares = []
    for elapsed_s in (0, 3600, 3 * 3600, 10**7):
        soil.advance(elapsed_s, 0.1)
        shares.append(soil.displacement_mm / final_mm)
    assert shares == pytest.approx([0.45, 0.86, 0.98, 1], abs=0.015)
    soil.advance(10**7, 0)
    assert soil.displacement_mm == pytest.approx(0.75 * final_mm)


def pumped_rig_shows(seed):
    now = [0.0]
    rig = PlateRig(Soil(34.4), 797.9, lambda: now[0], seed)
    rig.load_to(0.1)
    shown = []
    for now[0] in (60.0, 6 * 3600.0):
        shown.append({name: rig.show(name) for name in ("force", "s1", "control")})
    return shown


def test_a_rig_is_seeded_and_its_jack_bleeds_and_its_gauges_drift():
    early, late = shown = pumped_rig_shows(3)
    assert shown == pumped_rig_shows(3) != pumped_rig_shows(2)
    assert (early["force"], late["force"]) == pytest.approx((50, 48.8), abs=0.1)
    assert abs(late["control"] - early["control"]) > 0.05
    assert late["s1"] * 100 == pytest.approx(round(late["s1"] * 100))


def test_a_record_starts_at_the_first_read_and_shows_every_row():
    now = [500.0]
    rig = RecordedRig(
        [(0, {"a": 0}), (60, {"a": 1}), (60, {"a": 2}), (120, {"a": 3})], lambda: now[0], dwell_s=5
    )
    for now[0], row in ((500.0, 0), (559.0, 0), (560.0, 1), (565.0, 2), (9999.0, 3)):
        assert rig.show("a") == row
