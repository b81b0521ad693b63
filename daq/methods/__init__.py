"""The test methods. Adding one is a module or package here, and a line below."""

from typing import Any

from daq.core.errors import Failure
from daq.core.events import TestStarted
from daq.methods import plate
from daq.methods.method import Method

METHODS: dict[str, Method[Any]] = {
    "plate": plate.METHOD,
}


def method_of(started: TestStarted) -> Method[Any]:
    if started.method not in METHODS:
        raise Failure(f"the method {started.method!r} is from a later soildaq; upgrade to read this test")
    return METHODS[started.method]
