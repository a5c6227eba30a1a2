"""The real `qroute` command, with real Redis and real workers, against the fake Bot API."""

import functools
import http.server
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from tests.support.feeds import ROOT, WEDNESDAY
from tests.support.people import Person
from tests.support.telegram import BOT, TOKEN, FakeTelegram
from worker.store import keys, processes
from worker.store.connection import connect

OPERATOR = 7
# Far above any real wait, so that a slow machine does not fail a test.
PATIENCE_S = 120
QROUTE = [sys.executable, "-P", "-m", "cli"]
# Another checkout's commands may be put under these tests, to see them fail on an old release.
SOURCE = os.environ.get("SOURCE_UNDER_TEST", str(ROOT))
# A port may be listened on only seconds after it is chosen. So each test process has its own, below
# those that the system gives to other sockets meanwhile.
_first_port = 20_000 + 200 * int(os.environ.get("PYTEST_XDIST_WORKER", "gw0").removeprefix("gw"))
_own_ports = iter(range(_first_port, _first_port + 200))


def wait_until(condition, what="the condition", timeout=PATIENCE_S):
    deadline = time.monotonic() + timeout
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.01)
    return result


def free_port():
    for port in _own_ports:
        with socket.socket() as probe, suppress(OSError):
            probe.bind(("127.0.0.1", port))
            return port
    raise AssertionError("no port is free")


def qroute(*arguments, env=None, stdin=None, code=0):
    result = subprocess.run(
        [*QROUTE, *map(str, arguments)],
        env=os.environ | {"PYTHONPATH": SOURCE, "LANG": "C.UTF-8"} | (env or {}),
        input=stdin or "",
        capture_output=True,
        encoding="utf-8",
        timeout=300,
    )
    assert result.returncode == code, result.stderr
    assert "Traceback" not in result.stderr
    return result


def is_running(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


class Service:
    def __init__(self, *networks, **settings):
        self.telegram, self.folder = FakeTelegram(), Path(tempfile.mkdtemp(prefix="qroute-"))
        self.arguments = [word for network in networks for word in ("--network", str(network))]
        settings = {
            "data_dir": self.folder / "data",
            "now": f"{WEDNESDAY}T08:00:00",
            "timezone": "UTC",
            "operators": OPERATOR,
            "monitor_listen": "off",
            "chat_send_rate": 10_000,
            "send_rate": 10_000,
            "group_rate": 1000,
        } | settings
        self.env = {f"QROUTE_{name.upper()}": str(value) for name, value in settings.items()}
        self.env["QROUTE_ENV_FILE"] = os.devnull
        self.env |= {"TELEGRAM_BOT_TOKEN": TOKEN, "TELEGRAM_API_URL": self.telegram.url}
        self.redis_url = f"unix://{self.folder}/data/redis.sock"
        self.redis = connect(self.redis_url, retries=PATIENCE_S * 4)
        self.operator = Person(self, OPERATOR)
        self.process, self._started, self._seen = None, [], set()

    def __enter__(self):
        try:
            return self.start()
        except BaseException:
            print(self.log)
            self.close()
            raise

    def __exit__(self, error, *_):
        log, faults = self.log, self.telegram.faults
        self.close()
        assert error or not faults
        assert error or (
            "Traceback" not in log and '"update failed"' not in log and '"job failed"' not in log
        ), log
        if error:
            print(log)

    def spawn(self, *arguments, **env):
        with (self.folder / "log").open("a") as log:
            process = psutil.Popen(
                [*QROUTE, *arguments],
                env=os.environ | {"PYTHONPATH": SOURCE} | self.env | env,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )
        self._started.append(process)
        return process

    def start(self):
        readies = self.log.count('"username"')
        self.process = self.spawn("serve", *self.arguments)
        wait_until(
            lambda: self.log.count('"username"') > readies or self.process.poll() is not None,
            "the bot",
        )
        assert self.process.poll() is None, self.log
        wait_until(
            lambda: {"worker", "importer"} <= set(processes.alive(self.redis)), "the workers"
        )
        self.family()
        return self

    def stop(self, how=15):
        family = self.family()
        self.process.send_signal(how)
        self.process.wait(PATIENCE_S)
        return family

    def family(self):
        """Every living process that our commands started."""
        for process in self._started:
            with suppress(psutil.NoSuchProcess):
                self._seen |= {psutil.Process(process.pid), *process.children(recursive=True)}
        return [process for process in self._seen if is_running(process)]

    def find(self, role):
        marks = {"bot": "cli bot", "worker": "--only riders", "importer": "--only imports"}
        mark = (marks | {"import": "worker.importing.child", "redis": "valkey-server"})[role]
        found = []
        for process in self.family():
            with suppress(psutil.Error):
                found += [process] * (mark in " ".join(process.cmdline()))
        return found

    def kill(self, role):
        for process in wait_until(lambda: self.find(role), role):
            process.kill()

    def close(self):
        for process in self.family():
            with suppress(psutil.NoSuchProcess):
                process.kill()
        for process in self._started:
            process.wait()
        self.telegram.close()
        shutil.rmtree(self.folder, ignore_errors=True)

    @property
    def log(self):
        path = self.folder / "log"
        return path.read_text() if path.exists() else ""

    def unanswered(self):
        return len(self.telegram.pending) or self.redis.xlen(keys.inbox(BOT["id"]))

    def settle(self):
        """Wait until every update delivered so far has been handled."""
        wait_until(lambda: not self.unanswered(), "replies")

    def wait_for_idle_workers(self):
        def waiting():
            return sum(
                c["cmd"] in ("blpop", "blmove") and "b" in c["flags"]
                for c in self.redis.client_list()
            )

        wait_until(
            lambda: waiting() == len(self.find("worker") + self.find("importer")), "idle workers"
        )

    def cli(self, *arguments, code=0):
        return qroute(*arguments, env=self.env, code=code)

    def rider(self, **more):
        return Person(self, **more)


@contextmanager
def web_folder(folder, host="127.0.0.1", handler=http.server.SimpleHTTPRequestHandler):
    """Serve a folder on loopback, and yield its URL."""
    quiet = type("Quiet", (handler,), {"log_message": lambda *_: None})
    with http.server.ThreadingHTTPServer(
        (host, 0), functools.partial(quiet, directory=folder)
    ) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield f"http://{host}:{server.server_port}"
        finally:
            server.shutdown()
