"""The frames in the vendors' manuals and public drivers, byte for byte, against the shipped profiles."""

import itertools
from types import SimpleNamespace

import pytest
from support.devices import Transcript, driving, first_readings, in_virtual_time, outcomes, rig_of
from support.site import soon

from drivers.codecs import codec_for
from drivers.readings import Trouble
from simulators.modbus import crc


def rtu(text):
    """A frame that no source quotes, only needed to get to one that does."""
    return bytes.fromhex(text) + crc(bytes.fromhex(text))


def around(qualifier, *values):
    """What qualifies a value from another request is read before it and after it."""
    return [qualifier, *values, qualifier]


def p(name, **keys):
    return {"profile": name, **keys}


DYN_CHECKS = [(rtu(f"01 03 00 {at} 00 02"), rtu("01 03 04 00 00 00 00")) for at in ("0A", "12")]
MARK_START = b"AOUT0\rCUR\rFULL\rIPOL0\rOPOL0\r", b"*10\r\n"
INCHES = {"inputs": {"position": {"unit": "in", "places": [5, 5]}}}
WIT_ALL = "50 03 1A 00 26 FF F9 08 08 00 00 00 00 00 00 05 3B FA EA DE D4 FF D6 FF 3C 5E 53 08 8D B6 7B"
DCON_ONE = {
    "exchanges": {"values": {"ask": "#{address:02X}0", "answer": ">(.{7})"}},
    "checksum": True,
    "address": 1,
}
DCON_ONE |= {"inputs": {"ch1": {"field": 1}}}

READS = {
    "mitutoyo": (p("mitutoyo"), [(b"1\r", b"01A+0000.123\r")], {"position": 0.123}),
    "mitutoyo-minus": (p("mitutoyo"), [(b"1\r", b"01A-000.0018\r")], {"position": -0.0018}),
    "mitutoyo-inches": (p("mitutoyo", **INCHES), [(b"1\r", b"01A+00.12345\r")], {"position": 0.12345}),
    "mitutoyo-inches-unasked": (p("mitutoyo"), [(b"1\r", b"01A+00.12345\r")], {"position": "wrong_setting"}),
    "mitutoyo-911": (p("mitutoyo"), [(b"1\r", b"911\r")], {"position": "device_fault"}),
    "mitutoyo-912": (p("mitutoyo"), [(b"1\r", b"912\r")], {"position": "device_fault"}),
    "sylvac": (p("sylvac"), [(b"ON\r", b""), (b"?\r", b"SY233.1\r+012.345\r")], {"position": 12.345}),
    "sylvac-space": (p("sylvac", startup=[]), [(b"?\r", b" 012.345\r")], {"position": 12.345}),
    "sylvac-range": (p("sylvac", startup=[]), [(b"?\r", b"ERR3\r")], {"position": "over_range"}),
    "indicator": (
        p("rs485-indicator"),
        [("01 03 00 00 00 02 C4 0B", "01 03 04 01 00 12 39 37 7D")],
        {"position": -4.665},
    ),
    "hub": (
        p("rs485-indicator-hub"),
        [("80 03 00 00 00 08 5A 1D", rtu("80 03 10 00 00 00 01 01 00 00 02 00 01 00 00 02 00 00 00"))],
        {"gauge1": 0.001, "gauge2": -0.002, "gauge3": 65.536, "gauge4": "bad_reply"},
    ),
    "keller": (
        p("keller-30"),
        [
            ("01 03 00 02 00 02 65 CB", "01 03 04 3F 75 F0 7B E3 DE"),
            ("01 03 00 08 00 02 45 C9", "01 03 04 41 B5 C0 79 6E 0B"),
        ],
        {"pressure": 0.960701, "temperature": 22.719},
    ),
    "keller-overflow": (
        p("keller-30"),
        [("01 03 00 02 00 02 65 CB", "01 03 04 7F 80 00 00 E2 0F")],
        {"pressure": "over_range"},
    ),
    "qdy30a": (
        p("qdy30a"),
        [("01 03 00 02 00 03 A4 0B", "01 03 06 00 03 00 03 04 E2 17 FC")],
        {"value": 1.25},
    ),
    "qdy30a-fixed-unit": (
        p("qdy30a", inputs={"value": {"decimals": False, "unit_from": False, "unit": "kPa"}}),
        [("01 03 00 04 00 01 C5 CB", "01 03 02 00 00 B8 44")],
        {"value": 0},
    ),
    "owen": (
        p("owen-mv110-8a"),
        [("10 03 00 00 00 06 C6 89", "10 03 0C 00 02 04 D2 00 00 12 34 41 45 70 A4 1F 90")],
        {"ch1": 12.34},
    ),
    "owen-open-circuit": (
        p("owen-mv110-8a"),
        [("10 03 00 00 00 06 C6 89", "10 03 0C 00 02 04 D2 F0 0D 12 34 41 45 70 A4 CC 14")],
        {"ch1": "device_fault"},
    ),
    "waveshare": (
        p("waveshare-ai8"),
        around(
            (rtu("01 03 10 00 00 02"), rtu("01 03 04 00 02 00 02")),
            ("01 04 00 00 00 02 71 CB", "01 04 04 2E E0 0F A0 F6 D2"),
        ),
        {"ma1": 12, "ma2": 4},
    ),
    "waveshare-all": (
        p("waveshare-ai8"),
        around(
            (rtu("01 03 10 00 00 08"), rtu("01 03 10" + "00 02" * 7 + "00 00")),
            ("01 04 00 00 00 08 F1 CC", rtu("01 04 10 00 00" + "13 88" * 7)),
        ),
        {"ma1": "under_range", **{f"ma{n}": 5 for n in range(2, 8)}, "ma8": "wrong_setting"},
    ),
    "dcon": (
        p("dcon-4017", address=4),
        [
            *around(
                (b"$042\r", b"!04080600\r"),
                (b"#04\r", b">+05.123+04.153+07.234-02.356+10.000-05.133+02.345+08.234\r"),
            ),
            (b"$048C0\r", b"?04\r"),
        ],
        {"ch1": 5.123, "ch4": -2.356, "ch8": 8.234},
    ),
    "dcon-checksum": (
        p("dcon-4017", checksum=True),
        [*around((b"$012B7\r", b"!01080640B4\r"), (b"#0184\r", b"?01A0\r")), (b"$018C030\r", b"?01A0\r")],
        {"ch1": "refused"},
    ),
    "dcon-one-channel": (DCON_ONE, [(b"#010B4\r", b">+12.0008A\r")], {"ch1": 12}),
    "dcon-manuals-checksum": (
        DCON_ONE | {"address": 7, "exchanges": {"high": {"ask": "$07RH", "answer": "!07(.*)"}}},
        [(b"$07RH25\r", b"!07+2.0500D8\r")],
        {"ch1": 2.05},
    ),
    "laumas": (
        p("laumas-tlb"),
        [("01 03 00 06 00 08 A4 0D", "01 03 10 09 80 00 00 04 D2 00 00 04 D2 00 00 00 00 00 09 C3 23")],
        {"gross": -123.4, "net": -123.4, "gross_stable": -123.4},
    ),
    "tenso-m": (
        p("tenso-m"),
        [("FF 01 C3 E3 FF FF", "FF 01 C3 05 00 00 91 96 FF FF")],
        {"gross": -0.5, "gross_stable": -0.5},
    ),
    "tenso-m-stuffed": (
        p("tenso-m"),
        [("FF 01 C3 E3 FF FF", "FF 01 C3 74 00 00 11 FF FE FF FF")],
        {"gross": 7.4},
    ),
    "mark-10": (p("mark-10"), [MARK_START, (b"?\r", b"4.285 Nm\r\n")], {"value": 4.285}),
    "mark-10-counter-clockwise": (
        p("mark-10"),
        [MARK_START, (b"?\r", b"-18.78 lbFin\r\n")],
        {"value": -18.78},
    ),
    "dyn-200": (
        p("dyn-200"),
        [
            *DYN_CHECKS,
            *around(
                ("01 03 00 08 00 02 45 C9", "01 03 04 00 00 00 02 7B F2"),
                ("01 03 00 00 00 02 C4 0B", "01 03 04 FF FF FB 2E 39 3B"),
            ),
        ],
        {"torque": -12.34},
    ),
    "briter": (
        p("briter-encoder"),
        [("01 03 00 00 00 02 C4 0B", "01 03 04 00 01 76 3B CC 40")],
        {"position": 95803},
    ),
    "wt901c-angles": (
        p("wt901c"),
        [("50 03 00 3D 00 03 99 86", rtu("50 03 06 40 00 C0 00 00 00"))],
        {"roll": 90, "pitch": -90, "yaw": 0},
    ),
    "wt901c": (
        p("wt901c"),
        [("50 03 00 34 00 0D C8 40", WIT_ALL)],
        {
            "ax": 0.018555,
            "ay": -0.003418,
            "az": 1.003906,
            "roll": -0.23071,
            "pitch": -1.07666,
            "yaw": 132.64,
            "temperature": 21.89,
        },
    ),
    "relay": (
        p("waveshare-relay"),
        [("01 01 00 00 00 08 3D CC", "01 01 01 41 91 B8")],
        {f"state{n}": int(n in (1, 7)) for n in range(1, 9)},
    ),
}


@pytest.mark.parametrize(("instrument", "exchanges", "expected"), READS.values(), ids=READS)
@in_virtual_time
async def test_a_read(instrument, exchanges, expected):
    async with driving(transcript := Transcript(*exchanges), instrument, expected) as driver:
        assert outcomes(await driver.poll()) == [
            each if isinstance(each, str) else pytest.approx(each, rel=1e-4) for each in expected.values()
        ]
    assert transcript.finished


def repeated(frame):
    return frame, frame


WRITES = {
    "indicator-zero": (p("rs485-indicator"), "zero", [repeated("01 06 08 00 AB 56 74 A4")]),
    "waveshare-mode": (
        p("waveshare-ai8", actions={"mode": {"register": 0x1000, "values": [3]}}),
        "mode",
        [repeated("01 06 10 00 00 03 CD 0B")],
    ),
    "laumas-zero": (p("laumas-tlb"), "zero", [(rtu("01 10 00 05 00 01 02 00 08"), rtu("01 10 00 05 00 01"))]),
    "tenso-m-zero": (p("tenso-m"), "zero", [("FF 01 C0 58 FF FF", "")]),
    "briter-zero": (p("briter-encoder"), "zero", [repeated("01 06 00 08 00 01 C9 C8")]),
    "wt901c-unlock": (p("wt901c"), "unlock", [repeated("50 06 00 69 B5 88 22 A1")]),
    "wt901c-save": (p("wt901c"), "save", [repeated("50 06 00 00 00 00 84 4B")]),
    "relay-off-for-a-time": (
        p("waveshare-relay", actions={"wink": {"function": 5, "register": 0x0401, "values": [6]}}),
        "wink",
        [repeated("01 05 04 01 00 06 1D 38")],
    ),
}


@pytest.mark.parametrize(("instrument", "action", "exchanges"), WRITES.values(), ids=WRITES)
@in_virtual_time
async def test_a_write(instrument, action, exchanges):
    async with driving(transcript := Transcript(*exchanges), instrument) as driver:
        await driver.act(action)
        await soon(lambda: not transcript.left)
    assert transcript.finished


def state(on):
    return rtu("01 01 00 00 00 01"), rtu(f"01 01 01 0{on:d}")


PLAIN = {"address": 1, "outputs": {"relay1": {"coil": 0}}}


@pytest.mark.parametrize(
    ("instrument", "on", "frame"),
    [
        (PLAIN, True, "01 05 00 00 FF 00 8C 3A"),
        (p("waveshare-relay"), False, "01 05 00 00 00 00 CD CA"),
        (p("waveshare-relay"), True, "01 05 02 00 00 07 8D B0"),
    ],
)
@in_virtual_time
async def test_a_relay_is_switched_and_read_back(instrument, on, frame):
    async with driving(transcript := Transcript(repeated(frame), state(on)), instrument) as driver:
        await driver.switch("relay1", on, 0.7)
    assert transcript.finished


@pytest.mark.parametrize(
    ("exchanges", "problem"),
    [
        ([("01 05 00 00 FF 00 8C 3A", "01 85 03 02 91")], "exception 3"),
        ([repeated("01 05 00 00 FF 00 8C 3A"), state(False)], "did not do it"),
    ],
)
@in_virtual_time
async def test_a_relay_that_refuses_or_stays_put_is_reported(exchanges, problem):
    async with driving(Transcript(*exchanges), PLAIN) as driver:
        with pytest.raises(Trouble, match=problem):
            await driver.switch("relay1", True, 1)


def test_the_tenso_m_request_for_net_weight():
    device = rig_of(p("tenso-m")).instruments["i"]
    assert codec_for(device).encode(device.exchanges["net"].ask) == bytes.fromhex("FF 01 C2 8A FF FF")


@in_virtual_time
async def test_a_dyn_200_stream_joined_half_way():
    frames = itertools.chain(
        [bytes.fromhex("80 0A 40 EA")], itertools.repeat(bytes.fromhex("04 D2 80 0A 40 EA"))
    )
    stream = SimpleNamespace(hear=lambda _: b"", speak=lambda: next(frames))
    async with driving(stream, p("dyn-200-stream"), ["torque", "speed"]) as driver:
        assert outcomes(await first_readings(driver)) == [-1234, 10]
