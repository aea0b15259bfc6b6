"""One mpremote connection to a board's raw REPL, with errors that a user can act on."""

import ast
import contextlib
import errno
import os
import time
from collections.abc import Iterator
from typing import Any

from mpremote.transport import TransportError
from mpremote.transport_serial import SerialTransport
from serial.tools.list_ports import comports

from agvnav_host.errors import AgvnavError, InputError

# Generous, because an emulated board runs some thirty times slower than a real one.
_PATIENCE_S = 120
_BREAK_IN_TRIES = 3
_BREAK_IN_S = 3
_POLL_S = 0.1
_RAW_PROMPT = b"raw REPL; CTRL-B to exit\r\n>"


class BoardError(AgvnavError):
    """Code that was sent to the board raised an exception there."""


class Repl:
    def __init__(self, transport: Any) -> None:
        self._transport = transport
        self._serial = transport.serial

    def break_in(self) -> None:
        """Stop whatever runs, and soft-reset to a raw REPL with an empty heap."""
        # mpremote tries once, which misses a board that opening the port has just reset.
        for _ in range(_BREAK_IN_TRIES):
            self._serial.write(b"\r\x03")
            time.sleep(_POLL_S)
            self._serial.write(b"\r\x01")
            if self.listen(_RAW_PROMPT, seconds=_BREAK_IN_S).endswith(_RAW_PROMPT):
                break
        else:
            raise AgvnavError(
                f"no MicroPython answers on {self._transport.device_name}: check that this is the "
                "board's port, and install MicroPython 1.28 or later from micropython.org/download"
            )
        self._serial.write(b"\x04")
        self._expect(b"soft reboot\r\n")
        self._expect(_RAW_PROMPT[:-1])

    def start(self, code: str) -> None:
        """Begin running `code`, which may then talk through `send` and `finish`."""
        self._set_timeout(_PATIENCE_S)
        self._transport.exec_raw_no_follow(code)

    def send(self, data: bytes) -> None:
        """Send `data` as soon as the running code asks for it by printing a character."""
        request = self._serial.read(1)
        if request == b"\x04":
            raise _board_error(self._expect(b"\x04"))
        if not request:
            raise TransportError("timed out")
        self._serial.write(data)

    def finish(self, seconds: float = _PATIENCE_S) -> bytes:
        output, error = self._transport.follow(seconds)
        if error:
            raise _board_error(error)
        return bytes(output)

    def run(self, code: str, seconds: float = _PATIENCE_S) -> bytes:
        self.start(code)
        return self.finish(seconds)

    def evaluate(self, expression: str, seconds: float = _PATIENCE_S) -> Any:
        return ast.literal_eval(self.run(f"print(repr({expression}))", seconds).decode().strip())

    def restart(self) -> None:
        """Soft-reset into main.py. Unlike a hard reset, this keeps a USB port open and its name."""
        self._serial.write(b"\r\x02")
        self._expect(b">>> ")
        self._serial.write(b"\x04")
        self._expect(b"soft reboot\r\n")

    def listen(self, *endings: bytes, seconds: float = _PATIENCE_S) -> bytes:
        """What the board prints, up to one of `endings` or for `seconds`."""
        self._set_timeout(_POLL_S)
        deadline = time.monotonic() + seconds
        heard = bytearray()
        while not heard.endswith(endings) and time.monotonic() < deadline:
            heard += self._serial.read(1)
        return bytes(heard)

    def _expect(self, ending: bytes) -> bytes:
        heard = self.listen(ending)
        if not heard.endswith(ending):
            raise TransportError("timed out")
        return heard.removesuffix(ending)

    def _set_timeout(self, seconds: float) -> None:
        # Setting it reconfigures the port, even to the same value.
        if self._serial.timeout != seconds:
            self._serial.timeout = seconds


@contextlib.contextmanager
def connect(device: str) -> Iterator[Repl]:
    transport = _open(device)
    try:
        yield Repl(transport)
    except (TransportError, OSError) as error:
        raise AgvnavError(
            f"the board on {device} stopped answering: check its cable and power, close any other "
            "program that reads the port, and flash again"
        ) from error
    finally:
        with contextlib.suppress(OSError):
            transport.close()
        transport.serial.close()


def _open(device: str) -> Any:
    try:
        transport = SerialTransport(device, timeout=_POLL_S)
    except ValueError as error:
        raise InputError(f"{device} is not a serial port: {error}") from error
    except TransportError as error:
        raise _explain(device) from error
    transport.serial.write_timeout = _PATIENCE_S
    return transport


def _explain(device: str) -> AgvnavError:
    # mpremote keeps the reason to itself.
    ports = sorted(port.device for port in comports())
    if not os.path.exists(device) and device.upper() not in ports:
        found = f"the ports here are {', '.join(ports)}" if ports else "no serial port was found"
        return InputError(
            f"there is no port {device}: {found}. A Pico has one only once it runs MicroPython, "
            "and some USB cables carry only power"
        )
    if os.name == "posix":
        try:
            descriptor = os.open(device, os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)
        except PermissionError:
            return AgvnavError(
                f"no permission to open {device}: join the group that owns it "
                "(`sudo usermod -aG dialout $USER` on most systems) and log in again"
            )
        except OSError as error:
            if error.errno != errno.EBUSY:
                return InputError(f"{device} is not a serial port: {error.strerror}")
        else:
            is_terminal = os.isatty(descriptor)
            os.close(descriptor)
            if not is_terminal:
                return InputError(f"{device} is not a serial port")
    return AgvnavError(
        f"{device} is busy: close the program that has it open, such as Thonny, mpremote or a hub"
    )


def _board_error(traceback: bytes) -> BoardError:
    last_line = traceback.decode(errors="replace").strip().rpartition("\n")[2]
    return BoardError(f"the board reported {last_line}")
