"""`qroute meet`, and the question in words in `qroute plan`."""

import json

import pytest

from tests.support.feeds import WEDNESDAY, gtfs, zipped
from tests.support.service import qroute

TRIPS = "1: A 8:00 B 8:10 C 8:20\n1: C 8:05 B 8:15 A 8:25\n2: X 8:00 Y 8:10"


@pytest.fixture
def run(tmp_path):
    (path := tmp_path / "feed.zip").write_bytes(zipped(gtfs(TRIPS)))
    env = {"QROUTE_NOW": f"{WEDNESDAY}T07:00"}
    return lambda *words, code=0: qroute(*words, "--network", path, env=env, code=code)


def test_the_places_come_best_first(run):
    places = json.loads(run("meet", "A", "id:C", "X", "--at", "7:50", "--json").stdout)["places"]
    assert places[0] == {"stop": "B", "name": "B", "longest_s": 1500, "seconds": [1200, 1500, None]}
    assert [(place["stop"], place["longest_s"]) for place in places[1:]] == [
        ("C", 1800),
        ("A", 2100),
    ]


def test_the_card_names_whoever_has_no_way_there(run):
    card = run("meet", "A", "C", "X").stdout
    assert "The rest can be there by 08:15" in card and "X · ⛔ no way there" in card


def test_plan_answers_the_question_in_words(run):
    assert run("plan", "where to meet between id:A and id:C?").stdout.startswith("📍 B\n")


def test_an_unknown_place_is_refused(run):
    assert "Narnia" in run("meet", "A", "Narnia", "--json", code=2).stderr


def test_the_stored_network_is_used_though_no_service_runs(tmp_path):
    (path := tmp_path / "feed.zip").write_bytes(zipped(gtfs(TRIPS)))
    env = {"QROUTE_NOW": f"{WEDNESDAY}T07:00", "QROUTE_DATA_DIR": str(tmp_path / "data")}
    qroute("push", path, env=env)
    assert "08:15" in qroute("meet", "A", "C", env=env).stdout
