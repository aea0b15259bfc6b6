"""`agvnav plan`."""

from pathlib import Path

import click

from agvnav_host.cli import options
from agvnav_host.cli.floors import floor_argument
from agvnav_host.desktop.planning import plan_queries, plan_query
from agvnav_host.errors import AgvnavError
from agvnav_host.files.table import TableFile
from agvnav_host.maps.floor import Cell, Floor
from agvnav_host.maps.loads import read_loads
from agvnav_host.maps.queries import Plan, Query
from agvnav_host.maps.scenario import read_scenario


@click.command()
@floor_argument
@click.option("--from", "start", type=options.POSE, help="Start cell, and heading N, E, S or W.")
@click.option("--to", "goal", type=options.CELL, help="Goal cell.")
@click.option("--scen", type=options.FILE, help="A MovingAI scenario: one query a row.")
@options.loads_option
@options.search_option
@options.on_option
@options.heap_option
@options.picture_option
@options.json_option
def plan(
    floor: Floor,
    start: tuple[Cell, int] | None,
    goal: Cell | None,
    scen: Path | None,
    loads_file: TableFile | None,
    search: str,
    on: str,
    heap: int | None,
    picture: Path | None,
    as_json: bool,
) -> None:
    """Plan with the firmware's planner. With --scen, a picture shows the first query."""
    options.check_heap(on, heap)
    if start and goal and not scen:
        queries = [Query(start[0], goal, start[1]).checked(floor)]
    elif scen and not (start or goal):
        queries = read_scenario(scen, floor, options.warn)
    else:
        raise click.UsageError("give either --from and --to, or --scen")
    loads = read_loads(loads_file, floor.width, floor.height) if loads_file else {}
    if picture:
        from agvnav_host.maps.pictures.routes import save_route_picture

        save_route_picture(plan_query, picture, floor, queries[0], loads, search)

    unanswered = []
    for query, answer in zip(
        queries,
        plan_queries(floor, queries, loads, search, on, heap, warn=options.warn),
        strict=True,
    ):
        if as_json:
            options.echo_json(vars(answer))
        elif scen:
            click.echo(f"{query}: {answer.summary()} ({_effort(answer, search, on)})")
        elif answer.route:
            click.echo(f"route   {answer.directions()}\n        {answer.summary()}")
            click.echo(f"search  {_effort(answer, search, on)}")
        if answer.route is None:
            unanswered.append(query)
    if unanswered:
        others = f", nor for {len(unanswered) - 1} more queries" if unanswered[1:] else ""
        raise AgvnavError(f"no route from {unanswered[0]}{others}")


def _effort(answer: Plan, asked: str, on: str) -> str:
    fell_back = asked == "auto" and answer.search == "adaptive"
    mode = "adaptive, as exact ran out of heap or time" if fell_back else answer.search
    return f"{mode}; {answer.expanded} states in {answer.micros} us on {on}"
