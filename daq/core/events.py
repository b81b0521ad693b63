"""What the journal holds besides samples and decisions: starts, outages and operator actions."""

from collections.abc import Mapping
from typing import Any, ClassVar, Literal, NamedTuple

from pydantic import BaseModel, ConfigDict, Field

from daq.core.calibration import IDENTITY, Calibration
from daq.core.samples import Sample

# The fields of events and decisions that the first release lacked. Each has a default, so its records open.
LATER_FIELDS = frozenset({"assumes", "adapter", "after_mpa", "timed"})


class Fact(BaseModel):
    """Stored as JSON. A later version may add keys with defaults, but never changes a key's meaning."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)


class Event(Fact):
    kind: ClassVar[str]


class Record(NamedTuple):
    """`seq` is the order. `at_ms` is elapsed time, which never steps; `utc_ms` is only a label."""

    seq: int
    at_ms: int
    utc_ms: int
    body: Sample | Event
    test: str | None = None


class Channel(Fact):
    name: str
    unit: str
    source: str
    wiring: str = ""  # the bus, unit and registers behind the source
    decoding: dict[str, Any] = Field(default_factory=dict)  # the keys that make a raw number of the reply
    assumes: str = ""  # the code of what its profile takes on trust, until the rig file settles it
    adapter: str = ""  # the USB adapter that it is read through, if that port's name can pass to another
    by_hand: bool = False  # read by eye and typed in
    calibration: Calibration = IDENTITY
    resolution: float | None = None
    period_ms: int | None = None  # None for a column of a file
    max_age_ms: int | None = None  # an older sample is stale

    def reads_as(self, other: "Channel") -> bool:
        """The same reply would be the same value. A new certificate alone changes nothing."""
        papers = {"certificate", "date", "accuracy"}
        mine, theirs = (each.calibration.model_dump(exclude=papers) for each in (self, other))
        return (self.wiring, self.decoding, self.unit, mine) == (
            other.wiring,
            other.decoding,
            other.unit,
            theirs,
        )


class LoggingStarted(Event):
    """Opens each run, import and change of thinning. The samples after it are of these channels."""

    kind = "logging_started"
    rig: str
    version: str
    channels: tuple[Channel, ...]
    simulated: bool = False
    thinned: bool = False  # for want of room, fewer samples are kept than are taken
    journal: str = ""  # its id, should the table that holds it be lost
    boot_id: str = ""
    clock_offset_ms: int = 0  # at_ms less the machine's clock: gives the next outage its length

    def changes_to(self, in_force: Mapping[str, Channel]) -> dict[str, Channel]:
        """By role: the channels of a test that now read otherwise."""
        now = {channel.name: channel for channel in self.channels}
        return {
            role: now[each.name]
            for role, each in in_force.items()
            if not each.reads_as(now.get(each.name, each))
        }


class Outage(Event):
    """Nothing was logged from `since_ms` until this record. An unknown length counts as zero."""

    kind = "outage"
    since_ms: int
    length_known: bool
    since_utc_ms: int | None = None  # where a run ended then


class ClockSet(Event):
    """The wall clock stepped. Only the labels of times depend on it."""

    kind = "clock_set"
    by_ms: int


class Pruned(Event):
    """Storage had these records, so their blocks that hold only samples may give way to stubs."""

    kind = "pruned"
    first_seq: int
    last_seq: int
    kept_sha256: str


class Salvaged(Event):
    """The journal was damaged. It has been made again from what could be read, up to `last_seq`."""

    kind = "salvaged"
    set_aside: str
    last_seq: int
    lost: tuple[tuple[int, int], ...] = ()  # the first and last record of each hole
    lost_after: int = 0  # records, where that is known


class ImportedFile(Fact):
    name: str
    sha256: str
    timed: bool = True  # False if a test in steps had no times, so that `at_ms` only keeps its rows in order


class TestStarted(Event):
    """Pins all that the procedure depends on, so that a replay needs nothing but the journal."""

    kind = "test_started"
    method: str
    method_version: int
    rig: str
    plan: dict[str, Any]  # as typed
    channels: dict[str, Channel]  # by role
    simulated: bool = False
    imported: ImportedFile | None = None

    @property
    def is_timed(self) -> bool:
        return self.imported is None or self.imported.timed


class Rederived(Event):
    """The operator accepted a replay that differed. The test's decisions are those after this record."""

    kind = "rederived"
    version: str


class Lull(Event):
    """Samples that changed nothing in this test but the tally of its load. An audit still replays them."""

    kind = "lull"
    after_seq: int
    last_seq: int
    last_ms: int
    tally: tuple[float, int]
    version: str  # another may see something in them


class Action(Event):
    """Something that the operator did."""


class Confirmed(Action):
    kind = "confirmed"
    load_mpa: float | None = None
    mark: str = ""  # from the column of an imported file


class ChannelsAdopted(Action):
    """The test goes on with the channels as the rig file now has them."""

    kind = "channels_adopted"
    roles: tuple[str, ...]


class Paused(Action):
    kind = "paused"


class Resumed(Action):
    kind = "resumed"


class Stopped(Action):
    kind = "stopped"
    cause: Literal["operator", "end_of_file"] = "operator"
    reason: str = ""


class Noted(Action):
    kind = "noted"
    text: str


class RezeroBegun(Action):
    kind = "rezero_begun"
    roles: tuple[str, ...]


class Dropped(Action):
    kind = "dropped"
    role: str
    reason: str = ""


ACTIONS: tuple[type[Action], ...] = (
    Confirmed,
    ChannelsAdopted,
    Paused,
    Resumed,
    Stopped,
    Noted,
    RezeroBegun,
    Dropped,
)
EVENTS: tuple[type[Event], ...] = (
    LoggingStarted,
    Outage,
    ClockSet,
    Pruned,
    Salvaged,
    TestStarted,
    Rederived,
    Lull,
    *ACTIONS,
)
