"""Whether, and how far, a vehicle can drive from one cell to another."""

from collections.abc import Collection, Iterable
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components, dijkstra

from agvnav_host.fleet.layout import Layout
from agvnav_host.maps.connectivity import move_graph

FAR = 30_000  # moves, where there is no way
_CACHED_CELLS = 30_000_000  # of all the tables of distances together, at two bytes each


class Reach:
    """What leads where while some cells are closed. A closed cell can be left, but not entered."""

    def __init__(self, moves: csr_array, closed: frozenset[int]) -> None:
        self.closed = closed
        is_open = np.ones(moves.shape[0], np.bool_)
        is_open[list(closed)] = False
        kept = is_open[moves.indices]
        starts = np.concatenate(([0], np.cumsum(kept)))[moves.indptr].astype(np.int32)
        targets = moves.indices[kept].astype(np.int32)
        self.graph = csr_array((np.ones(len(targets)), targets, starts), shape=moves.shape)
        self.loops: NDArray[np.int32] = connected_components(self.graph, connection="strong")[1]
        self._leading_to: dict[int, NDArray[np.bool_]] = {}

    @cached_property
    def backward(self) -> csr_array:
        return self.graph.T.tocsr()

    def joins(self, cells: Collection[int]) -> bool:
        """Whether a vehicle can go to and fro among all these."""
        return self.closed.isdisjoint(cells) and len({self.loops[cell] for cell in cells}) == 1

    def leading_to(self, cell: int) -> NDArray[np.bool_]:
        """For every cell, whether a way leads from it to this one."""
        loop = int(self.loops[cell])
        if loop not in self._leading_to:
            found = self._leading_to[loop] = np.zeros(len(self.loops), np.bool_)
            found[breadth_first_order(self.backward, cell, return_predecessors=False)] = True
        return self._leading_to[loop]

    def leads(self, start: int, goal: int) -> bool:
        return bool(self.loops[start] == self.loops[goal] or self.leading_to(goal)[start])


class Ways:
    """`lasting` knows only the operator's closures. `now` knows all that is in the way."""

    def __init__(self, layout: Layout) -> None:
        self._moves = move_graph(layout.floor)
        self._closures: frozenset[int] = frozenset()
        self._obstacles: frozenset[int] = frozenset()
        self.under = lru_cache(8)(self.without_caching)
        self._distances = lru_cache(max(16, _CACHED_CELLS // layout.size))(self._measure)

    def update(self, closures: Iterable[int], obstacles: Iterable[int]) -> None:
        if (closures := frozenset(closures)) != self._closures:
            self._closures = closures
            self._distances.cache_clear()
        self._obstacles = closures.union(obstacles)

    def without_caching(self, closed: frozenset[int]) -> Reach:
        return Reach(self._moves, closed)

    @property
    def lasting(self) -> Reach:
        return self.under(self._closures)

    @property
    def now(self) -> Reach:
        return self.under(self._obstacles)

    def moves_to(self, cell: int) -> NDArray[np.int16]:
        """From every cell, round the operator's closures."""
        return self._distances(cell, True)

    def moves_from(self, cell: int) -> NDArray[np.int16]:
        return self._distances(cell, False)

    def _measure(self, cell: int, is_goal: bool) -> NDArray[np.int16]:
        graph = self.lasting.backward if is_goal else self.lasting.graph
        moves: NDArray[np.int16] = np.minimum(dijkstra(graph, indices=cell), FAR).astype(np.int16)
        return moves
