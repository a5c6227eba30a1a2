import fakeredis
import pytest

from tests.support.feeds import load
from tests.support.in_process import Town

GROUP = -100


@pytest.fixture
def client():
    return fakeredis.FakeRedis(server=fakeredis.FakeServer())


@pytest.fixture(scope="session")
def demo():
    return load("demo")[0]


@pytest.fixture
def town(demo):
    with Town(demo) as running:
        yield running


@pytest.fixture
def rider(town):
    return town.rider()
