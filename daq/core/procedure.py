"""What a procedure is: a generator that is sent inputs and yields decisions.

It has no other way to learn or do anything, so a live run, a resume and an import cannot differ.
"""

from collections.abc import Callable, Generator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from daq.core.decisions import Decision
from daq.core.events import Action, Channel
from daq.core.hold import HoldRule
from daq.core.quantities import factor
from daq.core.words import tr


class Frame(NamedTuple):
    """One sweep of a test's channels, by role and in the method's units. It holds good values only."""

    at_ms: int
    values: Mapping[str, float]


class Gap(NamedTuple):
    """A time when nobody watched: an outage, or a pause."""

    since_ms: int
    until_ms: int


class Acted(NamedTuple):
    at_ms: int
    action: Action


class Halted(Exception):
    """Thrown into a procedure to end it early. It may still yield what closes the open step."""


Input = Frame | Gap | Acted
_T = TypeVar("_T")
Verb = Generator[Decision | None, Input | None, _T]
Procedure = Verb[None]


def next_input() -> Verb[Input]:
    received = yield None
    assert received is not None
    return received


class Outlook(NamedTuple):
    """What a test that loads in steps has before it."""

    rule: HoldRule | None  # of the step that is held
    ahead_mpa: Sequence[float]  # the loads to come
    is_all: bool  # and then it ends
    load_role: str | None  # which shows (load − offset) / mpa_per_unit
    mpa_per_unit: float
    offset_mpa: float


def _nothing_to_act_on(action: Action) -> str | None:
    return tr("this test has nothing to apply that to")


def _no_figures(now_ms: int) -> dict[str, float | None]:
    return {}


def _nothing_to_enter(now_ms: int) -> list[str]:
    return []


def _any_entry(values: Mapping[str, float]) -> str | None:
    return None


@dataclass
class Bench:
    """What a procedure knows of its rig, and where it answers the console's questions."""

    channels: Mapping[str, Channel]  # by role
    units: Mapping[str, str]  # by role: the unit that frames are in
    live: bool
    version: int  # of the method, as the test pinned it: a rule that has changed since is replayed as it was
    timed: bool = True  # or else it is a table with a row for each step
    refusal: Callable[[Action], str | None] = _nothing_to_act_on
    entry_refusal: Callable[[Mapping[str, float]], str | None] = _any_entry  # of values typed in, by role
    # Both take the time now, and are only for show: nothing that they return is journalled.
    display: Callable[[int], Mapping[str, float | None]] = _no_figures
    to_enter: Callable[[int], list[str]] = _nothing_to_enter  # the roles whose reading by eye is due
    outlook: Callable[[], Outlook] | None = None
    # For `lulls`: the load's tally after a calm frame; and how to set it, where those are skipped.
    tally: Callable[[], tuple[float, int] | None] = lambda: None
    restore: Callable[[tuple[float, int]], None] = lambda tally: None

    @property
    def by_hand(self) -> set[str]:
        return {role for role, channel in self.channels.items() if channel.by_hand}

    def scale(self, role: str) -> float:
        return factor(self.channels[role].unit, self.units[role])

    def resolution(self, role: str) -> float:
        return (self.channels[role].resolution or 0.0) * self.scale(role)

    def accuracy(self, role: str) -> float:
        """The greatest error that is known of: the calibration's, or else one count."""
        return max(
            (self.channels[role].calibration.accuracy or 0.0) * self.scale(role), self.resolution(role)
        )

    def span(self, role: str) -> tuple[float, float] | None:
        span = self.channels[role].calibration.span
        return span and (span[0] * self.scale(role), span[1] * self.scale(role))
