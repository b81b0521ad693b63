"""A running test as `daq status`, the console and its MQTT topic have it."""

from typing import Any

from daq.core.history import History
from daq.core.instructions import Instruction
from daq.core.procedure import Bench, Outlook
from daq.core.prompts import alarm_text, prompt
from daq.core.quantities import minutes

_READINGS_SHOWN = 12
_NEW_SPEED_CALLS_MS = 3000


def describe(history: History, bench: Bench | None, now_ms: int) -> dict[str, Any]:
    """`bench` is that of its running procedure."""
    attended = bench and not (history.paused or history.changed)
    to_enter = [history.channels[role].name for role in bench.to_enter(now_ms)] if bench and attended else []
    state, told = "waiting" if to_enter else history.state, history.instruction
    speeds_up = told is Instruction.TURN_FAST and now_ms - history.instructed_at_ms < _NEW_SPEED_CALLS_MS
    status: dict[str, Any] = {
        "id": history.id,
        "method": history.started.method,
        "state": state,
        "step": history.step_number,
        "prompt": prompt(history, to_enter),
        "enter": to_enter,
        "halted": bool(history.changed) and not history.ended,
        "target_mpa": history.request.target_mpa if history.request else None,
        "instruction": told,
        "figures": history.instructions[-1].figures if told else {},
        "speed_unit": history.instructions[-1].unit if told else "",
        "dial": history.dial and history.dial.name,
        "calls": state == "advance" or bool(told and (told.calls_operator or speeds_up) and attended),
        "confirm": history.request.confirm if history.request else bool(told and told.takes_confirmation),
        "channels": {role: channel.name for role, channel in history.channels.items()},
        "alarms": [
            {"code": alarm.code, "role": alarm.role, "text": alarm_text(history, alarm)}
            for alarm in history.alarms_by_urgency()
        ],
        "simulated": history.started.simulated,
        "seq": history.last_seq,
        **(bench.display(now_ms) if bench else {}),
    }
    if bench and bench.outlook:
        status |= _loads(history, bench, bench.outlook(), status.get("load_mpa"))
    texts = dict.fromkeys(alarm["text"] for alarm in status["alarms"])
    status["also"] = [text for text in texts if text != status["prompt"]]
    if history.steps and not history.ended and not history.steps[-1].closed:
        step = history.steps[-1]
        unit = step.started.unit.lower()
        value = "displacement_mm" if unit == "mm" else "pressure_mpa"
        status["hold"] = {
            "step": step.number,
            "level_mpa": step.started.level_mpa,
            "tolerance_mpa": step.started.tolerance_mpa,
            "phase": step.started.phase,
            f"limit_{unit}": step.started.limit,
            "window_min": minutes(step.started.window_ms),
            "at_least_min": minutes(step.started.at_least_ms),
            "readings": [
                {
                    "tau_min": minutes(taken.reading.tau_ms),
                    value: taken.reading.value,
                    f"movement_{unit}": taken.movement,
                }
                for taken in step.readings[-_READINGS_SHOWN:]
            ],
        }
    return status


def _loads(history: History, bench: Bench, outlook: Outlook, load_mpa: float | None) -> dict[str, Any]:
    """`jack` is the load in the unit of the channel that measures it, which is what the operator pumps by."""
    held_mpa = [step.started.level_mpa for step in history.steps]
    loads: dict[str, Any] = {
        "ladder": {"held_mpa": held_mpa, "ahead_mpa": outlook.ahead_mpa, "is_all": outlook.is_all}
    }
    wanted_mpa = history.request.target_mpa if history.request else next(reversed(held_mpa), None)
    if (role := outlook.load_role) and wanted_mpa is not None:
        per_unit = outlook.mpa_per_unit * bench.scale(role)
        shows, wanted = (
            None if mpa is None else round((mpa - outlook.offset_mpa) / per_unit, 6)
            for mpa in (load_mpa, wanted_mpa)
        )
        loads["jack"] = {"value": shows, "target": wanted, "unit": bench.channels[role].unit}
    return loads
