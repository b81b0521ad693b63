"""Lays a part of a document out on A4 pages."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, zip_longest
from typing import NamedTuple

from daq.core.words import tr
from daq.reports.document import Block, Fields, Paragraph, Part, Plot, Sheet, Signatures, Sketch, Table, shown
from daq.reports.render import plots, tables
from daq.reports.render.lettering import width_mm, wrap
from daq.reports.render.shapes import (
    BLUE,
    GREY,
    INK,
    LEADING,
    RED,
    Box,
    Label,
    Shape,
    Strip,
    Stroke,
    frame,
    stacked,
)
from daq.reports.render.signing import page_count, signing_hint

_PAPER_MM = {False: (210.0, 297.0), True: (297.0, 210.0)}
_LEFT_MM, _RIGHT_MM, _TOP_MM, _BOTTOM_MM = 20.0, 10.0, 21.0, 16.0  # the left is for binding
_TEXT_MM, _SMALL_MM = 3.0, 2.5
# The size, the room above and below, and the colour.
_STYLES = {
    "title": (5.0, 6.0, 1.0, BLUE),
    "subtitle": (3.4, 0.0, 4.0, GREY),
    "heading": (3.6, 4.0, 1.5, BLUE),
    "result": (3.8, 3.0, 1.0, INK),
    "body": (_TEXT_MM, 1.0, 1.0, INK),
    "note": (_SMALL_MM, 1.2, 0.0, GREY),
    "command": (_SMALL_MM, 1.0, 1.0, INK),
}


class Page(NamedTuple):
    width_mm: float
    height_mm: float
    placed: list[tuple[float, float, Sequence[Shape]]]  # each with its corner


def _room_mm(landscape: bool) -> float:
    return _PAPER_MM[landscape][0] - _LEFT_MM - _RIGHT_MM


def _paragraph(paragraph: Paragraph, room_mm: float) -> Iterator[Strip]:
    style = paragraph.style
    size_mm, above_mm, below_mm, colour = _STYLES[style]
    bold, boxed = style in ("title", "heading", "result"), style in ("result", "command")
    pad_mm, keeps_next = 2.0 * boxed, style in ("title", "heading")
    label = Label(pad_mm, size_mm, "", size_mm, bold=bold, colour=colour, literal=style == "command")
    if style in ("title", "subtitle"):
        label = label._replace(x=room_mm / 2, anchor="middle")

    def strip(height_mm: float, *shapes: Shape) -> Strip:
        tint = [Box(0, 0, room_mm, height_mm + 0.1)] * boxed
        return Strip(height_mm, [*tint, *shapes], keeps_next or boxed or style == "note")

    yield Strip(above_mm, keeps_next=True, keeps_previous=style == "note")
    yield strip(pad_mm)._replace(keeps_next=True)
    for line in wrap(paragraph.text, room_mm - 2 * pad_mm, size_mm, bold):
        yield strip(size_mm * LEADING, label._replace(text=line))
    yield strip(pad_mm)
    yield Strip(below_mm, keeps_next=keeps_next)


def _fields(fields: Fields, room_mm: float) -> Iterator[Strip]:
    split_mm = room_mm * 0.46
    for name, value in fields.items:
        names = wrap(name, split_mm - 3, 2.8)
        lines = list(zip_longest(names, wrap(shown(value), room_mm - split_mm, _TEXT_MM), fillvalue=""))
        yield Strip(1.8, keeps_next=True)
        for index, (left, right) in enumerate(lines, 1):
            shapes: list[Shape] = [Label(0, 3, left, 2.8, colour=GREY), Label(split_mm, 3, right, _TEXT_MM)]
            shapes += [Stroke([(split_mm, 4), (room_mm, 4)])] * (index == len(lines))
            yield Strip(4.0, shapes, keeps_next=index < len(lines))


def _signatures(block: Signatures, room_mm: float, pages: int) -> Iterator[Strip]:
    yield Strip(10, [Label(0, 8, page_count(str(pages)), _TEXT_MM)], keeps_next=True)
    for index, (role, name) in enumerate(block.signers, 1):
        lines = wrap(" ".join(name.split()), room_mm - 105, _TEXT_MM)
        y = 4 + len(lines) * _TEXT_MM * LEADING
        shapes = [
            Label(0, y, role, _TEXT_MM),
            *stacked(lines, Label(105, 4 + _TEXT_MM * LEADING, "", _TEXT_MM)),
            Stroke([(55, y + 1), (room_mm, y + 1)], colour=INK),
            Label((55 + room_mm) / 2, y + 3.6, signing_hint(), 2.1, "middle", colour=GREY),
        ]
        yield Strip(y + 4, shapes, keeps_next=index < len(block.signers))


def _strips(block: Block, room_mm: float, pages: int) -> Iterable[Strip]:
    match block:
        case Paragraph():
            return _paragraph(block, room_mm)
        case Fields():
            return _fields(block, room_mm)
        case Table():
            heading = _paragraph(Paragraph(block.title, "heading"), room_mm)
            return [*heading, *tables.strips(block, room_mm)]
        case Plot():
            drawing = plots.draw(block)
            return [
                *_paragraph(Paragraph(block.title, "heading"), drawing.width_mm),
                Strip(drawing.height_mm, drawing.shapes, keeps_next=True),
                *_paragraph(Paragraph(drawing.scale, "note"), drawing.width_mm),
            ]
        case Sketch():
            return [Strip(32, [frame(0, 4, room_mm, 28), Label(2, 8, block.title, 2.8, colour=GREY)])]
        case Signatures():
            return _signatures(block, room_mm, pages)


def _pages(sheet: Sheet, count: int) -> list[Page]:
    """A plot chooses which way up its page is, and the text around it goes along."""
    ways = [plots.draw(block).landscape if isinstance(block, Plot) else None for block in sheet.blocks]
    landscape = next((way for way in ways if way is not None), sheet.landscape)
    strips = []
    for block, way in zip(sheet.blocks, ways, strict=True):
        landscape = landscape if way is None else way
        strips += [(landscape, strip) for strip in _strips(block, _room_mm(landscape), count)]
    runs = groupby(strips, key=lambda each: each[0])
    return [page for way_up, run in runs for page in _fill((strip for _, strip in run), way_up)]


def _bundles(strips: Iterable[Strip], room_mm: float) -> Iterator[list[Strip]]:
    """Those that stay together, as far as a page can hold them."""
    bundle: list[Strip] = []
    height_mm = 0.0
    for strip in strips:
        joined = strip.keeps_previous or (bundle and bundle[-1].keeps_next)
        if bundle and (not joined or height_mm + strip.height_mm > room_mm):
            yield bundle
            bundle, height_mm = [], 0.0
        bundle.append(strip)
        height_mm += strip.height_mm
    yield bundle


def _fill(strips: Iterable[Strip], landscape: bool) -> list[Page]:
    paper_mm = _PAPER_MM[landscape]
    pages: list[Page] = []
    y_mm = bottom_mm = paper_mm[1] - _BOTTOM_MM
    for bundle in _bundles(strips, bottom_mm - _TOP_MM):
        if not pages or y_mm + sum(strip.height_mm for strip in bundle) > bottom_mm:
            if not any(strip.shapes for strip in bundle):
                continue
            pages.append(Page(*paper_mm, []))
            y_mm, bundle = _TOP_MM, [*filter(None, [bundle[0].head]), *bundle]
        for strip in bundle:
            pages[-1].placed.append((_LEFT_MM, y_mm, strip.shapes))
            y_mm += strip.height_mm
    return pages


def _margins(part: Part, page: Page, number: int, count: int) -> Iterator[Shape]:
    right_mm, foot_mm = page.width_mm - _RIGHT_MM, page.height_mm - 9
    folio = tr("Page {number} of {count}", number=number, count=count)
    room_mm = right_mm - _LEFT_MM - width_mm(folio, _SMALL_MM) - 8
    for text, y_mm, size_mm in ((part.header, 12.0, _SMALL_MM), (part.footer, foot_mm, 2.1)):
        first, *more = wrap(text, room_mm, size_mm)
        yield Label(_LEFT_MM, y_mm, first + "…" * bool(more), size_mm, colour=GREY, literal=True)
    yield Label(right_mm, 12, folio, _SMALL_MM, "end", colour=GREY)
    yield Stroke([(_LEFT_MM, 13.5), (right_mm, 13.5)])
    yield Label(right_mm, 17.8, " · ".join(part.marks), 2.8, "end", bold=True, colour=RED)


def lay_out(part: Part) -> list[Page]:
    *sheets, last = part.sheets
    pages = [page for sheet in sheets for page in _pages(sheet, 0)]
    pages += _pages(last, len(pages) + len(_pages(last, 0)))  # it states the count, so it is set twice
    for number, page in enumerate(pages, 1):
        page.placed.append((0, 0, list(_margins(part, page, number, len(pages)))))
    return pages
