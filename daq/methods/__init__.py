"""The test methods. Adding one is a module or package here, and a line below."""

from typing import Any

from daq.core.errors import Failure, InputError
from daq.core.events import TestStarted
from daq.core.fields import BadKey
from daq.core.words import tr
from daq.methods import collapse, dilatometer, gost_19912, oedometer, plate, pressuremeter, shear
from daq.methods.method import Method

_ALL: list[Method[Any]] = [
    plate.METHOD,
    collapse.METHOD,
    pressuremeter.RADIAL,
    pressuremeter.BLADE,
    gost_19912.CPT,
    gost_19912.DYNAMIC,
    gost_19912.VIBRO,
    oedometer.METHOD,
    shear.VANE,
    shear.RING,
    shear.TRANSLATIONAL,
    dilatometer.METHOD,
]
METHODS = {method.name: method for method in _ALL}


def check_start(started: TestStarted) -> list[str]:
    """What is assumed of a test that is yet to start. It raises if the test must not."""
    method = method_of(started)
    try:
        return method.check_start(method.pinned_plan(started), method.bench(started))
    except BadKey as error:
        raise InputError.at(error.key, str(error)) from None


def method_of(started: TestStarted) -> Method[Any]:
    if started.method not in METHODS:
        raise Failure(
            tr(
                "the method {method!r} is from a later soildaq; upgrade to read this test",
                method=started.method,
            )
        )
    return METHODS[started.method]
