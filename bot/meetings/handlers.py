"""Which updates are about a meeting: /meet, replies to its card, its buttons and its deep links."""

import hmac

from aiogram import F, Router
from aiogram.dispatcher.event.bases import SkipHandler
from aiogram.filters import Command, CommandObject, CommandStart
from aiogram.types import CallbackQuery, Message

from bot.chat.rate_limits import admit, may_overhear
from bot.chat.turn import Turn
from bot.handlers.buttons import act_as_owner
from bot.meetings import buttons, card, private
from bot.meetings.buttons import CardButton, ChoiceButton
from bot.meetings.messages import act_on, read
from bot.wording.heading import place_name
from bot.wording.translator import joined
from core.api import Place
from core.meeting.models import MeetingMessage, SaidPlace, Setting
from core.meeting.words import speaks_of_meeting
from core.phrases.tokens import MAX_MESSAGE_LENGTH
from worker.jobs.types import DrawMeeting
from worker.store.meetings import PendingChoice, StoredMeeting


def make_router() -> Router:
    """A handler that raises SkipHandler leaves the message to be answered like any other."""
    router = Router(name="meetings")
    is_link = CommandStart(magic=F.args.startswith(f"{buttons.LINK_PREFIX}_"))
    router.message.register(deep_link, is_link, F.chat.type == "private")
    for observer in router.message, router.edited_message:
        observer.filter(_may_be_about_a_meeting)
        observer.register(meet, Command("meet", ignore_case=True))
        observer.register(plain_message)
    router.callback_query.register(pressed, CardButton.filter())
    router.callback_query.register(chose, ChoiceButton.filter())
    return router


def _meeting_id(turn: Turn) -> str | None:
    """The meeting that a message replies to or, in private, follows."""
    so_far = None if turn.update.edited_message else turn.conversation_so_far
    return buttons.replied_meeting_id(turn) or (so_far.meeting_id if so_far else None)


async def _may_be_about_a_meeting(message: Message, turn: Turn) -> bool:
    if turn.text.startswith("/"):
        is_ours = turn.text.lower().startswith(("/meet", "/start"))
    else:
        is_ours = bool(_meeting_id(turn)) or speaks_of_meeting(turn.text)
    return is_ours and len(turn.text) <= MAX_MESSAGE_LENGTH


async def meet(message: Message, turn: Turn, command: CommandObject) -> None:
    meeting_id, text = buttons.replied_meeting_id(turn), command.args or ""
    stored = await turn.services.meetings.load(meeting_id) if meeting_id and text else None
    await _act(turn, stored, await read(turn, text, "command", stored) or MeetingMessage())


async def plain_message(message: Message, turn: Turn) -> None:
    if turn.text.startswith("/") or (message.location and turn.update.edited_message):
        raise SkipHandler
    meeting_id = _meeting_id(turn)
    stored = await turn.services.meetings.load(meeting_id) if meeting_id else None
    if not stored and buttons.replies_to_card(turn):
        await turn.send(turn.say("meet_over"))
    elif stored and (said := await _about_meeting(turn, message, stored)):
        # A whole question, unless it is put to a card, is about other people.
        is_anew = len(said.starts) > 1 and not buttons.replied_meeting_id(turn)
        await _act(turn, None if is_anew else stored, said)
    elif said := await _new_question(turn):
        await _act(turn, None, said)
    else:
        raise SkipHandler


async def _about_meeting(
    turn: Turn, message: Message, stored: StoredMeeting
) -> MeetingMessage | None:
    setting: Setting = "reply" if buttons.replied_meeting_id(turn) else "follow_up"
    is_away_from_card = turn.is_private and stored.card.chat_id != turn.chat_id
    if is_away_from_card or (setting == "follow_up" and private.was_asked_for_start(turn)):
        setting = "start"
    if message.location and setting != "follow_up":
        place = Place.at(message.location.latitude, message.location.longitude)
        return MeetingMessage(starts=[SaidPlace(text="", place=place, is_own=True)])
    return None if message.location else await read(turn, turn.text, setting, stored)


async def _new_question(turn: Turn) -> MeetingMessage | None:
    if not speaks_of_meeting(turn.text):
        return None
    if turn.is_addressed:
        return await read(turn, turn.text, "words")
    said = await read(turn, turn.text, "overheard") if await may_overhear(turn) else None
    return said if said and not said.refusal and await admit(turn) else None


async def _act(turn: Turn, stored: StoredMeeting | None, said: MeetingMessage) -> None:
    if stored and turn.message and turn.message.reply_to_message and buttons.replies_to_card(turn):
        await card.note_card(turn, stored, turn.message.reply_to_message.message_id)
    choice = PendingChoice(
        meeting_id=stored.id if stored else buttons.new_meeting_id(turn),
        begins_meeting=not stored,
        message_id=turn.message_id,
        said=said,
    )
    await act_on(turn, choice)


async def chose(query: CallbackQuery, turn: Turn, callback_data: ChoiceButton) -> None:
    press = callback_data
    if not await act_as_owner(turn, press.owner):
        return

    async def take_step() -> str:
        choice = await turn.services.meetings.choice(turn.rider_id)
        asked = choice and (choice.meeting_id, choice.message_id, choice.step)
        place = choice.said.unclear if choice else None
        offered = place.unclear.candidates if place and place.unclear else []
        is_current = asked == (press.meeting_id, press.message_id, press.step)
        if not (choice and place and is_current and 0 <= press.index < len(offered)):
            return ""
        place.place, place.unclear, choice.step = offered[press.index], None, choice.step + 1
        return choice.model_dump_json()

    if taken := await turn.receipt.effect(take_step):
        await turn.toast()
        await act_on(turn, PendingChoice.model_validate_json(taken), turn.message_id)
    else:
        await turn.toast(turn.say("expired_buttons"))


async def pressed(query: CallbackQuery, turn: Turn, callback_data: CardButton) -> None:
    stored = await turn.services.meetings.load(callback_data.meeting_id)
    # A client can send any data with a press, so the chat is checked too.
    chat_ids = turn.source_chat_id, turn.chat_id, turn.former_chat_id
    if not stored or stored.card.chat_id not in chat_ids:
        await turn.toast(turn.say("meet_over"))
        return
    if not stored.card.message_id:
        await card.note_card(turn, stored, turn.message_id)
    action = callback_data.action
    if action in ("join", "journey") and not turn.is_private:
        parameter = buttons.link_parameter(turn, stored.id, action)
        await turn.toast(url=f"https://t.me/{turn.services.username}?start={parameter}")
    elif action == "journey":
        await private.send_journey(turn, stored.id)
    elif action == "map":
        await _send_picture(turn, stored)
    elif said := _said_by_button(turn, stored, callback_data):
        await turn.toast()
        await card.note_card(turn, stored, turn.message_id)
        await act_on(
            turn, PendingChoice(meeting_id=stored.id, begins_meeting=False, message_id=0, said=said)
        )
    else:
        await turn.toast(turn.say("meet_not_in" if action == "leave" else "meet_moved_on"))


def _said_by_button(turn: Turn, stored: StoredMeeting, press: CardButton) -> MeetingMessage | None:
    if press.action == "leave":
        is_in = str(turn.rider_id) in stored.members or stored.listed_by(turn.rider_id)
        return MeetingMessage(drops_out=True) if is_in or turn.receipt.is_repeat else None
    if press.action == "unpick":
        return MeetingMessage(unpicks=True)
    for place in filter(None, [stored.shown.place, *stored.shown.runners_up]):
        if buttons.place_digest(place) == press.place:
            return MeetingMessage(place=SaidPlace(text="", place=place))
    return None


async def _send_picture(turn: Turn, stored: StoredMeeting) -> None:
    meeting = private.as_shown(stored, stored.meeting.members)
    if meeting.place and (
        png := (await turn.services.workers.ask(DrawMeeting(meeting=meeting))).png
    ):
        caption = joined("\n", [place_name(turn.say, meeting.place), turn.say("meet_caption")])
        await turn.send_photo(png, caption)
    else:
        await turn.toast(turn.say("meet_no_picture"))


async def deep_link(message: Message, turn: Turn, command: CommandObject) -> None:
    parameter = command.args or ""
    _, meeting_id, action, *_ = [*parameter.split("_"), ""]
    is_signed = hmac.compare_digest(
        parameter.encode(errors="replace"),
        buttons.link_parameter(turn, meeting_id, action).encode(),
    )
    if not is_signed:
        await turn.send(turn.say("meet_not_your_link"))
    elif not (stored := await turn.services.meetings.load(meeting_id)):
        await turn.send(turn.say("meet_over"))
    elif action == "join":
        await private.ask_for_start(turn, stored)
    else:
        await private.send_journey(turn, meeting_id)
