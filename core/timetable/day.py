"""The timetable of one date, in both directions of time."""

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np

from core.base.arrays import NONE, Array, Records, ranges, records, starts_of
from core.base.jit import kernel, step
from core.model.network import TIMETABLED, Boarding, Network, StepFree
from core.model.signs import station_name
from core.timetable.disruptions import Disruptions, disrupt, run_keys
from core.timetable.model import (
    CHAIN,
    RUN,
    RUNNING_TIME,
    STOPPING,
    Parts,
    Timetable,
    index,
    mirror,
)
from core.timetable.schedule import Schedule, schedule_around, scheduled_times


class CallFacts(NamedTuple):
    """What a rider is told of one run at one stop."""

    line: int
    trip_id: str | None
    headsign: str
    depart_s: int  # after the run's start
    headway_s: int | None
    delay_s: int | None  # None without realtime data
    time_row: int
    trip_name: str | None


@dataclass(eq=False)
class Day:
    """Times count from `epoch`. The other arrays say more of `forward`'s rows, for replies."""

    network: Network
    epoch: int
    forward: Timetable
    backward: Timetable
    dated_runs: Records
    network_calls: Records
    network_times: Records
    chain_patterns: Records
    time_gained_s: int

    def call(self, run: int, call: int) -> CallFacts:
        network, calls = self.network, self.forward.calls
        trip, day, _, first_time, start, _, _, is_live = self.dated_runs[run].item()
        _, _, first_call, end_call, _, _, line, *_ = self.forward.chains[
            calls["chain"][call]
        ].item()
        position = call - first_call
        _, depart_s, _, headsign = self.network_times[first_time + position].item()
        *_, headway_s, _, name, trip_headsign = network.trips[trip].item()
        headsign = trip_headsign if headsign == NONE else headsign
        terminus = station_name(network, int(calls["stop"][end_call - 1]))
        delay_s = None
        if is_live:
            due = scheduled_times(network, trip, day)[1][position]
            delay_s = int(self.epoch + start + depart_s - due)
        return CallFacts(
            line=line,
            trip_id=network.trip_ids[name] or None,
            headsign=terminus if headsign == NONE else network.texts[headsign],
            depart_s=depart_s,
            headway_s=None if headway_s == TIMETABLED else headway_s,
            delay_s=delay_s,
            time_row=first_time + position,
            trip_name=network.trip_names[name] or None if network.trip_names else None,
        )


def build_day(
    network: Network,
    day: date,
    flat_fares: Array,
    disruptions: Disruptions | None = None,
    more_days: int = 0,
) -> Day:
    schedule = schedule_around(network, day, more_days)
    if disruptions:
        disrupt(schedule, disruptions)
    run_chains = _sort_into_chains(schedule, network)
    runs = schedule.runs
    run_starts = starts_of(np.bincount(run_chains))
    leaders = runs[run_starts[:-1]]
    patterns = schedule.patterns[leaders["pattern"]]
    call_starts = starts_of(patterns["call_count"])
    calls = schedule.calls.take(ranges(patterns["first_call"], patterns["call_count"]))
    boards, alights = (calls[rule] != Boarding.FORBIDDEN for rule in ("pickup", "drop_off"))
    alights[call_starts[:-1]] = boards[call_starts[1:] - 1] = False
    parts = Parts(
        records(
            CHAIN,
            fare_on=flat_fares["price"][patterns["line"]],
            tickets=flat_fares["tickets"][patterns["line"]],
            first_call=call_starts[:-1],
            end_call=call_starts[1:],
            first_run=run_starts[:-1],
            end_run=run_starts[1:],
            line=patterns["line"],
            by_headway=network.trips["headway_s"][leaders["trip"]] != TIMETABLED,
            has_steps=patterns["step_free"] == StepFree.NO,
        ),
        records(
            STOPPING,
            stop=calls["stop"],
            node=calls["node"],
            chain=np.repeat(np.arange(len(patterns)), patterns["call_count"]),
            boards=boards,
            alights=alights,
        ),
        records(
            RUN, chain=run_chains, **{f: runs[f] for f in ("first", "last", "wait_s", "times")}
        ),
        records(RUNNING_TIME, arrive=schedule.times["arrive"], depart=schedule.times["depart"]),
        network.changes,
        *_seated_links(network, schedule),
    )
    return Day(
        network=network,
        epoch=schedule.epoch,
        forward=index(parts, network.node_starts, network.node_stops),
        backward=index(mirror(parts), network.node_starts, network.node_stops),
        dated_runs=runs,
        network_calls=calls,
        network_times=schedule.times,
        chain_patterns=patterns,
        time_gained_s=disruptions.time_gained_s if disruptions else 0,
    )


def _sort_into_chains(schedule: Schedule, network: Network) -> Array:
    """Order the schedule's runs chain by chain, and return each one's chain."""
    runs = schedule.runs
    order = np.argsort((runs["pattern"].astype(np.int64) << 32) + runs["first"], kind="stable")
    runs = runs.take(order)
    by_headway = network.trips["headway_s"][runs["trip"]] != TIMETABLED
    chains = _assign_chains(runs, by_headway, schedule.patterns, schedule.times)
    order = np.argsort(chains, kind="stable")
    schedule.runs = runs.take(order)
    return chains[order]


@step
def _stays_behind(run: Records, leader: Records, times: Records, call_count: int) -> bool:
    for position in range(call_count):
        own, ahead = times[run.times + position], times[leader.times + position]
        if run.first + own.arrive < leader.first + ahead.arrive:
            return False
        if run.first + own.depart < leader.first + ahead.depart:
            return False
    return True


@kernel
def _assign_chains(runs: Records, by_headway: Array, patterns: Records, times: Records) -> Array:
    """Put each run, in order of departure, into the first chain that it does not overtake."""
    chains = np.empty(len(runs), np.int64)
    last_runs = np.empty(len(runs), np.int64)
    first_chain = chain_count = 0
    for number in range(len(runs)):
        run = runs[number]
        if number and run.pattern != runs[number - 1].pattern:
            first_chain = chain_count
        chain = first_chain
        while chain < chain_count:
            leader = runs[last_runs[chain]]
            if by_headway[number] == by_headway[last_runs[chain]]:
                if run.times == leader.times:
                    break
                call_count = patterns[run.pattern].call_count
                if not by_headway[number] and _stays_behind(run, leader, times, call_count):
                    break
            chain += 1
        chain_count = max(chain_count, chain + 1)
        chains[number], last_runs[chain] = chain, number
    return chains


def _seated_links(network: Network, schedule: Schedule) -> tuple[Array, Array]:
    """The pairs of runs between which a rider may stay seated."""
    runs, seated = schedule.runs, network.seated
    if not len(seated) or not len(runs):
        return np.empty(0, np.int64), np.empty(0, np.int64)
    keys = run_keys(runs["trip"], runs["day"])
    order = np.argsort(keys)

    def find(trips: Array, days: Array) -> Array:
        wanted = run_keys(trips, days)
        found = order[np.searchsorted(keys[order], wanted) % len(keys)]
        return np.where(keys[found] == wanted, found, NONE)

    days = np.unique(runs["day"])
    links, link_days = np.tile(seated, len(days)), np.repeat(days, len(seated))
    sources = find(links["trip"], link_days)
    targets = find(links["next_trip"], link_days + links["days_later"])
    trips = network.trips[runs["trip"]]
    block_order = np.lexsort((runs["trip"], trips["first"], trips["block"], runs["day"]))
    next_in_block = np.full(len(runs), NONE)
    next_in_block[block_order[:-1]] = block_order[1:]
    holds = (sources != NONE) & (targets != NONE)
    holds &= (links["by_block"] == 0) | (next_in_block[sources] == targets)
    holds &= schedule.end_times(runs[sources]) <= runs["first"][targets]
    return sources[holds], targets[holds]
