"""A goods-to-person warehouse like the paper's, from its dimensions."""

from agvnav.planning.blob import check_size
from agvnav_host.maps.floor import Floor

_BAY = ("<P", "#^", ">.")


def warehouse(
    rows: int,
    columns: int,
    block: tuple[int, int],
    stations: int,
    chargers: int,
    drive_through: bool = False,
) -> Floor:
    """Blocks of shelves between two-lane aisles. Raises ValueError."""
    block_width, block_height = block
    check_size(columns * (block_width + 2) + 4 + drive_through, rows * (block_height + 2) + 2)
    slots = rows * block_height
    if max(stations, chargers) > slots:
        raise ValueError(f"each side has room for {slots} stations or chargers")
    left, right = _spread("C", chargers, slots), _spread("P", stations, slots)
    wall = "#"
    if drive_through:
        right, wall = _bays(rows, block_height, stations), "##"
    aisle = ["#++" + (lane * block_width + "++") * columns + wall for lane in "<>"]
    shelves = "v^" + ("S" * block_width + "v^") * columns
    lines = list(aisle)
    for slot in range(slots):
        lines.append(left[slot] + shelves + right[slot])
        if (slot + 1) % block_height == 0:
            lines += aisle
    return Floor(tuple(lines), name="warehouse")


def _spread(mark: str, count: int, slots: int) -> list[str]:
    """A wall with marks at even spaces."""
    wall = ["#"] * slots
    for number in range(count):
        wall[number * slots // count + (slots // count - 1) // 2] = mark
    return wall


def _bays(rows: int, block_height: int, stations: int) -> list[str]:
    """Two cells beside each row. A bay leaves the aisle for its station, and rejoins."""
    room = block_height // len(_BAY)
    if stations > rows * room:
        raise ValueError(
            f"there is room for {rows * room} stations to drive through: "
            f"each takes {len(_BAY)} rows of one block"
        )
    cells = ["##"] * (rows * block_height)
    for place, mark in enumerate(_spread("P", stations, rows * room)):
        if mark == "P":
            top = place // room * block_height + place % room * (block_height // room)
            cells[top : top + len(_BAY)] = _BAY
    return cells
