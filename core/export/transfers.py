"""transfers.txt.

A network keeps the time of each change, and not the rules that led to it. So a rule is written
wherever that time differs from what an import would arrive at without the rule.
"""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from core.base.arrays import NONE, Array, read_rows
from core.base.geo import distance_m, walk_seconds
from core.export.archive import FeedZip
from core.export.pathways import times_between_platforms
from core.export.stops import stations_of
from core.export.trips import WrittenTrip
from core.feeds.gtfs.read import MIN_CHANGE_S
from core.model.network import Network, TransferType
from core.network.seated import MAX_LAYOVER_S
from core.text.translatable import translatable

COLUMNS = (
    *("from_stop_id", "to_stop_id", "from_route_id", "to_route_id", "from_trip_id", "to_trip_id"),
    *("transfer_type", "min_transfer_time"),
)


class Vehicles(NamedTuple):
    """One end of a rule: any vehicle, a line's, or one trip of that line."""

    line: int = NONE
    trip: int = NONE  # indexes Network.trip_ids

    def with_wider(self) -> set["Vehicles"]:
        return {self, Vehicles(self.line), Vehicles()}


Ends = tuple[Vehicles, Vehicles]


def write_transfers(archive: FeedZip, network: Network, trips: list[WrittenTrip]) -> None:
    rows = [*_changes(archive, network, trips), *_seated(network, trips)]
    archive.write("transfers", (dict(zip(COLUMNS, row, strict=True)) for row in rows))


def _usual_changes(archive: FeedZip, network: Network) -> tuple[Array, Array]:
    """The changes of an import with the same map: a key for each pair of stops, and its seconds."""
    count, stops, stations = network.served_count, network.stops, stations_of(network)
    stay = np.arange(count)
    source, target = np.repeat(stay, np.diff(network.walk_starts)), network.walks["stop"]
    metres = distance_m(*(stops[axis][end] for end in (source, target) for axis in ("lat", "lon")))
    is_inside = (stations[source] == stations[target]) & (stations[source] != NONE)
    pairs, inside = source * count + target, times_between_platforms(network)
    is_on_way = np.isin(pairs, [key for a, b in inside for key in (a * count + b, b * count + a)])
    is_straight = ~is_on_way & (is_inside | (network.streets is None))
    walk_s = np.where(is_straight, walk_seconds(metres), network.walks["seconds"])
    if (is_straight & (network.walks["seconds"] != walk_s)).any():
        # It was stored by a release that kept only the times of its pathways.
        archive.assumptions.append(translatable("export_pathways"))
    for row in np.flatnonzero(is_on_way):
        if way := inside.get((source[row], target[row])):
            walk_s[row] = way.seconds
    is_walk = is_on_way | is_inside | (metres <= network.max_walk_m)
    keys = np.concatenate([stay * count + stay, pairs[is_walk]])
    return keys, np.maximum(np.concatenate([np.zeros(count, int), walk_s[is_walk]]), MIN_CHANGE_S)


def _changes(
    archive: FeedZip, network: Network, trips: list[WrittenTrip]
) -> Iterator[tuple[object, ...]]:
    count, changes, vehicles = network.served_count, network.changes, _vehicles_by_node(network)
    usual_keys, usual_s = _usual_changes(archive, network)
    keys = network.node_stops[changes["source"]] * count + network.node_stops[changes["target"]]
    # Most pairs of stops need no rule, because every pair of their nodes takes the usual time.
    order = np.argsort(usual_keys)
    found = order[np.searchsorted(usual_keys[order], keys) % len(order)]
    is_usual = (usual_keys[found] == keys) & (usual_s[found] == changes["seconds"])
    nodes = np.diff(network.node_starts).astype(np.int64)
    is_short = np.bincount(found[is_usual], minlength=len(order)) < (
        nodes[usual_keys // count] * nodes[usual_keys % count]
    )
    ruled = np.union1d(keys[~is_usual], usual_keys[is_short])
    usual = dict(zip(usual_keys[is_short].tolist(), usual_s[is_short].tolist(), strict=True))
    seconds = {(c.source, c.target): c.seconds for c in read_rows(changes[np.isin(keys, ruled)])}
    trip_ids: dict[int, list[str]] = defaultdict(list, {NONE: [""]})
    for trip in trips:
        trip_ids[int(network.trips["name"][trip.row])].append(trip.id)
    for key in ruled.tolist():
        stops = divmod(key, count)
        wanted = {
            (vehicles.get(a, Vehicles()), vehicles.get(b, Vehicles())): seconds.get((a, b))
            for a, b in product(*(range(*network.node_starts[stop : stop + 2]) for stop in stops))
        }
        stop_ids = [network.stop_ids[stop] for stop in stops]
        for ends, change_s in _fewest_rules(wanted, usual.get(key)).items():
            kind = TransferType.FORBIDDEN if change_s is None else TransferType.MINIMUM_TIME
            lines = [network.lines[e.line].id if e.trip == NONE != e.line else "" for e in ends]
            for named in product(*(trip_ids[end.trip] for end in ends)):
                yield *stop_ids, *lines, *named, int(kind), change_s


def _vehicles_by_node(network: Network) -> dict[int, Vehicles]:
    """How rules can name each node of a stop that has several. One of them needs no name."""
    calls, trips = network.calls, network.trips
    is_shared = np.diff(network.node_starts)[calls["stop"]] > 1
    names: dict[int, set[int]] = defaultdict(set)
    for trip in read_rows(trips[np.isin(trips["pattern"], network.call_patterns[is_shared])]):
        names[trip.pattern].add(trip.name)
    by_line: dict[tuple[int, int], dict[int, set[int]]] = defaultdict(lambda: defaultdict(set))
    for call, pattern in zip(
        read_rows(calls[is_shared]), network.call_patterns[is_shared].tolist(), strict=True
    ):
        by_line[call.stop, int(network.patterns["line"][pattern])][call.node] |= names[pattern]
    lines_at = Counter(node for nodes in by_line.values() for node in nodes)
    vehicles: dict[int, Vehicles] = {}
    widest: dict[int, tuple[tuple[int, int], int]] = {}
    for (stop, line), nodes in by_line.items():
        # A node that is not its line's widest exists for the sake of a single trip.
        breadth, main = max(((lines_at[node], len(own)), node) for node, own in nodes.items())
        vehicles |= {node: Vehicles(line, min(own)) for node, own in nodes.items()}
        vehicles[main] = Vehicles(line)
        widest[stop] = max(widest.get(stop, (breadth, main)), (breadth, main))
    return vehicles | {node: Vehicles() for _, node in widest.values()}


def _precedence(ends: Ends) -> tuple[int, int]:
    """GTFS ranks rules by the trips that they name, and then by the lines."""
    return sum(end.trip != NONE for end in ends), sum(e.trip == NONE != e.line for e in ends)


def _fewest_rules(wanted: dict[Ends, int | None], usual_s: int | None) -> dict[Ends, int | None]:
    """Leave out each rule that wider ones already imply. None forbids a change."""
    rules: dict[Ends, int | None] = {}
    for ends in sorted(wanted, key=_precedence):
        wider = [
            pair for pair in product(ends[0].with_wider(), ends[1].with_wider()) if pair in rules
        ]
        highest = max(map(_precedence, wider), default=None)
        implied = {rules[pair] for pair in wider if _precedence(pair) == highest} or {usual_s}
        if implied != {wanted[ends]}:
            rules[ends] = wanted[ends]
    return rules


def _seated(network: Network, trips: list[WrittenTrip]) -> Iterator[tuple[object, ...]]:
    """Type 4 for the links that blocks do not imply, and type 5 where they imply too much."""
    links = {(link.trip, link.next_trip): link.by_block for link in read_rows(network.seated)}
    implied = set(_block_pairs(network))
    kinds = dict.fromkeys(implied - links.keys(), TransferType.MUST_ALIGHT) | {
        pair: TransferType.STAY_SEATED
        for pair, by_block in links.items()
        if not (by_block and pair in implied)
    }
    written = defaultdict(list)
    for trip in trips:
        written[trip.row].append(trip)
    for (row, next_row), kind in sorted(kinds.items()):
        for trip, following in product(written[row], written[next_row]):
            if trip.shift_s == following.shift_s:
                yield "", "", "", "", trip.id, following.id, int(kind), None


def _block_pairs(network: Network) -> Iterator[tuple[int, int]]:
    """The rows of trips between which their block alone lets a rider stay seated."""
    trips, stations = network.trips, stations_of(network)
    places = np.where(stations == NONE, np.arange(len(stations)), stations)[network.calls["stop"]]
    patterns = network.patterns[trips["pattern"]]
    last = patterns["call_count"] - 1
    ends_s = trips["first"] + network.times["arrive"][trips["times"] + last]
    rows = np.flatnonzero(trips["block"] != NONE)

    def by_block(place: Array, time_s: Array) -> list[list[int]]:
        listed: list[list[int]] = np.c_[trips["block"], place, time_s][rows].tolist()
        return listed

    starts = sorted(
        zip(by_block(places[patterns["first_call"]], trips["first"]), rows.tolist(), strict=True)
    )
    keys = [key for key, _ in starts]
    ends = by_block(places[patterns["first_call"] + last], ends_s)
    for row, (block, place, end_s) in zip(rows.tolist(), ends, strict=True):
        first = bisect_left(keys, [block, place, end_s])
        soon = starts[first : bisect_right(keys, [block, place, end_s + MAX_LAYOVER_S])]
        yield from ((row, following) for _, following in soon if following != row)
