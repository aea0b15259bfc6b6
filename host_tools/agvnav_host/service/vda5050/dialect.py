"""How this hub speaks to its master, where masters differ."""

from typing import Literal, NamedTuple

from agvnav.planning.blob import checksum_text
from agvnav_host.files.text import shorten
from agvnav_host.maps.floor import Floor

Master = Literal["opentcs", "isaac", "open-rmf"]


class Dialect(NamedTuple):
    version: str  # as in a header: 2.0.0 or 2.1.0
    map_name: str | None = None
    master: Master | None = None  # one that needs us to depart from the standard

    def map_id(self, floor: Floor) -> str:
        return self.map_name or checksum_text(floor.checksum)

    def map_version(self, floor: Floor) -> str:
        return checksum_text(floor.checksum) if self.map_name else "1"

    def check_map(self, floor: Floor, map_id: str) -> None:
        """Raises ValueError if it is another. An empty one means the hub's."""
        known = ["", self.map_id(floor).casefold(), checksum_text(floor.checksum)]
        if self.master == "open-rmf":
            known.append("map1")  # its name for any level, until a task has had it drive
        if map_id.casefold() not in known:
            raise ValueError(
                f"the mapId is {shorten(map_id)}, and the hub's is {self.map_id(floor)}"
            )
