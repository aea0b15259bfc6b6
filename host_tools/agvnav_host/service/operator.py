"""What an operator can tell the hub, typed at its terminal or sent as JSON."""

import json
import secrets
import time
from typing import Any

from agvnav.protocol import codes
from agvnav_host.client.links.mqtt import MqttLink
from agvnav_host.errors import AgvnavError
from agvnav_host.files.json_text import parse_json_cell, parse_object
from agvnav_host.files.text import shorten
from agvnav_host.fleet.hub import Hub
from agvnav_host.fleet.roster import SILENT_MS
from agvnav_host.maps.poses import parse_cell
from agvnav_host.vehicles.wording import printable

TOPIC = "operator"
REPLY_TOPIC = "operator/reply"
USAGE = "close X,Y | reopen X,Y | remove NAME"


def parse_typed(line: str) -> dict[str, Any]:
    verb, _, rest = line.strip().partition(" ")
    if verb.lower() in ("close", "reopen"):
        return {"do": verb.lower(), "cell": list(parse_cell(rest))}
    return {"do": verb.lower(), "vehicle": rest.strip()}


def obey(hub: Hub, request: dict[str, Any], now: int) -> str:
    """Returns what was done. Raises ValueError with the reason."""
    verb = request.get("do")
    if verb == "remove":
        return _remove(hub, str(request.get("vehicle")), now)
    if verb not in ("close", "reopen"):
        raise ValueError(f"the commands are: {USAGE}")
    cell = parse_json_cell(request.get("cell"), "cell")
    if fault := hub.layout.floor.fault_at(cell):
        raise ValueError(fault)
    index = hub.layout.index(cell)
    hub.set_closed(index, verb == "close")
    if verb == "reopen":
        return f"{hub.layout.name(index)} is open"
    inside = [member.name for member in hub.roster.members.values() if index in member.path]
    warning = f", but {inside[0]} is in it or too near to stop" if inside else ""
    return f"{hub.layout.name(index)} is closed{warning}"


def ask_hub(link: MqttLink, request: dict[str, Any], timeout: float) -> str:
    """Send a request to a running hub, and return its answer."""
    request_id = secrets.token_hex(8)
    link.listen(REPLY_TOPIC)
    link.publish(TOPIC, json.dumps({"id": request_id, **request}).encode())
    deadline = time.monotonic() + timeout
    while time.monotonic() < deadline:
        for _, payload in link.take_json():
            if request_id.encode() in payload:
                reply = parse_object(payload)
                message = printable(str(reply.get("message")).encode())
                if not reply.get("ok"):
                    raise AgvnavError(f"the hub refused: {message}")
                return message
        time.sleep(0.02)
    raise AgvnavError(f"no hub answered on {link.broker} in {timeout:g} s: is one running?")


def _remove(hub: Hub, name: str, now: int) -> str:
    member = hub.roster.members.get(name)
    if member is None:
        raise ValueError(f"there is no vehicle {shorten(name)}")
    status = member.status
    if status and status.x != codes.NOWHERE and now - member.heard_ms <= SILENT_MS:
        raise ValueError(
            f"{name} still reports from {status.x},{status.y}: "
            "switch it off and take it off the floor first"
        )
    done = f"{name} is removed and its cells are free"
    if (emptied := hub.remove(name)) is None:
        return done
    cell = hub.layout.name(emptied)
    return f"{done}. See that the shelf from {cell} stands there, then: reopen {cell}"
