"""Documents as people read them on a terminal."""

import shutil
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from daq.core.figures import COLUMNS, code_name
from daq.core.quantities import format_number, unit_name
from daq.core.words import tr, tr_later

Document = Mapping[str, Any]

_TABLES = {
    "steps": tr_later("Steps"),
    "unloading": tr_later("Unloading"),
    "reloading": tr_later("Reloading"),
    "wetting": tr_later("Wetting"),
    "shear_steps": tr_later("Shearing"),
    "rows": tr_later("By depth"),
    "stops": tr_later("Stops"),
    "intervals": tr_later("Intervals"),
    "collapse": tr_later("Collapse"),
    "points": tr_later("Points"),
}


def table(rows: Iterable[Sequence[object]], indent: str = "") -> None:
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        print(indent + "  ".join(map(str.ljust, row, widths)).rstrip())


def method_of(document: Document) -> str:
    from daq.methods.names import standard_name

    return f"{document['method']}, {standard_name(document['standard'])}"


def deviations(found: Sequence[Document]) -> None:
    from daq.methods.names import clause_name

    print("\n" + (tr("Deviations:") if found else tr("No deviations.")))
    for each in found:
        line = (
            f"{each['code']}{f' ({clause})' if (clause := clause_name(each['clause'])) else ''}: "
            f"{each['text']}"
        )
        print(
            textwrap.fill(
                line, shutil.get_terminal_size().columns, initial_indent="  ", subsequent_indent="    "
            )
        )


def _tables(document: Document) -> None:
    """Those columns that have a name for people."""
    for key, title in _TABLES.items():
        if rows := document.get(key) or document["results"].get(key):
            keys = [column for column in COLUMNS if any(row.get(column) is not None for row in rows)]
            cells = [[COLUMNS[column].number(row.get(column)) for column in keys] for row in rows]
            print(tr(title))
            table([[COLUMNS[column].header for column in keys], *cells], indent="  ")
            print()


def result(document: Document) -> None:
    marks = [code_name(document["state"]), *([tr("SIMULATED DATA")] if document["simulated"] else [])]
    marks += [tr("imported from {document}", document=document["imported"])] if document["imported"] else []
    print(f"{document['id']}: {method_of(document)} ({', '.join(marks)})\n")
    _tables(document)
    print(document["summary"])
    deviations(document["deviations"])
    print("\n" + tr("Fingerprint: {fingerprint}", fingerprint=document["fingerprint"]))


def test_line(test: Document) -> None:
    step = tr("step {step}", step=test["step"])
    print(f"{test['id']} ({test['method']}), {step}, {code_name(test['state'])}: {test['prompt']}")
    for alarm in test["also"]:
        print("  " + tr("ALARM: {text}", text=alarm))
    if test["forecast"]:
        print(f"  {test['forecast']['text']}")


def _channel_row(name: str, channel: Document) -> tuple[str, ...]:
    return (
        name,
        format_number(channel["value"], ".6g"),
        unit_name(channel["unit"]),
        code_name(channel["quality"]),
    )


def status(document: Document) -> None:
    print(tr("Rig {rig}", rig=document["rig"]) + f" ({tr('SIMULATED')})" * document["simulated"])
    table(
        [(*_channel_row(name, each), each["problem"] or "") for name, each in document["channels"].items()],
        indent="  ",
    )
    if (uplink := document["uplink"])["url"]:
        state = tr("connected") if uplink["connected"] else tr("not connected")
        line = tr(
            "Uplink to {url}: {state}, {count} records to send",
            url=uplink["url"],
            state=state,
            count=uplink["backlog"],
        )
        print("; ".join(filter(None, [line, uplink["problem"]])))
    if document["disk"]["free_mb"] is not None:
        print(tr("Disk: {free_mb} MB free", free_mb=document["disk"]["free_mb"]))
    for name, signal in document["signals"].items():
        print(
            tr(
                "Signal {name}: {state}",
                name=name,
                state=signal["problem"] or (tr("on") if signal["on"] else tr("off")),
            )
        )
    for warning in document["warnings"]:
        print(tr("Note: {text}", text=warning))
    for test in document["tests"]:
        test_line(test)
    if not document["tests"]:
        print(tr("No test is running. Begin one with `daq start PLAN`."))


def series(document: Document) -> None:
    print(f"{method_of(document)}\n")
    rows = [
        (each["id"], each["summary"], tr("SIMULATED") * each["simulated"])
        for each in document["results"]["tests"]
    ]
    table(rows, indent="  ")
    if document["summary"]:
        print()
        _tables(document)
        print(document["summary"])
    deviations(document["deviations"])


def instruments(found: Mapping[str, Document]) -> None:
    for name, each in found.items():
        settings = "".join(f", {key} {value}" for key, value in each["settings"].items())
        print(f"\n{name}: {tr('answers') if each['ok'] else tr('FAILED')}{settings}")
        table([_channel_row(*channel) for channel in each["channels"].items()], indent="  ")
        for line in (*each["problems"], *each["remedies"]):
            print(f"  {line}")
