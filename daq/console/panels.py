"""The text of each panel, from a `daq status` document. Nothing is told by colour alone."""

from collections.abc import Mapping
from typing import Any

from rich.table import Table
from rich.text import Text

from daq.core.figures import LIVE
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
    step = "" if test["instruction"] and "hold" not in test else f"Step {test['step']} · "
    return Text(f"{step}{test['state'].upper()}\n{test['prompt']}")


def alarms(test: Document | None, status: Document) -> Text:
    lines = [f"ALARM: {text}" for text in (test["also"] if test else ())]
    for other in status["tests"]:
        if other is not test and (other["alarms"] or other["calls"] or other["state"] == "waiting"):
            lines.append(f"Test {other['id']}: {other['prompt']}")
    lines += [
        f"The {name} signal has failed: {each['problem']}"
        for name, each in status["signals"].items()
        if each["problem"]
    ]
    return Text("\n".join([*lines, *status["warnings"]]))


def progress(test: Document | None) -> Text:
    if test is None:
        return Text()
    parts = [figure.phrase(test[key]) for key, figure in LIVE.items() if key in test]
    if test["speed_unit"] and "speed" in test:
        parts.insert(1, f"speed {format_number(test['speed'], '.2f')} {test['speed_unit']}")
    figures = " · ".join(parts)
    figures = figures[:1].upper() + figures[1:]
    if (hold := test.get("hold")) is None or "held_min" not in test:
        return Text(figures)
    unit, window = _unit_of(hold), format_minutes(hold["window_min"])
    limit = hold[f"limit_{unit.lower()}"]
    rule = f"To be held for {window}" if limit is None else f"Stable at {limit:g} {unit} or less in {window}"
    if hold["at_least_min"]:
        rule += f", and not before {format_minutes(hold['at_least_min'])}"
    return Text(f"{figures}\n{rule}")


def _unit_of(hold: Document) -> str:
    return "MPa" if "limit_mpa" in hold else "mm"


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


def readings(test: Document | None) -> Table | str:
    if not (test and (hold := test.get("hold"))):
        return ""
    by_pressure = _unit_of(hold) == "MPa"
    table = _table("Reading at", "q, MPa" if by_pressure else "S, mm", "In window")
    for reading in hold["readings"][-_READINGS_SHOWN:]:
        tau_min, value, movement = reading.values()
        form = ".4f" if by_pressure else ".3f"
        table.add_row(format_minutes(tau_min), format_number(value, form), format_number(movement, form))
    return table
