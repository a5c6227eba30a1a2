"""Messages that operators get without asking."""

import asyncio
import logging
import time
from contextlib import suppress

from aiogram.exceptions import TelegramAPIError
from aiogram.methods import SendMessage
from redis import RedisError

from bot.delivery.sender import Sender, TryLater
from bot.wording.voice import pages
from core.base.logs import log_event
from core.base.units import DAY_S
from core.settings import Settings
from worker.store import keys
from worker.store.connection import Client
from worker.store.status import read_status

REPEAT_AFTER_S = 3600
WATCH_EVERY_S = 2
EMPTY = "Redis holds no network, so riders get no answers. Send me a feed, or restore a backup."


class Alarms:
    def __init__(self, sender: Sender, redis: Client, store: Client, settings: Settings) -> None:
        self._sender, self._redis, self._store, self._settings = sender, redis, store, settings
        self._raised: dict[str, float] = {}
        self._sending: set[asyncio.Task[None]] = set()

    def sound(self, text: str) -> None:
        """Tell operators of a fault, once an hour. It needs no Redis, which may be the fault."""
        if time.monotonic() - self._raised.get(text, -REPEAT_AFTER_S) >= REPEAT_AFTER_S:
            self._raised[text] = time.monotonic()
            log_event("alarm", logging.ERROR, text=text)
            task = asyncio.create_task(self._tell(f"⚠️ {text}"))
            self._sending.add(task)
            task.add_done_callback(self._sending.discard)

    async def watch(self) -> None:
        """Pass on the importer's news, and warn of feeds about to expire, once a day."""
        had_network = False
        while self._settings.operators:
            with suppress(RedisError):
                while news := await self._redis.lpop(keys.NEWS):
                    await self._tell(news.decode())
                status = await asyncio.to_thread(read_status, self._store, self._settings)
                if had_network and not status.version:
                    self.sound(EMPTY)
                had_network = bool(status.version)
                if status.version and (warnings := status.expiry_warnings()):
                    mark = keys.once(f"expiry:{status.version.id}")
                    if await self._redis.set(mark, 1, nx=True, ex=DAY_S):
                        await self._tell("\n".join(f"⚠️ {warning}" for warning in warnings))
            await asyncio.sleep(WATCH_EVERY_S)

    async def _tell(self, text: str) -> None:
        for operator in self._settings.operators:
            try:
                for page in pages(text):
                    await self._sender.call(SendMessage(chat_id=operator, text=page))
            except (TelegramAPIError, TryLater) as error:
                log_event("operator not reached", logging.WARNING, error=type(error).__name__)
