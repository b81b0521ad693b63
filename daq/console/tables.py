"""The console's tables: channels, readings, and all the tests."""

from collections.abc import Iterable, Sequence

from rich.table import Table
from rich.text import Text

from daq.console.panels import Document, calls, needed_in
from daq.core.figures import COLUMNS, code_name
from daq.core.quantities import format_minutes, format_number, unit_name
from daq.core.words import tr


def _table(headers: Sequence[str], right: Iterable[int]) -> Table:
    table = Table(box=None, pad_edge=False, padding=(0, 1, 0, 0), header_style="underline")
    for index, header in enumerate(headers):
        table.add_column(header, justify="right" if index in right else "left", no_wrap=True)
    return table


def channels(status: Document, test: Document | None, rows: int) -> Table:
    """Where there is no room for all: those that are not good first, and then the test's own."""
    ours = set(test["channels"].values()) if test else set()
    bad = {
        name for name, each in status["channels"].items() if each["quality"] != "good" and not each["by_hand"]
    }
    alarmed = {test["channels"].get(alarm["role"]) for alarm in test["alarms"]} - bad if test else set()
    bad |= alarmed
    names = list(status["channels"])
    if len(names) > rows:
        names = sorted(names, key=lambda name: (name not in bad & ours, name not in ours, name not in bad))[
            : rows - 1
        ]
    table = _table([tr("Channel"), tr("Value"), ""], right=[1])
    for name in names:
        each = status["channels"][name]
        quality = tr("by eye") if each["by_hand"] else code_name(each["quality"]).replace("_", " ")
        quality = tr("ALARM") if name in alarmed else quality
        value = (
            f"{format_number(each['value'], '.3f')} {unit_name(each['unit'])}"
            if each["value"] is not None
            else ""
        )
        cells = name, value, quality.upper() if name in bad else quality
        table.add_row(*map(Text, cells), style="reverse" if name in bad else "")
    if more := len(status["channels"]) - len(names):
        table.add_row(tr("{count} more", count=more))
    return table


def readings(test: Document | None, rows: int) -> Table | str:
    if not (test and (hold := test.get("hold"))):
        return ""
    key, form = ("q_mpa", ".4f") if "limit_mpa" in hold else ("displacement_mm", ".3f")
    table = _table([tr("Read at"), COLUMNS[key].header], right=[0, 1])
    for reading in hold["readings"][-rows:]:
        tau_min, value, _ = reading.values()
        table.add_row(format_minutes(tau_min), format_number(value, form))
    return table


def overview(status: Document, chosen: Document | None, rows: int, width: int) -> Table:
    tests = status["tests"]
    first = max(tests.index(chosen) - rows + 1, 0) if chosen else 0
    table = _table(["", tr("Test"), tr("Step"), tr("Needed in"), tr("What to do")], right=[2])
    table.expand, table.width, table.columns[-1].ratio = True, width, 1
    for test in tests[first : first + rows]:
        mark = ">" * (test is chosen) + ("!!" if test["alarms"] else "!" * calls(test))
        cells = mark, test["id"], str(test["step"]), needed_in(status, test), test["prompt"]
        table.add_row(*map(Text, cells), style="reverse" if test is chosen else "")
    return table
