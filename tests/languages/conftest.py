import pytest

from tests.support.feeds import load
from tests.support.in_process import Town


@pytest.fixture(scope="module")
def town(request):
    """The demo town, or the test module's own LINES. It is Wednesday 4 March, 08:00."""
    with Town(load(getattr(request.module, "LINES", "demo"))[0]) as running:
        yield running
