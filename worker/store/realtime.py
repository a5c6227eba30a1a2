"""The last GTFS-Realtime message from each source: the importer keeps it, and workers read it."""

import json
import math
import time
from collections import Counter
from collections.abc import Iterator
from datetime import datetime

from core.settings import Settings
from worker.store import keys
from worker.store.closures import mark_disrupted
from worker.store.connection import Client

KEEP_S = 86_400


def keep_message(client: Client, source: str, feed: str, made_at: int, data: bytes) -> None:
    facts = json.dumps([feed, time.time(), made_at])
    pipe = client.pipeline().hset(keys.REALTIME, mapping={source: facts, f"{source}:data": data})
    mark_disrupted(pipe.expire(keys.REALTIME, KEEP_S))
    pipe.execute()


def ages(client: Client, now: datetime) -> dict[bytes, tuple[str, float]]:
    """Each source's feed and the seconds since it was made or fetched, whichever is longer."""
    found = {}
    for source in client.hkeys(keys.REALTIME):
        if not source.endswith(b":data") and (facts := client.hget(keys.REALTIME, source)):
            feed, fetched_at, made_at = json.loads(facts)
            found[source] = (
                feed,
                max(time.time() - fetched_at, made_at and now.timestamp() - made_at),
            )
    return found


def fresh_messages(
    client: Client, settings: Settings, now: datetime
) -> Iterator[tuple[str, bytes, float]]:
    """Each usable message, with its feed and the seconds until it goes stale."""
    for source, (feed, age_s) in ages(client, now).items():
        fresh_for_s = settings.realtime_stale_seconds - age_s
        if fresh_for_s > 0 and (data := client.hget(keys.REALTIME, source + b":data")):
            yield feed, data, fresh_for_s


def note_counts(client: Client, counts: Counter[str], settings: Settings) -> None:
    ttl_s = math.ceil(settings.realtime_stale_seconds)
    client.set(keys.REALTIME_COUNTS, json.dumps(counts), ex=ttl_s)
