"""pathways.txt."""

import numpy as np

from core.base.arrays import NONE, Array, records
from core.export.archive import FeedZip
from core.feeds.feed import FEED_CALL, Feed, Pathway, Service, Stop, Trip
from core.feeds.gtfs.transfers import STAIRS
from core.feeds.report import ImportReport
from core.model.network import Network
from core.network.numbering import Numbering
from core.network.stations import PathwayTime, StationPathways
from core.text.translatable import translatable

WALKWAY = 1


def write_pathways(archive: FeedZip, network: Network, is_written: Array) -> None:
    waiting = {way: True for way in network.pathways if is_written[list(way[:2])].all()}
    rows: list[dict[str, object]] = []
    for start, end, seconds, has_steps in list(waiting):
        if waiting.pop((start, end, seconds, has_steps), False):
            rows.append(
                {
                    "pathway_id": f"pathway-{len(rows) + 1}",
                    "from_stop_id": network.stop_ids[start],
                    "to_stop_id": network.stop_ids[end],
                    "pathway_mode": STAIRS if has_steps else WALKWAY,
                    "is_bidirectional": waiting.pop((end, start, seconds, has_steps), False),
                    "traversal_time": max(seconds, 1),
                }
            )
    archive.write("pathways", rows)
    if rows:
        archive.assumptions.append(translatable("export_pathway_modes"))
    if any(seconds == 0 for _, _, seconds, _ in network.pathways):
        archive.assumptions.append(translatable("export_instant_pathways"))


def times_between_platforms(network: Network) -> dict[tuple[int, int], PathwayTime]:
    """What an import makes of the pathways, for each pair of served stops that they join."""
    if not network.pathways:
        return {}
    stops = [Stop(stop_id, "") for stop_id in network.stop_ids]
    for stop, parent in zip(stops, network.stops["parent"].tolist(), strict=True):
        stop.parent = None if parent == NONE else stops[parent]
    # One trip that calls at the served stops in order gives them the network's own numbers.
    calls = records(FEED_CALL, stop=np.arange(network.served_count)).tobytes()
    trip = Trip("", network.lines[0], Service(), calls=calls)
    feed = Feed(
        "", None, min_change_s=0, has_clock=True, has_trip_ids=False, stops=stops, trips=[trip]
    )
    feed.pathways = [Pathway(stops[a], stops[b], s, steps) for a, b, s, steps in network.pathways]
    return StationPathways([feed], Numbering([feed], ImportReport())).between
