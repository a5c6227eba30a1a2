"""A stop as its signs name it. Some feeds call a platform just "Platform 1"."""

import re
from functools import lru_cache

from core.base.arrays import NONE
from core.model.network import Network


def station_name(network: Network, stop: int) -> str:
    return _unnamed_station(network, stop) or network.stop_names[stop]


def full_name(network: Network, stop: int) -> str:
    station, own = _unnamed_station(network, stop), network.stop_names[stop]
    return f"{station}, {own}" if station else own


def _unnamed_station(network: Network, stop: int) -> str:
    """The name of the stop's station, if the stop's own says nothing of it."""
    if (parent := network.stops["parent"][stop]) == NONE:
        return ""
    station = network.stop_names[parent]
    return "" if _names(network.stop_names[stop], station) else station


@lru_cache(4096)
def _names(own: str, station: str) -> bool:
    own, station = own.casefold(), station.casefold()
    words = {*re.findall(r"\w{3,}", own)} & {*re.findall(r"\w{3,}", station)}
    return bool(words) or station in own or (len(own) > 2 and own in station)
