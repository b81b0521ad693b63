"""Readings that the operator takes by eye and types in."""

from collections.abc import Mapping

from daq.core.errors import InputError, suggest
from daq.core.events import Channel
from daq.core.quantities import parse_number
from daq.core.samples import Quality, Sample
from daq.core.words import tr


def typed_samples(channels: Mapping[str, Channel], typed: Mapping[str, str]) -> list[Sample]:
    """All or none, so that a slip is put right before any of the reading counts."""
    by_hand = {name: channel for name, channel in channels.items() if channel.by_hand}
    samples = []
    for name, text in typed.items():
        if name not in by_hand:
            raise InputError(
                tr(
                    '{name}: is no channel with source = "manual"; {remedy}',
                    name=name,
                    remedy=suggest(name, by_hand),
                )
            )
        try:
            raw = parse_number(text, decimal_comma=True)  # no dial has a thousands separator
        except ValueError as error:
            raise InputError(
                tr("{name}: {error}, just as the dial shows it", name=name, error=error)
            ) from None
        value, quality = by_hand[name].calibration.apply(raw)
        if quality is not Quality.GOOD:
            raise InputError(
                tr(
                    "{name}: {text} is outside its calibrated range; read it again, or `daq rezero`",
                    name=name,
                    text=text,
                )
            )
        samples.append(Sample(name, raw, value, quality))
    return samples
