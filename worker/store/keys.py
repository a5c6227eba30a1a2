"""Every name in Redis, with what bounds it. No name is made from a rider's or a feed's text."""

FORMAT_VERSION = 2

RIDERS_QUEUE = "qroute-riders"
IMPORTS_QUEUE = "qroute-imports"
VOICE_QUEUE = "qroute-voice"

# Kept until changed.
FORMAT = "qroute:format"
STATE = "qroute:state"  # hash: the live version, and marks of what else has changed
VERSIONS = "qroute:versions"  # hash: id to Version; QROUTE_KEEP_VERSIONS of them
CLOSURES = "qroute:closures"  # hash: subject to Closure
ALIASES = "qroute:aliases"  # hash: digest of a name to Alias
WATCH_TICKS = "qroute:watches:ticks"  # hash: when the last claim and the last change were

# Capped.
DRAFTS = "qroute:drafts"  # sorted set of unpublished versions
AUDIT = "qroute:audit"  # list: the journal
UNADDRESSED_MESSAGES = "qroute:news"  # list of messages that are not yet in each operator's outbox
MISSES = "qroute:missed-names"  # sorted set: unknown names that several riders asked for
RARE_MISSES = "qroute:missed-names:rare"  # sorted set: digests that count the riders of each name
FORMAT_1_MISSES = "qroute:misses"  # deleted when a bot starts: it holds names from single riders
PROCESSES = "qroute:processes"  # sorted set: when each process was last seen
SOURCES = "qroute:sources"  # sorted set: when an importer last had each URL in its settings
SOURCE_HEALTH = "qroute:sources:health"  # hash: how fetching each of those has gone

# Sorted sets that hold no more than the riders' watches do.
WATCHES_DUE = "qroute:watches:due"  # when each is to be checked even if nothing changes
WATCHES_NEAR = "qroute:watches:near"  # when each that leaves within a day was last checked
WATCHES_FAR = "qroute:watches:far"  # the same, of those that leave later
WATCHES_CLAIMED = "qroute:watches:claimed"  # when a worker took each that is being checked
WATCH_SCHEDULES = WATCHES_DUE, WATCHES_NEAR, WATCHES_FAR, WATCHES_CLAIMED

# Expiring.
REALTIME = "qroute:realtime"  # hash: the last message from each source
REALTIME_COUNTS = "qroute:realtime:counts"


def version(version_id: str) -> str:
    """Hash: the network, its sources and its columns. It expires until it is published."""
    return f"qroute:version:{version_id}"


def first_use_columns(version_id: str) -> str:
    return f"qroute:version:{version_id}:first-use"


def upload(upload_id: str) -> str:
    return f"qroute:upload:{upload_id}"


def sheet_question(question_id: str) -> str:
    """Hash: a spreadsheet, and what an operator was asked about it. It expires as a draft does."""
    return f"qroute:sheet-question:{question_id}"


def voice_note(note_id: str) -> str:
    """A note's sound, until it is written down. It expires in minutes."""
    return f"qroute:voice-note:{note_id}"


def last_download(source: str) -> str:
    """What a configured URL last sent, by its digest and validators. It expires in a week."""
    return f"qroute:sources:last-download:{source}"


def offer(url_key: str) -> str:
    """What a timetable's URL last offered. It expires a year after the last check."""
    return f"qroute:offer:{url_key}"


def held(version_id: str) -> str:
    """Which URL a held-back draft came from. It expires in a year."""
    return f"qroute:held:{version_id}"


def decision(digest: str) -> str:
    """Whether a file was last published or rejected. It expires in a year."""
    return f"qroute:decision:{digest}"


def operator_outbox(operator_id: int) -> str:
    """Capped list, which expires: the messages that an operator has yet to get."""
    return f"qroute:notices:{operator_id}"


def once(name: str) -> str:
    """Marks, for a while, something that must not be done twice."""
    return f"qroute:once:{name}"


def taken_job(worker_name: str) -> str:
    """Holds a job's id only for the instant between two commands."""
    return f"qroute:taken:{worker_name}"


def replies(process_id: str) -> str:
    return f"qroute:replies:{process_id}"


def inbox(bot_id: int) -> str:
    return f"qroute:inbox:{bot_id}"


def update(bot_id: int, update_id: int) -> str:
    """Hash: what has been sent and done for an update, until it is answered."""
    return f"qroute:update:{bot_id}:{update_id}"


def updates_seen(bot_id: int, block: int) -> str:
    """A bit for each of a block of update ids, for as long as Telegram may repeat one."""
    return f"qroute:updates-seen:{bot_id}:{block}"


def last_unanswered(bot_id: int, rider_id: int) -> str:
    """The receipt of a rider's latest update, until that is answered."""
    return f"qroute:lane:{bot_id}:{rider_id}"


def own_webhook(bot_id: int) -> str:
    """A digest of the webhook that this deployment last set."""
    return f"qroute:own-webhook:{bot_id}"


def notifications(bot: str) -> str:
    """Capped stream: a second inbox, which names the notifications for a bot to send."""
    return f"qroute:alerts:{bot}"


def notification_receipt(alert_id: str) -> str:
    """Hash: what has been sent for a notification. It expires as an update's receipt does."""
    return f"qroute:alert-receipt:{alert_id}"


def rate(kind: str, who: int, minute: int) -> str:
    return f"qroute:rate:{kind}:{who}:{minute}"


def migration(chat_id: int) -> str:
    """The other id of a group that became a supergroup, for as long as its old buttons work."""
    return f"qroute:migration:{chat_id}"


def rider(rider_id: int) -> str:
    """Settings and saved places, kept until /forget or two years without use."""
    return f"qroute:rider:{rider_id}"


def watches(rider_id: int) -> str:
    """Hash: a rider's few watches by name. It expires a year after the last notification."""
    return f"qroute:rider:{rider_id}:watches"


def notification(rider_id: int, watch_name: str) -> str:
    """A watch's latest notification, until it is stale or the watch ends."""
    return f"qroute:rider:{rider_id}:alert:{watch_name}"


def message_digests(rider_id: int) -> str:
    """Capped list: digests of a rider's latest messages, to tell whether an edit changed one."""
    return f"qroute:rider:{rider_id}:said"


def reply_states(rider_id: int) -> tuple[str, str]:
    """A hash of the state behind a rider's latest buttons, and the order of its fields."""
    return f"qroute:rider:{rider_id}:cards", f"qroute:rider:{rider_id}:card-order"


def meeting(meeting_id: str) -> str:
    """Hash: a meeting, with a field for each of its members. It expires a day after its time."""
    return f"qroute:meeting:{meeting_id}"


def meeting_lock(meeting_id: str) -> str:
    """Who is editing a meeting's card, or a pause after an edit. It expires within a minute."""
    return f"qroute:meeting:{meeting_id}:lock"


def meetings_of(rider_id: int | str) -> str:
    """Sorted set: when each of a rider's meetings expires. It expires with the last of them."""
    return f"qroute:rider:{rider_id}:meetings"


def meeting_choice(rider_id: int) -> str:
    """A message about a meeting, for half an hour while its sender is asked about a place."""
    return f"qroute:rider:{rider_id}:meeting-choice"
