"""The connection to the Bot API: Telegram's or a self-hosted one, through a proxy if one is set."""

import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache, partial
from http import HTTPStatus
from types import SimpleNamespace
from typing import Any

from aiogram import Bot
from aiogram.client.default import Default
from aiogram.client.session.aiohttp import AiohttpSession
from aiogram.client.telegram import PRODUCTION, TelegramAPIServer
from aiogram.exceptions import TelegramAPIError, TelegramNetworkError
from aiogram.methods.base import Response, TelegramMethod, TelegramType
from aiohttp import BytesPayload, ClientSession, TraceConfig, TraceRequestEndParams
from pydantic import BaseModel, ValidationError
from yarl import URL

from core.base.errors import Refusal
from core.base.proxies import proxy_for
from core.base.proxy_sessions import ProxyFailure, session_through
from core.base.urls import is_fetchable
from core.settings import Settings

MAX_CONNECTIONS = 500


def api_server(settings: Settings) -> TelegramAPIServer:
    if not (url := settings.telegram_api_url):
        return PRODUCTION
    if not is_fetchable(url):
        raise Refusal("TELEGRAM_API_URL must be an http:// or https:// URL.")
    return TelegramAPIServer.from_base(url)


class NotSent(TelegramNetworkError):
    """Telegram has not acted on the request. After any other network error, it may have."""


@dataclass
class _Progress:
    """How far a request got. That says more than its error, which differs with each transport."""

    has_begun: bool = False
    is_written: bool = False
    status: int | None = None

    @property
    def may_have_arrived(self) -> bool:
        if self.status is None:
            return self.is_written
        return (
            self.status < HTTPStatus.MULTIPLE_CHOICES or self.status == HTTPStatus.GATEWAY_TIMEOUT
        )


# aiogram makes the request, and has no way to pass these along with it.
_progress: ContextVar[_Progress] = ContextVar("progress")
_avoids_pool = ContextVar("avoids_pool", default=False)


@contextmanager
def new_connections() -> Iterator[None]:
    """This task's requests avoid the pool, whose connections may have died unnoticed."""
    token = _avoids_pool.set(True)
    try:
        yield
    finally:
        _avoids_pool.reset(token)


def _tracing() -> TraceConfig:
    async def begun(_: ClientSession, trace: SimpleNamespace, __: object) -> None:
        trace.progress = _progress.get(_Progress())  # a file's download is not tracked
        trace.progress.has_begun = True

    async def written(_: ClientSession, trace: SimpleNamespace, __: object) -> None:
        trace.progress.is_written = True

    async def answered(
        _: ClientSession, trace: SimpleNamespace, end: TraceRequestEndParams
    ) -> None:
        trace.progress.status = end.response.status

    config = TraceConfig()
    config.on_request_start.append(begun)
    config.on_request_headers_sent.append(written)
    config.on_request_end.append(answered)
    return config


def is_upload(method: TelegramMethod[Any]) -> bool:
    return not vars(method).keys().isdisjoint(["photo", "document"])


def _given_fields(bot: Bot, part: BaseModel) -> dict[str, Any]:
    return {
        name: given
        for name, value in vars(part).items()
        if (given := bot.default[value.name] if type(value) is Default else value) is not None
    }


@cache
def _response_for(result: Any) -> type[Response[Any]]:
    return Response[result]


class TelegramSession(AiohttpSession):
    def __init__(self, settings: Settings) -> None:
        super().__init__(api=api_server(settings), limit=MAX_CONNECTIONS)
        self.through = proxy_for(self.api.base)
        self._sessions: dict[bool, ClientSession] = {}

    async def create_session(self) -> ClientSession:
        # aiogram's own proxy support raises a proxy's errors as types that nothing retries.
        if (avoids_pool := _avoids_pool.get()) not in self._sessions:
            options = self._connector_init | {"force_close": avoids_pool}
            self._sessions[avoids_pool] = session_through(
                self.through, URL(self.api.base), [_tracing()], **options
            )
        return self._sessions[avoids_pool]

    def build_form_data(self, bot: Bot, method: TelegramMethod[TelegramType]) -> Any:
        """Without a file, JSON is several times quicker to write than a form."""
        if is_upload(method):
            return super().build_form_data(bot, method)
        body = json.dumps(method, default=partial(_given_fields, bot))
        return BytesPayload(body.encode(), content_type="application/json")

    def check_response(
        self, bot: Bot, method: TelegramMethod[TelegramType], status_code: int, content: str
    ) -> Response[TelegramType]:
        """A success is read in one step. aiogram takes three, and is left to explain the rest."""
        with suppress(ValidationError):
            kind = _response_for(method.__returning__)
            response = kind.model_validate_json(content, context={"bot": bot})
            if response.ok and status_code == HTTPStatus.OK:
                return response
        return super().check_response(bot, method, status_code, content)

    async def close(self) -> None:
        while self._sessions:
            _, self._session = self._sessions.popitem()
            await super().close()

    async def make_request(
        self, bot: Bot, method: TelegramMethod[TelegramType], timeout: int | None = None
    ) -> TelegramType:
        """Raises Telegram's own error, NotSent, or TelegramNetworkError if it may have arrived."""
        token = _progress.set(progress := _Progress())
        try:
            return await super().make_request(bot, method, timeout)
        except TelegramNetworkError as error:
            # A proxy that forwards requests refuses a login only after the request is written.
            if progress.may_have_arrived and not isinstance(error.__cause__, ProxyFailure):
                raise
            raise NotSent(method, error.message) from error.__cause__
        except Exception as error:
            is_refusal = isinstance(error, TelegramAPIError) and not progress.may_have_arrived
            if is_refusal or not progress.has_begun:
                raise
            # Leave out the error's message: a proxy's page may quote the URL, with the token.
            kind = TelegramNetworkError if progress.may_have_arrived else NotSent
            raise kind(method, type(error).__name__) from None
        finally:
            _progress.reset(token)
