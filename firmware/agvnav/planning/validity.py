"""What the search relies on in a floor, since it has no bounds checks."""

from agvnav.viper import const, micropython, ptr8

_MARK_COUNT = const(10)


class MapError(ValueError):
    """The blob cannot be used, for the reason in the message."""


@micropython.viper
def first_bad_cell(piece: object, first: int, width: int, total: int) -> int:
    """One with an unknown mark, or an exit that leads off the edge. `total` if there is none."""
    codes = ptr8(piece)
    x = first % width
    for at in range(int(len(piece))):  # type: ignore[arg-type]
        cell = first + at
        code = codes[at]
        if (
            code >> 4 >= _MARK_COUNT
            or (code & 1 and cell < width)
            or (code & 2 and x == width - 1)
            or (code & 4 and cell >= total - width)
            or (code & 8 and x == 0)
        ):
            return cell
        x += 1
        if x == width:
            x = 0
    return total
