"""Find lines by what riders and operators call them."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property

from core.base.errors import Refusal
from core.model.network import Line
from core.text.spelling import fold, words
from core.text.translatable import translatable


class LineFinder:
    """Line names are short and alike, so a near miss is never taken."""

    def __init__(self, lines: list[Line]) -> None:
        self.lines, self.modes = lines, {line.mode for line in lines}
        self._by_id = _index(line.id for line in lines)
        self._by_name = _index(line.name for line in lines)
        self._by_loose_name = _index(_loose(line.name) for line in lines)
        self._by_long_name = _index(_loose(line.long_name) for line in lines)

    @cached_property
    def beginnings(self) -> set[str]:
        """Each name's first word, its first two, and so on."""
        names = (name.split() for name in (*self._by_loose_name, *self._by_long_name))
        return {" ".join(name[: last + 1]) for name in names for last in range(len(name))}

    def find(self, name: str) -> list[int]:
        """Find lines by an `id:` reference, or else by name, or else by a bare id."""
        referred = self._by_id.get(name.removeprefix("id:")) if name.startswith("id:") else None
        return referred or self.named(name) or (self._by_id.get(name, []) if name else [])

    def named(self, name: str) -> list[int]:
        """Find lines by the name on the vehicle, never by an id."""
        exact = self._by_name.get(name) if name else None
        return exact or self._loosely_named(_loose(name))

    def name_for(self, folded: str) -> str:
        """The name of the line that these words spell, if any."""
        found = self._loosely_named(" ".join(words(folded)))
        return self.lines[found[0]].name if found else ""

    def _loosely_named(self, key: str) -> list[int]:
        return (self._by_loose_name.get(key) or self._by_long_name.get(key, [])) if key else []

    def require(self, name: str) -> list[int]:
        """The lines that an operator names. It is refused if they differ in agency or mode."""
        if not (found := self.find(name)):
            raise Refusal(translatable("no_such_line", name=name))
        lines = [self.lines[index] for index in found]
        if len({(line.agency, line.mode) for line in lines}) > 1:
            choices = "; ".join(f"id:{n.id} ({n.mode}, {n.long_name or n.name})" for n in lines[:8])
            raise Refusal(translatable("several_lines", name=name, choices=choices))
        return found


def _index(keys: Iterable[str]) -> dict[str, list[int]]:
    positions = defaultdict(list)
    for position, key in enumerate(keys):
        positions[key].append(position)
    return dict(positions)


def _loose(name: str) -> str:
    """A name in Latin letters, with digits set apart, so that “U6” equals “u 6”."""
    return " ".join(words(fold(name)))
