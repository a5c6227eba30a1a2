"""Which bot is handling each inbox entry. A claim that is not renewed goes to another bot."""

import asyncio
import secrets
import time
from contextlib import suppress
from typing import Any, NamedTuple

from redis import RedisError

from bot.delivery.sender import TryLater
from worker.store.connection import Client

GROUP = "bots"
WAIT_MS = 1000
RENEW_EVERY_S = 1
ABANDONED_AFTER_S = 5
# A claim renewed this recently cannot have been taken over, so Redis need not be asked.
SURELY_HELD_S = 3
# A longer gap between two renewals means that Redis was unreachable, perhaps for every bot.
# The other bots then get this long to renew their claims before any is taken over.
OUTAGE_MS = 2500
DEAD_CONSUMER_MS = 3_600_000

# This is one script, so that no outage can fall between reading the clock and taking an entry.
RENEW = """
local inbox, group, name, lost, taken = KEYS[1], ARGV[1], ARGV[2], {}, {}
local outage_ended, renewed, outage, abandoned, room = unpack(ARGV, 3, 7)
for index = 8, #ARGV do
  local id = ARGV[index]
  if #redis.call('XPENDING', inbox, group, id, id, 1, name) == 1 then
    redis.call('XCLAIM', inbox, group, name, 0, id, 'JUSTID')
  else lost[#lost + 1] = id end
end
local time = redis.call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)
if now - renewed > tonumber(outage) then outage_ended = now end
local cursor, left = '0-0', tonumber(room)
while left > 0 and now - outage_ended > tonumber(outage) do
  local found = redis.call('XAUTOCLAIM', inbox, group, name, abandoned, cursor, 'COUNT', left)
  for _, entry in ipairs(found[2]) do taken[#taken + 1] = entry or nil end
  cursor, left = found[1], left - #found[2]
  if cursor == '0-0' then break end
end
return {tonumber(outage_ended), now, lost, taken}
"""


class Entry(NamedTuple):
    id: bytes
    fields: dict[bytes, bytes]

    @property
    def added_at(self) -> float:
        """A stream id begins with the Unix time in milliseconds."""
        return int(self.id.split(b"-")[0]) / 1000


class Renewal(NamedTuple):
    lost: list[bytes]
    taken: list[Entry]


class Claims:
    def __init__(self, client: Client, inbox: str) -> None:
        self._client, self._inbox, self.name = client, inbox, secrets.token_hex(8)
        self._renew = client.register_script(RENEW)
        self._held_since: dict[bytes, float] = {}
        self._outage_ended_ms = self._renewed_ms = 0

    async def take_new(self, count: int) -> list[Entry]:
        asked_at = time.monotonic()
        found = await self._client.xreadgroup(GROUP, self.name, {self._inbox: ">"}, count, WAIT_MS)
        entries = [Entry(*entry) for entry in found[0][1]] if found else []
        self._held_since |= {entry.id: asked_at for entry in entries}
        return entries

    async def renew(self, room: int) -> Renewal:
        """Renew our claims, and take over up to `room` abandoned entries."""
        asked_at, held = time.monotonic(), list(self._held_since)
        clock = self._outage_ended_ms, self._renewed_ms, OUTAGE_MS, ABANDONED_AFTER_S * 1000
        result = await self._renew([self._inbox], [GROUP, self.name, *clock, room, *held])
        self._outage_ended_ms, self._renewed_ms, lost, found = result
        self._held_since |= dict.fromkeys((self._held_since.keys() & held) - set(lost), asked_at)
        return Renewal(lost, self.hold(found, asked_at))

    def hold(self, found: list[Any], asked_at: float) -> list[Entry]:
        """Note the entries that a script has claimed for us."""
        taken = [Entry(n, dict(zip(row[::2], row[1::2], strict=True))) for n, row in found if row]
        self._held_since |= {entry.id: asked_at for entry in taken}
        return taken

    async def check(self, entry_id: bytes) -> None:
        """Raises TryLater if another bot has the entry. While Redis is away, none can take it."""
        if time.monotonic() - self._held_since[entry_id] < SURELY_HELD_S:
            return
        with suppress(RedisError, TimeoutError):
            async with asyncio.timeout(RENEW_EVERY_S):
                arguments = GROUP, entry_id, entry_id, 1, self.name
                if not await self._client.xpending_range(self._inbox, *arguments):
                    raise TryLater

    def release(self, entry_id: bytes) -> None:
        del self._held_since[entry_id]

    async def forget_dead_bots(self) -> None:
        for consumer in await self._client.xinfo_consumers(self._inbox, GROUP):
            if consumer["idle"] > DEAD_CONSUMER_MS and not consumer["pending"]:
                await self._client.xgroup_delconsumer(self._inbox, GROUP, consumer["name"])
