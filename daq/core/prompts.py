"""What the operator is told. The journal holds only codes and numbers; the words are all here."""

from collections.abc import Sequence
from typing import Any

from daq.core.alarms import QUESTIONS, Alarm, Code
from daq.core.history import History
from daq.core.instructions import Instruction
from daq.core.procedure import Bench
from daq.core.quantities import minutes

_ALARMS = {
    Code.GAUGE_RESETTING: "Reset {roles} now, then confirm.",
    Code.GAUGE_JUMPED: "A jump in {roles}. If it was knocked or reset, rezero; if the move is real, confirm.",
    Code.GAUGE_NOT_MOVING: "No movement in {roles} under this load. Free it or drop it; if true, confirm.",
    Code.POSITION_JUMPED: "Stop: a jump in {roles}. Check the sensor; confirm to count on from where it was.",
    Code.NOT_COUNTING_UP: "Stop: {roles} does not count up. Check the sensor, and the sign of its gain.",
    Code.NO_BLOWS: "The probe goes down, and no blow is counted. Check the counter.",
    Code.WATER_EARLY: "The meter shows water. Stop the leak; if wetting, `confirm --mark wetting`.",
    Code.LOAD_LOW: "Restore the load: raise it to {level}.",
    Code.LOAD_HIGH: "Restore the load: lower it to {level}.",
    Code.NORMAL_PRESSURE_OFF: "Restore the normal pressure to {normal_mpa:.4g} MPa.",
    Code.TOO_FAST: "Slower: keep to {speed}.",
    Code.TOO_SLOW: "Faster: keep to {speed}.",
    Code.CHANNEL_FAILED: "No good reading of {roles}. Check cable and range; if it is broken, drop it.",
    Code.GAUGE_NEAR_END: "Near the end of travel: {roles}. Rezero one gauge at a time.",
    Code.GAUGES_DISAGREE: "The gauges disagree. Check for tilt, and that each runs free.",
}
_PULL_OUT = " Pull the probe out, and confirm when it hangs free."
_INSTRUCTIONS = {
    Instruction.WET: "Begin wetting, then confirm. Keep the water 5–10 cm above the sand cushion.",
    Instruction.SOAK: "Keep wetting: {water_m3:.2f} m3 must go in.",
    Instruction.SOAK_AND_CONFIRM: "Keep wetting. Confirm when {water_m3:.2f} m3 has gone in.",
    Instruction.KEEP_WET: "Hold {level}, and keep wetting.",
    Instruction.PUSH: "Push at {speed}.",
    Instruction.DRIVE: "Drive the probe.",
    Instruction.DRIVE_A_SET: "Drive a set: 10–15 cm, in 20 blows or fewer.",
    Instruction.ADD_ROD: "Add a rod, then go on.",
    Instruction.ADD_ROD_AND_TURN: "Add a rod, and turn the rods clockwise with the torque wrench.",
    Instruction.HALT: "Stop pushing, and hold the probe still.",
    Instruction.STAND: "Hold the probe still.",
    Instruction.LIFT: "Lift the probe 0.8–1.0 m.",
    Instruction.LOWER: "Add a rod if one is needed, and push back down to new ground.",
    Instruction.STOP_AT_DEPTH: "Stop: the target depth is reached." + _PULL_OUT,
    Instruction.STOP_AT_LIMIT: "Stop: the limit of the rig or the probe is reached." + _PULL_OUT,
    Instruction.STOP_AT_TILT: "Stop: the probe leans too far." + _PULL_OUT,
    Instruction.STOP_AT_REFUSAL: "Stop: the probe has met refusal." + _PULL_OUT,
    Instruction.STOP_AT_ROD_TORQUE: "Stop: the rods bind, so sound again 2–3 m away." + _PULL_OUT,
    Instruction.PULLED_OUT: "The probe is out. Confirm when it hangs free.",
    Instruction.TURN: "Turn the vane slowly, at {speed}.",
    Instruction.TURN_FAST: "The peak has passed. Turn at {speed}.",
    Instruction.UNCOUPLE: "Stop turning. Uncouple the vane from the rods, then confirm.",
    Instruction.TURN_RODS: "Turn the rods alone, at {speed}.",
    Instruction.SHEAR: "Shear at {speed}, and keep the normal pressure.",
}
_DIALS = {
    "hanger": " ({:.2f} kg on the hanger)",
    "torque": " of shear ({:.2f} kN*cm)",
    "shear_force": " of shear ({:.2f} kN)",
}
_MISTYPED = " If it was mistyped, enter the readings again."
_READINGS_SHOWN = 12


def _load(history: History, load_mpa: float) -> str:
    dial = history.dial
    return f"{load_mpa:.4g} MPa" + (_DIALS[dial.name].format(load_mpa * dial.per_mpa) if dial else "")


def _words(history: History) -> dict[str, object]:
    """What the texts may name."""
    normal = [step.started.level_mpa for step in history.steps if step.started.phase != "shear"]
    words: dict[str, object] = {
        "level": _load(history, history.steps[-1].started.level_mpa if history.steps else 0.0),
        "normal_mpa": normal[-1] if normal else 0.0,
    }
    for instructed in history.instructions[-1:]:
        words |= instructed.figures
    if paced := next((each for each in reversed(history.instructions) if each.unit), None):
        words["speed"] = f"{paced.figures['speed']:g} {paced.unit}"
    return words


def _alarm_text(history: History, alarm: Alarm) -> str:
    roles = ", ".join(sorted(other.role for other in history.alarms if other.code is alarm.code))
    typed = alarm.code is Code.GAUGE_JUMPED and history.channels[alarm.role].by_hand
    blind = alarm.code is Code.CHANNEL_FAILED and history.state == "moving"
    return "Stop. " * blind + _ALARMS[alarm.code].format(roles=roles, **_words(history)) + _MISTYPED * typed


def prompt(history: History, to_enter: Sequence[str] = ()) -> str:
    """The one thing to do now."""
    state, alarms, request = history.state, history.alarms_by_urgency(), history.request
    if state == "stopped":
        return "The test was stopped."
    if state == "done":
        last = history.instructions[-1].instruction if history.instructions else None
        return "The test is complete." + ("" if last and last.ends_sounding else " Take the load off.")
    if state == "paused":
        return "Paused: no readings are taken until you resume."
    if history.changed:
        names = ", ".join(channel.name for channel in history.changed.values())
        return (
            f"The rig file has changed {names}. Restore it and restart; or confirm to go on with the change."
        )
    asked = any(alarm.code in QUESTIONS for alarm in alarms)
    told = history.instruction and _INSTRUCTIONS[history.instruction].format(**_words(history))
    if to_enter and not asked:
        if told and state == "moving":
            return f"{told} Then enter {', '.join(to_enter)}."
        return f"Read {', '.join(to_enter)} now, and enter {'them' if len(to_enter) > 1 else 'it'}."
    if request and state == "advance":
        verb = "Unload to" if request.unloading else "Apply"
        return f"{verb} {_load(history, request.target_mpa)}" + (
            ", then confirm." if request.confirm else "."
        )
    blind = state == "moving" and any(alarm.code is Code.CHANNEL_FAILED for alarm in alarms)
    halts = history.instruction is Instruction.HALT
    if (
        told
        and history.instruction
        and history.instruction.calls_operator
        and not asked
        and (halts or not blind)
    ):
        return told
    if alarms and alarms[0].code not in (Code.GAUGE_NEAR_END, Code.GAUGES_DISAGREE):
        return _alarm_text(history, alarms[0])
    if told:
        return told
    if not history.steps:
        return "Taking the zero readings. Do not begin yet."
    return f"Hold {_words(history)['level']}."


def describe(history: History, bench: Bench | None, now_ms: int) -> dict[str, Any]:
    """A test's entry in `daq status`, and its MQTT topic. `bench` is that of its running procedure."""
    attended = bench and not (history.paused or history.changed)
    to_enter = [history.channels[role].name for role in bench.to_enter(now_ms)] if bench and attended else []
    state, told = "waiting" if to_enter else history.state, history.instruction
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
        "calls": state == "advance" or bool(told and told.calls_operator and attended),
        "confirm": history.request.confirm if history.request else bool(told and told.takes_confirmation),
        "channels": {role: channel.name for role, channel in history.channels.items()},
        "alarms": [
            {"code": alarm.code, "role": alarm.role, "text": _alarm_text(history, alarm)}
            for alarm in history.alarms_by_urgency()
        ],
        "simulated": history.started.simulated,
        **(bench.display(now_ms) if bench else {}),
    }
    texts = dict.fromkeys(alarm["text"] for alarm in status["alarms"])
    status["also"] = [text for text in texts if text != status["prompt"]]
    if history.steps and not history.ended and not history.steps[-1].closed:
        step = history.steps[-1]
        unit = step.started.unit.lower()
        value = "displacement_mm" if unit == "mm" else "pressure_mpa"
        status["hold"] = {
            "step": step.number,
            "level_mpa": step.started.level_mpa,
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
