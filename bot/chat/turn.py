"""One update: who sent it, where, and the ways to answer."""

import re
import time
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from aiogram.exceptions import (
    TelegramAPIError,
    TelegramBadRequest,
    TelegramForbiddenError,
    TelegramMigrateToChat,
)
from aiogram.methods import AnswerCallbackQuery, SendChatAction, TelegramMethod
from aiogram.types import (
    BufferedInputFile,
    Message,
    ReplyParameters,
    Update,
    User,
)
from redis import RedisError

from bot.chat.rider_store import MessageDigest, Rider
from bot.delivery.receipt import Receipt
from bot.delivery.replies import EditMessageText, SendDocument, SendMessage, SendPhoto
from bot.delivery.sender import TryLater, Unconfirmed
from bot.delivery.updates import RawJson
from bot.dialogue import Conversation
from bot.services import Services
from bot.wording.translator import Html, escaped, fitted, joined, pages, plain, translator_for
from core.text.languages import language_of
from core.text.translatable import translated

MAX_TOAST_LENGTH = 190


class Button(NamedTuple):
    label: str
    callback_data: str


Buttons = Sequence[Sequence[Button]]  # in rows


class View(NamedTuple):
    """A message as the rider sees it."""

    text: Html
    buttons: Buttons = ()
    # The bot is waiting for a place: offer the location button or, in a group, a reply.
    asks_for_place: bool = False


class Turn:
    def __init__(self, services: Services, update: Update, user: User, receipt: Receipt) -> None:
        self.services, self.update, self.user, self.receipt = services, update, user, receipt
        self.message = update.message or update.edited_message
        self.press = update.callback_query
        source = self.message or (self.press and self.press.message)
        # Replies go to `chat_id`, which changes on a migration or with `go_private`.
        self.source_chat_id = self.chat_id = source.chat.id if source else user.id
        self._is_basic_group = bool(source and source.chat.type == "group")
        self.former_chat_id: int | None = None  # the group that this supergroup used to be
        self.message_id = source.message_id if source else 0
        self.is_private = bool(source and source.chat.type == "private")
        self._thread_id: int | None = None
        self.direct_topic_id: int | None = None  # in a channel's direct messages
        if isinstance(source, Message) and source.direct_messages_topic:
            self.direct_topic_id = source.direct_messages_topic.topic_id
        elif source and source.chat.is_direct_messages:
            # An inaccessible message names no topic, but a subscriber's topic has their user id.
            self.direct_topic_id = user.id
        elif isinstance(source, Message) and source.is_topic_message:
            self._thread_id = source.message_thread_id
        # Anonymous admins and channels share one stand-in user, so their chat's id is used.
        sender_chat = self.message and self.message.sender_chat
        self.rider_id = sender_chat.id if sender_chat else user.id
        self.is_operator = self.rider_id in services.settings.operators and not sender_chat
        self.sent_at = (
            (self.message.edit_date or self.message.date.timestamp())
            if self.message
            else time.time()
        )
        replied = self.message and self.message.reply_to_message
        author = replied and replied.from_user
        self.is_reply_to_us = bool(author and author.id == services.bot.id)
        self.text, self.is_addressed = self._addressed_text()
        # The words of a voice note. The first message of the reply starts with them.
        self.heard = ""
        self._has_shown_heard = False
        self.rider = Rider()
        self.conversation_so_far: Conversation | None = None
        self.say = translator_for(user.language_code)
        self._unrecorded_digest = (
            MessageDigest.of(self.message, update.update_id) if self.message else None
        )
        self._has_toasted = False

    @property
    def topic_id(self) -> int | None:
        return self.direct_topic_id or self._thread_id

    @property
    def has_migrated(self) -> bool:
        """Whether this group has become a supergroup, in which its message ids mean nothing."""
        return self.chat_id != self.source_chat_id and not self.is_private

    def _addressed_text(self) -> tuple[str, bool]:
        """The text without our name, and whether it was meant for us."""
        if not self.message:
            return "", True
        text, username = self.message.text or self.message.caption or "", self.services.username
        if command := re.match(r"/\w+(?:@(\w+))?", text):
            return text, (command[1] or username).lower() == username.lower()
        text, mentions = re.subn(rf"(?i)(?<![\w.])@{username}\b", " ", text)
        return text.strip(), bool(self.is_private or mentions or self.is_reply_to_us)

    async def load_rider(self, counters: Sequence[str] = ()) -> list[int]:
        """Read the rider's settings and conversation. Returns the counters, each raised by 1."""
        digest, self._unrecorded_digest = self._unrecorded_digest, None
        loaded = await self.services.riders.load(
            self.rider_id, self.source_chat_id, self.topic_id, counters, digest
        )
        self.rider, self.conversation_so_far = loaded.rider, loaded.conversation
        if not self._is_basic_group:
            self.former_chat_id = loaded.other_chat_id
        elif loaded.other_chat_id:
            self.chat_id = loaded.other_chat_id
        self.say = translator_for(self.rider.language, self.user.language_code)
        if self.is_operator and self.user.language_code:
            await self._note_language(language_of(self.user.language_code))
        return loaded.counts

    async def _note_language(self, code: str) -> None:
        if code != self.rider.telegram_language:
            self.rider.telegram_language = code
            await self.save_rider()

    def translate(self, text: object) -> str:
        """A translatable message, or an object that prints as one, in the sender's language."""
        return translated(str(text), self.say.code)

    def go_private(self) -> None:
        """From here on, answer in the sender's own chat."""
        self.chat_id, self.is_private = self.user.id, True
        self._thread_id = self.direct_topic_id = None

    async def _migrate(self, supergroup_id: int) -> None:
        self.chat_id = supergroup_id
        with suppress(RedisError):
            await self.services.riders.note_migration(self.source_chat_id, supergroup_id)

    def with_answer_hint(self, prompt: Html) -> Html:
        """A prompt, followed by how to answer it in this chat."""
        hint = self.say("answer_privately" if self.is_private else "answer_in_group")
        return joined(" ", [prompt, hint])

    async def save_rider(self) -> None:
        await self.services.riders.save_rider(self.rider_id, self.rider)

    async def send(self, view: View | Html) -> int:
        view = view if isinstance(view, View) else View(view)
        text = self._after_heard(view.text)
        message_id = await self._send(SendMessage, text=text, reply_markup=self._markup(view))
        self._has_shown_heard = bool(self.heard)
        return message_id

    def _after_heard(self, text: Html) -> Html:
        if not self.heard or self._has_shown_heard:
            return text
        return fitted([escaped(f"🎤 {self.heard}"), Html(), *map(Html, text.split("\n"))])

    async def show_typing(self) -> None:
        """This is not worth a retry or a share of the send rate, so it bypasses the sender."""
        if not self.direct_topic_id:  # Telegram refuses it in a channel's direct messages
            await self.services.bot(
                SendChatAction(
                    chat_id=self.chat_id, message_thread_id=self._thread_id, action="typing"
                )
            )

    async def send_photo(self, png: bytes, caption: Html) -> None:
        try:
            await self._send(SendPhoto, photo=BufferedInputFile(png, "qroute.png"), caption=caption)
        except TelegramForbiddenError:
            if self.is_private:
                raise
            await self.decline(self.say("no_pictures"))

    async def send_file(self, data: bytes, name: str) -> None:
        await self._send(SendDocument, document=BufferedInputFile(data, name))

    async def show(self, view: View, message_id: int | None) -> int:
        """Change a message of ours in place or, if that cannot be, send a new one."""
        if not message_id or self.has_migrated:
            return await self.send(view)
        edit = EditMessageText(
            chat_id=self.chat_id,
            message_id=message_id,
            text=self._after_heard(view.text),
            reply_markup=inline_keyboard(view.buttons),
        )
        try:
            with suppress(Unconfirmed):
                await self.services.sender.call(edit)
        except TelegramMigrateToChat as moved:
            await self._migrate(moved.migrate_to_chat_id)
            return await self.send(view)
        except TelegramBadRequest as error:
            if "message is not modified" not in error.message:
                return await self.send(view)
        self._has_shown_heard = bool(self.heard)
        return message_id

    async def show_text(
        self, text: object, message_id: int | None = None, buttons: Buttons = ()
    ) -> None:
        """Plain text of any length, with the buttons under its last page."""
        texts = pages(self.translate(text))
        for number, page in enumerate(texts):
            view = View(page, buttons if number == len(texts) - 1 else ())
            await self.show(view, None if number else message_id)

    async def toast(self, text: Html | None = None, url: str | None = None) -> None:
        """Stop a button's spinner, and pop up any text or open a link. A stale press is ignored."""
        if self.press and not self._has_toasted:
            self._has_toasted = True
            shown = text and plain(text)[:MAX_TOAST_LENGTH]
            answer = AnswerCallbackQuery(
                callback_query_id=self.press.id, text=shown, show_alert=bool(text), url=url
            )
            with suppress(TelegramAPIError, TryLater):
                await self.services.sender.call(answer)

    async def decline(self, text: Html) -> None:
        """Say why nothing will happen, in the way that suits the update."""
        if self.press and not self._has_toasted:
            await self.toast(text)
        elif self.is_addressed and not self.update.inline_query:
            await self.send(text)

    def _send(
        self, method: Callable[..., TelegramMethod[Message]], **content: Any
    ) -> Awaitable[int]:
        reply = ReplyParameters(message_id=self.message_id, allow_sending_without_reply=True)
        call = method(
            chat_id=self.chat_id,
            message_thread_id=self._thread_id,
            direct_messages_topic_id=self.direct_topic_id,
            reply_parameters=None if self.is_private or self.has_migrated else reply,
            **content,
        )

        async def send() -> int:
            sent = await self.services.sender.call(call)
            if self._is_basic_group and sent.chat.id != self.chat_id:
                await self._migrate(sent.chat.id)
            return sent.message_id

        return self.receipt.send_once(send)

    def _markup(self, view: View) -> RawJson | None:
        # Channels take only inline keyboards, and their direct messages need no forced reply.
        if view.buttons or not view.asks_for_place or self.direct_topic_id:
            return inline_keyboard(view.buttons)
        if not self.is_private:
            return {"force_reply": True, "selective": True}
        button = {"text": plain(self.say("share_location")), "request_location": True}
        return {"keyboard": [[button]], "resize_keyboard": True, "one_time_keyboard": True}


def inline_keyboard(buttons: Buttons) -> RawJson | None:
    rows = [[{"text": text, "callback_data": data} for text, data in row] for row in buttons]
    return {"inline_keyboard": rows} if rows else None
