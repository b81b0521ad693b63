"""Real instruments as their manuals describe them. None has been compared with hardware.

Where the sources do not say what a device does, its simulator stays silent.
"""

from collections.abc import Callable

from simulators.devices.base import Device, Shows
from simulators.devices.briter import BriterEncoder
from simulators.devices.dcon import Dcon4017
from simulators.devices.dyn200 import Dyn200, Dyn200Stream
from simulators.devices.indicator import Indicator, IndicatorHub
from simulators.devices.keller import Keller30
from simulators.devices.laumas import LaumasTlb
from simulators.devices.mark10 import Mark10
from simulators.devices.mitutoyo import Mitutoyo
from simulators.devices.owen import OwenMv110
from simulators.devices.qdy30a import Qdy30a
from simulators.devices.registers import ModbusDevice
from simulators.devices.sessions import Session, SharedLine
from simulators.devices.sylvac import Sylvac, SylvacSimplex
from simulators.devices.tenso_m import TensoM
from simulators.devices.waveshare_ai8 import WaveshareAi8
from simulators.devices.waveshare_relay import WaveshareRelay
from simulators.devices.wt901c import Wt901c

__all__ = ["CATALOGUE", "Device", "ModbusDevice", "Session", "SharedLine", "Shows", "WaveshareRelay"]

# Each is called with `shows`, `now_s` and its settings by name.
CATALOGUE: dict[str, Callable[..., Device]] = {
    "mitutoyo": Mitutoyo,
    "sylvac": Sylvac,
    "sylvac-simplex": SylvacSimplex,
    "rs485-indicator": Indicator,
    "rs485-indicator-hub": IndicatorHub,
    "keller-30": Keller30,
    "qdy30a": Qdy30a,
    "owen-mv110-8a": OwenMv110,
    "waveshare-ai8": WaveshareAi8,
    "dcon-4017": Dcon4017,
    "laumas-tlb": LaumasTlb,
    "tenso-m": TensoM,
    "mark-10": Mark10,
    "dyn-200": Dyn200,
    "dyn-200-stream": Dyn200Stream,
    "briter-encoder": BriterEncoder,
    "wt901c": Wt901c,
    "waveshare-relay": WaveshareRelay,
}
