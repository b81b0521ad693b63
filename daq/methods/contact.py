"""Expanding a membrane or a tool in small steps, until it meets the wall of its borehole."""

import math

from daq.core.procedure import Verb
from daq.core.step import Terms
from daq.core.stepped import SteppedLoad

SEATING = "seating"

_STIFFER = 2  # times, than while it expanded freely
_LEAST_TRAVEL_MM = 0.2  # in a step, for its stiffness to mean anything


def seat(
    probe: SteppedLoad,
    terms: Terms,
    gap_mm: float,
    largest_step_mpa: float = math.inf,
) -> Verb[bool]:
    """Until it has crossed the gap or has stiffened; or a load comes that is too large a step, or the last.

    False if the loads ended first.
    """
    before_mpa = before_mm = freest_mm_per_mpa = 0.0
    while (yield from probe.apply_next_load()):
        if probe.level_mpa - before_mpa > largest_step_mpa or probe.is_last:
            return True
        yield from probe.hold_until_stable(terms)
        load_mpa, travel_mm = probe.held
        if travel_mm is None or load_mpa <= before_mpa:
            continue
        mm_per_mpa = (travel_mm - before_mm) / (load_mpa - before_mpa)
        if travel_mm >= gap_mm or mm_per_mpa * _STIFFER < freest_mm_per_mpa:
            return True
        if travel_mm - before_mm >= _LEAST_TRAVEL_MM:
            freest_mm_per_mpa = max(freest_mm_per_mpa, mm_per_mpa)
        before_mpa, before_mm = load_mpa, travel_mm
    return False
