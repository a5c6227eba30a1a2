"""What is done for each type of job on the imports' queue."""

from functools import singledispatch
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from pydantic import BaseModel

from core.base.errors import Refusal
from core.evaluation.results import Effect
from core.feeds.source import Source
from core.settings import Settings
from worker.importing import drafts
from worker.importing.download import anywhere, is_public
from worker.importing.reports import live_network, make_report, run_what_if
from worker.jobs.types import Import, Job, MakeReport, Preview, Report, WhatIf
from worker.store import journal, keys
from worker.store.versions import Versions

# A URL's content that was held back or rolled back is not offered again for this long.
SEEN_TTL_S = 365 * 86_400


class Task(NamedTuple):
    versions: Versions
    version_id: str  # for the draft, if the job makes one
    settings: Settings
    progress: drafts.Progress


@singledispatch
def perform(job: Job[Any], task: Task) -> BaseModel | None:
    raise TypeError(f"{type(job).__name__} is not a job for the importer")


@perform.register
def report(job: MakeReport, task: Task) -> Report:
    return make_report(live_network(task.versions))


@perform.register
def what_if(job: WhatIf, task: Task) -> Effect:
    return run_what_if(live_network(task.versions), job)


@perform.register
def import_feed(job: Import, task: Task) -> Preview | None:
    versions, version_id, settings, progress = task
    client = versions.client
    if job.url:
        progress("Downloading")
        allows = anywhere if job.is_scheduled or settings.allow_private_urls else is_public
        source = drafts.fetch_source(job.url, settings, allows)
    elif data := client.get(keys.upload(job.upload_id or "")):
        source = Source(job.file_name, data)
    else:
        raise Refusal(f"{job.file_name} is empty, or waited too long. Send it again.")
    digest, live = drafts.digest_of(source), versions.live()
    seen = keys.once("map" if source.is_map else f"feed:{job.feed or ''}")
    known = (
        {feed.digest for feed in (*live.feeds, live.map) if feed}
        | {(client.get(seen) or b"").decode()}
        if live
        else ()
    )
    if job.is_scheduled and digest in known:
        return None
    sources, builds_on = drafts.next_sources(versions, [source], job.feed, job.drops_map)
    preview = drafts.make_draft(
        versions, sources, builds_on, version_id, job.who, settings, progress
    )
    if job.is_scheduled:
        if preview.warnings:
            news = f"A scheduled update was held back. To publish it: /publish {version_id}"
        else:
            version = versions.publish(version_id, job.who, settings.keep_versions)
            news = f"A scheduled update was published as version {version.number}."
        journal.tell_operators(client, f"{news}\n\n{preview}")
        # A feed held back only because it has not begun is tried again until it has.
        today = settings.local_now(ZoneInfo(preview.version.timezone)).date()
        if (preview.version.first_day or today) <= today:
            client.set(seen, digest, ex=SEEN_TTL_S)
    return preview
