"""Calibration points taken at the instrument: the operator applies a reference and names it."""

import asyncio
import re
import sys
from collections.abc import Callable
from statistics import fmean

from daq.cli.process import run_process
from daq.core.errors import InputError
from daq.core.fitting import Point
from daq.core.quantities import parse_number, parse_quantity, unit_name
from daq.core.words import tr
from daq.service.probe import next_samples, sampler_of
from daq.settings.rig import Rig

_SAMPLES = 5
_LONGEST_PAUSE_MS = 200


def take_points(rig: Rig, channel: str, check: Callable[[list[Point]], object]) -> list[Point]:
    """`check` raises `ValueError` while the points will not do, so that the operator can mend them."""
    unit = rig.channels[channel].unit
    if rig.pinned(channel).by_hand:
        raise InputError(
            tr("--live: {channel} is read by eye; give its points with --table", channel=channel)
        )
    _say(tr("Apply each reference, going up and then down, and type it in {unit}.", unit=unit_name(unit)))
    _say(tr("An empty line ends. u removes the last point, and u 3 the third."))
    points: list[Point] = []
    while (typed := _ask(tr("Reference {number}: ", number=len(points) + 1))) is not None:
        try:
            if not typed:
                check(points)
                break
            if undo := re.fullmatch(r"u *([1-9]\d*)?", typed):
                number = int(undo[1] or len(points))
                del points[number - 1 : number]
                continue
            reference = (
                parse_number(typed) if re.fullmatch(r"[-+\d.,]+", typed) else parse_quantity(typed, unit)
            )
            raws = run_process(lambda: _raw_numbers(rig, channel))
        except ValueError as error:
            _say(tr("  Not taken: {error}", error=error) if typed else tr("  The set {error}.", error=error))
        else:
            points.append(Point(fmean(raws), reference))
            _say(tr("  Raw {raw:.7g}, spread {spread:.3g}", raw=points[-1].raw, spread=max(raws) - min(raws)))
    return points


async def _raw_numbers(rig: Rig, channel: str) -> list[float]:
    """The port is opened for each point, so that nothing streamed earlier is taken for it."""
    name = rig.source_of(channel)[0]
    instrument, raws = rig.instruments[name], list[float]()
    pause_s = max(min(instrument.every_ms, _LONGEST_PAUSE_MS) / 1000, instrument.least_every_s)
    async with sampler_of(rig, name) as sampler:
        while len(raws) < _SAMPLES:
            await asyncio.sleep(pause_s if raws else 0)
            for sample, problem in await next_samples(sampler):
                if sample.channel == channel and sample.raw is None:
                    raise ValueError(problem)
                if sample.channel == channel and sample.raw is not None:
                    raws.append(sample.raw)
    return raws


def _say(line: str) -> None:
    print(line, file=sys.stderr)


def _ask(question: str) -> str | None:
    print(question, end="", file=sys.stderr, flush=True)
    line = sys.stdin.readline()
    return line.strip() if line else None
