"""A workbook whose numbers are numbers, and whose charts are its own. It has no formula."""

import io
from collections.abc import Sequence

from openpyxl import Workbook
from openpyxl.chart import Reference, ScatterChart
from openpyxl.chart.axis import ChartLines
from openpyxl.chart.legend import Legend
from openpyxl.chart.marker import Marker
from openpyxl.chart.series import Series as ChartSeries
from openpyxl.chart.series import SeriesLabel
from openpyxl.chart.series_factory import SeriesFactory
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.drawing.line import LineProperties
from openpyxl.styles import Alignment, Border, Font, NamedStyle, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.properties import PageSetupProperties
from openpyxl.worksheet.worksheet import Worksheet

from daq.core.words import tr
from daq.reports.document import (
    Block,
    Cell,
    Document,
    Fields,
    Number,
    Panel,
    Paragraph,
    Part,
    Plot,
    Series,
    Sheet,
    Signatures,
    Sketch,
    Table,
    shown,
)
from daq.reports.render.lettering import clean
from daq.reports.render.plots import PENS
from daq.reports.render.shapes import BLUE, GREY, GRID, RED, TINT, WHITE
from daq.reports.render.signing import page_count, signing_hint

_NUMBER_WIDTH, _PROSE_WIDTH = 14, 48  # in characters
_CHART_ROWS = 26
_EMU_PER_MM = 36_000


def _styles() -> list[NamedStyle]:
    def style(name: str, size: int = 10, bold: bool = False, colour: str = "#000000") -> NamedStyle:
        font = Font("Arial", size, b=bold, color=colour[1:])
        return NamedStyle(f"daq-{name}", font, alignment=Alignment(vertical="top", wrap_text=True))

    thin = Side("thin", color="8c8c8c")
    head, value = style("head"), style("value")
    figures = [style("figure"), style("figure-stressed", bold=True)]
    cells = [head, *figures, style("prose"), style("prose-stressed", bold=True)]
    for each in cells:
        each.border = Border(thin, thin, thin, thin)
    for each in (head, *figures):
        each.alignment = Alignment("center", "center", wrap_text=True)
    head.fill = PatternFill("solid", fgColor=TINT[1:])
    value.border, value.alignment = Border(bottom=thin), Alignment("left", "top", wrap_text=True)
    return [
        *cells,
        value,
        style("title", 14, True, BLUE),
        style("heading", 11, True, BLUE),
        style("result", 12, True),
        style("marks", 10, True, RED),
        *(style(name, colour=GREY) for name in ("subtitle", "note")),
        *map(style, ("body", "command")),
    ]


def _put(sheet: Worksheet, row: int, column: int, value: Cell | float, style: str = "") -> None:
    cell = sheet.cell(row, column)
    if style:
        cell.style = f"daq-{style}"
    if isinstance(value, Number):
        cell.value, cell.number_format = value.value, f"{0:.{value.decimals}f}"
    elif isinstance(value, str) and value:
        cell.value = clean(value)
        cell.data_type = "s"  # though it begin with "="
        cell.quotePrefix = value.lstrip().startswith(("=", "+", "-", "@"))  # even once it is edited
    elif value != "":
        cell.value = value


def render(document: Document) -> bytes:
    book = Workbook()
    book.properties.title, book.properties.creator = clean(document.title), "soildaq"
    for style in _styles():
        book.add_named_style(style)
    points = book.worksheets[0]
    points.title = tr("Plotted points")
    for index, part in enumerate(document.parts):
        for sheet in part.sheets:
            name = f"{index}. {sheet.name}" if index else sheet.name
            _Writer(book.create_sheet(name, len(book.worksheets) - 1), points, sheet).write(part)
    book.save(file := io.BytesIO())
    return file.getvalue()


def _widths(blocks: Sequence[Block]) -> list[int]:
    widths = [_NUMBER_WIDTH] * 2
    for block in blocks:
        if isinstance(block, Fields | Signatures):
            widths[:2] = _PROSE_WIDTH, _PROSE_WIDTH
        elif isinstance(block, Table):
            widths += [_NUMBER_WIDTH] * (len(block.columns) - len(widths))
            for index, column in enumerate(block.columns):
                longest = max((len(shown(row[index])) for row in block.rows if column.prose), default=0)
                widths[index] = max(widths[index], min(longest, _PROSE_WIDTH))
    return widths


class _Writer:
    def __init__(self, out: Worksheet, points: Worksheet, sheet: Sheet) -> None:
        self._out, self._points, self._sheet = out, points, sheet
        self._widths, self._row = _widths(sheet.blocks), 1

    def write(self, part: Part) -> None:
        out = self._out
        for index, width in enumerate(self._widths, 1):
            out.column_dimensions[get_column_letter(index)].width = width
        out.sheet_view.showGridLines = False
        out.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
        out.page_setup.paperSize, out.page_setup.fitToHeight = 9, 0  # A4, and as many pages as it takes
        out.page_setup.orientation = "landscape" if self._sheet.landscape else "portrait"
        out.print_title_rows = "1:2"
        self._line(part.header, "note")
        self._line(" · ".join(part.marks), "marks")
        for block in self._sheet.blocks:
            self._block(block)

    def _line(self, text: str, style: str) -> None:
        """A merged cell does not grow by itself."""
        _put(self._out, self._row, 1, text, style)
        self._merge(0, len(self._widths))
        large = style in ("title", "result")
        lines = sum(
            1 + int(len(line) * (1.5 if large else 1.1) / sum(self._widths)) for line in text.split("\n")
        )
        self._out.row_dimensions[self._row].height = min(lines * (20 if large else 15), 400)
        self._row += 1

    def _merge(self, first: int, after: int, rows: int = 1) -> None:
        if after - first > 1 or rows > 1:
            self._out.merge_cells(None, self._row, first + 1, self._row + rows - 1, after)

    def _block(self, block: Block) -> None:
        match block:
            case Paragraph(text, style):
                self._line(text, style)
            case Fields(items):
                for name, value in items:
                    _put(self._out, self._row, 1, name, "note")
                    _put(self._out, self._row, 2, value, "value")
                    self._row += 1
            case Table():
                self._line(block.title, "heading")
                self._table(block)
            case Plot():
                self._line(block.title, "heading")
                for panel in block.panels:
                    self._out.add_chart(self._chart(block, panel), f"A{self._row}")
                    self._row += _CHART_ROWS
            case Sketch(title):
                self._line(title, "note")
                self._row += 6
            case Signatures(signers):
                self._line(page_count(), "body")
                self._block(Fields(signers))
                self._line(signing_hint(), "note")
        self._row += not isinstance(block, Paragraph)

    def _table(self, table: Table) -> None:
        out, spans = self._out, table.spans()
        for index, column in enumerate(table.columns):
            _put(out, self._row, index + 1, column.group or column.title, "head")
            if column.group:
                _put(out, self._row + 1, index + 1, column.title, "head")
            elif spans:
                self._merge(index, index + 1, rows=2)
        for _, first, after in spans:
            self._merge(first, after)
        for _ in range(1 + bool(spans)):
            out.row_dimensions[self._row].height = 54
            self._row += 1
        if table.numbered:
            for number in range(1, len(table.columns) + 1):
                _put(out, self._row, number, number, "head")
            self._row += 1
        for at, row in enumerate(table.rows):
            for index, (column, cell) in enumerate(zip(table.columns, row, strict=True), 1):
                style = ("prose" if column.prose else "figure") + "-stressed" * (at in table.stressed)
                _put(out, self._row, index, cell, style)
            self._row += 1

    def _chart(self, plot: Plot, panel: Panel) -> ScatterChart:
        chart = ScatterChart(scatterStyle="lineMarker", varyColors=False)
        chart.width, chart.height, chart.roundedCorners = 17, 12, False
        for axis, title in ((chart.x_axis, panel.x.title), (chart.y_axis, plot.y.title)):
            axis.title, axis.delete, axis.number_format = title, False, "General"
            assert axis.title
            axis.title.overlay = False
            axis.majorGridlines = ChartLines(GraphicalProperties(ln=LineProperties(solidFill=GRID[1:])))
        chart.y_axis.scaling.orientation = "maxMin" if plot.downward else "minMax"
        chart.x_axis.axPos = "t" if plot.downward else "b"
        chart.legend = Legend("b", overlay=False)
        chart.series = [self._series(plot, panel, series) for series in panel.series if any(series.points)]
        return chart

    def _series(self, plot: Plot, panel: Panel, series: Series) -> ChartSeries:
        data, name = self._points, series.name or panel.x.title
        column = data.max_column + 2 if data["A1"].value else 1
        for offset, titles in enumerate([(name, panel.x.title), (self._out.title, plot.y.title)]):
            data.column_dimensions[get_column_letter(column + offset)].width = 24
            for row, title in enumerate(titles, 1):
                _put(data, row, column + offset, title, "head")
            for row, point in enumerate(series.points, 3):
                _put(data, row, column + offset, point[offset] if point else None)
        xs, ys = (Reference(data, at, 3, at, len(series.points) + 2) for at in (column, column + 1))
        drawn: ChartSeries = SeriesFactory(ys, xs)
        pen = PENS[series.style]
        drawn.tx, drawn.smooth = SeriesLabel(v=clean(name)), False
        line = drawn.graphicalProperties.line
        if pen.line_mm:
            line.solidFill, line.width = pen.colour[1:], round(pen.line_mm * 1.5 * _EMU_PER_MM)
            line.prstDash = "dash" if pen.dashed else "solid"
        else:
            line.noFill = True
        look = GraphicalProperties(solidFill=(pen.colour if pen.solid_dots else WHITE)[1:])
        look.line.solidFill = pen.colour[1:]
        drawn.marker = Marker("circle", 6, look) if pen.dot_mm else Marker("none")
        return drawn
