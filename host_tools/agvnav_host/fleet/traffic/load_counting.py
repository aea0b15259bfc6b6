"""The paper's two definitions of a cell's load."""

from collections import Counter, deque
from collections.abc import Collection, Iterable

from agvnav.planning.costs import MAX_LOAD
from agvnav_host.fleet.layout import Layout
from agvnav_host.fleet.member import Member

DEFINITIONS = ("planned", "observed", "both", "none")
DEFAULT_LOAD = "planned"
_PERIOD_MS = 60_000
_STANDING_MS = 2000  # beyond the time of a move


class LoadCounter:
    """Planned: how many routes will cross the cell in the next minute. An aisle's cell where a
    vehicle stands counts as congested at least, so that others go round a jam.

    Observed: vehicles that entered it in the last minute, plus each second that one stood in it.
    Both: the larger of the two, since they mostly count the same vehicles.
    """

    def __init__(self, definition: str, layout: Layout) -> None:
        costs = layout.floor.costs
        self._marks = layout.marks
        self._congested = min(costs.settings["congested_load"], MAX_LOAD)
        self._plans = definition in ("planned", "both")
        self._observes = definition in ("observed", "both")
        self._step_ms = costs.step_ms
        self._horizon = max(1, _PERIOD_MS // costs.step_ms)
        self._costly = [load > 0 and costs.penalty_ms(load) > 0 for load in range(MAX_LOAD + 1)]
        self._sightings: deque[tuple[int, int]] = deque()
        self._observed: Counter[int] = Counter()
        self._next_second_ms = 0

    def saw(self, cell: int, now: int) -> None:
        if self._observes:
            self._sightings.append((now, cell))
            self._observed[cell] += 1

    def watch(self, members: Iterable[Member], now: int) -> None:
        if not self._observes or now < self._next_second_ms:
            return
        self._next_second_ms = now + 1000
        for member in members:
            if member.path and now - member.moved_ms > self._step_ms + 1000:
                self.saw(member.path[0], now)
        while self._sightings and self._sightings[0][0] <= now - _PERIOD_MS:
            self._observed[self._sightings.popleft()[1]] -= 1

    def loads(self, members: Collection[Member], now: int) -> dict[int, int]:
        """Only the loads that cost something."""
        counts: Counter[int] = Counter()
        if self._plans:
            for member in members:
                if not member.frozen:
                    counts.update(member.route[: self._horizon])
            still_since_ms = now - self._step_ms - _STANDING_MS
            for member in members:
                is_still = member.path and member.moved_ms < still_since_ms
                if is_still and self._marks[member.tip] not in "SPC":
                    counts[member.tip] = max(counts[member.tip], self._congested)
        counts |= self._observed
        return {cell: load for cell, load in counts.items() if self._costly[min(load, MAX_LOAD)]}
