import http.server
import time
from urllib.parse import unquote

import pytest

from core.base.errors import Refusal
from tests.support.service import web_folder
from worker.importing.download import anywhere, download, is_public


class Tricky(http.server.SimpleHTTPRequestHandler):
    def do_GET(self):
        _, action, argument = self.path.split("/", 2)
        if action in ("to", "loop"):
            self.send_response(302)
            self.send_header("Location", unquote(argument) if action == "to" else self.path)
            self.end_headers()
            return
        self.send_response(int(argument) if action == "status" else 200)
        self.end_headers()
        time.sleep(1 if action == "slow" else 0)
        self.wfile.write(b"x" * int(argument))


@pytest.fixture(scope="module")
def url():
    with web_folder(".", handler=Tricky) as address:
        yield address


def test_a_file_is_fetched_through_redirects(url):
    assert download(f"{url}/to//bytes/3", 10, 30, anywhere) == b"xxx"


@pytest.mark.parametrize(
    ("path", "seconds", "cause"),
    [
        ("bytes/5000", 30, "larger than the limit"),
        ("slow/0", 0.2, "did not send the file within"),
        ("status/404", 30, "HTTP status 404"),
        ("loop/0", 30, "redirects more than"),
        ("to/ftp://127.0.0.1/x", 30, "Only http"),
    ],
)
def test_downloads_are_bounded(url, path, seconds, cause):
    with pytest.raises(Refusal, match=cause):
        download(f"{url}/{path}", 1000, seconds, anywhere)


def test_the_address_is_checked_by_name_and_after_a_redirect(url):
    with pytest.raises(Refusal, match="private or loopback"):
        download(url.replace("127.0.0.1", "localhost") + "/bytes/3", 10, 30, is_public)
    checked = []

    def only_the_first(address):
        checked.append(address)
        return len(checked) == 1

    with (
        web_folder(".", handler=Tricky) as second,
        pytest.raises(Refusal, match="private or loopback"),
    ):
        download(f"{url}/to/{second}/bytes/3", 10, 30, only_the_first)
    assert len(checked) == 2


def test_which_addresses_are_public():
    """Nothing is contacted: these are only classified."""
    private = [
        "127.0.0.1",
        "10.1.2.3",
        "192.168.0.1",
        "169.254.0.1",
        "100.64.0.1",
        "0.0.0.0",
        "224.0.0.1",
    ]
    private += ["::1", "fe80::1", "fd00::1", "::ffff:127.0.0.1", "64:ff9b::a00:1", "2002:a00:1::"]
    assert not any(map(is_public, private))
    assert is_public("93.184.216.34") and is_public("2606:2800:220:1::1")
