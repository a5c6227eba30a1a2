"""A strict fake of the Bot API, over HTTP on loopback."""

import asyncio
import io
import itertools
import json
import re
import threading
import time
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field

from aiohttp import ClientError, ClientSession, TCPConnector, web
from PIL import Image

from tests.support import telegram_rules as rules
from tests.support.telegram_rules import Rejected, require

TOKEN = "4242:fake-token-for-tests-on-loopback-only"
BOT = {"id": 4242, "is_bot": True, "first_name": "qroute", "username": "qroute_test_bot"}
JSON_FIELDS = {"reply_markup", "reply_parameters", "results", "commands", "scope", "button"}
DOWNLOAD_LIMIT = 20 * 2**20


@dataclass(eq=False)
class Sent:
    """A message of the bot's, as it now stands."""

    chat_id: int
    message_id: int
    text: str
    markup: dict
    reply_to: int | None = None
    thread_id: int | None = None
    file: bytes | None = None
    direct_topic_id: int | None = None
    edits: list = field(default_factory=list)  # its earlier texts
    at: float = field(default_factory=time.monotonic)

    @property
    def buttons(self):
        rows = self.markup.get("inline_keyboard", [])
        return {button["text"]: button["callback_data"] for row in rows for button in row}


class FakeTelegram:
    def __init__(self):
        self.chats, self.topics, self.admins, self.files = {}, set(), set(), {}
        self.sent = defaultdict(list)
        self.direct_topics, self.said = set(), {}
        self.toasts, self.inline_answers, self.menus = {}, {}, []
        self.blocked, self.migrated = set(), {}
        self.faults = []  # what a correct bot never causes
        self.webhook, self.webhook_error = None, {}
        # Where an HTTPS proxy would pass the webhook's requests on to, each in turn.
        self.replicas = []
        self.forbids_photos = set()
        # Called like `interfere`. It returns how long after doing a thing Telegram says so.
        self.confirms_after = lambda method, fields: None
        self.limits_floods = False
        # Called with each method's name and fields. It may raise Rejected, or return a delay.
        self.interfere = lambda method, fields: None
        self.on_sent = lambda message: None
        self.pending = []
        self.ids = itertools.count(1)
        self._pushes, self._turns = {}, itertools.count()
        self._loop = asyncio.new_event_loop()
        self._news = asyncio.Event()
        threading.Thread(target=self._loop.run_forever, daemon=True).start()
        self._run(self._start())

    def _run(self, work):
        return asyncio.run_coroutine_threadsafe(work, self._loop).result()

    async def _start(self):
        self._http = ClientSession(connector=TCPConnector(limit=40))
        application = web.Application(client_max_size=50 * 2**20)
        application.router.add_post("/bot{token}/{method}", self._call)
        application.router.add_get("/file/bot{token}/{path}", self._download)
        self._runner = web.AppRunner(application, shutdown_timeout=0.1, access_log=None)
        await self._runner.setup()
        await web.TCPSite(self._runner, "127.0.0.1", 0, backlog=1024).start()
        self.url = f"http://127.0.0.1:{self._runner.addresses[0][1]}"

    def close(self):
        async def finish():
            await self._runner.cleanup()
            await self._http.close()
            for task in asyncio.all_tasks() - {asyncio.current_task()}:
                task.cancel()
                await asyncio.wait([task])

        self._run(finish())
        self._loop.call_soon_threadsafe(self._loop.stop)

    def deliver(self, **content):
        async def add():
            self.pending.append(update := {"update_id": next(self.ids), **content})
            self._news.set()
            if said := content.get("message"):
                self.said[said.get("chat", {}).get("id"), said.get("message_id")] = said
            if self.replicas:
                [event] = content.values()
                chat = event.get("chat", event["from"])["id"]
                self._pushes[chat] = asyncio.create_task(self._push(update, self._pushes.get(chat)))

        self._run(add())

    async def _push(self, update, earlier):
        """A chat's updates go one at a time, each until it gets a 200."""
        if earlier:
            await earlier
        for port in itertools.islice(itertools.cycle(self.replicas), next(self._turns) % 2, None):
            if self.webhook:
                secret = {"X-Telegram-Bot-Api-Secret-Token": self.webhook["secret_token"]}
                with suppress(ClientError):
                    url = f"http://127.0.0.1:{port}/hook"
                    async with self._http.post(url, json=update, headers=secret) as response:
                        if response.status == 200:
                            break
            await asyncio.sleep(0.1)
        self.pending = [other for other in self.pending if other is not update]

    async def _download(self, request):
        if request.match_info["token"] != TOKEN:
            return web.Response(status=404)
        return web.Response(body=self.files[request.match_info["path"]])

    async def _call(self, request):
        method, form = request.match_info["method"], await request.post()
        if request.content_type == "application/json":  # Telegram reads each value as a form's
            form = {
                k: v if type(v) is str else json.dumps(v) for k, v in (await request.json()).items()
            }
        fields = {k: json.loads(v) if k in JSON_FIELDS else v for k, v in form.items()}
        try:
            if request.match_info["token"] != TOKEN:
                raise Rejected("Unauthorized", 401, is_fault=False)
            if delay := self.interfere(method, fields):
                await asyncio.sleep(delay)
            if not hasattr(self, f"api_{method}"):
                raise Rejected("Not Found: method not found", 404)
            result = getattr(self, f"api_{method}")(fields)
            result = await result if asyncio.iscoroutine(result) else result
            if delay := self.confirms_after(method, fields):
                await asyncio.sleep(delay)
        except Rejected as error:
            if error.is_fault:
                self.faults.append(f"{method}: {error.description}")
            body = {"ok": False, "error_code": error.code, "description": error.description}
            return web.json_response(body | {"parameters": error.parameters}, status=error.code)
        return web.json_response({"ok": True, "result": result})

    def api_getMe(self, fields):
        return BOT

    def api_deleteWebhook(self, fields):
        require(fields.get("drop_pending_updates") != "true", "updates would be lost")
        self.webhook = None
        return True

    def api_setWebhook(self, fields):
        require(fields["url"].startswith("https://"), "an HTTPS URL must be provided for webhook")
        self.webhook = fields
        return True

    def api_getWebhookInfo(self, fields):
        state = {"has_custom_certificate": False, "pending_update_count": len(self.pending)}
        return {"url": (self.webhook or {}).get("url", "")} | state | self.webhook_error

    async def api_getUpdates(self, fields):
        if self.webhook:
            raise Rejected("Conflict: can't use getUpdates method while webhook is active", 409)
        self.pending = [u for u in self.pending if u["update_id"] >= int(fields.get("offset", 0))]
        if not self.pending:
            self._news.clear()
            waiting = asyncio.ensure_future(self._news.wait())
            await asyncio.wait([waiting], timeout=int(fields.get("timeout", 0)))
            waiting.cancel()
        return self.pending[:100]

    def api_setMyCommands(self, fields):
        rules.check_commands(fields["commands"])
        self.menus.append(fields)
        return True

    def _chat(self, fields):
        chat_id = int(fields["chat_id"])
        require(chat_id in self.chats, "chat not found", is_fault=False)
        if chat_id in self.blocked:
            raise Rejected("Forbidden: bot was blocked by the user", 403, is_fault=False)
        moved = {"is_fault": False, "migrate_to_chat_id": self.migrated.get(chat_id)}
        require(chat_id not in self.migrated, "group chat was upgraded to a supergroup", **moved)
        rules.check_markup(fields.get("reply_markup", {}), chat_id > 0)
        return chat_id

    def _send(self, fields, text, file=None):
        chat_id, thread_id = self._chat(fields), int(fields.get("message_thread_id", 0)) or None
        require(
            thread_id is None or (chat_id, thread_id) in self.topics, "message thread not found"
        )
        reply_to = fields.get("reply_parameters", {}).get("message_id")
        markup = fields.get("reply_markup", {})
        direct = int(fields.get("direct_messages_topic_id", 0)) or None
        if self.chats[chat_id].get("is_direct_messages"):
            require(direct, "channel direct messages topic must be specified")
            require(set(markup) <= {"inline_keyboard"}, "inline keyboard expected")
        require(direct is None or (chat_id, direct) in self.direct_topics, "topic not found")
        message = Sent(chat_id, next(self.ids), text, markup, reply_to, thread_id, file, direct)
        if self.limits_floods:
            rules.check_flood(message, self.sent)
        self.sent[chat_id].append(message)
        self.on_sent(message)
        return self.as_json(message)

    def as_json(self, message):
        topic = {"message_thread_id": message.thread_id, "is_topic_message": True}
        more = topic if message.thread_id else {}
        if message.direct_topic_id:
            more["direct_messages_topic"] = {"topic_id": message.direct_topic_id}
        if "inline_keyboard" in message.markup:
            more["reply_markup"] = message.markup
        if replied := self.said.get((message.chat_id, message.reply_to)):
            more["reply_to_message"] = {k: v for k, v in replied.items() if k != "reply_to_message"}
        return {
            "message_id": message.message_id,
            "date": int(time.time()),
            "chat": self.chats[message.chat_id],
            "from": BOT,
            "text": message.text,
        } | more

    def api_sendMessage(self, fields):
        return self._send(fields, rules.shown_text(fields["text"], fields.get("parse_mode")))

    def api_sendChatAction(self, fields):
        is_direct = self.chats[self._chat(fields)].get("is_direct_messages")
        require(not is_direct, "chat actions can't be sent to channel direct messages chats")
        return True

    def api_sendPhoto(self, fields):
        is_allowed = self._chat(fields) not in self.forbids_photos
        require(is_allowed, "not enough rights to send photos to the chat", is_fault=False)
        data = fields[fields["photo"].removeprefix("attach://")].file.read()
        width, height = Image.open(io.BytesIO(data)).size
        fits = width + height <= 10_000 and max(width / height, height / width) <= 20
        require(fits and len(data) <= 10 * 2**20, "PHOTO_INVALID_DIMENSIONS")
        caption = rules.shown_text(fields["caption"], fields.get("parse_mode"), rules.CAPTION_LIMIT)
        return self._send(fields, caption, data)

    def api_sendDocument(self, fields):
        upload = fields[fields["document"].removeprefix("attach://")]
        return self._send(fields, upload.filename, upload.file.read())

    def api_editMessageText(self, fields):
        sent, wanted = self.sent[self._chat(fields)], int(fields["message_id"])
        message = next((message for message in sent if message.message_id == wanted), None)
        require(message and not message.file, "message to edit not found")
        require(
            set(message.markup) <= {"inline_keyboard"}, "message can't be edited", is_fault=False
        )
        text, markup = (
            rules.shown_text(fields["text"], fields.get("parse_mode")),
            fields.get("reply_markup", {}),
        )
        require(set(markup) <= {"inline_keyboard"}, "inline keyboard expected")
        require(
            (text, markup) != (message.text, message.markup),
            "message is not modified",
            is_fault=False,
        )
        message.edits.append(message.text)
        message.text, message.markup = text, markup
        return self.as_json(message)

    def api_answerCallbackQuery(self, fields):
        require(len(fields.get("text", "")) <= 200, "MESSAGE_TOO_LONG")
        require(fields["callback_query_id"] not in self.toasts, "query is too old", is_fault=False)
        link = rf"https://t\.me/{BOT['username']}\?start=[A-Za-z0-9_-]{{1,64}}"
        require("url" not in fields or re.fullmatch(link, fields["url"]), "URL_INVALID")
        self.toasts[fields["callback_query_id"]] = fields.get("url") or fields.get("text", "")
        return True

    def api_answerInlineQuery(self, fields):
        rules.check_inline_results(fields["results"])
        self.inline_answers[fields["inline_query_id"]] = fields
        return True

    def api_getChatMember(self, fields):
        require(int(fields["chat_id"]) in self.chats, "member list is inaccessible", is_fault=False)
        user = {"id": int(fields["user_id"]), "is_bot": False, "first_name": "Member"}
        if (int(fields["chat_id"]), user["id"]) in self.admins:
            return {"status": "creator", "user": user, "is_anonymous": True}
        return {"status": "member", "user": user}

    def api_getFile(self, fields):
        file_id = fields["file_id"]
        require(len(self.files[file_id]) <= DOWNLOAD_LIMIT, "file is too big")
        return {"file_id": file_id, "file_unique_id": file_id, "file_path": file_id}
