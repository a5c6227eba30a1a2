"""stops.txt and translations.txt."""

import math
from collections import Counter

import numpy as np

from core.base.arrays import NONE, Array, read_rows
from core.base.errors import Refusal
from core.export.archive import FeedZip, some_of
from core.model.network import Network
from core.text.translatable import translatable

UNKNOWN_LANGUAGE = "und"
STOP, STATION, ENTRANCE, NODE, BOARDING_AREA = range(5)


def check_positions(network: Network) -> None:
    unplaced = np.flatnonzero(np.isnan(network.stops["lat"][: network.served_count]))
    if len(unplaced):
        names = some_of([network.stop_names[stop] for stop in unplaced])
        raise Refusal(
            translatable(
                "export_no_positions", n=len(unplaced), total=network.served_count, names=names
            )
        )


def stations_of(network: Network) -> Array:
    """Each served stop's station, or NONE. In GTFS, a stop that trips call at is no station."""
    parents = network.stops["parent"][: network.served_count]
    return np.where(parents < network.served_count, NONE, parents)


def zone_id(zone: int) -> str:
    return "" if zone == NONE else f"zone-{zone + 1}"


def _location_types(network: Network) -> Array:
    """Each stop's location_type, or NONE if GTFS has no place for it."""
    stops, served, stations = network.stops, network.served_count, stations_of(network)
    parents, numbers = stops["parent"], np.arange(len(stops))
    is_placed = ~np.isnan(stops["lat"])
    is_station = (
        np.isin(numbers, stations) | np.isin(numbers, parents) & (parents == NONE) & is_placed
    )
    is_station[:served] = False
    is_in_station = (parents != NONE) & is_station[parents]
    is_on_platform = np.isin(parents, np.flatnonzero(stations != NONE))
    # Only pathways tell an unserved part of a station from a platform, so the rest is left out.
    is_on_way = np.isin(numbers, [way[:2] for way in network.pathways]) & (parents != NONE)
    kinds = [
        (STOP, numbers < served),
        (STATION, is_station),
        (STOP, (parents == NONE) & is_placed),
        (ENTRANCE, is_in_station & np.isin(numbers, network.entrances)),
        (BOARDING_AREA, is_on_way & is_on_platform),
        (NODE, is_on_way & (is_in_station | is_in_station[parents])),
    ]
    return np.select([is_so for _, is_so in kinds], [kind for kind, _ in kinds], NONE)


def write_stops(archive: FeedZip, network: Network) -> Array:
    """Returns whether each stop was written."""
    stops, stations, kinds = network.stops.copy(), stations_of(network), _location_types(network)
    parents = stops["parent"]
    is_written: Array = kinds != NONE
    is_nested = (kinds == NODE) & (kinds[parents] != STATION)
    parents[is_nested] = parents[parents[is_nested]]
    parents[: network.served_count], parents[kinds == STATION] = stations, NONE
    # Stations and entrances must have a position, so they borrow one.
    is_unplaced = np.isnan(stops["lat"])
    for station in np.flatnonzero(is_unplaced & (kinds == STATION)):
        stops[["lat", "lon"]][station] = network.position(int(np.argmax(stations == station)))
    for entrance in np.flatnonzero(is_unplaced & (kinds == ENTRANCE)):
        stops[["lat", "lon"]][entrance] = stops[["lat", "lon"]][parents[entrance]]
    if left_out := int((~is_written).sum()):
        archive.assumptions.append(translatable("export_idle_stops", n=left_out))
    codes = dict(network.stop_codes)
    archive.write(
        "stops",
        (
            {
                "stop_id": network.stop_ids[number],
                "stop_code": codes.get(number),
                "stop_name": network.stop_names[number],
                "stop_lat": None if math.isnan(stop.lat) else stop.lat,
                "stop_lon": None if math.isnan(stop.lon) else stop.lon,
                "location_type": kinds[number],
                "parent_station": None if stop.parent == NONE else network.stop_ids[stop.parent],
                "platform_code": network.platforms[number],
                "zone_id": zone_id(stop.zone),
                "stop_timezone": network.other_zones.get(number),
                "wheelchair_boarding": stop.step_free,
            }
            for number, stop in enumerate(read_rows(stops))
            if is_written[number]
        ),
    )
    _write_other_names(archive, network, is_written)
    return is_written


def _write_other_names(archive: FeedZip, network: Network, is_written: Array) -> None:
    rows, counts = [], Counter[int]()
    for stop, name in network.other_names:
        if is_written[stop]:
            counts[stop] += 1
            # A stop may have one name in each language, so a private subtag tells them apart.
            subtag = f"-x-{counts[stop]}" * (counts[stop] > 1)
            rows.append(
                {
                    "table_name": "stops",
                    "field_name": "stop_name",
                    "language": UNKNOWN_LANGUAGE + subtag,
                    "translation": name,
                    "record_id": network.stop_ids[stop],
                }
            )
    archive.write("translations", rows)
    if rows:
        archive.assumptions.append(translatable("export_other_names"))
