"""A small HTTP server, for the webhook and for monitoring."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from aiohttp import web

from core.base.errors import Refusal


@asynccontextmanager
async def listening(address: str, routes: list[web.RouteDef]) -> AsyncIterator[None]:
    application = web.Application()
    application.add_routes(routes)
    runner = web.AppRunner(application, access_log=None, shutdown_timeout=5)
    await runner.setup()
    host, _, port = address.rpartition(":")
    try:
        try:
            await web.TCPSite(runner, host.strip("[]"), int(port)).start()
        except (OSError, OverflowError):
            raise Refusal(f"Cannot listen on {address}. Is it in use?") from None
        yield
    finally:
        await runner.cleanup()
