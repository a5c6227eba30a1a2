"""The addresses and corners in a message, made of the street names that were spotted in it."""

from collections.abc import Iterator

from core.phrases.tokens import Sentence, Token
from core.places.geocoder import Geocoder
from core.text import spelling
from core.understanding.items import Item

MAX_TRIED = 12
MAX_NUMBER_TOKENS = 5
# What a token of a house number is worth, if the map has that number and if it does not.
KNOWN, UNKNOWN = 1.0, 0.62
JOINED = 0.9


def spot_addresses(geocoder: Geocoder, sentence: Sentence, spots: list[Item]) -> Iterator[Item]:
    tokens, names = sentence.tokens, [spot for spot in spots if spot.is_whole and not spot.name]
    spans = [(name, span) for name in names for span in _with_numbers(tokens, name)]
    for name, (first, end) in sorted(spans, key=lambda pair: -pair[0].worth)[:MAX_TRIED]:
        places = geocoder.spelled(sentence.quote(first, end)).places
        if places and (places[0].kind == "address" or places[0].missing_number):
            more = (UNKNOWN if places[0].missing_number else KNOWN) * (
                end - first - (name.end - name.first)
            )
            yield Item(first, end, "place", name.worth + more, is_whole=True)
    pairs = [(one, other) for one in names for other in names if _are_joined(tokens, one, other)]
    for one, other in sorted(pairs, key=lambda pair: -pair[0].worth - pair[1].worth)[:MAX_TRIED]:
        places = geocoder.spelled(sentence.quote(one.first, other.end)).places
        if places and places[0].kind == "corner":
            worth = one.worth + other.worth + JOINED * (other.first - one.end + 1)
            yield Item(one.first, other.end, "place", worth, is_whole=True)


def _with_numbers(tokens: list[Token], name: Item) -> Iterator[tuple[int, int]]:
    def is_part(token: Token) -> bool:
        return token.kind in ("number", "date") or len(token.key) <= 3

    for first in range(name.first - 1, max(name.first - MAX_NUMBER_TOKENS, -1), -1):
        if not is_part(tokens[first]) or tokens[first + 1].gap == "?":
            break
        if tokens[first].kind == "number":
            yield first, name.end
    for last in range(name.end, min(name.end + MAX_NUMBER_TOKENS, len(tokens))):
        if not is_part(tokens[last]) or (
            tokens[last].gap == "?" and not tokens[last].text[0].isdigit()
        ):
            break
        if tokens[last].text[0].isdigit() or (last > name.end and not tokens[last].gap):
            yield name.first, last + 1


def _are_joined(tokens: list[Token], one: Item, other: Item) -> bool:
    if other.first == one.end:
        return tokens[other.first].gap == "&"
    return other.first == one.end + 1 and spelling.is_connector(tokens[one.end].key)
