"""The segments into which a message is divided."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Literal

from core.phrases.tokens import Sentence

SegmentKind = Literal["word", "time", "place", "line", "unknown"]
# The concepts of the words that give the following place its role.
CUES = frozenset(["from", "to", "via", "towards", "between", "avoid", "am_at"])
# A number before a word of these concepts is neither a place nor a line.
UNITS = "counted", "metres", "kilometres", "minutes", "transfers", "month", "am", "pm", "oclock"


@dataclass(slots=True)
class Segment:
    """A stretch of a message: the tokens from `first` up to `end`."""

    first: int
    end: int
    kind: SegmentKind
    # What this segment adds to the score of a segmentation.
    score: float
    # A word's concepts, or a time's fields. A place or line made of ordinary words keeps theirs.
    meanings: dict[str, Any] = field(default_factory=dict)
    # The name to look up for a place or line, if it differs from the text.
    name: str = ""
    # The segment is a complete name, spelled correctly.
    is_whole_name: bool = False
    # The segment's words are everyday words too, so it needs a cue to count as a place.
    is_ordinary: bool = False

    @property
    def is_certain_name(self) -> bool:
        """Whether this is a whole name that can be nothing else."""
        return self.is_whole_name and not self.is_ordinary

    @property
    def is_out_of_vocabulary(self) -> bool:
        """Whether this is something other than the language's everyday words."""
        return self.kind in ("place", "unknown") and not self.is_ordinary

    def means(self, *concepts: str) -> bool:
        if not self.meanings or self.meanings.keys().isdisjoint(concepts):
            return False
        return self.kind == "word" or (self.kind == "place" and self.is_ordinary)


NO_SEGMENT = Segment(0, 0, "word", 0)


@dataclass
class Segmentation:
    """A message divided into segments. An index past either end gives NO_SEGMENT."""

    sentence: Sentence
    segments: list[Segment]
    score: float

    def __getitem__(self, index: int) -> Segment:
        return self.segments[index] if 0 <= index < len(self.segments) else NO_SEGMENT

    def __iter__(self) -> Iterator[Segment]:
        return iter(self.segments)

    def gap_before(self, index: int) -> str:
        """The separator before a segment. Either end of the message counts as “?”."""
        is_inside = 0 < index < len(self.segments)
        return self.sentence.tokens[self.segments[index].first].gap if is_inside else "?"

    def has_break_before(self, index: int) -> bool:
        return self.gap_before(index) in ("?", ",")

    def is_joined_to_previous(self, index: int) -> bool:
        """Whether no punctuation separates a segment from the one before."""
        return self.gap_before(index) in ("", " ")

    def before(self, index: int, *skipping: str) -> int:
        """The index of the previous segment in the same sentence, or -1.

        Words of the concepts in `skipping` are skipped, unless they are cues too.
        """
        while self.gap_before(index) != "?":
            index -= 1
            segment = self.segments[index]
            if not segment.means(*skipping) or not CUES.isdisjoint(segment.meanings):
                return index
        return -1

    def clause(self, index: int, breaks: tuple[str, ...] = ("?", ",")) -> range:
        """The indexes of the segments around this one, as far as the next of `breaks` each way."""
        first, end = index, index + 1
        while self.gap_before(first) not in breaks:
            first -= 1
        while self.gap_before(end) not in breaks:
            end += 1
        return range(first, end)

    def is_after_stop_word(self, index: int) -> bool:
        """Whether a word such as “stop” leads this segment or, as in 4418站, is attached to it."""
        is_led = self[index - 1].means("qualifier") and not self[index - 1].means("of", "running")
        is_attached = self[index + 1].means("qualifier") and self.gap_before(index + 1) == ""
        return is_attached or (is_led and self.gap_before(index) != "?")

    def is_denied(self, index: int) -> bool:
        """Whether a place or a time is taken back, as in “not to the Zoo” or “instead of 9”."""
        while self.is_joined_to_previous(index):
            index -= 1
            if self[index].means("negation"):
                return True
            if not self[index].means("from", "to", "at", "article", "qualifier"):
                break
        return False

    def quote(self, first: int, last: int | None = None) -> str:
        """The segments from `first` to `last`, as the rider wrote them."""
        return self.sentence.quote(self[first].first, self[first if last is None else last].end)

    def has(self, *concepts: str) -> bool:
        return any(segment.means(*concepts) for segment in self.segments if segment.meanings)
