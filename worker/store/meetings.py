"""Meetings in Redis. Each member is a field of the meeting's hash, so joins never clash."""

import json
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from pydantic import BaseModel, Field
from pydantic_core import to_json

from core.api import Place
from core.base.units import DAY_S
from core.meeting.models import MAX_MEMBERS, Meeting, MeetingMessage, Member
from worker.store import keys
from worker.store.connection import Client

MEMBER = "member:"
CHOICE_TTL_S = 1800
# A bot that dies has its update handled again, which takes the lock back. This is a last resort.
LOCK_TTL_MS = 60_000
GONE, FULL = -1, -2

# A member's field begins with the id of the rider who gave it. That rider's list of meetings, which
# /forget reads, lasts as long as the last of them.
CHANGE = """
local meeting = KEYS[1]
local id, list_key, limit, ttl, may_begin = unpack(ARGV)
local fields, dropped = cjson.decode(ARGV[6]), cjson.decode(ARGV[7])
if may_begin == '0' and redis.call('EXISTS', meeting) == 0 then return -1 end
local riders, count = {}, 0
local function note(field) riders[field] = string.match(field, '^member:(-?%d+)') end
for _, field in ipairs(redis.call('HKEYS', meeting)) do note(field) end
for _, field in ipairs(dropped) do riders[field] = nil end
for field in pairs(fields) do note(field) end
for _ in pairs(riders) do count = count + 1 end
if count > tonumber(limit) then return -2 end
for _, field in ipairs(dropped) do redis.call('HDEL', meeting, field) end
for field, value in pairs(fields) do redis.call('HSET', meeting, field, value) end
if ttl ~= '0' then redis.call('EXPIRE', meeting, ttl) end
local left, now = redis.call('TTL', meeting), tonumber(redis.call('TIME')[1])
for _, rider in pairs(riders) do
  local list = string.gsub(list_key, '{}', rider)
  redis.call('ZREMRANGEBYSCORE', list, 0, now - 1)
  redis.call('ZADD', list, now + left + 1, id)
  if redis.call('TTL', list) <= left then redis.call('EXPIRE', list, left + 1) end
end
return count
"""

# Every request to edit the card gets a number, and an edit meets all that were made before it.
REQUEST_EDIT = """
if redis.call('EXISTS', KEYS[1]) == 0 then return 0 end
return redis.call('HINCRBY', KEYS[1], 'edits_requested', 1)
"""
BEGIN_EDIT = """
local meeting, lock = unpack(KEYS)
local request, holder, ttl = unpack(ARGV)
local requested, done = unpack(redis.call('HMGET', meeting, 'edits_requested', 'edits_done'))
if not requested or tonumber(done or 0) >= tonumber(request) then return -1 end
if (redis.call('GET', lock) or holder) ~= holder then return 0 end
redis.call('SET', lock, holder, 'PX', ttl)
return tonumber(requested)
"""
END_EDIT = """
local meeting, lock = unpack(KEYS)
local done, holder, pause = unpack(ARGV)
if redis.call('GET', lock) ~= holder then return 0 end
redis.call('SET', lock, 'pause', 'PX', pause)
if done ~= '0' and redis.call('EXISTS', meeting) == 1 then
  redis.call('HSET', meeting, 'edits_done', done)
end
return 1
"""


class CardMessage(BaseModel):
    """The message that shows a meeting."""

    chat_id: int
    message_id: int = 0  # 0 until Telegram has told it
    language: str


class Shown(Meeting):
    """The place and time on the card. They may since have stopped being the fairest."""

    runners_up: list[Place] = Field(default_factory=list)


class StoredMeeting(NamedTuple):
    id: str
    meeting: Meeting
    # By rider id. Someone whom a rider has listed has that id, the message's id and a number.
    members: dict[str, Member]
    card: CardMessage
    shown: Shown

    def listed_by(self, rider_id: int) -> list[str]:
        return [key for key in self.members if key.startswith(f"{rider_id}:")]


class PendingChoice(BaseModel):
    """A message that waits for its sender to say which of several places they mean."""

    meeting_id: str
    begins_meeting: bool
    message_id: int
    said: MeetingMessage
    step: int = 0


class Meetings:
    def __init__(self, client: Client) -> None:
        self._client = client
        scripts = map(client.register_script, (CHANGE, REQUEST_EDIT, BEGIN_EDIT, END_EDIT))
        self._change, self._request_edit, self._begin_edit, self._end_edit = scripts

    async def load(self, meeting_id: str) -> StoredMeeting | None:
        stored = await self._client.hgetall(keys.meeting(meeting_id))
        if not (fields := {name.decode(): json.loads(data) for name, data in stored.items()}):
            return None
        members = {
            name.removeprefix(MEMBER): Member.model_validate(member)
            for name, member in fields.items()
            if name.startswith(MEMBER)
        }
        meeting = Meeting.model_validate(fields)
        meeting.members = sorted(members.values(), key=lambda member: member.order)
        card, shown = CardMessage.model_validate(fields["card"]), fields.get("shown", {})
        return StoredMeeting(meeting_id, meeting, members, card, Shown.model_validate(shown))

    async def change(
        self,
        meeting_id: str,
        fields: Mapping[str, Any] = {},
        joining: Mapping[str, Member] = {},
        leaving: Sequence[str] = (),
        seconds_ahead: int | None = None,
        may_begin: bool = False,
    ) -> int:
        """Make all of a change, or none. Returns how many members there are, or GONE or FULL.

        `fields` are those of Meeting, `card` and `shown`. `seconds_ahead` is until its new time.
        """
        values = {**fields, **{MEMBER + key: member for key, member in joining.items()}}
        arguments = [
            *(meeting_id, keys.meetings_of("{}"), MAX_MEMBERS),
            *(0 if seconds_ahead is None else seconds_ahead + DAY_S, int(may_begin)),
            json.dumps({name: to_json(value).decode() for name, value in values.items()}),
            json.dumps([MEMBER + key for key in leaving]),
        ]
        return int(await self._change([keys.meeting(meeting_id)], arguments))

    async def of_rider(self, rider_id: int) -> list[str]:
        return [
            own.decode() for own in await self._client.zrange(keys.meetings_of(rider_id), 0, -1)
        ]

    async def forget(self, rider_id: int) -> None:
        """Take a rider, and the people whom they listed, out of every meeting."""
        for meeting_id in await self.of_rider(rider_id):
            if not (stored := await self.load(meeting_id)):
                continue
            if stored.card.chat_id == rider_id:
                await self._client.unlink(keys.meeting(meeting_id))
            else:
                await self.change(meeting_id, leaving=[str(rider_id), *stored.listed_by(rider_id)])
        await self._client.unlink(keys.meetings_of(rider_id), keys.meeting_choice(rider_id))

    async def keep_choice(self, rider_id: int, choice: PendingChoice) -> None:
        data = choice.model_dump_json(exclude_defaults=True)
        await self._client.set(keys.meeting_choice(rider_id), data, ex=CHOICE_TTL_S)

    async def choice(self, rider_id: int) -> PendingChoice | None:
        data = await self._client.get(keys.meeting_choice(rider_id))
        return PendingChoice.model_validate_json(data) if data else None

    async def request_edit(self, meeting_id: str) -> int:
        return int(await self._request_edit([keys.meeting(meeting_id)]))

    async def begin_edit(self, meeting_id: str, request: int, holder: str) -> int | None:
        """Take the card's lock, and return the latest request.

        Returns 0 if it is not free yet, and None if `request` no longer needs an edit.
        """
        names = keys.meeting(meeting_id), keys.meeting_lock(meeting_id)
        latest = int(await self._begin_edit(names, [request, holder, LOCK_TTL_MS]))
        return None if latest < 0 else latest

    async def end_edit(self, meeting_id: str, done: int, holder: str, pause_s: float) -> bool:
        """Free the lock after a pause. False if it was lost, so that edits may have crossed."""
        names = keys.meeting(meeting_id), keys.meeting_lock(meeting_id)
        return bool(await self._end_edit(names, [done, holder, max(round(1000 * pause_s), 1)]))
