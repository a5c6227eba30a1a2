"""From readings to the message that answers them, and the state that its buttons need."""

import time

from bot.memory import MAX_SAVED_PLACES, Card, OpenQuestion
from bot.parsing.grammar import grammar
from bot.parsing.readings import saved_key
from bot.turn import Turn, View
from bot.views import Keypad, card_view
from bot.wording.answers import board_text, unclear_text
from bot.wording.journey import place_name
from bot.wording.voice import Html
from core.api import Answer, Board, Place
from core.questions.reading import Outcome, Reading, When
from worker.jobs.types import FindDepartures, FindJourney


async def card_for_message(turn: Turn) -> Card:
    """A new card or, for an edited message, the one whose answer is to change."""
    if turn.update.edited_message:
        card = await turn.services.memory.card(turn.rider_id, turn.chat_id, turn.message_id)
        return card or Card(question_id=turn.message_id)
    return Card(question_id=turn.message_id, answers=turn.open_question)


def completed(reading: Reading, known: Reading) -> Reading:
    """A reading with no place, or just the one that was asked for, takes the rest from before."""
    supplies = bool(reading.origin), bool(reading.destination)
    if any(supplies) and supplies != (not known.origin, not known.destination):
        return reading
    wishes = known.options.model_dump(exclude_defaults=True)
    return reading.model_copy(
        update={
            "origin": reading.origin or known.origin,
            "destination": reading.destination or known.destination,
            "when": known.when if reading.when == When() else reading.when,
            "options": reading.options.model_copy(
                update={
                    k: v for k, v in wishes.items() if k not in reading.options.model_fields_set
                }
            ),
        }
    )


def personalised(turn: Turn, readings: list[Reading]) -> list[Reading]:
    """Apply the rider's settings and, only where no one else can see, their saved places."""
    rider = turn.rider
    for reading in readings:
        options = reading.options = reading.options.model_copy()
        options.step_free |= rider.step_free
        if options.max_transfers is None:
            options.max_transfers = rider.max_transfers
        if options.transfer_penalty is None:
            options.transfer_penalty = rider.transfer_penalty
        for end in ("origin", "destination") if turn.is_private and rider.places else ():
            if isinstance(name := getattr(reading, end), str):
                setattr(reading, end, rider.places.get(saved_key(name), name))
    return readings


async def find_journey(turn: Turn, readings: list[Reading], alternatives: bool = False) -> Outcome:
    job = FindJourney(
        readings=personalised(turn, readings),
        age_s=round(max(time.time() - turn.sent_at, 0)),
        alternatives=alternatives,
        overheard=not turn.is_addressed or bool(turn.update.inline_query),
    )
    outcome = await turn.services.workers.ask(job)
    if outcome.answer and outcome.answer.search_ms:
        turn.services.metrics.search.observe(outcome.answer.search_ms / 1000)
    return outcome


async def respond(turn: Turn, card: Card, readings: list[Reading]) -> None:
    if card.purpose.kind == "departures":
        await _show_departures(turn, card, readings)
    elif card.purpose.kind == "save":
        await _save_place(turn, card, readings)
    else:
        await show_outcome(turn, card, await find_journey(turn, readings))


async def ask(turn: Turn, card: Card, question: Html) -> None:
    await present(turn, card, View(turn.asking(question), asks=True), Reading())


async def present(turn: Turn, card: Card, view: View, known: Reading | None = None) -> None:
    """Show a view. With `known`, the rider's next message may add to that."""
    card.message_id = await turn.show(view, card.message_id)
    question = (
        OpenQuestion(chat_id=turn.chat_id, purpose=card.purpose, known=known) if known else None
    )
    await turn.services.memory.keep_card(turn.rider_id, turn.chat_id, card, question)


async def show_outcome(turn: Turn, card: Card, outcome: Outcome) -> None:
    reading, answer = outcome.reading, outcome.answer
    card.reading, card.outcome, card.shown, card.step = reading, outcome, 0, card.step + 1
    if answer and answer.end:
        card.unclear_end = "origin" if answer.end == "from" else "destination"
        await _show_unclear(turn, card, answer)
    else:
        await present(turn, card, card_view(turn, card), reading)


async def _show_unclear(turn: Turn, card: Card, answer: Answer | Board) -> None:
    asked = getattr(card.reading, card.unclear_end)
    text, card.candidates = unclear_text(turn.say, answer, asked), answer.candidates
    is_personal = isinstance(asked, str) and saved_key(asked) in grammar().saved.values()
    if is_personal and answer.status == "unknown_place":
        card.candidates = []
        message = "unsaved_place" if turn.is_private else "private_only"
        text = turn.say(message, name=asked, key=asked.casefold())
    view = View(text, Keypad(turn, card).candidates())
    await present(turn, card, view, card.reading.model_copy(update={card.unclear_end: None}))


async def _show_departures(turn: Turn, card: Card, readings: list[Reading]) -> None:
    found = await turn.services.workers.ask(FindDepartures(readings=personalised(turn, readings)))
    board = found.board
    card.reading, card.outcome, card.step = found.reading, None, card.step + 1
    if board.place is None:
        card.unclear_end = "origin"
        await _show_unclear(turn, card, board)
        return
    card.reading.origin = board.place
    refresh = [[Keypad(turn, card).button("button_refresh", "refresh")]]
    await present(turn, card, View(board_text(turn.say, board, found.now), refresh))


async def _save_place(turn: Turn, card: Card, readings: list[Reading]) -> None:
    outcome = await find_journey(turn, readings)
    place, places, name = outcome.reading.origin, turn.rider.places, card.purpose.name
    if not isinstance(place, Place):
        await show_outcome(turn, card, outcome)
    elif saved_key(name) not in places and len(places) >= MAX_SAVED_PLACES:
        await present(turn, card, View(turn.say("too_many_saved", limit=MAX_SAVED_PLACES)))
    else:
        places[saved_key(name)] = place.model_copy(update={"lines": []})
        await turn.keep_rider()
        await present(
            turn, card, View(turn.say("saved", name=name, place=place_name(turn.say, place)))
        )
