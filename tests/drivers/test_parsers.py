"""Our own parsers on arbitrary bytes: no crash, no hang, bounded buffers, and only whole frames."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq.settings.buses import load_profile, shipped_profiles
from drivers.codecs import LONGEST_RECORD, codec_for
from drivers.framing import find_rtu_reply, find_tcp_reply
from drivers.inputs import InputReader
from drivers.listener import Listener
from drivers.places import Replies
from drivers.records import RecordReader
from simulators.modbus import crc

DEVICES = {name: load_profile(name) for name in shipped_profiles()}
SERIAL = [name for name, device in DEVICES.items() if device.codec != "modbus"]
MODBUS = [name for name in DEVICES if name not in SERIAL]

likely = st.sampled_from(
    [
        b"\xff",
        b"\xff\xff",
        b"\xff\xfe",
        b"\r",
        b"\r\n",
        b"\x01\xc3",
        b"01A+",
        b"0000.1",
        b".",
        b"-",
        b"9" * 400,
        b" Nm",
        b">",
        b"+01.000",
    ]
)
noise = st.lists(st.binary(max_size=12) | likely, max_size=30)


def assert_sound(reading):
    assert (reading.number is None) != (reading.fault is None)
    assert reading.number is None or math.isfinite(reading.number)


@pytest.mark.parametrize("checksum", [False, True])
@pytest.mark.parametrize("name", SERIAL)
@given(noise)
def test_any_bytes_from_a_serial_device_give_numbers_or_faults(name, checksum, chunks):
    device = DEVICES[name].model_copy(update={"checksum": checksum})
    codec = codec_for(device)
    for chunk in chunks:
        for record in codec.decode(chunk):
            found = {key: RecordReader(device, each).read(record) for key, each in device.exchanges.items()}
            for key, spec in device.inputs.items() if None not in found.values() else ():
                assert_sound(InputReader(key, spec, 1).read(Replies(records=found), 0))
        assert len(codec.pending) <= LONGEST_RECORD + 1


@pytest.mark.parametrize("name", ["mitutoyo", "tenso-m", "dyn-200-stream"])
@pytest.mark.parametrize("filler", [b"7", b"\xff", b"\xff\xfe", b"\x00"])
def test_a_record_that_never_ends_fills_no_buffer(name, filler):
    codec = codec_for(DEVICES[name])
    for _ in range(20):
        assert not any(isinstance(record, str) for record in codec.decode(filler * 1000))
    assert len(codec.pending) <= LONGEST_RECORD + 1


@pytest.mark.parametrize("name", ["mitutoyo", "tenso-m", "dyn-200-stream"])
@given(st.lists(st.binary(max_size=12) | likely.filter(lambda each: len(each) < 20), max_size=30))
def test_how_the_bytes_are_split_makes_no_difference(name, chunks):
    codec = codec_for(DEVICES[name])
    in_parts = [str(record) for chunk in chunks for record in codec.decode(chunk)]
    assert in_parts == list(map(str, codec_for(DEVICES[name]).decode(b"".join(chunks))))


@pytest.mark.parametrize("name", MODBUS)
@given(st.data())
def test_any_registers_give_numbers_or_faults(name, data):
    key = data.draw(st.sampled_from(list(DEVICES[name].inputs)))
    spec, words = DEVICES[name].inputs[key], st.integers(0, 0xFFFF) | st.integers(0, 20)
    wanted = {(place.table, at) for place in spec.all_places() for at in range(place.register_, place.end)}
    assert_sound(InputReader(key, spec, 1).read(Replies({at: data.draw(words) for at in sorted(wanted)}), 0))


REQUEST = bytes.fromhex("01 03 00 02 00 02 65 CB")
rtu_noise = st.lists(
    st.binary(max_size=6) | st.sampled_from([b"\x01\x03", b"\x01\x83", b"\x04", REQUEST[:5]])
).map(b"".join)


@given(rtu_noise, st.booleans())
def test_what_is_found_in_noise_is_a_whole_frame_of_that_unit(heard, echo):
    frame = find_rtu_reply(REQUEST, heard, echo).frame
    assert not frame or (frame in heard and frame[0] == 1 and frame[-2:] == crc(frame[:-2]))


@given(rtu_noise, st.binary(min_size=4, max_size=4), rtu_noise)
def test_a_reply_is_found_whatever_surrounds_it(before, data, after):
    reply = b"\x01\x03\x04" + data + crc(b"\x01\x03\x04" + data)
    assert find_rtu_reply(REQUEST, before + reply + after, echo=False).frame == reply


def test_the_echo_of_a_write_is_not_its_answer():
    write = bytes.fromhex("01 05 00 00 FF 00 8C 3A")
    assert [find_rtu_reply(write, write * copies, echo=True).frame for copies in (1, 2)] == [b"", write]


TCP_ASKED = bytes.fromhex("00 07 00 00 00 06 01 03 00 02 00 02")
TCP_REPLY, TCP_LATE = (bytes.fromhex(f"00 {each} 00 00 00 07 01 03 04 3F 75 F0 7B") for each in ("07", "05"))


@pytest.mark.parametrize("kept", range(1, len(TCP_REPLY)))
def test_a_tcp_reply_cut_short_is_not_filled_up_from_the_next_frame(kept):
    assert find_tcp_reply(TCP_ASKED, TCP_REPLY[:kept] + TCP_LATE).frame == b""
    assert find_tcp_reply(TCP_ASKED, TCP_LATE[:kept] + TCP_REPLY + TCP_LATE).frame == TCP_REPLY


@given(st.lists(st.binary(max_size=6) | st.sampled_from([TCP_REPLY[:4], TCP_REPLY[:8]])).map(b"".join))
def test_what_is_found_in_a_tcp_stream_is_a_whole_frame_of_that_request(heard):
    frame = find_tcp_reply(TCP_ASKED, heard).frame
    assert not frame or (frame[:4], len(frame)) == (TCP_ASKED[:4], 6 + int.from_bytes(frame[4:6]))


def test_a_tcp_reply_that_belies_its_own_byte_count_is_spoiled():
    assert find_tcp_reply(TCP_ASKED, TCP_REPLY.replace(b"\x03\x04", b"\x03\x08")) == (b"", True)


@pytest.mark.parametrize(
    ("heard", "expected"),
    [
        ([(0.1, "-18."), (0.11, "78 Nm|")], ["-18.78 Nm"]),
        ([(0.1, "-18."), (0.2, "-18.78 Nm|"), (0.3, "-18.79 Nm|")], [None, "-18.79 Nm"]),
        ([(2.0, "8.78 Nm|"), (2.1, "-18.78 Nm|")], [None, "-18.78 Nm"]),
        ([(2.0, "-18.79 Nm|")], ["-18.79 Nm"]),
        ([(2.0, "9.00 Nm|"), (4.0, "9.01 Nm|")], [None, "9.01 Nm"]),
    ],
)
def test_a_streamed_line_that_may_have_lost_its_start_or_middle_is_doubted(heard, expected):
    listener = Listener(codec_for(DEVICES["mark-10-stream"]), mid_record=True, period_s=0.1)
    assert listener.hear(b"78 Nm\r\n-18.77 Nm\r\n", 0) == ["-18.77 Nm"]
    found = [
        record for at_s, text in heard for record in listener.hear(text.replace("|", "\r\n").encode(), at_s)
    ]
    assert [record if isinstance(record, str) else None for record in found] == expected


def test_a_steady_stream_with_two_boundaries_that_fit_gives_no_number():
    frame = bytes.fromhex("52 84 00 01")
    assert codec_for(DEVICES["dyn-200-stream"]).decode(((frame + crc(frame)) * 20)[3:]) == []
