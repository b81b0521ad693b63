"""Documents as people read them on a terminal."""

import shutil
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from daq.core.quantities import format_minutes, format_number

Document = Mapping[str, Any]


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


def result(document: Document) -> None:
    marks = [document["state"], *(["SIMULATED DATA"] if document["simulated"] else [])]
    marks += [f"imported from {document['imported']}"] if document["imported"] else []
    print(f"{document['id']}: {document['method']}, {document['standard']} ({', '.join(marks)})\n")
    rows = [
        (
            f"{step['step']}{mark}",
            format_number(step["pressure_mpa"], ".4f"),
            format_number(step["displacement_mm"], ".2f"),
            format_minutes(step["ready_after_min"]),
            format_minutes(step["held_min"]),
        )
        for key, mark in (("steps", ""), ("unloading", " down"))
        for step in document.get(key, ())
    ]
    table([("Step", "P, MPa", "S, mm", "Signal after", "Held for"), *rows], indent="  ")
    print(f"\n{document['summary']}")
    deviations(document["deviations"])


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
