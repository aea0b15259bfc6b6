"""Whenever the master cannot see a vehicle, the hub says why."""

import pytest

from agvnav_host.api import read_floor
from agvnav_host.client.links.mqtt import parse_broker
from support.broker import Broker, needs_mosquitto
from support.echo_vehicle import eventually
from support.fleets import HALL
from support.interpreters import needs_micropython
from support.real_fleets import start_hub, start_vehicles

pytestmark = [needs_micropython, needs_mosquitto, pytest.mark.slow]


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("max_connections 3", "a connection for each vehicle"),  # Mosquitto lets in one more
        ("max_qos 0", "QoS 1"),
        ("acl_file {acl}", "let the hub read and write uagv/v2/agvnav/#"),
        ("message_size_limit 400", "the broker passes no state on"),
    ],
)
def test_a_broker_that_hides_a_vehicle(stack, tmp_path, saved, setting, cause):
    acl = saved("acl", "topic readwrite agvnav/#\ntopic read uagv/#\n")
    broker = stack.enter_context(Broker(tmp_path, more=setting.format(acl=acl)))
    floor = saved("hall.txt", "\n".join(HALL))
    start_vehicles(stack, read_floor(floor), 1, mqtt=parse_broker(broker.url).vehicle_settings())
    start_hub(stack, tmp_path, floor, "--broker", broker.url, "--vda5050", "2.0")
    log = tmp_path / "hub.log"
    eventually(lambda: cause in log.read_text(), log.read_text)


def test_a_broker_that_retains_nothing(stack, tmp_path, saved):
    """The vehicle is on a serial line, since such a broker would refuse its own last will too."""
    broker = stack.enter_context(Broker(tmp_path, more="retain_available false"))
    floor = saved("hall.txt", "\n".join(HALL))
    (vehicle,) = start_vehicles(stack, read_floor(floor), 1)
    links = ("--port", vehicle.device, "--broker", broker.url)
    start_hub(stack, tmp_path, floor, *links, "--vda5050", "2.0")
    log = tmp_path / "hub.log"
    eventually(lambda: "retained messages" in log.read_text(), log.read_text)
