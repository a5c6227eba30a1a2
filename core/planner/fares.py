"""The price of a journey, from GTFS fares (v1) or a line list's."""

from collections import defaultdict
from itertools import product
from typing import NamedTuple

import numpy as np

from core.base.arrays import NONE
from core.model.network import Network


class Fare(NamedTuple):
    amount: float
    currency: str


class Boarded(NamedTuple):
    """A ride, with whatever the rider stayed seated for after it."""

    line: int
    stops: list[int]
    depart: int


class _Ticket(NamedTuple):
    price: float
    currency: int
    transfers: int
    valid_s: int
    feed: int
    agency: int


class Fares:
    def __init__(self, network: Network) -> None:
        self._network = network
        self._tickets = [_Ticket(*ticket) for ticket in network.tickets.tolist()]
        self._rules: dict[tuple[int, int, int], list[tuple[int, int]]] = defaultdict(list)
        by_line: dict[int, set[int]] = defaultdict(set)
        not_flat = {i for i, ticket in enumerate(self._tickets) if ticket.transfers != 0}
        for ticket, line, origin, destination, contains in network.fare_rules.tolist():
            self._rules[line, origin, destination].append((ticket, contains))
            by_line[line].add(ticket)
            if (origin, destination, contains) != (NONE, NONE, NONE):
                not_flat.add(ticket)
        self.all_flat = not not_flat
        # A line is flat if every boarding costs the same. The search can then count it exactly.
        self.flat = np.zeros(len(network.lines))
        for line in range(len(network.lines) if self._tickets else 0):
            tickets = {t for t in by_line[line] | by_line[NONE] if self._accepts(t, line)}
            if tickets and not tickets & not_flat:
                self.flat[line] = min(self._tickets[ticket].price for ticket in tickets)

    def price(self, rides: list[Boarded]) -> Fare | None:
        """The cheapest tickets that cover the rides in turn, or None if that is not known."""
        if not self._tickets:
            return None
        # For each number of rides covered: the least total in each currency.
        totals: list[dict[int, float]] = [{ticket.currency: 0 for ticket in self._tickets}]
        for end in range(1, len(rides) + 1):
            totals.append({})
            for start in range(end):
                for ticket in self._covering(rides[start:end]):
                    if ticket.currency in totals[start]:
                        total = totals[start][ticket.currency] + ticket.price
                        totals[end][ticket.currency] = min(
                            total, totals[end].get(ticket.currency, total)
                        )
        if not totals[-1]:
            return None
        currency = min(totals[-1])
        return Fare(amount=round(totals[-1][currency], 4), currency=self._network.texts[currency])

    def _accepts(self, number: int, line: int) -> bool:
        ticket, network = self._tickets[number], self._network
        agency = int(network.line_agencies[line])
        return ticket.feed == int(network.line_feeds[line]) and ticket.agency in (NONE, agency)

    def _covering(self, rides: list[Boarded]) -> list[_Ticket]:
        zones = self._network.stops["zone"][[s for ride in rides for s in ride.stops]].tolist()
        usable: set[int] | None = None
        must_pass: dict[int, set[int]] = defaultdict(set)
        for ride in rides:
            keys = product((ride.line, NONE), {zones[0], NONE}, {zones[-1], NONE})
            rules = [rule for key in keys for rule in self._rules.get(key, ())]
            accepted = {ticket for ticket, _ in rules if self._accepts(ticket, ride.line)}
            usable = accepted if usable is None else usable & accepted
            for ticket, zone in rules:
                must_pass[ticket].add(zone)
        passed = set(zones) - {NONE}
        in_zones = [n for n in usable or () if NONE in must_pass[n] or must_pass[n] == passed]
        return [
            found
            for found in map(self._tickets.__getitem__, in_zones)
            if found.transfers == NONE or len(rides) <= found.transfers + 1
            if found.valid_s == NONE or rides[-1].depart - rides[0].depart <= found.valid_s
        ]
