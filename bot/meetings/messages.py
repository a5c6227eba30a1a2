"""Messages that begin or change a meeting, and the question of which place one of them means."""

from bot.chat.turn import Button, Turn, View
from bot.meetings import card, private
from bot.meetings.buttons import ChoiceButton, button
from bot.wording.answers import candidate_labels
from bot.wording.meeting import member_name, unclear_text
from bot.wording.translator import Html
from core.meeting.models import MAX_MEMBERS, MeetingMessage, Member, Setting
from core.questions.models import with_defaults
from worker.jobs.types import ReadMeeting
from worker.store.meetings import FULL, GONE, CardMessage, PendingChoice, StoredMeeting

REFUSALS = {str(GONE): "meet_over", str(FULL): "meet_full"}


async def read(
    turn: Turn, text: str, setting: Setting, stored: StoredMeeting | None = None
) -> MeetingMessage | None:
    """Saved places are used only where no one else can see."""
    job = ReadMeeting(
        text=text,
        setting=setting,
        language=turn.say.code,
        saved=turn.rider.places if turn.is_private else {},
        earlier=stored.meeting.when if stored else None,
    )
    return (await turn.services.workers.ask(job)).said


async def act_on(turn: Turn, choice: PendingChoice, prompt_id: int | None = None) -> None:
    """Carry out a message, or ask about it. `prompt_id` is the bot's last question about it."""
    said = choice.said
    if said.refusal:
        await turn.send(_remark(turn, choice, turn.say(said.refusal, text=said.quoted)))
    elif said.unclear:
        await _ask_about_place(turn, choice, prompt_id)
    elif choice.begins_meeting and turn.is_private and len(said.starts) < (1 if said.place else 2):
        await turn.send(turn.say("meet_usage"))
    elif choice.begins_meeting or not said.is_empty:
        if prompt_id:  # its buttons may name an address, which is better not left on show
            await turn.show(View(turn.say("meet_noted")), prompt_id)
        await _carry_out(turn, choice)


def _remark(turn: Turn, choice: PendingChoice, text: Html) -> View:
    """Its button names the meeting, so that a reply to it counts as a reply to the card."""
    if choice.begins_meeting or turn.is_private:
        return View(text)
    return View(text, [[button(turn.say, choice.meeting_id, "join")]])


async def _ask_about_place(turn: Turn, choice: PendingChoice, prompt_id: int | None) -> None:
    place = choice.said.unclear
    assert place
    view = _remark(turn, choice, unclear_text(turn.say, choice.said, place, turn.is_private))
    if place.unclear and place.unclear.candidates:
        await turn.services.meetings.keep_choice(turn.rider_id, choice)
        about = choice.model_dump(include={"meeting_id", "message_id", "step"})
        rows = [
            [Button(label, ChoiceButton(owner=turn.rider_id, index=index, **about).pack())]
            for index, label in enumerate(candidate_labels(turn.say, place.unclear.candidates))
        ]
        view = View(view.text, rows)
    await turn.show(view, prompt_id)


async def _carry_out(turn: Turn, choice: PendingChoice) -> None:
    meeting_id, said = choice.meeting_id, choice.said
    # Someone else may change the place or the time before this update is handled again.
    result = await turn.receipt.effect(lambda: _change(turn, choice))
    if refusal := REFUSALS.get(result):
        await turn.send(turn.say(refusal, limit=MAX_MEMBERS))
        return
    for text in said.passed_over[:1]:
        await turn.send(_remark(turn, choice, turn.say("note_passed_over", text=text)))
    if not (stored := await turn.services.meetings.load(meeting_id)):
        return
    is_own_card = turn.is_private and stored.card.chat_id == turn.chat_id
    is_own_card &= choice.begins_meeting or not private.was_asked_for_start(turn)
    # In private, an edit far above a new message would be missed.
    is_to_post = choice.begins_meeting or (is_own_card and turn.message)
    if is_to_post and not (turn.update.edited_message and stored.card.message_id):
        await card.post(turn, meeting_id)
    else:
        await card.refresh(turn, meeting_id)
    if is_own_card:
        await private.await_message(turn, meeting_id)
    elif turn.is_private:
        await private.send_journey(turn, meeting_id)


async def _change(turn: Turn, choice: PendingChoice) -> str:
    said, meetings = choice.said, turn.services.meetings
    stored, fields = await meetings.load(choice.meeting_id), dict[str, object]()
    is_new = choice.begins_meeting and not stored
    if is_new:
        fields["card"] = CardMessage(chat_id=turn.chat_id, language=turn.say.code)
    if said.place or said.kind or said.unpicks:
        fields |= {"place": said.place and said.place.place, "kind": said.kind}
    if said.time:
        fields |= {"sets_out": None, "there_by": None}
        fields["there_by" if said.is_arrival else "sets_out"] = said.time
    is_private = turn.is_private and bool(stored and stored.card.chat_id != turn.chat_id)
    joining = _members(turn, choice, is_private, len(stored.members) if stored else 0)
    leaving = _replaced(turn, choice, stored, joining) if stored else []
    ahead = said.seconds_ahead if said.time or is_new else None
    return str(await meetings.change(choice.meeting_id, fields, joining, leaving, ahead, is_new))


def _members(turn: Turn, choice: PendingChoice, is_private: bool, count: int) -> dict[str, Member]:
    sender_chat = turn.message.sender_chat if turn.message else None
    own_name = (sender_chat.title if sender_chat else turn.user.first_name) or ""
    members = {}
    for number, start in enumerate(choice.said.starts, 1):
        assert start.place
        options, key = choice.said.options, f"{turn.rider_id}:{choice.message_id}:{number}"
        if start.is_own:
            options, key = with_defaults(options, turn.rider.defaults), str(turn.rider_id)
        members[key] = Member(
            name=member_name(turn.say, start, own_name, count + number),
            start=start.place,
            options=options,
            is_private=is_private or start.is_saved,
            order=turn.sent_at + number / 1000,
        )
    return members


def _replaced(
    turn: Turn, choice: PendingChoice, stored: StoredMeeting, joining: dict[str, Member]
) -> list[str]:
    """The members whom a message takes out, or who stood for someone who is now joining."""
    own = str(turn.rider_id)
    if choice.said.drops_out:
        return [own] if own in stored.members else stored.listed_by(turn.rider_id)
    names = {start.person for start in choice.said.starts}
    if member := joining.get(own):
        # “Zoo” in a list is the member who now starts there, unless that would give it away.
        names |= {member.name, "" if member.is_private else member.start.name or ""}
    return [
        key
        for key, listed in stored.members.items()
        if key.startswith(f"{own}:{choice.message_id}:") or (":" in key and listed.name in names)
    ]
