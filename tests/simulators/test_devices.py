import math
import struct
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simulators.devices import CATALOGUE, ModbusDevice, SharedLine, dcon
from simulators.devices.sessions import set_lines, speak
from simulators.modbus import RtuSession, TcpSession, crc, words

INF = math.inf


class Bench:
    """One device, the values that it measures, and its clock."""

    def __init__(self, name, values=(), /, **chosen):
        self.values, self.now_s, self.asked = dict(values), 0.0, Counter()
        self.device = CATALOGUE[name](self.shows, lambda: self.now_s, **chosen)
        self.session = self.device.session()

    def shows(self, name):
        assert name in self.device.quantities
        self.asked[name] += 1
        return self.values.get(name, 0.0)

    def frame(self, request):
        return self.text(bytes.fromhex(request)).hex(" ").upper()

    def text(self, request):
        return b"".join(self.session.hear(bytes([byte])) for byte in request)

    def ask(self, request):
        """A Modbus exchange with the checksums left out."""
        answer = self.text(sealed(bytes.fromhex(request)))
        spoiled = answer[1:2] >= b"\x80" and getattr(self.device, "spoils_exceptions", False)
        assert not answer or (answer == sealed(answer[:-2])) != spoiled
        return answer[:-2].hex(" ").upper()


def sealed(frame):
    return frame + crc(frame)


def channels(*values):
    return {f"ch{number}": value for number, value in enumerate(values, 1)}


# "Built" marks a frame that was constructed from its source's rules; the others are quoted.
FRAMES = [
    # The vendor's example frames, as carried by a C# class GratingProtocol
    ("rs485-indicator", {"position": -4.665}, "01 03 00 00 00 02 C4 0B", "01 03 04 01 00 12 39 37 7D"),
    # Keller, "Communication protocol, Series 30 and 40" v3.5; the overflow is built
    ("keller-30", {"pressure": 0.9607007}, "01 03 00 02 00 02 65 CB", "01 03 04 3F 75 F0 7B E3 DE"),
    ("keller-30", {"temperature": 22.71898}, "01 03 00 08 00 02 45 C9", "01 03 04 41 B5 C0 79 6E 0B"),
    ("keller-30", {"pressure": INF}, "01 03 00 02 00 02 65 CB", "01 03 04 7F 80 00 00 E2 0F"),
    # The QDY30A protocol sheet; the second is built
    ("qdy30a", {"value": 0}, "01 03 00 04 00 01 C5 CB", "01 03 02 00 00 B8 44"),
    ("qdy30a", {"value": 1.25}, "01 03 00 02 00 03 A4 0B", "01 03 06 00 03 00 03 04 E2 17 FC"),
    # Built from Waveshare's wiki
    ("waveshare-ai8", channels(12, 4), "01 04 00 00 00 02 71 CB", "01 04 04 2E E0 0F A0 F6 D2"),
    # Built from the Laumas TLU and LCB manuals
    (
        "laumas-tlb",
        {"gross": -123.4, "net": -123.4},
        "01 03 00 06 00 08 A4 0D",
        "01 03 10 09 80 00 00 04 D2 00 00 04 D2 00 00 00 00 00 09 C3 23",
    ),
    # TensoMLib; the answers are built around its data bytes
    ("tenso-m", {"gross": -0.5}, "FF 01 C3 E3 FF FF", "FF 01 C3 05 00 00 91 96 FF FF"),
    ("tenso-m", {"gross": 7.4}, "FF 01 C3 E3 FF FF", "FF 01 C3 74 00 00 11 FF FE FF FF"),
    # Built from J-Deuter/DYN200
    ("dyn-200", {}, "01 03 00 08 00 02 45 C9", "01 03 04 00 00 00 02 7B F2"),
    ("dyn-200", {"torque": -12.34}, "01 03 00 00 00 02 C4 0B", "01 03 04 FF FF FB 2E 39 3B"),
    # BRITER's manual and a driver for it
    ("briter-encoder", {"position": 95803}, "01 03 00 00 00 02 C4 0B", "01 03 04 00 01 76 3B CC 40"),
]


@pytest.mark.parametrize(("name", "values", "asked", "answer"), FRAMES)
def test_a_binary_device_answers_literal_frames(name, values, asked, answer):
    bench = Bench(name, values)
    assert bench.frame(asked) == answer
    assert bench.session.hear(b"\x00\xff" + 2 * bytes.fromhex(asked)) == 2 * bytes.fromhex(answer)
    assert max(bench.asked.values(), default=3) == 3


LINES = [
    # Mitutoyo manual 99MAF600B §6.2.2, and notes on the IT-007R manual
    ("mitutoyo", {}, {"position": 0.123}, b"1\r", b"01A+0000.123\r"),
    ("mitutoyo", {"inches": True}, {"position": 0.12345 * 25.4}, b"1\r", b"01A+00.12345\r"),
    ("mitutoyo", {"decimals": 4}, {"position": -0.0018}, b"1\r", b"01A-000.0018\r"),
    ("mitutoyo", {}, {"position": None}, b"1\r", b"911\r"),
    ("mitutoyo", {"malformed": True}, {}, b"1\r", b"912\r"),
    ("mitutoyo", {}, {"position": INF}, b"1\r", b""),
    ("mitutoyo", {}, {}, b"2\r" + b"x" * 200 + b"1\r", b""),
    # Built from the Opto-RS cable manual, pages 13–14
    ("sylvac", {}, {"position": 12.345}, b"?\r", b"+012.345\r"),
    ("sylvac", {"plus": " "}, {"position": 12.345}, b"?\r", b" 012.345\r"),
    ("sylvac", {"inches": True}, {"position": -25.4}, b"?\r", b"-01.00000\r"),
    ("sylvac", {}, {"position": None}, b"?\r", b"ERR0\r"),
    ("sylvac", {}, {}, b"XYZ\r", b"ERR1\r"),
    ("sylvac", {"wrong_parity": True}, {}, b"?\r", b"ERR2\r"),
    ("sylvac", {}, {"position": -INF}, b"?\r", b"ERR3\r"),
    ("sylvac", {"battery_good": False}, {}, b"ON\rBAT?\r", b"BAT0\r"),
    ("sylvac-simplex", {}, {}, b"?\r", b""),
    # I-7011/7018 manual
    (
        "dcon-4017",
        {"address": 4},
        channels(5.123, 4.153, 7.234, -2.356, 10, -5.133, 2.345, 8.234),
        b"#04\r",
        b">+05.123+04.153+07.234-02.356+10.000-05.133+02.345+08.234\r",
    ),
    # ADAM-4000 manual: the first two requests are quoted, and the rest is built
    ("dcon-4017", {"checksum": True}, {}, b"$012B7\r", b"!01080640B4\r"),
    ("dcon-4017", {"checksum": True, "address": 7}, {}, b"$07RH25\r", b"?07A6\r"),
    ("dcon-4017", {"checksum": True, "range_code": 0x0D}, channels(12), b"#010B4\r", b">+12.0008A\r"),
    ("dcon-4017", {"checksum": True}, {}, b"#010B5\r#010\r", b""),
    ("dcon-4017", {}, {}, b"$01M\r#018\r#02\r#01 \r", b"!014017\r?01\r"),
    (
        "dcon-4017",
        {"data_format": "hex"},
        channels(10, -10, 5),
        b"#01\r",
        b">7FFF80004000" + b"0000" * 5 + b"\r",
    ),
    ("dcon-4017", {"data_format": "percent"}, channels(-2.5), b"#010\r$012\r", b">-025.00\r!01080601\r"),
    ("dcon-4017", {}, channels(None, INF, 1), b"#01\r#011\r#012\r", b">+01.000\r"),
    # Mark-10 TT01, 7i and Series 5 manuals
    ("mark-10", {}, {"value": 4.285}, b"?\r", b"4.285 Nm\r\n"),
    ("mark-10", {"unit": "lbFin", "decimals": 2}, {"value": -18.78}, b"?C\r\n", b"-18.78 lbFin\r\n"),
    ("mark-10", {}, {"value": 1.5}, b"NUM\r\n?\r\nFULL\r\nNCM\r\n?\r\n", b"1.500\r\n150.000 Ncm\r\n"),
    ("mark-10", {"inverted": True}, {"value": 1}, b"?\rIPOL0\r?\r", b"-1.000 Nm\r\n1.000 Nm\r\n"),
    ("mark-10", {"sign_omitted": True}, {"value": -1}, b"?\rOPOL0\r?\r", b"1.000 Nm\r\n-1.000 Nm\r\n"),
    ("mark-10", {}, {}, b"WHAT\rKN\rAOUT3\rAOUT999\rAOFF0\r", b"*10\r\n*11\r\n*12\r\n*22\r\n"),
    ("mark-10", {"menu_open": True}, {}, b"?\r", b""),
    ("mark-10", {}, {"value": INF}, b"?\r", b""),
]


@pytest.mark.parametrize(("name", "chosen", "values", "asked", "answer"), LINES)
def test_a_text_device_answers_literal_lines(name, chosen, values, asked, answer):
    assert Bench(name, values, **chosen).text(asked) == answer
    assert Bench(name, values, **chosen).session.hear(asked) == answer


def test_the_dcon_checksum_is_the_manuals():
    assert dcon.checksum("!07+2.0500") == "D8"  # ADAM-4000 manual; no listed command gives this answer


OLD_KELLER = {"firmware": "5.20-5.50"}
MARKERS = [
    ("keller-30", {}, {"pressure": None}, "01 03 0002 0002", "01 03 04 7F C0 00 00"),
    ("keller-30", {}, {"pressure2": -INF}, "01 03 0004 0002", "01 03 04 FF 80 00 00"),
    ("keller-30", {}, {"pressure": 1.5}, "01 03 0022 0002", "01 03 04 00 02 49 F0"),
    ("keller-30", {}, {"pressure": None}, "01 03 0022 0002", "01 03 04 7F FF FF FF"),
    ("keller-30", {}, {"pressure": INF}, "01 03 0022 0002", "01 03 04 7F FF FF FF"),
    ("keller-30", {}, {"pressure": -INF}, "01 03 0022 0002", "01 03 04 80 00 00 00"),
    ("keller-30", {"powering_up": True}, {"temperature": None}, "01 03 020C 0001", "01 03 02 00 90"),
    (
        "keller-30",
        {},
        {"pressure": 1, "temperature": 2},
        "FA 03 0100 0004",
        "FA 03 08 3F 80 00 00 40 00 00 00",
    ),
    ("keller-30", {}, {}, "01 03 0003 0002", "01 83 02"),
    ("keller-30", {}, {}, "01 03 0002 0006", "01 83 03"),
    ("keller-30", OLD_KELLER, {}, "01 03 0002 0004", "01 83 03"),
    ("keller-30", OLD_KELLER, {"pressure": None}, "01 03 0002 0002", "01 83 02"),
    ("keller-30", OLD_KELLER, {"pressure": INF}, "01 03 0002 0002", "01 83 03"),
    ("rs485-indicator", {}, {"position": None}, "01 03 0000 0002", ""),
    ("rs485-indicator", {}, {}, "01 03 0005 0002", ""),
    ("rs485-indicator", {"address": 9}, {}, "FF 03 0200 0004", "09 03 08 00 09 00 02 00 00 00 00"),
    ("rs485-indicator-hub", {}, {}, "FF 03 0200 0004", "FF 03 08 00 80 00 02 00 00 00 00"),
    ("rs485-indicator-hub", {}, {"gauge2": None}, "80 03 0000 0008", ""),
    ("qdy30a", {}, {"value": None}, "01 03 0004 0001", ""),
    ("qdy30a", {}, {"value": 40}, "01 03 0004 0001", ""),
    ("qdy30a", {}, {}, "01 04 0004 0001", "01 84 01"),
    ("qdy30a", {}, {}, "01 06 0003 0001", "01 86 02"),
    ("owen-mv110-8a", {}, {"ch2": INF}, "10 03 0008 0001", "10 03 02 F0 0A"),
    ("owen-mv110-8a", {}, {"ch8": -INF}, "10 03 002C 0001", "10 03 02 F0 0B"),
    ("owen-mv110-8a", {"statuses": {"ch1": 0xF006}}, {"ch1": 5}, "10 03 0001 0002", "10 03 04 00 00 F0 06"),
    ("waveshare-ai8", {}, {"ch1": None}, "01 04 0000 0001", "01 04 02 00 00"),
    ("waveshare-ai8", {"modes": [3] * 8}, {"ch1": 3.9}, "01 04 0000 0001", ""),
    ("waveshare-ai8", {}, {}, "01 03 0000 0001", "01 83 02"),
    ("laumas-tlb", {}, {}, "01 03 0006 0001", "01 03 02 18 00"),
    ("laumas-tlb", {"stable": False}, {"gross": None}, "01 03 0006 0001", "01 03 02 00 01"),
    ("laumas-tlb", {"status_bits": 2}, {"gross": 1}, "01 03 0006 0001", "01 03 02 08 02"),
    ("laumas-tlb", {}, {"gross": INF}, "01 03 0006 0001", "01 03 02 08 0C"),
    ("laumas-tlb", {}, {"gross": -INF, "net": 1e5}, "01 03 0006 0001", "01 03 02 08 B0"),
    ("laumas-tlb", {"decimals": 3, "unit_code": 2}, {}, "01 03 000D 0001", "01 03 02 02 0F"),
    ("laumas-tlb", {}, {}, "01 03 0000 0021", "01 83 03"),
    ("laumas-tlb", {}, {}, "01 06 0005 0008", "01 86 01"),
    ("dyn-200", {}, {"torque": 10, "speed": 60}, "01 03 0002 0004", "01 03 08 00 00 00 3C 00 00 00 3F"),
    ("dyn-200", {}, {"torque": None}, "01 03 0000 0002", ""),
    ("dyn-200", {}, {}, "01 05 0000 FF00", ""),
    (
        "briter-encoder",
        {"turns": 16},
        {"position": -1},
        "01 03 0000 0004",
        "01 03 08 00 00 FF FF 00 0F 0F FF",
    ),
    ("briter-encoder", {"period_ms": 10}, {}, "01 06 0007 0032", ""),
    ("wt901c", {}, {"yaw": 270}, "50 03 003F 0001", "50 03 02 C0 00"),
    ("wt901c", {}, {"roll": None}, "50 03 003D 0003", ""),
]


@pytest.mark.parametrize(("name", "chosen", "values", "asked", "answer"), MARKERS)
def test_a_modbus_device_marks_faults_and_refuses_in_its_own_way(name, chosen, values, asked, answer):
    assert Bench(name, values, **chosen).ask(asked) == answer


@pytest.mark.parametrize(
    ("chosen", "gross", "asked", "answer"),
    [
        ({}, INF, "C3", "C3 00 00 00 19"),
        ({"stable": False, "decimals": 2}, 1234.56, "C3", "C3 56 34 12 02"),
        ({"zeroing_range": 2}, 3, "C0", "EE 03"),
        ({"error_code": 4}, 0, "C3", "EE 04"),
        ({}, 0, "A1 FF FE", "FD"),
    ],
)
def test_tenso_m_flags_and_errors(chosen, gross, asked, answer):
    bench = Bench("tenso-m", {"gross": gross}, checksum=False, **chosen)
    assert bench.frame(f"FF FF 01 {asked} FF FF") == f"FF 01 {answer} FF FF"


def test_tenso_m_zeroes_checks_the_crc_and_has_no_word_for_a_failed_cell():
    bench = Bench("tenso-m", {"gross": 2, "net": 1.5})
    assert bench.frame("FF 01 C2 8A FF FF").startswith("FF 01 C2 15 00 00 11")  # requests from TensoMLib
    assert bench.frame("FF 01 C0 58 FF FF") == ""
    assert bench.frame("FF 01 C3 E3 FF FF").startswith("FF 01 C3 00 00 00 11")
    assert bench.frame("FF 01 C3 E4 FF FF").startswith("FF 01 EE 06")
    bench.values["gross"] = None
    assert bench.frame("FF 01 C3 E3 FF FF") == ""


def test_an_indicator_zeroes_and_tracks_its_extremes():
    bench, zero = Bench("rs485-indicator", {"position": 5}), "01 06 08 00 AB 56 74 A4"  # the vendor's frame
    assert bench.frame(zero) == zero
    for bench.values["position"], shown in (
        (5.002, "00 00 00 02"),
        (4.999, "01 00 00 01"),
        (5, "00 00 00 00"),
    ):
        assert bench.ask("01 03 0000 0002") == f"01 03 04 {shown}"
    extremes = [bench.ask(f"01 03 {register} 0002")[9:] for register in ("1000", "2000", "3000")]
    assert extremes == ["00 00 00 02", "01 00 00 01", "00 00 00 03"]


def test_a_hub_zeroes_one_gauge_or_all():
    bench = Bench(
        "rs485-indicator-hub", {"gauge1": 0.001, "gauge2": 0.002, "gauge3": -0.003, "gauge4": 0.004}
    )

    def gauges():
        return struct.unpack(
            ">4I", bytes.fromhex(bench.frame("80 03 00 00 00 08 5A 1D"))[3:-2]
        )  # the vendor's

    assert gauges() == (1, 2, 0x01000003, 4)
    bench.ask("80 06 0002 AB56")
    assert gauges() == (1, 0, 0x01000003, 4)
    bench.ask("80 06 0800 AB56")
    assert gauges() == (0, 0, 0, 0)


def test_a_new_address_applies_after_the_answer():
    bench = Bench("qdy30a")
    assert bench.ask("01 06 0000 0007") == "01 06 00 00 00 07"
    assert (bench.ask("01 03 0000 0001"), bench.ask("07 03 0000 0001")) == ("", "07 03 02 00 07")


def test_owen_keeps_its_last_good_value_while_its_time_moves():
    # Built from Squarc/plc_pp and the data sheet
    bench, read = Bench("owen-mv110-8a", {"ch1": 12.34}), "10 03 00 00 00 06 C6 89"
    bench.now_s = 46.6
    assert bench.frame(read) == "10 03 0C 00 02 04 D2 00 00 12 34 41 45 70 A4 1F 90"
    bench.values["ch1"] = None
    assert bench.frame(read) == "10 03 0C 00 02 04 D2 F0 0D 12 34 41 45 70 A4 CC 14"
    bench.now_s += 655.37
    assert bench.ask("10 03 0003 0001") == "10 03 02 12 35"
    assert bench.asked == {"ch1": 2}


def test_waveshare_inputs_follow_their_modes():
    bench = Bench("waveshare-ai8", channels(4, 2.5, 4095))
    assert bench.frame("01 06 10 00 00 03 CD 0B") == "01 06 10 00 00 03 CD 0B"  # Waveshare's wiki
    assert bench.ask("01 10 1001 0002 04 0000 0004") == "01 10 10 01 00 02"
    assert bench.ask("01 06 1000 0005") == "01 86 03"
    assert bench.ask("01 03 1000 0004") == "01 03 08 00 03 00 00 00 04 00 02"
    assert bench.frame("01 04 00 00 00 08 F1 CC").startswith("01 04 10 0F A0 09 C4 0F FF 00 00")  # the wiki


def test_laumas_zeroes_and_holds_its_peak():
    bench = Bench("laumas-tlb", {"gross": 2.5, "net": 2.5})
    assert bench.ask("01 03 0007 0002") == "01 03 04 00 00 00 19"
    assert bench.ask("01 10 0005 0001 02 0008") == "01 10 00 05 00 01"
    assert bench.ask("01 03 0007 0006") == "01 03 0C" + " 00" * 11 + " 19"
    assert list(bench.device.writes) == [(16, 5, (8,))]


def test_dyn_200_takes_settings():
    bench = Bench("dyn-200", {"torque": 1.5})
    bench.ask("01 10 0008 0002 04 0000 0001")
    bench.ask("01 10 0012 0002 04 0000 0001")
    assert bench.ask("01 03 0000 0002") == "01 03 04 FF FF FF F1"


def test_dyn_200_streams_by_the_clock():
    bench = Bench("dyn-200-stream", {"torque": -12.34, "speed": 10})
    for bench.now_s, frames in ((0.004, 0), (0.01, 2), (0.1, 18), (3600, 200)):
        assert bench.session.speak() == bytes.fromhex("04 D2 80 0A 40 EA") * frames  # built from a driver
    bench.now_s, bench.values["torque"] = 3601, None
    assert bench.session.speak() == b""


def test_an_encoder_zeroes_or_goes_to_mid_range():
    bench, zero = Bench("briter-encoder", {"position": 500}), "01 06 00 08 00 01 C9 C8"  # BRITER's manual
    assert bench.frame(zero) == zero
    bench.values["position"] = 499
    assert bench.ask("01 03 0000 0002") == "01 03 04 00 FF FF FF"
    bench.ask("01 06 000E 0001")
    assert bench.ask("01 03 0000 0002") == "01 03 04 00 80 00 00"


def test_wt901c_repeats_a_capture_from_a_real_one():
    values = {"ax": 0.0186, "ay": -0.0034, "az": 1.004, "roll": -0.231, "pitch": -1.077, "yaw": 132.643}
    others = (0, 0, 0, 0x053B, 0xFAEA, 0xDED4)
    bench = Bench("wt901c", values | {"temperature": 21.89}, other_registers=others)
    assert bench.frame("50 03 00 34 00 0D C8 40") == (
        "50 03 1A 00 26 FF F9 08 08 00 00 00 00 00 00 05 3B FA EA DE D4 FF D6 FF 3C 5E 53 08 8D B6 7B"
    )
    bench.asked.clear()
    assert bench.frame("50 03 00 3D 00 03 99 86").startswith("50 03 06 FF D6 FF 3C 5E 53")  # WitMotion's code
    assert bench.asked == {"roll": 1, "pitch": 1, "yaw": 1}


def test_wt901c_takes_a_setting_only_when_unlocked():
    bench = Bench("wt901c")
    unlock, save = "50 06 00 69 B5 88 22 A1", "50 06 00 00 00 00 84 4B"  # WitMotion's code
    assert bench.ask("50 06 0003 0001") == ""
    assert bench.frame(unlock) == unlock
    bench.ask("50 06 0004 0002")
    assert bench.device.saved == {}
    assert bench.frame(save) == save
    assert bench.device.saved == {4: 2}


def test_relays_switch_and_read_back():
    bench = Bench("waveshare-relay", linked={3})  # the whole frames are from Waveshare's wiki
    assert bench.frame("01 05 00 00 FF 00 8C 3A") == "01 05 00 00 FF 00 8C 3A"
    bench.ask("01 05 0006 5500")
    assert bench.ask("01 05 0002 FF00") == "01 05 00 02 FF 00"
    assert bench.frame("01 01 00 00 00 08 3D CC") == "01 01 01 41 91 B8"
    assert bench.frame("01 05 00 00 00 00 CD CA") == "01 05 00 00 00 00 CD CA"
    assert not bench.device.on(1)
    assert bench.text(sealed(bytes.fromhex("01 05 0000 1234"))) == bytes.fromhex("01 85 03 02 91")
    bench.ask("01 05 00FF FF00")
    assert (bench.ask("01 01 0000 0008"), bench.ask("01 03 1002 0001")) == ("01 01 01 FB", "01 03 02 00 01")


def test_the_board_ends_a_pulse_itself():
    bench = Bench("waveshare-relay")
    for pulse in ("01 05 02 00 00 07 8D B0", "01 05 04 01 00 06 1D 38"):  # Waveshare's wiki
        assert bench.frame(pulse) == pulse
    for bench.now_s, states in ((0.59, (True, False)), (0.69, (True, True)), (0.71, (False, True))):
        assert (bench.device.on(1), bench.device.on(2)) == states


@pytest.mark.parametrize(
    ("restarts", "answered", "on"), [(None, False, False), (False, True, False), (True,) * 3]
)
def test_what_a_repeated_pulse_does_is_a_setting(restarts, answered, on):
    bench = Bench("waveshare-relay", restarts_timer=restarts)
    bench.ask("01 05 0200 000A")
    bench.now_s = 0.5
    assert bool(bench.ask("01 05 0200 000A")) == answered
    bench.now_s = 1.2
    assert bench.device.on(1) == on


@pytest.mark.parametrize(("name", "asked", "right"), [("mitutoyo", b"1\r", True), ("sylvac", b"?\r", False)])
def test_a_plug_takes_its_power_from_the_modem_lines(name, asked, right):
    bench = Bench(name)
    for dtr, rts in ((False, False), (False, True), (True, False), (True, True)):
        bench.session.set_lines(dtr, rts)
        assert bool(bench.text(asked)) == (dtr and rts == right)


def test_the_data_button_sends_one_record():
    bench = Bench("mitutoyo")
    bench.device.press_data()
    assert (bench.session.speak(), bench.session.speak()) == (b"01A+0000.000\r", b"")


def test_a_sylvac_says_nothing_until_it_has_started():
    bench = Bench("sylvac")
    assert bench.text(b"OFF\r?\rON\r?\r") + bench.session.speak() == b""
    bench.now_s = 0.5
    assert bench.session.speak() + bench.text(b"?\r") + bench.session.speak() == b"SY000.0\r+000.000\r"


@pytest.mark.parametrize(
    ("pulse_s", "rts", "answer"), [(0.11, True, b"+001.000\r"), (0.1, True, b""), (0.2, False, b"")]
)
def test_a_simplex_cable_is_asked_by_a_pulse_of_dtr(pulse_s, rts, answer):
    bench = Bench("sylvac-simplex", {"position": 1})
    assert bench.session.set_lines(False, rts) == b""
    bench.now_s = pulse_s
    assert (bench.session.set_lines(True, rts), bench.session.set_lines(True, rts)) == (answer, b"")


def test_mark_10_holds_peaks_and_streams():
    bench = Bench("mark-10", {"value": 3}, holds_peak=True, units=False, decimals=0)
    bench.text(b"?\r")
    bench.values["value"] = -2
    assert bench.text(b"?\r?C\r?CW\r?CCW\rCUR\r?\r").split() == [b"3", b"-2", b"3", b"-2", b"-2"]
    bench.now_s = 10
    for command, frames in ((b"AOUT10\r", 5), (b"AOUT1\r", 25), (b"AOUT0\r", 0)):
        assert bench.text(command) == b""
        bench.now_s += 0.5
        assert bench.session.speak() == b"-2\r\n" * frames


def test_modbus_devices_share_a_bus_with_plain_registers():
    keller, relay = Bench("keller-30", {"pressure": 1}).device, Bench("waveshare-relay", address=2).device
    bus = {1: keller, 2: relay, 3: lambda: words(0, "H", 7)}
    for asked, answer in (
        ("01 03 0002 0002", "01 03 04 3F80 0000"),
        ("02 05 0000 FF00", "02 05 0000 FF00"),
        ("03 03 0000 0001", "03 03 02 0007"),
    ):
        asked, answer = bytes.fromhex(asked), bytes.fromhex(answer)
        assert RtuSession(bus).hear(sealed(asked)) == sealed(answer)
        assert TcpSession(bus).hear(b"ab\0\0\0\6" + asked) == b"ab\0\0\0" + bytes([len(answer)]) + answer
    assert RtuSession(bus).hear(sealed(bytes.fromhex("FA 03 0002 0002"))) == b""  # only for a lone Keller


def test_a_shared_line_answers_in_the_order_asked():
    line = SharedLine(*(Bench("dcon-4017", channels(n), address=n).session for n in (1, 2)))
    assert line.hear(b"#020\r#030\r#010\r") == b">+02.000\r>+01.000\r"
    assert line.speak() + line.set_lines(True, True) == b""


VALUES = st.none() | st.floats() | st.floats(-50, 50)
REQUESTS = [bytes.fromhex(row[2]) for row in FRAMES] + [row[3] for row in LINES]
MODBUS = [name for name in CATALOGUE if isinstance(Bench(name).device, ModbusDevice)]


def held_bytes(session):
    return sum(len(value) for value in vars(session).values() if isinstance(value, bytes))


@pytest.mark.parametrize("name", CATALOGUE)
@settings(max_examples=40)
@given(chunks=st.lists(st.binary(max_size=40) | st.sampled_from(REQUESTS)), value=VALUES, lines=st.booleans())
def test_any_bytes_and_any_value_leave_a_session_standing(name, chunks, value, lines):
    bench = Bench(name)
    bench.values = dict.fromkeys(bench.device.quantities, value)
    for chunk in chunks:
        bench.now_s += 0.12
        said = bench.session.hear(chunk) + speak(bench.session)
        assert isinstance(said + set_lines(bench.session, len(chunk) % 2 == 0, lines), bytes)
        assert held_bytes(bench.session) <= 256


@pytest.mark.parametrize("name", CATALOGUE)
def test_an_endless_frame_is_not_kept(name):
    session = Bench(name).session
    session.hear(b"\xff" + b"\x01" * 5000)
    assert held_bytes(session) <= 256


@pytest.mark.parametrize("name", MODBUS)
@settings(max_examples=60)
@given(
    function=st.sampled_from([1, 3, 3, 3, 4, 5, 6, 16]) | st.integers(0, 255),
    start=st.integers(0, 14) | st.sampled_from([0x22, 0x34, 0x200, 0x800, 0x1000]),
    number=st.integers(0, 13) | st.sampled_from([0xAB56, 0xFF00]),
    tail=st.just(b"") | st.binary(max_size=6),
    value=VALUES,
    noise=st.binary(max_size=300),
)
def test_any_modbus_request_gets_its_function_back_or_silence(
    name, function, start, number, tail, value, noise
):
    bench = Bench(name)
    bench.values = dict.fromkeys(bench.device.quantities, value)
    session = TcpSession({bench.device.address: bench.device})
    header = struct.pack(">HHHB", 1, 0, 6 + len(tail), bench.device.address)
    answer = session.hear(header + struct.pack(">BHH", function, start, number) + tail)
    assert not answer or answer[7] | 0x80 == function | 0x80
    assert max(bench.asked.values(), default=1) == 1
    session.hear(noise)
    assert held_bytes(session) <= 262
