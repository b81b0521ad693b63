"""A test's curves and provisional result. They come from the journal, so the daemon pays nothing for them."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from daq.console.plot import Curve
from daq.core.events import TestStarted
from daq.core.figures import COLUMNS, LIVE, Figure
from daq.core.history import History
from daq.core.quantities import MINUTE_MS
from daq.core.words import tr_later
from daq.journal import folder
from daq.journal.database import Database
from daq.methods import method_of

_TIME = Figure(tr_later("time"), "min")
_BY_DEPTH = ("qc_mpa", "fs_kpa", "qs_kn", "pd_mpa", "q_mpa", "e_mpa")


class Picture(NamedTuple):
    test: str = ""
    seq: int = 0
    summary: str = ""  # once there is a figure to give
    curves: Sequence[Curve] = ()


class Follower:
    def __init__(self, data: Path) -> None:
        self._path = data / folder.JOURNAL
        self._history: History | None = None

    def picture(self, journal_id: str, test: str) -> Picture:
        with Database(self._path) as journal:
            if self._history is None or self._history.id != test:
                if not (openings := journal.events(journal_id, kind=TestStarted, test=test)):
                    return Picture(test)
                self._history = History(openings[0])
            history = self._history
            for record in journal.events(journal_id, test=test, after_seq=history.last_seq):
                history.add(record)
        result = method_of(history.started).result(history)
        has_figure = history.ended or any(sign in result["summary"] for sign in "=≥")
        curves = [*_of_shear(history), *_by_depth(result), *_of_steps(history)]
        return Picture(test, history.last_seq, result["summary"] if has_figure else "", curves)


def _of_shear(history: History) -> Iterator[Curve]:
    if points := [(each.values["position"], each.values["value"]) for each in history.observed["point"]]:
        x, y = ("angle_deg", "torque_kn_cm") if history.started.method == "vane" else ("slip_mm", "tau_mpa")
        yield Curve(LIVE[x], LIVE[y], points, down=False)


def _by_depth(result: Mapping[str, Any]) -> Iterator[Curve]:
    for key in _BY_DEPTH:
        rows = (row for row in result["results"].get("rows", ()) if row.get(key) is not None)
        if points := [(row[key], row["depth_m"]) for row in rows]:
            yield Curve(COLUMNS[key], LIVE["depth_m"], points, down=True)


def _of_steps(history: History) -> Iterator[Curve]:
    if not (steps := [step for step in history.steps if step.readings]):
        return
    settles = steps[-1].started.unit == "mm"
    points = [(each.reading.tau_ms / MINUTE_MS, each.reading.value) for each in steps[-1].readings]
    yield Curve(_TIME, COLUMNS["displacement_mm" if settles else "q_mpa"], sorted(points), down=settles)
    if settles:
        alike = [
            step for step in steps if (step.started.phase == "shear") == (steps[-1].started.phase == "shear")
        ]
        points = [(0.0, 0.0), *((step.started.level_mpa, step.readings[-1].reading.value) for step in alike)]
        yield Curve(COLUMNS["pressure_mpa"], COLUMNS["displacement_mm"], points, down=True)
