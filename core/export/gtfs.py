"""A network as a GTFS archive, with a summary of what was assumed or left out."""

from collections.abc import Callable
from typing import NamedTuple

from core.export.archive import FeedZip
from core.export.calendars import write_calendars
from core.export.fares import write_fares
from core.export.pathways import write_pathways
from core.export.routes import write_agencies, write_attributions, write_routes
from core.export.stop_times import write_stop_times
from core.export.stops import check_positions, write_stops
from core.export.transfers import write_transfers
from core.export.trips import plan_trips, write_trips
from core.model.network import Network
from core.settings import Settings
from core.text.translatable import concat, join_lines, translatable


class Export(NamedTuple):
    data: bytes
    summary: str


def export_gtfs(
    network: Network, settings: Settings, progress: Callable[[str], None] = lambda step: None
) -> Export:
    check_positions(network)
    progress(translatable("export_step"))
    archive = FeedZip()
    agency_ids = write_agencies(archive, network)
    write_routes(archive, network, agency_ids)
    service_ids = write_calendars(archive, network, settings.local_now(network.zone).date())
    trips = plan_trips(network, service_ids)
    write_trips(archive, network, trips)
    write_stop_times(archive, network, trips)
    write_fares(archive, network, agency_ids)
    write_pathways(archive, network, write_stops(archive, network))
    write_transfers(archive, network, trips)
    _note_what_gtfs_lacks(archive, network)
    write_attributions(archive, network)
    counts = translatable(
        "export_counts",
        stops=network.served_count,
        lines=len(network.lines),
        trips=len(trips),
        zone=network.zone.key,
    )
    listed = (concat("• ", assumption) for assumption in archive.assumptions)
    return Export(archive.close(), join_lines([counts, translatable("export_heading"), *listed]))


def _note_what_gtfs_lacks(archive: FeedZip, network: Network) -> None:
    if network.streets:
        archive.assumptions.append(translatable("export_streets"))
    if network.max_walk_m != Settings.model_fields["max_walk"].default:
        archive.assumptions.append(translatable("export_max_walk", metres=network.max_walk_m))
    if any(network.trip_ids):
        archive.assumptions.append(translatable("export_unread"))
