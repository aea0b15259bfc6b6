"""The host's Python API. docs/vehicles.md describes it; names that are not here may change."""

from agvnav.planning import CLOSED
from agvnav_host.client.conversation import NoAnswer, Refused
from agvnav_host.client.vehicle import NoRoute, Status, Vehicle
from agvnav_host.errors import AgvnavError, InputError
from agvnav_host.maps.queries import Plan
from agvnav_host.maps.reading import read_floor

__all__ = (
    "CLOSED",
    "AgvnavError",
    "InputError",
    "NoAnswer",
    "NoRoute",
    "Plan",
    "Refused",
    "Status",
    "Vehicle",
    "read_floor",
)
