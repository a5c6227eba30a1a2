"""The transcriber process: it keeps the model and the network's names, and takes voice notes."""

import os
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

from core.base.errors import Refusal
from core.base.logs import log_event
from core.model.codec import decode_network
from core.voice.listener import Listener
from core.voice.transcript import Transcript
from core.voice.vocabulary import NameHints
from core.voice.whisper import Whisper
from worker import runtime
from worker.jobs.transport import reply
from worker.jobs.types import Job, Transcribe
from worker.store import keys
from worker.store.connection import Client, connect
from worker.store.names import Aliases
from worker.store.processes import HEARTBEAT_S, repeat
from worker.store.versions import LIVE, NETWORK, Versions

ROLE = "transcriber"
# Typed questions get the processor first.
NICENESS = 5


class VoiceJobs:
    def __init__(self, client: Client, listener: Listener) -> None:
        self._client, self._listener = client, listener
        self._version_id, self._loading = b"", threading.Lock()
        self._vocabulary: NameHints | None = None
        self._asker: tuple[str, str] | None = None

    def load_names(self) -> None:
        """Follow the live version. Notes are heard with the old names while the new ones load."""
        with self._loading, suppress(Refusal):
            version_id = self._client.hget(keys.STATE, LIVE)
            if version_id and version_id != self._version_id:
                network = decode_network(Versions(self._client).read(version_id.decode(), NETWORK))
                self._vocabulary, self._version_id = NameHints(network), version_id

    def report_progress(self) -> None:
        """The bot takes silence for a crash, and a large model may need longer than it waits."""
        if asker := self._asker:
            reply(self._client, *asker, "progress")

    def __call__(self, job: Job[Any], job_id: str, reply_to: str) -> runtime.LastReply:
        assert isinstance(job, Transcribe)
        self._asker = reply_to, job_id
        try:
            return self._transcribe(job)
        finally:
            self._asker = None

    def _transcribe(self, job: Transcribe) -> runtime.LastReply:
        if not self._vocabulary:
            self.load_names()
        if not self._vocabulary:
            return "no_network", ""
        if (sound := self._client.get(keys.voice_note(job.note_id))) is None:
            return "failed", ""  # the bot has stopped waiting
        aliases = [alias.name for alias in Aliases(self._client).all()]
        heard: Transcript = self._listener.hear(
            sound, job.language, self._vocabulary, [*job.saved, *aliases]
        )
        return "result", heard.model_dump_json()


def run_transcriber(redis_url: str, model: Path) -> None:
    os.nice(NICENESS)
    client = connect(redis_url, silence_s=runtime.SILENCE_S)
    listener = Listener(Whisper(model))
    listener.warm_up()
    jobs = VoiceJobs(client, listener)
    repeat(jobs.load_names, HEARTBEAT_S)
    repeat(jobs.report_progress, HEARTBEAT_S)
    log_event("ready")
    runtime.work(client, keys.VOICE_QUEUE, ROLE, jobs)
