"""What `agvnav flash` says when there is no usable board."""

import os
from types import SimpleNamespace
from unittest.mock import Mock

import pytest
import serial

from agvnav_host.boards.access import repl
from agvnav_host.boards.access.detection import detect
from agvnav_host.client.links import serial as serial_link
from agvnav_host.client.links.serial import SerialLink
from agvnav_host.errors import AgvnavError


@pytest.fixture
def silent_port():
    ours, theirs = os.openpty()
    yield os.ttyname(theirs)
    os.close(ours)
    os.close(theirs)


@pytest.fixture
def flash(agvnav):
    def run(device, *more, status):
        return agvnav("flash", "--port", device, "--map", "warehouse", *more, status=status).stderr

    return run


def test_no_such_port(flash, tmp_path):
    assert "there is no port" in flash(tmp_path / "ttyACM9", status=2)


def test_not_a_port(flash, saved, tmp_path):
    assert "is not a serial port" in flash(saved("file", ""), status=2)
    assert "is not a serial port" in flash(tmp_path, status=2)


def test_busy(flash, silent_port):
    with serial.Serial(silent_port, exclusive=True):
        assert "is busy" in flash(silent_port, status=1)


def test_a_port_has_one_user_at_a_time(agvnav, flash, silent_port):
    with SerialLink(silent_port):
        assert "another program" in agvnav("status", "--port", silent_port, status=1).stderr
        assert "is busy" in flash(silent_port, status=1)


@pytest.mark.parametrize("vendor", [0x10C4, 0x1A86])
def test_on_windows_rts_is_never_asserted_without_dtr(monkeypatch, vendor):
    class Port:
        dtr = rts = True
        is_open = False

        def __setattr__(self, name, value):
            super().__setattr__(name, value)
            assert not (self.is_open and self.rts and not self.dtr), "that resets an ESP32"

        def open(self):
            assert vendor != 0x10C4 or not self.rts, "this driver may assert RTS first"
            self.is_open = True

        def close(self):
            self.dtr = False
            self.rts = self.is_open = False

    port = Port()
    monkeypatch.setattr(serial_link, "os", SimpleNamespace(name="nt"))
    monkeypatch.setattr(serial_link, "comports", lambda: [Mock(vid=vendor, device="COM3")])
    monkeypatch.setattr(serial, "serial_for_url", lambda *_, **__: port)
    with SerialLink("com3"):
        assert port.dtr and port.rts
    assert not port.is_open


def test_no_permission(flash, silent_port, monkeypatch):
    # Not chmod, which does not stop root.
    monkeypatch.setattr(os, "open", Mock(side_effect=PermissionError(13, "Permission denied")))
    assert "no permission" in flash(silent_port, status=1)


def test_no_micropython(flash, silent_port, monkeypatch):
    monkeypatch.setattr(repl, "_BREAK_IN_S", 0.1)
    assert "no MicroPython answers" in flash(silent_port, status=1)


def test_bad_input_is_refused_before_the_port_is_opened(flash, saved, tmp_path):
    port = tmp_path / "ttyACM9"
    assert "is not 1 to 32 letters" in flash(port, "--name", "a b", status=2)
    assert "off the floor" in flash(port, "--config", saved("v.toml", 'at = "900,1,E"'), status=2)


@pytest.mark.parametrize(
    ("identity", "message"),
    [
        (("micropython", (1, 27, 0), "rp2", 0x1306, "Pico"), "runs micropython 1.27.0: install"),
        (("circuitpython", (9, 2, 0), "RP2040", 0x0306, "Pico"), "runs circuitpython"),
        (("micropython", (1, 28, 0), "esp8266", 0x2706, "ESP"), "is not supported"),
    ],
)
def test_a_board_that_cannot_run_the_firmware(identity, message):
    with pytest.raises(AgvnavError, match=message):
        detect(Mock(evaluate=Mock(return_value=identity)))
