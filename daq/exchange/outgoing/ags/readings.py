"""The readings of a stepped test, as the lines of its paper journal."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from daq.core.history import History, Step
from daq.core.quantities import minutes
from daq.core.words import verbatim


class Line(NamedTuple):
    step: Step
    tau_min: float
    pressure_mpa: float | None
    displacement_mm: float
    travel_mm: Mapping[str, float]
    step_mpa: float | None  # on the closing reading: the pressure that the result takes for its step
    remark: str | None

    @property
    def phase(self) -> str:
        return self.step.started.phase or ("unloading" if self.step.started.unloading else "loading")


def lines(history: History) -> Iterator[Line]:
    """A step's closing reading gives the result, and need not be one of its schedule."""
    for step in history.steps:
        closing = step.closed.closing if step.closed else None
        readings = [*(taken.reading for taken in step.readings), *filter(None, [closing])]
        for tau_min, reading in sorted({minutes(each.tau_ms): each for each in readings}.items()):
            confirmed = reading.load_mpa is None and reading.load_held
            yield Line(
                step,
                tau_min,
                step.started.level_mpa if confirmed else reading.load_mpa,
                reading.value,
                reading.travel_mm,
                step.closed.pressure_mpa if step.closed and reading is closing else None,
                verbatim("Load as confirmed, not measured") if confirmed else None,
            )
