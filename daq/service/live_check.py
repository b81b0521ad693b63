"""`daq check --live`: reads each bus as the daemon would, and tries remedies on the instruments that fail."""

import asyncio
import math
from collections.abc import Collection
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace
from typing import Any

from daq.core.quantities import format_number
from daq.core.samples import Quality, Sample
from daq.core.words import tr
from daq.service import remedies
from daq.service.probe import next_samples
from daq.service.sampling import Sampler
from daq.settings.rig import Rig
from drivers.driver import bus_for
from drivers.lines import two_devices
from drivers.modbus import ModbusBus
from drivers.readings import Trouble

_LONGEST_PAUSE_S = 0.5
_LISTEN_S = 0.5  # for a second device at an address; longer than the daemon can afford
# With its bytes in the wrong order, a number is nearly always outside these.
_LEAST_FLOAT, _MOST_FLOAT = 1e-12, 1e12
_MOST_VALUES = {"mm": 1e5, "cm": 1e5, "m": 1e3, "MPa": 1e3, "bar": 1e4, "kPa": 1e6, "kN": 1e5, "kN*cm": 1e5}


@dataclass
class Finding:
    """What one instrument read, and what is wrong with it."""

    samples: dict[str, Sample] = field(default_factory=dict)  # by channel; the worse of two polls
    settings: dict[str, float | str] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)
    remedies: list[str] = field(default_factory=list)
    odd_numbers: bool = False
    departures: tuple[str, ...] = ()

    @property
    def qualities(self) -> set[Quality]:
        return {sample.quality for sample in self.samples.values()}

    def document(self, rig: Rig) -> dict[str, Any]:
        channels = {
            name: {"raw": each.raw, "value": each.value, "quality": each.quality.value}
            | {"unit": rig.channels[name].unit}
            for name, each in self.samples.items()
        }
        return {
            "ok": not self.problems,
            "settings": self.settings,
            "channels": channels,
            "problems": list(dict.fromkeys(self.problems)),
            "remedies": self.remedies,
        }


async def check_live(rig: Rig) -> dict[str, dict[str, Any]]:
    """By instrument: what it reads, what is wrong with it, and what was found to help."""
    found: dict[str, Finding] = {}
    for bus in rig.buses:
        found |= (findings := await _read_bus(rig, bus, rig.on_bus(bus), first=True))
        await _try_remedies(rig, bus, findings)
    return {name: found[name].document(rig) for name in rig.instruments}


async def _read_bus(rig: Rig, bus_name: str, names: Collection[str], *, first: bool) -> dict[str, Finding]:
    line = rig.line_of(bus_name)
    findings = {name: Finding() for name in names}
    with closing(bus_for(replace(line, first_listen_s=_LISTEN_S) if first else line)) as bus:
        samplers = {name: Sampler(rig, name, bus) for name in names}
        # The first round pauses after each device. Only the second shows one that needs a gap.
        for again in (False, True):
            for name, sampler in samplers.items():
                if sampler.has_channels:
                    _note(findings[name], await next_samples(sampler), again)
            if not again:
                devices = [rig.instruments[name] for name in names]
                pause_s = min(min((each.every_ms for each in devices), default=0) / 1000, _LONGEST_PAUSE_S)
                await asyncio.sleep(max([pause_s, *(each.least_every_s for each in devices)]))
        for name, sampler in samplers.items():
            finding = findings[name]
            _note_odd_numbers(rig, finding)
            if isinstance(bus, ModbusBus):
                finding.departures = bus.transactions.departures.get(rig.instruments[name].address or 0, ())
            if first:
                await _check_the_rest(rig, name, sampler, finding)
    return findings


def _note(finding: Finding, samples: list[tuple[Sample, str]], again: bool) -> None:
    for sample, problem in samples:
        earlier = finding.samples.get(sample.channel)
        if earlier is None or earlier.quality in (Quality.GOOD, Quality.NOT_READY):
            finding.samples[sample.channel] = sample
            if sample.quality is not Quality.GOOD and (again or sample.quality is not Quality.NOT_READY):
                finding.problems.append(problem)


def _note_odd_numbers(rig: Rig, finding: Finding) -> None:
    for channel, sample in finding.samples.items():
        source, unit = rig.input_of(channel), rig.channels[channel].unit
        if not (source and source.register_ is not None and source.size > 2 and sample.raw):
            continue
        is_odd_float = source.kind.startswith("float") and not _LEAST_FLOAT < abs(sample.raw) < _MOST_FLOAT
        if is_odd_float or abs(sample.value or 0) > _MOST_VALUES.get(unit, math.inf):
            finding.odd_numbers = True
            problem = tr(
                "{channel} reads {raw:.3g}, which no sensor gives in {unit}; "
                "check `order`, `type`, `register` and its calibration",
                channel=channel,
                raw=float(sample.raw if sample.value is None else sample.value),
                unit=unit,
            )
            finding.problems.append(problem)


async def _check_the_rest(rig: Rig, name: str, sampler: Sampler, finding: Finding) -> None:
    outputs = rig.relays_of(name).values()
    for output in outputs:
        try:
            await sampler.driver.switch(output, False, 0)
        except Trouble as trouble:
            finding.problems.append(trouble.detail)
    if not finding.samples and not outputs:
        finding.problems.append(tr("no channel or signal uses it, so it was not read; add one, or remove it"))
    if not finding.problems:
        await sampler.driver.read_shown_settings()
    finding.settings = sampler.driver.settings
    with suppress(Trouble):
        await sampler.driver.stop()


async def _try_remedies(rig: Rig, bus: str, findings: dict[str, Finding]) -> None:
    sound = [name for name, finding in findings.items() if not finding.problems]
    failed = [name for name in findings if name not in sound and findings[name].samples]
    if all(findings[name].qualities == {Quality.NO_ANSWER} for name in findings):
        failed = failed[:1]  # The cause is the line's, and each trial of a silent device takes long.
    for name in failed:
        finding = findings[name]
        if two_devices(rig.instruments[name].address).detail in finding.problems:
            continue  # No key cures that, though a long gap would hide it.
        if finding.qualities & remedies.UNANSWERED:
            await asyncio.sleep(rig.line_of(bus).latest_reply_s)  # A late reply must not serve a trial.
        # With the neighbour that is polled before it, since that is after whom it may need a gap.
        order = list(findings)
        neighbour = order[order.index(name) - 1]
        names = [neighbour, name] if neighbour in sound else [name]
        for group in remedies.likely(rig, name, finding.qualities, finding.odd_numbers, finding.departures):
            for remedy in group:
                if not (trial := (await _read_bus(remedy.rig, bus, names, first=False))[name]).problems:
                    finding.remedies.append(_told(rig, remedy, trial))
            if finding.remedies:
                break


def _told(rig: Rig, remedy: remedies.Remedy, trial: Finding) -> str:
    values = ", ".join(
        f"{name} = {format_number(sample.value, '.6g')} {rig.channels[name].unit}"
        for name, sample in trial.samples.items()
    )
    return tr(
        "With {keys} under [{table}] it reads {values}. Compare that with the instrument.",
        keys=", ".join(remedy.keys),
        table=remedy.table,
        values=values,
    )
