"""What the bot keeps about a rider: settings, saved places, and the state behind their buttons."""

import hashlib
import time
from collections.abc import Collection, Sequence
from typing import NamedTuple, Self, TypeVar

from aiogram.types import Message
from pydantic import BaseModel, ValidationError

from bot.delivery.receipt import Receipt
from bot.dialogue import Conversation, ReplyState
from core.api import Options, Place
from core.base.units import DAY_S
from core.questions.models import LESS_WALKING
from core.text.languages import DEFAULT_LANGUAGE, language_of
from worker.store import keys
from worker.store.connection import Client
from worker.store.packing import packed_model, unpacked_json

RIDER_TTL_S = 2 * 365 * DAY_S
REPLY_STATE_TTL_S = 2 * DAY_S
MIGRATION_TTL_S = REPLY_STATE_TTL_S  # as long as the old group's buttons work
COUNTER_TTL_S = 120
MAX_REPLY_STATES = 20
MAX_DIGESTS = 30
MAX_SAVED_PLACES = 20
OPTION_NAMES = {*Options.model_fields}
Model = TypeVar("Model", bound=BaseModel)

LOAD = f"""
local rider, states, migration, digests = unpack(KEYS)
local found = {{
  redis.call('GETEX', rider, 'EX', {RIDER_TTL_S}),
  redis.call('HGET', states, 'open'),
  redis.call('GET', migration)
}}
for index = 5, #KEYS do
  found[index - 1] = redis.call('INCR', KEYS[index])
  redis.call('EXPIRE', KEYS[index], {COUNTER_TTL_S})
end
if ARGV[1] ~= '' then
  redis.call('LPUSH', digests, ARGV[1])
  redis.call('LTRIM', digests, 0, {MAX_DIGESTS - 1})
  redis.call('EXPIRE', digests, {REPLY_STATE_TTL_S})
end
return found
"""
# The hash's field "open" holds the conversation. Reply states past the cap or the age are dropped.
SAVE_REPLY_STATE = """
local states, order = unpack(KEYS)
local field, state, now, ttl, conversation, limit = unpack(ARGV)
redis.call('HSET', states, field, state)
redis.call('ZADD', order, now, field)
if conversation == '' then redis.call('HDEL', states, 'open')
else redis.call('HSET', states, 'open', conversation) end
local excess = redis.call('ZCARD', order) - limit
local stale = redis.call('ZCOUNT', order, 0, now - ttl)
for _ = 1, math.max(excess, stale) do
  redis.call('HDEL', states, redis.call('ZPOPMIN', order)[1])
end
redis.call('EXPIRE', states, ttl)
redis.call('EXPIRE', order, ttl)
"""


class Rider(BaseModel):
    """A rider's settings and saved places. The field names are part of the store's format."""

    language: str | None = None
    # Stored only for operators, because an alarm has no update to take the language from.
    telegram_language: str = DEFAULT_LANGUAGE
    transfer_penalty: float | None = None
    max_transfers: int | None = None
    step_free: bool = False
    less_walking: bool = False
    places: dict[str, Place] = {}

    @property
    def defaults(self) -> Options:
        own = self.model_dump(include=OPTION_NAMES, exclude_defaults=True)
        return Options.model_validate(own | (LESS_WALKING if self.less_walking else {}))


class MessageDigest(NamedTuple):
    """A digest of a message's text in one update, to tell whether an edit changed it."""

    message_key: str
    digest: str
    update_id: str

    @classmethod
    def of(cls, message: Message, update_id: int) -> Self:
        text = (message.text or message.caption or "").encode(errors="replace")
        digest = hashlib.sha256(text).hexdigest()[:8]
        return cls(f"{message.chat.id}:{message.message_id}", digest, str(update_id))


class LoadedRider(NamedTuple):
    rider: Rider
    conversation: Conversation | None
    counts: list[int]  # the rate counters, with this request
    other_chat_id: int | None  # the supergroup that this group became, or the reverse


def _read(kind: type[Model], data: bytes | None) -> Model | None:
    """An earlier release's state may not fit the model. Its buttons then count as expired."""
    try:
        return kind.model_validate_json(data) if data else None
    except ValidationError:
        return None


class RiderStore:
    def __init__(self, client: Client) -> None:
        self._client = client
        self._load = client.register_script(LOAD)

    async def load(
        self,
        rider_id: int,
        chat_id: int,
        topic_id: int | None = None,
        counters: Sequence[str] = (),
        digest: MessageDigest | None = None,
    ) -> LoadedRider:
        """In one round trip, read the rider, add 1 to each counter and record the digest."""
        names = keys.rider(rider_id), keys.reply_states(rider_id)[0], keys.migration(chat_id)
        rider, stored, other, *counts = await self._load(
            [*names, keys.message_digests(rider_id), *counters], [" ".join(digest or ())]
        )
        conversation, other_id = _read(Conversation, stored), int(other) if other else None
        if conversation and not conversation.is_open((chat_id, other_id), topic_id, time.time()):
            conversation = None
        return LoadedRider(Rider.model_validate_json(rider or "{}"), conversation, counts, other_id)

    async def note_migration(self, group_id: int, supergroup_id: int) -> None:
        pipe = self._client.pipeline()
        pipe.set(keys.migration(group_id), supergroup_id, ex=MIGRATION_TTL_S)
        await pipe.set(keys.migration(supergroup_id), group_id, ex=MIGRATION_TTL_S).execute()

    async def languages(self, operators: Collection[int]) -> dict[int, str]:
        stored = await self._client.mget([keys.rider(operator) for operator in operators])
        riders = (Rider.model_validate_json(data or "{}") for data in stored)
        codes = (language_of(rider.language, rider.telegram_language) for rider in riders)
        return dict(zip(operators, codes, strict=True))

    async def earlier_digest(self, rider_id: int, now: MessageDigest) -> MessageDigest | None:
        log = await self._client.lrange(keys.message_digests(rider_id), 0, -1)
        for entry in log:
            earlier = MessageDigest(*entry.decode().split())
            if earlier.message_key == now.message_key and earlier.update_id != now.update_id:
                return earlier
        return None

    async def save_rider(self, rider_id: int, rider: Rider) -> None:
        data = rider.model_dump_json(exclude_defaults=True)
        await self._client.set(keys.rider(rider_id), data, ex=RIDER_TTL_S)

    async def reply_state(self, rider_id: int, chat_id: int, question_id: int) -> ReplyState | None:
        data = await self._client.hget(keys.reply_states(rider_id)[0], f"{chat_id}:{question_id}")
        reply_state = _read(ReplyState, data and unpacked_json(data))
        is_fresh = reply_state and time.time() - reply_state.saved_at < REPLY_STATE_TTL_S
        return reply_state if is_fresh else None

    async def save_reply_state(
        self,
        receipt: Receipt,
        rider_id: int,
        chat_id: int,
        reply_state: ReplyState,
        conversation: Conversation | None,
    ) -> None:
        reply_state.saved_at = time.time()
        arguments = [
            f"{chat_id}:{reply_state.question_id}",
            packed_model(reply_state),
            reply_state.saved_at,
            REPLY_STATE_TTL_S,
            conversation.model_dump_json(exclude_defaults=True) if conversation else "",
            MAX_REPLY_STATES,
        ]
        command = "EVAL", SAVE_REPLY_STATE, 2, *keys.reply_states(rider_id), *arguments
        if not receipt.write_soon(*command):
            await self._client.execute_command(*command)

    async def forget(self, rider_id: int) -> None:
        await self._client.unlink(
            keys.rider(rider_id), keys.message_digests(rider_id), *keys.reply_states(rider_id)
        )
