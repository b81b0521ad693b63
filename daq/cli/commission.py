"""Commands for setting instruments up."""

import itertools
import re
from pathlib import Path
from typing import Annotated, Any

import typer

from daq.cli import text
from daq.cli.options import Json, RigPath, UnusedData, emit
from daq.cli.progress import progress
from daq.core.errors import InputError, suggest
from daq.core.words import tr, verbatim


def _addresses(typed: str) -> list[int]:
    spans = [re.fullmatch(r"\s*(\d{1,3})(?:-(\d{1,3}))?\s*", part) for part in typed.split(",")]
    addresses = [n for span in spans if span for n in range(int(span[1]), int(span[2] or span[1]) + 1)]
    if not all(spans) or not addresses or min(addresses) < 1 or max(addresses) > 255:
        raise InputError(
            tr("--addresses: {typed!r} is not a list of units; write one such as 1-10,80", typed=typed)
        )
    return addresses


def scan(
    port: Annotated[
        str | None, typer.Argument(metavar="[PORT]", help="A serial port, socket://host:4001 or host:502.")
    ] = None,
    baud: Annotated[list[int] | None, typer.Option(help="Try only this rate; may be repeated.")] = None,
    parity: Annotated[str, typer.Option(help="N, E or O.")] = "N",
    stop_bits: int = 1,
    addresses: Annotated[str | None, typer.Option(help="Such as 1-247. By default 1-16, 80 and 128.")] = None,
    timeout: Annotated[str, typer.Option(help="For each answer.")] = "120 ms",
    ascii_: Annotated[bool, typer.Option("--ascii", help="Ask in Modbus ASCII, in place of RTU.")] = False,
    data_bits: int = 8,
    as_json: Json = False,
    _: UnusedData = None,
) -> None:
    """List the serial ports; or, on one, find the Modbus units or the kind of gauge. It only reads."""
    from daq.cli.process import run_process
    from daq.service import scanning
    from daq.settings.buses import Bus
    from daq.settings.files import validate

    if port is None:
        emit({"ports": scanning.ports()}, as_json, _show_ports)
        return
    wanted = _addresses(addresses) if addresses else scanning.ADDRESSES
    protocol = (
        "modbus-tcp" if re.fullmatch(r"[^/\\]+:\d+", port) else "modbus-ascii" if ascii_ else "modbus-rtu"
    )
    keys = {
        "protocol": protocol,
        "port": port,
        "parity": parity.upper(),
        "data_bits": data_bits,
        "stop_bits": stop_bits,
        "timeout": timeout,
    }
    buses = [
        validate(Bus, keys | {"baud": rate}, Path(verbatim("daq scan"))) for rate in baud or scanning.BAUDS
    ]
    buses = buses if buses[0].line.is_local else buses[:1]  # a server has its own baud rate
    asked, total = itertools.count(1), len(buses) * len(wanted)
    with progress(tr("Scanning {port}", port=port)) as show:
        found = run_process(lambda: scanning.find_devices(buses, wanted, lambda: show(next(asked), total)))
    emit({"port": port, **found._asdict()}, as_json, _show_units)
    if not (found.units or found.profiles):
        raise typer.Exit(1)


def _show_ports(found: dict[str, Any]) -> None:
    text.table(
        [[each or "" for each in port.values()] for port in found["ports"]]
        or [[tr("No serial port was found.")]]
    )


def _show_units(found: dict[str, Any]) -> None:
    for unit in found["units"]:
        if "baud" in unit:
            print(tr("Unit {address}, baud {baud}, parity {parity}", **unit))
        else:
            print(tr("Unit {address}", **unit))
    for name in found["profiles"]:
        print(tr('It answers as a device with protocol = "serial" and profile = "{name}".', name=name))
    if found["profiles"]:
        return
    for heard in found["heard"]:
        print(heard)
    if found["units"]:
        return
    if found["heard"]:
        print(tr("Something answers, so the wires are right. Try --parity E or --ascii, or see its manual."))
    elif re.search(r":\d+$", found["port"]):
        print(
            tr(
                "Nothing answered. A serial server is written socket://host:port, and Modbus TCP as "
                'host:port; try the other, or --addresses 1-247, or --timeout "500 ms".'
            )
        )
    else:
        print(
            tr(
                'Nothing answered. Check the power. Try --timeout "500 ms", --parity E and '
                "--addresses 1-247; on RS-485, swap wires A and B. A gauge that does not speak Modbus is "
                "found only at its profile's usual settings: put it in a rig file, "
                "and run `daq check --live`."
            )
        )


def profiles(as_json: Json = False, _: UnusedData = None) -> None:
    """List the device profiles that come with soildaq."""
    from daq.settings.buses import describe_profiles

    def show(found: list[dict[str, Any]]) -> None:
        text.table([(each["profile"], tr(each["title"])) for each in found])

    emit(describe_profiles(), as_json, show)


def send(
    rig_path: RigPath,
    instrument: Annotated[str, typer.Argument(metavar="INSTRUMENT")],
    action: Annotated[
        str, typer.Argument(metavar="ACTION", help="One that its profile names, such as zero.")
    ],
    _: UnusedData = None,
) -> None:
    """Send an instrument one of its profile's actions. The daemon must not be running."""
    from daq.cli.process import run_process
    from daq.service import probe
    from daq.settings.rig import load_rig_uncalibrated

    rig = load_rig_uncalibrated(rig_path)
    if instrument not in rig.instruments:
        problem = tr("there is no instrument {instrument!r}", instrument=instrument)
        raise InputError.at(rig_path, f"{problem}; {suggest(instrument, rig.instruments)}")
    if action not in (actions := rig.instruments[instrument].actions):
        problem = tr("{instrument} has no action {action!r}", instrument=instrument, action=action)
        raise InputError.at(rig_path, f"{problem}; {suggest(action, actions)}")
    run_process(lambda: probe.send(rig, instrument, action))
    print(tr("Sent {action} to {instrument}.", action=action, instrument=instrument))
