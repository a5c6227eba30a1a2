"""Post a meeting's card and keep it up to date, however many bots are changing the meeting."""

import asyncio
from contextlib import suppress

from aiogram.exceptions import TelegramBadRequest, TelegramForbiddenError, TelegramMigrateToChat

from bot.chat.turn import Turn, View, inline_keyboard
from bot.delivery.replies import EditMessageText
from bot.delivery.sender import GROUP_SLOWDOWN, Unconfirmed
from bot.meetings.buttons import card_buttons
from bot.wording.meeting import card_text
from bot.wording.translator import joined, translator_for
from worker.jobs.types import PlanMeeting
from worker.store.meetings import CardMessage, Shown, StoredMeeting

POLL_S = 0.1


async def post(turn: Turn, meeting_id: str) -> None:
    """Send a new card, which is the one that later changes edit."""
    if stored := await turn.services.meetings.load(meeting_id):
        await _send(turn, stored, await _view(turn, stored))
        # The receipt may have skipped the sending, and the meeting may have changed since.
        if turn.receipt.is_repeat:
            await refresh(turn, meeting_id)


async def note_card(turn: Turn, stored: StoredMeeting, message_id: int) -> None:
    """A crash can leave two cards, or one whose id is unknown. Edit the one that is in use."""
    card = CardMessage(
        chat_id=turn.source_chat_id, message_id=message_id, language=stored.card.language
    )
    if card != stored.card:
        await turn.services.meetings.change(stored.id, {"card": card})


async def refresh(turn: Turn, meeting_id: str) -> None:
    """Return once the card shows every change made so far, whichever bot has edited it.

    Edits take turns under a lock, and each reads the meeting afresh, so the last one is never
    stale. Changes that come in during an edit or the pause after it share the next edit.
    """
    meetings, holder = turn.services.meetings, str(turn.update.update_id)
    request = await meetings.request_edit(meeting_id)
    while (latest := await meetings.begin_edit(meeting_id, request, holder)) is not None:
        if not latest:
            await asyncio.sleep(POLL_S)
            continue
        done, pause_s = 0, POLL_S
        try:
            if stored := await meetings.load(meeting_id):
                pause_s = _pause_s(turn, stored.card)
                await _edit(turn, stored)
            done = latest
        finally:
            kept_lock = await meetings.end_edit(meeting_id, done, holder, pause_s)
        if not kept_lock:
            request = await meetings.request_edit(meeting_id)


def _pause_s(turn: Turn, card: CardMessage) -> float:
    return (GROUP_SLOWDOWN if card.chat_id < 0 else 1) / turn.services.settings.chat_send_rate


async def _view(turn: Turn, stored: StoredMeeting) -> View:
    """Plan the meeting, and note what the card is about to show."""
    meeting, say = stored.meeting, translator_for(stored.card.language)
    plan = await turn.services.workers.ask(PlanMeeting(meeting=meeting))
    shown = Shown(
        place=plan.place,
        sets_out=meeting.sets_out,
        there_by=plan.there_by,
        runners_up=[other.place for other in plan.runners_up],
    )
    await turn.services.meetings.change(stored.id, {"shown": shown})
    is_in_group = stored.card.chat_id < 0
    is_open = plan.place and not (meeting.place and meeting.there_by)
    hints = joined("\n", [is_in_group and say("meet_hint"), is_open and say("meet_hint_settle")])
    return View(
        joined("\n\n", [card_text(say, meeting, plan), hints]),
        card_buttons(say, stored.id, meeting, plan, is_in_group),
    )


async def _send(turn: Turn, stored: StoredMeeting, view: View) -> None:
    message_id = await turn.send(view)
    card = CardMessage(chat_id=turn.chat_id, message_id=message_id, language=stored.card.language)
    await turn.services.meetings.change(stored.id, {"card": card})


async def _edit(turn: Turn, stored: StoredMeeting) -> None:
    view, card = await _view(turn, stored), stored.card
    edit = EditMessageText(
        chat_id=card.chat_id,
        message_id=card.message_id,
        text=view.text,
        reply_markup=inline_keyboard(view.buttons),
    )
    try:
        # Being removed from one group must not stop the answer in a member's private chat.
        with suppress(Unconfirmed, TelegramForbiddenError):
            if card.message_id:
                await turn.services.sender.call(edit)
    except (TelegramBadRequest, TelegramMigrateToChat) as error:
        # The card has been deleted, or was left behind when the group became a supergroup.
        if "message is not modified" not in error.message and turn.source_chat_id == card.chat_id:
            await _send(turn, stored, view)
