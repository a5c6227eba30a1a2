"""The real handlers and jobs in this process, on fakeredis: no queue, no HTTP and no waiting."""

import asyncio
import itertools
import json
import time
from dataclasses import dataclass
from datetime import datetime

import fakeredis
from aiogram.client.session.base import BaseSession
from aiogram.types import Message

from bot.app import make_bot
from bot.chat.watches import send_notification
from bot.delivery.receipt import Receipt
from bot.dispatch import Dispatch
from bot.services import Services
from tests.support.telegram_rules import shown_text
from worker.answering.handlers import perform
from worker.answering.planner_lock import PlannerLock
from worker.answering.watching import WatchChecker
from worker.jobs.types import job_from
from worker.store import keys
from worker.store.closures import mark_disrupted
from worker.store.queues import ENTRY

OPERATOR = 7


@dataclass
class Shown:
    id: int
    chat: dict
    text: str = ""
    buttons: dict = None
    file: bytes = b""


def heading(shown):
    return shown.text.split("\n")[:2]


class Screen(BaseSession):
    """What the bot has sent, as it stands now."""

    def __init__(self):
        super().__init__()
        self.messages, self.toast, self.inline, self.ids = {}, None, None, itertools.count(1)

    async def make_request(self, bot, method, timeout=None):
        fields = dict(method)
        if method.__api_method__ == "answerCallbackQuery":
            self.toast = fields["text"]
            return True
        if method.__api_method__ == "answerInlineQuery":
            self.inline = fields["results"]
            return True
        number, chat_id = fields.get("message_id") or next(self.ids), fields["chat_id"]
        chat = {"id": chat_id, "type": "private" if chat_id > 0 else "supergroup"}
        shown = self.messages.setdefault(number, Shown(number, chat))
        shown.text = shown_text(fields.get("text") or fields["caption"], "HTML")
        shown.file = fields["photo"].data if "photo" in fields else b""
        rows = (fields["reply_markup"] or {}).get("inline_keyboard", [])
        shown.buttons = {b["text"]: b["callback_data"] for row in rows for b in row}
        assert len(shown.buttons) == sum(map(len, rows)), "two buttons read the same"
        return Message.model_validate({"message_id": number, "date": 1, "chat": chat})

    async def stream_content(self, *_):
        yield b""

    async def close(self):
        pass


class Town:
    def __init__(self, planner, **settings):
        self.planner, self.screen, server = planner, Screen(), fakeredis.FakeServer()
        self.store, self.jobs = fakeredis.FakeRedis(server=server), []
        limits = dict.fromkeys(["send_rate", "chat_send_rate", "rider_rate", "group_rate"], 10**6)
        settings = planner.settings.model_copy(update=limits | {"operators": {OPERATOR}} | settings)
        bot, redis = make_bot("42:test", self.screen), fakeredis.FakeAsyncRedis(server=server)
        self.services = Services(bot, "qbot", redis, self.store, settings)
        self.services.workers.ask = self._ask
        self._dispatch, self._runner = Dispatch(self.services), asyncio.Runner()
        self._dispatch._report_failure = self._fail

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._runner.close()

    @staticmethod
    def _fail(error):
        raise error

    async def _ask(self, job, progress=None):
        self.jobs.append(job)
        sent = job_from(type(job).__name__, job.model_dump_json(exclude_defaults=True))
        done = perform(sent, self.planner, self.store)
        return job.result_type().model_validate_json(done.model_dump_json(exclude_defaults=True))

    def deliver(self, **update):
        """Returns the last new message, or None for silence."""
        before, update["update_id"] = len(self.screen.messages), next(self.screen.ids)
        self._runner.run(self._dispatch.handle(update, Receipt(None), time.time()))
        return (
            list(self.screen.messages.values())[-1] if len(self.screen.messages) > before else None
        )

    def set_clock(self, now):
        self.planner.settings.now = self.services.settings.now = datetime.fromisoformat(now)

    def check_watches(self):
        """As a worker does after a change."""
        mark_disrupted(self.store)
        WatchChecker(self.store, lambda: self.planner, PlannerLock()).check_all()

    def send_notifications(self):
        """Returns the new messages."""
        before, stream = len(self.screen.messages), keys.notifications(self.services.username)
        for entry_id, fields in self.store.xrange(stream):
            entry = json.loads(fields[ENTRY.encode()])
            self._runner.run(send_notification(self.services, entry, Receipt(None), 0))
            self.store.xdel(stream, entry_id)
        return list(self.screen.messages.values())[before:]

    def rider(self, language="en", group=None, user_id=None):
        return Rider(self, user_id or 1000 + next(self.screen.ids), language, group)


class Rider:
    def __init__(self, town, user_id, language, group):
        self.town, self.id = town, user_id
        self.user = {"id": user_id, "is_bot": False, "first_name": "R", "language_code": language}
        self.chat = {"id": group or user_id, "type": "supergroup" if group else "private"}

    def send(self, **content):
        about = {"message_id": next(self.town.screen.ids), "date": int(time.time())}
        self.last_message = about | {"chat": self.chat, "from": self.user} | content
        return self.town.deliver(message=self.last_message)

    def say(self, text):
        return self.send(text=text)

    def share(self, lat, lon):
        return self.send(location={"latitude": lat, "longitude": lon})

    def edit(self, text):
        edited = self.last_message | {"text": text, "edit_date": int(time.time())}
        return self.town.deliver(edited_message=edited)

    def press(self, shown, label):
        """Press the one button whose label holds `label`. Returns a new message, or this one."""
        [data] = [data for text, data in shown.buttons.items() if label in text]
        message = {"message_id": shown.id, "date": 1, "chat": shown.chat}
        press = {"id": "1", "from": self.user, "chat_instance": "1", "data": data}
        return self.town.deliver(callback_query=press | {"message": message}) or shown

    @property
    def toast(self):
        return self.town.screen.toast
