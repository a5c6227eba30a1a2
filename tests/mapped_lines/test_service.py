"""Running times, headways, hours and fares: from tags, from the sheet, or estimated."""

import io
import json
import re
from datetime import time

import openpyxl
import pytest
import zstandard

from core.base.errors import Refusal
from core.feeds.mapped_lines import tags
from core.feeds.source import Source
from core.model.codec import decode_network, encode_network
from tests.mapped_lines.towns import Map, high_street
from tests.support.feeds import WEDNESDAY, ask, best, load
from tests.support.in_process import Town


def ride(planner, at="8:00", end="Cedar", **options):
    answer = ask(planner, "Alder", end, at, **options)
    return next(leg for leg in (answer.next_journey or answer.journeys[0]).legs if leg.line)


def without(*lines):
    return {"avoid_lines": [*map(str, lines)]}


@pytest.mark.parametrize(
    ("text", "minutes"),
    [("25", 25), ("1:05", 65), ("00:07:30", 7.5), ("PT1H10M", 70), ("12 min", 12), ("1h30", 90), ("10-20", 15), ("7,5", 7.5)],
)  # fmt: skip
def test_durations(text, minutes):
    assert tags.seconds(text) == minutes * 60


@pytest.mark.parametrize("text", ["", "0", "-5", "irregular", "1:75", "nan", "9" * 400])
def test_what_is_no_duration(text):
    with pytest.raises(ValueError):
        tags.seconds(text)


@pytest.mark.parametrize(
    ("text", "price"),
    [("1.8GHS", (1.8, "GHS")), ("EUR 2,50/person", (2.5, "EUR")), ("2 €; 1 € @ (child)", (2, "EUR")), ("$ 2300", (2300, ""))],
)  # fmt: skip
def test_prices(text, price):
    assert tags.price(text) == price


def test_a_duration_is_shared_out_among_the_hops():
    planner, _ = load(high_street({"duration": "00:20"}).source)
    whole, part = ride(planner), ride(planner, end="Birch", max_end_walk=0)
    assert (whole.duration_s, whole.arrive_is_estimate, whole.has_guessed_minutes) == (1200, 0, 0)
    assert 300 < part.duration_s < 380 and part.arrive_is_estimate


def test_estimates_follow_the_kind_of_way_and_the_towns_timed_lines():
    def minutes(highway, **own):
        town = Map()
        stops = town.stop("Alder", 0), town.stop("Cedar", 3000)
        town.route(1, *stops, town.way(0, 3000, highway=highway), **own)
        return ride(load(town.source)[0]).duration_s / 60

    assert 3 < minutes("trunk") < minutes("residential") < minutes("residential", bus="unofficial")
    timed = [{"duration": minutes} for minutes in ("29", "30", "33")]
    estimated = ride(load(high_street(*timed, {}).source)[0], **without(1, 2, 3))
    assert estimated.duration_s == 1800 and estimated.has_guessed_minutes


def test_bad_tags_are_reported_and_ignored():
    bad = {"duration": "900", "interval": "often", "opening_hours": "dawnish", "charge": "2.500"}
    planner, report = load(high_street(bad).source)
    assert str(report).count("and is not used") == 4
    assert ride(planner).has_guessed_minutes and not planner.network.has_clock


@pytest.mark.parametrize("interval", [5, 30, 60])
def test_a_line_does_not_win_by_having_no_headway(interval):
    planner, _ = load(high_street({}, {"interval": interval}).source)
    unknown = ride(planner, **without(2))
    assert ride(planner).line == "2" and not ride(planner).has_guessed_wait
    assert unknown.wait_s > 30 * interval and unknown.has_guessed_wait and unknown.headway_s == 0


def test_hours_with_a_peak_a_night_and_a_season():
    hours = {
        "opening_hours": "Mo-Fr 06:00-01:00; Aug off",
        "interval": "20",
        "interval:conditional": "00:05 @ (Mo-Fr 07:00-09:00, 16:00-18:00)",
    }
    planner, _ = load(high_street(hours).source)
    assert [ride(planner, at).headway_s for at in ("8:00", "12:00", "0:30")] == [300, 1200, 1200]
    assert ride(planner, "3:00").depart.time() == time(6)
    assert ride(planner, f"{WEDNESDAY[:4]}-08-25T12:00").depart.month == 9


def test_the_time_zone_comes_from_the_position_unless_it_is_set():
    town = high_street({}).source
    assert load(town, timezone=None)[0].network.zone.key == "Africa/Libreville"
    assert load(town, timezone="Asia/Tokyo")[0].network.zone.key == "Asia/Tokyo"


def test_riders_get_no_clock_time_for_a_line_without_hours():
    known = {"opening_hours": "06:00-09:00", "interval": "10", "duration": "12"}
    with Town(load(high_street(known, {}).source)[0]) as town:
        rider = town.rider()
        assert "Leave about 08:00" in (text := rider.say("from Alder to Cedar").text)
        assert "ℹ️" not in text
        for question in "last bus from Alder to Cedar", "when does it leave?", "line 2":
            assert not re.search(r"\d\d:\d\d|Running", text := rider.say(question).text), text
        reply = rider.say("from Alder to Cedar at 15:00")
        rider.press(reply, "Map")
        text = reply.text
        assert "I don't know the hours or frequency of 2" in text and "are estimated" in text
        assert re.findall(r"\d\d:\d\d", text) == ["15:00"]
        assert "I don't know how often" in rider.say("how often does line 2 run?").text


def test_riders_are_told_to_wave():
    town = Map()
    town.route(1, town.way(0, 2000, 4000, name="Main"))
    for east, name in (0, "Elm"), (4000, "Oak"):
        town.way(east, (east, 100), name=name)
    with Town(load(town.source)[0]) as chat:
        text = chat.rider().say("from Main & Elm to Main & Oak").text
    assert "Wave it down at Main & Elm\nAsk to get off at Main & Oak · about" in text


def workbook(*rows):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(file)
    return Source("lines.xlsx", file.getvalue())


@pytest.mark.parametrize(
    "sheet",
    [
        "line,days,first,last,headway,fare\n1,Mo-Fr,6:00,20:00,10,1.50 EUR\n1,weekends,9:00,18:00,30,\n",
        "Rutas\nLínea;Frecuencia (min);Días;Horario;Tarifa\n01;cada 10;lunes a viernes;6:00 a 20:00;1,50 €\n".encode("cp1252"),
        "Route\tEvery\tHours\tPrice\tNotes\n1\t10 min\tMo-Fr 06:00-20:00\t€1.50\tnew\n",
        "line,headway,service times,fare\n1,10,06:00-20:00,1.50 EUR\n",
        workbook(["line", "first", "last", "headway", "fare"], [1, time(6), time(20), 10, "1.5 EUR"]),
    ],
    ids=["plain", "Spanish", "opening_hours", "a span", "xlsx"],
)  # fmt: skip
def test_a_sheet_gives_a_line_its_headway_hours_and_fare(sheet):
    planner, _ = load(sheet, high_street({"interval": "45", "charge": "9 EUR"}).source)
    [journey] = ask(planner, "Alder", "Cedar", "5:00").journeys
    assert (journey.depart.time(), journey.legs[0].headway_s) == (time(6), 600)
    assert (journey.fare, journey.currency) == (1.5, "EUR")


def test_a_blank_in_the_sheet_keeps_the_tag_and_an_unknown_line_is_reported():
    town = high_street({"interval": "45", "opening_hours": "06:00-20:00"}).source
    planner, report = load("line,headway,fare\n1,,3\n99,5,\n", town)
    assert (ride(planner, "5:00").depart.time(), ride(planner).headway_s) == (time(6), 2700)
    assert "the map has no line of this name (99); row 3" in str(report)


@pytest.mark.parametrize(
    ("cells", "cause"),
    [("often,,,", "headway “often” is not a number"), (",6:00,,", "give both"), (",6:00,late,", "last “late” is not a time"), (",,,1.500", "fare “1.500” may be thousands")],
)  # fmt: skip
def test_a_bad_cell_is_refused_with_its_row(cells, cause):
    with pytest.raises(Refusal, match=f"row 2: {cause}"):
        load(f"line,headway,first,last,fare\n1,{cells}\n", high_street({}).source)


def test_a_sheet_with_stops_is_a_line_list():
    lines = "line,stop,minutes,headway,lat,lon\nX,P,,5,0,10\nX,Q,4,,0,10.03\n"
    assert best(load(lines, high_street({}).source)[0], "P", "Q") == "P X Q"


def test_the_new_fields_are_stored_and_may_be_absent():
    town = Map()
    town.route(1, town.way(0, 4000))
    stored = encode_network(load(town.source)[0].network)
    network = decode_network(stored)
    assert (network.hailed, network.hourless) == ({0, 1}, {0}) and "OpenStreetMap" in network.credit
    frames = zstandard.ZstdDecompressor().decompressobj()
    frames.decompress(stored)
    older = stored.removesuffix(frames.unused_data)
    older += zstandard.compress(json.dumps({"agencies": []}).encode())
    assert decode_network(older).hailed_stops == []
