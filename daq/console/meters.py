"""How the step is going: its ladder, its figures, and one bar for what matters now."""

from daq.console.panels import Document
from daq.core.figures import LIVE
from daq.core.quantities import format_minutes, format_number, unit_name
from daq.core.words import tr

_MARK_AT = 0.75  # of a bar: its target, or its limit
_LEAST_BAR = 8


def _clock(minutes: float) -> str:
    hours, seconds = divmod(round(minutes * 60), 3600)
    return f"{hours}:{seconds // 60:02}:{seconds % 60:02}"


def ladder(test: Document, width: int) -> str:
    """The step that is held is in brackets, and one that is asked for follows an arrow."""
    if not (loads := test.get("ladder")):
        return ""
    held, ahead = ([format_number(mpa, ".4g") for mpa in loads[key]] for key in ("held_mpa", "ahead_mpa"))
    if test["target_mpa"] is not None and ahead:
        now = f"> {ahead.pop(0)} <"
    elif held:
        now = f"[{held.pop()}]"
    else:
        return ""
    before, after = "", "" if loads["is_all"] else "..."
    while (
        len(line := "  ".join(filter(None, [tr("Steps, MPa:"), before, *held, now, *ahead, after]))) > width
        and held + ahead
    ):
        if len(held) >= len(ahead):
            held, before = held[1:], "..."
        else:
            ahead, after = ahead[:-1], "..."
    return line


def figures(test: Document) -> str:
    unmeasured = {"load_mpa"} if test.get("load_mpa") is None and "jack" not in test else set()
    return " · ".join(
        figure.phrase(test[key]) for key, figure in LIVE.items() if key in test.keys() - unmeasured
    )


def clocks(test: Document) -> str:
    if "held_min" not in test or "hold" not in test:
        return ""
    parts = [
        tr("held {time}", time=_clock(test["held_min"])),
        tr("a reading is due")
        if test["enter"]
        else tr("next reading in {time}", time=_clock(test["next_reading_in_min"])),
    ]
    if (least_min := test["hold"]["at_least_min"]) > test["held_min"]:
        parts.append(tr("to be held {time} or more", time=format_minutes(least_min)))
    return " · ".join(parts)


def _bar(words: str, share: float | None, width: int) -> str:
    """A share of 1 reaches the mark."""
    cells = max(width - len(words) - 3, _LEAST_BAR)
    mark = round(cells * _MARK_AT)
    filled = min(max(round((share or 0) * mark), 0), cells)
    bar = "█" * filled + "·" * (cells - filled)
    return f"{words} [{bar[:mark]}|{bar[mark + 1 :]}]"


def _pumping(test: Document, width: int) -> str:
    jack, held_mpa = test["jack"], [0.0, *test["ladder"]["held_mpa"]]
    if (to_mpa := test["target_mpa"]) is None:
        to_mpa = held_mpa.pop()
    load_mpa, rise_mpa = test["load_mpa"], to_mpa - held_mpa[-1]
    digits = ".0f" if jack["target"] >= 1000 else ".1f" if jack["target"] >= 10 else ".3f"
    shown = {key: format_number(jack[key], digits) for key in ("value", "target")}
    words = tr("Load: {value} of {target} {unit}", **shown, unit=unit_name(jack["unit"]))
    return _bar(
        words, None if load_mpa is None else 1 + (load_mpa - to_mpa) / (rise_mpa or to_mpa or 1), width
    )


def _speed(test: Document, width: int) -> str:
    speed, wanted = test.get("speed"), test["figures"]["speed"]
    shown = {"value": format_number(speed, ".2f"), "target": format_number(wanted, "g")}
    return _bar(
        tr("Speed: {value} for {target} {unit}", **shown, unit=unit_name(test["speed_unit"])),
        (speed or 0) / wanted,
        width,
    )


def _window(hold: Document, width: int) -> str:
    unit = "MPa" if "limit_mpa" in hold else "mm"
    limit, window = hold[f"limit_{unit.lower()}"], format_minutes(hold["window_min"])
    if limit is None:
        return tr("To be held for {window}", window=window)
    words = {"window": window, "limit": limit, "unit": unit_name(unit)}
    if (moved := hold["readings"][-1][f"movement_{unit.lower()}"] if hold["readings"] else None) is None:
        return tr("Criterion: {limit:g} {unit} or less in {window}", **words)
    moved_text = format_number(moved, ".3f" if unit == "mm" else ".4f")
    return _bar(
        tr("In {window}: {moved} {unit}, limit {limit:g}", **words, moved=moved_text),
        abs(moved) / limit,
        width,
    )


def bar(test: Document, width: int) -> str:
    off = any(alarm["code"] in ("load_low", "load_high") for alarm in test["alarms"])
    if "jack" in test and (off or test["target_mpa"] is not None):
        return _pumping(test, width)
    if test["speed_unit"]:
        return _speed(test, width)
    return _window(test["hold"], width) if "hold" in test else ""
