"""Which messages, and which edits of messages, the bot should answer."""

from bot.chat.rider_store import MessageDigest
from bot.chat.turn import Turn
from bot.delivery.updates import RawJson

# These mark Telegram's service messages: something was pinned, someone joined, and so on. Any other
# kind of message is taken to be from a person, so that a new kind still gets a reply.
SERVICE_FIELDS = {
    *("new_chat_members", "left_chat_member", "chat_owner_left", "chat_owner_changed"),
    *("new_chat_title", "new_chat_photo", "delete_chat_photo", "chat_background_set"),
    *("group_chat_created", "supergroup_chat_created", "channel_chat_created"),
    *("migrate_to_chat_id", "migrate_from_chat_id", "managed_bot_created"),
    *("pinned_message", "message_auto_delete_timer_changed", "proximity_alert_triggered"),
    *("successful_payment", "refunded_payment", "gift", "unique_gift", "gift_upgrade_sent"),
    *("users_shared", "user_shared", "chat_shared", "web_app_data", "passport_data"),
    *("connected_website", "write_access_allowed", "boost_added"),
    *("checklist_tasks_done", "checklist_tasks_added", "poll_option_added", "poll_option_deleted"),
    *("direct_message_price_changed", "paid_message_price_changed"),
    *("forum_topic_created", "forum_topic_edited", "forum_topic_closed", "forum_topic_reopened"),
    *("general_forum_topic_hidden", "general_forum_topic_unhidden"),
    *("giveaway_created", "giveaway_completed"),
    *("suggested_post_approved", "suggested_post_approval_failed", "suggested_post_declined"),
    *("suggested_post_paid", "suggested_post_refunded"),
    *("video_chat_scheduled", "video_chat_started", "video_chat_ended"),
    "video_chat_participants_invited",
    *("community_chat_added", "community_chat_removed", "community_chat_joined"),
}
# The bot keeps no digest of the text of overheard talk, so it cannot tell if an edit changed it.
# For this long, it assumes so.
RECENT_EDIT_S = 600


def is_from_rider(message: RawJson, bot_id: int) -> bool:
    """A channel's post or a journey shared inline may look like a question, but is not one."""
    match message:
        case {"via_bot": {"id": via}} if via == bot_id:
            return False
        case {"is_automatic_forward": True} | {"suggested_post_info": _}:
            return False
    return SERVICE_FIELDS.isdisjoint(message)


async def is_for_us(turn: Turn) -> bool:
    """Whether the update is addressed to the bot, rather than overheard.

    A channel's direct messages are for its owners, unless they follow up on our reply.
    """
    if turn.direct_topic_id and not turn.is_addressed and not turn.text.startswith("/"):
        await turn.load_rider()
        turn.is_addressed = turn.conversation_so_far is not None
    return turn.is_addressed


async def has_new_text(turn: Turn) -> bool:
    """Telegram may report a reaction, even to an old message, as an edit with the same text."""
    if not (edited := turn.update.edited_message):
        return True
    now = MessageDigest.of(edited, turn.update.update_id)
    if before := await turn.services.riders.earlier_digest(turn.rider_id, now):
        return before.digest != now.digest
    return not turn.is_private and turn.sent_at - edited.date.timestamp() < RECENT_EDIT_S
