"""What the operator is told. The journal holds only codes and numbers; the words are all here."""

from collections.abc import Sequence
from typing import Any

from daq.core.alarms import QUESTIONS, Alarm, Code
from daq.core.history import History
from daq.core.procedure import Bench
from daq.core.quantities import minutes

_ALARMS = {
    Code.GAUGE_RESETTING: "Reset {roles} now, then confirm.",
    Code.GAUGE_JUMPED: "A jump in {roles}. If it was knocked or reset, rezero; if the move is real, confirm.",
    Code.GAUGE_NOT_MOVING: "No movement in {roles} under this load. Free it or drop it; if true, confirm.",
    Code.LOAD_LOW: "Restore the load: raise it to {level_mpa:.4g} MPa.",
    Code.LOAD_HIGH: "Restore the load: lower it to {level_mpa:.4g} MPa.",
    Code.CHANNEL_FAILED: "No good reading of {roles}. Check cable and range; if it is broken, drop it.",
    Code.GAUGE_NEAR_END: "Near the end of travel: {roles}. Rezero one gauge at a time.",
    Code.GAUGES_DISAGREE: "The gauges disagree. Check for tilt, and that every wire runs free.",
}
_MISTYPED = " If it was mistyped, enter the readings again."
_READINGS_SHOWN = 12


def _alarm_text(history: History, alarm: Alarm) -> str:
    level_mpa = history.steps[-1].started.level_mpa if history.steps else 0.0
    roles = ", ".join(sorted(other.role for other in history.alarms if other.code is alarm.code))
    typed = alarm.code is Code.GAUGE_JUMPED and history.channels[alarm.role].by_hand
    return _ALARMS[alarm.code].format(roles=roles, level_mpa=level_mpa) + _MISTYPED * typed


def prompt(history: History, to_enter: Sequence[str] = ()) -> str:
    """The one thing to do now."""
    state, alarms, request = history.state, history.alarms_by_urgency(), history.request
    if state in ("done", "stopped"):
        return "The test is complete. Take the load off." if state == "done" else "The test was stopped."
    if state == "paused":
        return "Paused: no readings are taken until you resume."
    if history.changed:
        names = ", ".join(channel.name for channel in history.changed.values())
        return (
            f"The rig file has changed {names}. Restore it and restart; or confirm to go on with the change."
        )
    if to_enter and not any(alarm.code in QUESTIONS for alarm in alarms):
        return f"Read {', '.join(to_enter)} now, and enter {'them' if len(to_enter) > 1 else 'it'}."
    if request and state == "advance":
        verb = "Unload to" if request.unloading else "Apply"
        return f"{verb} {request.target_mpa:.4g} MPa" + (", then confirm." if request.confirm else ".")
    if alarms and alarms[0].code not in (Code.GAUGE_NEAR_END, Code.GAUGES_DISAGREE):
        return _alarm_text(history, alarms[0])
    if not history.steps:
        return "Taking the zero readings. Do not load yet."
    return f"Hold {history.steps[-1].started.level_mpa:.4g} MPa."


def describe(history: History, bench: Bench | None, now_ms: int) -> dict[str, Any]:
    """A test's entry in `daq status`, and its MQTT topic. `bench` is that of its running procedure."""
    attended = bench and not (history.paused or history.changed)
    to_enter = [history.channels[role].name for role in bench.to_enter(now_ms)] if bench and attended else []
    status: dict[str, Any] = {
        "id": history.id,
        "method": history.started.method,
        "state": "waiting" if to_enter else history.state,
        "step": history.step_number,
        "prompt": prompt(history, to_enter),
        "enter": to_enter,
        "halted": bool(history.changed) and not history.ended,
        "target_mpa": history.request.target_mpa if history.request else None,
        "confirm": bool(history.request and history.request.confirm),
        "alarms": [
            {"code": alarm.code, "role": alarm.role, "text": _alarm_text(history, alarm)}
            for alarm in history.alarms_by_urgency()
        ],
        "simulated": history.started.simulated,
        **(bench.display(now_ms) if bench else {}),
    }
    texts = dict.fromkeys(alarm["text"] for alarm in status["alarms"])
    status["also"] = [text for text in texts if text != status["prompt"]]
    if history.steps and not history.ended:
        step = history.steps[-1]
        status["hold"] = {
            "step": step.number,
            "level_mpa": step.started.level_mpa,
            "limit_mm": step.started.limit,
            "window_min": minutes(step.started.window_ms),
            "at_least_min": minutes(step.started.at_least_ms),
            "readings": [
                {
                    "tau_min": minutes(taken.reading.tau_ms),
                    "displacement_mm": taken.reading.value,
                    "movement_mm": taken.movement,
                }
                for taken in step.readings[-_READINGS_SHOWN:]
            ],
        }
    return status
