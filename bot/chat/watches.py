"""Starting a watch, and sending the notifications that workers make for it."""

from contextlib import suppress
from typing import Any, NamedTuple

from aiogram.exceptions import TelegramBadRequest, TelegramForbiddenError
from redis import RedisError

from bot.chat.keyboards import stop_button
from bot.chat.turn import Turn, View, inline_keyboard
from bot.delivery.receipt import Receipt
from bot.delivery.replies import SendMessage
from bot.delivery.sender import TryLater, Unwanted
from bot.services import Services
from bot.wording.translator import translator_for
from bot.wording.watches import notification_text, watch_summary
from core.questions.models import Outcome
from core.watching.models import is_watchable
from worker.jobs.types import BeginWatch
from worker.store.watches import MAX_WATCHES, StoredWatch


class WatchReply(NamedTuple):
    reply: View  # what will be watched, or why not
    name: str | None = None  # of the watch, if one was result


async def begin(turn: Turn, outcome: Outcome, shown: int = 0) -> WatchReply:
    say, journeys = turn.say, outcome.answer.journeys if outcome.answer else []
    if not (journeys and is_watchable(journeys[shown])):
        return WatchReply(View(say("nothing_to_watch")))
    result = await turn.services.workers.ask(BeginWatch(outcome=outcome, shown=shown))
    if not (watch := result.watch):
        return WatchReply(View(say("watch_over")))
    name = watch.name()
    stored = StoredWatch(watch=watch, bot=turn.services.username, language=turn.user.language_code)
    if not await turn.services.watches.add(turn.rider_id, name, stored):
        return WatchReply(View(say("too_many_watches", limit=MAX_WATCHES)))
    will_remind = watch.occurrence.reminds_before_s or watch.question.weekdays
    summary = watch_summary(say, watch, result.now)
    text = say("watching" if will_remind else "watching_changes", watch=summary)
    return WatchReply(View(text, [[stop_button(say, name)]]), name)


async def send_notification(
    services: Services, entry: dict[str, Any], receipt: Receipt, _: float
) -> None:
    rider_id, name = entry["rider_id"], entry["name"]
    try:
        await receipt.send_once(lambda: _send(services, rider_id, name, entry["update_id"]))
    except Unwanted:
        services.metrics.notifications.labels("dropped").inc()
    except RedisError:
        raise TryLater from None
    except (TelegramForbiddenError, TelegramBadRequest) as error:
        # The rider has blocked the bot unnoticed, deleted their account, or never used this bot.
        if isinstance(error, TelegramBadRequest) and "chat not found" not in error.message:
            raise
        await services.watches.end_all(rider_id)
    else:
        services.metrics.notifications.labels("sent").inc()
        with suppress(RedisError):
            await services.watches.renew_expiry(rider_id)


async def _send(services: Services, rider_id: int, name: str, notification_id: str) -> int:
    async def is_wanted() -> bool:
        return bool(await services.watches.pending_notification(rider_id, name, notification_id))

    pending = await services.watches.pending_notification(rider_id, name, notification_id)
    if not pending:
        raise Unwanted
    rider = (await services.riders.load(rider_id, chat_id=rider_id)).rider
    say = translator_for(rider.language, pending.language)
    message = SendMessage(
        chat_id=rider_id,
        text=notification_text(say, pending.notification),
        reply_markup=inline_keyboard([[stop_button(say, name)]]),
    )
    return (await services.sender.call(message, is_wanted)).message_id
