"""Finding the broker's limit on the size of a message, and sending a block in parts."""

from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.journals import chain_of, with_notes

from daq.journal.blocks import Block, Damaged
from daq.telemetry import parts, wire
from daq.telemetry.size_limit import SizeLimit

BLOCK = with_notes(chain_of(1), "".join(map(str, range(400))))[-1]


def losses_until_it_fits(limit, broker_bytes):
    losses = 0
    while (size_bytes := min(limit.most_bytes, 32_000)) > broker_bytes:
        limit.note_loss(size_bytes)
        losses += 1
    limit.note_arrival(size_bytes)
    return losses


def test_a_limit_is_found_in_a_few_losses_and_is_tried_again_ever_more_rarely():
    now_s = 0
    limit = SizeLimit(lambda: now_s)
    assert (losses_until_it_fits(limit, 4096), limit.most_bytes) == (4, 4000)
    found = []
    for now_s in range(0, 4500, 300):
        if losses_until_it_fits(limit, 4096):
            found.append(now_s)
    assert found == [600, 1800, 4200]


def test_a_bad_link_does_not_pass_for_a_limit_but_a_lowered_limit_is_found():
    limit = SizeLimit(lambda: 0)
    limit.note_arrival(32_000)
    assert not any(limit.note_loss(32_000) for _ in range(7))
    assert (losses_until_it_fits(limit, 10_000), limit.most_bytes) == (2, 8000)


@given(st.integers(128, 1500), st.lists(st.sampled_from(["lost", "twice", "restart", "sent"]), max_size=20))
def test_a_block_in_parts_arrives_whole_through_losses_repeats_and_restarts(most_bytes, fates):
    collector, arrived, fates = parts.Parts(), [], iter(fates)
    while not arrived:
        message = wire.pack_part(1, BLOCK, collector.held_bytes("t"), most_bytes)
        assert len(message) <= most_bytes
        if (fate := next(fates, "sent")) == "restart":
            collector = parts.Parts()
        for _ in range({"lost": 0, "twice": 2}.get(fate, 1)):
            arrived += collector.add("t", wire.unpack_part(message)[1])
    assert set(arrived) == {BLOCK}


def test_a_part_has_the_layout_that_the_manual_gives():
    message = wire.pack_part(7, Block(1, 1, b"abcdef", bytes(32)), held_bytes=53, most_bytes=20)
    assert message == b"SDAP\1" + bytes.fromhex("07000000 3a000000 35000000") + b"bcd"


@given(st.binary(max_size=80))
def test_any_bytes_are_either_a_part_or_damage(tail):
    with suppress(Damaged):
        _, part = wire.unpack_part(b"SDAP\1" + tail)
        assert part.offset + len(part.data) <= part.whole_bytes <= wire.MOST_BYTES


def test_unfinished_blocks_are_held_in_bounded_memory(monkeypatch):
    monkeypatch.setattr(parts, "MOST_HELD_BYTES", 25_000)
    collector = parts.Parts()
    for topic in "abc":
        collector.add(topic, wire.Part(20_000, 0, bytes(10_000)))
    assert list(map(collector.held_bytes, "abc")) == [0, 10_000, 10_000]


@pytest.mark.parametrize(("held", "takes_parts"), [(b"", False), (b', "held": 0', True)])
def test_parts_are_sent_only_to_a_collector_whose_receipts_have_held(held, takes_parts):
    receipt = wire.Receipt.unpack(b'{"ticket": 7, "seq": 3, "hash": "ab", "refused": null%b}' % held)
    assert (receipt.head.seq, receipt.takes_parts) == (3, takes_parts)
