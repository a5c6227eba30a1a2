"""What trip updates and alerts share: how they name things, and how they fail to."""

LATEST_TIME = 2**34


class Unmatched(Exception):
    """Part of a message that cannot be used. It is counted under its reason."""


def by_id(index: dict[str, int], feed: str, wanted: str) -> int | None:
    return index.get(f"{feed}:{wanted}", index.get(wanted)) if wanted else None
