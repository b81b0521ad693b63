"""Decodes what a line brings, and doubts a text record that may have lost its start or its middle. No I/O.

Text has no start mark, and the tail of "-18.78" is a number too.
"""

from drivers.codecs import Codec
from drivers.readings import Fault, Trouble
from drivers.words import tr, tr_later

_FRAGMENT = tr_later("a record came in pieces; check the cable, and the device's output mode")
_SHORTEST_BREAK_S, _LONGEST_BREAK_S = 0.04, 0.25  # within one record; an adapter or a network may add less


class Listener:
    def __init__(
        self, codec: Codec, *, mid_record: bool, period_s: float | None = None, usual_length: int = 0
    ):
        """`period_s` is that of a stream. An answer to a request may come in pieces at any pace."""
        self.codec, self.usual_length = codec, usual_length
        self._period_s = period_s
        self._broken = mid_record and not period_s
        self._joining = mid_record and bool(period_s)
        self._heard_at_s: float | None = None

    def hear(self, data: bytes, now_s: float) -> list[str | Trouble]:
        if self._period_s and self._heard_at_s is not None:
            pause_s = now_s - self._heard_at_s
            if self.codec.pending.strip(b"\x00\xff"):
                self._broken |= pause_s > min(max(self._period_s / 2, _SHORTEST_BREAK_S), _LONGEST_BREAK_S)
            else:
                self._joining |= pause_s > 1.5 * self._period_s
        self._heard_at_s = now_s
        records = self.codec.decode(data)
        if self.codec.finds_start or not records:
            return records
        first = records[0]
        # After a silence, a record as long as the last whole one has lost nothing.
        short = not (isinstance(first, str) and 0 < self.usual_length <= len(first))
        if self._broken or (self._joining and short):
            known = self.usual_length
            if isinstance(first, str) and not self._broken:
                # Else a value that has really become shorter would be doubted for good.
                self.usual_length = len(first)
            records[:1] = [Trouble(Fault.BAD_REPLY, tr(_FRAGMENT))] if known or self._broken else []
        self._broken = self._joining = False
        self.usual_length = next(
            (len(each) for each in reversed(records) if isinstance(each, str)), self.usual_length
        )
        return records
