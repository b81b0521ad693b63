"""A channel's calibration file: every calibration that it has had, the last being in force."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import Field

from daq.core.calibration import Calibration
from daq.core.errors import InputError
from daq.core.fields import Section
from daq.core.words import tr, tr_later
from daq.files import read_text, write_whole
from daq.settings.files import read_toml, validate

_EVIDENCE = {"unit", "measured"}


class Entry(Calibration):
    unit: str = Field(description=tr_later('that of the values, such as unit = "kN"'))
    measured: tuple[tuple[float, float], ...] = ()  # (raw, reference), in the order taken


class CalibrationFile(Section):
    calibrations: tuple[Entry, ...] = Field(
        min_length=1, description=tr_later("a [[calibrations]] table for each")
    )


def read_history(path: Path) -> tuple[Entry, ...]:
    return validate(CalibrationFile, read_toml(path), path).calibrations


def history_of(rig_path: Path, channel: str) -> tuple[Entry, ...]:
    path = file_of(rig_path, read_toml(rig_path).get("channels", {}).get(channel, {}))
    return read_history(path) if path else ()


def file_of(rig_path: Path, channel: Mapping[str, Any]) -> Path | None:
    named = channel.get("calibration")
    return rig_path.parent / named if isinstance(named, str) else None


def with_calibrations(document: Mapping[str, Any], rig_path: Path) -> dict[str, Any]:
    """Each calibration that is given as a file, read in."""
    channels = document.get("channels")
    if not isinstance(channels, dict):
        return dict(document)
    channels = dict(channels)
    for name, channel in channels.items():
        if isinstance(channel, dict) and (path := file_of(rig_path, channel)):
            latest = read_history(path)[-1]
            if latest.unit != channel.get("unit"):
                problem = tr("{path} is in {unit}; use that unit", path=path, unit=latest.unit)
                raise InputError.at(rig_path, f"channels.{name}.unit", problem)
            channels[name] = channel | {
                "calibration": latest.model_dump(exclude=_EVIDENCE, exclude_unset=True)
            }
    return {**document, "channels": channels}


def save(rig_path: Path, channel_name: str, entry: Entry) -> Path:
    """Add to the channel's history, and point the rig file at it. Comments in both files are kept."""
    import tomlkit

    rig = tomlkit.parse(read_text(rig_path))
    channel: Any = rig["channels"][channel_name]
    path = file_of(rig_path, channel)
    history = tomlkit.parse(read_text(path)) if path else tomlkit.document()
    entries = history.setdefault("calibrations", tomlkit.aot())
    if path is None:
        path = _unused_path(rig_path.parent / "calibrations", channel_name)
        if "calibration" in channel:
            entries.append({**channel["calibration"].unwrap(), "unit": entry.unit})
        channel["calibration"] = path.relative_to(rig_path.parent).as_posix()
    entries.append(entry.model_dump(exclude_unset=True, exclude_none=True))
    path.parent.mkdir(exist_ok=True)
    write_whole(path, tomlkit.dumps(history).encode())
    write_whole(rig_path, tomlkit.dumps(rig).encode())
    return path


def _unused_path(folder: Path, channel: str) -> Path:
    """Another rig's file may lie beside this one, with a channel of the same name."""
    stem = re.sub(r"[^\w-]", "_", channel)
    paths = (folder / f"{stem}{f'-{number}' if number > 1 else ''}.toml" for number in range(1, 10_000))
    return next(path for path in paths if not path.exists())
