"""What the operator is told. The journal holds only codes and numbers; the words are all here."""

from collections.abc import Sequence

from daq.core.alarms import QUESTIONS, Alarm, Code
from daq.core.events import Dropped
from daq.core.history import History
from daq.core.instructions import Instruction
from daq.core.quantities import format_number, unit_name
from daq.core.words import tr, tr_later

_ALARMS = {
    Code.GAUGE_RESETTING: tr_later("Reset {roles} now, then confirm."),
    Code.GAUGE_JUMPED: tr_later(
        "A jump in {roles}. If it was knocked or reset, rezero; if the move is real, confirm."
    ),
    Code.GAUGE_NOT_MOVING: tr_later(
        "No movement in {roles} under this load. Free it or drop it; if true, confirm."
    ),
    Code.POSITION_JUMPED: tr_later(
        "Stop: a jump in {roles}. Check the sensor; confirm to count on from where it was."
    ),
    Code.NOT_COUNTING_UP: tr_later(
        "Stop: {roles} does not count up. Check the sensor, and the sign of its gain."
    ),
    Code.NO_BLOWS: tr_later("The probe goes down, and no blow is counted. Check the counter."),
    Code.WATER_EARLY: tr_later("The meter shows water. Stop the leak; if wetting, `confirm --mark wetting`."),
    Code.LOAD_LOW: tr_later("Restore the load: raise it to {level}."),
    Code.LOAD_HIGH: tr_later("Restore the load: lower it to {level}."),
    Code.NORMAL_PRESSURE_OFF: tr_later("Restore the normal pressure to {normal_mpa:.4g} MPa."),
    Code.TOO_FAST: tr_later("Slower: keep to {speed}."),
    Code.TOO_SLOW: tr_later("Faster: keep to {speed}."),
    Code.CHANNEL_FAILED: tr_later(
        "No good reading of {roles}. Check cable and range; if it is broken, drop it."
    ),
    Code.GAUGE_NEAR_END: tr_later("Near the end of travel: {roles}. Rezero one gauge at a time."),
    Code.GAUGES_DISAGREE: tr_later("The gauges disagree. Check for tilt, and that each runs free."),
}
_PULL_OUT = tr_later("Pull the probe out, and confirm when it hangs free.")
_INSTRUCTIONS = {
    Instruction.WET: tr_later("Begin wetting, then confirm. Keep the water 5–10 cm above the sand cushion."),
    Instruction.SOAK: tr_later("Keep wetting: {water_m3:.2f} m3 must go in."),
    Instruction.SOAK_AND_CONFIRM: tr_later("Keep wetting. Confirm when {water_m3:.2f} m3 has gone in."),
    Instruction.KEEP_WET: tr_later("Hold {level}, and keep wetting."),
    Instruction.PUSH: tr_later("Push at {speed}."),
    Instruction.DRIVE: tr_later("Drive the probe."),
    Instruction.DRIVE_A_SET: tr_later("Drive a set: 10–15 cm, in 20 blows or fewer."),
    Instruction.ADD_ROD: tr_later("Add a rod, then go on."),
    Instruction.ADD_ROD_AND_TURN: tr_later("Add a rod, and turn the rods clockwise with the torque wrench."),
    Instruction.HALT: tr_later("Stop pushing, and hold the probe still."),
    Instruction.STAND: tr_later("Hold the probe still."),
    Instruction.LIFT: tr_later("Lift the probe 0.8–1.0 m."),
    Instruction.LOWER: tr_later("Add a rod if one is needed, and push back down to new ground."),
    Instruction.STOP_AT_DEPTH: tr_later("Stop: the target depth is reached."),
    Instruction.STOP_AT_LIMIT: tr_later("Stop: the limit of the rig or the probe is reached."),
    Instruction.STOP_AT_TILT: tr_later("Stop: the probe leans too far."),
    Instruction.STOP_AT_REFUSAL: tr_later("Stop: the probe has met refusal."),
    Instruction.STOP_AT_ROD_TORQUE: tr_later("Stop: the rods bind, so sound again 2–3 m away."),
    Instruction.PULLED_OUT: tr_later("The probe is out. Confirm when it hangs free."),
    Instruction.TURN: tr_later("Turn the vane slowly, at {speed}."),
    Instruction.TURN_FAST: tr_later("The peak has passed. Turn at {speed}."),
    Instruction.UNCOUPLE: tr_later("Stop turning. Uncouple the vane from the rods, then confirm."),
    Instruction.TURN_RODS: tr_later("Turn the rods alone, at {speed}."),
    Instruction.SHEAR: tr_later("Shear at {speed}, and keep the normal pressure."),
}
_LOADS = {
    None: tr_later("{mpa:.4g} MPa"),
    "hanger": tr_later("{mpa:.4g} MPa ({dial:.2f} kg on the hanger)"),
    "torque": tr_later("{mpa:.4g} MPa of shear ({dial:.2f} kN*cm)"),
    "shear_force": tr_later("{mpa:.4g} MPa of shear ({dial:.2f} kN)"),
}
# By whether it unloads, and whether it is to be confirmed.
_REQUESTS = {
    (False, False): tr_later("Apply {load}."),
    (False, True): tr_later("Apply {load}, then confirm."),
    (True, False): tr_later("Unload to {load}."),
    (True, True): tr_later("Unload to {load}, then confirm."),
}


def _load(history: History, load_mpa: float) -> str:
    dial = history.dial
    return tr(
        _LOADS[dial.name if dial else None], mpa=load_mpa, dial=load_mpa * (dial.per_mpa if dial else 0)
    )


def _told(history: History) -> str | None:
    if (instruction := history.instruction) is None:
        return None
    text = tr(_INSTRUCTIONS[instruction], **_words(history))
    return f"{text} {tr(_PULL_OUT)}" if instruction.startswith("stop_at_") else text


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
        words["speed"] = f"{format_number(paced.figures['speed'], 'g')} {unit_name(paced.unit)}"
    return words


def _have_all_failed(history: History) -> bool:
    polled = {role for role, channel in history.channels.items() if not channel.by_hand}
    polled -= {record.body.role for record in history.actions if isinstance(record.body, Dropped)}
    return len(polled) > 1 and all(Alarm(Code.CHANNEL_FAILED, role) in history.alarms for role in polled)


def alarm_text(history: History, alarm: Alarm) -> str:
    roles = ", ".join(sorted(other.role for other in history.alarms if other.code is alarm.code))
    typed = alarm.code is Code.GAUGE_JUMPED and history.channels[alarm.role].by_hand
    blind = alarm.code is Code.CHANNEL_FAILED and history.state == "moving"
    text = tr(_ALARMS[alarm.code], roles=roles, **_words(history))
    if alarm.code is Code.CHANNEL_FAILED and _have_all_failed(history):
        text = tr("No instrument can be read. Check their power, and the bus cable.")
    if typed:
        return tr("{alarm} If it was mistyped, enter the readings again.", alarm=text)
    return tr("Stop. {alarm}", alarm=text) if blind else text


def prompt(history: History, to_enter: Sequence[str] = ()) -> str:
    """The one thing to do now."""
    state, alarms, request = history.state, history.alarms_by_urgency(), history.request
    if state == "stopped":
        loaded = history.steps and history.steps[-1].started.unit == "mm"
        return tr("The test was stopped. Take the load off.") if loaded else tr("The test was stopped.")
    if state == "done":
        last = history.instructions[-1].instruction if history.instructions else None
        return (
            tr("The test is complete.")
            if last and last.ends_sounding
            else tr("The test is complete. Take the load off.")
        )
    if state == "paused":
        return tr("Paused: no readings are taken until you resume.")
    if history.changed:
        names = ", ".join(channel.name for channel in history.changed.values())
        return tr(
            "The rig file has changed {names}. Restore it and restart; or confirm to go on with the change.",
            names=names,
        )
    asked = any(alarm.code in QUESTIONS for alarm in alarms)
    told, names = _told(history), ", ".join(to_enter)
    if to_enter and not asked:
        if told and state == "moving":
            return tr("{told} Then enter {names}.", told=told, names=names)
        return (
            tr("Read {names} now, and enter them.", names=names)
            if len(to_enter) > 1
            else tr("Read {names} now, and enter it.", names=names)
        )
    if request and state == "advance":
        return tr(_REQUESTS[request.unloading, request.confirm], load=_load(history, request.target_mpa))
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
        return alarm_text(history, alarms[0])
    if told:
        return told
    if not history.steps:
        return tr("Taking the zero readings. Do not begin yet.")
    return tr("Hold {level}.", level=_words(history)["level"])
