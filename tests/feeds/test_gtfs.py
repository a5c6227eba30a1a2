import io
import zipfile

import pytest

from core.base.errors import Refusal
from core.feeds.gtfs import tables as gtfs_tables
from core.feeds.source import Source
from core.model.codec import decode_network, encode_network
from core.planner import Planner
from tests.support.feeds import ask, best, city, gtfs, load, zipped

TRIPS = "1: A 8:00 B 8:10 C 8:20\n2: C 8:30 D 8:40"
JOURNEY = "A 08:00 1 C 08:20, C 08:30 2 D 08:40"
NAMES = {"A": {"stop_name": "Olsøya"}, "B": {"stop_name": "Værnes, sør"}}
UNUSED = "\nNote: feed1: services that no trip uses: 2 (wed)"


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.encode("cp1252"),
        lambda text: text.replace(",", " , ").replace("Værnes ,  sør", "Værnes, sør"),
        lambda text: text.replace(",", ";").replace("Værnes; sør", "Værnes, sør").replace(".", ","),
        lambda text: text.replace("\n", "\n\n").rstrip(),
        lambda text: text.replace("\n", ",,\n"),
        lambda text: (
            f"Exported on Monday\n{text.partition(chr(10))[0].upper()}\n{text.partition(chr(10))[2]}"
        ),
        lambda text: text.replace(":00,", ",").replace("20260101", "2026-01-01"),
    ],
    ids=range(9),
)
def test_tables_read_the_same_however_they_were_saved(save):
    clean = gtfs(TRIPS, stops=NAMES)
    planner, _ = load({name: save(text) for name, text in clean.items()})
    assert best(planner, "Olsøya", "D") == JOURNEY
    assert planner.network.stop_names == ["Olsøya", "Værnes, sør", "C", "D"]
    assert planner.network.stops.tolist() == load(clean)[0].network.stops.tolist()


def test_a_folder_inside_the_zip_or_on_disk(tmp_path):
    assert best(load(Source("x.zip", zipped(gtfs(TRIPS), "export/gtfs/")))[0], "A", "D") == JOURNEY
    for name, text in gtfs(TRIPS).items():
        (tmp_path / f"{name}.txt").write_text(text)
    assert best(load(tmp_path)[0], "A", "D") == JOURNEY


def test_ids_that_a_data_frame_gave_a_decimal_point():
    tables = gtfs(TRIPS)
    assert (
        best(load(tables | {"trips": tables["trips"].replace("\n1,", "\n1.0,")})[0], "A", "D")
        == JOURNEY
    )


def test_stray_quotes_never_swallow_rows():
    stops = 'stop_id,stop_name,stop_desc\nA,5" Street,\nB,"Open,\nC,"The "Old" Mill",\nD,Docks,"two\nlines"\n'
    planner, _ = load(gtfs(TRIPS) | {"stops": stops})
    assert planner.network.stop_names == ['5" Street', '"Open', 'The "Old" Mill', "Docks"]


def test_a_table_read_in_chunks_keeps_its_row_numbers(monkeypatch):
    monkeypatch.setattr(gtfs_tables, "CHUNK_BYTES", 40)
    tables = gtfs(TRIPS)
    tables["stop_times"] += "\nt1,9:00:00,9:00:00,nowhere,9,0,0\n"
    planner, report = load(tables)
    assert best(planner, "A", "D") == JOURNEY
    assert report.findings[-1].rows == [8]


def test_bad_rows_are_skipped_counted_and_reported():
    tables = gtfs(TRIPS, stops={"B": {"parent_station": "gone"}})
    tables["stop_times"] += "".join(f"ghost,9:00:00,9:00:00,A,{n},0,0\n" for n in range(7))
    tables["stop_times"] += "t1,9:00:00,9:00:00,nowhere,9,0,0\nt1,8:20:00,8:20:00,C,3,0,0\n"
    tables["trips"] += "1,daily,empty\n9,daily,lost\n1,daily,t1\n"
    tables["stops"] += "E,Main St, north,0,0,,x\n"
    planner, report = load(tables)
    assert best(planner, "A", "D") == JOURNEY
    assert str(report).replace(UNUSED, "").splitlines() == [
        "4 stops, 2 lines, 2 trips. Service: 2026-01-01 to 2026-12-31.",
        "Skipped: stops.txt: more cells than the header has; quote text that holds the separator; row 6",
        "Repaired: stops.txt: parent_station names no other stop, the stop is kept without it (gone); row 2",
        "Skipped: trips.txt: route_id names nothing usable in the feed (9); row 5",
        "Skipped: trips.txt: trip_id repeats an earlier row's (t1); row 6",
        "Skipped: stop_times.txt: trip_id names nothing usable in the feed (ghost); 7 rows: 7, 8, 9, 10, 11, …",
        "Skipped: stop_times.txt: stop_id names nothing usable in the feed (nowhere); row 14",
        "Skipped: stop_times.txt: stop_sequence repeats within the trip; row 15",
        "Skipped: trips.txt: the trip has fewer than two usable stop times (empty); row 4",
    ]


def test_times_that_go_backwards_are_repaired():
    planner, report = load(gtfs("1: A 23:50 B 0:10\n2: C 8:00 D 7:59 E 8:10"))
    assert ask(planner, "A", "B", "23:00").journeys[0].duration_s == 1200
    assert best(planner, "C", "D") == "C 08:00 2 D 08:00"
    assert [finding.rows for finding in report.findings[1:]] == [[3], [5]]


@pytest.mark.parametrize(
    "translations",
    [
        "trans_id,lang,translation\nA,en,Alpha\n",
        "table_name,field_name,language,translation,record_id\nstops,stop_name,en,Alpha,A\n",
        "table_name,field_name,language,translation,field_value\nstops,stop_name,en,Alpha,A\n",
    ],
)
def test_translations_give_searchable_names(translations):
    assert best(city(TRIPS, translations=translations), "Alpha", "D") == JOURNEY


def test_extended_route_types_map_to_modes():
    types = {
        "109": "rail",
        "401": "metro",
        "702": "bus",
        "900": "tram",
        "1200": "ferry",
        "1400": "cable",
        "1700": "other",
    }
    trips = "\n".join(f"{code}: A 8:00 B 8:10" for code in types)
    planner = city(trips, routes={code: {"route_type": code} for code in types})
    assert {line.name: line.mode for line in planner.network.lines} == types


def test_a_network_comes_back_from_bytes_whole():
    planner, _ = load("demo")
    again = Planner(decode_network(encode_network(planner.network)), planner.settings)
    assert ask(again, "Zoo", "Lighthouse").journeys == ask(planner, "Zoo", "Lighthouse").journeys


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"stop_times": None}, "has no stop_times.txt"),
        (
            {"calendar": None, "routes": None},
            "has no routes.txt, calendar.txt or calendar_dates.txt",
        ),
        ({"trips": "route_id,service_id,trip_id\n"}, "trips.txt has no rows"),
        ({"stops": "id,name\nA,A\n"}, "stops.txt needs a header row with the columns stop_id"),
        ({"agency": "agency_timezone\nMars/Olympus\n"}, "names no time zone"),
        ({"stops": "stop_id\nX\n"}, "no trip that can be used.\n(.*\n)?.*stop_id names nothing"),
        (
            {
                "calendar": None,
                "calendar_dates": "service_id,date,exception_type\ndaily,20260101,2\n",
            },
            "runs on any day",
        ),
    ],
)
def test_a_feed_that_cannot_be_used_is_refused_with_the_reason(change, cause):
    with pytest.raises(Refusal, match=cause):
        load(gtfs(TRIPS) | change, timezone=None)


def test_damaged_zips_are_refused():
    whole = zipped(gtfs(TRIPS))
    with pytest.raises(Refusal, match="damaged or incomplete"):
        load(Source("x.zip", whole[:-30]))
    with pytest.raises(Refusal, match="not what its name says"):
        load(Source("x.zip", b"<html>Not found</html>"))


def test_member_names_are_never_used_as_paths(tmp_path, monkeypatch):
    (tmp_path / "here").mkdir()
    monkeypatch.chdir(tmp_path / "here")
    assert best(load(Source("x.zip", zipped(gtfs(TRIPS), "../")))[0], "A", "D") == JOURNEY
    assert [path.name for path in tmp_path.rglob("*")] == ["here"]


def test_limits_of_size_and_rows():
    for setting, value in ("max_upload_mb", 1e-4), ("max_unpacked_mb", 1e-4), ("max_rows", 4):
        with pytest.raises(Refusal, match=f"QROUTE_{setting.upper()}"):
            load(gtfs(TRIPS), **{setting: value})
    flood = (
        "trip_id,start_time,end_time,headway_secs,exact_times\n" + "t1,0:00:00,99:00:00,1,1\n" * 20
    )
    with pytest.raises(Refusal, match="the limit is 5,000,000"):
        load(gtfs(TRIPS, frequencies=flood))
    heap = "".join(f"1,s{n},{'1' * bool(n)},1,1\n" for n in range(6000))
    with pytest.raises(Refusal, match="pairs of stops are within a walk"):
        load(f"line,stop,minutes,lat,lon\n{heap}")


def test_a_zip_that_lies_about_its_size_is_refused():
    buffer = io.BytesIO(zipped(gtfs(TRIPS, stop_times=None)))
    with zipfile.ZipFile(buffer, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("stop_times.txt", "trip_id,stop_id,stop_sequence\n" + "0" * 10**7)
        archive.getinfo("stop_times.txt").file_size = 100
    with pytest.raises(Refusal, match="cannot be unpacked"):
        load(Source("x.zip", buffer.getvalue()))
