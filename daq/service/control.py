"""The daemon's end of the control socket. Only the data folder's owner and group can open it."""

import asyncio
import json
import os
import socket
from collections.abc import Awaitable, Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from daq.core.errors import Failure, InputError
from daq.core.secrets import redact
from daq.core.words import spoken, tr
from daq.language import speaking
from daq.service.client import SOCKET, socket_address
from daq.tasks import forever

Handler = Callable[[dict[str, Any]], Awaitable[dict[str, Any]]]

_MOST_BYTES = 256_000
_CLIENT_TIMEOUT_S = 10


def listen(data: Path) -> socket.socket:
    """The caller holds the journal's lock, so a socket that is already here is a dead daemon's."""
    path, listener = data / SOCKET, socket.socket(socket.AF_UNIX)
    try:
        path.unlink(missing_ok=True)
        with socket_address(data) as address:
            listener.bind(address)
        path.chmod(0o660)  # before listening, so that nobody else can slip in
        with suppress(PermissionError):
            os.chown(path, -1, data.stat().st_gid)
        listener.listen()
    except OSError as error:
        listener.close()
        raise Failure(
            tr(
                "{path}: cannot make the control socket ({error}); choose another --data folder",
                path=path,
                error=error,
            )
        ) from None
    return listener


async def serve(listener: socket.socket, handle: Handler) -> None:
    # Not `start_unix_server`: from Python 3.13 it looks the address up again, and ours may be gone.
    server = await asyncio.start_server(partial(_converse, handle), sock=listener, limit=_MOST_BYTES)
    try:
        await forever()
    finally:
        server.close()


async def _converse(handle: Handler, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
    try:
        with suppress(OSError):  # the caller has gone, or has stalled
            async with asyncio.timeout(_CLIENT_TIMEOUT_S):
                writer.write(redact(json.dumps(await _reply(handle, reader))).encode() + b"\n")
                await writer.drain()
    finally:
        writer.close()


async def _reply(handle: Handler, reader: asyncio.StreamReader) -> dict[str, Any]:
    try:
        request = json.loads(await reader.readline())
        with speaking(request.get("lang", spoken.get().code)):
            return await handle(request)
    except (InputError, Failure) as error:
        return {"error": str(error), "bad_input": isinstance(error, InputError)}
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        return {
            "error": tr(
                "the daemon cannot read this request ({error!r:.200}); is it another version?", error=error
            ),
            "bad_input": True,
        }
