"""Agencies' contacts, from agency.txt through the stored network to a reply."""

import base64
import io
import json

import numpy as np
import pytest
import zstandard

from bot.wording.agencies import contacts_text
from bot.wording.translator import translator_for
from core.model.codec import decode_network, encode_network
from core.planner import Planner
from core.questions.agencies import contacts
from core.questions.descriptions import Contact
from core.settings import Settings
from tests.support.feeds import gtfs, load
from tests.support.stores import path_of
from tests.support.telegram_rules import shown_text
from worker.store.versions import NETWORK

HEADER = "agency_id,agency_name,agency_timezone,agency_phone,agency_url,agency_email\n"
AGENCIES = f"""{HEADER}q,Quiet,UTC,,https://quiet.example,
b,Busy,UTC,555 01,https://busy.example,lost@busy.example
s,Silent,UTC,,,
i,Idle,UTC,555 02,,
"""
QUIET = Contact(name="Quiet", url="https://quiet.example")
BUSY = Contact(name="Busy", phone="555 01", url="https://busy.example", email="lost@busy.example")
TRIPS = "".join(f"{line}: A 8:0{n} B 9:00\n" for n, line in enumerate("12234"))


def stored(*feeds):
    return encode_network(load(*feeds)[0].network)


@pytest.fixture(scope="module")
def data():
    routes = {line: {"agency_id": agency} for line, agency in zip("123", "qbs", strict=True)}
    return stored(gtfs(TRIPS, agency=AGENCIES, routes=routes))


def contacts_in(network, lines):
    return contacts(Planner(network, Settings()), lines)


@pytest.mark.parametrize(
    ("lines", "found"),
    [
        ([], [BUSY, QUIET]),
        (["99"], [BUSY, QUIET]),
        (["1"], [QUIET]),
        (["1", "2", "2"], [BUSY, QUIET]),
        (["3"], []),
        (["4"], []),
    ],
)
def test_the_agencies_of_the_lines_or_else_the_busiest(data, lines, found):
    assert contacts_in(decode_network(data), lines) == found


def test_feeds_keep_their_own_agency_though_routes_omit_it_and_ids_clash():
    feeds = [
        gtfs(f"{name}: A 8:00 B 9:00", agency=f"{HEADER}a,{name},UTC,555 0{n},,\n")
        for n, name in enumerate(["Red", "Blue"])
    ]
    found = contacts_in(decode_network(stored(*feeds)), ["Blue"])
    assert found == [Contact(name="Blue", phone="555 01")]


def test_earlier_releases_read_a_first_frame_without_agencies(data):
    first_frame = zstandard.decompress(data)
    with np.load(io.BytesIO(first_frame)) as arrays:
        assert "agencies" not in json.loads(arrays["text"].tobytes())
    as_they_stored_it = decode_network(zstandard.compress(first_frame))
    assert contacts_in(as_they_stored_it, []) == [Contact(phone="555 01")]


@pytest.mark.parametrize("format_version", [1, 2])
def test_a_released_store_has_no_contacts(format_version):
    store = json.loads(path_of(format_version).read_text())
    networks = [v[NETWORK] for v in store.values() if isinstance(v, dict) and NETWORK in v]
    assert networks
    for network in networks:
        assert contacts_in(decode_network(base64.b64decode(network)), []) == []


def test_a_feeds_text_stays_text():
    contact = Contact(name="<i>A & B", phone="{n}", url='<a href="x">y</a>')
    text = shown_text(contacts_text(translator_for("en"), [contact]), "HTML")
    assert text.endswith('\n\n<i>A & B\n📞 {n}\n🌐 <a href="x">y</a>')


def test_no_contact_is_said_plainly():
    assert "gives no phone number or website" in contacts_text(translator_for("en"), [])
