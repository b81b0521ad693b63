"""Documents as people read them on a terminal."""

import shutil
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from daq.core.figures import COLUMNS
from daq.core.quantities import format_number

Document = Mapping[str, Any]

_TABLES = {
    "steps": "Steps",
    "unloading": "Unloading",
    "reloading": "Reloading",
    "wetting": "Wetting",
    "shear_steps": "Shearing",
    "rows": "By depth",
    "stops": "Stops",
    "intervals": "Intervals",
    "collapse": "Collapse",
    "points": "Points",
}


def table(rows: Iterable[Sequence[object]], indent: str = "") -> None:
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        print(indent + "  ".join(map(str.ljust, row, widths)).rstrip())


def deviations(found: Sequence[Document]) -> None:
    print("\nDeviations:" if found else "\nNo deviations.")
    for each in found:
        line = f"{each['code']}{f' ({clause})' if (clause := each['clause']) else ''}: {each['text']}"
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
            print(title)
            table([[COLUMNS[column].header for column in keys], *cells], indent="  ")
            print()


def result(document: Document) -> None:
    marks = [document["state"], *(["SIMULATED DATA"] if document["simulated"] else [])]
    marks += [f"imported from {document['imported']}"] if document["imported"] else []
    print(f"{document['id']}: {document['method']}, {document['standard']} ({', '.join(marks)})\n")
    _tables(document)
    print(document["summary"])
    deviations(document["deviations"])
    print(f"\nFingerprint: {document['fingerprint']}")


def test_line(test: Document) -> None:
    print(f"{test['id']} ({test['method']}), step {test['step']}, {test['state']}: {test['prompt']}")
    for alarm in test["also"]:
        print(f"  ALARM: {alarm}")


def status(document: Document) -> None:
    print(f"Rig {document['rig']}{' (SIMULATED)' if document['simulated'] else ''}")
    table(
        [
            (name, format_number(each["value"], ".6g"), each["unit"], each["quality"], each["problem"] or "")
            for name, each in document["channels"].items()
        ],
        indent="  ",
    )
    if (uplink := document["uplink"])["url"]:
        state = "connected" if uplink["connected"] else "not connected"
        problem = f"; {uplink['problem']}" if uplink["problem"] else ""
        print(f"Uplink to {uplink['url']}: {state}, {uplink['backlog']} records to send{problem}")
    if document["disk"]["free_mb"] is not None:
        print(f"Disk: {document['disk']['free_mb']} MB free")
    for name, signal in document["signals"].items():
        print(f"Signal {name}: {signal['problem'] or ('on' if signal['on'] else 'off')}")
    for warning in document["warnings"]:
        print(f"Note: {warning}")
    for test in document["tests"]:
        test_line(test)
    if not document["tests"]:
        print("No test is running. Begin one with `daq start PLAN`.")


def series(document: Document) -> None:
    print(f"{document['method']}, {document['standard']}\n")
    rows = [
        (each["id"], each["summary"], "SIMULATED" * each["simulated"])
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
        print(f"\n{name}: {'answers' if each['ok'] else 'FAILED'}{settings}")
        rows = [
            (key, format_number(c["value"], ".6g"), c["unit"], c["quality"])
            for key, c in each["channels"].items()
        ]
        table(rows, indent="  ")
        for problem in each["problems"]:
            print(f"  {problem}")
