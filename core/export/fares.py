"""fare_attributes.txt and fare_rules.txt."""

import re
from collections import defaultdict
from typing import Any

from core.base.arrays import NONE, read_rows
from core.export.archive import Cells, FeedZip
from core.export.stops import zone_id
from core.model.network import Network
from core.text.translatable import translatable

NO_CURRENCY = "XXX"  # as ISO 4217 has it
PAID_ON_BOARD = 0


def write_fares(archive: FeedZip, network: Network, agency_ids: list[str]) -> None:
    rules = _usable_rules(network)
    line_owners = list(
        zip(network.line_feeds.tolist(), network.line_agencies.tolist(), strict=True)
    )
    attributes: list[Cells] = []
    rule_rows: dict[tuple[str, ...], None] = {}
    for number, ticket in enumerate(read_rows(network.tickets)):
        named = {rule.line for rule in rules[number]}
        lines = {
            line
            for line in (range(len(line_owners)) if NONE in named else named)
            if line_owners[line][0] == ticket.feed and ticket.agency in (NONE, line_owners[line][1])
        }
        if not lines:
            continue
        fare_id, currency = f"fare-{number + 1}", network.texts[ticket.currency]
        agencies = {agency_ids[line] for line in lines}
        agency_id = agencies.pop() if len(agencies) == 1 else ""
        attributes.append(
            {
                "fare_id": fare_id,
                "price": ticket.price,
                "currency_type": currency if re.fullmatch("[A-Z]{3}", currency) else NO_CURRENCY,
                "payment_method": PAID_ON_BOARD,
                "transfers": None if ticket.transfers == NONE else ticket.transfers,
                "agency_id": agency_id,
                "transfer_duration": None if ticket.valid_s == NONE else ticket.valid_s,
            }
        )
        # A rule for any line must list them, if it would now reach those of another feed.
        reaches_more = len(lines) < (agency_ids.count(agency_id) or len(agency_ids))
        for rule in rules[number]:
            zones = [zone_id(zone) for zone in (rule.origin, rule.destination, rule.contains)]
            if rule.line == NONE and not reaches_more:
                rule_rows[fare_id, "", *zones] = None
                continue
            for line in sorted(lines if rule.line == NONE else lines & {rule.line}):
                rule_rows[fare_id, network.lines[line].id, *zones] = None
    archive.write("fare_attributes", attributes)
    if any(any(row[1:]) for row in rule_rows):
        columns = "fare_id", "route_id", "origin_id", "destination_id", "contains_id"
        archive.write("fare_rules", (dict(zip(columns, row, strict=True)) for row in rule_rows))
    if attributes:
        archive.assumptions.append(translatable("export_payment"))
    if any(row["currency_type"] == NO_CURRENCY for row in attributes):
        archive.assumptions.append(translatable("export_currency", code=NO_CURRENCY))
    if network.tariffs:
        archive.assumptions.append(translatable("export_tariffs"))


def _usable_rules(network: Network) -> dict[int, list[Any]]:
    """Each ticket's rules, less those that need a zone where no trip calls."""
    zones = {NONE, *network.stops["zone"][: network.served_count].tolist()}
    alike = defaultdict(list)
    for rule in read_rows(network.fare_rules):
        alike[rule.ticket, rule.line, rule.origin, rule.destination].append(rule)
    rules: dict[int, list[Any]] = defaultdict(list)
    for (ticket, _, *ends), group in alike.items():
        # A journey must pass all the zones that such a group contains, unless a rule names none.
        if not zones.issuperset(rule.contains for rule in group):
            group = [rule for rule in group if rule.contains == NONE]
        if zones.issuperset(ends):
            rules[ticket] += group
    return rules
