"""An operator's commands, as they are typed at the hub."""

from typing import Any

from agvnav_host.maps.poses import parse_cell

USAGE = (
    "close|reopen X,Y [to X,Y]; pause|resume [NAME]; cancel|release|hurry JOB; "
    "withdraw|return|lower|remove NAME; shelf SHELF X,Y|none"
)


def parse_typed(line: str) -> dict[str, Any]:
    """The same as JSON. Raises ValueError."""
    verb, _, rest = line.strip().partition(" ")
    verb, rest = verb.lower(), rest.strip()
    if verb in ("close", "reopen"):
        corners = [list(parse_cell(corner)) for corner in rest.split(" to ", 1)]
        return {"do": verb, "cell": corners[0], "to": corners[-1]}
    if verb in ("cancel", "release", "hurry"):
        return {"do": verb, "job": rest}
    if verb in ("pause", "resume", "withdraw", "return", "lower", "remove"):
        return {"do": verb, "vehicle": rest or None}
    if verb == "shelf":
        name, _, cell = rest.rpartition(" ")
        return {"do": verb, "shelf": name, "cell": parse_place(cell)}
    raise ValueError(f"the commands are: {USAGE}")


def parse_place(text: str) -> list[int] | None:
    return None if text.lower() == "none" else list(parse_cell(text))
