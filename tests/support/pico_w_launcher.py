"""Starts rp2040py, with its arguments, so that its emulated radio reaches only this computer.

Left alone it would relay TCP and UDP to any address, and DNS to a public resolver. Here TCP goes to
the same port on loopback, NTP is answered from this computer's clock, and all other UDP is dropped.
So the name server is silent. Its access point refuses a password that starts with "wrong".
While the file that DEAD_NETWORK names exists, it stays joined and all its TCP is lost.
"""

import asyncio
import os
import struct
import sys
import time

from rp2040py.__main__ import main
from rp2040py.device.base_device import BaseDevice
from rp2040py.external.cyw43 import bus, nat, net

NTP_PORT = 123
SWITCHES = {12: False, 13: True, 14: False, 15: False}  # of examples/pico-w.toml: its lift is down
KEY_TIMEOUT = 7
SET_WSEC, SET_WSEC_PMK = 134, 268
NTP_EPOCH_S = 2_208_988_800


async def tell_the_time(relay, mac, ip, port, query, upstream, server_ip, server_port):
    if server_port != NTP_PORT:
        return
    answer = struct.pack("!BB38xI4x", 0x24, 1, int(time.time()) + NTP_EPOCH_S)
    datagram = net.pack_udp(server_ip, ip, server_port, port, answer)
    packet = net.pack_ipv4(server_ip, ip, net.IP_PROTO_UDP, datagram)
    relay._queue_ethernet_frame(net.pack_ethernet(mac, nat.GATEWAY_MAC, net.ETHERTYPE_IPV4, packet))


def check_passwords(chip):
    """The driver takes a key exchange that ends in any state but `keyed` for a wrong password."""
    write, accept, is_wrong = chip._write_wlan, chip._queue_join_events, False

    def overhear(radio, data):
        nonlocal is_wrong
        is_an_ioctl = len(data) > 16 and data[5] & 0x0F == bus.CONTROL_HEADER
        if is_an_ioctl and int.from_bytes(data[12:16], "little") in (SET_WSEC, SET_WSEC_PMK):
            is_wrong = b"wrong" in bytes(data)  # the chip keeps it, for each join that follows
        write(radio, data)

    def join(radio):
        if is_wrong:
            radio.queue_rx_packet(radio._build_async_event(bus.CYW43_EV_PSK_SUP, KEY_TIMEOUT))
        else:
            accept(radio)

    chip._write_wlan, chip._queue_join_events = overhear, join


if __name__ == "__main__":
    check_passwords(bus.GSPIBus)
    reflector_init = nat.TcpReflector.__init__

    def init_on_loopback(reflector, *arguments, **options):
        options["connect_fn"] = lambda _, port: asyncio.open_connection("127.0.0.1", port)
        reflector_init(reflector, *arguments, **options)

    nat.TcpReflector.__init__ = init_on_loopback
    handle, dead = nat.TcpReflector.maybe_handle, os.environ.get("DEAD_NETWORK", "")
    nat.TcpReflector.maybe_handle = lambda *packet: os.path.exists(dead) or handle(*packet)
    nat.UdpRelay._relay = tell_the_time
    device_init = BaseDevice.__init__

    def init_with_switches(device, *arguments, **options):
        device_init(device, *arguments, **options)
        for gpio, level in SWITCHES.items():
            device.mcu.gpio[gpio].set_input_value(level)

    BaseDevice.__init__ = init_with_switches
    sys.exit(main())
