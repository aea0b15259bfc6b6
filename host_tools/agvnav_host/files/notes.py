"""The one rule of every reader: what is not used is named in a warning, or is refused.

A reader that passes over a line, a column, a sheet or a key says so here. Comments that say nothing
a reader could use, and what is empty, need no note.
"""

from collections.abc import Callable, Sequence

Warn = Callable[[str], None]

_NAMED = 6  # places in one warning; the rest are counted


class Notes:
    """Places that were passed over for one reason share a warning."""

    def __init__(self) -> None:
        self._places: dict[tuple[str, str], list[str]] = {}

    def assumed(self, what: str) -> None:
        self._places.setdefault(("", what), [])

    def passed_over(self, noun: str, place: object, reason: str) -> None:
        """As in `passed_over("line", 3, "taken as a title")`."""
        self._places.setdefault((noun, reason), []).append(str(place))

    def sentences(self) -> tuple[str, ...]:
        return tuple(_sentence(*kind, places) for kind, places in self._places.items())

    def tell(self, source: object, warn: Warn) -> None:
        for sentence in self.sentences():
            warn(f"{source}: {sentence}")


def listing(words: Sequence[str]) -> str:
    if len(words) > _NAMED:
        words = [*words[: _NAMED - 1], f"{len(words) - _NAMED + 1} more"]
    return " and ".join(filter(None, (", ".join(words[:-1]), words[-1])))


def _sentence(noun: str, reason: str, places: list[str]) -> str:
    if not noun:
        return reason
    places = list(dict.fromkeys(places))
    if len(places) == 1:
        return f"{noun} {places[0]} was {reason}"
    return f"{noun}s {listing(places)} were {reason}"
