"""The firmware's MQTT link against a real broker, on MicroPython and on CPython."""

import datetime
import re
import socket
import ssl
import subprocess
import time
from contextlib import ExitStack, closing, suppress
from itertools import pairwise
from pathlib import Path
from types import SimpleNamespace

import pytest
from amqtt.mqtt.publish import PublishPacket
from hypothesis import given
from hypothesis import strategies as st

from agvnav.clock import TICKS_MASK
from agvnav.links import mqtt as firmware
from agvnav.links.mqtt_session import Session
from agvnav.protocol import messages, topics
from agvnav_host.client.links.mqtt import MqttLink, parse_broker
from agvnav_host.desktop import micropython
from agvnav_host.files.bundled import bundled_path
from support.broker import Broker, free_port, needs_mosquitto
from support.echo_vehicle import PATIENCE, EchoVehicle, certificates, eventually

DEPLOY = bundled_path("examples/mosquitto")
USERS = {"a": "secret-of-a", "b": "secret-of-b", "operator": "secret-of-operator"}


@pytest.fixture(scope="module")
def mqtt_library(tmp_path_factory):
    if micropython.best_interpreter() != "micropython":
        pytest.skip("no desktop MicroPython")
    folder = tmp_path_factory.mktemp("mqtt-library")
    micropython.install(folder, micropython.link_scripts(Path(__file__).with_name("mqtt_echo.py")))
    return folder


@pytest.fixture
def cleanup():
    with ExitStack() as stack:
        yield stack


@pytest.fixture(params=["micropython", "cpython"])
def vehicle(request, tmp_path, cleanup):
    library = request.getfixturevalue("mqtt_library") if request.param == "micropython" else None

    def start(url, name="a", ca=None, **clock):
        settings = parse_broker(url, ca).vehicle_settings()
        log = tmp_path / f"vehicle-{len(list(tmp_path.glob('*.log')))}.log"
        started = EchoVehicle(log, library, name, settings, **clock)
        cleanup.callback(started.stop)
        return started

    yield start
    for log in tmp_path.glob("*.log"):
        assert "secret" not in log.read_text()
        assert "Traceback" not in log.read_text()


@pytest.fixture
def host(cleanup):
    return lambda url, ca=None: cleanup.enter_context(closing(MqttLink(parse_broker(url, ca))))


@pytest.fixture
def broker(tmp_path, cleanup):
    return cleanup.enter_context(Broker(tmp_path))


def login(url, user, password=None):
    return url.replace("://", f"://{user}:{password or USERS[user]}@")


def assert_echoes(link, message=b"hello", name="a"):
    link.send(name, message)
    assert link.receive(PATIENCE) == (name, message)


def test_every_byte_value_and_size_comes_back(broker, vehicle, host):
    vehicle(broker.url).reports("up")
    link = host(broker.url)
    every = bytes(range(256))
    for message in (every[:240], every[16:], every[:1], every[:113], every[:114]):
        assert_echoes(link, message)


def test_one_publication_reaches_the_fleet_and_an_order_one_vehicle(broker, vehicle, host):
    longest = "n" * 32
    url = broker.url + "/site/hall-2"
    for started in [vehicle(url, "a"), vehicle(url, longest)]:
        started.reports("up")
    link = host(url)
    assert_echoes(link, bytes(240), longest)
    link.send(None, b"loads")
    assert {link.receive(PATIENCE) for _ in range(2)} == {("a", b"loads"), (longest, b"loads")}


def test_a_burst_arrives_whole_and_in_order(broker, vehicle, host):
    vehicle(broker.url).reports("up")
    link = host(broker.url)
    burst = [number.to_bytes(2) * 100 for number in range(300)]
    for message in burst:
        link.send("a", message)
    assert [link.receive(PATIENCE)[1] for _ in burst] == burst


def test_oversize_messages_are_dropped_without_harm(broker, vehicle, host):
    echo = vehicle(broker.url)
    echo.reports("up")
    link = host(broker.url)
    for size in (241, 244, 245, 300, 256 * 1024):
        link.send("a", bytes(size))
        link.send(None, bytes(size))
        assert_echoes(link)
    assert echo.log.read_text().splitlines() == ["connecting to the broker", "up"]


def test_a_retained_message_between_the_subscriptions(broker, vehicle, host):
    with closing(MqttLink(parse_broker(broker.url))) as link:
        link.publish("all", b"retained", retain=True)
        link.publish("to/a", bytes(1000), retain=True)
    vehicle(broker.url).reports("up")
    assert_echoes(host(broker.url))


def test_the_broker_down_at_boot_and_then_restarted(tmp_path, cleanup, vehicle, host):
    broker = Broker(tmp_path)
    echo = vehicle(broker.url, speedup=3)
    echo.reports("connection refused")
    cleanup.enter_context(broker)
    echo.reports("up")
    broker.restart()
    echo.reports("the broker closed")
    echo.reports("up")
    assert_echoes(host(broker.url))


def test_a_frozen_broker_is_noticed_while_the_ticks_wrap(broker, vehicle, host):
    echo = vehicle(broker.url, first_tick=TICKS_MASK - 5000, speedup=8)
    echo.reports("up")
    broker.freeze()
    echo.reports("the broker does not answer")
    broker.thaw()
    echo.reports("up")
    assert_echoes(host(broker.url))


def test_the_link_stays_up_while_the_ticks_wrap(broker, vehicle, host):
    echo = vehicle(broker.url, first_tick=TICKS_MASK - 3000, speedup=8)
    echo.reports("up")
    time.sleep(1.5)  # the wrap, and the deadline of a ping sent across it
    assert_echoes(host(broker.url))
    assert echo.log.read_text().splitlines() == ["connecting to the broker", "up"]


def test_the_last_will_marks_a_vehicle_offline(broker, vehicle, host):
    echo = vehicle(broker.url)
    echo.reports("up")
    link = host(broker.url)
    assert "has a online" in link.why_silent("a")
    assert "never seen b" in link.why_silent("b")
    assert "online: a" in link.why_silent("b")
    echo.stop()
    eventually(lambda: "a is offline" in link.why_silent("a"))
    assert "a is offline" in host(broker.url).why_silent("a")


def test_a_late_last_will_from_before_a_reboot_is_corrected(broker, vehicle, host):
    vehicle(broker.url).reports("up")
    link = host(broker.url)
    link.publish("online/a", b"0", retain=True)
    assert_echoes(link)
    eventually(lambda: "has a online" in link.why_silent("a"))


def test_a_refused_password_is_tried_again(tmp_path, cleanup, vehicle):
    broker = cleanup.enter_context(Broker(tmp_path, users={"a": "another"}))
    echo = vehicle(login(broker.url, "a"), speedup=3)
    echo.reports("the broker refused the user name or password")
    subprocess.run(
        ["mosquitto_passwd", "-b", broker.folder / "passwords", "a", USERS["a"]], check=True
    )
    broker.restart()
    echo.reports("up")


@pytest.mark.parametrize(("name", "form"), [("localhost", "pem"), ("127.0.0.1", "der")])
def test_tls_with_the_right_certificate(tmp_path, cleanup, vehicle, host, name, form):
    ca, certificate = certificates(tmp_path / "right", name)
    if form == "der":
        ca.write_bytes(ssl.PEM_cert_to_DER_cert(ca.read_text()))
    else:
        ca.write_text(certificates(tmp_path / "other", name)[0].read_text() + ca.read_text())
    broker = cleanup.enter_context(Broker(tmp_path, users=USERS, certificate=certificate))
    url = broker.url.replace("127.0.0.1", name)
    vehicle(login(url, "a"), ca=ca).reports("up")
    link = host(login(url, "operator"), ca)
    link.send("a", bytes(50_000))
    assert_echoes(link, bytes(range(240)))


@pytest.mark.parametrize("fault", ["authority", "host name", "dates"])
def test_a_wrong_certificate_is_refused(tmp_path, cleanup, vehicle, fault):
    future = {"not_before": datetime.datetime(2200, 1, 1)} if fault == "dates" else {}
    name = "other.example" if fault == "host name" else "127.0.0.1"
    ca, certificate = certificates(tmp_path / "served", name, **future)
    if fault == "authority":
        ca = certificates(tmp_path / "trusted", name)[0]
    broker = cleanup.enter_context(Broker(tmp_path, users=USERS, certificate=certificate))
    vehicle(login(broker.url, "a"), ca=ca).reports("the broker's certificate was refused")
    assert "New client connected" not in broker.log.read_text()


@pytest.mark.parametrize(
    ("uses_tls", "line", "words"),
    [
        (False, "retain_available false", "the broker closed the connection at login: .* retained"),
        (True, "retain_available false", "the broker closed the connection at login: .* retained"),
        (True, "tls_version tlsv1.3", "TLS failed: a broker must offer 1.2"),
        (True, "cafile CA\nrequire_certificate true", "TLS failed: .* no client certificate"),
    ],
)
def test_a_broker_that_will_not_do_gets_its_likely_cause(
    tmp_path, cleanup, mqtt_library, uses_tls, line, words
):
    ca, certificate = certificates(tmp_path / "tls", "127.0.0.1")
    more = line.replace("CA", str(ca))
    broker = cleanup.enter_context(
        Broker(tmp_path, certificate=uses_tls and certificate, more=more)
    )
    settings = {"host": "127.0.0.1", "port": broker.port, "tls": uses_tls, "ca": str(ca)}
    echo = EchoVehicle(tmp_path / "log", mqtt_library, "a", settings)
    cleanup.callback(echo.stop)
    eventually(lambda: re.search(words, echo.log.read_text()), echo.log.read_text)


@needs_mosquitto
def test_client_ids_are_ones_that_every_broker_takes(broker, vehicle, host):
    vehicle(broker.url, name="a-long_name-" * 2).reports("up")
    host(broker.url)
    ids = re.findall(r"connected from \S+ as (\S+)", broker.log.read_text())
    assert len(ids) == 2 and all(re.fullmatch("[0-9a-zA-Z]{1,23}", found) for found in ids)


def test_a_stalled_handshake_does_not_hold_up_the_loop(tmp_path, cleanup, vehicle):
    ca, certificate = certificates(tmp_path / "right", "127.0.0.1")
    broker = cleanup.enter_context(Broker(tmp_path, certificate=certificate))
    broker.freeze()
    echo = vehicle(broker.url, ca=ca, speedup=10)
    echo.reports("the broker does not answer")
    broker.thaw()
    echo.reports("up")


def test_tls_without_a_ca_never_connects(broker, vehicle):
    vehicle(broker.url.replace("mqtt:", "mqtts:")).reports("TLS needs a CA certificate")


def test_a_vehicle_under_another_name_is_told(tmp_path, cleanup, vehicle):
    broker = cleanup.enter_context(Broker(tmp_path, USERS, DEPLOY / "access.acl"))
    vehicle(login(broker.url, "b"), "a", speedup=10).reports("no access to agvnav/online/a")


@needs_mosquitto
def test_the_deployed_files_keep_a_vehicle_to_its_own_topics(tmp_path, cleanup, host):
    # The files as shipped, but for their folder and a listener on loopback.
    ca, certificate = certificates(tmp_path / "etc", "127.0.0.1")
    broker = Broker(tmp_path, USERS, certificate=certificate)
    settings = (DEPLOY / "mosquitto.conf").read_text()
    for shipped, local in {
        "listener 8883": f"listener {broker.port} 127.0.0.1",
        "/etc/mosquitto/agvnav/broker.pem": certificate,
        "/etc/mosquitto/agvnav/broker.key": certificate,
        "/etc/mosquitto/agvnav/passwords": broker.folder / "passwords",
        "/etc/mosquitto/agvnav/access.acl": DEPLOY / "access.acl",
    }.items():
        assert shipped in settings
        settings = settings.replace(shipped, str(local))
    generated = broker.folder / "mosquitto.conf"
    generated.write_text(generated.read_text().splitlines()[0] + "\n" + settings)  # its `user`
    cleanup.enter_context(broker)

    vehicle_settings = parse_broker(login(broker.url, "a"), ca).vehicle_settings()
    echo = EchoVehicle(tmp_path / "a.log", None, "a", vehicle_settings)
    cleanup.callback(echo.stop)
    echo.reports("up")
    operator, other = (host(login(broker.url, user), ca) for user in ("operator", "b"))
    json_topics = ["congestion", "jobs", "results", "operator", "operator/reply"]
    for subtopic in json_topics:
        operator.listen(subtopic)
    other.listen("#")

    for subtopic in ["all", "to/a", "from/a", "online/c", *json_topics]:
        other.publish(subtopic, b"1")
    other.publish("from/b", b"allowed")
    assert operator.receive(PATIENCE) == ("b", b"allowed")
    assert_echoes(operator)  # and so `a` had nothing else to echo
    assert operator.take_json() == []
    assert "never seen c" in operator.why_silent("c")

    for subtopic in json_topics:
        operator.publish(subtopic, b"{}")
    operator.send("b", b"for b")
    assert "has a online" in operator.why_silent("a")
    heard = []
    eventually(lambda: heard.extend(operator.take_json()) or len(heard) == len(json_topics))
    assert eventually(other.take_json) == [("to/b", b"for b")]
    assert other.receive(0) is None

    echo.stop()
    eventually(lambda: "a is offline" in operator.why_silent("a"))


def test_retries_back_off_with_jitter_up_to_a_cap(monkeypatch):
    attempts = []

    def refuse(*_):
        attempts.append(tick)
        raise firmware.LinkDown("refused")

    monkeypatch.setattr(firmware, "Connection", refuse)
    link = firmware.MqttLink("a", {"host": "127.0.0.1"})
    for tick in range(0, 200_000, 10):
        link.poll((tick - 50_000) & TICKS_MASK, print)
    pauses = [later - earlier for earlier, later in pairwise(attempts)]
    assert pauses[0] <= 500
    assert all(4000 <= pause <= 8000 for pause in pauses[4:])
    assert len(set(pauses[4:])) > 5


def test_a_name_is_resolved_once_and_only_while_the_vehicle_stands(monkeypatch):
    asked = []
    look_up = socket.getaddrinfo
    monkeypatch.setattr(
        socket, "getaddrinfo", lambda name, *rest: asked.append(name) or look_up("127.0.0.1", *rest)
    )
    link = firmware.MqttLink("a", {"host": "broker.example", "port": free_port()})
    link.may_block = False
    link.poll(0, print)
    assert not asked
    assert "stand" in link.trouble
    link.may_block = True
    for now in range(0, 30_000, 100):
        link.poll(now, print)
    assert asked == ["broker.example"]


def test_the_link_follows_its_radio(broker):
    class Radio:
        trouble = ""

        def poll(self, now, may_block):
            return not self.trouble

    radio = Radio()
    link = firmware.MqttLink("a", parse_broker(broker.url).vehicle_settings(), radio)
    link.may_block = False  # an address needs no look-up
    for _ in range(2):
        radio.trouble = ""
        eventually(lambda: link.poll(0, print) or not link.trouble)
        for _ in range(1000):
            link.send(b"more than the queue holds")
        radio.trouble = "Wi-Fi: lost"
        link.poll(0, print)
        assert link.trouble == "Wi-Fi: lost"


def test_the_topics_carry_the_largest_message():
    assert topics.LARGEST_PAYLOAD == messages.MAX_MESSAGE


PINGREQ, PINGRESP = b"\xc0\0", b"\xd0\0"


class Wire:
    """A connection that has `incoming` to read, and moves at most `step` bytes at a time."""

    def __init__(self, incoming, step):
        self.incoming, self.step, self.written = incoming, step, b""

    def is_open(self):
        return True

    def read(self, buffer):
        assert len(buffer), "a real socket would take this for its end"
        count = min(len(buffer), self.step, len(self.incoming))
        buffer[:count], self.incoming = self.incoming[:count], self.incoming[count:]
        return count

    def write(self, data):
        self.written += data[: self.step]
        return min(len(data), self.step)


def encode_publish(topic, payload):
    return bytes(PublishPacket.build(topic, payload, None, False, 0, False).to_bytes())


def received_from(wire):
    received = []
    session = Session(wire, "id", {}, ("p/all", "p/to/a"), "p/online/a", received.append)
    while session.exchange(0):
        pass
    return received


@given(st.lists(st.integers(0, 700), max_size=8), st.integers(1, 300))
def test_packets_split_anywhere(sizes, step):
    payloads = [bytes([number]) * size for number, size in enumerate(sizes)]
    stream = b"".join(encode_publish(topic="p/all", payload=payload) for payload in payloads)
    assert received_from(Wire(stream, step)) == [p for p in payloads if len(p) <= 240]


@given(st.sampled_from([b"", b"\x20\x02", b"\x30", b"\x90"]), st.binary(), st.integers(1, 300))
def test_arbitrary_bytes_at_worst_end_the_session(start, noise, step):
    with suppress(firmware.LinkDown):
        received_from(Wire(start + noise * 20, step))


def test_partial_writes_keep_packets_whole_and_a_full_queue_drops():
    wire = Wire(b"", step=3)
    session = Session(wire, "id", {}, ("p/all", "p/to/a"), "p/online/a", print)
    for number in range(100):
        session.publish("t", bytes([number]))
    for _ in range(200):
        wire.incoming = PINGRESP
        session.exchange(0)
    kept = [encode_publish(topic="t", payload=bytes([number])) for number in range(23)]
    assert wire.written.endswith(b"".join(kept))


def test_a_dead_network_gets_too_few_packets_to_block_a_pico_w_and_a_live_one_gets_all():
    wire = Wire(b"", step=300)
    session = Session(wire, "id", {}, ("p/all", "p/to/a"), "p/online/a", print)
    session.flush()
    wire.incoming, wire.written = PINGRESP, b""
    session.exchange(0)
    packets = [encode_publish(topic="t", payload=bytes([number])) for number in range(35)]
    for number in range(35):
        session.publish("t", bytes([number]))
        session.exchange(0)
    assert wire.written == b"".join([*packets[:8], PINGREQ, *packets[8:15]])
    for _ in range(3):
        wire.incoming = PINGRESP
        session.exchange(0)
    assert wire.written.replace(PINGREQ, b"") == b"".join(packets)


def test_tls_waits_for_the_vehicle_to_stand_and_sets_the_clock_first(tmp_path, cleanup):
    ca, certificate = certificates(tmp_path / "right", "127.0.0.1")
    broker = cleanup.enter_context(Broker(tmp_path, certificate=certificate))
    asked = []

    def look_up(settings):
        asked.append(settings["time_server"])
        yield
        return settings["host"]

    radio = SimpleNamespace(poll=lambda *_: True, look_up=look_up)
    settings = parse_broker(broker.url, ca).vehicle_settings() | {"time_server": "clock.example"}
    link = firmware.MqttLink("a", settings, radio)
    link.poll(0, print)
    link.may_block = False
    for now in range(0, 20_000, 100):
        link.poll(now, print)
    assert "stand" in link.trouble
    assert asked == ["clock.example"]
    link.may_block = True
    eventually(lambda: link.poll(20_000, print) or not link.trouble)
    link.may_block = False
    link.poll(20_000, print)
    assert not link.trouble


def test_a_slow_failure_does_not_use_up_the_pause_after_it(monkeypatch):
    now, asked_at = [0], []

    def silent_name_server(*_):
        asked_at.append(now[0])
        now[0] += 7000
        raise OSError

    monkeypatch.setattr(socket, "getaddrinfo", silent_name_server)
    link = firmware.MqttLink("a", {"host": "broker.example"})
    while len(asked_at) < 7:
        link.poll(now[0], print)
        now[0] += 10
    assert asked_at[-1] - asked_at[-2] >= 7000 + 4000


def test_an_address_serves_for_a_name_that_the_certificate_has(tmp_path, cleanup):
    ca, certificate = certificates(tmp_path / "right", "broker.example")
    broker = cleanup.enter_context(Broker(tmp_path, certificate=certificate))
    settings = parse_broker(broker.url, ca).vehicle_settings()
    link = firmware.MqttLink("a", settings | {"host": "broker.example", "address": "127.0.0.1"})
    eventually(lambda: link.poll(0, print) or not link.trouble, lambda: link.trouble)
