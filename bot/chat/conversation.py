"""Ask the workers a rider's question, send the reply, and store what `bot.dialogue` remembers."""

import time

from bot import dialogue
from bot.chat import watches
from bot.chat.keyboards import reply_view
from bot.chat.rider_store import MAX_SAVED_PLACES
from bot.chat.turn import Turn, View
from bot.dialogue import ReplyState
from bot.wording.heading import place_name, title
from bot.wording.reach import picture_caption, words_on_picture
from core.api import Journey, Place
from core.phrases.lexicon import saved_key
from core.questions.models import (
    Breadth,
    DialogueState,
    Outcome,
    Question,
    ReachSummary,
    RiderMessage,
    with_defaults,
)
from worker.jobs.types import AnswerMessage, AnswerQuestion, DrawJourney, DrawReach, Job

ABOVE_ALL_MESSAGE_IDS = 2**31


async def load_reply_state(turn: Turn) -> ReplyState:
    """A new reply state or, for an edited message, the one whose reply is to change."""
    is_edit, stored = bool(turn.update.edited_message), None
    if is_edit or turn.receipt.is_repeat:
        stored = await turn.services.riders.reply_state(
            turn.rider_id, turn.source_chat_id, turn.message_id
        )
    return dialogue.reply_state_for_message(
        turn.message_id, turn.conversation_so_far, stored, is_edit
    )


async def understand(turn: Turn, message: RiderMessage) -> Outcome:
    """Apply the rider's settings and, only where no one else can see, their saved places."""
    message.language, message.defaults = turn.say.code, turn.rider.defaults
    message.saved, message.age_s = turn.rider.places if turn.is_private else {}, _age_s(turn)
    # A misheard name needs no alias, and what riders say aloud is not collected.
    counts_misses = turn.is_addressed and not (turn.update.inline_query or turn.heard)
    return await _ask(
        turn, AnswerMessage(message=message, asked_by=turn.rider_id if counts_misses else None)
    )


async def answer(turn: Turn, question: Question, breadth: Breadth = "best") -> Outcome:
    question.options = with_defaults(question.options, turn.rider.defaults)
    return await _ask(turn, AnswerQuestion(question=question, breadth=breadth, age_s=_age_s(turn)))


def _age_s(turn: Turn) -> int:
    return round(max(time.time() - turn.sent_at, 0))


async def _ask(turn: Turn, job: Job[Outcome]) -> Outcome:
    outcome = await turn.services.workers.ask(job)
    if outcome.answer and outcome.answer.search_ms:
        turn.services.metrics.search.observe(outcome.answer.search_ms / 1000)
    return outcome


async def present(
    turn: Turn, reply_state: ReplyState, view: View, state: DialogueState | None = None
) -> None:
    """Show a view and store its reply state. The rider's next message may add to `state`."""
    reply_state.message_id = await turn.show(view, reply_state.message_id)
    left_open = dialogue.conversation_after(
        reply_state, state, turn.chat_id, turn.topic_id, time.time()
    )
    await turn.services.riders.save_reply_state(
        turn.receipt, turn.rider_id, turn.chat_id, reply_state, left_open
    )


async def show_outcome(turn: Turn, before: ReplyState, outcome: Outcome) -> None:
    reply_state = dialogue.with_outcome(before, outcome)
    # Editing a /watch message ends the watch that it began.
    if turn.update.edited_message and before.watch_name and not reply_state.watch_name:
        await turn.services.watches.end(turn.rider_id, before.watch_name)
    match dialogue.next_action(outcome):
        case dialogue.SavePlace(place=place):
            await _save_place(turn, reply_state, place)
        case dialogue.AskWatchTime(dialogue_state=state):
            prompt = turn.say("ask_watch_time", journey=title(turn.say, outcome))
            await present(turn, reply_state, View(prompt), state)
        case dialogue.StartWatch(outcome_to_show=outcome_to_show):
            watch = await watches.begin(turn, outcome)
            reply_state.outcome, reply_state.watch_name = outcome_to_show, watch.name
            await show_reply(turn, reply_state)
            await turn.send(watch.reply)
        case dialogue.ShowOutcome():
            await show_reply(turn, reply_state)
            if outcome.wants_map and (journey := reply_state.shown_journey):
                await send_map(turn, outcome, journey)
            elif outcome.reached and outcome.reached.bands:
                await _send_reach(turn, outcome, outcome.reached)


async def show_reply(turn: Turn, reply_state: ReplyState) -> None:
    if turn.has_migrated:
        # The old group's buttons keep the old state, so this copy needs an id of its own.
        reply_state.question_id = ABOVE_ALL_MESSAGE_IDS + turn.update.update_id
    view = reply_view(turn, reply_state)
    await present(turn, reply_state, view, dialogue.dialogue_state_after(reply_state))


async def send_map(turn: Turn, outcome: Outcome, journey: Journey) -> bool:
    """Returns False if the network has changed, so that the journey cannot be drawn."""
    origin, destination = outcome.question.origin, outcome.question.destination
    assert isinstance(origin, Place) and isinstance(destination, Place)
    job = DrawJourney(
        legs=journey.legs, origin=origin, destination=destination, step_free=bool(journey.step_free)
    )
    if png := (await turn.services.workers.ask(job)).png:
        await turn.send_photo(png, title(turn.say, outcome))
    return bool(png)


async def _send_reach(turn: Turn, outcome: Outcome, reached: ReachSummary) -> None:
    job = DrawReach(
        question=outcome.question,
        asked=reached.asked or outcome.now,
        captions=words_on_picture(turn.say, outcome, reached),
    )
    if png := (await turn.services.workers.ask(job)).png:
        await turn.send_photo(png, picture_caption(turn.say, outcome, reached))


async def _save_place(turn: Turn, reply_state: ReplyState, place: Place) -> None:
    places, name = turn.rider.places, reply_state.save_as
    if saved_key(name) not in places and len(places) >= MAX_SAVED_PLACES:
        text = turn.say("too_many_saved", limit=MAX_SAVED_PLACES)
    else:
        places[saved_key(name)] = place.model_copy(update={"lines": []})
        await turn.save_rider()
        text = turn.say("saved", name=name, place=place_name(turn.say, place))
    await present(turn, reply_state, View(text))
