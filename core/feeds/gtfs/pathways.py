"""pathways.txt."""

import math

from core.base.geo import WALK_SPEED_M_S, distance_m
from core.feeds import values
from core.feeds.feed import Pathway, Stop
from core.feeds.gtfs.tables import Row, Tables

STAIRS, ESCALATOR, LIFT = 2, 4, 5
# For a pathway that gives no time.
STAIR_S, LIFT_S, LEAST_S = 1, 45, 5
LONGEST_S = 3600


def read_pathways(tables: Tables, stops: dict[str, Stop]) -> list[Pathway]:
    pathways = []

    def read(row: Row) -> None:
        start, end = row.reference("from_stop_id", stops), row.reference("to_stop_id", stops)
        mode, stairs = (
            row.optional("pathway_mode", values.whole, 1),
            row.optional("stair_count", values.number, 0.0),
        )
        apart_m = float(distance_m(start.lat, start.lon, end.lat, end.lon))
        metres = row.optional("length", values.amount, 0 if math.isnan(apart_m) else apart_m)
        guess_s = max(
            metres / WALK_SPEED_M_S, abs(stairs) * STAIR_S, LIFT_S * (mode == LIFT), LEAST_S
        )
        seconds = min(math.ceil(row.optional("traversal_time", values.amount, guess_s)), LONGEST_S)
        pathways.append(Pathway(start, end, seconds, mode in (STAIRS, ESCALATOR) or bool(stairs)))
        if row.optional("is_bidirectional", values.yes_or_no, True):
            pathways.append(pathways[-1]._replace(start=end, end=start))

    tables.each_row_if_usable("pathways", ("from_stop_id", "to_stop_id"), read)
    return pathways
