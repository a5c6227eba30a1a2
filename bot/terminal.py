"""Chat in a terminal instead of Telegram: replies are printed, and typed lines become updates."""

import asyncio
import itertools
import os
import re
import signal
import sys
import threading
import time
from collections.abc import AsyncGenerator
from contextlib import suppress
from pathlib import Path
from typing import Any

from aiogram import Bot
from aiogram.client.session.base import BaseSession
from aiogram.methods import TelegramMethod
from aiogram.types import File, Message, User

from bot.app import answering, make_bot
from bot.services import Services
from bot.wording.translator import plain
from core.settings import Settings
from worker.store import keys

RIDER_ID = 1
USERNAME = "qroute_terminal_bot"
INTRODUCTION = (
    "Write as you would in Telegram. #2 presses button 2, /location LAT,LON shares a location,\n"
    "/upload PATH sends a file, /voice PATH sends a voice note, and Ctrl-D ends the chat."
)


class Terminal(BaseSession):
    def __init__(self, bot_id: int, files: Path, language: str) -> None:
        super().__init__()
        self._files = files
        self._ids = itertools.count(time.time_ns() // 1000 % 2**30)
        self._me = User(id=bot_id, is_bot=True, first_name="qroute", username=USERNAME)
        self._user = {
            "id": RIDER_ID,
            "is_bot": False,
            "first_name": "Terminal",
            "language_code": language,
        }
        self._buttons: list[str] = []
        self._buttons_message: dict[str, Any] = {}
        self._upload = b""

    async def make_request(
        self, bot: Bot, method: TelegramMethod[Any], timeout: int | None = None
    ) -> Any:
        name, fields = method.__api_method__, dict(method)
        if name == "getMe":
            return self._me
        if name == "sendChatAction":
            return True
        if name == "getFile":
            return File(file_id="upload", file_unique_id="upload", file_path="upload")
        if name == "answerCallbackQuery":
            if fields["text"]:
                print(f"({fields['text']})\n", flush=True)
            return True
        message = self._message(message_id=fields.get("message_id") or next(self._ids))
        if file := fields.get("photo") or fields.get("document"):
            self._files.mkdir(parents=True, exist_ok=True)
            (self._files / file.filename).write_bytes(file.data)
            print(f"[saved as {self._files / file.filename}]\n", flush=True)
        else:
            self._print(message | {"text": plain(fields["text"])}, fields["reply_markup"])
        return Message.model_validate(message)

    def _print(self, message: dict[str, Any], markup: Any) -> None:
        print(message["text"])
        if rows := markup and markup.get("inline_keyboard"):
            self._buttons = [button["callback_data"] for row in rows for button in row]
            self._buttons_message, numbers = message, itertools.count(1)
            for row in rows:
                print("  ".join(f"[#{next(numbers)} {button['text']}]" for button in row))
        print(flush=True)

    async def stream_content(
        self, url: str, *args: Any, **kwargs: Any
    ) -> AsyncGenerator[bytes, None]:
        yield self._upload

    async def close(self) -> None:
        """There is no connection to close."""

    def _message(self, **content: Any) -> dict[str, Any]:
        chat = {"id": RIDER_ID, "type": "private"}
        return {"message_id": next(self._ids), "date": int(time.time()), "chat": chat, **content}

    def update_for(self, line: str) -> dict[str, Any]:
        """Raises ValueError or OSError, with what to tell the person typing."""
        content: dict[str, Any] = {"text": line}
        if pressed := re.fullmatch(r"#(\d{1,3})", line):
            if not 0 < int(pressed[1]) <= len(self._buttons):
                raise ValueError(f"There is no button {line}.")
            press = {"id": "0", "from": self._user, "chat_instance": "0"}
            press |= {"message": self._buttons_message, "data": self._buttons[int(pressed[1]) - 1]}
            return {"update_id": next(self._ids), "callback_query": press}
        command, _, rest = line.partition(" ")
        if command == "/location":
            if not (point := re.fullmatch(r"(-?\d+\.?\d*)[, ]+(-?\d+\.?\d*)", rest.strip())):
                raise ValueError("Write /location LAT,LON.")
            content = {"location": {"latitude": float(point[1]), "longitude": float(point[2])}}
        elif command == "/upload":
            path = Path(rest.strip()).expanduser()
            self._upload = path.read_bytes()
            content = {"document": {"file_id": "0", "file_unique_id": "0", "file_name": path.name}}
        elif command == "/voice":
            if not rest.strip():
                raise ValueError("Write /voice PATH.")
            self._upload = Path(rest.strip()).expanduser().read_bytes()
            # The transcriber finds the true length.
            content = {"voice": {"file_id": "0", "file_unique_id": "0", "duration": 0}}
        return {
            "update_id": next(self._ids),
            "message": self._message(**content) | {"from": self._user},
        }


def _read_line(prompt: str) -> asyncio.Future[str | None]:
    """Read in a daemon thread, so that Ctrl-C need not wait for Enter."""
    loop = asyncio.get_running_loop()
    line: asyncio.Future[str | None] = loop.create_future()

    def read() -> None:
        data = b""
        while not data.endswith(b"\n") and (byte := os.read(0, 1)):
            data += byte
        text = data.decode(errors="replace").strip() if data else None
        with suppress(RuntimeError):  # the chat has ended
            loop.call_soon_threadsafe(lambda: None if line.done() else line.set_result(text))

    print(prompt, end="", flush=True)
    threading.Thread(target=read, daemon=True).start()
    return line


async def chat(redis_url: str, settings: Settings) -> None:
    # An id of its own gives this chat an inbox that no other bot shares.
    bot_id = os.getpid()
    terminal = Terminal(bot_id, settings.data_dir / "chat", os.environ.get("LANG", "")[:2])
    high_rates = {"chat_send_rate": 1000, "send_rate": 1000, "rider_rate": 10_000}
    chat_settings = settings.model_copy(
        update=high_rates | {"operators": settings.operators & {RIDER_ID}}
    )
    services = Services.connected(
        make_bot(f"{bot_id}:terminal", terminal), USERNAME, redis_url, chat_settings
    )
    if task := asyncio.current_task():
        for stop_signal in signal.SIGINT, signal.SIGTERM, signal.SIGHUP:
            asyncio.get_running_loop().add_signal_handler(stop_signal, task.cancel)
    print(f"{INTRODUCTION}\n")
    with suppress(asyncio.CancelledError):
        async with answering(services) as dispatch:
            while (line := await _read_line("> ")) is not None:
                print("" if sys.stdin.isatty() else f"{line}\n")
                try:
                    if line:
                        await dispatch.accept(terminal.update_for(line))
                except (ValueError, OSError) as error:
                    print(f"({error})\n")
                while await services.inbox.size():
                    await asyncio.sleep(0.02)
    services.store.unlink(keys.inbox(bot_id))
    print()
