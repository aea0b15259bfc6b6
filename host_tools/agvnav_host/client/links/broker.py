"""Where a broker is and how to log in to it. No error repeats a URL: it may hold a password."""

import os
import ssl
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

from agvnav.protocol import topics
from agvnav_host.errors import InputError

_PORTS = {"mqtt": 1883, "mqtts": 8883}
_LONGEST_PREFIX = 64
_FORM = (
    "a broker is written mqtt[s]://[USER[:PASSWORD]@]HOST[:PORT][/PREFIX], "
    "with any of @ : / ? # % in the password percent-encoded"
)


@dataclass(frozen=True)
class Broker:
    host: str
    port: int = _PORTS["mqtt"]
    prefix: str = topics.DEFAULT_PREFIX
    tls: bool = False
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    ca: Path | None = None

    def __str__(self) -> str:
        user = f"{self.username}@" if self.username else ""
        host = f"[{self.host}]" if ":" in self.host else self.host
        prefix = "" if self.prefix == topics.DEFAULT_PREFIX else f"/{self.prefix}"
        return f"{'mqtts' if self.tls else 'mqtt'}://{user}{host}:{self.port}{prefix}"

    def vehicle_settings(self) -> dict[str, Any]:
        """The settings of the firmware's MqttLink. They include the password."""
        settings = {"host": self.host, "port": self.port, "prefix": self.prefix, "tls": self.tls}
        optional = {
            "username": self.username,
            "password": self.password,
            "ca": str(self.ca.resolve()) if self.ca else None,
        }
        return settings | {key: value for key, value in optional.items() if value is not None}

    def tls_context(self) -> ssl.SSLContext:
        """Checks the host name, and trusts `ca` alone or else the system's authorities."""
        if self.ca is None:
            return ssl.create_default_context()
        try:
            data = self.ca.read_bytes()
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
            is_pem = b"-----BEGIN " in data
            context.load_verify_locations(cadata=data.decode("ascii", "ignore") if is_pem else data)
        except (ssl.SSLError, ValueError):
            raise InputError(f"{self.ca}: not a CA certificate in PEM or DER form") from None
        except OSError as error:
            raise InputError(f"{self.ca}: {error.strerror}") from None
        return context


def parse_broker(url: str, ca: Path | None = None) -> Broker:
    """Read a broker's URL. AGVNAV_USERNAME, AGVNAV_PASSWORD and AGVNAV_CA fill in what it lacks."""
    try:
        parts = urlsplit(url)
        host, port = parts.hostname or "", parts.port
        host.encode("idna")
    except ValueError:
        raise InputError(f"the broker's host or port is wrong: {_FORM}") from None
    if parts.scheme not in _PORTS or not host or port == 0 or parts.query or parts.fragment:
        raise InputError(_FORM)

    prefix = parts.path.strip("/") or topics.DEFAULT_PREFIX
    if len(prefix) > _LONGEST_PREFIX or not all(map(topics.is_valid_name, prefix.split("/"))):
        raise InputError(
            f"a topic prefix is up to {_LONGEST_PREFIX} letters, digits, _, - and /; {_FORM}"
        )

    username = unquote(parts.username or "") or os.environ.get("AGVNAV_USERNAME") or None
    password = unquote(parts.password or "") or os.environ.get("AGVNAV_PASSWORD") or None
    if password and not username:
        raise InputError("a password needs a user name: put one in the URL or AGVNAV_USERNAME")

    tls = parts.scheme == "mqtts"
    if ca and not tls:
        raise InputError("a CA certificate was given, but mqtt:// is not encrypted: use mqtts://")
    if tls and not ca and (named := os.environ.get("AGVNAV_CA")):
        ca = Path(named)
    broker = Broker(host, port or _PORTS[parts.scheme], prefix, tls, username, password, ca)
    if ca:
        broker.tls_context()  # a bad file is reported now, and never flashed
    return broker
