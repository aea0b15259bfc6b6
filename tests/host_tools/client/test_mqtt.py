"""The host's MQTT link, and the reading of a broker's URL."""

import traceback
from contextlib import closing

import pytest
from hypothesis import given
from hypothesis import strategies as st

from agvnav.protocol import topics
from agvnav_host.client.links import mqtt
from agvnav_host.client.links.mqtt import MqttLink, parse_broker
from agvnav_host.errors import AgvnavError, InputError
from support.broker import Broker, needs_mosquitto
from support.echo_vehicle import PATIENCE, certificates, eventually


@pytest.fixture(autouse=True, scope="module")
def clean_environment():
    with pytest.MonkeyPatch.context() as patch:
        for name in ("AGVNAV_USERNAME", "AGVNAV_PASSWORD", "AGVNAV_CA"):
            patch.delenv(name, raising=False)
        yield


@pytest.fixture
def broker(tmp_path):
    with Broker(tmp_path) as started:
        yield started


def connect(url, vehicle=None):
    return closing(MqttLink(parse_broker(url), vehicle))


def failure(url, ca=None):
    with pytest.raises(AgvnavError) as caught:
        MqttLink(parse_broker(url, ca))
    assert "secret" not in "".join(traceback.format_exception(caught.value))
    return str(caught.value)


def test_a_full_url():
    broker = parse_broker("mqtts://me:secret%40%2F@[::1]:99/site/hall/")
    assert broker.vehicle_settings() == {
        **{"host": "::1", "port": 99, "prefix": "site/hall", "tls": True},
        **{"username": "me", "password": "secret@/"},
    }
    assert str(broker) == "mqtts://me@[::1]:99/site/hall"
    assert "secret" not in repr(broker)


def test_defaults_and_the_environment(monkeypatch, tmp_path):
    plain = {"host": "h", "port": 1883, "prefix": "agvnav", "tls": False}
    assert parse_broker("mqtt://h").vehicle_settings() == plain
    ca = certificates(tmp_path / "ca", "h")[0]
    for name, value in {"USERNAME": "me", "PASSWORD": "secret", "CA": str(ca)}.items():
        monkeypatch.setenv(f"AGVNAV_{name}", value)
    assert parse_broker("mqtts://h") == mqtt.Broker("h", 8883, "agvnav", True, "me", "secret", ca)
    assert parse_broker("mqtt://u:p@h") == mqtt.Broker("h", username="u", password="p")


@pytest.mark.parametrize(
    "url",
    [
        *("", "me:secret@h", "http://me:secret@h", "mqtt://me:secret@", "mqtt://:secret@h"),
        *(
            "mqtt://me:secret",
            "mqtt://me:secret/x@h",
            "mqtt://me:1/secret@h",
            "mqtt://me:1#secret@h",
        ),
        *("mqtt://h:0", "mqtt://h:70000", "mqtt://h/a/+", "mqtt://h/a//b", "mqtt://a..b"),
        "mqtt://me:[secret]@[h",
    ],
)
def test_a_bad_url_is_refused_without_being_repeated(url):
    with pytest.raises(InputError) as caught:
        parse_broker(url)
    assert "secret" not in "".join(traceback.format_exception(caught.value))


@given(st.text())
def test_any_text_is_a_broker_or_an_input_error(text):
    try:
        assert parse_broker("mqtt://" + text).host
    except InputError as error:
        assert error.exit_status == 2


def test_a_bad_ca_is_an_input_error(tmp_path, saved):
    for ca in (tmp_path / "missing", saved("empty", ""), saved("text", "no certificate")):
        with pytest.raises(InputError, match=ca.name):
            parse_broker("mqtts://h", ca)
    with pytest.raises(InputError, match="not encrypted"):
        parse_broker("mqtt://h", ca)


def test_names():
    assert all(map(topics.is_valid_name, ["a", "AGV_7-b", "n" * 32]))
    assert not any(map(topics.is_valid_name, ["", "n" * 33, "a/b", "+", "#", "é", "a\n", 7, None]))
    with pytest.raises(InputError):
        MqttLink(parse_broker("mqtt://127.0.0.1"), "+")


def test_a_broker_that_is_down(tmp_path):
    assert "connection refused" in failure(Broker(tmp_path).url)


def test_a_broker_that_is_frozen(broker):
    with connect(broker.url) as link:
        broker.freeze()
        assert "frozen" in failure(broker.url)
        assert "lost the broker" in link.why_silent("a")
        broker.thaw()


def test_a_wrong_or_missing_password(tmp_path):
    with Broker(tmp_path, users={"me": "right"}) as broker:
        assert "user name or password" in failure(broker.url.replace("://", "://me:secret@"))
        assert "AGVNAV_PASSWORD" in failure(broker.url)


def test_a_wrong_certificate_or_scheme(tmp_path, broker):
    ca, certificate = certificates(tmp_path / "served", "other.example")
    other_ca = certificates(tmp_path / "other", "127.0.0.1")[0]
    with Broker(tmp_path, certificate=certificate) as secure:
        assert "mismatch" in failure(secure.url, ca)
        assert "certificate was refused" in failure(secure.url, other_ca)
        assert "certificate was refused" in failure(secure.url)
        assert "need mqtts://" in failure(secure.url.replace("mqtts:", "mqtt:"))
    assert "need mqtt://" in failure(broker.url.replace("mqtt:", "mqtts:"), ca)


def test_only_fresh_messages_of_the_chosen_vehicle_are_heard(broker):
    with connect(broker.url) as earlier:
        earlier.publish("from/a", b"stale", retain=True)
    with connect(broker.url, "a") as link:
        link.publish("from/b", b"another's")
        link.publish("from/a", bytes(241))
        link.publish("from/a", b"fresh")
        assert link.receive(PATIENCE) == ("a", b"fresh")
        assert link.receive(0) is None
        assert "no vehicle is online" in link.why_silent(None)


def test_it_subscribes_again_after_a_restart(broker):
    with connect(broker.url) as link:
        link.listen("operator/reply")
        broker.stop()
        eventually(lambda: link.trouble)
        link.send("a", b"lost")
        assert link.dropped == 1
        assert "lost the broker" in link.why_silent("a")
        broker.start()
        eventually(lambda: not link.trouble)
        link.publish("operator/reply", b"{}")
        assert eventually(link.take_json) == [("operator/reply", b"{}")]
        assert link.take_json() == []


@needs_mosquitto
def test_close_flushes_what_was_sent(broker):
    sent = [b"%d" % number for number in range(900)]
    with connect(broker.url) as listener:
        listener.listen("all")
        with connect(broker.url) as link:
            for message in sent:
                link.send(None, message)
        heard = []
        eventually(lambda: heard.extend(listener.take_json()) or len(heard) == len(sent))
    assert heard == [("all", message) for message in sent]


def test_queues_are_bounded(broker, monkeypatch):
    monkeypatch.setattr(mqtt, "_QUEUED_MESSAGES", 10)
    with connect(broker.url) as link:
        for number in range(15):
            link.publish("from/a", bytes([number]))
        eventually(lambda: link.dropped == 5)
        assert link.receive(0) == ("a", bytes([5]))
        broker.freeze()
        for _ in range(100):
            link.send("a", bytes(1_000_000))  # large, to fill the kernel's buffers first
        assert link.dropped > 5
        broker.stop()
