"""Several serial ports as one link. A thread serves each, so a stuck port holds up no other."""

import queue
import threading
from collections import deque
from collections.abc import Sequence

from agvnav.protocol import messages
from agvnav.protocol.topics import is_valid_name
from agvnav_host.client.links.base import Link
from agvnav_host.client.links.serial import SerialLink
from agvnav_host.errors import AgvnavError, InputError

_HELLO_S = 0.5
_POLL_S = 0.002
_REOPEN_S = 1.0
_QUEUED_MESSAGES = 50


class SerialPorts(Link):
    """Vehicles go by their own names, because a port's name can change when it is plugged in."""

    def __init__(self, devices: Sequence[str], baud: int) -> None:
        self._inbox: queue.SimpleQueue[tuple[str, bytes]] = queue.SimpleQueue()
        self._ports = [_Port(device, baud, self._inbox) for device in dict.fromkeys(devices)]
        for port in self._ports:
            port.start()

    def send(self, vehicle: str | None, message: bytes) -> None:
        for port in self._ports:
            if vehicle in (None, port.vehicle):
                port.outbox.append(message)

    def receive(self, timeout: float) -> tuple[str, bytes] | None:
        self.trouble = "; ".join(port.trouble for port in self._ports if port.trouble)
        try:
            name, message = self._inbox.get(timeout=timeout)
        except queue.Empty:
            return None
        devices = [port.device for port in self._ports if port.vehicle == name]
        if len(devices) > 1:
            raise InputError(
                f"the vehicles on {' and '.join(devices)} are both named {name}: "
                "give each its own with `agvnav flash --name`"
            )
        return name, message

    def why_silent(self, vehicle: str | None) -> str:
        return self.trouble or "it has stopped reporting"

    def close(self) -> None:
        for port in self._ports:
            port.closing.set()
        for port in self._ports:
            port.join()


class _Port(threading.Thread):
    def __init__(self, device: str, baud: int, inbox: queue.SimpleQueue[tuple[str, bytes]]) -> None:
        super().__init__(daemon=True)
        self.device = device
        self.vehicle: str | None = None
        self.trouble = ""
        self.outbox: deque[bytes] = deque(maxlen=_QUEUED_MESSAGES)
        self.closing = threading.Event()
        self._baud = baud
        self._inbox = inbox
        self._first_link: SerialLink | None = SerialLink(device, baud)  # a wrong name fails at once

    def run(self) -> None:
        while not self.closing.is_set():
            try:
                with self._first_link or SerialLink(self.device, self._baud) as link:
                    self._first_link = None
                    while not self.closing.is_set():
                        self._identify(link)
                        self._relay(link)
            except AgvnavError as error:
                self.vehicle, self.trouble = None, str(error)
                self.closing.wait(_REOPEN_S)

    def _identify(self, link: SerialLink) -> None:
        self.vehicle = None
        link.send(None, messages.HELLO)
        while not self.closing.is_set() and (heard := link.receive(_HELLO_S)):
            message = messages.decode(heard[1])
            if isinstance(message, messages.Identity):
                name = message.tail.partition(b"\n")[0].decode(errors="replace")
                self.vehicle, self.trouble = name if is_valid_name(name) else None, ""
                return
            link.send(None, messages.HELLO)
        self.trouble = f"{self.device}: {link.why_silent(None)}"

    def _relay(self, link: SerialLink) -> None:
        """Until the board restarts, after which it may be another."""
        session = None
        while self.vehicle and not self.closing.is_set():
            while self.outbox:
                link.send(None, self.outbox.popleft())
            if heard := link.receive(_POLL_S):
                message = messages.decode(heard[1])
                if isinstance(message, messages.Status):
                    if session not in (None, message.session):
                        return
                    session = message.session
                self._inbox.put((self.vehicle, heard[1]))
