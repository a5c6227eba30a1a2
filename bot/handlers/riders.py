"""Riders' messages, in private and in groups."""

from aiogram import Router
from aiogram.filters import Command, CommandObject
from aiogram.types import Message

from bot import dialogue
from bot.chat import conversation
from bot.chat.turn import Turn, View
from bot.handlers.groups import overhear
from bot.handlers.watches import asks_to_stop, watches
from bot.wording.translator import joined
from core.api import Place
from core.feeds.values import clean_name
from core.phrases.lexicon import saved_key
from core.phrases.tokens import MAX_MESSAGE_LENGTH
from core.questions.models import DialogueState, Question, QuestionKind, RiderMessage
from worker.store.watches import MAX_WATCHES

MAX_SAVED_NAME_LENGTH = 30


def make_router() -> Router:
    router = Router(name="riders")
    router.message.register(any_message, _is_short_text)  # most messages need no other filter
    router.message.register(start, Command("start", "help", ignore_case=True))
    for observer in router.message, router.edited_message:
        observer.register(refuse_long_text, _is_too_long)
        observer.register(route, Command("route", ignore_case=True))
        observer.register(departures, Command("departures", ignore_case=True))
        observer.register(reach, Command("reach", ignore_case=True))
        observer.register(watch, Command("watch", ignore_case=True))
        observer.register(save, Command("save", ignore_case=True))
        observer.register(any_message)
    return router


async def _is_short_text(message: Message, turn: Turn) -> bool:
    return len(turn.text) <= MAX_MESSAGE_LENGTH and not turn.text.startswith("/")


async def _is_too_long(message: Message, turn: Turn) -> bool:
    return len(turn.text) > MAX_MESSAGE_LENGTH


async def refuse_long_text(message: Message, turn: Turn) -> None:
    await turn.decline(turn.say("too_long", limit=MAX_MESSAGE_LENGTH))


async def start(message: Message, turn: Turn, command: CommandObject) -> None:
    welcome = command.command.lower() == "start" and turn.say("welcome")
    await turn.send(joined("\n\n", [welcome, turn.say("help")]))


async def route(message: Message, turn: Turn, command: CommandObject) -> None:
    await _answer_command(turn, "journey", command.args or "")


async def departures(message: Message, turn: Turn, command: CommandObject) -> None:
    await _answer_command(turn, "departures", command.args or "")


async def reach(message: Message, turn: Turn, command: CommandObject) -> None:
    await _answer_command(turn, "reach", command.args or "")


async def watch(message: Message, turn: Turn, command: CommandObject) -> None:
    if not turn.is_private:
        await turn.send(turn.say("private_only"))
    elif asks_to_stop(command):
        await watches(message, turn)
    elif command.args:
        await _answer_command(turn, "journey", command.args, is_to_watch=True)
    else:
        await turn.send(turn.say("watch_usage", limit=MAX_WATCHES))


async def _answer_command(
    turn: Turn, kind: QuestionKind, text: str, is_to_watch: bool = False
) -> None:
    asked = RiderMessage(text=text, kind=kind, is_to_watch=is_to_watch)
    outcome = await conversation.understand(turn, asked)
    reply_state = dialogue.as_new_question(await conversation.load_reply_state(turn))
    await conversation.show_outcome(turn, reply_state, outcome)


async def save(message: Message, turn: Turn, command: CommandObject) -> None:
    text = command.args or ""
    name, _, place = text.partition("=" if "=" in text else " ")
    name = clean_name(name).strip(":")
    if not turn.is_private:
        await turn.send(turn.say("private_only"))
    elif not saved_key(name) or len(name) > MAX_SAVED_NAME_LENGTH:
        await turn.send(turn.say("save_usage"))
    else:
        reply_state = dialogue.as_new_question(await conversation.load_reply_state(turn), name)
        question = Question(kind="place")
        if place.strip():
            question.origin = turn.rider.places.get(saved_key(place), place.strip())
            await conversation.show_outcome(
                turn, reply_state, await conversation.answer(turn, question)
            )
        else:
            prompt = View(
                turn.with_answer_hint(turn.say("ask_saved", name=name)), asks_for_place=True
            )
            await conversation.present(
                turn, reply_state, prompt, DialogueState(known=question, wanted="origin")
            )


async def any_message(message: Message, turn: Turn) -> None:
    if not turn.is_addressed:
        await overhear(turn)
    elif message.location:
        if not turn.update.edited_message:  # a live location edits itself as it moves
            await _answer_location(turn, message)
    elif turn.text and not turn.text.startswith("/"):
        await _answer_text(turn)
    elif turn.is_private or (message.text and not turn.text) or "@" in turn.text.partition(" ")[0]:
        # In a group, a bare command that we do not know is probably another bot's.
        await turn.send(turn.say("not_understood"))


async def _answer_location(turn: Turn, message: Message) -> None:
    assert message.location
    name = clean_name(message.venue.title) if message.venue else None
    place = Place.at(message.location.latitude, message.location.longitude, name)
    reply_state = dialogue.as_follow_up(await conversation.load_reply_state(turn))
    question = dialogue.question_for_location(place, reply_state.earlier_state)
    await conversation.show_outcome(turn, reply_state, await conversation.answer(turn, question))


async def _answer_text(turn: Turn) -> None:
    reply_state = dialogue.as_follow_up(await conversation.load_reply_state(turn))
    message = RiderMessage(text=turn.text, context=reply_state.earlier_state)
    await conversation.show_outcome(turn, reply_state, await conversation.understand(turn, message))
