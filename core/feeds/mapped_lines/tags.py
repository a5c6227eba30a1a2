"""What OpenStreetMap's tags say of a line and of its stops."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from PIL import ImageColor

from core.api import Mode
from core.feeds import values

Tags = Mapping[str, str]

# By the `route` tag: the mode, and GTFS's route_type.
VEHICLES: dict[str, tuple[Mode, int]] = {
    **dict.fromkeys(["bus", "coach", "minibus", "share_taxi"], ("bus", 3)),
    "trolleybus": ("bus", 11),
    "tram": ("tram", 0),
    "light_rail": ("tram", 0),
    "subway": ("metro", 1),
    "monorail": ("metro", 12),
    "train": ("rail", 2),
    "ferry": ("ferry", 4),
    "aerialway": ("cable", 6),
    "funicular": ("cable", 7),
}
# What describes the whole line, or differs by direction, is not handed down from a route master.
NOT_INHERITED = frozenset({"name", "from", "to", "via", "type"})
STOP_TAGS: dict[tuple[str, str], Mode] = {
    ("highway", "bus_stop"): "bus",
    ("amenity", "bus_station"): "bus",
    ("bus", "yes"): "bus",
    ("trolleybus", "yes"): "bus",
    ("share_taxi", "yes"): "bus",
    ("railway", "tram_stop"): "tram",
    ("tram", "yes"): "tram",
    ("light_rail", "yes"): "tram",
    ("station", "light_rail"): "tram",
    ("subway", "yes"): "metro",
    ("station", "subway"): "metro",
    ("station", "monorail"): "metro",
    ("station", "funicular"): "cable",
    ("aerialway", "station"): "cable",
    ("amenity", "ferry_terminal"): "ferry",
    ("railway", "station"): "rail",
    ("railway", "halt"): "rail",
    ("railway", "stop"): "rail",
}
CURRENCY_SIGNS = {"€": "EUR", "£": "GBP", "₽": "RUB", "₹": "INR", "₱": "PHP", "R$": "BRL"}
NUMBER = r"\d+(?:[.,]\d+)?"


class TaggedFare(NamedTuple):
    amount: float
    currency: str


def is_in_service(tags: Tags) -> bool:
    """Whether anyone may ride it today."""
    return not (
        any(tags.get(key, "no") != "no" for key in ("disused", "abandoned", "proposed"))
        or tags.get("state") in ("proposed", "construction", "disused")
        or tags.get("access") in ("no", "private")
        or "school" in (tags.get("bus"), tags.get("service"))
        or tags.get("school") == "only"
    )


def is_informal(tags: Tags) -> bool:
    """Minibuses and shared taxis, which wait for riders on the way."""
    kinds = {tags.get(key) for key in ("route", "bus")}
    return bool(kinds & {"minibus", "share_taxi", "unofficial", "informal"}) or "yes" in (
        tags.get("informal"),
        tags.get("share_taxi"),
    )


def stop_mode(tags: Tags) -> Mode | None:
    """What stops at a node, if it is a stop."""
    if not tags.keys() & {"public_transport", "highway", "railway", "amenity", "aerialway"}:
        return None
    is_stop = "public_transport" in tags
    found = (
        mode
        for (key, value), mode in STOP_TAGS.items()
        if tags.get(key) == value and (is_stop or value != "yes")
    )
    return next(found, None)


def is_platform(tags: Tags) -> bool:
    """Whether riders wait there, as against the point on the way where the vehicle halts."""
    if kind := tags.get("public_transport"):
        return kind == "platform"
    return tags.get("highway") in ("bus_stop", "platform") or tags.get("railway") == "platform"


def one_way(tags: Tags) -> int:
    """1 if buses go only along the way, -1 if only against it, and otherwise 0."""
    is_circle = tags.get("junction") in ("roundabout", "circular")
    usual = tags.get("oneway", "yes" if is_circle or tags.get("highway") == "motorway" else "no")
    if any(key.startswith("busway") and "opposite" in value for key, value in tags.items()):
        return 0
    rule = tags.get("oneway:bus") or tags.get("oneway:psv") or usual
    return {"yes": 1, "true": 1, "1": 1, "-1": -1}.get(rule, 0)


def seconds(text: str) -> int:
    """A `duration` or an `interval`: minutes, H:MM, H:MM:SS or ISO 8601. A range is its mean."""
    text = text.strip().lower()
    if span := re.fullmatch(r"([\d:]+) ?[-–] ?([\d:]+)(?: ?min\w*\.?)?", text):
        return (seconds(span[1]) + seconds(span[2])) // 2
    units = rf"(?:pt)?(?:({NUMBER}) ?h[a-z]*)? ?(?:({NUMBER}) ?(?:m[a-z]*\.?|мин\w*|分钟?|')?)?"
    found = re.fullmatch(r"(\d+):([0-5]\d)(?::([0-5]\d))?", text) or re.fullmatch(
        rf"{units}(?:(?<=[tmh])(\d+)s)?", text
    )
    parts = [values.amount(part or "0") for part in found.groups()] if found else [0, 0, 0]
    total = round(parts[0] * 3600 + parts[1] * 60 + parts[2])
    if not 0 < total <= values.MAX_TRIP_TIME_S:
        raise ValueError(text)
    return total


def price(text: str) -> TaggedFare:
    """A `charge`, such as "2.50 EUR" or "2GHS/person". Of several, the first is the full fare."""
    text = re.split(r"[;/@(]", text)[0].strip()
    code = re.search(r"(?<![A-Za-z])[A-Za-z]{3}(?![A-Za-z.])", text)
    signs = (code for sign, code in CURRENCY_SIGNS.items() if sign in text)
    return TaggedFare(values.money(text), code[0].upper() if code else next(signs, ""))


def colour(text: str) -> str:
    """Six hex digits for a CSS colour, or nothing."""
    text = text.partition(";")[0].strip()
    for spelled in text.replace("_", "").replace(" ", ""), f"#{text}":
        try:
            return "{:02X}{:02X}{:02X}".format(*ImageColor.getrgb(spelled))[:6]
        except ValueError:
            continue
    return ""
