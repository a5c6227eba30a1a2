"""Riders' messages, in private and in groups."""

from aiogram import Router
from aiogram.filters import Command, CommandObject
from aiogram.types import Message

from bot import conversation
from bot.handlers.groups import overhear
from bot.memory import Card, Purpose
from bot.parsing.readings import (
    MAX_MESSAGE_LENGTH,
    is_thanks,
    names_two_places,
    place_readings,
    readings_of,
    refinement_of,
    saved_key,
    says_journey,
)
from bot.turn import Turn, View
from bot.wording.voice import joined
from core.api import Place
from core.feeds.values import clean_name
from core.questions.reading import Reading

MAX_SAVED_NAME_LENGTH = 30


def make_router() -> Router:
    router = Router(name="riders")
    router.message.register(start, Command("start", "help", ignore_case=True))
    for observer in router.message, router.edited_message:
        observer.register(refuse_long_text, _is_too_long)
        observer.register(route, Command("route", ignore_case=True))
        observer.register(departures, Command("departures", ignore_case=True))
        observer.register(save, Command("save", ignore_case=True))
        observer.register(any_message)
    return router


async def _is_too_long(message: Message, turn: Turn) -> bool:
    return len(turn.text) > MAX_MESSAGE_LENGTH


async def refuse_long_text(message: Message, turn: Turn) -> None:
    await turn.decline(turn.say("too_long", limit=MAX_MESSAGE_LENGTH))


async def start(message: Message, turn: Turn, command: CommandObject) -> None:
    welcome = command.command.lower() == "start" and turn.say("welcome")
    await turn.send(joined("\n\n", [welcome, turn.say("help")]))


async def route(message: Message, turn: Turn, command: CommandObject) -> None:
    card = await _fresh_card(turn, Purpose())
    if readings := readings_of(command.args or ""):
        await conversation.respond(turn, card, readings)
    else:
        await conversation.ask(turn, card, turn.say("ask_journey"))


async def departures(message: Message, turn: Turn, command: CommandObject) -> None:
    card = await _fresh_card(turn, Purpose(kind="departures"))
    if readings := place_readings(command.args or ""):
        await conversation.respond(turn, card, readings)
    else:
        await conversation.ask(turn, card, turn.say("ask_place"))


async def save(message: Message, turn: Turn, command: CommandObject) -> None:
    text = command.args or ""
    name, _, place = text.partition("=" if "=" in text else " ")
    name = clean_name(name).strip(":")
    if not turn.is_private:
        await turn.send(turn.say("private_only"))
    elif not saved_key(name) or len(name) > MAX_SAVED_NAME_LENGTH:
        await turn.send(turn.say("save_usage"))
    else:
        card = await _fresh_card(turn, Purpose(kind="save", name=name))
        if place.strip():
            await conversation.respond(turn, card, [Reading(origin=place.strip())])
        else:
            await conversation.ask(turn, card, turn.say("ask_saved", name=name))


async def any_message(message: Message, turn: Turn) -> None:
    if not turn.is_addressed:
        await overhear(turn)
    elif message.location:
        if not turn.update.edited_message:  # a live location edits itself as it moves
            await _take_location(turn, message)
    elif turn.text and not turn.text.startswith("/"):
        await _take_text(turn)
    elif turn.is_private or (message.text and not turn.text) or "@" in turn.text.partition(" ")[0]:
        # In a group, a bare command that we do not know is probably another bot's.
        await turn.send(turn.say("not_understood"))


async def _fresh_card(turn: Turn, purpose: Purpose) -> Card:
    """A command begins afresh, whatever the bot had asked before."""
    card = await conversation.card_for_message(turn)
    card.purpose, card.answers = purpose, None
    return card


async def _take_location(turn: Turn, message: Message) -> None:
    assert message.location
    name = clean_name(message.venue.title) if message.venue else None
    place = Place.at(message.location.latitude, message.location.longitude, name)
    card, reading = await conversation.card_for_message(turn), Reading(origin=place)
    if (asked := card.answers) and asked.wants_place:
        card.purpose = asked.purpose
        reading = Reading(destination=place) if asked.known.origin else reading
        reading = conversation.completed(reading, asked.known)
    await conversation.respond(turn, card, [reading])


async def _take_text(turn: Turn) -> None:
    card = await conversation.card_for_message(turn)
    asked, card.purpose = card.answers, Purpose()
    if is_thanks(turn.text):
        await conversation.present(turn, card, View(turn.say("thanks")))
        return
    readings = readings_of(turn.text, "from" if asked and not asked.known.origin else "to")
    names_both = names_two_places(turn.text)
    if asked and asked.purpose.kind != "journey" and not names_both:
        card.purpose, readings = asked.purpose, place_readings(turn.text)
    elif asked:
        if (asked.known.origin or asked.known.destination) and (more := refinement_of(turn.text)):
            readings.append(more)
        readings = [conversation.completed(reading, asked.known) for reading in readings]
    if card.purpose.kind != "journey" and readings:
        await conversation.respond(turn, card, readings)
        return
    outcome = await conversation.find_journey(turn, readings) if readings else None
    answer = outcome and outcome.answer
    is_gibberish = answer and answer.status == "unknown_place" and not answer.candidates
    if outcome and (not is_gibberish or (asked and asked.wants_place) or says_journey(turn.text)):
        await conversation.show_outcome(turn, card, outcome)
    else:
        await conversation.present(turn, card, View(turn.say("not_understood")))
