"""Frees room on a rig: blocks that hold only samples give way to stubs. Events stay, and so results do."""

import hashlib
from collections.abc import Iterable, Iterator
from itertools import islice

from daq.core.events import Pruned
from daq.journal.blocks import Block, Decoder, Head, stub
from daq.journal.store import Store

_BLOCKS_AT_A_TIME = 20_000


def digest_of(kept: Iterable[bytes]) -> str:
    """Of the hashes of the blocks that were kept, so that none can pass for pruned later."""
    return hashlib.sha256(b"".join(kept)).hexdigest()


def plan_pruning(
    store: Store, journal_id: str, through_seq: int, before_utc_ms: float
) -> tuple[Pruned, list[Block]] | None:
    """The next stretch, as the event that is to be on record first, and its stubs."""
    earlier = [
        each.body for each in store.events(journal_id, kind=Pruned, test="") if isinstance(each.body, Pruned)
    ]
    start = head = store.head(journal_id, earlier[-1].last_seq if earlier else 0)
    kept: list[bytes] = []
    stubs: list[Block] = []
    run: Head | None = None  # where the present run of samples began
    for block, has_events in _old_blocks(store, journal_id, start, through_seq, before_utc_ms):
        if has_events:
            kept.append(block.hash)
            stubs += [stub(run.seq, head)] if run else []
        run, head = None if has_events else run or head, block.head
    stubs += [stub(run.seq, head)] if run else []
    # A stretch of events alone is passed over only when it would block those after it.
    if not stubs and len(kept) < _BLOCKS_AT_A_TIME:
        return None
    return Pruned(first_seq=start.seq + 1, last_seq=head.seq, kept_sha256=digest_of(kept)), stubs


def _old_blocks(
    store: Store, journal_id: str, start: Head, through_seq: int, before_utc_ms: float
) -> Iterator[tuple[Block, bool]]:
    for block in islice(store.chain(journal_id, start), _BLOCKS_AT_A_TIME):
        if block.last_seq > through_seq or (not block.is_stub and block.first_utc_ms >= before_utc_ms):
            return
        yield block, block.may_hold_events and bool(store.decode(Decoder(samples=False), block))
