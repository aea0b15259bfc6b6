"""Whom a TLS connection trusts."""

from agvnav.links.connection import LinkDown

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def trusting(ca: "str | None") -> "Any":
    """A TLS context that accepts only certificates signed by an authority in the file `ca`."""
    if not ca:
        raise LinkDown("TLS needs a CA certificate, and none is set")
    try:
        import binascii
        import ssl
    except ImportError:
        raise LinkDown("this MicroPython build has no TLS")
    try:
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        context.verify_mode = ssl.CERT_REQUIRED  # not MicroPython's default
        with open(ca, "rb") as file:
            data = file.read()
        # The Pico's mbedTLS is built without a PEM parser.
        blocks = data.split(b"-----BEGIN CERTIFICATE-----")[1:]
        for der in [binascii.a2b_base64(block.split(b"-")[0]) for block in blocks] or [data]:
            context.load_verify_locations(cadata=der)
    except (OSError, ValueError):
        raise LinkDown("cannot read a CA certificate from " + ca)
    return context
