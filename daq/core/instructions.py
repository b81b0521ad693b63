"""What a procedure can tell the operator, besides a load to apply. The words are in `prompts`."""

from enum import StrEnum


class Instruction(StrEnum):
    WET = "wet"
    SOAK = "soak"
    SOAK_AND_CONFIRM = "soak_and_confirm"
    KEEP_WET = "keep_wet"
    PUSH = "push"
    DRIVE = "drive"
    DRIVE_A_SET = "drive_a_set"
    ADD_ROD = "add_rod"
    ADD_ROD_AND_TURN = "add_rod_and_turn"
    HALT = "halt"
    STAND = "stand"
    LIFT = "lift"
    LOWER = "lower"
    STOP_AT_DEPTH = "stop_at_depth"
    STOP_AT_LIMIT = "stop_at_limit"
    STOP_AT_TILT = "stop_at_tilt"
    STOP_AT_REFUSAL = "stop_at_refusal"
    STOP_AT_ROD_TORQUE = "stop_at_rod_torque"
    PULLED_OUT = "pulled_out"
    TURN = "turn"
    TURN_FAST = "turn_fast"
    UNCOUPLE = "uncouple"
    TURN_RODS = "turn_rods"
    SHEAR = "shear"

    @property
    def ends_sounding(self) -> bool:
        return self.startswith("stop_at_") or self is Instruction.PULLED_OUT

    @property
    def takes_confirmation(self) -> bool:
        return self.ends_sounding or self in ("wet", "soak_and_confirm", "uncouple")

    @property
    def state(self) -> str:
        if self in ("soak", "soak_and_confirm", "keep_wet", "stand"):
            return "holding"
        return "waiting" if self.takes_confirmation else "moving"

    @property
    def calls_operator(self) -> bool:
        """It asks for a change, so it lights the lamp as a new load does."""
        return self.state == "waiting" or self in ("add_rod", "add_rod_and_turn", "halt", "lift")
