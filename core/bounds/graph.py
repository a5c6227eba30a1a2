"""The graph that bounds are computed on: every line always runs, as fast as it ever does."""

from typing import NamedTuple

import numpy as np

from core.base.arrays import Array, Records, offsets_of, record, records, starts_of
from core.base.jit import kernel
from core.model.network import WALK, Boarding, Network

# `hop_s` is the ride to the next call, and `dwell_s` the halt at this one.
FASTEST_CALL = record(stop="u4", hop_s="i4", dwell_s="i4", boards="?", alights="?")
LONGEST_S = 2**30


class Edges(NamedTuple):
    starts: Array
    ends: Records  # WALK


class TransitGraph(NamedTuple):
    call_starts: Array
    calls: Records
    links: Edges  # from a pattern to those on which its riders may stay seated
    changes: Edges  # between two rides
    first_steps: Edges  # from a stop to where the next ride may start, by a walk or a change
    last_steps: Edges  # from a destination back to where the last ride may end


class PatternGraph(NamedTuple):
    """The vehicles' part of a TransitGraph, without the walks and changes."""

    call_counts: Array
    calls: Records
    links: Array  # two rows: a pattern, and one on which its riders may stay seated


def scheduled_patterns(network: Network) -> PatternGraph:
    linked = [network.trips["pattern"][network.seated[end]] for end in ("trip", "next_trip")]
    links = np.unique(np.array(linked), axis=1)
    return PatternGraph(network.patterns["call_count"], _fastest_calls(network), links)


def _graph(
    patterns: PatternGraph, on_foot: tuple[Edges, Edges, Edges], backward: bool
) -> TransitGraph:
    call_counts, calls, links = patterns.call_counts, patterns.calls, patterns.links
    if backward:
        call_counts, links = call_counts[::-1], len(call_counts) - 1 - links[::-1]
    call_starts, calls = starts_of(call_counts), _reversed(calls) if backward else calls.copy()
    # A rider who stays seated takes the bounds of someone who boards where the next trip starts.
    calls["boards"][call_starts[links[1]]] = True
    seated = _edges(len(call_counts), links[0], links[1], np.zeros(links.shape[1]))
    return TransitGraph(call_starts, calls, seated, *on_foot)


def with_patterns(graph: TransitGraph, patterns: PatternGraph, backward: bool) -> TransitGraph:
    """A graph with the same walks and changes, but other vehicles."""
    return _graph(patterns, (graph.changes, graph.first_steps, graph.last_steps), backward)


def search_graph(network: Network, backward: bool = False) -> TransitGraph:
    """A graph that never overestimates a journey: walking and staying seated count as no ride."""
    count, changes = network.served_count, network.changes
    everywhere, free = np.arange(count), np.zeros(count, np.int32)
    walks = (
        np.concatenate([everywhere, np.repeat(everywhere, np.diff(network.walk_starts))]),
        np.concatenate([everywhere, network.walks["stop"]]),
        np.concatenate([free, network.walks["seconds"]]),
    )
    ends = [network.node_stops[changes[end]] for end in ("source", "target")]
    if backward:
        ends, walks = ends[::-1], (walks[1], walks[0], walks[2])
    between = ends[0], ends[1], changes["seconds"]
    either = (np.concatenate(pair) for pair in zip(walks, between, strict=True))
    back = _edges(count, walks[1], walks[0], walks[2])
    on_foot = _edges(count, *between), _edges(count, *either), back
    return _graph(scheduled_patterns(network), on_foot, backward)


def change_delays(graph: TransitGraph) -> Array:
    """For each stop, the most by which a change from it takes longer than a first step.

    It is LONGEST_S or so where some first step is forbidden as a change.
    """
    count = len(graph.changes.starts) - 1

    def pairs(edges: Edges) -> Array:
        sources = np.repeat(np.arange(count), np.diff(edges.starts))
        keys: Array = sources * count + edges.ends["stop"]
        return keys

    steps = graph.first_steps
    seconds = np.full(len(steps.ends), LONGEST_S)
    seconds[pairs(steps).searchsorted(pairs(graph.changes))] = graph.changes.ends["seconds"]
    firsts = steps.starts[:-1].astype(int)
    delays: Array = np.maximum.reduceat(seconds - steps.ends["seconds"], firsts)
    return delays


def paper_graph(network: Network, backward: bool = False) -> TransitGraph:
    """The lines alone, as the paper has them: a change needs a shared stop."""
    count, no_links = network.served_count, np.empty((2, 0), np.int64)
    stay = _edges(count, np.arange(count), np.arange(count), np.zeros(count))
    return _graph(
        scheduled_patterns(network)._replace(links=no_links), (stay, stay, stay), backward
    )


def _fastest_calls(network: Network) -> Records:
    calls = records(
        FASTEST_CALL,
        stop=network.calls["stop"],
        hop_s=LONGEST_S,
        dwell_s=LONGEST_S,
        boards=network.calls["pickup"] != Boarding.FORBIDDEN,
        alights=network.calls["drop_off"] != Boarding.FORBIDDEN,
    )
    trips = network.trips
    timings = np.unique(trips["pattern"].astype(np.int64) << 32 | trips["times"])
    _take_fastest(calls, network.patterns, network.times, timings >> 32, timings % 2**32)
    return calls


@kernel
def _take_fastest(
    calls: Records, patterns: Records, times: Records, pattern_of: Array, times_of: Array
) -> None:
    """Lower each call's hop and dwell to the least among its pattern's sets of running times."""
    for timing in range(len(pattern_of)):
        pattern = patterns[pattern_of[timing]]
        for position in range(pattern.call_count):
            call, here = calls[pattern.first_call + position], times_of[timing] + position
            call.dwell_s = min(call.dwell_s, times[here].depart - times[here].arrive)
            if position + 1 < pattern.call_count:
                call.hop_s = min(call.hop_s, times[here + 1].arrive - times[here].depart)
            else:
                call.hop_s = 0


def _reversed(calls: Records) -> Records:
    mirrored = calls[::-1].copy()
    mirrored["boards"], mirrored["alights"] = calls["alights"][::-1], calls["boards"][::-1]
    mirrored["hop_s"] = np.roll(calls["hop_s"][::-1], -1)
    return mirrored


def _edges(count: int, source: Array, target: Array, seconds: Array) -> Edges:
    """Keep the quickest edge of each pair."""
    pairs = source.astype(np.int64) * count + target
    order = np.lexsort((seconds, pairs))
    kept = order[np.diff(pairs[order], prepend=-1) != 0]
    ends = records(WALK, stop=target[kept], seconds=seconds[kept])
    return Edges(offsets_of(source[kept], count), ends)
