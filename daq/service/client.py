"""The caller's end of the control socket: a line of JSON each way. It imports nothing heavy."""

import json
import os
import socket
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from daq.core.errors import Failure, InputError
from daq.core.words import spoken, tr
from daq.service.systemd import why_no_daemon

SOCKET = "control.sock"
_LONGEST_ADDRESS = 100  # a Unix socket's path has about 108 bytes of room
_TIMEOUT_S = 10


class NoDaemon(Failure):
    pass


@contextmanager
def socket_address(data: Path) -> Iterator[str]:
    path = data.resolve() / SOCKET
    if len(os.fsencode(path)) <= _LONGEST_ADDRESS:
        yield str(path)
        return
    folder = os.open(data, os.O_RDONLY)
    try:
        yield f"/proc/self/fd/{folder}/{SOCKET}"
    finally:
        os.close(folder)


def request(
    data: Path, command: str, /, patience_s: float | None = None, **arguments: object
) -> dict[str, Any]:
    patience_s = patience_s or _TIMEOUT_S
    try:
        with socket_address(data) as address, socket.socket(socket.AF_UNIX) as connection:
            connection.settimeout(patience_s)
            connection.connect(address)
            connection.sendall(
                json.dumps({"command": command, "lang": spoken.get().code, **arguments}).encode() + b"\n"
            )
            with connection.makefile("rb") as replies:
                line = replies.readline()
    except PermissionError:
        raise NoDaemon(
            tr("{socket}: permission denied; join the data folder's group", socket=data / SOCKET)
        ) from None
    except (FileNotFoundError, NotADirectoryError, ConnectionRefusedError):
        raise NoDaemon(why_no_daemon(data, patience_s)) from None
    except OSError:
        line = b""
    if not line.endswith(b"\n"):
        raise NoDaemon(
            tr(
                "the daemon on {folder} did not answer; see its log, and `daq status` before you repeat this",
                folder=data,
            )
        )
    reply: dict[str, Any] = json.loads(line)
    if "error" in reply:
        raise (InputError if reply["bad_input"] else Failure)(reply["error"])
    return reply


def pair_up(words: Sequence[str], due: Sequence[str]) -> dict[str, str]:
    """`s1=2.15 s2=10.4`, or `s1 2.15 s2 10.4`, or just the values of the channels that are due."""
    parts = [part for word in words for part in word.split("=") if part]
    if not any("=" in word for word in words) and all(part[0] in "0123456789+-.,−" for part in parts):
        if len(parts) != len(due):
            wanted = tr("{names} are due", names=", ".join(due)) if due else tr("none is due")
            raise InputError(
                tr(
                    "{count} value(s) were given, and {wanted}; name them, as in s1=2.15",
                    count=len(parts),
                    wanted=wanted,
                )
            )
        return dict(zip(due, parts, strict=True))
    if len(parts) % 2 or len(set(parts[::2])) < len(parts) // 2:
        raise InputError(tr("give each channel once, with its value, as in s1=2.15 s2=10.4"))
    return dict(zip(parts[::2], parts[1::2], strict=True))
