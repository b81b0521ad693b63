"""Which registers to ask for together, and in which order. No I/O."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

from drivers.inputs import Block, Input
from drivers.places import BIT_TABLES, Place, Table
from drivers.profile import Device


class Request(NamedTuple):
    table: Table
    start: int
    end: int

    @property
    def size(self) -> int:
        return self.end - self.start

    @property
    def wire_bytes(self) -> int:
        return 8 + 5 + ((self.size + 7) // 8 if self.table in BIT_TABLES else 2 * self.size)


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


class Poll(NamedTuple):
    """The places that one poll reads."""

    with_values: list[Place]
    # Those in the requests that hold a qualifier without its value. They are read before and after.
    around: list[Place]
    blocks: list[Block]


def plan_poll(device: Device, inputs: Collection[Input]) -> Poll:
    places = [place for each in inputs for place in each.all_places()]
    blocks = [each.read_together for each in inputs if each.read_together]
    in_registers = [place for place in places if place.register_ is not None]
    requests = plan_requests(in_registers, blocks, device.max_registers, device.max_gap)

    def source(place: Place) -> Request | str:
        if place.register_ is None:
            return place.of
        return next(
            each
            for each in requests
            if each.table == place.table and each.start <= place.register_ and place.end <= each.end
        )

    of_values = {source(place) for each in inputs for place in (each, each.counter) if place}
    apart = {source(place) for each in inputs for place in each.qualifiers if source(place) != source(each)}
    return Poll(
        [place for place in places if source(place) in of_values],
        [place for place in places if source(place) in apart],
        blocks,
    )
