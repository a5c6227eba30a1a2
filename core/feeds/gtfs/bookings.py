"""booking_rules.txt."""

from core.api import Booking
from core.feeds import values
from core.feeds.gtfs.tables import Row, Tables

MAX_TEXT = 300


def read_bookings(tables: Tables) -> dict[str, Booking]:
    bookings: dict[str, Booking] = {}

    def read(row: Row) -> None:
        last_s = row.optional("prior_notice_last_time", values.clock_seconds, None)
        bookings[row.new_id("booking_rule_id", bookings)] = Booking(
            phone=values.clean_name(row["phone_number"]),
            url=(row["booking_url"] or row["info_url"])[:MAX_TEXT],
            message=" ".join((row["message"] or row["pickup_message"]).split())[:MAX_TEXT],
            notice_minutes=row.optional("prior_notice_duration_min", values.whole, None),
            last_day=row.optional("prior_notice_last_day", values.whole, None),
            last_time="" if last_s is None else f"{last_s // 3600:02}:{last_s // 60 % 60:02}",
        )

    tables.each_row_if_usable("booking_rules", ("booking_rule_id",), read)
    return bookings
