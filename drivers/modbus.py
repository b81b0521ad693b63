"""The one owner of a Modbus bus: reads and writes a device's registers."""

import struct
from collections.abc import Sequence

from drivers.framing import EXCEPTION
from drivers.inputs import Block
from drivers.lines import Line, Now, Reading, loop_time
from drivers.places import BIT_TABLES, Place, Replies, Table
from drivers.planning import Request, plan_requests
from drivers.profile import Action, Device
from drivers.readings import Trouble
from drivers.refusals import refusal
from drivers.transactions import Transactions

_READ_FUNCTIONS: dict[Table, int] = {"coil": 1, "discrete": 2, "holding": 3, "input": 4}
_WRITE_REGISTERS = 16


class ModbusBus:
    def __init__(self, line: Line, now_s: Now = loop_time) -> None:
        self.transactions = Transactions(line, now_s)

    @property
    def openings(self) -> int:
        return self.transactions.openings

    async def open(self) -> None:
        await self.transactions.open()

    def close(self) -> None:
        self.transactions.close()

    def plan(
        self, device: Device, places: Sequence[Place], blocks: Sequence[Block] = (), period_s: float = 0
    ) -> Reading:
        requests = plan_requests(places, blocks, device.max_registers, device.max_gap)
        keys = {each: [(each.table, at) for at in range(each.start, each.end)] for each in requests}

        async def read() -> list[Replies]:
            replies = Replies()
            for request in requests:
                try:
                    words: Sequence[int | Trouble] = await self.read(device, request)
                except Trouble as trouble:
                    words = [trouble] * request.size
                replies.words.update(zip(keys[request], words, strict=True))
            return [replies]

        return read

    async def read(self, device: Device, request: Request) -> Sequence[int]:
        pdu = struct.pack(">BHH", _READ_FUNCTIONS[request.table], request.start, request.size)
        data = (await self._ask(device, pdu))[2:]
        if request.table in BIT_TABLES:
            return [data[bit // 8] >> bit % 8 & 1 for bit in range(request.size)]
        return struct.unpack(f">{request.size}H", data)

    async def perform(self, device: Device, action: Action, *, watch: bool = False) -> None:
        """A Modbus device answers every write, so a refusal is always seen."""
        if action.register_ is None:
            return
        count = len(action.values)
        sizes = struct.pack(">HB", count, 2 * count) if action.function == _WRITE_REGISTERS else b""
        head = struct.pack(">BH", action.function, action.register_)
        await self._ask(device, head + sizes + struct.pack(f">{count}H", *action.values))

    async def _ask(self, device: Device, pdu: bytes) -> bytes:
        reply = await self.transactions.ask(device, pdu)
        if reply[0] & EXCEPTION:
            raise refusal(device, reply[1])
        return reply
