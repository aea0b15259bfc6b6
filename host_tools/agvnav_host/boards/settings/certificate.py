"""The certificate that a vehicle trusts, in the one form that MicroPython always loads: DER."""

import base64
import re
import ssl
from pathlib import Path

from agvnav_host.errors import InputError
from agvnav_host.files.text import decode, read_bytes

_PEM = re.compile(r"-----BEGIN CERTIFICATE-----(.*?)-----END CERTIFICATE-----", re.S)
_DER_START = b"\x30\x82"


def read_certificate(path: Path) -> bytes:
    data = read_bytes(path, 2**20)
    try:
        if not data.startswith(_DER_START):
            blocks = _PEM.findall(decode(data, path))
            if len(blocks) != 1:
                raise InputError(
                    f"{path} holds {len(blocks)} certificates: give just the one of the authority "
                    "that signed the broker's"
                )
            data = base64.b64decode(blocks[0])
        ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_verify_locations(cadata=data)
    except (ValueError, ssl.SSLError) as error:
        raise InputError(f"{path} is not a certificate in PEM or DER form") from error
    return data
