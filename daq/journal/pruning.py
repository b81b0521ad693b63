"""Frees room on a rig: blocks that hold only samples give way to stubs. Events stay, and so results do."""

import hashlib
from collections.abc import Iterable, Iterator
from itertools import islice

from daq.core.events import Pruned
from daq.journal.blocks import Block, Head, stub
from daq.journal.codec import Decoder, first_utc_ms, may_hold_events
from daq.journal.store import Store

_BLOCKS_AT_A_TIME = 20_000
_LEAST_BYTES = 100_000


def digest_of(kept: Iterable[bytes]) -> str:
    """Of the hashes of the blocks that were kept, so that none can pass for pruned later."""
    return hashlib.sha256(b"".join(kept)).hexdigest()


def plan_pruning(
    store: Store, journal_id: str, through_seq: int, before_utc_ms: float
) -> tuple[Pruned, list[Block]] | None:
    """The next stretch, as the event that is to be on record first, and its stubs."""
    earlier = store.last_event(journal_id, Pruned)
    start = head = store.head(
        journal_id, earlier.body.last_seq if earlier and isinstance(earlier.body, Pruned) else 0
    )
    seen = freed_bytes = 0
    kept: list[bytes] = []
    stubs: list[Block] = []
    run: Head | None = None  # where the present run of samples began
    for block, has_events in _old_blocks(store, journal_id, start, through_seq, before_utc_ms):
        seen, freed_bytes = seen + 1, freed_bytes + (0 if has_events else len(block.payload))
        if has_events:
            kept.append(block.hash)
            stubs += [stub(run.seq, head)] if run else []
        run, head = None if has_events else run or head, block.head
    stubs += [stub(run.seq, head)] if run else []
    # Each pruning is on record for good, so a poor stretch is taken only when it would block those after it.
    if freed_bytes < _LEAST_BYTES and seen < _BLOCKS_AT_A_TIME:
        return None
    return Pruned(first_seq=start.seq + 1, last_seq=head.seq, kept_sha256=digest_of(kept)), stubs


def _old_blocks(
    store: Store, journal_id: str, start: Head, through_seq: int, before_utc_ms: float
) -> Iterator[tuple[Block, bool]]:
    for block in islice(store.chain(journal_id, start), _BLOCKS_AT_A_TIME):
        if block.last_seq > through_seq or (not block.is_stub and first_utc_ms(block) >= before_utc_ms):
            return
        yield block, may_hold_events(block) and bool(store.decode(Decoder(samples=False), block))
