"""Child processes that are started again when they die, and never outlive their parent."""

import logging
import os
import signal
import subprocess
import sys
import threading
import time
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass

from cli.embedded_redis import Store
from core.base.errors import Refusal
from core.base.logs import log_event

# A child that exits with this was refused its settings, which a restart would not change.
EXIT_REFUSED = 2
SUPERVISED = "QROUTE_SUPERVISED"
WATCH_EVERY_S = 0.2
STOP_TIMEOUT_S = 25
MAX_PAUSE_S = 30
# A child that crashes sooner than this is restarted after a growing pause.
STEADY_AFTER_S = 10


def spawn(
    store: Store, *arguments: str, quiet: bool = False, variables: Mapping[str, str] | None = None
) -> "subprocess.Popen[bytes]":
    environment = os.environ | {"REDIS_URL": store.url, SUPERVISED: "quiet" if quiet else "yes"}
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "cli", *arguments],
        env=environment | dict(variables or {}),
        stdin=subprocess.PIPE,
        start_new_session=True,  # Ctrl-C is for the parent, which stops its children in order
    )


def exit_with_parent() -> None:
    """In a child: stop when the parent's end of stdin closes, as it does even on kill -9."""

    def watch() -> None:
        while os.read(0, 1):
            pass
        os.kill(os.getpid(), signal.SIGTERM)
        time.sleep(3)
        os._exit(1)

    if SUPERVISED in os.environ:
        threading.Thread(target=watch, daemon=True).start()


def log_level() -> int:
    return logging.ERROR if os.environ.get(SUPERVISED) == "quiet" else logging.INFO


@dataclass
class _Child:
    arguments: tuple[str, ...]
    process: "subprocess.Popen[bytes] | None" = None
    started_at: float = 0
    pause_s: float = 0
    due_at: float = 0


class Supervisor:
    def __init__(self, store: Store, commands: list[tuple[str, ...]], quiet: bool = False) -> None:
        self._store, self._quiet = store, quiet
        self._children = [_Child(arguments) for arguments in commands]
        self._is_stopping = self.was_refused = False
        self.deaths = Counter[tuple[str, ...]]()  # by command

    def stop(self) -> None:
        self._is_stopping = True

    def run(self) -> None:
        try:
            while not self._is_stopping:
                try:
                    self._store.revive()
                except Refusal as refusal:
                    log_event("redis is down", logging.ERROR, cause=str(refusal))
                    time.sleep(2)
                for child in self._children:
                    self._keep_running(child)
                time.sleep(WATCH_EVERY_S)
        finally:
            self._stop_children()

    @contextmanager
    def in_background(self) -> Iterator[None]:
        thread = threading.Thread(target=self.run)
        thread.start()
        try:
            yield
        finally:
            self.stop()
            thread.join()

    def _keep_running(self, child: _Child) -> None:
        now = time.monotonic()
        if child.process and (code := child.process.poll()) is not None:
            child.process.communicate()
            child.process = None
            if code == EXIT_REFUSED:
                self.was_refused = True
                self.stop()
                return
            log_event("child died", logging.ERROR, child=" ".join(child.arguments), code=code)
            self.deaths[child.arguments] += 1
            crashes_at_start = code > 0 and now - child.started_at < STEADY_AFTER_S
            child.pause_s = min(2 * child.pause_s + 0.5, MAX_PAUSE_S) * crashes_at_start
            child.due_at = now + child.pause_s
        if not child.process and now >= child.due_at:
            child.process = spawn(self._store, *child.arguments, quiet=self._quiet)
            child.started_at = now

    def _stop_children(self) -> None:
        running = [child for child in self._children if child.process]
        # The bot goes first and alone: it needs the workers to finish what it has accepted.
        for is_bot in True, False:
            group = [
                c.process for c in running if c.process and (c.arguments == ("bot",)) == is_bot
            ]
            for process in group:
                process.terminate()
            deadline = time.monotonic() + (STOP_TIMEOUT_S if is_bot else 3)
            for process in group:
                try:
                    process.wait(max(deadline - time.monotonic(), 0))
                except subprocess.TimeoutExpired:
                    process.kill()
                    process.wait()
