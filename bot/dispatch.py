"""Store each update, pass it to its handler within the rate limits, and apologise if that fails."""

import asyncio
import logging
import time
from contextlib import suppress
from typing import Any

from aiogram.dispatcher.event.bases import UNHANDLED
from aiogram.exceptions import TelegramAPIError, TelegramForbiddenError
from redis import RedisError

from bot.chat.filters import has_new_text, is_for_us, is_from_rider
from bot.chat.rate_limits import admit
from bot.chat.turn import Turn
from bot.delivery.receipt import Receipt
from bot.delivery.sender import TryLater
from bot.delivery.updates import read_update
from bot.delivery.workers import JobError
from bot.handlers import buttons, forwards, inline, preferences, riders, voice, watches
from bot.meetings import handlers as meetings
from bot.meetings.buttons import replied_meeting_id
from bot.operators import commands, evaluation, export
from bot.operators.alarms import NO_NETWORK_ALARM
from bot.services import Services
from bot.wording.translator import pages
from core.base.errors import Refusal
from core.base.logs import log_event, log_failure
from core.text.translatable import translatable
from worker.store.connection import RETRY_PAUSE_S

EVENT_KINDS = "message", "edited_message", "callback_query", "inline_query"
SECOND_TRY_TIMEOUT_S = 2
APOLOGY_WAIT_S = 2
ALARM_FOR_FAILURE = {
    "redis": translatable("alarm_redis"),
    "no_network": NO_NETWORK_ALARM,
    "unavailable": translatable("alarm_no_answer"),
}


class Dispatch:
    def __init__(self, services: Services) -> None:
        self._services = services
        for_operators = commands, evaluation, export
        for_commands = forwards, *for_operators, preferences, watches
        modules = *for_commands, meetings, buttons, inline, voice, riders
        self._routers = [module.make_router() for module in modules]
        # Passing through a router is slow, so a plain question skips those that cannot want it.
        self._for_questions = [
            router for router in self._routers[len(for_commands) :] if router.message.handlers
        ]
        # While this task runs, Redis is down, and updates get an apology without trying it.
        self._waiting_for_redis: asyncio.Task[None] | None = None
        self._apologies: set[asyncio.Task[None]] = set()

    async def accept(self, update: dict[str, Any]) -> bool:
        """Store an update. If Redis cannot, apologise for it at once."""
        if not self._waiting_for_redis:
            try:
                return await self._store(update)
            except (RedisError, TimeoutError) as error:
                log_event("update not stored", logging.WARNING, error=type(error).__name__)
                if not self._waiting_for_redis:
                    self._waiting_for_redis = asyncio.create_task(self._wait_for_redis())
        with suppress(ValueError):
            if turn := self._turn(update, Receipt(None)):
                task = asyncio.create_task(self._apologise_unstored(turn))
                self._apologies.add(task)
                task.add_done_callback(self._apologies.discard)
                # A webhook waits for the apology, so that Telegram resends the update if this
                # bot dies first. A poller does not, because that would delay the next updates.
                if self._services.settings.webhook_url:
                    await asyncio.wait([task], timeout=APOLOGY_WAIT_S)
        return True

    async def _store(self, update: dict[str, Any]) -> bool:
        try:
            return await self._services.inbox_writer.accept(update)
        except RedisError:
            # Try again: if this machine was paused, the call timed out though Redis is healthy.
            async with asyncio.timeout(SECOND_TRY_TIMEOUT_S):
                return await self._services.inbox_writer.accept(update)

    async def _wait_for_redis(self) -> None:
        while not await self._services.inbox_writer.is_writable():
            await asyncio.sleep(RETRY_PAUSE_S)
        self._waiting_for_redis = None

    async def handle(self, update: dict[str, Any], receipt: Receipt, accepted_at: float) -> None:
        try:
            await self._note_chat_change(update)
        except RedisError:
            raise TryLater from None
        if not (turn := self._turn(update, receipt)):
            return
        # The bot has been blocked or removed from the chat, so there is no one to tell.
        with suppress(TelegramForbiddenError):
            await self._answer(turn)
        self._services.metrics.latency.observe(max(time.time() - accepted_at, 0))

    async def _note_chat_change(self, update: dict[str, Any]) -> None:
        match update.get("my_chat_member") or update.get("message"):
            case {
                "chat": {"type": "private", "id": rider},
                "new_chat_member": {"status": "kicked"},
            }:
                await self._services.watches.end_all(rider)
            case {"chat": {"id": group}, "migrate_to_chat_id": supergroup}:
                await self._services.riders.note_migration(group, supergroup)
            case {"chat": {"id": supergroup}, "migrate_from_chat_id": group}:
                await self._services.riders.note_migration(group, supergroup)

    def _turn(self, raw: dict[str, Any], receipt: Receipt) -> Turn | None:
        message = raw.get("message") or raw.get("edited_message")
        if "my_chat_member" in raw or (
            isinstance(message, dict) and not is_from_rider(message, self._services.bot.id)
        ):
            return None
        update = read_update(raw, self._services.bot)
        event = next(filter(None, (getattr(update, kind) for kind in EVENT_KINDS)), None)
        return (
            Turn(self._services, update, event.from_user, receipt)
            if event and event.from_user
            else None
        )

    async def _answer(self, turn: Turn) -> None:
        try:
            joins = bool(replied_meeting_id(turn))
            if await has_new_text(turn) and (not await is_for_us(turn) or await admit(turn, joins)):
                await self._route(turn)
        except (TryLater, TelegramForbiddenError):
            raise
        except Refusal as refusal:
            await turn.decline(pages(turn.translate(refusal))[0])
        except Exception as error:
            await turn.decline(turn.say(self._report_failure(error)))
        await turn.toast()

    async def _route(self, turn: Turn) -> None:
        kind = next(kind for kind in EVENT_KINDS if getattr(turn.update, kind))
        event, given = getattr(turn.update, kind), {"bot": self._services.bot, "turn": turn}
        is_question = turn.message and not (turn.text.startswith("/") or turn.message.document)
        for router in self._for_questions if is_question else self._routers:
            if await router.propagate_event(kind, event, **given) is not UNHANDLED:
                return

    def _report_failure(self, error: Exception) -> str:
        """Count a failure, and log it or sound an alarm. Returns the key of the apology."""
        services = self._services
        kind = "redis" if isinstance(error, RedisError) else "internal"
        kind = error.message_key if isinstance(error, JobError) else kind
        services.metrics.errors.labels(kind).inc()
        if alarm := ALARM_FOR_FAILURE.get(kind):
            services.alarms.sound(alarm)
        if kind == "internal":
            log_failure("update failed", error)
        return error.message_key if isinstance(error, JobError) else "unavailable"

    async def _apologise_unstored(self, turn: Turn) -> None:
        try:
            await turn.decline(turn.say(self._report_failure(RedisError())))
        except (TelegramAPIError, TryLater):
            log_event("apology not sent", logging.WARNING)
