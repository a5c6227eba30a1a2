"""Options and helpers that several commands share."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Annotated

import typer
from rich.console import Console
from rich.text import Text

from core.feeds.source import BUNDLED_NETWORKS

NOTE_EVERY_S = 3
NETWORK_HELP = (
    "A GTFS zip or folder, a spreadsheet (CSV, TSV, xlsx), a map (.osm.pbf, .osm), or a bundled "
    "one: demo, demo-map, wang-li. Repeat it to merge feeds, or to add a map."
)
Networks = Annotated[list[str] | None, typer.Option("--network", metavar="PATH", help=NETWORK_HELP)]
Encoding = Annotated[
    str | None,
    typer.Option(help="Of files that are not Unicode, such as cp1250. Guessed if not given."),
]


def locations_in(options: list[str] | None) -> list[str]:
    """NETWORK is one word to a shell, so an option may list several, with spaces between."""
    return [location for option in options or ["demo demo-map"] for location in _parted(option)]


def _parted(text: str) -> list[str]:
    """A path may have spaces in it too, so the longest start that exists is one."""
    words = text.split(" ")
    for count in range(len(words), 0, -1):
        first, rest = " ".join(words[:count]).strip().rstrip(","), " ".join(words[count:]).strip()
        is_not_a_path = count == 1 and ("://" in first or first in BUNDLED_NETWORKS)
        if is_not_a_path or (first and os.path.exists(os.path.expanduser(first))):  # noqa: PTH110, PTH111
            return [first, *(_parted(rest) if rest else ())]
    return [text]


def note(text: object) -> None:
    """Say something that is not the command's result."""
    print(text, file=sys.stderr, flush=True)


@contextmanager
def showing_progress() -> Iterator[Callable[[str], None]]:
    """A spinner on a terminal. In a log, a line now and then, if the work is long."""
    console, noted_at = Console(stderr=True), time.monotonic()

    def show(step: str) -> None:
        nonlocal noted_at
        spinner.update(Text(step))
        if not console.is_terminal and time.monotonic() - noted_at > NOTE_EVERY_S:
            note(step)
            noted_at = time.monotonic()

    with console.status("Starting") as spinner:
        yield show
