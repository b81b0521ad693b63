"""What a procedure concludes. Results and the console are made from these alone.

`tau_ms` is τ, the time since the step's load arrived.
"""

from typing import Literal

from pydantic import Field

from daq.core.events import Event, Fact
from daq.core.instructions import Instruction


class Decision(Event):
    pass


class Reading(Fact):
    """One line of the paper journal."""

    tau_ms: int  # nominal, for a reading taken on time
    at_ms: int  # when the sample was really taken
    value: float  # what the hold rule judges; for a plate, the settlement in mm
    load_mpa: float | None
    load_held: bool
    travel_mm: dict[str, float]  # of each gauge since zero


class ZeroTaken(Decision):
    kind = "zero_taken"
    at_ms: int
    gauges_mm: dict[str, float]
    load_mpa: float | None


class Dial(Fact):
    """What the operator sets a load by, where that is no pressure."""

    name: Literal["hanger", "torque", "shear_force"]
    per_mpa: float


class LoadRequested(Decision):
    """The advance signal, as the operator sees it."""

    kind = "load_requested"
    step: int
    target_mpa: float
    unloading: bool
    confirm: bool
    dial: Dial | None = None


class Instructed(Decision):
    """What the operator is to do from now on, while no load is requested. None takes the last back."""

    kind = "instructed"
    instruction: Instruction | None
    figures: dict[str, float] = Field(default_factory=dict)
    unit: str = ""  # of the figure `speed`


class Observed(Decision):
    """A line of the paper journal that is no reading of a hold: a row by depth, a peak, the water poured."""

    kind = "observed"
    what: str
    at_ms: int
    values: dict[str, float]  # by role, in the method's units; any other key names its unit


class StepStarted(Decision):
    kind = "step_started"
    step: int
    at_ms: int
    planned_mpa: float | None  # None beyond the end of the ladder
    level_mpa: float  # the load to keep
    tolerance_mpa: float
    on_plan: bool
    unloading: bool
    limit: float | None  # None where the step is held for a time
    window_ms: int
    at_least_ms: int
    phase: str = ""
    unit: str = "mm"  # of the limit and the readings
    depth_m: float | None = None  # of a probe's stop
    after_mpa: float | None = None  # a greater load, which was no step, from which this one came down


class StepRetracted(Decision):
    """The latest step was none: the load only passed through it, or paused on the way to its rung."""

    kind = "step_retracted"
    step: int


class ReadingTaken(Decision):
    kind = "reading_taken"
    step: int
    reason: Literal["schedule", "late", "proof"]
    reading: Reading
    movement: float | None = None  # over the window that ends here, if there is a whole one


class ReadingMissed(Decision):
    kind = "reading_missed"
    step: int
    tau_ms: int
    cause: Literal["outage", "no_sample"]


class Stabilized(Decision):
    kind = "stabilized"
    step: int
    rule: Literal["schedule", "continuous"]
    limit: float | None
    window_ms: int
    at_least_ms: int
    first: Reading
    last: Reading


class SignalWithdrawn(Decision):
    """A reading after the signal broke the limit, so the hold goes on."""

    kind = "signal_withdrawn"
    step: int
    first: Reading
    last: Reading


class StepClosed(Decision):
    kind = "step_closed"
    step: int
    pressure_mpa: float
    closing: Reading | None  # None if no sample of the step was good
    ready_after_ms: int | None
    stable: bool  # at the last reading that could be judged
    out_of_tolerance_ms: int


class GaugeRezeroed(Decision):
    kind = "gauge_rezeroed"
    role: str
    travel_mm: float
    shows_mm: float
    bridged_mm: float | None  # how far the other gauges moved meanwhile; None if none was watching


class AlarmRaised(Decision):
    kind = "alarm_raised"
    code: str
    role: str = ""


class AlarmCleared(Decision):
    kind = "alarm_cleared"
    code: str
    role: str = ""


class TestEnded(Decision):
    kind = "test_ended"
    outcome: Literal["done", "stopped"]


DECISIONS: tuple[type[Decision], ...] = (
    ZeroTaken,
    LoadRequested,
    Instructed,
    Observed,
    StepStarted,
    StepRetracted,
    ReadingTaken,
    ReadingMissed,
    Stabilized,
    SignalWithdrawn,
    StepClosed,
    GaugeRezeroed,
    AlarmRaised,
    AlarmCleared,
    TestEnded,
)
