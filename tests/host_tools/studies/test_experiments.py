import pytest

from agvnav_host.studies import experiments


@pytest.mark.parametrize(
    ("experiment", "measured"),
    [
        (experiments.fewer_turns, "58 moves and 6 turns; classic 58 and 12"),
        (experiments.light_load, "14 moves, clear of the load"),
        (experiments.severe_load, "20 moves, clear of the load"),
        (experiments.congested_load, "14 moves, through the load, cost 21.5 s"),
    ],
)
def test_the_papers_routes(experiment, measured):
    outcome = experiment("cpython")
    assert outcome.holds and measured in outcome.measured


def test_turn_costs_save_turns_on_random_floors_too():
    means = experiments.turns_on_random_floors()
    assert means["exact"][0] < 1.01 * means["classic"][0]
    assert means["exact"][1] < 0.7 * means["classic"][1]


def test_weighting_saves_work_on_long_routes_only():
    assert experiments.weighting(experiments.weighting_pairs("cpython")).holds
