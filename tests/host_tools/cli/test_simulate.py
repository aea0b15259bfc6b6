import csv
import sqlite3
from itertools import pairwise

import pytest

from agvnav_host.errors import InputError
from agvnav_host.fleet.journal import Journal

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


def test_records_of_another_map_hub_or_version_are_refused(tmp_path):
    path = tmp_path / "hub.db"
    journal = Journal(b"abcd", path)
    with pytest.raises(InputError, match="another hub is using it"):
        Journal(b"abcd", path)
    journal.close()
    with pytest.raises(InputError, match="is for map"):
        Journal(b"wxyz", path)
    sqlite3.connect(path).execute("PRAGMA user_version = 99").connection.close()
    with pytest.raises(InputError, match="newer agvnav"):
        Journal(b"abcd", path)
