import csv
from itertools import pairwise

import pytest

RUN = ("simulate", "warehouse", "--vehicles", 12, "--minutes", 1.5, "--jobs", "moves", "--json")


def test_a_seed_gives_one_run_and_a_trace_without_overlaps(agvnav, tmp_path):
    traces = [tmp_path / f"{n}.csv" for n in range(3)]
    runs = [
        agvnav(*RUN, "--loss", 0.2, "--seed", seed, "--trace", trace).objects
        for seed, trace in zip((4, 4, 5), traces, strict=True)
    ]
    assert runs[0] == runs[1] and runs[0][0]["jobs_done"] > 5
    assert traces[0].read_text() == traces[1].read_text() != traces[2].read_text()
    with traces[0].open() as stream:
        stays = sorted(
            (row["x"], row["y"], int(row["enter_ms"]), int(row["leave_ms"]))
            for row in csv.DictReader(stream)
        )
    assert all(one[3] <= then[2] for one, then in pairwise(stays) if one[:2] == then[:2])


def test_a_jobs_file_runs_once(agvnav, saved):
    jobs = saved("jobs.csv", "Night shift\nTo Y;to_x;Kind;stop\n13;39;MOVES;0,5\n1;1;move;\n")
    run = agvnav("simulate", "warehouse", "--vehicles", 2, "--jobs", jobs, "--json")
    assert run.objects[0]["jobs_done"] == 2


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("kind,to_x,to_y\nfly,1,1", "line 2: the kind is 'fly'"),
        ("kind,to_x,to_y\nmoves,1,99", "line 2: to 1,99 is off the floor"),
        ("kind,to_x\nmoves,1", "line 2: to_y: the value is missing"),
        ("kind,from_x,from_y\nshelves,1,1", "line 2: `from` must be the cell of a shelf"),
        ("id,kind,to_x,to_y\na,moves,1,1\na,moves,2,1", "line 3: the id 'a' is used twice"),
        ("kind,to_x,to_y,stpo\nmoves,1,1,9", "did you mean stop"),
        ("id,kind,to_x,to_y\n订单,moves,1,1".encode("gbk"), "line 2: the id has letters in an"),
    ],
)
def test_a_bad_job_is_named(agvnav, saved, rows, cause):
    assert cause in agvnav("simulate", "warehouse", "--jobs", saved("j.csv", rows), status=2).stderr


def test_starts_results_and_unfinished_jobs(agvnav, saved, tmp_path):
    floor, results = saved("hall.txt", "......\n......\n"), tmp_path / "results.csv"
    starts = saved("starts.csv", "x,y,heading\n0,0,E\n5,1,west\n")
    jobs = saved("jobs.csv", "id,kind,to_x,to_y,hold\n=1+1,moves,1,0,\nkept,moves,4,1,yes\n")
    options = ("--starts", starts, "--jobs", jobs, "--results", results, "--minutes", 1, "--json")
    run = agvnav("simulate", floor, *options)
    assert [run.objects[0][name] for name in ("vehicles", "jobs_done", "jobs_left")] == [2, 1, 1]
    assert "1 jobs were unfinished at the end, the first being kept" in run.stderr
    header, done, kept = csv.reader(results.read_text("utf-8-sig").splitlines())
    assert header == ["id", "state", "vehicle", "started_ms", "ended_ms"]
    assert done[:3] == ["'=1+1", "done", "agv1"] and int(done[4]) - int(done[3]) >= 3000
    assert (kept[:3], kept[4]) == (["kept", "running", "agv2"], "")


@pytest.mark.parametrize(
    ("option", "rows", "cause"),
    [
        ("--starts", "x,y,heading\n0,2,E\n0,2,W", "line 3: two vehicles start at 0,2"),
        ("--starts", "x,y,heading\n0,2,up", "line 2, column 3: heading: 'up' is not N, E, S or W"),
        ("--shelves", "shelf,x,y\nA,1,1", "line 2: 1,1 is not a shelf's cell"),
        ("--shelves", "shelf,x,y\nA,6,3\nA,5,3", "line 3: the shelf 'A' is also at 6,3"),
        ("--shelves", "shelf,x,y\nA,6,3\nB,6,3", "line 3: the shelf 'A' is also at 6,3"),
    ],
)
def test_a_bad_start_or_shelf_is_named(agvnav, saved, option, rows, cause):
    assert cause in agvnav("simulate", "warehouse", option, saved("f.csv", rows), status=2).stderr
