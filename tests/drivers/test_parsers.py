"""Our own parsers on arbitrary bytes: no crash, no hang, bounded buffers, and only whole frames."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq.settings.buses import load_profile, shipped_profiles
from drivers.codecs import LONGEST_RECORD, codec_for
from drivers.framing import Ascii, Rtu, Tcp
from drivers.inputs import InputReader
from drivers.links import ParityMarks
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


READ = bytes.fromhex("03 00 02 00 02")
REQUEST = Rtu().ask(1, READ).frame
rtu_noise = st.lists(
    st.binary(max_size=6) | st.sampled_from([b"\x01\x03", b"\x01\x83", b"\x04", REQUEST[:5]])
).map(b"".join)


def reply_in(framing, heard, pdu=READ, echoes=False, tolerated=()):
    """The function code and data that unit 1 sent in reply to the first request."""
    asked = (framing := framing()).ask(1, pdu)
    reply = framing.find(asked, framing.after_echo(asked, heard, echoes), tolerated)
    return reply and reply.pdu


@given(rtu_noise, st.booleans())
def test_what_is_found_in_noise_is_a_whole_frame_of_that_unit(heard, echoes):
    pdu = reply_in(Rtu, heard, echoes=echoes)
    assert not pdu or b"\x01" + pdu + crc(b"\x01" + pdu) in heard


@given(rtu_noise, st.binary(min_size=4, max_size=4), rtu_noise)
def test_a_reply_is_found_whatever_surrounds_it(before, data, after):
    reply = b"\x01\x03\x04" + data
    assert reply_in(Rtu, before + reply + crc(reply) + after) == reply[1:]


@pytest.mark.parametrize("framing", [Rtu, Ascii])
def test_the_echo_of_a_write_is_not_its_answer(framing):
    write = bytes.fromhex("05 00 00 FF 00")
    frame = framing().ask(1, write).frame
    assert [reply_in(framing, frame * copies, write, echoes=True) for copies in (1, 2)] == [None, write]


ASCII_REPLY = b":0103043F75F07BD9\r\n"


@given(st.integers(0, 8 * len(ASCII_REPLY) - 1))
def test_no_flipped_bit_changes_the_data_of_an_ascii_reply(bit):
    flipped = (int.from_bytes(ASCII_REPLY) ^ 1 << bit).to_bytes(len(ASCII_REPLY))
    assert reply_in(Ascii, ASCII_REPLY) == TCP_REPLY[7:]
    assert reply_in(Ascii, flipped) in (None, TCP_REPLY[7:])


TCP_REPLY, TCP_LATE = (bytes.fromhex(f"00 {each} 00 00 00 07 01 03 04 3F 75 F0 7B") for each in ("01", "05"))


@pytest.mark.parametrize("tolerated", [(), ("length", "trailing_bytes")])
@pytest.mark.parametrize("kept", range(1, len(TCP_REPLY)))
def test_a_tcp_reply_cut_short_is_not_filled_up_from_the_next_frame(kept, tolerated):
    assert reply_in(Tcp, TCP_REPLY[:kept] + TCP_LATE, tolerated=tolerated) is None
    assert reply_in(Tcp, TCP_LATE[:kept] + TCP_REPLY + TCP_LATE, tolerated=tolerated) == TCP_REPLY[7:]


@given(st.lists(st.binary(max_size=6) | st.sampled_from([TCP_REPLY[:4], TCP_REPLY[:8]])).map(b"".join))
def test_what_is_found_in_a_tcp_stream_is_a_whole_frame_of_that_request(heard):
    pdu = reply_in(Tcp, heard)
    assert not pdu or TCP_REPLY[:5] + bytes([1 + len(pdu), 1]) + pdu in heard


def test_a_tcp_reply_that_belies_its_own_byte_count_is_not_taken():
    assert reply_in(Tcp, TCP_REPLY.replace(b"\x03\x04", b"\x03\x08")) is None


@given(st.integers(0, 12))
def test_a_character_with_a_wrong_parity_is_replaced_wherever_the_bytes_are_split(at):
    marks, marked = ParityMarks(), b"+01\xff\x003.\xff\xff5\r"
    assert marks.remove(marked[:at]) + marks.remove(marked[at:]) == b"+01\x1a.\xff5\r"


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
