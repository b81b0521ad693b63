"""Joins the daemon to its uplink. Neither knows the other."""

from collections.abc import Awaitable, Callable

from daq.service.daemon import Daemon
from daq.tasks import forever, race
from daq.telemetry.uplink import Uplink


async def operate(
    daemon: Daemon, until: Awaitable[object], give_up: Callable[[], Awaitable[None]] = forever
) -> None:
    """Log until told; then send what is left, unless told to give up."""
    rig = daemon.rig
    if rig.mqtt is None:
        await daemon.run(until)
        return
    uplink = Uplink(rig.mqtt.address, rig.name, daemon.recorder.saver, daemon.status)
    daemon.uplink_status = uplink.status
    daemon.recorder.listeners.append(uplink.notify)

    async def log_then_sign_off() -> None:
        await daemon.run(until)
        await race(uplink.drain(), give_up())
        await uplink.sign_off()
        await daemon.recorder.saver.save_delivery()

    await race(log_then_sign_off(), uplink.run())
