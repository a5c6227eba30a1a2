"""Inline mode: journeys to share in any chat."""

from contextlib import suppress

from aiogram import Router
from aiogram.exceptions import TelegramAPIError
from aiogram.methods import AnswerInlineQuery
from aiogram.types import (
    InlineQuery,
    InlineQueryResultArticle,
    InlineQueryResultsButton,
    InputTextMessageContent,
)

from bot import conversation
from bot.delivery.sender import TryLater
from bot.delivery.workers import Trouble
from bot.parsing.readings import MAX_MESSAGE_LENGTH, readings_of
from bot.turn import Turn
from bot.wording.answers import answer_text, option_label
from bot.wording.journey import title
from bot.wording.voice import plain
from core.api import Place
from core.questions.reading import Outcome, Reading

MAX_NAMESAKES = 3
MAX_RESULTS = 12


def make_router() -> Router:
    router = Router(name="inline")
    router.inline_query.register(inline_query)
    return router


async def inline_query(query: InlineQuery, turn: Turn) -> None:
    readings = readings_of(query.query[:MAX_MESSAGE_LENGTH])
    if query.location:
        here = Place.at(query.location.latitude, query.location.longitude)
        readings = [conversation.completed(reading, Reading(origin=here)) for reading in readings]
    readings = [reading for reading in readings if reading.origin and reading.destination]
    hint, outcomes = "inline_nothing" if readings else "inline_hint", []
    try:
        outcomes = await _journeys(turn, readings) if readings else []
    except Trouble as trouble:
        hint = trouble.message
    results = [article for outcome in outcomes for article in _articles(turn, outcome)][
        :MAX_RESULTS
    ]
    for number, article in enumerate(results):
        article.id = str(number)
    button = InlineQueryResultsButton(text=plain(turn.say(hint)), start_parameter="inline")
    answer = AnswerInlineQuery(
        inline_query_id=query.id,
        results=[*results],
        button=None if results else button,
        # Answers depend on the minute and on the rider's language and settings.
        cache_time=0,
        is_personal=True,
    )
    with suppress(TelegramAPIError, TryLater):  # the rider has typed on, or gone
        await turn.services.sender.call(answer)


async def _journeys(turn: Turn, readings: list[Reading], depth: int = 0) -> list[Outcome]:
    """There are no buttons to ask with, so each place that fits gets its own results."""
    outcome = await conversation.find_journey(turn, readings, alternatives=True)
    if not outcome.answer or outcome.answer.status != "ambiguous_place" or depth == 2:
        return [outcome]
    end = "origin" if outcome.answer.end == "from" else "destination"
    return [
        found
        for place in outcome.answer.candidates[:MAX_NAMESAKES]
        for found in await _journeys(
            turn, [outcome.reading.model_copy(update={end: place})], depth + 1
        )
    ]


def _articles(turn: Turn, outcome: Outcome) -> list[InlineQueryResultArticle]:
    journeys = outcome.answer.journeys if outcome.answer else []
    return [
        InlineQueryResultArticle(
            id="",
            title=option_label(turn.say, journey, journeys[0], outcome.now),
            description=f"{plain(title(turn.say, outcome))}\n"
            + " → ".join(leg.line for leg in journey.legs if leg.line)[:100],
            input_message_content=InputTextMessageContent(
                message_text=answer_text(turn.say, outcome, index)
            ),
        )
        for index, journey in enumerate(journeys)
    ]
