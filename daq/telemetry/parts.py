"""Puts together the blocks that come in parts, in bounded memory."""

from daq.journal.blocks import Block
from daq.telemetry import wire

MOST_HELD_BYTES = 16_000_000
_OVERHEAD_BYTES = 1500  # for a topic and its entry, so that many tiny parts are bounded too


class Parts:
    """Holds one unfinished block for each topic. When full, it forgets the one that has waited longest.

    Nothing is lost by forgetting: a receipt says how much is held, and the rig sends on from there.
    """

    def __init__(self) -> None:
        self._unfinished: dict[str, tuple[int, bytearray]] = {}  # the whole size, and the bytes so far
        self._used_bytes = 0

    def held_bytes(self, topic: str) -> int:
        return len(self._unfinished[topic][1]) if topic in self._unfinished else 0

    def add(self, topic: str, part: wire.Part) -> list[Block]:
        """Return the block if this part completes it. A part that was sent twice does no harm."""
        whole_bytes, held = self.forget(topic)
        if whole_bytes != part.whole_bytes or not part.offset:
            held = bytearray()
        if part.offset <= len(held):
            held[part.offset : part.offset + len(part.data)] = part.data
        if len(held) == part.whole_bytes:
            return wire.unpack_blocks(bytes(held))
        self._unfinished[topic] = part.whole_bytes, held
        self._used_bytes += len(held) + _OVERHEAD_BYTES
        while self._used_bytes > MOST_HELD_BYTES:
            self.forget(next(iter(self._unfinished)))
        return []

    def forget(self, topic: str) -> tuple[int, bytearray]:
        if topic in self._unfinished:
            self._used_bytes -= self.held_bytes(topic) + _OVERHEAD_BYTES
        return self._unfinished.pop(topic, (0, bytearray()))
