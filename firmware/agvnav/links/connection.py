"""A TCP or TLS connection that never waits for the network, on either interpreter."""

import errno
import select
import socket
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_MICROPYTHON = sys.implementation.name == "micropython"
# The desktop port lacks both names, and takes the numbers that Linux and macOS share.
_IPPROTO_TCP = getattr(socket, "IPPROTO_TCP", 6)
_TCP_NODELAY = getattr(socket, "TCP_NODELAY", 1)
_EPIPE = 32  # missing from MicroPython's errno
CLOSED = "the broker closed the connection"


class LinkDown(Exception):
    """The connection is of no more use. The message says why, in words."""


def _explain(error: Exception) -> LinkDown:
    code = error.args[0] if error.args else None
    if code == errno.ECONNREFUSED:
        return LinkDown("connection refused: is the broker running?")
    if code == errno.ECONNRESET or code == _EPIPE:
        return LinkDown(CLOSED)
    if code == errno.EHOSTUNREACH or code == errno.ECONNABORTED:
        return LinkDown("the broker cannot be reached")
    # Both interpreters raise a failed certificate check as a ValueError.
    kind = "the broker's certificate was refused" if isinstance(error, ValueError) else "network"
    return LinkDown(kind + ": " + " ".join(str(error).split()))


def is_numeric(host: str) -> bool:
    """Whether `host` is an address, so that `resolve` asks no name server."""
    return ":" in host or host.replace(".", "").isdigit()


def resolve(host: str, port: int) -> "Any":
    """Look the broker up. This blocks, unless the host `is_numeric`."""
    try:
        found = socket.getaddrinfo(host, port, 0, socket.SOCK_STREAM)
        # Only one address is ever tried, and brokers listen on IPv4 more often than not.
        return ([entry for entry in found if entry[0] == socket.AF_INET] or found)[0]
    except (OSError, ValueError, IndexError):
        raise LinkDown("cannot resolve the name " + host)


class Connection:
    """Read and write only once it `is_open`. Every failure is a LinkDown."""

    def __init__(self, address: "Any", host: str, context: "Any") -> None:
        self.is_in_handshake = bool(context)
        self._host = host
        self._context = context
        self._stream: Any = None
        try:
            self._socket = socket.socket(address[0], socket.SOCK_STREAM)
        except OSError as error:
            raise _explain(error)
        try:
            self._socket.setblocking(False)
            self._socket.setsockopt(_IPPROTO_TCP, _TCP_NODELAY, 1)
            self._socket.connect(address[-1])
        except OSError as error:
            if error.errno != errno.EINPROGRESS:
                self.close()
                raise _explain(error)

    def is_open(self) -> bool:
        """Whether TCP has connected. A TLS handshake then runs within the reads and writes."""
        if self._stream is None:
            poller = select.poll()
            poller.register(self._socket, select.POLLOUT)
            events = poller.poll(0)
            if not events:
                return False
            try:
                if events[0][1] & (select.POLLERR | select.POLLHUP):
                    self._socket.recv(1)  # raises the reason; boards have no getsockopt
                    raise OSError(errno.ECONNRESET)
                if self._context:
                    self._stream = self._context.wrap_socket(
                        self._socket, server_hostname=self._host, do_handshake_on_connect=False
                    )
                else:
                    self._stream = self._socket
            except (OSError, ValueError) as error:
                raise _explain(error)
        return True

    def write(self, data: bytes) -> int:
        """Returns how many bytes were taken, which may be none."""
        count = self._transfer(self._stream.write if _MICROPYTHON else self._stream.send, data) or 0
        if count:
            self.is_in_handshake = False
        return count

    def read(self, buffer: memoryview) -> int:
        """Returns how many bytes had come, which may be none."""
        read = self._stream.readinto if _MICROPYTHON else self._stream.recv_into
        count = self._transfer(read, buffer)
        if count == 0:
            raise _explain(OSError(errno.ECONNRESET))
        return count or 0

    def _transfer(self, operation: "Any", data: object) -> "int | None":
        """The number of bytes moved, or None if that would have meant waiting."""
        try:
            count: int | None = operation(data)
        except (OSError, ValueError) as error:
            # CPython's ways to say None. Importing ssl for its classes would cost a board RAM.
            if not _MICROPYTHON and type(error).__name__.startswith(("Blocking", "SSLWant")):
                return None
            raise _explain(error)
        return count

    def close(self) -> None:
        # After a failed handshake, MicroPython's TLS stream no longer closes its socket.
        for stream in (self._stream, self._socket):
            try:
                if stream is not None:
                    stream.close()
            except OSError:
                pass
