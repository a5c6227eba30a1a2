"""The parser's entry point, which takes a message through each step in turn."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date

from core.api import Place
from core.phrases.when import DAY_FIELDS
from core.places.choices import Lookup
from core.places.gazetteer import Gazetteer
from core.places.kinds import MODES
from core.places.lines import LineFinder
from core.questions.models import DialogueState, Note, Question, QuestionKind, Remark
from core.text.languages import DEFAULT_LANGUAGE
from core.text.place_kinds import kind_asked
from core.understanding.acts import FACTS, Act, acts_of
from core.understanding.follow_ups import Continuation, FollowUp, continuation
from core.understanding.intents import is_clear_request, kind_of, question_of, remark_on
from core.understanding.mentions import CachedLookup, Mention, find_mentions
from core.understanding.roles import Roles, assign_roles
from core.understanding.segmenter import segment_message
from core.understanding.segments import CUES, Segmentation
from core.understanding.times import Duration, read_time, take_duration
from core.understanding.wishes import read_wishes

# The first of these acts that a message has decides its fixed reply.
REMARKS: dict[Act, Remark] = {
    "cancel": "cancel",
    "help": "help",
    "booking": "no_booking",
    "thanks": "thanks",
    "greeting": "greeting",
    "yes": "what_next",
    "no": "what_next",
}
MAX_WORDS_TO_CANCEL = 6
# The text after a command is terse, and has only these acts, each as a word of its own.
COMMAND_ACTS: tuple[Act, ...] = "options", "map"
NONE_SAVED: Mapping[str, Place] = {}


@dataclass
class ParsedMessage:
    question: Question = field(default_factory=Question)
    # A fixed reply to give instead of an answer, and the part of the message that it quotes.
    remark: Remark | None = None
    quoted: str = ""
    notes: list[Note] = field(default_factory=list)
    acts: frozenset[Act] = frozenset()
    # How the message continues the conversation, if it does.
    continuation: Continuation | None = None
    # Whether the message asks for a journey so plainly that it is answered even if overheard.
    # This is a function because it costs look-ups, and only talk in groups needs it.
    is_clear_request: Callable[[], bool] = bool
    # The names that were looked up while parsing, so that answering need not do so again.
    looked_up: dict[str, Lookup] = field(default_factory=dict)


def understand(
    places: Gazetteer,
    lines: LineFinder,
    today: date,
    text: str,
    language: str = DEFAULT_LANGUAGE,
    context: DialogueState | None = None,
    saved: Mapping[str, Place] = NONE_SAVED,
    forced_kind: QuestionKind | None = None,
) -> ParsedMessage:
    """Parse a message. A command such as /reach sets `forced_kind`."""

    def parse(with_duration: bool) -> ParsedMessage:
        message = segment_message(places, lines, text, language, saved, with_duration)
        return _parse_segments(places, today, message, context, saved, forced_kind, with_duration)

    if context and context.known.kind == "reach" and not forced_kind:
        # “45 min” is a duration only if the message turns out to follow up the reach.
        parsed = parse(with_duration=True)
        if parsed.question.kind == "reach":
            return parsed
    return parse(with_duration=forced_kind == "reach")


def _parse_segments(
    places: Gazetteer,
    today: date,
    message: Segmentation,
    context: DialogueState | None,
    saved: Mapping[str, Place],
    forced_kind: QuestionKind | None,
    with_duration: bool,
) -> ParsedMessage:
    look_up = CachedLookup(places)
    duration = take_duration(message) if with_duration else Duration(None, [])
    roles = assign_roles(mentions := find_mentions(message, look_up))
    acts = frozenset[Act]() if forced_kind else acts_of(message, roles.in_names)
    acts = acts and acts - _doubtful_acts(message, roles)
    if not (roles.used or acts) and (forced_kind or (context and context.wanted)):
        roles.lone = _offered_as_a_place(mentions, bool(forced_kind))
    if context and context.known.kind == "journey" and not (roles.used or forced_kind):
        # In a conversation about a journey, a stop's name counts even in a long sentence.
        names = [mention for mention in mentions if mention.is_certain_name]
        roles.lone = names[0] if len(names) == 1 else None
    in_names = roles.in_names
    timing = read_time(message, today, in_names)
    wishes = read_wishes(message, in_names)
    kind = forced_kind or kind_of(message, roles, timing.when, wishes)
    question = question_of(kind, message, roles, timing.when, wishes)
    question.minutes = duration.minutes
    if forced_kind:
        acts = frozenset(act for act in COMMAND_ACTS if message.has(act))
    parsed = ParsedMessage(question, acts=acts)
    parsed.is_clear_request = lambda: not timing.unread and is_clear_request(message, roles)
    parsed.looked_up = look_up.found

    rest = Segmentation(
        message.sentence, [segment for n, segment in enumerate(message) if n not in in_names], 0
    )
    is_lone = roles.lone is not None
    follow_up = FollowUp(question, acts, rest, is_lone, bool(timing.unread), look_up, saved)
    has_subject = roles.origin or roles.destination or roles.lone or roles.towards or question.line
    if nearest := not forced_kind and _nearest(question, acts, rest):
        parsed.question = nearest
    elif context and not forced_kind and (continued := continuation(follow_up, context)):
        parsed.continuation, parsed.question = continued, continued.question
    elif not (has_subject or forced_kind):
        parsed.remark = _remark(message, question, acts, context)
    elif "frequency" in acts and question.line and question.kind != "journey":
        question.kind, question.asks_frequency = "line", True
    if parsed.continuation and parsed.continuation.facts:
        return parsed
    if wishes.unknown_line and (parsed.question.kind != "journey" or parsed.remark):
        parsed.remark, parsed.quoted = "unknown_line", wishes.unknown_line
    elif timing.unread and not parsed.remark:
        parsed.remark, parsed.quoted = "unread_time", timing.unread

    unused = [timing.ignored, wishes.unknown_line, *wishes.ignored, *duration.ignored]
    unused += [m.stray_number for m in roles.used] + [m.name for m in roles.ignored]
    parsed.notes = [Note(kind="passed_over", text=text) for text in dict.fromkeys(unused) if text]
    return parsed


def _nearest(question: Question, acts: frozenset[Act], rest: Segmentation) -> Question | None:
    """“The nearest station” and “the nearest pharmacy” depend on where the rider is."""
    place = question.origin or question.destination
    if (question.origin and question.destination) or question.line or rest.has("journey", "wish"):
        return None
    vehicles, asked = question.vehicles, kind_asked(place) if isinstance(place, str) else None
    if asked and asked.wants_nearest and not asked.name and question.kind == "departures":
        if not (mode := MODES.get(asked.kind.removeprefix("main_"))):
            return question.model_copy(
                update={"kind": "journey", "origin": None, "destination": place}
            )
        place, vehicles = None, (mode,)
    elif "nearest" not in acts:
        return None
    return Question(kind="departures", origin=place, vehicles=vehicles, wants_nearest=True)


def _doubtful_acts(message: Segmentation, roles: Roles) -> set[Act]:
    """Acts that would do harm if the classifier were wrong, and that the message speaks against."""
    doubtful: set[Act] = set()
    if all(segment.kind == "time" or segment.means(*CUES, "and") for segment in message):
        doubtful |= {"frequency", *FACTS}
    if roles.used and not message.has("map"):
        doubtful.add("map")
    if roles.used and message.has("journey", "departures"):
        doubtful.add("operator")
    if not message.has("qualifier", "mode", "here"):
        doubtful.add("nearest")
    if message.has("options", "fastest") and not message.has("earlier"):
        doubtful.add("earlier")
    if roles.used or len(message.segments) > MAX_WORDS_TO_CANCEL:
        doubtful.add("cancel")
    return doubtful


def _remark(
    message: Segmentation, question: Question, acts: frozenset[Act], context: DialogueState | None
) -> Remark | None:
    """The fixed reply to a message with no place, or None if it is a question that lacks one."""
    if not message.segments:  # such as a 👍
        return "thanks" if context else "not_understood"
    small_talk = next((remark for act, remark in REMARKS.items() if act in acts), None)
    says_when = question.when.model_fields_set & {*DAY_FIELDS, "clock"}
    if says_when and not acts & {"thanks", "cancel"}:
        return None
    if context and (context.journey or context.wanted) and question.kind == "journey":
        return small_talk or "not_understood"
    if (remark := remark_on(message, question)) is None:
        return None
    return small_talk if small_talk and (context or small_talk != "what_next") else remark


def _offered_as_a_place(mentions: list[Mention], is_after_command: bool) -> Mention | None:
    """After a command or a prompt, even a word that names nothing is taken for a place."""
    if len(mentions) != 1 or is_after_command:
        return mentions[0] if len(mentions) == 1 else None
    [mention] = mentions
    is_whole_message = (
        len(mention.segments) == len(mention.message.segments) and not mention.is_ordinary
    )
    is_written_as_a_name = len(mention.text.split()) == 1 or mention.text.istitle()
    return mention if is_whole_message and is_written_as_a_name else None
