"""What one would write in our place: poll and publish, with no journal.

python benchmarks/bare_script.py MODBUS_PORT MQTT_PORT PERIOD_S READINGS_PER_MESSAGE
"""

import itertools
import json
import sys
import time

import paho.mqtt.client as mqtt
from pymodbus.client import ModbusTcpClient

modbus_port, mqtt_port, period_s, together = (
    kind(word) for kind, word in zip((int, int, float, int), sys.argv[1:], strict=True)
)
modbus = ModbusTcpClient("127.0.0.1", port=modbus_port)
broker = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
broker.connect("127.0.0.1", mqtt_port)
broker.loop_start()
due_s = time.monotonic()
for sweep in itertools.count():
    for unit in range(1, 9):
        registers = modbus.read_holding_registers(0, count=8, device_id=unit).registers
        values = modbus.convert_from_registers(registers, modbus.DATATYPE.FLOAT32)
        for at in range(0, 4, together):
            message = json.dumps({"time": time.time(), "values": values[at : at + together]})
            sent = broker.publish(f"rig/{unit}/{at}", message, qos=1)
    if not period_s and sweep % 100 == 0:
        sent.wait_for_publish()  # or its queue would grow without end
    due_s += period_s
    time.sleep(max(due_s - time.monotonic(), 0))
