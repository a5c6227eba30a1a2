import os

import pytest

SLOW_FOLDERS = "system", "operators"
# These kill processes or wait out timeouts, for minutes in all. `make test-faults` runs them.
FAULT_FILES = (
    *("test_crashes", "test_meeting_crashes", "test_watch_crashes", "test_faults", "test_outages"),
    *("test_replicas", "test_scale", "test_import_limits", "test_restarts", "test_polling"),
    "test_flaky_routes",
)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The slow files go first, so that the test processes finish together."""
    items.sort(key=lambda item: item.path.parent.name not in SLOW_FOLDERS)
    for item in items:
        if item.path.stem in FAULT_FILES:
            item.add_marker("faults")


@pytest.fixture(autouse=True, scope="session")
def clean_environment():
    """A developer's own token, Redis, proxy, settings or `.env` must never reach a test."""
    for name in list(os.environ):
        ours = name.upper().startswith(("QROUTE_", "TELEGRAM_", "REDIS_URL", "NETWORK"))
        if ours or name.upper().endswith("_PROXY"):
            del os.environ[name]
    os.environ["QROUTE_ENV_FILE"] = os.devnull
    # A test that forgets its fake Bot API fails on loopback, rather than call Telegram.
    os.environ["TELEGRAM_API_URL"] = "http://127.0.0.1:1"
