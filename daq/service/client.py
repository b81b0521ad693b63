"""The caller's end of the control socket: a line of JSON each way. It imports nothing heavy."""

import json
import os
import socket
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from daq.core.errors import Failure, InputError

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


def request(data: Path, command: str, **arguments: object) -> dict[str, Any]:
    try:
        with socket_address(data) as address, socket.socket(socket.AF_UNIX) as connection:
            connection.settimeout(_TIMEOUT_S)
            connection.connect(address)
            connection.sendall(json.dumps({"command": command, **arguments}).encode() + b"\n")
            with connection.makefile("rb") as replies:
                line = replies.readline()
    except PermissionError:
        raise NoDaemon(f"{data / SOCKET}: permission denied; join the data folder's group") from None
    except (FileNotFoundError, NotADirectoryError, ConnectionRefusedError):
        raise NoDaemon(f"no daemon is running on {data}; start one with `daq run`, or check --data") from None
    except OSError:
        line = b""
    if not line.endswith(b"\n"):
        raise NoDaemon(
            f"the daemon on {data} did not answer; see its log, and `daq status` before you repeat this"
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
            wanted = f"{', '.join(due)} are due" if due else "none is due"
            raise InputError(f"{len(parts)} value(s) were given, and {wanted}; name them, as in s1=2.15")
        return dict(zip(due, parts, strict=True))
    if len(parts) % 2 or len(set(parts[::2])) < len(parts) // 2:
        raise InputError("give each channel once, with its value, as in s1=2.15 s2=10.4")
    return dict(zip(parts[::2], parts[1::2], strict=True))
