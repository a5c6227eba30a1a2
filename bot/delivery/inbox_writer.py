"""Write each update to the inbox once, marked to wait for its sender's previous one."""

import json
import time
from typing import Any

from redis import RedisError

from bot.delivery.claims import GROUP
from bot.delivery.inbox import Inbox
from worker.store import keys
from worker.store.connection import Client
from worker.store.queues import ENTRY, RECEIPT_TTL_S

MAX_STORED = 10_000
IDS_PER_BLOCK = 2**14
# Inline queries change nothing, and only the latest matters.
ORDERED_KINDS = "message", "edited_message", "callback_query", "my_chat_member"

# The key `lane` names the receipt of the sender's latest unanswered update. A bot with room
# takes the next entry at once, which saves a round trip.
ACCEPT = """
local inbox, receipt, seen, lane = unpack(KEYS)
local field, update, bit, ttl, limit, group, taker = unpack(ARGV)
if redis.call('GETBIT', seen, bit) == 1 or redis.call('EXISTS', receipt) == 1 then return 1 end
if redis.call('XLEN', inbox) >= tonumber(limit) then return 0 end
local after = lane and redis.call('GET', lane)
redis.call('XADD', inbox, '*', field, update, 'lane', lane or '', 'after', after or '')
if lane then redis.call('SET', lane, receipt, 'EX', ttl) end
redis.call('HSET', receipt, 'accepted', 1)
redis.call('EXPIRE', receipt, ttl)
redis.call('SETBIT', seen, bit, 1)
redis.call('EXPIRE', seen, ttl)
local taken = taker ~= '' and
  redis.pcall('XREADGROUP', 'GROUP', group, taker, 'COUNT', 1, 'STREAMS', inbox, '>')
return taken and taken[1] and taken[1][2] or 1
"""


class InboxWriter:
    def __init__(self, client: Client, bot_id: int, inbox: Inbox) -> None:
        self._client, self._bot_id, self._inbox = client, bot_id, inbox
        self._accept = client.register_script(ACCEPT)

    async def accept(self, update: dict[str, Any]) -> bool:
        """Store an update, unless it is a repeat. False if the inbox is full."""
        bot_id, number = self._bot_id, update["update_id"]
        block, bit = divmod(number, IDS_PER_BLOCK)
        names = [keys.inbox(bot_id), keys.update(bot_id, number), keys.updates_seen(bot_id, block)]
        if (sender := _sender_of(update)) is not None:
            names.append(keys.last_unanswered(bot_id, sender))
        arguments = [ENTRY, json.dumps(update), bit, RECEIPT_TTL_S, MAX_STORED, GROUP]
        asked_at = time.monotonic()
        result = await self._accept(names, [*arguments, self._inbox.taker])
        if isinstance(result, list):
            self._inbox.start_taken(result, asked_at)
        return bool(result)

    async def is_writable(self) -> bool:
        """Whether Redis takes writes. A read would not tell, since a demoted server answers it."""
        try:
            await self._client.xdel(keys.inbox(self._bot_id), "0-1")
        except RedisError:
            return False
        return True


def _sender_of(update: dict[str, Any]) -> int | None:
    for kind in ORDERED_KINDS:
        match update.get(kind):
            case {"sender_chat": {"id": int(sender)}} | {"from": {"id": int(sender)}}:
                return sender
    return None
