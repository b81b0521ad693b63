"""What a Modbus exception means, and what to try."""

from drivers.profile import Device
from drivers.readings import Fault, Trouble
from drivers.words import tr, tr_later

STILL_WORKING = (5, 6)  # After these, the reply itself may yet come.
_EXCEPTIONS = {
    1: tr_later("it does not know this function; try another `table`"),
    2: tr_later(
        "it lacks a register that was asked for; check `table` and `register`, which counts from 0, "
        "or try a lower `max_registers`"
    ),
    3: tr_later("it refuses the value, or this many registers; try a lower `max_registers`"),
    4: tr_later("it reports a failure of its own"),
    5: tr_later("it needs more time; raise `every`, or give it a `gap`"),
    6: tr_later("it is busy; it may need a `gap`"),
}


def refusal(device: Device, code: int) -> Trouble:
    own = device.exceptions.get(code)
    meaning = tr(own.means if own else _EXCEPTIONS.get(code, "")) or tr("see its manual")
    problem = tr("Modbus exception {code}: {meaning}", code=code, meaning=meaning)
    return Trouble(own.quality if own else Fault.REFUSED, problem)
