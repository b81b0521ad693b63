"""What the Tab key offers. Nothing is read or imported until it is pressed, and it never complains."""

from contextlib import suppress
from pathlib import Path

import typer

from daq.core.errors import Failure, InputError
from daq.journal import folder
from daq.service.client import request
from daq.settings import shipped


def methods() -> list[str]:
    return sorted(path.name for path in shipped.EXAMPLES.iterdir())


def methods_and_profiles() -> list[str]:
    return [*methods(), *sorted(path.stem for path in shipped.PROFILES.glob("*.toml"))]


def stored_tests(context: typer.Context) -> list[str]:
    """Those in the data folder, even with --store: a key must not wait for a network."""
    from daq.journal.archive import open_archive, shortest_name

    with suppress(InputError, Failure, OSError), open_archive(_data(context)) as archive:
        tests = archive.tests()
        return [shortest_name(test, tests) for test in tests]
    return []


def running_tests(context: typer.Context) -> list[str]:
    with suppress(InputError, Failure):
        return [test["id"] for test in request(_data(context), "status")["tests"]]
    return []


def _data(context: typer.Context) -> Path:
    return Path(context.params.get("data") or folder.default())
