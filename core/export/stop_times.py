"""stop_times.txt, which is too large to write row by row, and booking_rules.txt."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from core.api import Booking
from core.base.arrays import NONE, Array, ranges
from core.export.archive import Cells, FeedZip, clock, some_of
from core.export.routes import full_url
from core.export.trips import WrittenTrip
from core.feeds.gtfs.stop_times import BOOKING_COLUMNS, WINDOW_COLUMNS
from core.model.network import TIMETABLED, Network
from core.text.translatable import translatable

CHUNK_TRIPS = 20_000
IN_REAL_TIME, SAME_DAY, DAYS_BEFORE = range(3)


def write_stop_times(archive: FeedZip, network: Network, trips: list[WrittenTrip]) -> None:
    archive.write_frames("stop_times", _frames(network, trips))
    archive.write("booking_rules", map(_booking_rule, _booking_ids(network), network.bookings))
    if guessed := [line.name for line in network.lines if line.has_guessed_minutes]:
        archive.assumptions.append(translatable("export_estimates", names=some_of(guessed)))


def _frames(network: Network, trips: list[WrittenTrip]) -> Iterator[pl.DataFrame]:
    stop_ids, texts = pl.Series(network.stop_ids), pl.Series([*network.texts, ""])
    is_guessed = np.array([line.has_guessed_minutes for line in network.lines])
    is_estimate = np.array([note.is_estimate for note in network.call_notes])
    for first in range(0, len(trips), CHUNK_TRIPS):
        chunk = trips[first : first + CHUNK_TRIPS]
        rows = network.trips[[trip.row for trip in chunk]]
        patterns = network.patterns[rows["pattern"]]
        counts = np.array([trip.call_count for trip in chunk])
        owners = np.repeat(np.arange(len(chunk)), counts)
        positions = ranges(np.zeros_like(counts), counts)
        calls = network.calls[ranges(patterns["first_call"], counts)]
        times = network.times[ranges(rows["times"], counts)]
        starts = np.array([trip.start_s for trip in chunk])[owners]
        # Realtime data names calls by a feed's own numbers. Other sources have none.
        is_numbered = network.times["sequence"][rows["times"] + 1] > 0
        is_listed = (positions == 0) & (rows["headway_s"] == TIMETABLED)[owners]
        is_rough = is_estimate[calls["note"]] | (is_guessed[patterns["line"]][owners] & ~is_listed)
        frame = pl.DataFrame(
            {
                "trip_id": pl.Series([trip.id for trip in chunk]).gather(owners),
                "arrival_time": _clocks(starts + times["arrive"]),
                "departure_time": _clocks(starts + times["depart"]),
                "stop_id": stop_ids.gather(calls["stop"].copy()),
                "stop_sequence": np.where(is_numbered[owners], times["sequence"], positions + 1),
                "stop_headsign": texts.gather(times["headsign"] % len(texts)),
                "pickup_type": calls["pickup"].copy(),
                "drop_off_type": calls["drop_off"].copy(),
                "timepoint": (~is_rough).astype(np.int8),
            }
        )
        yield _with_bookings(frame, network, calls["note"].copy(), starts)


def _clocks(seconds: Array) -> pl.Series:
    distinct, which = np.unique(seconds, return_inverse=True)
    return pl.Series([clock(time) for time in distinct.tolist()]).gather(which)


def _with_bookings(
    frame: pl.DataFrame, network: Network, notes: Array, starts: Array
) -> pl.DataFrame:
    known, ids = network.call_notes, _booking_ids(network)
    if ids:
        rules = [note.pickup_booking for note in known], [note.drop_off_booking for note in known]
        frame = frame.with_columns(
            pl.Series(column, ["" if rule == NONE else ids[rule] for rule in own]).gather(notes)
            for column, own in zip(BOOKING_COLUMNS, rules, strict=True)
        )
    # A call has either times or a window. The times of one with a window were interpolated.
    has_window = [note.is_estimate and note.window_start_s is not None for note in known]
    if not any(has_window):
        return frame
    windows = np.array([(note.window_start_s or 0, note.window_end_s or 0) for note in known])
    is_window = pl.Series(has_window).gather(notes)
    return frame.with_columns(
        pl.when(~is_window).then(pl.col("arrival_time", "departure_time")),
        *(
            pl.when(is_window).then(_clocks(np.maximum(starts + ends[notes], 0))).alias(column)
            for column, ends in zip(WINDOW_COLUMNS, windows.T, strict=True)
        ),
    )


def _booking_ids(network: Network) -> list[str]:
    return [f"booking-{number + 1}" for number in range(len(network.bookings))]


def _booking_rule(rule_id: str, booking: Booking) -> Cells:
    kind = IN_REAL_TIME if booking.notice_minutes is None else SAME_DAY
    kind = kind if booking.last_day is None else DAYS_BEFORE
    last_time = f"{booking.last_time}:00" if booking.last_time else "24:00:00"
    return {
        "booking_rule_id": rule_id,
        "booking_type": kind,
        "prior_notice_duration_min": booking.notice_minutes if kind == SAME_DAY else None,
        "prior_notice_last_day": booking.last_day,
        "prior_notice_last_time": last_time if kind == DAYS_BEFORE else None,
        "message": booking.message,
        "phone_number": booking.phone,
        "booking_url": full_url(booking.url),
    }
