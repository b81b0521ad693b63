"""Paints the pages. Text is only ever drawn, and never parsed as markup."""

import io

from reportlab.lib.colors import HexColor
from reportlab.lib.units import mm
from reportlab.pdfbase.pdfmetrics import registerFont
from reportlab.pdfgen.canvas import Canvas

from daq import __version__
from daq.reports.document import Document
from daq.reports.render.lettering import SUBSCRIPT, clean, font, in_font, runs, width_mm
from daq.reports.render.pages import lay_out
from daq.reports.render.shapes import Box, Dot, Label, Shape, Stroke

_BACK = {"start": 0.0, "middle": 0.5, "end": 1.0}  # of a label's width


def render(document: Document) -> bytes:
    for bold in (False, True):
        registerFont(font(bold))
    file = io.BytesIO()
    canvas = Canvas(file, initialFontName=font(False).fontName)  # type: ignore[arg-type]  # a wrong stub
    canvas.setTitle(clean(document.title))
    canvas.setAuthor("")
    canvas.setSubject("")
    canvas.setCreator(f"soildaq/{__version__}")
    canvas.setViewerPreference("PrintScaling", "None")  # "fit to page" would falsify the scale
    for page in (page for part in document.parts for page in lay_out(part)):
        canvas.setPageSize((page.width_mm * mm, page.height_mm * mm))
        canvas.scale(mm, mm)
        canvas.setLineJoin(1)
        painter = _Painter(canvas)
        for left_mm, top_mm, shapes in page.placed:
            for shape in shapes:
                painter.paint(shape, left_mm, page.height_mm - top_mm)
        canvas.showPage()
    canvas.save()
    return file.getvalue()


class _Painter:
    """For one page. A table has thousands of strokes, so the pen is set only when it changes."""

    def __init__(self, canvas: Canvas) -> None:
        self._canvas, self._pen, self._fill = canvas, (0.0, "", False), ""

    def _draw_with(self, width_mm: float, colour: str, dashed: bool = False) -> None:
        if (width_mm, colour, dashed) != self._pen:
            self._pen = width_mm, colour, dashed
            self._canvas.setLineWidth(width_mm)
            self._canvas.setStrokeColor(HexColor(colour))
            self._canvas.setDash([1.5, 1] if dashed else [])

    def _fill_with(self, colour: str) -> None:
        if colour != self._fill:
            self._fill = colour
            self._canvas.setFillColor(HexColor(colour))

    def paint(self, shape: Shape, left: float, top: float) -> None:
        canvas = self._canvas
        match shape:
            case Stroke(points, width, colour, dashed):
                self._draw_with(width, colour, dashed)
                first, *rest = (f"{left + x:.3f} {top - y:.3f}" for x, y in points)
                canvas.addLiteral(" ".join((first, "m", " l ".join(rest), "l", "S")))
            case Box(x, y, width, height, fill):
                self._fill_with(fill)
                canvas.rect(left + x, top - y - height, width, height, stroke=0, fill=1)
            case Dot(x, y, radius, colour, fill):
                self._draw_with(0.25, colour)
                self._fill_with(fill)
                canvas.circle(left + x, top - y, radius, fill=1)
            case Label() if shape.text:
                self._write(shape, left + shape.x, top - shape.y)

    def _write(self, label: Label, x: float, y: float) -> None:
        self._fill_with(label.colour)
        back_mm = _BACK[label.anchor] * width_mm(label.text, label.size_mm, label.bold)
        text = self._canvas.beginText(x - back_mm, y)
        if label.turned:
            text.setTextTransform(0, 1, -1, 0, x, y - back_mm)
        for piece, low in [(label.text, False)] if label.literal else runs(label.text):
            text.setFont(font(label.bold).fontName, label.size_mm * (SUBSCRIPT if low else 1))
            if low:
                text.setRise(-0.2 * label.size_mm)
            text.textOut(in_font(piece))
            if low:
                text.setRise(0)
        self._canvas.drawText(text)
