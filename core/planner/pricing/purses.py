"""The ways to pay under a tariff: each is one medium, in one currency."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from core.model.tariff import Tariff


class Purse(NamedTuple):
    currency: str
    prices: dict[str, float]

    def least(self, products: Iterable[str]) -> float:
        return min(self.prices.get(product, math.inf) for product in products)


def purses_of(tariff: Tariff) -> list[Purse]:
    """Without those that another always matches or beats, which is most of them."""
    by_medium: dict[tuple[str, str], dict[str, float]] = defaultdict(dict)
    for product, medium, amount, currency in tariff.prices:
        prices = by_medium[currency, medium]
        prices[product] = min(amount, prices.get(product, amount))
    with_media = {currency for currency, medium in by_medium if medium}
    for_transfers = {rule.product for rule in tariff.transfer_rules}

    def beats(one: Purse, other: Purse) -> bool:
        # A transfer's product must be bought if it can be, so having more is not always better.
        return (
            one.currency == other.currency
            and for_transfers & one.prices.keys() == for_transfers & other.prices.keys()
            and all(one.prices.get(name, math.inf) <= p for name, p in other.prices.items())
        )

    kept: list[Purse] = []
    for (currency, medium), prices in by_medium.items():
        if medium or currency not in with_media:
            purse = Purse(currency, by_medium.get((currency, ""), {}) | prices)
            if not any(beats(other, purse) for other in kept):
                kept = [*(other for other in kept if not beats(purse, other)), purse]
    return kept
