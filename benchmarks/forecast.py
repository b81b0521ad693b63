"""The forecast at half of each step's true duration, beside "as long as the last step took".

python benchmarks/forecast.py FOLDER_OF_REAL_RECORDS [--seed N]
"""

import argparse
import math
import random
from bisect import bisect_right
from dataclasses import replace
from itertools import count
from pathlib import Path
from statistics import mean, median
from typing import NamedTuple
from xml.etree import ElementTree

from daq.core.decisions import ReadingTaken, StepStarted
from daq.core.history import Step
from daq.core.hold import Hold, HoldRule, Look
from daq.core.quantities import HOUR_MS, MINUTE_MS
from daq.core.schedule import Schedule
from daq.forecast.holds import stable_at, steps_ahead

OEDOMETER = Schedule.in_minutes(0.25, 0.5, 1, 2, 5, 10, 20, 30, 60, then_every=60)
OEDOMETER_RULES = [(0.02, 2), (0.03, 2), (0.05, 2), (0.06, 4), (0.015, 1)]  # mm, in hours
SPECIMEN_MM = 20  # the record gives no height, and this is its depth interval
CLAYEY = Schedule.in_minutes(15, 30, 45, 60, 90, 120, then_every=60)
SANDY = Schedule.in_minutes(10, 20, 30, 45, 60, then_every=30)
PLATE_RULES = [HoldRule(0.1, hours * HOUR_MS, CLAYEY) for hours in (1, 2, 3)] + [
    HoldRule(0.1, 30 * MINUTE_MS, SANDY)
]


def terzaghi(x):
    return 1 - sum(8 / (math.pi * n) ** 2 * math.exp(-n * n * x) for n in range(1, 30, 2)) if x else 0.0


# By τ in units of the soil's own time. None is of the family that the forecast fits.
SOILS = {
    "Terzaghi": terzaghi,
    "Terzaghi, then log creep": lambda x: terzaghi(x) + 0.08 * math.log1p(x),
    "two Kelvin bodies": lambda x: 1 - 0.65 * math.exp(-3 * x) - 0.35 * math.exp(-x / 2),
    "stretched exponential": lambda x: -math.expm1(-math.sqrt(x)),
    "Burgers": lambda x: -math.expm1(-x) + 0.004 * x,
}


class Trial(NamedTuple):
    true_ms: int
    forecast: tuple | None
    last_ms: int | None
    end_in_range: bool | None  # of the whole test


def held(number, rule, value_at, at_least_ms=0, longest_ms=200 * HOUR_MS):
    """A step as the real hold rule reads it, up to its signal."""
    fields = {
        "at_ms": 0,
        "planned_mpa": 0,
        "level_mpa": 0,
        "tolerance_mpa": 0,
        "on_plan": True,
        "unloading": False,
    }
    step = Step(
        StepStarted(
            step=number, limit=rule.limit, window_ms=rule.window_ms, at_least_ms=at_least_ms, **fields
        )
    )
    hold = Hold(rule, number, 0, at_least_ms, live=False)
    for tau_ms in map(rule.schedule.due_ms, count()):
        if hold.signalled or tau_ms > longest_ms:
            break
        step.readings += [
            each for each in hold.see(Look(tau_ms, value_at(tau_ms))) if isinstance(each, ReadingTaken)
        ]
    step.ready_after_ms = hold.ready_after_ms
    return step


def trials(steps, rule):
    for index, step in enumerate(steps):
        if step.ready_after_ms:
            seen = [each for each in step.readings if each.reading.tau_ms <= step.ready_after_ms / 2]
            forecast = stable_at([*steps[:index], replace(step, readings=seen, ready_after_ms=None)], rule)
            later_ms, in_range = [each.ready_after_ms for each in steps[index:]], None
            if forecast and all(later_ms) and len(later_ms) > 1:
                ahead = steps_ahead(forecast, rule.window_ms, len(later_ms) - 1, 0)
                in_range = (
                    forecast.earliest + ahead.earliest <= sum(later_ms) <= forecast.latest + ahead.latest
                )
            yield Trial(
                step.ready_after_ms, forecast, steps[index - 1].ready_after_ms if index else None, in_range
            )


def real_trials(folder):
    def named(element, name):
        return [each for each in element.iter() if each.tag.endswith("}" + name)]

    def logged(values):
        pairs = [tuple(map(float, pair.split(","))) for pair in values.text.split()]
        pairs = [(time_s * 1000, strain / 100 * SPECIMEN_MM) for time_s, strain in pairs if strain]

        def value_at(tau_ms):
            index = min(max(bisect_right(pairs, (tau_ms,)), 1), len(pairs) - 1)
            (start_ms, before), (end_ms, after) = pairs[index - 1 : index + 1]
            return round(before + (after - before) * (tau_ms - start_ms) / (end_ms - start_ms), 3)

        return value_at

    root = ElementTree.parse(folder / "oedometer/BHR000000377186.xml").getroot()
    for limit_mm, hours in OEDOMETER_RULES:
        rule, found = HoldRule(limit_mm, hours * HOUR_MS, OEDOMETER), []
        for test in named(root, "SettlementCharacteristicsDetermination"):
            steps = [
                held(n, rule, logged(each), longest_ms=23 * HOUR_MS)
                for n, each in enumerate(named(test, "values"), 1)
            ]
            found += trials(steps, rule)
        yield f"real oedometer, {limit_mm} mm in {hours} h", found


def plate_test(soil, chance):
    """Five steps, each a little softer and slower, and each with the creep of those before."""
    rule = chance.choice(PLATE_RULES)
    size_mm, time_ms = chance.uniform(0.4, 2.5), rule.window_ms * math.exp(chance.uniform(-1.2, 0.9))
    loads, steps, start_ms = [], [], 0

    def value_at(tau_ms):
        settled_mm = sum(size * soil((start_ms + tau_ms - since) / time) for since, size, time in loads)
        return round(settled_mm + chance.gauss(0, 0.004), 3)

    for number in range(1, 6):
        loads.append((start_ms, size_mm, time_ms))
        steps.append(held(number, rule, value_at, steps[-1].ready_after_ms or 0 if steps else 0))
        start_ms += steps[-1].readings[-1].reading.tau_ms
        size_mm, time_ms = (
            size_mm * chance.lognormvariate(0.15, 0.2),
            time_ms * chance.lognormvariate(0.08, 0.2),
        )
    return trials(steps, rule)


def simulated_trials(seed, tests=40):
    chance = random.Random(seed)
    for name, soil in SOILS.items():
        yield f"plate, {name}", [trial for _ in range(tests) for trial in plate_test(soil, chance)]


def figures(found):
    """A step that it would not forecast counts as outside its range."""
    told = [each for each in found if each.forecast]
    paired = [each for each in told if each.last_ms]
    return {
        "steps": len(found),
        "too early": len(found) - len(told),
        "median error": median(abs(each.forecast.likely / each.true_ms - 1) for each in told),
        "in range": sum(each.forecast.earliest <= each.true_ms <= each.forecast.latest for each in told)
        / len(found),
        "median width": median(
            (each.forecast.latest - each.forecast.earliest) / each.true_ms for each in told
        ),
        "baseline's median error": median(abs(each.last_ms / each.true_ms - 1) for each in paired),
        "mean error, after step 1": mean(abs(each.forecast.likely / each.true_ms - 1) for each in paired),
        "baseline's": mean(abs(each.last_ms / each.true_ms - 1) for each in paired),
        "test's end in range": mean(
            float(each.end_in_range) for each in told if each.end_in_range is not None
        ),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    rows = []
    for name, groups in (
        ("real", real_trials(options.folder)),
        ("simulated", simulated_trials(options.seed)),
    ):
        groups = dict(groups)
        rows += [*groups.items(), (f"all {name}", [trial for found in groups.values() for trial in found])]
    print("", "steps of", *figures(rows[0][1]), "", sep=" | ")
    for name, found in rows:
        print(
            "",
            name,
            *(f"{v:.0%}" if isinstance(v, float) else v for v in figures(found).values()),
            "",
            sep=" | ",
        )


if __name__ == "__main__":
    main()
