"""Lengthens the limits of real time that a busy machine could pass while nothing is wrong.

A test of one of these limits shortens it for itself.
"""

import sys

from servers import HUNG_S

# The first two are for one request to the daemon, and the third is for one commit.
ALWAYS = (
    "daq.service.client._TIMEOUT_S",
    "daq.service.control._CLIENT_TIMEOUT_S",
    "daq.service.saver._PATIENCE_S",
)
# How long a daemon that is ending waits for storage. Without a collector it would wait that out.
FOR_STORAGE = ("daq.telemetry.uplink._DRAIN_PATIENCE_S", "daq.cli.process._GRACE_S")


def lengthen(monkeypatch, names):
    for name in names:
        monkeypatch.setattr(name, HUNG_S)


def daq_with(limits_s):
    """The command that runs `daq` in a process of its own, with these limits in place of the usual."""
    lines = [f"import {name.rpartition('.')[0]}; {name} = {limit_s}" for name, limit_s in limits_s.items()]
    return sys.executable, "-c", "\n".join([*lines, "import daq.__main__"])


PATIENT = dict.fromkeys((*ALWAYS, *FOR_STORAGE), HUNG_S)
