"""Connections to Redis that ride out a restart, and the check of the store's format."""

from typing import Any

import redis
import redis.asyncio
import redis.asyncio.retry
import redis.retry
from redis.backoff import ConstantBackoff

from core.base.errors import Refusal
from worker.store import keys

RETRY_PAUSE_S = 0.25
RETRIES = 40
FOREVER = -1
# redis-py's annotations do not tell its blocking client from its asyncio one.
Client = Any


def connect(url: str, retries: int = RETRIES) -> Client:
    retry = redis.retry.Retry(ConstantBackoff(RETRY_PAUSE_S), retries)
    try:
        return redis.Redis.from_url(url, retry=retry, socket_connect_timeout=5, socket_timeout=90)
    except ValueError:
        raise Refusal("REDIS_URL must start with redis://, rediss:// or unix://.") from None


def connect_async(url: str) -> Client:
    retry = redis.asyncio.retry.Retry(ConstantBackoff(RETRY_PAUSE_S), RETRIES)
    pool = redis.asyncio.BlockingConnectionPool.from_url(
        url,
        max_connections=32,
        timeout=30,
        retry=retry,
        socket_connect_timeout=5,
        socket_timeout=15,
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
