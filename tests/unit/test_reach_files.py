"""`qroute reach`, and the ground that its files cover."""

import csv
import json
from itertools import pairwise

import numpy as np
import pytest

from cli.commands.reach import reach as reach_command
from cli.reach_files import as_geojson
from core.api import Options
from core.base.errors import Refusal
from core.pictures.polygons import polygons
from core.reach.area import reach_area
from core.reach.search import reach
from tests.support.feeds import gtfs, load
from tests.support.maps import degrees, osm, placed, way

LINES = "line,stop,minutes,lat,lon\nL,Ash,,50,10\nL,=Birch,5,50.02,10\nL,Cedar,9,50.04,10"


def signed_area(ring):
    x, y = (np.array(ring) - ring[0]).T
    return (x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2


def from_a(planner, minutes):
    origin = planner.places.look_up("A").location
    return reach(planner, origin, planner.now(), 60 * minutes, Options())


@pytest.fixture
def network(tmp_path):
    (tmp_path / "lines.csv").write_text(LINES)
    return [str(tmp_path / "lines.csv")]


def test_the_command_writes_its_three_files(tmp_path, network, capsys):
    files = {kind: tmp_path / f"out.{kind}" for kind in ("png", "csv", "geojson")}
    reach_command(None, ["Ash 10 min"], network=network, **files)
    assert "You can get to 1 stop:\n• =Birch · 2.2 km · 5 min" in capsys.readouterr().out
    assert files["png"].read_bytes().startswith(b"\x89PNG")
    rows = list(csv.reader(files["csv"].read_text("utf-8-sig").splitlines()))
    assert rows[2:] == [["'=Birch", "'=Birch", "50.02", "10.0", "300", "1", ""]]
    *bands, _, birch = json.loads(files["geojson"].read_text())["features"]
    assert birch["geometry"] == {"type": "Point", "coordinates": [10, 50.02]}
    assert birch["properties"]["stop_name"] == "=Birch"
    assert [band["properties"]["minutes"] for band in bands] == [10, 5]
    # Ten minutes on foot around one stop, and five around the other.
    degrees_squared = sum(signed_area(ring) for [ring] in bands[0]["geometry"]["coordinates"])
    square_metres = degrees_squared * 111_195**2 * np.cos(np.radians(50))
    assert square_metres == pytest.approx(np.pi * (614**2 + 307**2), rel=0.02)


@pytest.mark.parametrize(
    ("place", "options", "complaint"),
    [
        ("Xyzzy", {}, "don't know"),
        ("20 min", {}, "Name a place"),
        ("Ash 20 min", {"minutes": 5}, "once each"),
        ("Ash 2000 min", {}, "from 1 to 1440"),
        ("Ash", {"at": "soon"}, "is no time"),
    ],
)
def test_the_command_refuses_what_it_cannot_follow(network, place, options, complaint):
    with pytest.raises(Refusal, match=complaint):
        reach_command(None, [place], network=network, **options)


def test_the_area_follows_the_streets():
    """Two streets lie 300 m apart, and the only way between them is 500 m along."""
    feed = gtfs("1: A 8:00 B 8:05", stops=placed(A=(-5000,), B=(0,)))
    streets = way((0, 0), (500, 0), (500, 300), (-600, 300))
    planner, _ = load(feed, osm(streets))
    area = reach_area(planner.walks, from_a(planner, 30))
    locations = (400, 0), (300, 300), (0, 300), (-200, 0), (-5000, 400)
    cells, _ = area.cells(np.array([degrees(*location) for location in locations]))
    right = [300 + 400 / 1.33, 300 + 1000 / 1.33, np.inf, np.inf, 400 * 1.3 / 1.33]
    assert area.seconds[tuple(cells)].tolist() == pytest.approx(right, abs=25)


def test_bands_are_cut_at_the_date_line():
    stops = {"A": {"stop_lon": 179.999}, "B": {"stop_lon": -179.97}}
    planner, _ = load(gtfs("1: A 8:00 B 8:05", stops=stops))
    widest = json.loads(as_geojson(planner.walks, from_a(planner, 10), None))["features"][0]
    longitudes = [np.array(ring)[:, 0] for [ring] in widest["geometry"]["coordinates"]]
    assert len(longitudes) == 3
    assert all(np.ptp(ring) < 0.02 and np.abs(ring).max() <= 180 for ring in longitudes)


@pytest.mark.parametrize("seed", range(10))
def test_each_polygon_winds_round_its_own_cells_and_no_others(seed):
    cells = np.random.default_rng(seed).random((8, 8)) < 0.6
    cells = np.kron(np.pad(cells, 1), np.ones((2, 2), bool))
    cells = np.pad(cells, 2, constant_values=True)  # so that islands lie in a lake
    covered = np.zeros(cells.shape, int)
    for rings in polygons(cells):
        assert [signed_area(ring) > 0 for ring in rings] == [True] + [False] * (len(rings) - 1)
        assert all(len(np.unique(ring, axis=0)) == len(ring) - 1 for ring in rings)
        windings = np.zeros(cells.shape, int)
        for ring in rings:
            for (row, column), (next_row, _) in pairwise(ring):
                windings[min(row, next_row) : max(row, next_row), column:] += np.sign(
                    next_row - row
                )
        assert {*windings.ravel()} <= {0, 1}
        covered += windings
    assert covered.max() == 1
    assert covered[cells].all()
    assert covered[~cells].mean() < 0.15
