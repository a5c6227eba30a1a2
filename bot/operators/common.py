"""What all operators' commands share: the access check, changes made once, and slow jobs."""

import asyncio
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import Any

from aiogram import Router
from aiogram.exceptions import TelegramBadRequest, TelegramForbiddenError
from aiogram.methods import SendChatAction
from aiogram.types import TelegramObject

from bot.chat.turn import Buttons, Turn, View
from bot.wording.translator import escaped
from core.base.errors import Refusal
from core.feeds.values import clean_name
from core.text.translatable import concat, translatable
from worker.jobs.types import Job, Result

PROGRESS_EVERY_S = 2


def operators_router(name: str) -> Router:
    router = Router(name=name)
    for observer in router.message, router.callback_query:
        observer.middleware(_only_operators)
    return router


async def _only_operators(
    handler: Callable[[TelegramObject, dict[str, Any]], Awaitable[Any]],
    event: TelegramObject,
    data: dict[str, Any],
) -> None:
    turn: Turn = data["turn"]
    if not turn.is_operator:
        await turn.decline(turn.say("not_operator"))
    elif turn.is_private or turn.press or await _go_private(turn):
        await handler(event, data)


async def _go_private(turn: Turn) -> bool:
    """Answer a command from a group in private. Returns False if the bot cannot write there."""
    try:
        await turn.services.sender.call(SendChatAction(chat_id=turn.user.id, action="typing"))
    except (TelegramForbiddenError, TelegramBadRequest):
        await turn.send(turn.say("private_only"))
        return False
    with suppress(TelegramForbiddenError):
        await turn.send(turn.say("answered_privately"))
    turn.go_private()
    return True


async def act_once(turn: Turn, act: Callable[[], Awaitable[str]]) -> str:
    """Act only once even if the update is handled again, since an operator may have undone it."""

    # The receipt keeps the reply as plain text.
    async def reply() -> str:
        try:
            return turn.translate(await act())
        except Refusal as refusal:
            raise Refusal(turn.translate(refusal)) from None

    return await turn.receipt.effect(reply)


async def change_store(turn: Turn, act: Callable[[], str | None]) -> str:
    """Like `act_once`, for a blocking call to the store."""
    return await act_once(turn, lambda: asyncio.to_thread(lambda: act() or ""))


def operator_name(turn: Turn) -> str:
    return f"{clean_name(turn.user.full_name)} ({turn.user.id})"


async def _plainly(outcome: object) -> tuple[object, Buttons]:
    return concat("❌ ", outcome) if isinstance(outcome, Refusal) else outcome, ()


async def run_slow_job(
    turn: Turn,
    job: Job[Result],
    present: Callable[[Result | Refusal], Awaitable[tuple[object, Buttons]]] = _plainly,
) -> Result | None:
    """Run a slow job under one message, which shows its progress and then its result."""

    def waiting(step: str) -> View:
        return View(escaped(f"⏳ {turn.translate(step)}…"))

    await turn.receipt.unblock_next_update()
    message_id = await turn.send(waiting(translatable("working")))
    shown_step, shown_at = "", time.monotonic()

    async def progress(step: str) -> None:
        nonlocal shown_step, shown_at, message_id
        if step != shown_step and time.monotonic() - shown_at >= PROGRESS_EVERY_S:
            shown_step, shown_at = step, time.monotonic()
            message_id = await turn.show(waiting(step), message_id)

    outcome: Result | Refusal
    try:
        outcome = await turn.services.workers.ask(job, progress)
    except Refusal as refusal:
        outcome = refusal
    text, buttons = await present(outcome)
    await turn.show_text(text, message_id, buttons)
    return None if isinstance(outcome, Refusal) else outcome
