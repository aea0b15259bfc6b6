"""Commands that show agvnav at work on its bundled maps."""

from pathlib import Path

import click
from rich import box
from rich.console import Console
from rich.table import Table

from agvnav_host.cli import options
from agvnav_host.cli.maps import compile_map
from agvnav_host.cli.simulate import run_at_once
from agvnav_host.desktop.micropython import best_interpreter
from agvnav_host.desktop.planning import plan_query
from agvnav_host.errors import AgvnavError
from agvnav_host.files.bundled import bundled_maps, bundled_path
from agvnav_host.maps.loads import read_loads
from agvnav_host.maps.pictures.routes import save_route_picture
from agvnav_host.maps.queries import Query
from agvnav_host.maps.reading import read_floor
from agvnav_host.studies import experiments as paper
from agvnav_host.studies.throughput import Case, world_for
from agvnav_host.web.replay import save_replay

_DEMO_QUERY = Query((0, 26), (39, 13))
_DEMO_FLEET = Case("and floating", vehicles=60, seed=0)
_WARM_UP_MS = _DEMO_MS = 300_000


@click.command()
@click.option("--out", type=options.FILE, default="agvnav-experiments", show_default=True)
def experiments(out: Path) -> None:
    """Reproduce the paper's five experiments, as tables and pictures."""
    on = best_interpreter()
    pairs = paper.weighting_pairs(on)
    outcomes = [
        *(run(on) for run in (paper.fewer_turns, paper.light_load)),
        *(run(on) for run in (paper.severe_load, paper.congested_load)),
        paper.weighting(pairs),
    ]
    table = Table("", "experiment", "the paper", f"measured on {on}", "holds", box=box.HORIZONTALS)
    for number, outcome in enumerate(outcomes, 1):
        verdict = "yes" if outcome.holds else "NO"
        table.add_row(str(number), outcome.title, outcome.expected, outcome.measured, verdict)
        save_route_picture(
            plan_query,
            out / f"experiment-{number}.png",
            outcome.floor,
            outcome.query,
            outcome.loads,
            "adaptive" if outcome is outcomes[-1] else "exact",
            f"{number}. {outcome.title}",
        )
    console = Console(highlight=False)
    console.print(table)
    click.echo(f"Experiment 1, mean of {paper.RANDOM_FLOORS} random floors:")
    for mode, (moves, turns) in paper.turns_on_random_floors().items():
        click.echo(f"  {mode:<8}{moves:.1f} moves, {turns:.1f} turns")
    click.echo("\nExperiment 5, exact / adaptive:")
    console.print(_pairs_table(pairs))
    click.echo(f"Pictures are in {out}")
    if not all(outcome.holds for outcome in outcomes):
        raise AgvnavError("an experiment did not come out as in the paper")


def _pairs_table(pairs: list[paper.Pair]) -> Table:
    table = Table("query", "states", "microseconds", "cost, s", box=box.HORIZONTALS)
    for pair in pairs:
        exact, adaptive = pair.exact, pair.adaptive
        table.add_row(
            str(pair.query),
            f"{exact.expanded} / {adaptive.expanded}",
            f"{exact.micros} / {adaptive.micros}",
            f"{exact.cost:g} / {adaptive.cost:g}",
        )
    return table


@click.command()
@click.option("--out", type=options.FILE, default="agvnav-demo", show_default=True)
@click.pass_context
def demo(context: click.Context, out: Path) -> None:
    """Plan with and without congestion, and run a fleet."""
    blob = out / "warehouse.agvmap"
    context.invoke(compile_map, map_name=str(bundled_maps()["warehouse"]), output=blob)
    floor = read_floor(blob)
    loads = read_loads(
        options.table_file(bundled_path("maps/warehouse-loads.csv")), floor.width, floor.height
    )
    on = best_interpreter()
    click.echo(f"\nFrom {_DEMO_QUERY}, planned on {on}:")
    empty = plan_query(floor, _DEMO_QUERY, on=on)
    busy = plan_query(floor, _DEMO_QUERY, loads, on=on)
    for label, plan in (("empty floor", empty), ("congested", busy)):
        click.echo(f"  {label:<13}{plan.directions()}\n  {'':<13}{plan.summary()}")
    assert empty.route and empty.seconds and busy.seconds and busy.cost
    jams = sum(floor.costs.penalty_ms(loads.get(cell, 0)) for cell in empty.route[1:]) / 1000
    click.echo(
        f"In that congestion the first route would cost {empty.seconds + jams:g} s. The second "
        f"drives {busy.seconds - empty.seconds:g} s longer and saves "
        f"{empty.seconds + jams - busy.cost:g} s."
    )
    save_route_picture(plan_query, out / "route.png", floor, _DEMO_QUERY, loads, "auto")
    click.echo(f"Picture: {out / 'route.png'}\n\nA fleet fetching shelves, simulated on CPython:")
    _show_a_fleet(out / "replay.html")


def _show_a_fleet(replay: Path) -> None:
    world, vehicles = world_for(_DEMO_FLEET), _DEMO_FLEET.vehicles
    run_at_once(world, _WARM_UP_MS + _DEMO_MS)
    tracks = world.recording.tracks.values()
    done = sum(ms > _WARM_UP_MS for track in tracks for ms in track.jobs_done_ms)
    click.echo(
        f"With lane changes and floating storage, {vehicles} vehicles did {done} jobs in "
        f"{_DEMO_MS // 60_000} min after warming up, or {done * 3_600_000 // _DEMO_MS} an hour."
    )
    world.recording.title = f"warehouse: {vehicles} vehicles fetching shelves"
    save_replay(replay, world.recording, _WARM_UP_MS)
    click.echo(f"Replay: {replay}")
