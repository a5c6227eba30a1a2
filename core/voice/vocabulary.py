"""The names that a rider may say, by their sound."""

from collections.abc import Iterable

from core.model.network import Network
from core.places.gazetteer import Gazetteer
from core.places.sounds import SoundIndex, stop_sounds


class NameHints:
    def __init__(self, network: Network) -> None:
        stops = stop_sounds(network, with_fragments=True)
        self._rules, self._indexes = stops.rules, [stops]
        # A line such as "Victoria" must not be taken for a stop that sounds like it.
        others = [line.name for line in network.lines if line.name.isalpha()]
        if network.streets and (geocoder := Gazetteer(network).geocoder):
            others += [geocoder.places.texts[name] for name in geocoder.places.searchable()]
        known = {phrase.text.casefold() for phrase in stops.phrases}
        self._indexes.append(
            self._index(name for name in others if self._rules.said(name).casefold() not in known)
        )

    def indexes(self, own_names: Iterable[str]) -> list[SoundIndex]:
        """`own_names` are the aliases, and the names of the rider's saved places."""
        return [*self._indexes, self._index(own_names)]

    def _index(self, names: Iterable[str]) -> SoundIndex:
        """Each name stands for a place of its own, whose negative number is no stop's."""
        return SoundIndex(((-1 - abs(hash(name)), name) for name in names), self._rules)
