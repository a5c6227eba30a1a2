"""agency.txt, routes.txt, feed_info.txt and attributions.txt."""

import re

from core.base.arrays import NONE
from core.export.archive import Cells, FeedZip, FreshIds, some_of
from core.export.stops import UNKNOWN_LANGUAGE
from core.feeds.gtfs.routes import REPLACEMENT_TYPES
from core.feeds.modes import BASIC_TYPES
from core.model.network import Agency, Line, Network
from core.text.translatable import translatable

PLACEHOLDER_URL = "https://example.org"
MAP_LICENCE_URL = "https://www.openstreetmap.org/copyright"
URL = re.compile(r"(?i)(https?://)?[\w-]+(\.[\w-]+)+(:\d+)?([/?#]\S*)?")
EMAIL = re.compile(r"[\w.+'-]+@[\w-]+(\.[\w-]+)+")
# The first type of each mode is its most general.
ROUTE_TYPES = {mode: route_type for route_type, mode in reversed(BASIC_TYPES.items())}


def full_url(text: str) -> str:
    """The text as GTFS wants a URL, or nothing if it is none."""
    if not (match := URL.fullmatch(text)):
        return ""
    return text if match[1] else f"http://{text}"


def write_agencies(archive: FeedZip, network: Network) -> list[str]:
    """Returns each line's agency_id."""
    listed = {line for agency in network.agencies for line in agency.lines}
    unlisted = [Agency() for _ in network.feeds]
    for line in sorted({*range(len(network.lines))} - listed):
        unlisted[network.line_feeds[line]].lines.append(line)
    ids, of_lines, rows = FreshIds(), dict[int, str](), []
    nameless, without_url = [], []
    for agency in (agency for agency in network.agencies + unlisted if agency.lines):
        feed = network.feeds[network.line_feeds[agency.lines[0]]]
        agency_id = ids.claim(network.lines[agency.lines[0]].agency or feed.only_agency or "agency")
        of_lines |= dict.fromkeys(agency.lines, agency_id)
        name, url = agency.name or feed.name, full_url(agency.url)
        nameless += [name] * (not agency.name)
        without_url += [name] * (not url)
        rows.append(
            {
                "agency_id": agency_id,
                "agency_name": name,
                "agency_url": url or PLACEHOLDER_URL,
                "agency_timezone": network.zone.key,
                "agency_phone": agency.phone,
                "agency_email": agency.email if EMAIL.fullmatch(agency.email) else "",
            }
        )
    archive.write("agency", rows)
    publisher = {
        "feed_publisher_name": rows[0]["agency_name"],
        "feed_publisher_url": rows[0]["agency_url"],
        "feed_lang": UNKNOWN_LANGUAGE,
    }
    archive.write("feed_info", [publisher])
    if nameless:
        archive.assumptions.append(translatable("export_agency_name", names=some_of(nameless)))
    if without_url:
        archive.assumptions.append(
            translatable("export_agency_url", names=some_of(without_url), url=PLACEHOLDER_URL)
        )
    return [of_lines[line] for line in range(len(network.lines))]


def write_routes(archive: FeedZip, network: Network, agency_ids: list[str]) -> None:
    archive.write("routes", map(_route, network.lines, agency_ids))
    if unknown := [x.name for x in network.lines if x.route_type == NONE and x.mode == "other"]:
        archive.assumptions.append(translatable("export_buses", names=some_of(unknown)))


def _route(line: Line, agency_id: str) -> Cells:
    by_mode = ROUTE_TYPES.get(line.mode, ROUTE_TYPES["bus"])
    needs_saying = line.is_replacement and line.route_type not in REPLACEMENT_TYPES
    return {
        "route_id": line.id,
        "agency_id": agency_id,
        "route_short_name": "" if line.name == line.long_name else line.name,
        "route_long_name": line.long_name,
        "route_desc": "Rail replacement" if needs_saying else "",
        "route_type": by_mode if line.route_type == NONE else line.route_type,
        "route_color": line.colour,
        "route_text_color": line.colour and _legible_on(line.colour),
    }


def _legible_on(colour: str) -> str:
    red, green, blue = bytes.fromhex(colour)
    return "000000" if 0.3 * red + 0.59 * green + 0.11 * blue >= 128 else "FFFFFF"


def write_attributions(archive: FeedZip, network: Network) -> None:
    if credit := network.credit or (network.streets.credit if network.streets else ""):
        url = MAP_LICENCE_URL if "OpenStreetMap" in credit else ""
        row = {"organization_name": credit, "is_producer": 1, "attribution_url": url}
        archive.write("attributions", [row])
        archive.assumptions.append(translatable("export_credit", credit=credit))
