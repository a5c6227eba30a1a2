"""A network as bytes: compressed .npy arrays and JSON. Nothing is pickled."""

import io
import json
from dataclasses import asdict, fields
from datetime import date
from typing import Any

import numpy as np
import zstandard

from core.api import Booking
from core.base.arrays import Array, record
from core.model.migration import agencies_by_phone, from_format_1
from core.model.network import Agency, CallNote, FeedInfo, Line, Network
from core.model.street_map import MapReading, StreetMap

JSON_KEY, STREETS_PREFIX = "text", "streets_"
# Earlier releases of format 2 fail on a field that they do not know, but read only the first
# zstd frame. So these fields go in a second one.
LATER_FIELDS = ("agencies", "pathways", "entrances", "credit", "hailed_stops", "hourless_patterns")
MAP_READING = STREETS_PREFIX + "reading"


def encode_network(network: Network) -> bytes:
    parts = {field.name: getattr(network, field.name) for field in fields(network)}
    later = {name: parts.pop(name) for name in LATER_FIELDS}
    if streets := parts.pop("streets"):
        parts |= {
            STREETS_PREFIX + field.name: getattr(streets, field.name) for field in fields(streets)
        }
        later[MAP_READING] = parts.pop(MAP_READING)
    arrays: dict[str, Any] = {n: p for n, p in parts.items() if isinstance(p, np.ndarray)}
    rest = {name: part for name, part in parts.items() if name not in arrays}
    arrays[JSON_KEY] = np.frombuffer(_json(rest), np.uint8)
    buffer = io.BytesIO()
    np.savez(buffer, allow_pickle=False, **arrays)
    return zstandard.compress(buffer.getbuffer()) + zstandard.compress(_json(later))


def _json(parts: dict[str, Any]) -> bytes:
    text = json.dumps(parts, default=lambda part: str(part) if type(part) is date else asdict(part))
    return text.encode()


def decode_network(data: bytes) -> Network:
    frames = zstandard.ZstdDecompressor().decompressobj()
    with np.load(io.BytesIO(frames.decompress(data))) as arrays:
        parts: dict[str, Any] = {name: _aligned(array) for name, array in arrays.items()}
    parts |= json.loads(parts.pop(JSON_KEY).tobytes())
    if "level_walks" not in parts:
        parts = from_format_1(parts)
    if frames.unused_data:
        later = json.loads(zstandard.decompress(frames.unused_data))
        parts |= {name: later[name] for name in LATER_FIELDS if name in later}
        if reading := later.get(MAP_READING):
            parts[MAP_READING] = MapReading(**reading)
    else:
        parts["agencies"] = agencies_by_phone(parts["lines"])
    streets = {
        n.removeprefix(STREETS_PREFIX): parts.pop(n)
        for n in [*parts]
        if n.startswith(STREETS_PREFIX)
    }
    parts["streets"] = StreetMap(**streets) if streets else None
    parts["lines"] = [Line(**line) for line in parts["lines"]]
    parts["agencies"] = [Agency(**agency) for agency in parts["agencies"]]
    parts["call_notes"] = [CallNote(**note) for note in parts["call_notes"]]
    parts["bookings"] = [Booking(**booking) for booking in parts["bookings"]]
    for name in "other_names", "stop_codes", "stop_timezones", "pathways":
        parts[name] = [tuple(row) for row in parts.get(name, ())]
    parts["feeds"] = [
        FeedInfo(**feed | {end: _day(feed[end]) for end in ("first_day", "last_day")})
        for feed in parts["feeds"]
    ]
    return Network(**parts)


def _aligned(array: Array) -> Array:
    """Restore the alignment flag of records, which .npy drops.

    Without it numba sees another type, compiles its kernels again, and dispatches calls slowly.
    """
    dtype = record(**{name: array.dtype[name].str for name in array.dtype.names or ()})
    return array.view(dtype) if dtype == array.dtype else array


def _day(text: str | None) -> date | None:
    return date.fromisoformat(text) if text else None
