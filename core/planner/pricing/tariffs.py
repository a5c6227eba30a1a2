"""Prices by GTFS Fares v2: the cheapest way through a journey's legs and transfers."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from core.model.network import Network
from core.model.tariff import Charge, Tariff, TransferRule
from core.planner.pricing.legs import Leg, Legs
from core.planner.pricing.purses import purses_of
from core.planner.pricing.terms import LineFare, Totals, keep_least

# Only the cheapest so many are carried from leg to leg, which bounds the work.
MAX_STANDINGS = 16

Times = tuple[int, int]  # a leg's departure and arrival
GroupPair = tuple[str, str]


class _Standing(NamedTuple):
    """All that the price of the next leg depends on."""

    purse: int
    group: str
    times: Times
    # The first leg is paid late, as a transfer's product may replace it.
    owed: float
    # The rules used last, how often in a row, and from which leg on.
    pair: GroupPair | None = None
    transfers: int = 0
    since: Times = (0, 0)
    through_ticket: str = ""


Standings = dict[_Standing, float]  # with what has been paid


class TariffPrices:
    def __init__(self, number: int, tariff: Tariff, network: Network) -> None:
        self.legs = Legs(tariff, network)
        self._number, self._listed, self._purses = number, tariff.listed, purses_of(tariff)
        self._leg_products = {rule.product for rule in tariff.leg_rules}
        self._rules: dict[GroupPair | None, list[TransferRule]] = defaultdict(list)
        on_sale = {None, "", *(price.product for price in tariff.prices)}
        for rule in tariff.transfer_rules:
            if rule.product in on_sale:
                self._rules[rule.from_group, rule.to_group].append(rule)
        self._nothing: Totals = {purse.currency: 0 for purse in self._purses}
        self.prices = [p.amount for p in tariff.prices if p.product in self._leg_products]

    def of_lines(self) -> dict[int, LineFare]:
        networks = self.legs.networks
        fares = {n: self._of_network(n) for n in set(networks.values()) if self.legs.has_rules(n)}
        return {line: fares[name] for line, name in networks.items() if name in fares}

    def totals(self, legs: list[Leg]) -> Totals:
        after: list[Standings] = [{} for _ in range(len(legs) + 1)]
        for start in range(len(legs)):
            before = _cheapest(after[start]) if start else None
            self._ride(before, legs[start], after[start + 1])
            # One product may be valid on both networks of a vehicle that runs through.
            rides = legs[start].rides
            for end in range(start + 1, len(legs)):
                if not legs[end].rides[0].is_seated:
                    break
                rides = rides + legs[end].rides
                self._ride(before, self.legs.as_one(rides), after[end + 1])
        totals: Totals = {}
        for standing, paid in after[-1].items():
            keep_least(totals, self._purses[standing.purse].currency, max(paid + standing.owed, 0))
        return totals

    def _of_network(self, name: str) -> LineFare:
        rules = self.legs.constant_rules(name)
        products = {rule.product for rule in rules}
        sold = frozenset((self._number, product) for product in products)
        own_pairs = [pair for rule in rules if (pair := self._pair(rule.group, rule.group))]
        has_transfers = any(
            pair[0] == own[0] or pair[1] == own[1]
            for own in own_pairs
            for pair in self._rules
            if pair
        )
        if not rules or has_transfers or len(self._nothing) > 1:
            return LineFare(None, sold)
        return LineFare(min(purse.least(products) for purse in self._purses), sold)

    def _pair(self, before: str, after: str) -> GroupPair | None:
        """The groups as transfer rules spell them. A leg in no group has no transfers."""
        if not before or not after:
            return None
        return (
            before if before in self._listed.from_groups else "",
            after if after in self._listed.to_groups else "",
        )

    def _ride(self, before: Standings | None, leg: Leg, after: Standings) -> None:
        times = leg.rides[0].depart, leg.rides[-1].arrive

        def keep(standing: _Standing, paid: float) -> None:
            if paid < after.get(standing, math.inf):
                after[standing] = paid

        for groups, products in leg.products.items():
            prices = [purse.least(products) for purse in self._purses]
            settled = self._nothing if before is None else {}
            for standing, paid in (before or {}).items():
                ways = list(self._transfers(standing, groups, times, prices[standing.purse]))
                for following, cost in ways:
                    keep(following, paid + cost)
                if not ways:
                    keep_least(settled, self._purses[standing.purse].currency, paid + standing.owed)
            for index, purse in enumerate(self._purses):
                if purse.currency in settled:
                    keep(_Standing(index, groups[1], times, prices[index]), settled[purse.currency])

    def _transfers(
        self, standing: _Standing, groups: GroupPair, times: Times, leg_price: float
    ) -> Iterator[tuple[_Standing, float]]:
        pair = self._pair(standing.group, groups[0])
        if pair not in self._rules:
            return
        prices, is_repeat = self._purses[standing.purse].prices, pair == standing.pair
        count, since = (
            (standing.transfers + 1, standing.since) if is_repeat else (1, standing.times)
        )
        rules = [
            rule
            for rule in self._rules[pair]
            if not rule.product or rule.product in prices
            if rule.charge != Charge.ON_TOP or leg_price < math.inf
            if rule.max_transfers is None or count <= rule.max_transfers
            if rule.limit_s is None
            or times[rule.limit_to_arrival] - since[rule.limit_from_arrival] <= rule.limit_s
        ]
        tightest = min((rule.max_transfers for rule in rules if rule.max_transfers), default=None)
        for rule in rules:
            if rule.max_transfers != tightest:
                continue
            if rule.product is None:
                yield standing, math.inf
                continue
            cost, ticket = prices.get(rule.product, 0), standing.through_ticket
            if rule.charge != Charge.FOR_BOTH_LEGS:
                cost += standing.owed + (leg_price if rule.charge == Charge.ON_TOP else 0)
            elif rule.product == ticket:
                cost = 0
            elif rule.product in self._leg_products:
                # Feeds say "an ordinary ticket lasts two hours" this way: it is bought once.
                ticket = rule.product
            yield _Standing(standing.purse, groups[1], times, 0, pair, count, since, ticket), cost


def _cheapest(standings: Standings) -> Standings:
    if len(standings) <= MAX_STANDINGS:
        return standings
    return dict(sorted(standings.items(), key=lambda s: s[1] + s[0].owed)[:MAX_STANDINGS])
