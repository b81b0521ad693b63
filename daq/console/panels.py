"""The text of each panel, from a `daq status` document. Nothing is told by colour alone."""

from collections.abc import Mapping
from typing import Any

from rich.table import Table
from rich.text import Text

from daq.core.quantities import format_minutes, format_number

Document = Mapping[str, Any]

_READINGS_SHOWN = 8


def heading(status: Document, test: Document | None) -> Text:
    parts = [f"Rig {status['rig']}", *(["SIMULATED"] if status["simulated"] else [])]
    if test:
        count = len(status["tests"])
        parts.append(f"test {test['id']}" + (f" (one of {count})" if count > 1 else ""))
    if (uplink := status["uplink"])["url"]:
        link = "no broker" if not uplink["connected"] else "no storage" if uplink["problem"] else "up"
        parts.append(f"link {link}, {uplink['backlog']} to send")
    return Text(" · ".join(parts))


def instruction(test: Document | None) -> Text:
    if test is None:
        return Text("No test is running. Press n to start one.")
    return Text(f"Step {test['step']} · {test['state'].upper()}\n{test['prompt']}")


def alarms(test: Document | None, status: Document) -> Text:
    lines = [f"ALARM: {text}" for text in (test["also"] if test else ())]
    for other in status["tests"]:
        if other is not test and (other["alarms"] or other["state"] in ("advance", "waiting")):
            lines.append(f"Test {other['id']}: {other['prompt']}")
    lines += [
        f"The {name} signal has failed: {each['problem']}"
        for name, each in status["signals"].items()
        if each["problem"]
    ]
    return Text("\n".join([*lines, *status["warnings"]]))


def progress(test: Document | None) -> Text:
    if test is None or "load_mpa" not in test:
        return Text()
    parts = [
        f"Load {format_number(test['load_mpa'], '.4f')} MPa",
        f"settlement {format_number(test['displacement_mm'], '.2f')} mm",
    ]
    if (hold := test.get("hold")) is None or "held_min" not in test:
        return Text(" · ".join(parts))
    parts += [
        f"held {format_minutes(test['held_min'])}",
        f"reading in {format_minutes(test['next_reading_in_min'])}",
    ]
    rule = f"Stable at {hold['limit_mm']:g} mm or less in {format_minutes(hold['window_min'])}"
    if hold["at_least_min"]:
        rule += f", and not before {format_minutes(hold['at_least_min'])}"
    return Text(f"{' · '.join(parts)}\n{rule}")


def _table(*headers: str) -> Table:
    table = Table(box=None, pad_edge=False)
    for header in headers:
        table.add_column(
            header, justify="left" if header in ("Channel", "", "Quality") else "right", no_wrap=True
        )
    return table


def channels(status: Document) -> Table:
    table = _table("Channel", "Value", "", "Quality")
    for name, each in status["channels"].items():
        good = each["quality"] == "good" or each["by_hand"]
        quality = "by eye" if each["by_hand"] else "good" if good else each["quality"].upper()
        cells = name, format_number(each["value"], ".3f"), each["unit"], quality
        table.add_row(*map(Text, cells), style="" if good else "reverse")
    return table


def readings(test: Document | None) -> Table:
    table = _table("Reading at", "S, mm", "In window")
    for reading in test.get("hold", {}).get("readings", [])[-_READINGS_SHOWN:] if test else []:
        table.add_row(
            format_minutes(reading["tau_min"]),
            format_number(reading["displacement_mm"], ".2f"),
            format_number(reading["movement_mm"], ".3f"),
        )
    return table
