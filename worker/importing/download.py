"""Fetch a URL, within bounds of size, time and address."""

import asyncio
import hashlib
import ipaddress
import re
import socket
from collections.abc import Callable
from typing import NamedTuple

import aiohttp
from yarl import URL

from core.base.errors import Refusal

MAX_REDIRECTS = 5
REDIRECTS = 301, 302, 303, 307, 308
NAT64 = ipaddress.ip_network("64:ff9b::/96")


class Address(NamedTuple):
    """A configured URL, written `URL` or, for one feed of a merged network, `FEED=URL`."""

    feed: str
    url: str

    @property
    def key(self) -> str:
        """Stands for the URL in Redis, since a URL often holds a secret."""
        return hashlib.sha256(self.url.encode()).hexdigest()[:12]

    @classmethod
    def parse(cls, text: str) -> "Address":
        named = re.fullmatch(r"([\w-]+)=(.+)", text)
        return cls(named[1].lower(), named[2]) if named else cls("", text)


def is_url(text: str) -> bool:
    return "://" in text


def file_name_of(url: str) -> str:
    return _checked(url).name or "feed"


def is_public(address: str) -> bool:
    ip = ipaddress.ip_address(address)
    if isinstance(ip, ipaddress.IPv6Address):
        translated = ipaddress.IPv4Address(int(ip) % 2**32) if ip in NAT64 else None
        ip = ip.ipv4_mapped or ip.sixtofour or translated or ip
    return ip.is_global and not ip.is_multicast and not ip.is_reserved


def anywhere(address: str) -> bool:
    return True


def download(url: str, max_bytes: float, seconds: float, allows: Callable[[str], bool]) -> bytes:
    """Messages name only the host, since the rest of a URL often holds a key."""
    host = _checked(url).host
    try:
        return asyncio.run(asyncio.wait_for(_get(_checked(url), max_bytes, allows), seconds))
    except TimeoutError:
        raise Refusal(f"{host} did not send the file within {seconds:g} s.") from None
    except (aiohttp.ClientError, OSError, ValueError) as error:
        raise Refusal(f"Could not download from {host} ({type(error).__name__}).") from None


def _checked(url: str | URL) -> URL:
    try:
        if (parsed := URL(url)).scheme in ("http", "https") and parsed.host:
            return parsed
    except ValueError:
        pass
    raise Refusal("Only http:// and https:// addresses can be fetched.")


def _require(allows: Callable[[str], bool], address: str) -> None:
    if not allows(address):
        raise Refusal(
            "That leads to a private or loopback address, which a chat may not fetch. "
            "Use qroute push on the server, or set QROUTE_ALLOW_PRIVATE_URLS=1."
        )


async def _get(url: URL, max_bytes: float, allows: Callable[[str], bool]) -> bytes:
    # The check is on the address being connected to, so no spelling or DNS answer gets round it.
    def open_socket(target: aiohttp.AddrInfoType) -> socket.socket:
        family, kind, protocol, _, address = target
        _require(allows, address[0])
        return socket.socket(family, kind, protocol)

    connector = aiohttp.TCPConnector(socket_factory=open_socket, happy_eyeballs_delay=None)
    async with aiohttp.ClientSession(connector=connector, timeout=aiohttp.ClientTimeout()) as http:
        for _ in range(MAX_REDIRECTS + 1):
            async with http.get(url, allow_redirects=False) as response:
                if response.status not in REDIRECTS:
                    return await _read(response, max_bytes)
                url = _checked(url.join(URL(response.headers.get("Location", ""))))
    raise Refusal(f"{url.host} redirects more than {MAX_REDIRECTS} times.")


async def _read(response: aiohttp.ClientResponse, max_bytes: float) -> bytes:
    if response.status != 200:
        raise Refusal(f"{response.url.host} answered with HTTP status {response.status}.")
    too_large = Refusal(f"The download is larger than the limit of {max_bytes / 1e6:g} MB.")
    if (response.content_length or 0) > max_bytes:
        raise too_large
    data = bytearray()
    async for chunk in response.content.iter_chunked(2**20):
        data += chunk
        if len(data) > max_bytes:
            raise too_large
    return bytes(data)
