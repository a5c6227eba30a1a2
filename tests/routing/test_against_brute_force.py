"""Loops, overtaking, pickup rules, walks, transfer rules, blocks, headways, fares, midnight, maps,
and realtime delays, cancellations, platforms and added trips."""

import os
import random
from datetime import UTC, datetime
from functools import partial
from itertools import product

import numpy as np
import pytest

from core.base.arrays import records
from core.bounds import columns, precompute, regions
from core.bounds.columns import MemoryStore
from core.bounds.graph import paper_graph, search_graph
from core.bounds.q import UNREACHABLE
from core.bounds.single import inverse_of, least_costs
from core.bounds.time_to_go import FARTHEST_S, RIDE_COST_S, STEP_S
from core.planner import Planner, router
from core.search.state import END
from tests.routing.corridor import ask_both_ways
from tests.support.brute_force import DAY, City
from tests.support.feeds import WEDNESDAY, ask, gtfs, load
from tests.support.random_realtime import disrupt
from tests.support.realtime import apply

MIDNIGHT = datetime.fromisoformat(WEDNESDAY).replace(tzinfo=UTC).timestamp()
SEEDS = range(int(os.environ.get("BRUTE_FORCE_SEEDS", 160)))


def outcomes(city, origin, destination, time, backward, options):
    """The impedance in seconds, transfers, walk and time taken of every journey, and itself."""
    window = (time - DAY, time) if backward else (time, time + DAY)
    for found in city.journeys(origin, destination, *window, options["max_transfers"] + 1):
        taken = time - found.latest_start(*window) if backward else found.arrival(time) - time
        transfers = max(found.rides - 1, 0)
        impedance = taken + 60 * options["transfer_penalty"] * transfers
        impedance += (options["walk_factor"] - 1) * found.walk
        impedance += 60 * options["minutes_per_money"] * found.fare
        yield impedance, transfers, found.walk, taken, found


def shortest_duration(found, time, taken, backward):
    if backward:
        return found.arrival(time - taken) - (time - taken)
    return time + taken - found.latest_start(time, time + taken)


def lower_bounds(planner, city, start, goal, backward):
    def near(end):
        walks = {stop: city.walk(stop, end, city.max_end_walk) for stop in city.served}
        found = [(planner.network.stop_index[n], s) for n, s in walks.items() if s is not None]
        return np.array(found).T

    bounds, (stops, walks_s) = (
        planner.columns.bounds_with_last_walks(*near(goal), backward),
        near(start),
    )
    return bounds.rides[stops].min(), (bounds.time[stops].astype(int) * STEP_S + walks_s).min()


def as_if_large(planner, monkeypatch):
    monkeypatch.setattr(precompute, "MAX_PRECOMPUTED_STOPS", 0)
    monkeypatch.setattr(regions, "HALVINGS", 2)
    store = MemoryStore()
    for batch in precompute.precompute(planner.network):
        store.update(batch)
    return Planner(planner.network, planner.settings, store)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_pruned_search_finds_what_trying_everything_finds(seed, monkeypatch):
    rng = random.Random(seed)
    city = City(rng)
    if seed % 2:
        city.add_streets(rng)
    if is_live := seed % 4 > 1:
        # Which rules for single lines and trips hold for an added vehicle is ours to choose.
        city.rules = {ends: rule for ends, rule in city.rules.items() if ends[2:] == (None, None)}
    planner, _ = load(*city.sources())
    if seed % 3 == 0:
        planner = as_if_large(planner, monkeypatch)
    if is_live:
        ask(planner, *city.served[:2])  # so that it holds columns which are about to be beaten
        assert {*apply(planner, *disrupt(city, rng))} <= {"trips matched", "trips added"}
    for number in range(11):
        origin, destination = rng.sample(city.served, 2)
        others = [stop for stop in city.served if stop not in (origin, destination)]
        via = rng.choice(others) if number >= 8 and others else None
        backward = rng.random() < 0.4
        time = city.hour + 60 * rng.randint(-10, 50) + 6000 * backward
        options = {
            "max_transfers": rng.choice([0, 1, 2, 2]),
            "transfer_penalty": rng.choice([0, 4, 15, 40]),
            "walk_factor": rng.choice([1, 2, 3.5]),
            "minutes_per_money": rng.choice([0, 0, 6]),
            "max_end_walk": rng.choice([0, 0, 1205, 2505]),
            "step_free": rng.random() < 0.3,
        }
        city.max_end_walk, city.step_free = options["max_end_walk"], options["step_free"]
        when = {
            "by" if backward else "at": datetime.fromtimestamp(MIDNIGHT + time, UTC).isoformat()
        }
        answer = ask_both_ways(
            planner, origin, destination, alternatives=True, via=via, **when, **options
        )
        right = list(outcomes(city, origin, destination, time, backward, options))
        right = [outcome for outcome in right if not via or via in outcome[4].called_at]
        assert bool(answer.journeys) == bool(right)
        if not right:
            continue

        def taken(journey, time=time, backward=backward):
            end = (journey.depart if backward else journey.arrive).timestamp() - MIDNIGHT
            return time - end if backward else end - time

        first, least = answer.journeys[0], min(outcome[:3] for outcome in right)
        assert (first.impedance * 60, first.transfers, first.walk_s) == pytest.approx(
            least, abs=0.1
        )
        tied = [outcome for outcome in right if outcome[:3] == least]
        if not options["minutes_per_money"]:
            assert first.duration_s == min(
                shortest_duration(o[4], time, o[3], backward) for o in tied
            )

        points = {(outcome[1], outcome[3]) for outcome in right}
        frontier = {
            p for p in points if not any(o != p and o[0] <= p[0] and o[1] <= p[1] for o in points)
        }
        assert {(j.transfers, taken(j)) for j in answer.journeys} | {
            (first.transfers, taken(first))
        } == (frontier | {(first.transfers, taken(first))})
        for journey in answer.journeys[1:]:
            same = [o for o in right if (o[1], o[3]) == (journey.transfers, taken(journey))]
            assert journey.walk_s == min(outcome[2] for outcome in same)
        for journey in answer.journeys:
            assert journey.duration_s == (journey.arrive - journey.depart).total_seconds()
            assert all(leg.wait_s >= 0 for leg in journey.legs)

        ends = (destination, origin) if backward else (origin, destination)
        rides, seconds = lower_bounds(planner, city, *ends, backward)
        assert rides <= min(outcome[4].rides for outcome in right)
        assert seconds <= min(outcome[3] for outcome in right)


@pytest.mark.parametrize("most_labels, makes_columns", [(1000, False), (1, True)])
def test_a_large_network_makes_columns_only_if_its_regions_fall_short(
    most_labels, makes_columns, monkeypatch
):
    monkeypatch.setattr(router, "MAX_ROUGH_LABELS", most_labels)
    small = load(gtfs("1: A 8:00 B 8:10\n2: B 8:20 C 8:30\n3: X 8:00 Y 8:10"))[0]
    large, made = as_if_large(small, monkeypatch), []
    right = ask(small, "A", "C", at="7:00").journeys
    monkeypatch.setattr(MemoryStore, "keep", lambda _, columns: made.extend(columns))
    assert ask(large, "A", "C", at="7:00").journeys == right != []
    assert bool(made) == makes_columns
    assert {ask(large, "A", end, at="7:00").reason for end in "XY"} == {"unreachable"}


@pytest.mark.parametrize("seed", range(25))
def test_a_column_made_alone_is_the_one_that_sweeps_make(seed, monkeypatch):
    monkeypatch.setattr(precompute, "MIN_STOPS_TO_MAKE_SINGLY", 0)
    network = load(City(random.Random(seed)).tables())[0].network
    for backward, kind in product((False, True), (precompute.RIDES, precompute.TIMES)):
        maker = precompute.ColumnMaker(network, search_graph(network, backward))
        numbers = range(precompute.column_count(network, kind))
        alone = [maker.make(kind, [number])[0] for number in numbers]
        assert np.array_equal(alone, precompute.sweep_columns(network, maker.graph, kind, numbers))


@pytest.mark.parametrize("seed", range(40))
def test_bounds_by_way_of_another_place_are_never_too_high(seed, monkeypatch):
    rng = random.Random(seed)
    monkeypatch.setattr(columns, "NEAR_RIDES", 100)
    monkeypatch.setattr(columns, "NEAR_STEPS", 200)
    planner = load(City(rng).tables())[0]
    stops = range(planner.network.served_count)
    for backward, place, goal in product((False, True), stops, stops):
        walk_s, graph = rng.randrange(600), search_graph(planner.network, backward)
        # The last ride must end at the goal itself.
        graph = graph._replace(last_steps=paper_graph(planner.network).last_steps)
        ends = records(END, stop=[goal], walk_s=walk_s)
        known = planner.columns.bounds([place], backward)
        bounds = planner.columns.bounds_by_way_of(known, ends, backward)
        costs = partial(least_costs, graph, inverse_of(graph), np.array([goal]))
        assert (bounds.rides <= costs(0, 1, UNREACHABLE)).all()
        for column, ride_s in (bounds.time, 0), (bounds.time_with_rides, RIDE_COST_S):
            assert (column.astype(int) * STEP_S <= costs(1, ride_s, FARTHEST_S) + walk_s).all()


def test_a_very_large_network_makes_no_columns_for_a_far_stop(monkeypatch):
    planner = load(gtfs("1: A 8:00 B 8:10\n2: X 8:00 Y 8:10"))[0]
    index, made = planner.network.stop_index, []
    known = planner.columns.bounds([index["B"]])
    monkeypatch.setattr(columns, "MAX_PRECOMPUTED_STOPS", 0)
    monkeypatch.setattr(MemoryStore, "keep", lambda _, columns: made.extend(columns))
    bounds = planner.columns.bounds_by_way_of(known, records(END, stop=[index["Y"]]), False)
    assert not made and not np.any(bounds)


def test_a_cache_of_one_column_gives_the_same_bounds(monkeypatch):
    roomy = load(City(random.Random(1)).tables())[0]
    monkeypatch.setattr(columns, "CACHE_BYTES", dict.fromkeys(columns.CACHE_BYTES, 1))
    cramped = Planner(roomy.network, roomy.settings)
    for stops, backward in product(([0, 1, 2], [2], [3, 0], [0, 1, 2]), (False, True)):
        ours, right = (planner.columns.bounds(stops, backward) for planner in (cramped, roomy))
        assert np.array_equal(ours, right)


@pytest.mark.parametrize("seed", range(25))
def test_q_is_the_least_power_of_t_that_is_not_zero(seed):
    rng = random.Random(seed)
    size = rng.choice([6, 15, 90])
    lines = [rng.choices(range(size), k=rng.randint(2, 6)) for _ in range(size // 2)]
    rows = [f"L{n},{s},{'1' * bool(i)}" for n, line in enumerate(lines) for i, s in enumerate(line)]
    planner, _ = load("\n".join(["line,stop,minutes", *rows]))
    index, count = planner.network.stop_index, planner.network.served_count
    t = np.zeros((count, count), object)
    for line in lines:
        for a, b in {(a, b) for i, a in enumerate(line) for b in line[i + 1 :] if a != b}:
            t[index[str(a)], index[str(b)]] += 1
    q, power = np.full((count, count), UNREACHABLE), t > 0
    for rides in range(1, count + 1):
        q[power & (q == UNREACHABLE)] = rides
        power = power @ (t > 0)

    everywhere = list(range(count))
    assert np.array_equal(list(planner.paper.t_rows(everywhere, 3)), t @ t @ t)
    assert np.array_equal(list(planner.paper.q_rows(everywhere)), q)
    for end in everywhere:
        assert np.array_equal(
            np.delete(planner.columns.bounds([end]).rides, end), np.delete(q[:, end], end)
        )
        if end:
            rides = len(planner.paper.fewest_transfers_path(0, end))
            assert (rides or UNREACHABLE) == q[0, end]
