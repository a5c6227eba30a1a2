"""Riders' watches: the bot adds and ends them, and workers claim a few at a time to check."""

import json
import secrets
from typing import Annotated, NamedTuple

from pydantic import BaseModel, Field

from core.base.units import DAY_S
from core.questions.models import RELEASED_NAMES
from core.watching.models import Notification, Watch
from worker.store import keys
from worker.store.closures import DISRUPTIONS
from worker.store.connection import Client
from worker.store.packing import packed_model, unpacked_json
from worker.store.queues import ENTRY, RECEIPT_TTL_S
from worker.store.versions import LIVE

MAX_WATCHES = 10
# A rider's watches end once no notification has reached them for this long.
WATCHES_TTL_S = 366 * DAY_S

ADD = """
if redis.call('HEXISTS', KEYS[1], ARGV[1]) == 1 then return 1 end
if redis.call('HLEN', KEYS[1]) >= tonumber(ARGV[4]) then return 0 end
redis.call('HSET', KEYS[1], ARGV[1], ARGV[2])
redis.call('EXPIRE', KEYS[1], ARGV[5])
redis.call('ZADD', KEYS[2], 0, ARGV[3])
return 1
"""
ABANDONED_AFTER_MS = 5000
# A journey over a day away is checked less often: it has no predictions, and needs another
# date's timetable to be built.
FAR_S = DAY_S
FAR_CHECK_EVERY_MS = 300_000
MAX_NOTIFICATIONS_WAITING = 200_000

# Ticks are Redis's milliseconds, made unique. One tells a claim from a later one of the same watch,
# and whether a check came before or after the last change.
CLAIM = """
local due, near, far, claimed, ticks, state = unpack(KEYS)
local clock = redis.call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)
local last = redis.call('HMGET', ticks, 'last', 'mark', 'changed')
local tick, changed = math.max(now, (tonumber(last[1]) or 0) + 1), tonumber(last[3])
local live = redis.call('HMGET', state, ARGV[3], ARGV[4])
local mark = tostring(live[1]) .. tostring(live[2])
if mark ~= last[2] then
  changed = tick
  redis.call('HSET', ticks, 'last', tick, 'mark', mark, 'changed', tick)
end
local found = {}
local function take(schedule, up_to)
  local names = redis.call('ZRANGEBYSCORE', schedule, '-inf', up_to, 'LIMIT', 0, ARGV[2] - #found)
  for _, name in ipairs(names) do
    for _, other in ipairs({due, near, far}) do redis.call('ZREM', other, name) end
    redis.call('ZADD', claimed, tick, name)
    found[#found + 1] = name
  end
end
take(claimed, now - ARGV[5])
take(due, ARGV[1])
take(near, changed - 1)
take(far, math.min(changed - 1, now - ARGV[6]))
if #found > 0 then redis.call('HSET', ticks, 'last', tick) end
return {tick, found}
"""

GIVE_BACK = """
local due, near, far, claimed, watches, notification, inbox, receipt = unpack(KEYS)
local member, tick, name, data, due_at, distance = unpack(ARGV)
if tonumber(redis.call('ZSCORE', claimed, member)) ~= tonumber(tick) then return end
redis.call('ZREM', claimed, member)
if due_at == '' or redis.call('HEXISTS', watches, name) == 0 then
  redis.call('HDEL', watches, name)
  redis.call('UNLINK', notification)
  return
end
if data ~= '' then redis.call('HSET', watches, name, data) end
redis.call('ZADD', due, due_at, member)
if distance ~= '' then redis.call('ZADD', distance == 'far' and far or near, tick, member) end
if ARGV[7] then
  redis.call('SET', notification, ARGV[7], 'EX', ARGV[8])
  redis.call('XADD', inbox, 'MAXLEN', '~', ARGV[9], '*', ARGV[10], ARGV[11])
  redis.call('HSET', receipt, 'accepted', 1)
  redis.call('EXPIRE', receipt, ARGV[12])
end
"""


class StoredWatch(BaseModel):
    """Part of the store's format."""

    watch: Watch
    bot: str  # the username of the bot that its notifications go through
    language: str | None = None  # Telegram's; the rider's own setting comes first

    def packed(self) -> bytes:
        return packed_model(self)

    @classmethod
    def unpacked(cls, data: bytes) -> "StoredWatch":
        return cls.model_validate_json(unpacked_json(data))


class PendingNotification(BaseModel):
    """A watch's latest notification. It replaces any unsent one, and expires when stale."""

    model_config = RELEASED_NAMES

    id: str
    notification: Annotated[Notification, Field(alias="alert")]
    language: str | None = None


def member(rider_id: int, name: str) -> str:
    return f"{rider_id}:{name}"


class Watches:
    """The bot's access to watches, on an asyncio client."""

    def __init__(self, client: Client) -> None:
        self._client, self._add = client, client.register_script(ADD)

    async def add(self, rider_id: int, name: str, stored: StoredWatch) -> bool:
        """False if the rider has too many. An existing watch of that name stays as it is."""
        arguments = [name, stored.packed(), member(rider_id, name), MAX_WATCHES, WATCHES_TTL_S]
        return bool(await self._add([keys.watches(rider_id), keys.WATCHES_DUE], arguments))

    async def of(self, rider_id: int) -> dict[str, Watch]:
        stored = await self._client.hgetall(keys.watches(rider_id))
        return {name.decode(): StoredWatch.unpacked(data).watch for name, data in stored.items()}

    async def end(self, rider_id: int, *names: str) -> None:
        """A worker that is checking one of them finds its claim gone, and writes nothing."""
        pipe = self._client.pipeline()
        for name in names:
            pipe.hdel(keys.watches(rider_id), name).unlink(keys.notification(rider_id, name))
            for schedule in keys.WATCH_SCHEDULES:
                pipe.zrem(schedule, member(rider_id, name))
        await pipe.execute()

    async def end_all(self, rider_id: int) -> None:
        names = await self._client.hkeys(keys.watches(rider_id))
        await self.end(rider_id, *(name.decode() for name in names))

    async def pending_notification(
        self, rider_id: int, name: str, notification_id: str
    ) -> PendingNotification | None:
        data = await self._client.get(keys.notification(rider_id, name))
        waiting = PendingNotification.model_validate_json(data) if data else None
        return waiting if waiting and waiting.id == notification_id else None

    async def renew_expiry(self, rider_id: int) -> None:
        await self._client.expire(keys.watches(rider_id), WATCHES_TTL_S)


class WatchClaim(NamedTuple):
    rider_id: int
    name: str
    tick: int
    data: bytes | None  # None if the rider's watches have expired


class CheckedClaim(NamedTuple):
    claim: WatchClaim
    due: int | None  # None ends the watch
    stored: StoredWatch | None = None  # None leaves it as it was
    leaves_in_s: int | None = None
    notification: Notification | None = None


class WatchClaims:
    def __init__(self, client: Client) -> None:
        self._client = client
        self._claim, self._give_back = map(client.register_script, (CLAIM, GIVE_BACK))

    def claim(self, now: int, count: int) -> list[WatchClaim]:
        """Claim watches that are abandoned, due at `now`, or unchecked since the last change."""
        names = [*keys.WATCH_SCHEDULES, keys.WATCH_TICKS, keys.STATE]
        tick, found = self._claim(
            names, [now, count, LIVE, DISRUPTIONS, ABANDONED_AFTER_MS, FAR_CHECK_EVERY_MS]
        )
        owners = [(int(rider), name) for rider, name in (m.decode().split(":") for m in found)]
        pipe = self._client.pipeline(transaction=False)
        for rider_id, name in owners:
            pipe.hget(keys.watches(rider_id), name)
        return [
            WatchClaim(*owner, tick, data)
            for owner, data in zip(owners, pipe.execute(), strict=True)
        ]

    def give_back(self, checked: list[CheckedClaim]) -> None:
        pipe = self._client.pipeline(transaction=False)
        for result in checked:
            claim, stored, notification = result.claim, result.stored, result.notification
            rider_id, name = claim.rider_id, claim.name
            due, leaves_in_s = result.due, result.leaves_in_s
            packed = stored.packed() if stored else claim.data
            distance = "" if leaves_in_s is None else "far" if leaves_in_s > FAR_S else "near"
            names = [
                *keys.WATCH_SCHEDULES,
                keys.watches(rider_id),
                keys.notification(rider_id, name),
            ]
            arguments: list[object] = [member(rider_id, name), claim.tick, name]
            arguments += [
                b"" if packed == claim.data else packed,
                "" if due is None else due,
                distance,
            ]
            if notification and stored:
                waiting = PendingNotification(
                    id=secrets.token_hex(8), notification=notification, language=stored.language
                )
                entry = json.dumps({"update_id": waiting.id, "rider_id": rider_id, "name": name})
                names += [keys.notifications(stored.bot), keys.notification_receipt(waiting.id)]
                arguments += [
                    waiting.model_dump_json(exclude_defaults=True),
                    notification.fresh_for_s,
                ]
                arguments += [MAX_NOTIFICATIONS_WAITING, ENTRY, entry, RECEIPT_TTL_S]
            self._give_back(names, arguments, pipe)
        pipe.execute()
