"""Invented names for a synthetic map. As in a real city, most are rare and a few are everywhere."""

import random

ONSETS = "b bl br c ch cl cr d dr f fl g gl gr h j k l m n p pr r s sh st t th tr v w wh"
VOWELS = "a a e e i o o u ea ai oo ou"
CODAS = "ck d ld ll m n nd ng r rd rn rt s st t x"
ENDINGS = "ton ley ford wood field bury by ham well son er ing worth dale more den wick man ett ow"
EVERYDAY = (
    "High Church Station Mill Park Green Victoria Queen King School Manor Chapel Bridge Market "
    "Oak Elm Maple Cedar Willow Orchard Meadow River Hill Spring Castle Garden Albert George "
    "Mary John William Grove Union Water Forest Lake Windsor York Abbey Harbour"
)
PREFIXES = "North South East West Old New Upper Lower Little Great Saint"
STREET_TYPES = (
    "Street Street Street Road Road Road Avenue Avenue Lane Drive Close Way Place Terrace"
)
CHAINS = 40
# The tag of each kind of landmark, and the words that end its name.
LANDMARKS = (
    ("amenity", "school", "Primary School"),
    ("amenity", "school", "Academy"),
    ("amenity", "cafe", "Cafe"),
    ("amenity", "restaurant", "Kitchen"),
    ("amenity", "pub", "Arms"),
    ("amenity", "pharmacy", "Pharmacy"),
    ("amenity", "clinic", "Medical Centre"),
    ("amenity", "place_of_worship", "Church"),
    ("shop", "bakery", "Bakery"),
    ("shop", "convenience", "Stores"),
    ("shop", "clothes", ""),
    ("tourism", "hotel", "Hotel"),
    ("tourism", "museum", "Museum"),
    ("building", "yes", "House"),
)


class Namer:
    def __init__(self, rng: random.Random) -> None:
        self._rng = rng
        self._chains = [self._own_landmark() for _ in range(CHAINS)]

    def _one_of(self, words: str) -> str:
        return self._rng.choice(words.split())

    def word(self) -> str:
        parts = ONSETS, VOWELS, CODAS, ENDINGS
        return "".join(map(self._one_of, parts)).capitalize()

    def _stem(self) -> str:
        share = self._rng.random()
        if share < 0.08:
            return self._one_of(EVERYDAY)
        if share < 0.25:
            return f"{self._one_of(PREFIXES if share < 0.17 else EVERYDAY)} {self.word()}"
        return self.word()

    def street(self) -> str:
        if self._rng.random() < 0.02:
            return f"{self._rng.randrange(20)}{self._rng.randrange(4, 10)}th Street".lstrip("0")
        return f"{self._stem()} {self._one_of(STREET_TYPES)}"

    def park(self) -> str:
        return f"{self._stem()} {self._one_of('Park Gardens Common')}"

    def landmark(self) -> dict[str, str]:
        is_a_branch = self._rng.random() < 0.1
        return self._rng.choice(self._chains) if is_a_branch else self._own_landmark()

    def _own_landmark(self) -> dict[str, str]:
        key, value, ending = self._rng.choice(LANDMARKS)
        return {key: value, "name": f"{self._stem()} {ending}".strip()}
