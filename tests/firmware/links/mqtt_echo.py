"""Runs the firmware's MQTT link on either interpreter: echoes messages, prints each new trouble.

Arguments: name, settings as JSON, the first tick, and how many times too fast the clock runs.
"""

import json
import sys
import time

from agvnav.clock import TICKS_MASK, elapsed, ticks_ms
from agvnav.links.mqtt import MqttLink

link = MqttLink(sys.argv[1], json.loads(sys.argv[2]))
first_tick, speedup = int(sys.argv[3]), int(sys.argv[4])
began = ticks_ms()
reported = None
while True:
    link.poll((first_tick + speedup * elapsed(began, ticks_ms())) & TICKS_MASK, link.send)
    if link.trouble != reported:
        reported = link.trouble
        print(reported or "up")
    if link.trouble:
        link.send(b"sent while down")
    time.sleep(0.002)
