"""Writes exchange files. All are made before any is written, so a refusal leaves nothing behind."""

import re
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from daq.core.errors import InputError
from daq.core.words import tr
from daq.exchange.outgoing import gef
from daq.exchange.outgoing.ags import project, writer
from daq.exchange.outgoing.spelling import Spelling, distinct
from daq.exchange.outgoing.subject import Subject, read_subjects
from daq.files import write_whole
from daq.journal.archive import Archive

_LONGEST_TAG = 64


def export_gef(archive: Archive, names: Sequence[str], path: Path, pore_filter: str | None) -> dict[str, Any]:
    """A file holds one sounding, so several are written beside `path`."""
    _check(path, ".gef")
    subjects = read_subjects(archive, names, "GEF", gef.METHODS, pore_filter)
    spelling, today = Spelling(gef.tidy, _companion_of(path).name), datetime.now(UTC).date()
    ids = spelling.ids([subject.name for subject in subjects])
    tags = distinct([re.sub(r"[^\w-]+", "_", each)[:_LONGEST_TAG] for each in ids])
    paths = [path.with_stem(f"{path.stem}-{tag}") for tag in tags] if len(tags) > 1 else [path]
    contents = {
        own: gef.render(subject, test_id, spelling, today)
        for subject, test_id, own in zip(subjects, ids, paths, strict=True)
    }
    return _write(path, contents, spelling) | {"tests": list(map(_listed, subjects, ids, paths))}


def export_ags(archive: Archive, names: Sequence[str], path: Path, pore_filter: str | None) -> dict[str, Any]:
    _check(path, ".ags")
    subjects = read_subjects(archive, names, "AGS", project.METHODS, pore_filter)
    spelling = Spelling(writer.tidy, _companion_of(path).name)
    ids = spelling.ids([subject.name for subject in subjects])
    content = writer.render(project.rows(subjects, ids, spelling, datetime.now(UTC).date()))
    listed = [_listed(subject, test_id, path) for subject, test_id in zip(subjects, ids, strict=True)]
    return _write(path, {path: content}, spelling) | {"tests": listed}


def _check(path: Path, suffix: str) -> None:
    """The suffix keeps a slip from replacing a plan, or the journal itself."""
    if path.suffix.lower() != suffix:
        raise InputError(
            tr("-o {path}: name a file that ends in {suffix}, such as site{suffix}", path=path, suffix=suffix)
        )
    if not path.parent.is_dir():
        raise InputError(tr("-o {path}: there is no such folder; make it, or check the path", path=path))


def _companion_of(path: Path) -> Path:
    return path.with_name(f"{path.name}.text.csv")


def _write(path: Path, contents: Mapping[Path, bytes], spelling: Spelling) -> dict[str, Any]:
    companion = _companion_of(path)
    # One from an earlier export must not pass for this one's.
    originals = {companion: spelling.companion()} if spelling.changes or companion.exists() else {}
    files = {**originals, **contents}
    if folder := next((each for each in files if each.exists() and not each.is_file()), None):
        raise InputError(tr("{path}: is there already, and is no file; give -o another name", path=folder))
    for each, content in files.items():
        write_whole(each, content)
    return {"files": list(map(str, contents)), "companion": str(companion) if spelling.changes else None}


def _listed(subject: Subject, test_id: str, path: Path) -> dict[str, Any]:
    return {
        "id": subject.name,
        "written_as": test_id,
        "file": str(path),
        "fingerprint": subject.fingerprint,
        **{key: subject.result[key] for key in ("method", "state", "simulated", "imported")},
    }
