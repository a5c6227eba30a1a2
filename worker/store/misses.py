"""The names that riders asked for in vain, for operators to see."""

from contextlib import suppress

from redis import ResponseError

from core.text.spelling import without_articles
from worker.store import keys
from worker.store.connection import Client

MAX_MISSES = 1000
MAX_NAME_LENGTH = 60
MISSES_TTL_S = 30 * 86_400


def note_miss(client: Client, name: str) -> None:
    if any(letter.isalpha() for letter in name):
        pipe = client.pipeline().zremrangebyrank(keys.MISSES, 0, -MAX_MISSES)
        pipe.zincrby(keys.MISSES, 1, name.casefold()[:MAX_NAME_LENGTH])
        with suppress(ResponseError):
            pipe.expire(keys.MISSES, MISSES_TTL_S).execute()


def commonest_misses(client: Client, count: int) -> list[tuple[str, int]]:
    misses = client.zrevrange(keys.MISSES, 0, count - 1, withscores=True)
    return [(name.decode(), int(times)) for name, times in misses]


def drop_miss(client: Client, name: str) -> None:
    """A miss is noted without its article."""
    name = name.casefold()
    client.zrem(
        keys.MISSES, name, name.partition(" ")[2] if without_articles(name) != name else name
    )
