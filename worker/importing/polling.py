"""The configured URLs: realtime messages are fetched here, and timetables get an import job."""

import logging
from collections.abc import Callable
from functools import partial

from core.base.errors import Refusal
from core.base.logs import log_event
from core.realtime.decoding import decode_message
from core.settings import Settings
from worker.importing.download import Address, anywhere, download
from worker.jobs.transport import enqueue
from worker.jobs.types import Import
from worker.store import keys, realtime
from worker.store.connection import Client
from worker.store.processes import repeat
from worker.store.queues import queue_of

MAX_MESSAGE_BYTES = 50_000_000
FETCH_SECONDS = 20


def start_polling(client: Client, settings: Settings) -> None:
    for address in map(Address.parse, settings.realtime_urls):
        fetch = partial(_fetch_realtime, client, address)
        _when_due(client, address, settings.realtime_poll_seconds, fetch)
    imports, every_s = queue_of(client, keys.IMPORTS_QUEUE), settings.feed_check_hours * 3600
    for address in map(Address.parse, settings.feed_urls):
        job = Import(who="schedule", url=address.url, feed=address.feed or None, is_scheduled=True)
        _when_due(client, address, every_s, partial(enqueue, imports, job, "", "", max(every_s, 1)))


def _fetch_realtime(client: Client, address: Address) -> None:
    try:
        data = download(address.url, MAX_MESSAGE_BYTES, FETCH_SECONDS, anywhere)
        made_at = decode_message(data).header.timestamp
    except Refusal as refusal:
        log_event("realtime fetch failed", logging.WARNING, cause=str(refusal))
        return
    realtime.keep_message(client, address.key, address.feed, made_at, data)


def _when_due(client: Client, address: Address, every_s: float, act: Callable[[], object]) -> None:
    """Act once in each period, however many importers there are."""
    name = keys.once(f"poll:{address.key}")

    def check() -> None:
        if client.set(name, 1, nx=True, px=max(int(every_s * 1000), 1)):
            act()

    repeat(check, min(every_s / 4, 5))
