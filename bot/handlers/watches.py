"""/watches, and the buttons that stop a watch."""

from zoneinfo import ZoneInfo

from aiogram import Router
from aiogram.filters import Command, CommandObject
from aiogram.types import CallbackQuery, Message

from bot.chat.keyboards import StopWatch
from bot.chat.turn import Button, Turn, View
from bot.wording.answers import shorten
from bot.wording.translator import Html, fitted, joined, plain
from bot.wording.watches import watch_summary
from core.text.languages import language_files, listed
from worker.store.watches import MAX_WATCHES


def make_router() -> Router:
    router = Router(name="watches")
    router.message.register(watches, Command("watches", ignore_case=True))
    router.callback_query.register(stop, StopWatch.filter())
    return router


def asks_to_stop(command: CommandObject) -> bool:
    """Whether it is a command such as `/watch off`, whose words are not a journey."""
    tables = [file["commutes"] for file in language_files().values()]
    ending = {word for table in tables for word in listed(table["ending"])}
    return bool(command.args) and ending.issuperset((command.args or "").casefold().split())


async def watches(message: Message, turn: Turn) -> None:
    await turn.send(await _list_view(turn) if turn.is_private else turn.say("private_only"))


async def stop(query: CallbackQuery, turn: Turn, callback_data: StopWatch) -> None:
    await turn.services.watches.end(turn.rider_id, callback_data.name)
    if callback_data.is_listed:
        await turn.show(await _list_view(turn), turn.message_id)
    else:
        await turn.toast(turn.say("watch_stopped"))


async def _list_view(turn: Turn) -> View:
    say, found = turn.say, await turn.services.watches.of(turn.rider_id)
    if not found:
        return View(joined("\n\n", [say("no_watches"), say("watch_usage", limit=MAX_WATCHES)]))
    lines, rows = [say("your_watches")], []
    for number, name in enumerate(sorted(found, key=lambda n: (found[n].occurrence.hoped, n)), 1):
        now = turn.services.settings.local_now(ZoneInfo(found[name].zone))
        lines.append(Html(f"{number}. {watch_summary(say, found[name], now)}"))
        rows.append(
            [Button(shorten(f"✕ {plain(lines[-1])}"), StopWatch(name=name, is_listed=True).pack())]
        )
    return View(fitted(lines), rows)
