"""The worked example of Wang and Li. Its minutes are partly ours: see docs/method.md."""

import pytest

from core.search.state import ALIGHTED, READY
from core.settings import Settings
from tests.support.feeds import ask, best, load


@pytest.fixture(scope="module")
def example():
    return load("wang-li")[0]


def path(journey):
    return "-".join(dict.fromkeys(stop for leg in journey.legs for stop in leg.stops))


@pytest.mark.parametrize("cap", [6, 1])
def test_1_to_15_at_15_minutes_a_transfer(example, cap):
    [journey] = ask(example, "1", "15", max_transfers=cap).journeys
    assert path(journey) == "1-2-5-8-9-12-15"
    assert [leg.line for leg in journey.legs] == ["R1", "R2"]
    assert (journey.duration_s, journey.transfers, journey.impedance) == (21 * 60, 1, 36)
    assert journey.depart is journey.legs[0].arrive is journey.legs[0].trip_id is None


def test_stops_whose_q_is_too_large_are_never_labelled(example):
    ask(example, "1", "15", max_transfers=1)
    network, work = example.network, example.router.searcher.workspaces[0]
    labels = work.labels[: work.tally[0]["labels"]]
    at_stops = labels[(labels["kind"] == READY) | (labels["kind"] == ALIGHTED)]
    labelled = {network.stop_ids[stop] for stop in network.node_stops[at_stops["bag"] // 2]}
    assert {"1", "2", "15"} <= labelled
    assert not labelled & {"3", "4"}


def test_1_to_15_with_no_penalty(example):
    [journey] = ask(example, "1", "15", transfer_penalty=0).journeys
    assert path(journey) == "1-4-7-10-13-14-11-12-15"
    assert [leg.line for leg in journey.legs] == ["R4", "R5", "R2"]
    assert (journey.impedance, journey.transfers) == (18, 2)
    assert [j.impedance for j in ask(example, "1", "15", alternatives=True).journeys] == [36, 48]


def test_4_to_15_needs_two_transfers(example):
    assert best(example, "4", "15") == "4 R4 13, 13 R5 12, 12 R2 15"
    answer = ask(example, "4", "15", max_transfers=1)
    assert (answer.status, answer.transfers_needed) == ("no_journey", 2)
    assert answer.fewest_transfers_lines == ["R4", "R5", "R2"]


@pytest.mark.parametrize(
    ("origin", "destination", "result"),
    [("15", "1", "unreachable"), ("1", "6", "unreachable"), ("5", "5", "same_place")],
)
def test_no_journey(example, origin, destination, result):
    assert best(example, origin, destination) == result


def test_t_squared_overcounts_but_q_does_not(example):
    stop = example.network.stop_index
    one, two = example.paper.t_rows([stop["1"], stop["2"]], power=2)
    assert (one[stop["5"]], two[stop["9"]], one[stop["3"]]) == (1, 2, 1)
    assert next(example.paper.q_rows([stop["1"]]))[stop["3"]] == 1


def test_k_r_c_and_d(example):
    paper, stop = example.paper, example.network.stop_index
    r1, r2, r3 = (
        (example.network.line_index[name], n) for n, name in enumerate(["R1", "R2", "R3"])
    )
    assert [paper.position(r2, stop[s]) for s in ("2", "8", "1")] == [1, 3, 0]
    assert paper.lines_at(stop["5"]) == {r2, r3}
    assert paper.shared_stops(r1, r2) == {stop["2"]}
    assert paper.direct_lines(stop["2"], stop["9"]) == {r2}
    assert paper.direct_lines(stop["9"], stop["2"]) == set()


def test_the_fewest_transfers_path_has_any_length():
    rows = [f"L{n},s{n},\nL{n},s{n + 1},1" for n in range(40)]
    planner, _ = load("\n".join(["line,stop,minutes", *rows]))
    assert len(planner.paper.fewest_transfers_path(0, 40)) == 40
    assert ask(planner, "s0", "s40").transfers_needed == 39
    assert ask(planner, "s0", "s40", max_transfers=39).journeys[0].impedance == 40 + 39 * 15


def test_money_as_time():
    assert Settings(annual_income=8000).minutes_per_money == pytest.approx(15.6)
    lines = "line,stop,minutes,fare\nfast,A,,2\nfast,B,10,\nslow,A,,1\nslow,B,20,\n"
    assert best(load(lines)[0], "A", "B") == "A fast B"
    [journey] = ask(load(lines, annual_income=8000)[0], "A", "B").journeys
    assert (journey.legs[0].line, journey.fare, journey.impedance) == ("slow", 1, 35.6)
