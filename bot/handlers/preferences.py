"""/settings, /places and /forget."""

import hashlib
from typing import Any, Literal

from aiogram import Router
from aiogram.filters import Command
from aiogram.filters.callback_data import CallbackData
from aiogram.types import CallbackQuery, Message

from bot.chat.turn import Button, Turn, View
from bot.handlers.buttons import act_as_owner
from bot.meetings import card
from bot.wording.answers import shorten
from bot.wording.heading import place_name
from bot.wording.translator import joined, plain, translator_for
from core.text.languages import language_files

Setting = Literal["language", "transfer_penalty", "max_transfers", "step_free", "less_walking"]
PENALTIES = {None: "usual", 30: "high", 5: "low"}
CHOICES: dict[Setting, list[Any]] = {
    "language": [None, *language_files()],
    "transfer_penalty": list(PENALTIES),
    "max_transfers": [None, 0, 1, 2, 3],
    "step_free": [False, True],
    "less_walking": [False, True],
}


class SettingButton(CallbackData, prefix="s"):
    """It names the new value, not "the next one", so that handling it twice changes nothing."""

    owner: int
    setting: Setting
    choice: int


class UnsaveButton(CallbackData, prefix="u"):
    digest: str


def make_router() -> Router:
    router = Router(name="preferences")
    router.message.register(settings, Command("settings", ignore_case=True))
    router.message.register(places, Command("places", ignore_case=True))
    router.message.register(forget, Command("forget", ignore_case=True))
    router.callback_query.register(choose, SettingButton.filter())
    router.callback_query.register(unsave, UnsaveButton.filter())
    return router


async def settings(message: Message, turn: Turn) -> None:
    await turn.send(_settings_view(turn))


async def choose(query: CallbackQuery, turn: Turn, callback_data: SettingButton) -> None:
    if await act_as_owner(turn, callback_data.owner):
        choices = CHOICES[callback_data.setting]
        setattr(turn.rider, callback_data.setting, choices[callback_data.choice % len(choices)])
        await turn.save_rider()
        turn.say = translator_for(turn.rider.language, turn.user.language_code)
        await turn.show(_settings_view(turn), turn.message_id)


def _settings_view(turn: Turn) -> View:
    say, rider = turn.say, turn.rider
    penalty = next((w for p, w in PENALTIES.items() if p == rider.transfer_penalty), "usual")
    cap = say("usual") if rider.max_transfers is None else rider.max_transfers
    labels = {
        "language": say("setting_language", value=say.name if rider.language else say("automatic")),
        "transfer_penalty": say("setting_penalty", value=say(penalty)),
        "max_transfers": say("setting_transfers", value=cap),
        "step_free": say("setting_step_free", value=say("yes" if rider.step_free else "no")),
        "less_walking": say("setting_walking", value=say("yes" if rider.less_walking else "no")),
    }
    rows = []
    for setting, choices in CHOICES.items():
        value = getattr(rider, setting)
        next_choice = choices.index(value) + 1 if value in choices else 0
        data = SettingButton(owner=turn.rider_id, setting=setting, choice=next_choice).pack()
        rows.append([Button(plain(labels[setting]), data)])
    return View(say("settings"), rows)


async def places(message: Message, turn: Turn) -> None:
    await turn.send(_places_view(turn) if turn.is_private else turn.say("private_only"))


async def unsave(query: CallbackQuery, turn: Turn, callback_data: UnsaveButton) -> None:
    if turn.is_private:
        saved = turn.rider.places
        turn.rider.places = {k: p for k, p in saved.items() if _digest(k) != callback_data.digest}
        await turn.save_rider()
        await turn.show(_places_view(turn), turn.message_id)


def _digest(name: str) -> str:
    return hashlib.sha256(name.encode()).hexdigest()[:12]


def _places_view(turn: Turn) -> View:
    say = turn.say
    if not turn.rider.places:
        return View(joined(" ", [say("no_saved"), say("save_usage")]))
    rows = [
        [
            Button(
                shorten(f"✕ {name}: {plain(place_name(say, place))}"),
                UnsaveButton(digest=_digest(name)).pack(),
            )
        ]
        for name, place in turn.rider.places.items()
    ]
    return View(say("saved_places"), rows)


async def forget(message: Message, turn: Turn) -> None:
    meetings = turn.services.meetings

    async def list_meetings() -> str:
        return " ".join(await meetings.of_rider(turn.rider_id))

    # The receipt keeps the list, so that the cards lose the rider's name even after a crash.
    meeting_ids = (await turn.receipt.effect(list_meetings)).split()
    await meetings.forget(turn.rider_id)
    await turn.services.watches.end_all(turn.rider_id)
    await turn.services.riders.forget(turn.rider_id)
    await turn.send(turn.say("forgotten"))
    for meeting_id in meeting_ids:
        await card.refresh(turn, meeting_id)
