"""Which journey advice recommends, and the fields that it adds."""

import io
import json

import pytest

from cli.commands.offline import _answer_batch
from core.planner import router
from tests.support.feeds import ask, best, city, moment, one_line
from tests.support.realtime import apply, calls_at, update
from tests.support.watching import cancelled, late

TIGHT = "1: A 8:00 B 8:10\n2: B 8:13 C 8:30\n2: B 9:13 C 9:30"
ACROSS_THE_ROAD = {"B": 0, "B2": 100}  # a walk of 98 s


def advised(town, *ends, **options):
    return best(town, *ends, advice=True, **options)


def rides(town, *ends, **options):
    legs = ask(town, *ends, advice=True, **options).journeys[0].legs
    return [leg for leg in legs if leg.line]


def clock(time):
    return time and f"{time:%a %H:%M}"


@pytest.mark.parametrize("most_labels", [1, 1000])
@pytest.mark.parametrize("when", [{"at": "8:00"}, {"by": "9:00"}])
def test_a_long_walk_is_taken_if_it_gains_15_minutes(when, most_labels, monkeypatch):
    monkeypatch.setattr(router, "MAX_WEAKLY_BOUNDED_LABELS", most_labels)
    trips = "1: A 6:00 Near 6:10\n1: A 11:00 Near 11:10\nM: A 8:10 Far 8:20\nM: Far 8:35 A 8:45"
    town = city(trips + "\n1: Near 6:00 A 6:10\n1: Near 11:00 A 11:10", at={"Near": 0, "Far": 1500})
    assert "M" not in best(town, "A", "Near", **when) + best(town, "Near", "A", **when)
    assert advised(town, "A", "Near", **when) == "A 08:10 M Far 08:20, walk Near"
    assert advised(town, "Near", "A", **when) == "walk Far, Far 08:35 M A 08:45"
    assert "M" not in advised(town, "A", "Near", max_end_walk=1200, **when)


@pytest.mark.parametrize("arrives, line", [("9:23", "1"), ("9:24", "M")])
def test_a_long_walk_that_gains_less_is_not_taken(arrives, line):
    town = city(f"1: A 8:30 Near {arrives}\nM: A 8:10 Far 8:20", at={"Near": 0, "Far": 1500})
    assert rides(town, "A", "Near")[0].line == line


def test_nobody_sets_out_early_to_wait_on_the_way():
    trips = "1: A 8:00 B 8:10\n2: Other 9:40 B 9:50\n3: B 10:00 C 10:10"
    town = city(trips, at={"A": 0, "Other": 300})
    assert best(town, "A", "C").startswith("A 08:00")
    assert advised(town, "A", "C") == "walk Other, Other 09:40 2 B 09:50, B 10:00 3 C 10:10"
    assert advised(city(trips, at={"A": 0, "Other": 320}), "A", "C").startswith("A 08:00")


def test_nobody_rides_away_and_back_past_the_start():
    town = city("1: A 8:00 End 8:04 Opposite 8:08 C 8:20", at={"A": 0, "Opposite": 50, "End": 900})
    assert best(town, "A", "C") == "A 08:00 1 C 08:20"
    assert advised(town, "A", "C") == "walk Opposite, Opposite 08:08 1 C 08:20"


@pytest.mark.parametrize("when", [{"at": "8:00"}, {"by": "8:40"}])
@pytest.mark.parametrize("first, second", [("8:12", "8:28"), ("8:19", "8:22")])
def test_of_equal_journeys_the_one_with_the_safest_change_is_taken(when, first, second):
    town = city(f"1: A 8:00 B 8:10 C 8:20\n2: B {first} C {second} D 8:40")
    assert rides(town, "A", "D", **when)[1].wait_s >= 480


def test_the_whole_way_on_foot_beats_a_ride_with_longer_walks():
    trips = "1: B 8:35 C 8:36\n2: A 5:00 X 5:10\n3: D 5:00 X 5:10"
    north = {"stop_lat": 0.011}
    town = city(trips, at={"A": 0, "B": 1100, "C": 1500, "D": 2600}, stops={"B": north, "C": north})
    assert best(town, "A", "D", max_end_walk=2500) == "walk B, B 08:35 1 C 08:36, walk D"
    assert advised(town, "A", "D") == "walk D"


@pytest.mark.parametrize("arrives, is_offered", [("8:19", False), ("8:20", True)])
def test_the_walk_is_offered_if_it_arrives_within_5_minutes(arrives, is_offered):
    town = city(f"1: A 8:15 B {arrives}", at={"A": 0, "B": 1500})
    answer = ask(town, "A", "B", advice=True)
    assert one_line(answer.journeys[0]).startswith("A 08:15")
    assert clock(answer.on_foot and answer.on_foot.arrive) == ("Wed 08:24" if is_offered else None)


def test_other_lines_leave_soon_and_are_as_quick():
    trips = "1: A 8:00 B 8:10\nslow: A 8:05 B 8:18\n2: A 8:15 B 8:27\nlate: A 8:16 B 8:26"
    town = city(trips + "\nclosed: A! 8:01 B 8:11")
    assert rides(town, "A", "B")[0].other_lines == ["2"]
    assert rides(town, "A", "B", avoid_lines=["2"])[0].other_lines == []


def test_lines_that_leave_together_are_named_with_the_quickest_first():
    town = city("1: A 8:00 B 8:10\n2: A 8:05 B 8:17\n3: A 8:05 B 8:16")
    assert rides(town, "A", "B")[0].other_lines == ["3", "2"]


def test_the_next_vehicle_follows_realtime_data():
    town = city("1: A 8:00 B 8:10\n1: A 8:20 B 8:30\n1: A 8:40 B 8:50")

    def following():
        [ride] = rides(town, "A", "B")
        return clock(ride.next_depart), ride.is_last

    assert following() == ("Wed 08:20", False)
    apply(town, cancelled("t2"), late("t3", 4))
    assert following() == ("Wed 08:44", False)
    apply(town, cancelled("t2"), cancelled("t3"))
    assert following() == ("Thu 08:00", True)


def test_an_added_trip_after_midnight_may_be_the_last_of_the_day():
    town = city("1: A 23:30 B 23:40")
    calls = calls_at("A 2026-03-05T00:15 B 2026-03-05T00:25")
    apply(town, update("extra", *calls, kind="NEW", more='route_id: "1"'))
    [ride] = rides(town, "A", "B", at="23:50")
    assert (ride.is_extra, ride.is_last, clock(ride.next_depart)) == (True, True, "Thu 23:30")


def test_the_next_vehicle_may_use_another_platform_but_is_never_this_one():
    stops = {"S": {"location_type": 1}} | {name: {"parent_station": "S"} for name in ("P1", "P2")}
    at = {"S": 0, "P1": 0, "P2": 10}
    town = city("1: P1 8:00 P2 8:01 B 8:10\n2: P2 8:30 B 8:40", stops=stops, at=at)
    assert clock(rides(town, "id:P1", "B", max_end_walk=0)[0].next_depart) == "Wed 08:30"


@pytest.mark.parametrize("when", [{"at": "8:00"}, {"by": "8:30"}])
def test_a_tight_change_says_what_missing_it_costs(when):
    trips = TIGHT.replace("2: B", "2: B2")
    first, second = rides(city(trips, at=ACROSS_THE_ROAD), "A", "C", **when)
    assert (first.if_missed, second.spare_s, clock(second.if_missed)) == (None, 82, "Wed 09:30")
    assert rides(city(TIGHT), "A", "C", **when)[1].if_missed is None


@pytest.mark.parametrize("when", [{"at": "8:00"}, {"by": "8:30"}])
def test_missing_the_last_vehicle_means_arriving_tomorrow(when):
    town = city("1: A 8:00 B 8:10\n2: B2 8:13 C 8:30\n2: B2 7:00 C 7:17", at=ACROSS_THE_ROAD)
    ride = rides(town, "A", "C", **when)[1]
    assert (clock(ride.next_depart), clock(ride.if_missed)) == ("Thu 07:00", "Thu 07:17")


def test_a_ride_that_nobody_may_board_is_not_called_the_last():
    trips = "1: A {0}:00 B {0}:10 | block_id={0}\n2: B! {0}:12 C {0}:20 | block_id={0}\n"
    found = rides(city(trips.format(8) + trips.format(9)), "A", "C")
    assert [(ride.stay_seated, ride.is_last) for ride in found] == [(False, False), (True, False)]


RELEASED_ANSWER = """status search_ms journeys origin destination via asked reason message end
    candidates next_journey transfers_needed fewest_transfers_lines service_date notices"""
RELEASED_JOURNEY = """impedance transfers depart arrive fare currency duration_s walk_s parts
    step_free legs"""
RELEASED_LEG = """kind line trip_id stops depart arrive stay_seated from_name to_name via_names
    duration_s wait_s line_id mode headsign platform headway_s delay_s on_request booking trip_name
    is_replacement is_extra is_moved has_guessed_minutes depart_is_estimate arrive_is_estimate
    depart_window arrive_window runs_until metres streets is_estimate"""


def test_a_batch_has_the_fields_of_advice_only_if_it_is_asked_for(capsys):
    town = city("1: A 8:00 B 8:10 | service_id=wed")
    asked = {"from": "A", "to": "B", "depart": moment("8:00")}
    requests = asked, asked | {"depart": moment("9:00")}, {}, asked | {"advice": True}
    _answer_batch(town, io.BytesIO("\n".join(map(json.dumps, requests)).encode()))
    now, next_week, refused, with_advice = map(json.loads, capsys.readouterr().out.splitlines())
    assert [*now] == [*next_week] == [*refused] == RELEASED_ANSWER.split()
    for journey in now["journeys"][0], next_week["next_journey"]:
        assert [*journey] == RELEASED_JOURNEY.split()
        assert [*journey["legs"][0]] == RELEASED_LEG.split()
    assert with_advice["on_foot"] is None and with_advice["journeys"][0]["legs"][0]["is_last"]
