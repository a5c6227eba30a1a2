"""Calls to Telegram: paced within its flood limits, and repeated when it asks or fails."""

import asyncio
import math
import re
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import Any, TypeVar

from aiogram import Bot
from aiogram.exceptions import (
    ClientDecodeError,
    TelegramAPIError,
    TelegramBadRequest,
    TelegramEntityTooLarge,
    TelegramForbiddenError,
    TelegramMigrateToChat,
    TelegramNetworkError,
    TelegramRetryAfter,
    TelegramServerError,
    TelegramUnauthorizedError,
)
from aiogram.methods import GetMe, TelegramMethod

from bot.delivery.session import NotSent, is_upload, new_connections
from bot.metrics import Metrics
from core.settings import Settings

Result = TypeVar("Result")

TRANSIENT = TelegramNetworkError, TelegramServerError, ClientDecodeError
PAUSES_S = 0.25, 0.5, 1, 2, 4, 8
PROBE_TIMEOUT_S = 10
UPLOAD_S = 60
CHAT_BURST = 3
# A small burst spares a reply from waiting for the gap after a notification.
OVERALL_BURST = 4
# Telegram allows about a message a second in a chat, and 20 a minute in a group.
GROUP_SLOWDOWN = 3
# Past this, an answer is worked out afresh rather than sent stale.
MAX_WAIT_S = 60
MAX_CHATS_TRACKED = 10_000
# A group's permissions come back as a bad request, though they are as final as a 403.
NOT_ALLOWED = re.compile(
    r"not enough rights|have no rights|_FORBIDDEN|TOPIC_CLOSED|CHAT_RESTRICTED"
)


class TryLater(Exception):
    """Telegram is not taking messages. The update stays in the inbox, to be handled again."""


class Unconfirmed(TelegramAPIError):
    """The request may have reached Telegram, but no confirmation came back."""


class Unwanted(Exception):
    """A notification went stale, or its watch ended, before it could be sent."""


class RateLimiter:
    """Makes each caller wait for the next free slot, but allows a short burst."""

    def __init__(self, per_second: float, burst: int) -> None:
        self._gap_s, self._burst_s = 1 / per_second, (burst - 1) / per_second
        self.free_at = self.held_until = 0.0

    async def wait(self) -> None:
        now = time.monotonic()
        slot = max(self.free_at, now)
        self.free_at = slot + self._gap_s
        if (wait_s := max(slot - self._burst_s, self.held_until) - now) > 0:
            await asyncio.sleep(wait_s)

    async def wait_until_idle(self) -> None:
        while (busy_s := self.free_at - time.monotonic()) > 0:
            await asyncio.sleep(busy_s)


class Sender:
    def __init__(self, bot: Bot, settings: Settings, metrics: Metrics) -> None:
        self.bot, self._settings, self._metrics = bot, settings, metrics
        self._overall = RateLimiter(settings.send_rate, OVERALL_BURST)
        self._chats: dict[int, RateLimiter] = {}

    async def call(
        self, method: TelegramMethod[Result], is_wanted: Callable[[], Awaitable[bool]] | None = None
    ) -> Result:
        """Raises TryLater, or aiogram's error for what Telegram refuses for good.

        `is_wanted` marks a notification. It waits until no reply needs the send rate, and raises
        Unwanted if it is no longer wanted by then.
        """
        with suppress(Unconfirmed):
            return await self._call(method, is_wanted)
        # An unconfirmed call is resent only once, so wait until Telegram answers again. Raising
        # TryLater instead would handle the update afresh, and so allow further resends. Use a new
        # connection, because whatever broke one pooled connection may have broken them all.
        with new_connections():
            while True:
                if await self._is_reachable():
                    with suppress(TryLater):
                        return await self._call(method, is_wanted)
                await asyncio.sleep(1)

    async def _is_reachable(self) -> bool:
        try:
            return bool(await self.bot(GetMe(), PROBE_TIMEOUT_S))
        except (TelegramAPIError, *TRANSIENT):
            return False

    async def _call(
        self, method: TelegramMethod[Result], is_wanted: Callable[[], Awaitable[bool]] | None
    ) -> Result:
        timeout_s = math.ceil(self._settings.send_timeout_seconds) + UPLOAD_S * is_upload(method)
        is_read = method.__api_method__.startswith("get")
        for pause_s in PAUSES_S:
            chat_id = getattr(method, "chat_id", None)
            limiter = self._limiter_for(chat_id) if chat_id and not is_read else None
            if limiter:
                if (held_s := limiter.held_until - time.monotonic()) > MAX_WAIT_S:
                    await asyncio.sleep(held_s)
                    raise TryLater
                await limiter.wait()
                if is_wanted:
                    await self._overall.wait_until_idle()
                await self._overall.wait()
            if is_wanted and not await is_wanted():
                raise Unwanted
            try:
                return await self.bot(method, timeout_s)
            except TelegramRetryAfter as flood:
                self._metrics.errors.labels("telegram_flood").inc()
                if limiter:
                    limiter.held_until = time.monotonic() + flood.retry_after
                else:
                    await asyncio.sleep(flood.retry_after)
            except TelegramMigrateToChat as moved:
                # The old group's message ids mean nothing in the supergroup.
                if hasattr(method, "message_id"):
                    raise
                changes: dict[str, Any] = {"chat_id": moved.migrate_to_chat_id}
                method = method.model_copy(update=changes | {"reply_parameters": None})
            except TelegramEntityTooLarge:
                raise
            except TelegramBadRequest as error:
                if NOT_ALLOWED.search(error.message):
                    raise TelegramForbiddenError(method, error.message) from None
                raise
            # A revoked token counts as an outage, so that its updates wait for the new token.
            except (*TRANSIENT, TelegramUnauthorizedError) as error:
                if isinstance(error, TelegramNetworkError) and not isinstance(error, NotSent):
                    self._metrics.errors.labels("telegram_unconfirmed").inc()
                    raise Unconfirmed(method, "not confirmed") from None
                self._metrics.errors.labels("telegram_down").inc()
                await asyncio.sleep(pause_s)
        raise TryLater

    def _limiter_for(self, chat_id: int) -> RateLimiter:
        if len(self._chats) > MAX_CHATS_TRACKED:
            now = time.monotonic()
            self._chats = {
                c: p for c, p in self._chats.items() if max(p.free_at, p.held_until) > now
            }
        if chat_id not in self._chats:
            per_second = self._settings.chat_send_rate / (GROUP_SLOWDOWN if chat_id < 0 else 1)
            self._chats[chat_id] = RateLimiter(per_second, CHAT_BURST)
        return self._chats[chat_id]
