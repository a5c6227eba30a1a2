import pytest

from tests.support.feeds import ask, best, city, gtfs, load

STATION = {"S": {"location_type": 1}, "P": {"parent_station": "S"}, "Q": {"parent_station": "S"}}
PLATFORMS = {"S": 0, "P": 0, "Q": 600}
CONNECTIONS = """
    1: A 8:00 B 8:10
    2: B 8:11 C 8:21
    2: B 8:13 C 8:23
    2: B 8:30 C 8:40
"""


def rule(kind, start="B", end="B", **more):
    return {"from_stop_id": start, "to_stop_id": end, "transfer_type": kind} | more


def test_a_station_stands_for_all_its_platforms():
    town = city("1: P 8:00 B 8:30\n2: Q 8:01 B 8:20", stops=STATION, at=PLATFORMS)
    assert best(town, "id:S", "B") == "Q 08:01 2 B 08:20"
    assert best(town, "id:P", "B") == "P 08:00 1 B 08:30"


def test_platforms_are_linked_without_a_rule_however_far_apart():
    town = city("1: A 8:00 P 8:10\n2: Q 8:19 B 8:29\n2: Q 8:20 B 8:30", stops=STATION, at=PLATFORMS)
    assert best(town, "A", "B") == "A 08:00 1 P 08:10, walk Q, Q 08:20 2 B 08:30"


@pytest.mark.parametrize(
    ("rules", "leaves"),
    [
        (None, "08:13"),
        ([rule(1)], "08:11"),
        ([rule(2, min_transfer_time=300)], "08:30"),
        ([rule(3), rule(1, from_route_id="1")], "08:11"),
        ([rule(1, from_route_id="2")], "08:13"),
        ([rule(1, from_route_id="1", to_route_id="2"), rule(3, to_trip_id="t2")], "08:13"),
        ([rule(3, from_trip_id="t1"), rule(0, from_trip_id="t1", to_trip_id="t4")], "08:30"),
    ],
)
def test_the_most_specific_rule_sets_the_change(rules, leaves):
    assert f"B {leaves} 2" in best(city(CONNECTIONS, transfers=rules), "A", "C")


def test_a_platforms_rule_beats_its_stations():
    trips = "1: A 8:00 P 8:10\n2: Q 8:11 B 8:21"
    town = city(
        trips, stops=STATION, at=PLATFORMS, transfers=[rule(3, "S", "S"), rule(1, "P", "Q")]
    )
    assert best(town, "A", "B") == "A 08:00 1 P 08:10, walk Q, Q 08:11 2 B 08:21"


def test_type_3_is_forbidden_but_only_between_rides():
    town = city(
        "1: A 8:00 B 8:10\n2: C 8:30 D 8:40", at={"B": 0, "C": 50}, transfers=[rule(3, "B", "C")]
    )
    assert best(town, "A", "D") == "unreachable"
    assert best(town, "B", "D") == "walk C, C 08:30 2 D 08:40"


def test_type_0_links_stops_at_any_distance():
    town = city(
        "1: A 8:00 B 8:10\n2: C 8:30 D 8:40", at={"B": 0, "C": 1000}, transfers=[rule(0, "B", "C")]
    )
    assert best(town, "A", "D") == "A 08:00 1 B 08:10, walk C, C 08:30 2 D 08:40"


def test_staying_seated_is_no_transfer():
    trips = "1: A 8:00 B 8:10 | block_id=x\n2: B 8:11 C 8:20 | block_id=x"
    assert (
        best(city(trips), "A", "C", max_transfers=0) == "A 08:00 1 B 08:10, stay B 08:11 2 C 08:20"
    )
    assert ask(city(trips), "A", "C").journeys[0].impedance == 20
    must_alight = [{"from_trip_id": "t1", "to_trip_id": "t2", "transfer_type": 5}]
    assert best(city(trips, transfers=must_alight), "A", "C") == "no_service"
    assert (
        ask(city(trips.replace("8:11 C 8:20", "8:21 C 8:30")), "A", "C").journeys[0].transfers == 1
    )


def test_a_later_run_is_taken_if_it_is_the_one_that_runs_through():
    through = [{"from_trip_id": "t2", "to_trip_id": "t3", "transfer_type": 4}]
    town = city("1: A 8:00 B 8:10\n1: A 8:20 B 8:30\n2: X 8:45 C 8:55", transfers=through)
    assert best(town, "A", "C") == "A 08:20 1 B 08:30, stay X 08:45 2 C 08:55"


def test_change_at_the_shared_platform_not_by_an_earlier_walk():
    town = city("1: A 8:00 B 8:05 C 8:10\n2: X 8:12 C 8:15 D 8:30", at={"B": 0, "X": 100})
    assert best(town, "A", "D", walk_factor=1) == "A 08:00 1 C 08:10, C 08:15 2 D 08:30"


def test_wait_rather_than_ride_away_to_meet_the_same_bus():
    town = city("1: A 8:00 B 8:05\n2: B 8:10 A 8:15 C 8:30")
    assert best(town, "A", "C", transfer_penalty=0) == "A 08:15 2 C 08:30"


def test_one_walk_at_a_time_and_a_walk_alone_is_a_journey():
    town = city(
        "1: A 8:00 X 9:00\n1: B 8:00 X 9:00\n1: C 8:00 X 9:00", at={"A": 0, "B": 300, "C": 600}
    )
    [walk] = ask(town, "A", "B").journeys
    assert (walk.walk_s, walk.transfers, walk.impedance) == (294, 0, 9.8)
    assert best(town, "A", "C", max_end_walk=0) == "unreachable"


def test_totals_equal_the_sum_of_the_legs():
    town = city(
        "1: A 8:05 B 8:10\n2: C 8:20 D 8:30\n3: E 9:00 A 9:10",
        at={"B": 0, "C": 200, "D": 5000, "E": 5100},
    )
    [journey] = ask(town, "A", "E").journeys
    assert journey.duration_s == sum(leg.wait_s + leg.duration_s for leg in journey.legs) == 1598
    assert journey.impedance == pytest.approx(sum(journey.parts.model_dump().values()), abs=0.001)
    assert journey.impedance == pytest.approx((1898 + 294) / 60 + 15, abs=0.001)


def test_merged_feeds_are_joined_by_walks_and_their_ids_do_not_clash():
    bus = gtfs("1: A 8:00 B 8:10", at={"A": 9000, "B": 0})
    metro = gtfs("1: A 10:20 C 10:30", at={"A": 100, "C": 5000}, zone="Europe/Helsinki")
    planner, _ = load(bus, metro)
    assert best(planner, "id:A", "C") == "A 08:00 1 B 08:10, walk feed2:A, feed2:A 08:20 1 C 08:30"
    assert [leg.trip_id for leg in ask(planner, "id:A", "C").journeys[0].legs] == [
        "t1",
        None,
        "feed2:t1",
    ]
