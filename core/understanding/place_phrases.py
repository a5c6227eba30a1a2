"""Every stretch that may be a place: a name, an address, a corner, or a kind of place."""

import re
from collections.abc import Iterator

from core.phrases.lexicon import lexicons
from core.phrases.tokens import Sentence, Token
from core.places import house_numbers
from core.places.geocoder import MAX_TOWN_WORDS, MIN_MAP_SCORE_TO_CHOOSE, Geocoder
from core.text import spelling
from core.text.place_kinds import KindAsked, is_kind_word, is_link, kind_asked
from core.understanding.place_names import EXACT_SCORE, WHOLE_COST, NameSpotter, Vocabulary
from core.understanding.segments import CUES, Segment

# At most this many possible addresses, and as many corners, are looked up for one message.
MAX_MAP_LOOKUPS = 12
MAX_SLOW_LOOKUPS = 2
MAX_NUMBER_TOKENS = 5
# The score of a token in a house number, if the map has that number and if it does not.
KNOWN_NUMBER_SCORE, UNKNOWN_NUMBER_SCORE = 1.0, 0.62
CORNER_JOIN_SCORE = 0.9
# A word that means one of these stands between two places, and not between a corner's streets.
SEPARATING = (*CUES, "or", "then", "without", "leave", "arrive")
# The score of a token in a kind of place, such as “the nearest hospital”. A name beats it.
KIND_SCORE = 0.92
MAX_KIND_TOKENS = 7
# This outweighs reading “in Maindee” as a place of its own.
TOWN_BONUS = 0.6
POSTCODE_AFTER = re.compile(rf",? {house_numbers.LONG_POSTCODE}")


def spot_places(spotter: NameSpotter, vocabulary: Vocabulary) -> list[Segment]:
    """The best reading of each stretch. The stretches may overlap."""
    candidates = list(spotter.names(vocabulary))
    if geocoder := spotter.places.geocoder:
        candidates += list(_addresses(geocoder, spotter.sentence, candidates))
        candidates += list(_with_towns(spotter, geocoder, candidates, vocabulary))
    if kinds := list(_kinds(spotter, vocabulary)):
        names = [c for c in candidates if not vocabulary.is_ordinary(c.first, c.end)]
        kinds = [kind for kind in kinds if not _is_superfluous(kind, names, vocabulary)]
    best = {(c.first, c.end): c for c in sorted(candidates + kinds, key=lambda c: c.score)}
    for span in best.keys() - {(kind.first, kind.end) for kind in kinds}:
        if vocabulary.is_ordinary(*span):
            best[span].is_ordinary, best[span].meanings = True, vocabulary.meanings.get(span, {})
    return list(best.values())


def _kinds(spotter: NameSpotter, vocabulary: Vocabulary) -> Iterator[Segment]:
    """The stretches that ask for a kind of place that the network has, where an end belongs."""
    tokens, count = spotter.sentence.tokens, len(spotter.sentence.tokens)
    if not any(is_kind_word(t.key) for n, t in enumerate(tokens) if n not in vocabulary.settled):
        return
    for first in range(count):
        has_cue = first in vocabulary.cued
        opens = first == 0 or (first == 1 and "article" in vocabulary.of(0))
        if not (has_cue or opens) or is_link(tokens[first].key) or CUES & {*vocabulary.of(first)}:
            continue
        for end in range(first + 1, min(first + MAX_KIND_TOKENS, count) + 1):
            last = tokens[end - 1]
            if "to" in vocabulary.of(end - 1) or (end > first + 1 and last.gap in ("?", ",")):
                break
            is_an_end = has_cue or end == count or "to" in vocabulary.of(end)
            # In “the station Zoo”, the kind only leads in to a name.
            leads_in = end < count and end not in vocabulary.known and tokens[end].gap == " "
            if not is_an_end or leads_in or is_link(last.key):
                continue
            if asked := _kind_at(spotter, first, end):
                score = KIND_SCORE * (end - first) - WHOLE_COST + TOWN_BONUS * bool(asked.name)
                yield Segment(first, end, "place", score, is_whole_name=True)


def _kind_at(spotter: NameSpotter, first: int, end: int) -> KindAsked | None:
    """The kind that a stretch asks for, alone or with a town: “the library in Maindee”."""
    asked, geocoder = kind_asked(spotter.sentence.quote(first, end)), spotter.places.geocoder
    if not asked or not (asked.wants_nearest or spotter.places.kinds.has(asked.kind)):
        return None
    return asked if not asked.name or (geocoder and geocoder.towns(asked.name)) else None


def _with_towns(
    spotter: NameSpotter, geocoder: Geocoder, candidates: list[Segment], vocabulary: Vocabulary
) -> Iterator[Segment]:
    """Extend places on the map by the town and the postcode that follow them."""
    sentence, tokens = spotter.sentence, spotter.sentence.tokens
    names = [c for c in candidates if c.is_whole_name and not c.name and c.end < len(tokens)]
    for place in sorted(names, key=lambda name: -name.score)[:MAX_MAP_LOOKUPS]:
        own = sentence.quote(place.first, place.end)
        # “Swan Park, Westfield” alone may be the two ends of a journey.
        is_one_end = spelling.numbers(own) or place.first in vocabulary.cued
        if not is_one_end:
            continue
        for town, end in _towns_after(spotter, geocoder, place.end, vocabulary):
            name = f"{own}, {town}" if town else own
            found = geocoder.spelled(name)
            is_confirmed = found.is_by_town if town else found.places
            if is_confirmed and not spotter.places.names.spelled(own).scores:
                score = place.score + EXACT_SCORE * (end - place.end) + TOWN_BONUS
                yield Segment(place.first, end, "place", score, name=name, is_whole_name=True)


def _towns_after(
    spotter: NameSpotter, geocoder: Geocoder, position: int, vocabulary: Vocabulary
) -> Iterator[tuple[str, int]]:
    """Each town that may stand here, with where it and any postcode end. It may be “”."""
    tokens = spotter.sentence.tokens
    first = _after_postcode(spotter.sentence, position)
    if first > position:
        yield "", first
    elif tokens[first].kind == "number" and len(tokens[first].key) == 4:
        first += 1
    elif tokens[first].gap not in (" ", ",", ""):
        return
    elif is_link(tokens[first].key) and CUES.isdisjoint(vocabulary.of(first)):
        first += 1
    for end in range(first + 1, min(first + MAX_TOWN_WORDS, len(tokens)) + 1):
        town = spotter.sentence.quote(first, end) if (first, end) in spotter.exact_names else ""
        if town and geocoder.towns(town):
            yield town, _after_postcode(spotter.sentence, end)


def _after_postcode(sentence: Sentence, position: int) -> int:
    found = POSTCODE_AFTER.match(sentence.text, sentence.tokens[position - 1].end)
    return sum(token.start < found.end() for token in sentence.tokens) if found else position


def _is_superfluous(kind: Segment, names: list[Segment], vocabulary: Vocabulary) -> bool:
    """Whether names fill the kind's role, as in “from Zoo to Harbour, to the nearest station”."""
    others = [name for name in names if name.end <= kind.first or name.first >= kind.end]
    taken = {cue for name in others for cue in vocabulary.cued.get(name.first, ())}
    own = vocabulary.cued.get(kind.first, set()) - {"at"}
    if own & {"via", "avoid"}:
        return False
    return (bool(own) and own <= taken) or {"from", "to"} <= taken


def _addresses(
    geocoder: Geocoder, sentence: Sentence, candidates: list[Segment]
) -> Iterator[Segment]:
    """Extend the names found to addresses and corners, where the map confirms them."""
    tokens = sentence.tokens
    streets = [candidate for candidate in candidates if not candidate.name]
    names = [street for street in streets if street.is_whole_name]
    spans = [(name, span) for name in names for span in _with_numbers(tokens, name)]
    for name, (first, end) in sorted(spans, key=lambda pair: -pair[0].score)[:MAX_MAP_LOOKUPS]:
        places = geocoder.spelled(sentence.quote(first, end)).places
        if places and (places[0].kind == "address" or places[0].missing_number):
            # A word apart from the number is its suffix only if the map has such a house.
            last = tokens[end - 1 if first == name.first else name.first - 1]
            is_apart = last.kind == "word" and last.gap == " " and last.key.isalpha()
            if is_apart and last.key not in house_numbers.parts(places[0].name or ""):
                continue
            number_tokens = end - first - (name.end - name.first)
            per_token = UNKNOWN_NUMBER_SCORE if places[0].missing_number else KNOWN_NUMBER_SCORE
            score = name.score + per_token * number_tokens
            yield Segment(first, end, "place", score, is_whole_name=True)
    pairs = [(a, b) for a in streets for b in streets if _are_joined(tokens, a, b)]
    pairs.sort(key=lambda pair: -pair[0].score - pair[1].score)
    for rank, (one, other) in enumerate(pairs[:MAX_MAP_LOOKUPS]):
        text = sentence.quote(one.first, other.end)
        if one.is_whole_name and other.is_whole_name:
            found = geocoder.spelled(text)
        elif rank < MAX_SLOW_LOOKUPS:  # part of a name takes long to look up
            found = geocoder.similar(text)
        else:
            continue
        if found.score >= MIN_MAP_SCORE_TO_CHOOSE and found.places[0].kind == "corner":
            score = one.score + other.score + CORNER_JOIN_SCORE * (other.first - one.end + 1)
            yield Segment(one.first, other.end, "place", score, is_whole_name=True)


def _with_numbers(tokens: list[Token], name: Segment) -> Iterator[tuple[int, int]]:
    """The stretches made of a name and what may be a house number before or after it."""

    def is_part(token: Token) -> bool:
        return token.kind in ("number", "date") or len(token.key) <= 3 or token.key == "quater"

    for first in range(name.first - 1, max(name.first - MAX_NUMBER_TOKENS, -1), -1):
        if not is_part(tokens[first]) or tokens[first + 1].gap == "?":
            break
        if tokens[first].kind == "number":
            yield first, name.end
    for last in range(name.end, min(name.end + MAX_NUMBER_TOKENS, len(tokens))):
        token = tokens[last]
        if not is_part(token) or (token.gap == "?" and not token.text[0].isdigit()):
            break
        is_suffix = last > name.end and (tokens[last - 1].kind == "number" or not token.gap)
        if token.text[0].isdigit() or is_suffix:
            yield name.first, last + 1


def _are_joined(tokens: list[Token], one: Segment, other: Segment) -> bool:
    if other.first == one.end:
        return tokens[other.first].gap == "&"
    if not 0 < other.first - one.end <= 2:
        return False
    between = tokens[one.end : other.first]
    if not all(spelling.is_connector(token.key) for token in between[1:]):
        return False
    return spelling.is_connector(between[0].key) or (
        between[0].kind in ("word", "ideograph")
        and not any(lexicon.has_any(between, *SEPARATING) for lexicon in lexicons())
    )
