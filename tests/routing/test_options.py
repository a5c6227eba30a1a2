import pytest

from core.base.geo import METRES_PER_DEGREE
from tests.support.feeds import ask, best, city

KNOWN = {"wheelchair_boarding": 1}


@pytest.fixture(scope="module")
def town():
    return city(
        """
        M: A 8:00 B 8:10 | wheelchair_accessible=2
        1: A 8:00 X 8:05 | wheelchair_accessible=1
        2: X 8:10 B 8:15 | wheelchair_accessible=1
        3: A 8:20 B 8:50 | wheelchair_accessible=1
        4: A 8:00 C 8:10
        """,
        at={"A": 0, "B": 30_000},
        stops={"A": KNOWN, "B": KNOWN, "X": {"wheelchair_boarding": 2}},
        routes={"M": {"route_type": 401}},
    )


def east(metres):
    return f"0,{10 + metres / METRES_PER_DEGREE:.7f}"


def test_modes_lines_and_stops_can_be_avoided(town):
    assert best(town, "A", "B", modes=["metro"]) == "A 08:00 M B 08:10"
    assert best(town, "A", "B", modes=["bus"]) == "A 08:00 1 X 08:05, X 08:10 2 B 08:15"
    assert best(town, "A", "B", avoid_lines=["m"], avoid_stops=["X"]) == "A 08:20 3 B 08:50"
    assert best(town, "A", "B", modes=["ferry"]) == "options"
    assert best(town, "A", "B", avoid_lines=["9"]) == "unknown_avoid"


def test_step_free_avoids_known_steps_and_says_when_the_feed_does_not_know(town):
    assert best(town, "A", "B", step_free=True) == "A 08:20 3 B 08:50"
    assert ask(town, "A", "B", step_free=True).journeys[0].step_free == "yes"
    assert ask(town, "A", "C", step_free=True).journeys[0].step_free == "unknown"


def test_a_coordinate_walks_to_the_stops_nearby(town):
    assert best(town, east(100), east(30_200), "7:50") == "walk A, A 08:00 M B 08:10, walk there"
    assert best(town, east(100), "A") == "walk A"
    assert best(town, east(100), east(200)) == "walk there"


def test_the_radius_widens_when_no_stop_is_near(town):
    [journey] = ask(town, east(-1500), "B", "7:00").journeys
    assert (journey.walk_s, f"{journey.depart:%H:%M:%S}") == (1467, "07:35:33")
    assert best(town, east(-9000), "B") == "no_stops_nearby"
