import bz2
import gzip
import subprocess
import sys
from pathlib import Path

import osmium
import pytest

from core.base.errors import Refusal
from core.feeds.source import Source
from tests.support.feeds import SHARED, ask, gtfs, load, shared
from tests.support.maps import house, node, osm, placed, way

FEED = gtfs("1: A 8:00 B 8:10 C 8:20 D 9:00", stops=placed(A=(0, 0), B=(600, 0), C=(900, 400)))
THINGS = way((0, 0), (1500, 0), (1500, 900), name="Größe Straße"), house(9, 9, "Größe Straße", "1")
XML = osm(*THINGS).data


@pytest.fixture(scope="module")
def pbf(tmp_path_factory):
    path = tmp_path_factory.mktemp("maps") / "town.osm.pbf"
    with osmium.SimpleWriter(path) as writer:
        osmium.apply(osmium.io.Reader(osmium.io.FileBuffer(XML, "osm")), writer)
    return path.read_bytes()


def ways_first(xml):
    nodes, ways = xml.index(b"<node"), xml.index(b"<way")
    return xml[:nodes] + xml[ways : -len(b"</osm>")] + xml[nodes:ways] + b"</osm>"


def test_a_map_reads_the_same_however_it_was_saved(pbf):
    saved = {
        "town.osm.pbf": pbf,
        "download": pbf,
        "town.osm.gz": gzip.compress(XML),
        "town.osm.bz2": bz2.compress(XML),
        "map.xml": b"\xef\xbb\xbf" + XML.replace(b"><", b">\r\n<"),
        "overpass.osm": ways_first(XML),
        "editor.osm": osm(*THINGS, sign=-1).data,
    }
    for name, data in saved.items():
        planner, report = load(FEED, Source(name, data))
        assert (report.map.stops_on_it, report.map.unjoined, report.map.addresses) == (3, ["C"], 1)
        [leg] = ask(planner, "grösse strasse 1", "B", modes=[]).journeys[0].legs
        assert (leg.metres, leg.streets) == (600, ["Größe Straße"]), name


def test_only_the_surroundings_of_the_stops_are_kept():
    far = way((0, 50_000), (9000, 50_000)), node(0, 50_000, amenity="cafe", name="Far Away")
    report = load(FEED, osm(*THINGS, *far))[1]
    assert (report.map.kilometres, report.map.landmarks) == (2, 0)


def test_a_file_that_is_no_use_is_refused_with_the_cause(pbf):
    for source, cause in (
        (Source("a.osm.pbf", pbf[:-30]), "damaged or incomplete"),
        (Source("a.osm", XML[:-30]), "damaged or incomplete"),
        (Source("a.osm.pbf", b"<html>Too many requests</html>"), "a.osm.pbf"),
        (osm(way((0, 90_000), (2000, 90_000))), "No stop is on the map.* about 90 km"),
        (osm(node(0, 0, amenity="cafe", name="Alone")), "has no streets"),
    ):
        with pytest.raises(Refusal, match=cause):
            load(FEED, source)
    with pytest.raises(Refusal, match="timetable"):
        load(osm(*THINGS))


@pytest.mark.parametrize("name", ["newport", "duitama"])
def test_a_real_citys_places_and_walks(name):
    files = [shared(f"streets/{name}.{ending}") for ending in ("zip", "osm.pbf", "jsonl")]
    qroute = Path(sys.executable).with_name("qroute")
    command = [sys.executable, SHARED / "tools/check_streets.py", *files, "--qroute", qroute]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout
