"""What a name, a code, an id or a coordinate stands for."""

import re
from collections import defaultdict
from functools import cached_property
from itertools import chain

from core.api import Place
from core.base.arrays import NONE
from core.base.errors import Refusal
from core.base.geo import distance_m
from core.model.network import PLACE_WIDTH_M, Network
from core.places.airports import airports
from core.places.choices import MAX_SUGGESTED, Chooser, Lookup
from core.places.geocoder import MAX_TOWN_WORDS, MIN_MAP_SCORE_TO_CHOOSE, NO_MATCHES, Geocoder
from core.places.kinds import TOWN_RADIUS_M, Kinds
from core.places.map_choices import MapChooser
from core.places.map_places import MapPlaces
from core.places.names import (
    MAX_FUZZY_SCORE,
    MIN_SCORE_TO_OFFER,
    SAME_LETTERS_SCORE,
    NameIndex,
    Spellings,
)
from core.places.nearby import metres_from
from core.places.sounds import SoundIndex, stop_sounds
from core.places.stops import MAX_RADIUS_M, Location, StopPlaces
from core.streets.walker import Walker
from core.text import spelling
from core.text.place_kinds import KindAsked, kind_asked, words_for
from core.text.spelling import fold
from core.text.translatable import concat, translatable

COORDINATE = re.compile(r"\s*([-+]?\d{1,2}(?:\.\d+)?)\s*,\s*([-+]?\d{1,3}(?:\.\d+)?)\s*")
AIRPORT_RADIUS_M = 5000
CITY_RADIUS_M = 80_000
# Initials are a guess, so they score less than a name with a typo in it.
INITIALS_SCORE = 0.85
MIN_WORD_LENGTH = 4


def _alias_key(name: str) -> str:
    return spelling.without_articles(fold(name))


class Gazetteer:
    def __init__(self, network: Network) -> None:
        self._network = network
        self.stops = StopPlaces(network)
        self._chooser = Chooser(self.stops)
        self.location, self.describe = self.stops.location, self._chooser.describe
        self.walker = Walker(network.streets) if network.streets else None
        self.geocoder = Geocoder(MapPlaces(self.walker, network.zone.key)) if self.walker else None
        self.kinds = Kinds(self.stops, self.geocoder)
        self.set_aliases({})

    def set_aliases(self, aliases: dict[str, Place]) -> None:
        """Replace all the aliases that operators have given to places."""
        self._aliases = {_alias_key(name): place for name, place in aliases.items()}
        self._alias_spellings = Spellings(self._aliases)

    @cached_property
    def names(self) -> NameIndex:
        network, places = self._network, self._network.stop_places.tolist()
        named = [*enumerate(network.stop_names), *network.other_names]
        # A platform's name does not count where a station or a lone stop has it too.
        parents = network.stops["parent"].tolist()
        heads = {name for stop, name in named if parents[stop] == NONE and places[stop] != NONE}
        return NameIndex(
            (places[stop], name)
            for stop, name in named
            if places[stop] != NONE and (parents[stop] == NONE or name not in heads)
        )

    @cached_property
    def sounds(self) -> SoundIndex:
        return stop_sounds(self._network)

    @cached_property
    def _map(self) -> MapChooser:
        assert self.geocoder
        return MapChooser(self.stops, self.names, self.geocoder)

    @cached_property
    def codes(self) -> dict[str, list[int]]:
        """The stops that have each code on their sign."""
        codes = defaultdict(list)
        for stop, code in self._network.stop_codes:
            if self._network.stop_places[stop] != NONE:
                codes[fold(code).replace(" ", "")].append(stop)
        return dict(codes)

    @cached_property
    def unserved(self) -> dict[str, int]:
        """The stops at which nothing calls, by folded name."""
        network = self._network
        idle = (network.stop_places == NONE) & (network.stops["parent"] == NONE)
        return {fold(network.stop_names[stop]): stop for stop in idle.nonzero()[0].tolist()}

    @cached_property
    def indexes(self) -> list[NameIndex]:
        return [self.names, self.geocoder.names] if self.geocoder else [self.names]

    @cached_property
    def _own_spellings(self) -> Spellings:
        others = [*self.codes, *self.unserved, *words_for("airport"), *words_for("main_station")]
        return Spellings(chain(others, *(index.folded for index in self.indexes)))

    @property
    def spellings(self) -> tuple[Spellings, Spellings]:
        return self._alias_spellings, self._own_spellings

    def is_in_a_name(self, folded: str) -> bool:
        words = spelling.words(folded)
        return any(word in index.fuzzy.words for index in self.indexes for word in words)

    def warm_up(self) -> None:
        self.describe(self.look_up("warm up")._replace(candidates=((0,),)))
        self.look_up("xyz")
        self.look_up("the airport")
        self.stops.busyness((0,))
        if self.geocoder:
            self.geocoder.places.warm_up()

    def of_kind(self, kind: str, near: Place | None = None) -> list[Place]:
        """All the places of a kind, with their positions, the nearest to `near` first.

        A kind is a key of [place_kinds], such as "cafe". `kind_asked` finds it in a rider's words.
        """
        return self.kinds.all_of(kind, near)

    def look_up(self, text: str | Place, fuzzy: bool = True, near: Place | None = None) -> Lookup:
        """Try a reference, an alias, a spelling, a code, a kind, the map, and then a fuzzy match.

        `near` orders the places of a kind and namesakes on the map, and picks a chain's branch.
        """
        near = near if near and near.lat is not None else None
        if isinstance(text, Place):
            return self._find_again(text)
        if found := self._by_reference(text):
            return found
        if self._aliases and (aliased := self._aliases.get(_alias_key(text))):
            return self._find_again(aliased)
        found = self._by_spelling(text) or self._by_code(text)
        if found and (found.score >= SAME_LETTERS_SCORE or not self.geocoder):
            return found
        spelled = self.geocoder.spelled(text, near) if self.geocoder else NO_MATCHES
        if found and found.score >= spelled.score:
            return found
        # “The station” is no pub, unless it is written exactly as “The Station” is.
        asked = kind_asked(text) if spelled.score < 1 else None
        if asked and not asked.name and (found := self.kinds.choose(asked, near)):
            return found
        if spelled.places:
            return self._map.village(text, spelled) or self._map.among(spelled, near)
        if not fuzzy:
            return Lookup(None, 0)
        guess = self._by_guessing(text)
        if self.geocoder:
            on_map = self._map.among(self.geocoder.similar(text, near), near)
            guess = self._map.likelier(guess, on_map)
        if asked and asked.name and guess.score < MIN_MAP_SCORE_TO_CHOOSE:
            return self._by_kind_and_name(asked, near) or guess
        return guess

    def _by_kind_and_name(self, asked: KindAsked, near: Place | None) -> Lookup | None:
        is_spelled = all(
            any(index.has_word(word, False) for index in self.indexes)
            for word in asked.name.split()
        )
        if is_spelled and (found := self.kinds.choose_by_name(asked, near)):
            return found
        may_be_a_town = len(asked.name.split()) <= MAX_TOWN_WORDS and not kind_asked(asked.name)
        if not (may_be_a_town and self.kinds.has(asked.kind)):
            return None
        town = self.look_up(asked.name)
        if town.score < MIN_MAP_SCORE_TO_CHOOSE:
            return None
        places = [town.location.place] if town.location else self.describe(town)
        is_one_town = (
            places
            and places[0].lat is not None
            and (metres_from(places[0], places).max() <= TOWN_RADIUS_M)
        )
        return self.kinds.choose_around(asked, places[0]) if is_one_town else None

    def require(self, name: str) -> Location:
        """The one place that an operator names. If there is none or several, it is refused."""
        found = self.look_up(name)
        if found.location and found.location.stops and not found.location.is_point:
            return found.location
        places = [place for place in self.describe(found) if not place.any_of]
        choices = [f"{p.ref} ({p.name}; {', '.join(p.lines)})" for p in places]
        advice = (
            concat(" ", translatable("use_one_of", choices="; ".join(choices))) if choices else ""
        )
        raise Refusal(concat(translatable("not_one_stop", name=name), advice))

    def _by_reference(self, text: str) -> Lookup | None:
        network, (kind, _, ids) = self._network, text.partition(":")
        if kind in ("id", "place") and ids:
            is_group = kind == "place" and ids not in network.stop_index
            stops = [
                network.stop_index.get(i, NONE) for i in (ids.split("|") if is_group else [ids])
            ]
            if NONE in stops:
                return Lookup(None, 0)
            if kind == "place" and NONE not in (places := network.stop_places[stops].tolist()):
                return Lookup(self.location(*dict.fromkeys(places)), 1)
            return Lookup(self._stop_location(text, stops[0]), 1)
        if match := COORDINATE.fullmatch(text):
            lat, lon = map(float, match.groups())
            if abs(lat) <= 90 and abs(lon) <= 180:
                return Lookup(self._around(lat, lon), 1)
        return None

    def _stop_location(self, ref: str, stop: int) -> Location:
        return Location(self.stops.place(ref, stop), self._network.served_stops_of(stop).tolist())

    def _by_spelling(self, text: str) -> Lookup | None:
        match = self.names.spelled(text)
        if not match.scores:
            return None
        if twins := self.names.twins(text):
            return self._chooser.among_twins(list(match.scores), twins, match.score)
        return self._chooser.among_equals(list(match.scores), match.score)

    def _by_code(self, text: str) -> Lookup | None:
        stops = self.codes.get(spelling.without_filler(fold(text)).replace(" ", ""))
        if not stops:
            return None
        if len(stops) == 1:  # a code means that very stop, not its whole place
            return Lookup(
                self._stop_location(f"id:{self._network.stop_ids[stops[0]]}", stops[0]), 1
            )
        places = self._network.stop_places[stops].tolist()
        return self._chooser.among_equals(list(dict.fromkeys(places)), 1)

    def _by_guessing(self, text: str) -> Lookup:
        folded = fold(text)
        bare = spelling.without_articles(folded)
        found = self._chooser.among_similar(self.names.similar(text), text)
        may_be_initials = (
            bare.isalpha()
            and bare.isascii()
            and (text.isupper() or found.score < MIN_SCORE_TO_OFFER)
        )
        if (
            may_be_initials
            and not self.names.containing_words(bare)
            and (places := self._by_initials(bare))
        ):
            return self._chooser.among_equals(places, INITIALS_SCORE)
        if (stop := self.unserved.get(folded)) is not None:
            return self._instead_of_unserved(stop, found)
        return found if found.score else self._by_any_word(folded)

    def _by_any_word(self, folded: str) -> Lookup:
        """Suggest the places whose names contain the text's rarest word."""
        words = [word for word in folded.split()[:MAX_SUGGESTED] if len(word) >= MIN_WORD_LENGTH]
        containing = filter(None, map(self.names.containing_words, words))
        places = min(containing, key=len, default=[])
        if not 0 < len(places) <= MAX_SUGGESTED:
            return Lookup(None, 0)
        return Lookup(None, 0, tuple(self.stops.grouped(places)))

    def _by_initials(self, letters: str) -> list[int]:
        if airport := airports().get(letters):
            stops, _ = self.stops.within(airport.lat, airport.lon, AIRPORT_RADIUS_M)
            near = set(self._network.stop_places[stops].tolist())
            terminals = [p for p in self.kinds.named_stops.get("airport", ()) if p in near]
            cities = [
                place
                for place in self.names.spelled(airport.city).scores
                if not distance_m(airport.lat, airport.lon, *self.stops.positions[place])
                > CITY_RADIUS_M
            ]
            if places := terminals or cities:
                return places
        places = self.names.with_initials(letters)
        return places if len(places) <= MAX_SUGGESTED else []

    def _instead_of_unserved(self, stop: int, similar: Lookup) -> Lookup:
        """For a stop that nothing serves, give its own bays, or else offer its neighbours."""
        lat, lon = self.stops.stop_position(stop)
        stops, metres = self.stops.within(lat, lon, MAX_RADIUS_M)
        if similar.location and not set(similar.location.stops).isdisjoint(
            stops[metres <= PLACE_WIDTH_M]
        ):
            return similar
        nearest = list(dict.fromkeys(self._network.stop_places[stops].tolist()))[:3]
        name = self._network.stop_names[stop]
        return Lookup(None, MAX_FUZZY_SCORE, tuple((place,) for place in nearest), unserved=name)

    def _find_again(self, place: Place) -> Lookup:
        """Find a place that was saved under another network version, whose ids may differ."""

        def is_there(location: Location) -> bool:
            ends = place.lat, place.lon, location.place.lat, location.place.lon
            if None in ends:
                return location.place.name == place.name
            return ends[:2] == ends[2:] or distance_m(*ends) <= PLACE_WIDTH_M

        found = self._by_reference(place.ref) or Lookup(None, 0)
        if found.location and found.location.is_point:
            own = found.location.place  # a venue's name, or an address
            own.name, own.kind = place.name, place.kind
            own.near = place.near if place.kind else own.near
            return found
        if found.location and found.location.stops and is_there(found.location):
            return found
        locations = [
            self.location(namesake) for namesake in self.names.spelled(place.name or "").scores
        ]
        if "|" in place.ref and place.name:
            again = self._by_guessing(place.name)
            locations += (
                [self.location(*again.any_of)] if again.any_of else filter(None, [again.location])
            )
        if location := next(filter(is_there, locations), None):
            return Lookup(location, 1)
        if place.lat is None or place.lon is None:
            return Lookup(None, 0)
        return Lookup(self._around(place.lat, place.lon), 1)

    def _around(self, lat: float, lon: float) -> Location:
        location = self.stops.around(Place.at(lat, lon))
        location.place.near = self.geocoder.places.describe(lat, lon) if self.geocoder else None
        if location.stops and not location.place.near:
            location.place.near = self._network.stop_names[location.stops[0]]
        return location
