import pytest

from tests.support.feeds import ask, city

NAMES = [
    "Bern",
    "Berninaplatz",
    "Bahnhof (Nord)",
    "A+B *Mall*",
    "Zürich Stadelhofen",
    "161 St - Yankee Stadium",
    "42 St",
    "Saint Mary Avenue",
    "Market",
    "market",
    "南町2丁目",
    "港南町2丁目",
    "陣屋",
    "西陣屋",
]


@pytest.fixture(scope="module")
def town():
    stops = {f"s{n}": {"stop_name": name} for n, name in enumerate(NAMES)}
    centres = {f"c{n}": {"stop_name": "Centre"} for n in range(6)}
    trips = [f"L{n}: {stop} 8:00 hub 9:00" for n, stop in enumerate(stops | centres)]
    return city("\n".join(trips), stops=stops | centres, at={"c0": 0, "c1": 80})


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        *((name, name) for name in NAMES),
        ("bern", "Bern"),
        ("bernina", "Berninaplatz"),
        ("bahnhof nord", "Bahnhof (Nord)"),
        ("ZURICH stadelhofen", "Zürich Stadelhofen"),
        ("Stadelhofen Zuerich", "Zürich Stadelhofen"),
        ("yanke stadium", "161 St - Yankee Stadium"),
        ("42nd street", "42 St"),
        ("st. mary ave", "Saint Mary Avenue"),
        ("Берн", "Bern"),
        ("the bern station", "Bern"),
    ],
)
def test_a_name_is_found(town, typed, meant):
    assert town.places.look_up(typed).location.place.name == meant


@pytest.mark.parametrize(("typed", "meant"), [("陣陣屋", "陣屋"), ("南町2丁丁目", "南町2丁目")])
def test_a_doubled_character_does_not_lead_to_a_longer_name(town, typed, meant):
    answer = ask(town, typed, "hub")
    assert meant in [place.name for place in answer.candidates or [answer.origin]]


def test_another_number_is_only_suggested(town):
    answer = ask(town, "43 St", "hub")
    assert (answer.status, answer.end, answer.candidates[0].name) == (
        "unknown_place",
        "from",
        "42 St",
    )


def test_distant_namesakes_are_kept_apart_and_close_ones_are_one_place(town):
    answer = ask(town, "Centre", "hub")
    assert answer.status == "ambiguous_place"
    assert [place.lines for place in answer.candidates] == [
        ["L14", "L15"],
        ["L16"],
        ["L17"],
        ["L18"],
        ["L19"],
    ]
    assert ask(town, answer.candidates[2].ref, "hub").journeys[0].legs[0].line == "L17"


def test_an_unknown_id_is_not_taken_for_a_name(town):
    assert ask(town, "id:Bern", "hub").status == "unknown_place"


def test_one_name_in_two_orders_is_one_place():
    stops = {"a": {"stop_name": "14 St - Union Sq"}, "b": {"stop_name": "Union Square - 14 St"}}
    town = city("1: a 8:00 X 9:00\n2: b 8:00 X 8:30", stops=stops, at={"a": 0, "b": 60})
    assert ask(town, "union square", "X").journeys[0].legs[0].line == "2"


@pytest.fixture(scope="module")
def county():
    named = {
        "a": ("Terminus (A)", 0),
        "b": ("Terminus (B)", 40),
        "e": ("OAK EB & 5TH FS", 2000),
        "w": ("5TH SB & OAK NS", 2030),
        "plain": ("Cordon", 4000),
        "accent": ("Cordón", 4700),
        "north": ("Avila-Norte", 9000),
        "south": ("Avila-Sur", 12_000),
        "air": ("Flughafen Terminal", 20_000),
        "idle": ("Old Quarry", 20_900),
    }
    stops = {stop: {"stop_name": name} for stop, (name, _) in named.items()}
    stops["e"]["stop_code"] = "4417"
    trips = """
        1: b 8:00 e 8:05 plain 8:10 hub 9:00
        2: hub 8:00 w 8:05 a 8:10
        M: accent 8:00 air 8:10 hub 8:20
        R: north 8:00 hub 9:30
        R: south 8:10 hub 9:00
    """
    routes = {"M": {"route_type": 1}, "R": {"route_type": 2}}
    return city(trips, stops=stops, routes=routes, at={s: at for s, (_, at) in named.items()})


@pytest.mark.parametrize(
    ("typed", "name", "boards_at"),
    [
        ("terminus", "Terminus", "b"),
        ("Oak and Fifth", "OAK & 5TH", "e"),
        ("5th street/oak avenue", "OAK & 5TH", "e"),
        ("4417", "OAK EB & 5TH FS", "e"),
        ("Cordon", "Cordón", "accent"),
        ("the airport", "Flughafen Terminal", "air"),
        ("el aeropuerto", "Flughafen Terminal", "air"),
    ],
)
def test_what_riders_call_a_place_finds_it(county, typed, name, boards_at):
    answer = ask(county, typed, "hub")
    assert (answer.origin.name, answer.journeys[0].legs[0].stops[0]) == (name, boards_at)
    assert ask(county, answer.origin.ref, "hub").journeys == answer.journeys


def test_any_of_a_towns_stations_is_offered_first(county):
    first, *stations = ask(county, "Avila", "hub").candidates
    assert (first.name, first.any_of, len(stations)) == ("Avila", 2, 2)
    assert ask(county, first.ref, "hub").journeys[0].legs[0].stops[0] == "south"


def test_a_stop_that_nothing_serves_is_no_misspelling(county):
    answer = ask(county, "old quarry", "hub")
    assert (answer.reason, answer.candidates[0].name) == ("not_served", "Flughafen Terminal")


@pytest.mark.parametrize(
    ("names", "shared"),
    [
        (["Main St at Oak St", "Main St at Elm St"], "Main St"),
        (["Main Rd After Oak Ave (12)", "Main Rd Before Elm Ave (13)"], "Main Rd"),
        (["Main St & Oak St (NB)", "Main St & Oak St (SB)"], "Main St & Oak St"),
        (["Main Depot 3 (Stand 3)", "Main Depot 4 (Stand 4)"], "Main Depot"),
        (["North Stand Y", "South Stand Y"], "Stand Y"),
    ],
)
def test_stops_that_lie_together_are_named_by_what_they_share(names, shared):
    stops = {stop: {"stop_name": name} for stop, name in zip("AB", names, strict=True)}
    town = city("1: A 8:00 B 8:01 C 8:10", at={"A": 0, "B": 100}, stops=stops)
    assert town.places.look_up("place:A|B").location.place.name == shared
