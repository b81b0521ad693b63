"""What a stepped test attends to beside its load and its gauges, such as water or a shear drive."""

from collections.abc import Iterable

from daq.core.alarms import Alarm
from daq.core.decisions import Decision, Instructed
from daq.core.hold import Look
from daq.core.procedure import Input


class Sideline:
    """This one has nothing to attend to."""

    breaks_in = False  # the steps end here, and the input that ended them is none of theirs
    shares_input = False  # unless it is theirs as well
    disturbs = False  # it may be about to break in, so the soil is no longer that of the step
    awaited = False  # after the last step, the hold goes on until it breaks in

    @property
    def allows_signal(self) -> bool:
        return True

    def see(self, received: Input) -> Iterable[Decision]:
        return ()

    def follow(self, look: Look) -> Iterable[Decision]:
        """The load and the displacement of the frame just seen, as far as they can be trusted."""
        return ()

    def step_began(self, last: bool) -> None:
        pass

    def vital_roles(self) -> list[str]:
        """Those that no result could do without."""
        return []

    def roles(self) -> list[str]:
        """Those of its channels that can be dropped."""
        return []

    def drop(self, role: str) -> None:
        pass

    def conditions(self) -> Iterable[Alarm]:
        return ()

    def instruction(self, after_last_step: bool) -> Instructed | None:
        return None

    def figures(self) -> dict[str, float | None]:
        return {}
