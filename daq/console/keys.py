"""The keys. Each also answers in the Russian layout."""

from typing import NamedTuple

from textual.binding import Binding

from daq.console.panels import Document
from daq.core.words import tr, tr_later

_RUSSIAN = dict(zip("qwertyuiopasdfghjklzxcvbnm", "йцукенгшщзфывапролдячсмить", strict=True))


class Key(NamedTuple):
    letter: str
    action: str
    meaning: str
    label: str = ""  # in the footer


KEYS = (
    Key("c", "act('confirm')", tr_later("confirm what is asked"), tr_later("Confirm")),
    Key("e", "act('enter')", tr_later("enter a reading by eye"), tr_later("Enter")),
    Key("p", "act('pause')", tr_later("pause, or resume"), tr_later("Pause")),
    Key("m", "act('note')", tr_later("make a note"), tr_later("Remark")),
    Key("z", "act('rezero')", tr_later("reset a gauge")),
    Key("d", "act('drop')", tr_later("drop a channel that has failed")),
    Key("l", "act('load')", tr_later("confirm another load")),
    Key("w", "act('mark')", tr_later("wetting or uncoupling has begun")),
    Key("s", "act('stop')", tr_later("stop the test")),
    Key("n", "act('start')", tr_later("start a new test")),
    Key("g", "next_plot", tr_later("show the next plot"), tr_later("Plot")),
    Key("o", "overview", tr_later("all tests, or one")),
    Key("t", "choose(1)", tr_later("the next test; or the arrows")),
    Key("i", "invert", tr_later("black on white, for sunlight")),
    Key("h", "keys", tr_later("these keys"), tr_later("All keys")),
    Key("q", "quit", tr_later("leave; the tests go on"), tr_later("Leave")),
)
BINDINGS = [
    *(
        Binding(",".join([*(both := key.letter + _RUSSIAN[key.letter]), *both.upper()]), key.action)
        for key in KEYS
    ),
    Binding("question_mark,f1", "keys"),
    Binding("down", "choose(1)"),
    Binding("up", "choose(-1)"),
    Binding("enter", "overview(False)"),
    Binding("ctrl+c", "quit"),
]
_AT_ALARM = {
    "gauge_jumped": "zc",
    "gauge_not_moving": "dc",
    "channel_failed": "d",
    "gauge_near_end": "z",
    "water_early": "w",
    **dict.fromkeys(("gauge_resetting", "position_jumped"), "c"),
}


def for_prompt(test: Document) -> str:
    """The keys that answer it."""
    if test["state"] == "paused":
        letters = "p"
    elif test["halted"]:
        letters = "cs"
    elif len({a["role"] for a in test["alarms"]}) >= len(test["channels"]) > 1:
        letters = ""  # it is the bus, and no key mends that
    else:
        told = "".join(_AT_ALARM.get(a["code"], "") for a in test["alarms"] if a["text"] == test["prompt"])
        letters = told or ("e" if test["enter"] else "c" * test["confirm"])
    return " · ".join(f"{key.letter} {tr(key.meaning)}" for key in KEYS if key.letter in letters)


def footer() -> str:
    return "  ".join(f"{key.letter} {tr(key.label)}" for key in KEYS if key.label)


def listing() -> str:
    lines = [f"{key.letter}  {tr(key.meaning)}" for key in KEYS]
    half = len(lines) // 2
    width = max(map(len, lines[:half]))
    return "\n".join(
        f"{left:{width}}   {right}" for left, right in zip(lines[:half], lines[half:], strict=True)
    )
