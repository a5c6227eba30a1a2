"""Commands that run the service or check its set-up."""

import asyncio
import logging
import os
import signal
import socket
import sys
import time
from collections import Counter
from enum import StrEnum
from typing import Annotated

import typer

from cli.common import (
    HeadersOption,
    NetworksOption,
    bot_token,
    configured_networks,
    showing_progress,
)
from cli.doctor.findings import Finding, Severity, fail
from cli.embedded_redis import Store, open_store
from cli.seeding import seed_in_child
from cli.supervisor import EXIT_REFUSED, SUPERVISED, Supervisor, exit_with_parent, log_level
from cli.voice import prepare_model, require_extra
from core.base.errors import Refusal
from core.base.logs import configure_logging, log_event
from core.settings import Settings, load_settings
from worker.store import processes
from worker.store.connection import connect

RIDERS, IMPORTS, VOICE = (("worker", "--only", queue) for queue in ("riders", "imports", "voice"))
STOP_SIGNALS = signal.SIGTERM, signal.SIGINT, signal.SIGHUP
MAX_FAILED_STARTS = 3


class Queue(StrEnum):
    RIDERS = "riders"
    IMPORTS = "imports"
    VOICE = "voice"


class ProcessRole(StrEnum):
    BOT = "bot"
    WORKER = "worker"
    IMPORTER = "importer"
    TRANSCRIBER = "transcriber"


def _interrupt_on_signals() -> None:
    for stop_signal in STOP_SIGNALS:
        signal.signal(stop_signal, signal.default_int_handler)


def _worker_commands(settings: Settings, for_riders: int) -> list[tuple[str, ...]]:
    if settings.voice_model:
        require_extra()
    return [IMPORTS, *[RIDERS] * for_riders, *[VOICE] * bool(settings.voice_model)]


def _supervise(store: Store, commands: list[tuple[str, ...]]) -> None:
    configure_logging("supervisor")
    supervisor = Supervisor(store, commands)
    for stop_signal in STOP_SIGNALS:
        signal.signal(stop_signal, lambda *_: supervisor.stop())
    supervisor.run()
    if supervisor.was_refused:
        raise typer.Exit(EXIT_REFUSED)


def serve(network: NetworksOption = None, header: HeadersOption = None) -> None:
    """Serve Telegram: the bot, the workers and Redis.

    The network is pushed if the store is empty or the file has changed since it was last served.
    """
    settings = load_settings()
    bot_token(settings)
    workers = _worker_commands(settings, settings.workers)
    _interrupt_on_signals()
    with open_store(settings) as store:
        seed_in_child(store, network or configured_networks(), header)
        _supervise(store, [("bot",), *workers])


def chat(network: NetworksOption = None, header: HeadersOption = None) -> None:
    """Talk to the bot in this terminal, through the same handlers, queue and worker."""
    settings = load_settings()
    configure_logging("chat", logging.ERROR)
    _interrupt_on_signals()
    if settings.voice_model:
        prepare_model(settings)
    with open_store(settings) as store:
        supervisor = Supervisor(store, _worker_commands(settings, 1), quiet=True)
        # The worker goes first: on a first start, it compiles the search while the network is read.
        with supervisor.in_background():
            seed_in_child(store, network or configured_networks(), header)
            with showing_progress() as progress:
                progress("Starting the chat")
                from bot import terminal

                client, started = connect(store.url), time.monotonic()
                while (
                    not processes.alive(client)[ProcessRole.WORKER] and not supervisor.was_refused
                ):
                    if supervisor.deaths[RIDERS] >= MAX_FAILED_STARTS:
                        raise Refusal("The worker keeps failing to start. See its errors above.")
                    waited_s = time.monotonic() - started
                    progress(f"Starting a worker, which compiles the search once: {waited_s:.0f} s")
                    time.sleep(0.1)
            if supervisor.was_refused:
                raise typer.Exit(EXIT_REFUSED)
            asyncio.run(terminal.chat(store.url, settings))


def bot() -> None:
    """Run the bot alone."""
    exit_with_parent()
    settings = load_settings()
    token = bot_token(settings)
    configure_logging("bot")
    import uvloop

    from bot.app import run_bot

    with open_store(settings, is_child=SUPERVISED in os.environ) as store:
        uvloop.run(run_bot(token, store.url, settings))


def worker(
    only: Annotated[
        Queue | None, typer.Option(help="Serve this queue alone, in this process.")
    ] = None,
) -> None:
    """Run the workers alone: QROUTE_WORKERS for riders, and one each for imports and voice."""
    exit_with_parent()
    settings = load_settings()
    with open_store(settings, is_child=SUPERVISED in os.environ) as store:
        if only is None:
            _supervise(store, _worker_commands(settings, settings.workers))
        elif only == Queue.RIDERS:
            from worker.answering.process import run_rider_worker

            configure_logging(ProcessRole.WORKER, log_level())
            run_rider_worker(store.url, settings)
        elif only == Queue.VOICE:
            configure_logging(ProcessRole.TRANSCRIBER, log_level())
            _transcribe(store, settings)
        else:
            from worker.importing.process import run_importer

            configure_logging(ProcessRole.IMPORTER, log_level())
            run_importer(store.url, settings)


def _transcribe(store: Store, settings: Settings) -> None:
    try:
        model = prepare_model(settings)
        from worker.transcribing.process import run_transcriber

        run_transcriber(store.url, model)
    except Refusal as refusal:
        if SUPERVISED not in os.environ:
            raise
        # A refusal would stop the whole service, though typed questions need no model.
        log_event("no voice model", logging.ERROR, cause=str(refusal))
        raise typer.Exit(1) from None


def health(role: ProcessRole) -> None:
    """Exit with 0 if a process of that role is alive on this machine. For containers' checks."""
    with open_store(load_settings()) as store:
        if not processes.alive(connect(store.url), socket.gethostname())[role]:
            raise typer.Exit(1)


COMMANDS = serve, chat, bot, worker, health


def run() -> None:
    """Serve Telegram if there is a token, and chat here if not. This is `make run`."""
    (serve if load_settings().token else chat)()


def doctor(
    context: typer.Context,
    timeout: Annotated[float, typer.Option(min=0.1, help="Seconds to wait for an answer.")] = 8,
) -> None:
    """Check Telegram, Redis, the sources, the proxy and the voice model, and say what to do."""
    totals: Counter[Severity] = Counter()

    def tell(finding: Finding) -> None:
        totals[finding.severity] += 1
        print(finding, flush=True)

    for fault in context.obj:
        tell(fail("Settings", fault, ""))
    try:
        settings = load_settings()
        from cli.doctor.run import examine

        for finding in examine(settings, timeout):
            tell(finding)
    except Refusal as refusal:
        tell(fail("Settings", str(refusal), "Correct that, and the rest can be checked."))
    print(f"\nFailures: {totals[Severity.FAIL]}. Warnings: {totals[Severity.WARN]}.")
    sys.stdout.flush()
    os._exit(bool(totals[Severity.FAIL]))  # a plain exit would wait for a look-up that hangs


SET_UP_COMMANDS = run, doctor
