"""The buttons under an answer."""

from datetime import timedelta

from aiogram import Router
from aiogram.methods import GetChatMember
from aiogram.types import CallbackQuery

from bot import conversation
from bot.memory import Card, Purpose
from bot.turn import Turn
from bot.views import Press, card_view
from bot.wording.journey import title
from core.api import Journey, Place
from core.questions.reading import Reading, When
from worker.jobs.types import DrawJourney

# A headway service has no next departure to step to.
HEADWAY_STEP = timedelta(minutes=15)
TIMETABLE_STEP = timedelta(minutes=1)


def make_router() -> Router:
    router = Router(name="buttons")
    router.callback_query.register(pressed, Press.filter())
    router.callback_query.register(unknown_button)
    return router


async def unknown_button(query: CallbackQuery, turn: Turn) -> None:
    await turn.toast(turn.say("expired_buttons"))


async def claim(turn: Turn, owner: int) -> bool:
    """Let the presser act as the owner, if they are. Any admin may be the anonymous one."""
    if owner == turn.chat_id != turn.rider_id:
        member = await turn.services.sender.call(GetChatMember(chat_id=owner, user_id=turn.user.id))
        if member.status in ("creator", "administrator"):
            turn.rider_id = owner
            await turn.recall()
    if owner != turn.rider_id:
        await turn.toast(turn.say("not_yours"))
    return owner == turn.rider_id


async def pressed(query: CallbackQuery, turn: Turn, callback_data: Press) -> None:
    press = callback_data
    if not await claim(turn, press.owner):
        return
    card = await turn.services.memory.card(press.owner, turn.chat_id, press.question)
    if card is None or card.message_id != turn.message_id:
        await unknown_button(query, turn)
    elif press.step == card.step:  # else a second tap, on buttons that the first one replaced
        await _act(turn, card, press)


async def _act(turn: Turn, card: Card, press: Press) -> None:
    reading = card.reading.model_copy(deep=True)
    answer = card.outcome and card.outcome.answer
    journey = answer.journeys[card.shown] if answer and answer.journeys else None
    match press.action:
        case "option" if answer and 0 <= press.index < len(answer.journeys):
            card.shown = press.index
            return await conversation.present(turn, card, card_view(turn, card), reading)
        case "stops" if journey:
            card.all_stops = bool(press.index)
            return await conversation.present(turn, card, card_view(turn, card), reading)
        case "map" if journey:
            return await _send_map(turn, card, journey)
        case "options" if journey:
            return await _show_options(turn, card, reading)
        case "pick" if 0 <= press.index < len(card.candidates):
            setattr(reading, card.unclear_end, card.candidates[press.index])
        case "earlier" | "later" if journey:
            reading.when = _stepped(journey, later=press.action == "later")
        case "return":
            reading.origin, reading.destination = reading.destination, reading.origin
            reading.when = When(exactly=journey.arrive) if journey else reading.when
        case "allow" if answer:
            reading.options.max_transfers = answer.transfers_needed
        case "departures" if reading.origin:
            card.purpose = Purpose(kind="departures")
        case "refresh":
            pass
        case _:
            return await turn.toast(turn.say("expired_buttons"))
    return await conversation.respond(turn, card, [reading])


def _stepped(journey: Journey, later: bool) -> When:
    assert journey.depart and journey.arrive
    by_headway = [leg.headway_s is not None for leg in journey.legs if leg.line] or [True]
    step = HEADWAY_STEP if by_headway[0 if later else -1] else TIMETABLE_STEP
    return When(exactly=journey.depart + step if later else journey.arrive - step, arrive=not later)


async def _show_options(turn: Turn, card: Card, reading: Reading) -> None:
    # "In 20 minutes" has moved on since; the options are for the time that was answered.
    asked = card.outcome and card.outcome.answer and card.outcome.answer.asked
    if asked and reading.when != When():
        reading.when = When(exactly=asked, arrive=reading.when.arrive)
    outcome = await conversation.find_journey(turn, [reading], alternatives=True)
    if outcome.answer and len(outcome.answer.journeys) == 1:
        await turn.toast(turn.say("no_other_options"))
    await conversation.show_outcome(turn, card, outcome)


async def _send_map(turn: Turn, card: Card, journey: Journey) -> None:
    origin, destination = card.reading.origin, card.reading.destination
    assert isinstance(origin, Place) and isinstance(destination, Place) and card.outcome
    job = DrawJourney(legs=journey.legs, origin=origin, destination=destination)
    if png := (await turn.services.workers.ask(job)).png:
        await turn.send_photo(png, title(turn.say, card.outcome))
    else:
        await turn.toast(turn.say("expired_buttons"))
