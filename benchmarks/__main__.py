"""Every figure in docs/performance.md, from seeded queries."""

import os
import platform
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import psutil
import typer

from benchmarks import (
    advice,
    cost,
    live,
    maps,
    meeting,
    messages,
    names,
    pipeline,
    round_trips,
    search,
    soak,
    suggestions,
    voice,
    watches,
)
from benchmarks.common import Feeds


class Part(StrEnum):
    SEARCH = "search"
    SMALL = "small"
    DOORS = "doors"
    ADVICE = "advice"
    LIVE = "live"
    BOUNDS = "bounds"
    PIPELINE = "pipeline"
    COST = "cost"
    NAMES = "names"
    MESSAGES = "messages"
    SCALE = "scale"
    MAPS = "maps"
    SOAK = "soak"
    WATCHES = "watches"
    SUGGESTIONS = "suggestions"
    MEETING = "meeting"
    VOICE = "voice"


def main(
    folder: Annotated[Path, typer.Argument(help="GTFS zips, named as in docs/performance.md.")],
    parts: Annotated[list[Part] | None, typer.Argument(help="By default, all.")] = None,
) -> None:
    os.environ["QROUTE_ENV_FILE"] = os.devnull
    memory_gb = psutil.virtual_memory().total / 2**30
    print(f"{platform.machine()}, {psutil.cpu_count()} cores, {memory_gb:.0f} GB")
    runs = {
        Part.SEARCH: round_trips.run,
        Part.SMALL: round_trips.run_small,
        Part.DOORS: round_trips.run_door_to_door,
        Part.ADVICE: advice.run,
        Part.LIVE: live.run,
        Part.BOUNDS: search.weigh_bounds,
        Part.PIPELINE: pipeline.run,
        Part.COST: cost.run,
        Part.NAMES: names.run,
        Part.MESSAGES: messages.run,
        Part.SCALE: search.compare_sizes,
        Part.MAPS: maps.run,
        Part.SOAK: soak.run,
        Part.WATCHES: watches.run,
        Part.SUGGESTIONS: suggestions.run,
        Part.MEETING: meeting.run,
        Part.VOICE: voice.run,
    }
    for part in parts or Part:
        print(f"\n## {part}", flush=True)
        runs[part](Feeds(folder))


if __name__ == "__main__":
    typer.run(main)
