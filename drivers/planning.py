"""Which registers to ask for together. No I/O."""

from collections.abc import Iterable
from typing import NamedTuple

from drivers.inputs import Block
from drivers.places import Place, Table


class Request(NamedTuple):
    table: Table
    start: int
    end: int

    @property
    def size(self) -> int:
        return self.end - self.start

    @property
    def wire_bytes(self) -> int:
        return 8 + 5 + ((self.size + 7) // 8 if self.table == "coil" else 2 * self.size)


def plan_requests(
    places: Iterable[Place], blocks: Iterable[Block], most: int, max_gap: int = 0
) -> list[Request]:
    """Adjacent registers share a request. A gap is read across only where the profile allows it."""
    spans = {Request(place.table, place.register_ or 0, place.end) for place in places}
    for block in blocks:
        end = block.register_ + block.count
        inside = {span for span in spans if block.register_ <= span.start and span.end <= end}
        spans = (spans - inside) | {Request(span.table, block.register_, end) for span in inside}
    requests: list[Request] = []
    for span in sorted(spans):
        last = requests[-1] if requests else None
        if (
            last
            and last.table == span.table
            and span.start <= last.end + max_gap
            and span.end - last.start <= most
        ):
            requests[-1] = last._replace(end=max(last.end, span.end))
        else:
            requests.append(span)
    return requests
