"""The Bot API's methods for replying, changed to parse only the ids in the confirmation.

A confirmation quotes the message replied to. If aiogram could not parse that, a reply that had
arrived would count as failed, and be sent again. The buttons under a text may be plain
JSON, since aiogram's models for them take longer to make than the text.
"""

from typing import Any, ClassVar

from aiogram import methods
from pydantic import BaseModel


class _Chat(BaseModel):
    id: int


class Confirmation(BaseModel):
    message_id: int
    chat: _Chat


class SendMessage(methods.SendMessage):
    __returning__: ClassVar[Any] = Confirmation

    reply_markup: Any = None


class SendPhoto(methods.SendPhoto):
    __returning__: ClassVar[Any] = Confirmation


class SendDocument(methods.SendDocument):
    __returning__: ClassVar[Any] = Confirmation


class EditMessageText(methods.EditMessageText):
    __returning__: ClassVar[Any] = Confirmation

    reply_markup: Any = None
