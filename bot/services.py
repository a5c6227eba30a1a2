"""The parts that handlers work with, made once for each bot process."""

from functools import partial

from aiogram import Bot

from bot.chat.rider_store import RiderStore
from bot.delivery.inbox import Inbox
from bot.delivery.inbox_writer import InboxWriter
from bot.delivery.sender import Sender
from bot.delivery.workers import Workers
from bot.metrics import Metrics
from bot.operators.alarms import Alarms
from core.settings import Settings
from worker.store import keys
from worker.store.connection import Client, connect, connect_async, retries_within
from worker.store.meetings import Meetings
from worker.store.watches import Watches

# Enough to fill Telegram's rate, and few enough that other bots get their share.
NOTIFICATIONS_AT_ONCE = 16


class Services:
    def __init__(
        self, bot: Bot, username: str, redis: Client, store: Client, settings: Settings
    ) -> None:
        """`redis` is an asyncio client. `store` blocks, as rq does, so it is used in threads."""
        self.bot, self.username, self.settings = bot, username, settings
        self.redis, self.store = redis, store
        self.metrics = Metrics()
        self.sender = Sender(bot, settings, self.metrics)
        self.inbox = Inbox(self.redis, keys.inbox(bot.id), partial(keys.update, bot.id))
        self.inbox_writer = InboxWriter(self.redis, bot.id, self.inbox)
        self.notifications = Inbox(
            self.redis,
            keys.notifications(username),
            keys.notification_receipt,
            NOTIFICATIONS_AT_ONCE,
        )
        self.watches = Watches(self.redis)
        self.meetings = Meetings(self.redis)
        self.workers = Workers(self.redis, self.store, settings)
        self.riders = RiderStore(self.redis)
        self.alarms = Alarms(self.sender, self.redis, self.store, settings)

    @classmethod
    def connected(cls, bot: Bot, username: str, redis_url: str, settings: Settings) -> "Services":
        patience_s = settings.redis_timeout_seconds
        store = connect(redis_url, retries_within(patience_s), patience_s)
        return cls(bot, username, connect_async(redis_url, patience_s), store, settings)
