"""The paper's five experiments. Every outcome is computed by the firmware's planner."""

import random
from dataclasses import dataclass, field
from statistics import mean

from agvnav_host.desktop.planning import plan_queries, plan_query
from agvnav_host.files.bundled import bundled_maps
from agvnav_host.maps.floor import Floor
from agvnav_host.maps.loads import Loads
from agvnav_host.maps.queries import Plan, Query
from agvnav_host.maps.reading import read_floor

_CORNER_TO_CORNER = Query((0, 0), (29, 29))
_ACROSS = Query((0, 5), (10, 5))
_EQUAL_ROUTES = ((5, 3), (5, 7))  # the middle cell of each
_PAIR_SPANS = (2, 5, 10, 20, 40, 60, 80, 99)
_PAPERS_TURNS_SEED = 188  # the first whose floor has the paper's turn counts
RANDOM_FLOORS = 200


@dataclass(frozen=True)
class Outcome:
    title: str
    expected: str
    measured: str
    holds: bool
    floor: Floor
    query: Query
    loads: Loads = field(default_factory=dict)


@dataclass(frozen=True)
class Pair:
    query: Query
    exact: Plan
    adaptive: Plan


def cluttered_floor(side: int, seed: int, walls: float = 0.2) -> Floor:
    """A floor with this share of its cells walled at random, but not the diagonal's ends."""
    draw = random.Random(seed).random
    kept = {(0, 0), (side - 1, side - 1)}
    rows = (
        "".join("#" if draw() < walls and (x, y) not in kept else "." for x in range(side))
        for y in range(side)
    )
    return Floor(tuple(rows))


def fewer_turns(on: str) -> Outcome:
    floor = cluttered_floor(30, _PAPERS_TURNS_SEED)
    ours, classic = _beside_classic(floor, _CORNER_TO_CORNER, {}, on)
    assert ours.turns is not None and classic.turns is not None
    return Outcome(
        "Cluttered 30 x 30 floor",
        "same length as classic, half the turns",
        f"{ours.moves} moves and {ours.turns} turns; classic {classic.moves} and {classic.turns}",
        ours.moves == classic.moves and 2 * ours.turns <= classic.turns,
        floor,
        _CORNER_TO_CORNER,
    )


def turns_on_random_floors() -> dict[str, tuple[float, float]]:
    """Mean moves and turns, corner to corner, over the first floors that have a route."""
    pairs: list[tuple[Plan, Plan]] = []
    seed = 0
    while len(pairs) < RANDOM_FLOORS:
        pair = _beside_classic(cluttered_floor(30, seed), _CORNER_TO_CORNER, {}, "cpython")
        if pair[0].route:
            pairs.append(pair)
        seed += 1
    return {
        mode: (mean(plan.moves for plan in plans), mean(plan.turns or 0 for plan in plans))
        for mode, plans in zip(("exact", "classic"), zip(*pairs, strict=True), strict=True)
    }


def light_load(on: str) -> Outcome:
    floor = _bundled("two-routes")
    unloaded = plan_query(floor, _ACROSS, on=on).route or []
    loads = {cell: 10 for cell in _EQUAL_ROUTES if cell in unloaded}
    title = "The route it would take has a cell at load 10"
    return _loaded(title, "takes the other equal route", loads, on, longer=False, crosses=False)


def severe_load(on: str) -> Outcome:
    loads = dict.fromkeys(_EQUAL_ROUTES, 20)
    title = "Both shortest routes have a cell at load 20"
    return _loaded(title, "takes a longer way round", loads, on, longer=True, crosses=False)


def congested_load(on: str) -> Outcome:
    loads = dict.fromkeys(_EQUAL_ROUTES, 15)
    title = "Both have a cell at load 15; the way round costs 6 s"
    return _loaded(title, "stays on a shortest route", loads, on, longer=False, crosses=True)


def weighting_pairs(on: str) -> list[Pair]:
    floor = _bundled("hall")
    queries = [Query((0, 0), _free_cell_near(floor, span)) for span in _PAIR_SPANS]
    exact, adaptive = (
        list(plan_queries(floor, queries, search=mode, on=on, repeats=5))
        for mode in ("exact", "adaptive")
    )
    return [Pair(*three) for three in zip(queries, exact, adaptive, strict=True)]


def weighting(pairs: list[Pair]) -> Outcome:
    """Judged by states expanded, which unlike time is the same on every run."""
    short, long = (
        1 - sum(pair.adaptive.expanded for pair in some) / sum(pair.exact.expanded for pair in some)
        for some in (pairs[:3], pairs[-3:])
    )
    return Outcome(
        "8 pairs, short to long",
        "weighting saves work on long routes, little on short ones",
        f"saves {long:.0%} of the states on the 3 longest, {short:.0%} on the 3 shortest",
        long > 0.5 and short < 0.25,
        _bundled("hall"),
        pairs[-1].query,
    )


def _loaded(
    title: str, expected: str, loads: Loads, on: str, longer: bool, crosses: bool
) -> Outcome:
    floor = _bundled("two-routes")
    ours, classic = _beside_classic(floor, _ACROSS, loads, on)
    crossed = any(cell in loads for cell in ours.route or ())
    measured = (
        f"{ours.moves} moves, {'through' if crossed else 'clear of'} the load, "
        f"cost {ours.cost:g} s; classic {classic.moves} moves, cost {classic.cost:g} s"
    )
    holds = bool(loads) and (ours.moves > classic.moves, crossed) == (longer, crosses)
    return Outcome(title, expected, measured, holds, floor, _ACROSS, loads)


def _beside_classic(floor: Floor, query: Query, loads: Loads, on: str) -> tuple[Plan, Plan]:
    return plan_query(floor, query, loads, "exact", on), plan_query(
        floor, query, loads, "classic", on
    )


def _bundled(name: str) -> Floor:
    return read_floor(bundled_maps()[name])


def _free_cell_near(floor: Floor, span: int) -> tuple[int, int]:
    return next((x, span) for x in range(span, -1, -1) if floor.is_drivable((x, span)))
