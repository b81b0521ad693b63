"""What to do, what is wrong, and when to come back. Nothing is told by colour alone."""

from collections.abc import Mapping
from datetime import datetime, timedelta
from typing import Any

from daq.core.figures import code_name
from daq.core.quantities import format_minutes
from daq.core.words import tr
from daq.forecast.outlook import Span, format_roughly, format_span

Document = Mapping[str, Any]

_ALARMS_SHOWN = 3


def is_running(test: Document) -> bool:
    return test["state"] not in ("done", "stopped")


def calls(test: Document) -> bool:
    return bool(test["calls"]) or test["state"] == "waiting"


def urgency(test: Document) -> int:
    """The least is the most urgent."""
    return 0 if test["alarms"] or test["halted"] else 1 if calls(test) else 2 if is_running(test) else 3


def reasons_to_ring(status: Document) -> set[tuple[object, ...]]:
    tests = status["tests"]
    return {
        *(
            (t["id"], t["step"], t["state"], t["instruction"])
            for t in tests
            if calls(t) or t["state"] == "done"
        ),
        *((test["id"], alarm["code"], alarm["role"]) for test in tests for alarm in test["alarms"]),
        *[("disk",)] * (status["disk"]["state"] == "failing"),
    }


def _now(status: Document) -> datetime:
    return datetime.fromisoformat(status["time"]).astimezone()


def heading(status: Document) -> tuple[str, str]:
    """Its left and its right."""
    uplink, free_mb, right = status["uplink"], status["disk"]["free_mb"], []
    if uplink["url"]:
        link = (
            tr("NO BROKER")
            if not uplink["connected"]
            else tr("NO STORAGE")
            if uplink["problem"]
            else tr("link up")
        )
        right.append(tr("{link}, {count} to send", link=link, count=uplink["backlog"]))
    if free_mb is not None:
        right.append(tr("disk {free_gb:.1f} GB", free_gb=free_mb / 1000))
    return " ".join([*[tr("SIMULATED")] * status["simulated"], status["rig"]]), " · ".join(
        [*right, f"{_now(status):%H:%M}"]
    )


def title(test: Document) -> str:
    parts, ladder = [test["id"]], test.get("ladder")
    if ladder and ladder["is_all"]:
        parts.append(
            tr(
                "step {step} of {steps}",
                step=test["step"],
                steps=len(ladder["held_mpa"] + ladder["ahead_mpa"]),
            )
        )
    elif ladder and not test["instruction"]:
        parts.append(tr("step {step}", step=test["step"]))
    mark = (
        tr("ALARM") if test["alarms"] else tr("DO NOW") if calls(test) else code_name(test["state"]).upper()
    )
    return " · ".join([mark, *parts])


def troubles(status: Document, test: Document | None, with_others: bool) -> str:
    lines = [*status["warnings"]] if status["disk"]["state"] == "failing" else []
    lines += [tr("ALARM: {text}", text=text) for text in (test["also"] if test else ())]
    others = [each for each in status["tests"] if each is not test and (each["alarms"] or calls(each))]
    lines += [f"{each['id']}: {each['prompt']}" for each in sorted(others, key=urgency) if with_others]
    lines += [
        tr("The {name} signal has failed: {problem}", name=name, problem=each["problem"])
        for name, each in status["signals"].items()
        if each["problem"]
    ]
    lines = list(dict.fromkeys([*lines, *status["warnings"]]))
    if len(lines) > _ALARMS_SHOWN:
        lines[_ALARMS_SHOWN - 1 :] = [
            tr("And {count} more: see `daq status`.", count=len(lines) - _ALARMS_SHOWN + 1)
        ]
    return "\n".join(f"! {line}" for line in lines)


def read_by_eye(status: Document, test: Document) -> bool:
    return any(status["channels"].get(name, {}).get("by_hand") for name in test["channels"].values())


def _clock_time(status: Document, span: Span) -> str:
    """The earliest, since that is when to be back."""
    then = _now(status) + timedelta(minutes=span["earliest"])
    return f"{then:%H:%M}" if span["earliest"] < 20 * 60 else f"{then:%d.%m %H:%M}"


def needed_in(status: Document, test: Document) -> str:
    """For a row of the overview: the earliest, since that is when to be back."""
    if not is_running(test):
        return ""
    if test["state"] == "paused":
        return code_name("paused")
    if test["alarms"] or test["state"] != "holding":
        return tr("now")
    if read_by_eye(status, test):
        return format_minutes(test.get("next_reading_in_min"))
    span = (test["forecast"] or {}).get("stable_in_min")
    return format_roughly(span["earliest"]) if span else "?"


def when(status: Document, test: Document) -> str:
    if not (forecast := test["forecast"]) or test["alarms"] or test["enter"]:  # you are needed now
        return ""
    stable, done = forecast["stable_in_min"], forecast["done_in_min"]
    lines = [tr("Stable in {span}.", span=format_span(stable)) if stable else forecast["text"]]
    if read_by_eye(status, test):
        lines[0] += " " + tr("Be back for each reading.")
    elif stable and stable["earliest"] >= 5:
        lines[0] += " " + tr("Be back by {time}.", time=_clock_time(status, stable))
    return "\n".join(
        [*lines, *([tr("Done in {span}.", span=format_span(done))] if done and done != stable else [])]
    )
