"""A member's private chat, where they can give their start unseen and get their own journey."""

import time

from bot.chat import conversation
from bot.chat.turn import Turn, View
from bot.dialogue import Conversation, ReplyState
from bot.wording.translator import joined
from core.meeting.models import Meeting, Member
from core.questions.models import DialogueState, PlaceSlot, Question
from worker.jobs.types import PlanMeeting
from worker.store.meetings import StoredMeeting


def as_shown(stored: StoredMeeting, members: list[Member]) -> Meeting:
    return Meeting(members=members, **stored.shown.model_dump(exclude={"members", "runners_up"}))


async def await_message(turn: Turn, meeting_id: str, wanted: PlaceSlot | None = None) -> None:
    """Let the rider's next message be about the meeting, though it replies to nothing."""
    waiting = Conversation(
        chat_id=turn.chat_id,
        dialogue_state=DialogueState(known=Question(), wanted=wanted),
        meeting_id=meeting_id,
        asked_at=time.time(),
    )
    reply_state = ReplyState(question_id=0)
    await turn.services.riders.save_reply_state(
        turn.receipt, turn.rider_id, turn.chat_id, reply_state, waiting
    )


async def ask_for_start(turn: Turn, stored: StoredMeeting) -> None:
    promise = stored.card.chat_id != turn.chat_id and turn.say("meet_stays_private")
    await turn.send(View(joined(" ", [turn.say("meet_ask_start"), promise]), asks_for_place=True))
    await await_message(turn, stored.id, "origin")


def was_asked_for_start(turn: Turn) -> bool:
    so_far = turn.conversation_so_far
    return bool(so_far and so_far.meeting_id and so_far.dialogue_state.wanted)


async def send_journey(turn: Turn, meeting_id: str) -> None:
    """The member's journey as an ordinary answer, with its buttons for a map and a watch."""
    if not (stored := await turn.services.meetings.load(meeting_id)):
        return
    if not (member := stored.members.get(str(turn.rider_id))):
        await ask_for_start(turn, stored)
        return
    reply_state = ReplyState(question_id=turn.message_id)
    if not stored.shown.place:
        await conversation.present(turn, reply_state, View(turn.say("meet_no_place_yet")))
        return
    plan = await turn.services.workers.ask(PlanMeeting(meeting=as_shown(stored, [member])))
    # With no journey, the ordinary answer says why.
    question = plan.members[0].question or Question(
        origin=member.start, destination=plan.place, options=member.options
    )
    await conversation.show_outcome(turn, reply_state, await conversation.answer(turn, question))
