"""Our Modbus client against a server that we did not write: that of pymodbus."""

import pytest
from pymodbus import FramerType
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice
from support.devices import in_virtual_time, outcomes, rig_of

from drivers.driver import Driver, bus_for

INPUTS = {
    "count": {"register": 0, "type": "int64"},
    "total": {"register": 4, "type": "uint64"},
    "display": {"register": 8, "type": "bcd16"},
    "level": {"register": 0, "table": "input", "type": "float32"},
    "open": {"register": 8, "table": "discrete"},
    "shut": {"register": 9, "table": "discrete"},
    "relay": {"register": 0, "table": "coil"},
}


@pytest.mark.parametrize(
    ("protocol", "framer"),
    [("modbus-tcp", FramerType.SOCKET), ("modbus-rtu", FramerType.RTU), ("modbus-ascii", FramerType.ASCII)],
)
@in_virtual_time
async def test_every_table_and_type_is_read_in_every_protocol(protocol, framer):
    coils = [SimData(0, values=[True] * 16, datatype=DataType.BITS)]
    discrete = [SimData(0, values=[at == 9 for at in range(16)], datatype=DataType.BITS)]
    holding = [
        SimData(0, values=-(2**40), datatype=DataType.INT64),
        SimData(4, values=2**40 + 1, datatype=DataType.UINT64),
        SimData(8, values=0x1234, datatype=DataType.UINT16),
    ]
    inputs = [SimData(0, values=1.5, datatype=DataType.FLOAT32)]
    unit = SimDevice(7, simdata=(coils, discrete, holding, inputs))
    server = ModbusTcpServer(unit, framer=framer, address=("127.0.0.1", 0))
    await server.serve_forever(background=True)
    host = f"127.0.0.1:{server.transport.sockets[0].getsockname()[1]}"
    port = host if protocol == "modbus-tcp" else f"socket://{host}"
    rig = rig_of({"address": 7, "inputs": INPUTS}, port, protocol=protocol)
    bus = bus_for(rig.buses["b"].line)
    found = outcomes(await Driver(bus, rig.instruments["i"], INPUTS).poll())
    bus.close()
    await server.shutdown()
    assert found == [-(2**40), 2**40 + 1, 1234, 1.5, 0, 1, 1]
