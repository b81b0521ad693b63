"""One file that needs no other: the font is in it, the plots are SVG, and there is no script."""

from base64 import b64encode
from collections.abc import Iterable, Iterator
from html import escape
from pathlib import Path

from daq.core.words import spoken, tr, verbatim
from daq.reports.document import (
    Block,
    Document,
    Fields,
    Paragraph,
    Part,
    Plot,
    Signatures,
    Sketch,
    Table,
    shown,
)
from daq.reports.render import plots
from daq.reports.render.lettering import FAMILY, SUBSCRIPT, clean, font_path, runs
from daq.reports.render.shapes import Dot, Label, Shape, Stroke
from daq.reports.render.signing import page_count, signing_hint

_MANY_COLUMNS, _SHORT_TITLE, _LONG_CELL = 12, 10, 24
_POLICY = verbatim("default-src 'none'; style-src 'unsafe-inline'; font-src data:; img-src data:")


def _tag(name: str, content: str | Iterable[str] | None = "", /, **attributes: object) -> str:
    """`content` is markup already, or None for an element that can have none."""
    listed = (
        f' {key.strip("_").replace("_", "-")}="{escape(_value(value))}"'
        for key, value in attributes.items()
        if value not in (None, "")
    )
    opening = f"<{name}{''.join(listed)}>"
    return opening if content is None else f"{opening}{''.join(content)}</{name}>"


def _value(value: object) -> str:
    return f"{value:.2f}" if isinstance(value, float) else str(value)


def _literal(text: str) -> str:
    return escape(clean(text))


def _text(text: str) -> str:
    return "".join(_tag("sub", escape(piece)) if low else escape(piece) for piece, low in runs(clean(text)))


def render(document: Document) -> bytes:
    faces = (
        verbatim(
            "@font-face {{ font-family: {}; font-weight: {}; src: url(data:font/ttf;base64,{}); }}\n"
        ).format(FAMILY, "bold" if bold else "normal", b64encode(font_path(bold).read_bytes()).decode())
        for bold in (False, True)
    )
    head = [
        _tag("meta", None, charset="utf-8"),
        _tag("meta", None, http_equiv="Content-Security-Policy", content=_POLICY),
        _tag("meta", None, name="viewport", content="width=device-width"),
        _tag("link", None, rel="icon", href="data:,"),  # or a browser asks the server for one
        _tag("title", _literal(document.title)),
        _tag("style", [*faces, Path(__file__).with_name("page.css").read_text(encoding="utf-8")]),
    ]
    page = [_tag("head", head), _tag("body", map(_part, document.parts))]
    return (verbatim("<!DOCTYPE html>\n") + _tag("html", page, lang=spoken.get().code)).encode()


def _part(part: Part) -> str:
    header = [_tag("span", _literal(part.header)), _tag("strong", _literal(" · ".join(part.marks)))]
    sheets = (
        _tag("section", (_block(block) + "\n" for block in sheet.blocks), class_="wide" * sheet.landscape)
        for sheet in part.sheets
    )
    return _tag("article", [_tag("header", header), *sheets, _tag("footer", _literal(part.footer))])


def _block(block: Block) -> str:
    match block:
        case Paragraph(text, "title" | "heading" as style):
            return _tag("h1" if style == "title" else "h2", _text(text))
        case Paragraph(text, style):
            return _tag("p", _literal(text) if style == "command" else _text(text), class_=style)
        case Fields(items):
            return _tag("dl", (_tag("dt", _text(name)) + _tag("dd", _text(shown(it))) for name, it in items))
        case Table():
            return _tag("h2", _text(block.title)) + _tag("div", _table(block), class_="scroll")
        case Plot():
            return _tag("h2", _text(block.title)) + _plot(block)
        case Sketch(title):
            return _tag("p", _text(title), class_="sketch")
        case Signatures(signers):
            hint = _tag("dd", _text(signing_hint()), class_="hint")
            lines = (_tag("dt", _text(role)) + _tag("dd", _text(name)) + hint for role, name in signers)
            return _tag("p", _text(page_count())) + _tag("dl", lines, class_="signers")


def _head(table: Table) -> Iterator[str]:
    def title(text: str) -> str:
        turned = len(table.columns) > _MANY_COLUMNS and len(text) > _SHORT_TITLE
        return _tag("span", _text(text), class_="turned") if turned else _text(text)

    spans = {first: _tag("th", _text(group), colspan=after - first) for group, first, after in table.spans()}
    upper = (
        spans.get(index, "") if column.group else _tag("th", title(column.title), rowspan=1 + bool(spans))
        for index, column in enumerate(table.columns)
    )
    yield _tag("tr", upper)
    if spans:
        yield _tag("tr", (_tag("th", title(column.title)) for column in table.columns if column.group))
    if table.numbered:
        yield _tag("tr", (_tag("th", str(index + 1)) for index in range(len(table.columns))))


def _table(table: Table) -> str:
    rows = (
        _tag(
            "tr",
            (
                _tag("td", _text(text), class_="prose" * (column.prose or len(text) > _LONG_CELL))
                for column, text in zip(table.columns, map(shown, row), strict=True)
            ),
            class_="stressed" * (index in table.stressed),
        )
        + "\n"
        for index, row in enumerate(table.rows or [[None] * len(table.columns)])
    )
    many = len(table.columns) > _MANY_COLUMNS
    return _tag("table", [_tag("thead", _head(table)), _tag("tbody", rows)], class_="many" * many)


def _plot(plot: Plot) -> str:
    drawing = plots.draw(plot)
    svg = _tag(
        "svg",
        (each for shape in drawing.shapes for each in _shape(shape)),
        width=f"{drawing.width_mm:g}mm",
        viewBox=f"0 0 {drawing.width_mm:g} {drawing.height_mm:g}",
        role="img",
        aria_label=plot.title,
    )
    caption = " ".join((drawing.scale, tr("To measure on the plot, print the PDF.")))
    return svg + _tag("p", _text(caption), class_="note")


def _shape(shape: Shape) -> Iterator[str]:
    match shape:
        case Stroke(points, width, colour, dashed):
            yield _tag(
                "polyline",
                points=" ".join(f"{x:.2f},{y:.2f}" for x, y in points),
                fill="none",
                stroke=colour,
                stroke_width=width,
                stroke_linejoin="round",
                stroke_dasharray="1.5 1" * dashed,
            )
        case Dot(x, y, radius, colour, fill):
            yield _tag("circle", cx=x, cy=y, r=radius, stroke=colour, stroke_width=0.25, fill=fill)
        case Label():
            low_style = {"font_size": shape.size_mm * SUBSCRIPT, "baseline_shift": "-20%"}
            pieces = runs(clean(shape.text))
            yield _tag(
                "text",
                (
                    _tag("tspan", escape(piece), **low_style) if low else escape(piece)
                    for piece, low in pieces
                ),
                transform=f"translate({shape.x:.2f},{shape.y:.2f})" + "rotate(-90)" * shape.turned,
                font_size=shape.size_mm,
                font_weight="bold" * shape.bold,
                text_anchor=shape.anchor,
                fill=shape.colour,
            )
