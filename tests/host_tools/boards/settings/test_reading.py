import json
import re
import ssl

import pytest
import trustme
from hypothesis import given
from hypothesis import strategies as st

from agvnav_host.boards.build.contents import settings_files
from agvnav_host.boards.settings.reading import default_settings, read_settings
from agvnav_host.errors import InputError
from agvnav_host.files.bundled import bundled_path

NETWORK = '[wifi]\nssid = "hall"\n[mqtt]\nbroker = "mqtt://broker.example"\n'
SECRET = "hunter2222"


@pytest.fixture(autouse=True)
def no_passwords_in_the_environment(monkeypatch):
    monkeypatch.delenv("AGVNAV_PASSWORD", raising=False)
    monkeypatch.delenv("AGVNAV_WIFI_PASSWORD", raising=False)


def test_an_empty_file_gives_the_defaults(saved):
    expected = {"format": 1, "name": "agv", "watchdog": True, "drive": {"type": "virtual"}}
    assert read_settings(saved("v.toml", "")) == default_settings() == expected


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_however_it_was_saved(saved, encoding, newline):
    text = '# Süd\nName = "a1"\nAT = "3,7,e"\n[Uart]\nid = 1\nTX = 4\nrx = 5'
    settings = read_settings(saved("v.toml", text.replace("\n", newline).encode(encoding)))
    assert (settings["name"], settings["at"]) == ("a1", [3, 7, 1])
    assert settings["uart"] == {"id": 1, "tx": 4, "rx": 5, "baud": 115200}


def test_the_example_with_everything_turned_on(saved, monkeypatch):
    example = bundled_path("examples/vehicle.toml")
    assert read_settings(example)["name"] == "agv1"
    pem = trustme.CA().cert_pem.bytes()
    saved("ca.pem", pem)
    monkeypatch.setenv("AGVNAV_WIFI_PASSWORD", "for the radio")
    monkeypatch.setenv("AGVNAV_PASSWORD", "for the broker")
    text = re.sub(r"(?m)^# (?=\[|\w+ = )", "", example.read_text())
    files = settings_files(read_settings(saved("v.toml", text)))
    on_board = json.loads(files["/settings.json"])
    assert on_board["wifi"] == {"ssid": "warehouse", "password": "for the radio"}
    assert on_board["mqtt"] == {
        **{"host": "broker.example", "port": 8883, "tls": True, "ca": "/ca.der"},
        **{"username": "agv1", "password": "for the broker", "prefix": "agvnav"},
    }
    assert files["/ca.der"] == ssl.PEM_cert_to_DER_cert(pem.decode())


def test_a_password_in_the_file_wins(saved, monkeypatch):
    monkeypatch.setenv("AGVNAV_PASSWORD", "the operator's")
    path = saved("v.toml", NETWORK + 'username = "a"\npassword = "its own"')
    assert read_settings(path)["mqtt"]["password"] == "its own"
    assert "password" not in read_settings(saved("v.toml", NETWORK))["mqtt"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('\nnmae = "a"', "line 2: 'nmae' is not a setting: did you mean name?"),
        ('[drive]\nname = "a"', "line 2: 'drive.name' is not a setting: name goes at the top"),
        ("[motors]\nleft = 1", "line 1: 'motors' is not a setting"),
        ('name = "a"\nNAME = "b"', "line 2: 'name' is there twice"),
        ('name = "a/b"', "line 1: 'name' 'a/b' is not 1 to 32 letters"),
        ("novelty = 1\nformat = 2", "line 2: 'format' is from a newer agvnav"),
        ('watchdog = "no"', "'watchdog' must be true or false"),
        ("watchdog = maybe", "line 1, column 12: not valid TOML"),
        ('at = "3,7"', "'at' must be a cell and a heading"),
        ("uart = 1", "'uart' must be a table"),
        ("\n[uart]\nid = 1\ntx = 4", "line 2: 'uart.rx' is missing"),
        ("uart = {id = 1, tx = 4, rx = true}", "line 1: 'uart.rx' must be a whole number"),
        ("[uart]\nid = 1\ntx = 4\nrx = 4", "line 4: 'uart.rx' is GPIO 4, which is also uart.tx"),
        ('[mqtt]\nbroker = "mqtt://b"', "'mqtt' needs a [wifi] table"),
        (NETWORK.replace("mqtt:", "mqtts:"), "line 4: 'mqtt.broker' uses TLS and so needs mqtt.ca"),
        (NETWORK.replace("mqtt:", "http:"), "line 4: 'mqtt.broker' cannot be used"),
        (NETWORK.replace("mqtt:", "mqtts:") + 'ca = "v.toml"', "holds 0 certificates"),
        (NETWORK + 'ca = "C:\\Users\\ca.pem"', "'single quotes'"),
        (NETWORK + 'prefix = "a/#"', "line 5: 'mqtt.prefix' must be letters"),
        (NETWORK + f"password = {SECRET}", "line 5, column 12: not valid TOML"),
        (NETWORK + f'password = ["{SECRET}"]', "'mqtt.password' must be text in quotes"),
        (NETWORK + f'password = "{SECRET}"', "'mqtt.password' needs mqtt.username"),
        (NETWORK + f'pasword = "{SECRET}"', "did you mean mqtt.password?"),
        (NETWORK.replace("//", f"//a:{SECRET}@"), "must not hold a login"),
    ],
)
def test_faults_are_named_and_passwords_are_not(saved, text, message):
    with pytest.raises(InputError, match=re.escape(message)) as caught:
        read_settings(saved("v.toml", text))
    assert SECRET not in str(caught.value)


KEYS = st.sampled_from(["name", "at", "uart", "uart.id", "wifi.ssid", "mqtt.broker", '""', "a.b.c"])
VALUES = st.sampled_from(["1", "1e999", "true", '""', '"x"', "[]", "[[1]]", "{}", "2026-01-01"])


@given(st.binary() | st.lists(st.tuples(KEYS, VALUES).map(" = ".join)).map("\n".join))
def test_anything_else_is_an_input_error(tmp_path_factory, content):
    path = tmp_path_factory.getbasetemp() / "arbitrary.toml"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    try:
        json.dumps(read_settings(path))
    except InputError as error:
        assert "arbitrary.toml" in str(error)


def test_a_title_comments_and_capitals_change_nothing(saved):
    loose = saved(
        "loose.toml", 'Vehicle 7, north hall\n; set by Ops\nWATCHDOG = FALSE \nname = "a"\n'
    )
    assert read_settings(loose) == read_settings(saved("s.toml", 'watchdog = false\nname = "a"'))
