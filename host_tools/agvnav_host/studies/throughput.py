"""The fleet figures in docs/simulation.md: `make fleet-study` and `make fleet-speed`."""

import json
import time
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path
from statistics import mean
from typing import NamedTuple

import click

from agvnav_host.fleet.layout import Layout
from agvnav_host.maps.pictures.figures import new_figure, save_figure
from agvnav_host.maps.reading import read_floor
from agvnav_host.simulation.report import summary_of
from agvnav_host.simulation.world import Setup, World

SEEDS = range(3)
SIZES = {"moves": (1, 30, 60, 100, 150), "shelves": (1, 15, 30, 50, 80)}
METHODS = {
    "classic": ("classic", "none"),
    "turns only": ("auto", "none"),
    "full": ("auto", "planned"),
}
OTHER_LOADS = {"observed": ("auto", "observed"), "both": ("auto", "both")}
# Every job starts at once, so the first minutes say little about the steady rate.
WARM_UP_MINUTES = {"moves": 2, "shelves": 5}
MINUTES = 10
LONE_MINUTES = 300


class Case(NamedTuple):
    jobs: str
    method: str
    vehicles: int
    seed: int


def jobs_per_hour(case: Case) -> float:
    search, load = (METHODS | OTHER_LOADS)[case.method]
    setup = Setup(case.vehicles, case.jobs, search, load, case.seed)
    world = World(Layout(read_floor("warehouse")), setup)
    minutes = LONE_MINUTES if case.vehicles == 1 else MINUTES
    world.run_until(WARM_UP_MINUTES[case.jobs] * 60_000)
    before = summary_of(world)["jobs_done"]
    world.run_until(world.now + minutes * 60_000)
    return float(summary_of(world)["jobs_done"] - before) * 60 / minutes


def plot(rates: dict[Case, float], path: Path) -> None:
    figure = new_figure(10, 4)
    for axes, (jobs, sizes) in zip(figure.subplots(1, 2), SIZES.items(), strict=True):
        for method, marker in zip(METHODS, "s^o", strict=True):
            runs = [[rates[Case(jobs, method, size, seed)] for seed in SEEDS] for size in sizes]
            axes.plot(sizes, list(map(mean, runs)), marker=marker, label=method)
            axes.fill_between(sizes, list(map(min, runs)), list(map(max, runs)), alpha=0.2)
        axes.set(title=jobs, xlabel="vehicles", ylabel="jobs an hour", xticks=sizes, ylim=(0, None))
        axes.grid(alpha=0.3)
        axes.legend(title=f"mean and range of {len(SEEDS)} seeds", loc="lower right")
    save_figure(figure, path)


@click.group()
def main() -> None:
    pass


@main.command()
@click.argument("picture", type=Path)
@click.option("--processes", type=int)
def study(picture: Path, processes: int | None) -> None:
    """Jobs an hour against fleet size, on the paper's warehouse."""
    rows: list[tuple[str, str, tuple[int, ...]]]
    rows = [(jobs, method, SIZES[jobs]) for jobs in SIZES for method in METHODS]
    rows += [("moves", method, (100, 150)) for method in OTHER_LOADS]
    cases = [Case(j, m, *rest) for j, m, sizes in rows for rest in product(sizes, SEEDS)]
    with ProcessPoolExecutor(processes) as pool:
        rates = dict(zip(cases, pool.map(jobs_per_hour, cases), strict=True))
    for jobs, method, sizes in rows:
        means = {n: mean(rates[Case(jobs, method, n, seed)] for seed in SEEDS) for n in sizes}
        print(f"{jobs:<8}{method:<11}", *(f"{n:>4}: {rate:7.1f}" for n, rate in means.items()))
    plot(rates, picture)


@main.command()
@click.argument("floor")
@click.argument("sizes", type=int, nargs=-1)
@click.option("--minutes", default=2)
def speed(floor: str, sizes: tuple[int, ...], minutes: int) -> None:
    """What the simulator and the hub cost in CPU time, and what the radio carries."""
    layout = Layout(read_floor(floor))
    for vehicles in sizes:
        started = time.process_time()
        world = World(layout, Setup(vehicles))
        world.run_until(minutes * 60_000)
        figures = {
            "times_real_time": round(minutes * 60 / (time.process_time() - started), 1),
            "hub_cpu_ms_per_s": round(world.hub_cpu_s * 1000 / 60 / minutes, 1),
        }
        print(json.dumps(figures | summary_of(world)), flush=True)


if __name__ == "__main__":
    main()
