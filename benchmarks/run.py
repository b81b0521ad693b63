"""Measures all that docs/performance.md reports. It takes about half an hour on an idle machine.

python benchmarks/run.py [PART...] [--quick]
"""

import argparse
import logging
import os
import platform
import tempfile
from pathlib import Path

import fleet
import lengths
import line
import rivals
import structlog


def ticks():
    """Those that this machine worked for, and those that it waited for its host, if it is a virtual one."""
    user, nice, system, _, _, irq, soft, stolen = map(int, Path("/proc/stat").read_text().split()[1:9])
    return user + nice + system + irq + soft, stolen


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "parts", nargs="*", metavar="PART", help="rivals, start, line, card, fleet, lengths or month"
    )
    parser.add_argument("--quick", action="store_true", help="short runs, to see that it works")
    options = parser.parse_args()
    seconds, days = (6, 1) if options.quick else (30, 14)
    parts = {
        "rivals": lambda folder: rivals.compare(folder, seconds / 2, rounds=1 if options.quick else 3),
        "start": rivals.start_up,
        "line": lambda folder: line.measure(folder, seconds / 2),
        "card": lambda folder: lengths.card(folder, 2 * seconds),
        "fleet": lambda folder: fleet.measure(folder, 2 * seconds),
        "lengths": lambda folder: lengths.measure(folder, days),
        "month": lambda folder: lengths.month(folder, 3 if options.quick else 30),
    }
    if unknown := set(options.parts) - parts.keys():
        parser.error(f"no part is named {unknown.pop()}")
    structlog.configure(wrapper_class=structlog.make_filtering_bound_logger(logging.ERROR))
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for name in options.parts or parts:
        before = ticks()
        with tempfile.TemporaryDirectory() as folder:
            for index, (subject, figures) in enumerate(parts[name](Path(folder))):
                if not index:
                    print("\n|", *figures, sep=" | ", end=" |\n")
                print(f"| {subject}", *figures.values(), sep=" | ", end=" |\n", flush=True)
        worked, stolen = (end - start for start, end in zip(before, ticks(), strict=True))
        print(f"The host withheld {stolen / (worked + stolen):.0%} of the CPU time asked for.", flush=True)


if __name__ == "__main__":
    main()
