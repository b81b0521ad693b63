"""The daemon as systemd's service: whether a data folder is the service's, and why the service is down.

A service that fails gives its reason to systemd, which works even on a full disk. It also leaves the reason
in the data folder, because systemd forgets it at each automatic restart.
"""

import os
import re
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from daq.core.errors import Failure, InputError
from daq.core.words import tr, tr_later
from daq.journal import folder

UNIT = "soildaq"
_USUAL_DATA = "/var/lib/soildaq"
_PROPERTIES = "LoadState,ActiveState,ExecStart,Result,ExecMainStatus,NRestarts,StatusText"
_PATIENCE_S = 25.0
# Failures that the daemon cannot report itself, by systemd's result or exit status: see systemd.exec(5).
_CAUSES = {
    "203": tr_later("its program cannot be run; install soildaq again"),
    "217": tr_later("its user does not exist; install soildaq.sysusers, and run `sudo systemd-sysusers`"),
    "timeout": tr_later("it took too long to start or to stop"),
    "watchdog": tr_later("it hung, and was ended"),
    "oom-kill": tr_later("the machine ran out of memory"),
}


class Service(NamedTuple):
    data: Path
    state: str  # systemd's ActiveState
    restarted: bool  # by systemd, since it was last started by hand or at boot
    cause: str  # why it has just ended, if it failed

    def logs_to(self, data: Path) -> bool:
        return self.data.resolve() == data.resolve()


def installed_service(patience_s: float = _PATIENCE_S) -> Service | None:
    command = ["systemctl", "show", UNIT, f"--property={_PROPERTIES}"]
    try:
        shown = subprocess.run(command, capture_output=True, timeout=patience_s, check=False).stdout
    except OSError:
        return None
    except subprocess.TimeoutExpired:
        raise Failure(tr("systemd did not answer; see `systemctl status {unit}`", unit=UNIT)) from None
    facts = dict(re.findall(r"(?m)^(\w+)=(.*)", os.fsdecode(shown)))
    if facts.get("LoadState", "not-found") == "not-found":
        return None
    data = re.search(r" --data[ =](.+?) (?:;|--)", facts.get("ExecStart", ""))
    result, status = facts["Result"], facts["ExecMainStatus"]
    cause = facts["StatusText"] or tr(_CAUSES.get(result) or _CAUSES.get(status, ""))
    if not cause and result != "success":
        cause = tr("it ended with {result}, status {status}", result=result, status=status)
    return Service(
        Path(data[1] if data else _USUAL_DATA), facts["ActiveState"], facts["NRestarts"] != "0", cause
    )


def is_the_services(data: Path) -> bool:
    """Whether this is the service's data folder, while this process is not the service."""
    service = None if "NOTIFY_SOCKET" in os.environ else installed_service()
    return service is not None and service.logs_to(data)


def check_can_simulate_in(data: Path) -> None:
    """The service will not start on a journal that holds an unfinished simulated test."""
    if is_the_services(data):
        raise InputError(
            tr(
                "{folder}: is the {unit} service's data folder, and made-up readings must not enter it; "
                "choose another --data folder",
                folder=data,
                unit=UNIT,
            )
        )


@contextmanager
def reporting_failure(data: Path) -> Iterator[None]:
    """If this process is a service, leave word of any error that ends it."""
    try:
        yield
    except Exception as error:
        if "NOTIFY_SOCKET" in os.environ:
            from daq import watchdog  # it loads asyncio, which `daq status` can do without

            # Any other error's text may quote a secret, and every user can ask systemd for this one.
            ours = isinstance(error, InputError | Failure | OSError | ImportError)
            cause = "; ".join(str(error).splitlines()) if ours else type(error).__name__
            with suppress(OSError):
                folder.create_file(data / folder.FAILURE).write_text(cause, "utf-8", "replace")
            watchdog.notify(f"STATUS={cause}")
        raise


def forget_failure(data: Path) -> None:
    with suppress(OSError):
        (data / folder.FAILURE).unlink()


def _last_failure(data: Path) -> str:
    try:
        return (data / folder.FAILURE).read_text("utf-8", "replace")
    except OSError:
        return ""


def why_no_daemon(data: Path, patience_s: float) -> str:
    """What to tell someone who has found no daemon on this folder."""
    service, last_failure = installed_service(patience_s), _last_failure(data)
    if service and service.logs_to(data):
        return _why_down(service, last_failure)
    if last_failure:  # of a unit with another name
        return tr(
            "the service that logs to {folder} has failed: {cause}\n"
            "Mend that, then restart its unit with `systemctl restart`.",
            folder=data,
            cause=last_failure,
        )
    if service:
        return tr(
            "no daemon is running on {folder}; for the {unit} service, add --data {other}",
            folder=data,
            unit=UNIT,
            other=service.data,
        )
    return tr("no daemon is running on {folder}; start one with `daq run`, or check --data", folder=data)


def _why_down(service: Service, last_failure: str) -> str:
    cause = service.cause or (last_failure if service.restarted else "")
    if cause and service.state in ("failed", "activating"):
        return tr(
            "the {unit} service has failed, and nothing is being logged: {cause}\n"
            "Mend that, then run `sudo systemctl restart {unit}`. Its log is in `journalctl -u {unit}`.",
            unit=UNIT,
            cause=cause,
        )
    if service.state in ("activating", "active"):
        return tr(
            "the {unit} service is starting. If this lasts, see `journalctl -u {unit}`, "
            "and run `sudo systemctl restart {unit}`",
            unit=UNIT,
        )
    return tr(
        "the {unit} service is stopped, and nothing is being logged; "
        "start it with `sudo systemctl enable --now {unit}`",
        unit=UNIT,
    )
