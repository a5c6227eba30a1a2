"""Stops and trips as their signs name them. Some feeds call a platform just "Platform 1"."""

import re
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

from core.base.arrays import NONE, read_row
from core.model.network import Network


class TripSigns(NamedTuple):
    """Any of these may be empty."""

    trip_id: str
    name: str  # the number shown on tickets
    headsign: str


def trip_signs(network: Network, trip: int) -> TripSigns:
    row = read_row(network.trips, trip)
    number = network.trip_names[row.name] if network.trip_names else ""
    headsign = "" if row.headsign == NONE else network.texts[row.headsign]
    return TripSigns(network.trip_ids[row.name], number, headsign)


def station_name(network: Network, stop: int) -> str:
    return _missing_station_name(network, stop) or network.stop_names[stop]


def full_name(network: Network, stop: int) -> str:
    station, own = _missing_station_name(network, stop), network.stop_names[stop]
    return f"{station}, {own}" if station else own


def names_of_stops(network: Network, name: Callable[[Network, int], str]) -> list[str]:
    """`station_name` or `full_name`, for every stop."""
    names = [*network.stop_names]
    for stop in (network.stops["parent"] != NONE).nonzero()[0].tolist():
        names[stop] = name(network, stop)
    return names


def _missing_station_name(network: Network, stop: int) -> str:
    """The name of the stop's station, unless the stop's own name already mentions it."""
    if (parent := network.stops["parent"][stop]) == NONE:
        return ""
    station = network.stop_names[parent]
    return "" if _mentions_station(network.stop_names[stop], station) else station


@lru_cache(4096)
def _mentions_station(own: str, station: str) -> bool:
    own, station = own.casefold(), station.casefold()
    words = {*re.findall(r"\w{3,}", own)} & {*re.findall(r"\w{3,}", station)}
    return bool(words) or station in own or (len(own) > 2 and own in station)
