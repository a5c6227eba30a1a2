"""Connections to Redis that survive a restart or a failover, and the check of its format."""

import math
import time
from collections.abc import Awaitable, Callable
from typing import Any

import redis
import redis.asyncio
import redis.asyncio.retry
import redis.retry
from redis.backoff import ConstantBackoff

from core.base.errors import Refusal
from worker.store import keys

RETRY_PAUSE_S = 0.25
FOREVER = -1
TIMEOUTS = redis.TimeoutError, TimeoutError
# After a failover, the old server is silent or read-only on every socket that was open to it.
SIGNS_OF_FAILOVER = redis.ReadOnlyError, *TIMEOUTS
RETRIED: Any = redis.ConnectionError, *SIGNS_OF_FAILOVER
RETRIES = 40
# Long enough to send a whole network.
SILENCE_S = 90
CONNECT_S = 5
# redis-py's annotations do not tell its blocking client from its asyncio one.
Client = Any


class _RetryDeadline:
    """Limits retries by time, since redis-py nests the tries to connect in each command's try."""

    def __init__(self, retries: int) -> None:
        self._seconds = math.inf if retries == FOREVER else retries * RETRY_PAUSE_S
        self._failed_at: float | None = None

    def has_passed(self, error: Exception) -> bool:
        """A timeout counts as an endless wait, since its command may yet be carried out."""
        self._failed_at = self._failed_at or time.monotonic()
        waited_s = math.inf if isinstance(error, TIMEOUTS) else time.monotonic() - self._failed_at
        return waited_s > self._seconds


class Retry(redis.retry.Retry):
    def __init__(self, retries: int, renew_connections: Callable[[], None]) -> None:
        super().__init__(ConstantBackoff(RETRY_PAUSE_S), retries, RETRIED)
        self._renew_connections = renew_connections

    def call_with_retry(self, do: Any, fail: Any, *more: Any, **options: Any) -> Any:
        deadline = _RetryDeadline(self._retries)

        def failed(error: Exception, *count: int) -> None:
            fail(error, *count)
            if isinstance(error, SIGNS_OF_FAILOVER):
                self._renew_connections()
            if deadline.has_passed(error):
                raise error

        def attempt() -> Any:
            try:
                return do()
            except redis.ResponseError as error:
                # A worker that is waiting for a job gets this when its server becomes a replica.
                if str(error).startswith("UNBLOCKED"):
                    raise redis.ReadOnlyError(str(error)) from None
                raise

        return super().call_with_retry(attempt, failed, *more, **options)


class AsyncRetry(redis.asyncio.retry.Retry):
    def __init__(self, retries: int, renew_connections: Callable[[], Awaitable[None]]) -> None:
        super().__init__(ConstantBackoff(RETRY_PAUSE_S), retries, RETRIED)
        self._renew_connections = renew_connections

    async def call_with_retry(self, do: Any, fail: Any, *more: Any, **options: Any) -> Any:
        deadline = _RetryDeadline(self._retries)

        async def failed(error: Exception, *count: int) -> None:
            await fail(error, *count)
            if isinstance(error, SIGNS_OF_FAILOVER):
                await self._renew_connections()
            if deadline.has_passed(error):
                raise error

        async def attempt() -> Any:
            try:
                return await do()
            except RuntimeError as error:
                if "is closed" in str(error):  # uvloop's word for a write to a lost connection
                    raise redis.ConnectionError("the connection was lost") from None
                raise

        return await super().call_with_retry(attempt, failed, *more, **options)


class _AsyncPool(redis.asyncio.BlockingConnectionPool):
    async def ensure_connection(self, connection: Any) -> None:
        """redis-py tries a read before each command, which costs nearly as much as the command."""
        reader = connection._reader
        if not reader or reader.at_eof() or reader.exception():
            await super().ensure_connection(connection)


def connect(url: str, retries: int = RETRIES, silence_s: float = SILENCE_S) -> Client:
    def renew() -> None:
        pool.update_active_connections_for_reconnect()
        pool.disconnect_free_connections()

    try:
        pool: Any = redis.ConnectionPool.from_url(
            url,
            retry=Retry(retries, renew),
            socket_connect_timeout=CONNECT_S,
            socket_timeout=silence_s,
        )
    except ValueError:
        raise Refusal("REDIS_URL must start with redis://, rediss:// or unix://.") from None
    return redis.Redis.from_pool(pool)


def retries_within(seconds: float) -> int:
    return round(seconds / RETRY_PAUSE_S)


def connect_async(url: str, patience_s: float = RETRIES * RETRY_PAUSE_S) -> Client:
    async def renew() -> None:
        await pool.update_active_connections_for_reconnect()
        await pool.disconnect(inuse_connections=False)

    pool: Any = _AsyncPool.from_url(
        url,
        max_connections=32,
        timeout=patience_s,
        retry=AsyncRetry(retries_within(patience_s), renew),
        socket_connect_timeout=CONNECT_S,
        socket_timeout=patience_s,
    )
    return redis.asyncio.Redis.from_pool(pool)


def check_store(url: str, is_patient: bool = False) -> None:
    """Refuse a Redis that cannot be reached, or whose data a newer qroute wrote."""
    try:
        with connect(url, retries=FOREVER if is_patient else 8) as client:
            stored = client.get(keys.FORMAT)
    except redis.AuthenticationError:
        raise Refusal("Redis rejected the user name or password in REDIS_URL.") from None
    except redis.RedisError as error:
        raise Refusal(f"Cannot reach Redis: {error}") from None
    if stored is not None and not (stored.isdigit() and int(stored) <= keys.FORMAT_VERSION):
        raise Refusal(
            f"The store has format {stored.decode(errors='replace')}, and this qroute reads up to "
            f"{keys.FORMAT_VERSION}. Upgrade qroute. Nothing was changed."
        )
