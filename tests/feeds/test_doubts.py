"""Sheets that are asked about or refused, and what else a sheet may leave open."""

import io
import zipfile
from dataclasses import replace
from datetime import date
from itertools import pairwise

import openpyxl
import pytest

from core.base.errors import Refusal
from core.feeds.questions import Unsure
from core.feeds.source import Source
from core.feeds.spreadsheets.dates import validity
from core.network.build import import_network
from core.settings import Settings
from tests.feeds.layouts import read, trips, workbook
from tests.feeds.test_layouts import rows_of
from tests.support.feeds import load
from tests.support.maps import osm, way

TREES = "Alder Birch Cedar Damson Elder Fir Gorse Hazel Ivy Juniper Larch Maple".split()  # noqa: SIM905
SHUFFLED = [(TREES[n], n) for n in (5, 0, 9, 2, 11, 4, 8, 1, 10, 3, 7)]
UNKNOWN = "Nimi,Reitti\nAsh,7\nElm,7\nOak,7\n"


def answered(data, **answers):
    source = data if isinstance(data, Source) else Source("lines.csv", data.encode())
    return replace(source, answers=answers)


def question(data):
    with pytest.raises(Unsure) as raised:
        read(data)
    return raised.value.question


def test_an_unclear_sheet_is_proposed_and_then_confirmed_or_explained():
    asked = question(UNKNOWN)
    assert "Ash → Elm → Oak" in asked.text and asked.columns == ["Nimi", "Reitti"]
    assert "That is right: --answer layout=stops" in str(asked)
    assert trips(answered(UNKNOWN, layout="stops")) == ["lines: Ash, Elm 3, Oak 6"]
    assert trips(answered(UNKNOWN, Reitti="line")) == ["7: Ash, Elm 3, Oak 6"]


def test_an_answer_beats_a_header():
    text = "line,stop,Nimi,minutes\n4,101,Ash,\n4,102,Oak,120\n"
    assert trips(answered(text, Nimi="stop", minutes="seconds")) == ["4: Ash, Oak 2"]


@pytest.mark.parametrize(
    ("text", "cause", "may_confirm"),
    [
        ("Station,Line\n" + "".join(f"{t},1\n" for t in TREES), "alphabetical", False),
        ("Station,Line\nAsh,1\nElm,1|2\nOak,1\nFir,2\nYew,2\n", "several lines", False),
        ("Ash,07:00,08:00\nElm,07:00,08:00\nOak,07:00,08:00\n", "no time", False),
        ("Line,Stop\n1,40.7128\n1,40.7127\n", "numbers or sentences", False),
        (
            "Line,Stop,Lat,Lon\n" + "".join(f"1,{t},10.{n:02},20\n" for t, n in SHUFFLED),
            "out of order",
            True,
        ),
        ("Line,Stop,Time\n1,Ash,07:00\n1,Ash,09:00\n1,Oak,07:30\n1,Oak,09:30\n", "each end", True),
        ("From,To,Departs,On\nAsh,Oak,7:00,2026-03-04\nOak,Ash,9:00,2026-03-05\n", "“On”", True),
        ("Ash,Oak,Ash,Oak\n06:00,06:50,07:40,08:30\n06:10,07:00,07:50,08:40\n", "each end", True),
        ("From,To,Weight\nAsh,Elm,3\nElm,Fir,5\nFir,Oak,2\n", "“Weight”", True),
        ("Line,Stop,Aika\n4,Ash,0\n4,Elm,3\n4,Fir,2\n4,Oak,5\n", "“Aika”", True),
        (
            "From,To,Cost\n"
            + "".join(f"{a},{b},{90 + ord(a[0])}\n" for a, b in pairwise([*TREES, "Oak", "Yew"])),
            "a line of its own",
            True,
        ),
    ],
)
def test_what_is_doubted_may_be_confirmed_but_not_what_is_implausible(text, cause, may_confirm):
    asked = question(text)
    assert cause in asked.text
    assert ("That is right" in str(asked)) == may_confirm
    if not may_confirm:
        layout = "timetable" if "07:00" in text else "stops"
        with pytest.raises(Refusal):
            read(replace(answered(text, layout=layout), is_accepted=True))


def test_days_that_we_do_not_know_are_asked_for():
    times = rows_of("Ash,07:00,17:00\nOak,07:20,17:20")
    book = workbook(Weekdays=times, Lauantai=rows_of("Ash,09:00\nOak,09:20"))
    assert "On which days does “Lauantai” run?" in question(book).text
    assert trips(answered(book, Lauantai="Sat"))[2:] == ["lines Sat 09:00: Ash, Oak 20"]
    assert len(trips(answered(book, Lauantai="never"))) == 2


def test_one_way_lines_are_imported_with_a_question():
    text = "Line,Stops\n4,Ash - Elm - Oak\n5,Elm - Fir\n"
    assert "--answer both_ways=yes" in str(read(text)[1])
    assert len(trips(both := answered(text, both_ways="yes"))) == 4
    assert not read(both)[1].questions


def test_working_copies_are_left_out():
    times = rows_of("Ash,07:00\nOak,07:20")
    book = workbook(**{"Sheet1": times, "Route 4 Sat": times, "Copy of Route 4": times})
    assert trips(book) == ["4 Sat 07:00: Ash, Oak 20"]


def test_a_sheet_that_is_named_by_a_number_is_no_working_copy():
    book = workbook(
        **{
            "100": rows_of("Ash,07:00\nOak,07:20"),
            "101": rows_of("Elm,06:50\nAsh,07:00\nOak,07:20"),
        }
    )
    assert len(trips(book)) == 2


def test_a_hidden_sheet_is_left_out():
    book = openpyxl.load_workbook(
        io.BytesIO(
            workbook(Now=rows_of("Ash,07:00\nOak,07:20"), Fair=rows_of("Ash,09:00\nYew,09:20")).data
        )
    )
    book["Fair"].sheet_state = "hidden"
    book.save(buffer := io.BytesIO())
    source = Source("lines.xlsx", buffer.getvalue())
    assert trips(source) == ["Now 07:00: Ash, Oak 20"]
    assert "[Fair]: the sheet is hidden" in str(read(source)[1])


def test_a_list_of_a_timetable_s_stops_gives_only_their_positions():
    book = workbook(
        All=rows_of("Line,Stop,Lat,Lon\n4,Ash,10,20\n4,Elm,10.01,20\n4,Oak,10.02,20"),
        **{"Route 4": rows_of("Ash,07:00\nElm,07:10\nOak,07:20")},
    )
    assert trips(book) == ["4 07:00: Ash, Elm 10, Oak 20"]
    assert [stop.lat for stop in read(book)[0].stops] == [10, 10.01, 10.02]


def test_a_sheet_that_shares_some_stops_with_the_others_is_not_dropped_unasked():
    book = workbook(
        **{
            "Route 4": rows_of("Ash,07:00\nElm,07:10\nOak,07:20"),
            "Harbour": rows_of("Nimi,Reitti\nAsh,7\nElm,7\nYew,7\nFir,7"),
        }
    )
    assert "[Harbour] is not imported" in question(book).text
    assert len(trips(answered(book, **{"layout Harbour": "none"}))) == 1


def test_sheets_of_stops_with_positions_are_lines_if_no_other_sheet_is():
    stops = rows_of("Stop,Lat,Lon\nAsh,10,20\nOak,10.01,20")
    assert trips(workbook(Outer=stops, Inner=[stops[0], *stops[:0:-1]])) == [
        "Outer: Ash, Oak 5",
        "Inner: Oak, Ash 5",
    ]


def test_numbers_that_make_no_trips_are_not_times():
    pixels = "".join(f"{name},{278 + 37 * n},{624 - 29 * n}\n" for name, n in SHUFFLED)
    [line] = trips(workbook(**{"Line 1": rows_of(f"Nimi,X,Y\n{pixels}")}))
    assert line.startswith("1: Fir, Alder 3")


def test_a_name_in_another_language_finds_the_stop():
    stops = read("Line,Station,English Name\n4,Fresno,Ash\n4,Olmo,Elm\n4,Roble,Oak\n")[0].stops
    assert [stop.other_names for stop in stops] == [["Ash"], ["Elm"], ["Oak"]]


def test_paragraphs_in_a_quoted_cell_are_not_rows():
    about = '"Old, large, busy, and grey.\n\nBuilt in 1860, and again, later."'
    assert trips(f"line,stop,minutes,about\n4,Ash,,{about}\n4,Oak,5,\n") == ["4: Ash, Oak 5"]


def test_stops_between_spaces_in_a_script_that_has_none():
    assert (
        trips("路線,駅\n東線,松山 竹田 梅川 桜木\n西線,梅川 杉野 柳町\n")[1]
        == "西線: 梅川, 杉野 3, 柳町 6"
    )


def test_durations_that_would_last_days_are_seconds():
    stops = [name for name, _ in SHUFFLED]
    rows = "".join(f"1,{a},{b},180\n" for a, b in zip(stops, stops[1:], strict=False))  # noqa: RUF007
    assert trips("line,from,to,time\n" + rows)[0].endswith("Hazel 30")


def test_a_file_s_name_may_give_the_days():
    source = Source("weekend_north.csv", b"Ash,07:00\nOak,07:20\n")
    assert trips(source) == ["weekend north Sat–Sun 07:00: Ash, Oak 20"]
    source = Source("weekday.csv", b"from,to,time\nAsh,Oak,07:00\nOak,Ash,08:00\n")
    assert trips(source)[0] == "weekday Mon–Fri 07:00: Ash, Oak 3"
    assert trips(Source("Santo Domingo.csv", b"Ash,07:00\nOak,07:20\n")) == [
        "Santo Domingo 07:00: Ash, Oak 20"
    ]


def test_a_bad_cell_costs_little():
    rows = "".join(f"{n},A{n},,1\n{n},B{n},5,\n" for n in range(10))
    text = f"line,stop,minutes,fare\n{rows}X,A,,ask\nX,B,five,\n"
    assert trips(text)[-1] == "X: A, B 3"
    assert "minutes “five” is not a number; row 23" in str(read(text)[1])


def test_a_long_list_of_times_is_read_to_its_end():
    times = ", ".join(f"{hour}:{minute}0" for hour in range(5, 23) for minute in (0, 2, 4))
    assert trips(f'line,stop,minutes,departures\n1,A,,"{times}"\n1,B,9,\n')[-1] == "1 22:40: A, B 9"


@pytest.mark.parametrize(
    ("title", "first", "last"),
    [
        ("Valid from Monday 2 March 2026", date(2026, 3, 2), None),
        ("gültig vom 01.03.2026 bis 09.04.2026", date(2026, 3, 1), date(2026, 4, 9)),
        ("Effective 3/1/2026 - 4/30/2026", date(2026, 3, 1), date(2026, 4, 30)),
        ("Valid until June 5, 2026", None, date(2026, 6, 5)),
        ("Printed 2026-03-01", None, None),
    ],
)
def test_dates_of_validity(title, first, last):
    assert (validity(title).get("valid_from"), validity(title).get("valid_to")) == (first, last)


def test_dates_limit_the_service_unless_they_are_unclear():
    times = "Route 4\nAsh,07:00\nOak,07:20\n"
    assert "2026-03-02 to 2026-06-30" in str(load(f"Valid 2026-03-02 to 2026-06-30\n{times}")[1])
    assert "not understood" in str(load(f"Valid from 01/02/2026\n{times}")[1])


@pytest.mark.parametrize(
    ("blocks", "running"),
    [
        (["Mon-Fri", "Sunday"], [False, True]),
        (["Mon-Fri", "Sunday", "Saturdays and holidays"], [False, False, True]),
        (["Daily except holidays", "Holidays"], [False, True]),
    ],
)
def test_public_holidays(blocks, running):
    text = "Route 4\n" + "".join(f"{days}\nAsh,07:00\nOak,07:20\n" for days in blocks)
    settings, may_day = Settings(holidays="DE-BY", now="2026-03-04T08:00"), date(2026, 5, 1)
    services = [trip.service for trip in read(text, settings)[0].trips]
    assert [s.exceptions.get(may_day, bool(s.weekdays >> 4 & 1)) for s in services] == running
    with pytest.raises(Refusal, match="no holidays are known for “Atlantis”"):
        read(text, Settings(holidays="Atlantis"))


def test_stops_take_their_positions_from_the_map():
    nodes = "".join(
        f'<node id="{900 + n}" lat="{lat}" lon="{lon}"><tag k="highway" v="bus_stop"/>'
        f'<tag k="name" v="{name}"/></node>'
        for n, (name, lat, lon) in enumerate(
            [("ASH", 0, 10), ("Oak", 0, 10.005), ("Elm", 0, 10), ("Elm", 1, 10)]
        )
    )
    streets = osm(way((0, 0), (800, 0)))
    data = streets.data.replace(b"</osm>", nodes.encode() + b"</osm>")
    sheet = Source("lines.csv", b"Line,Stops\n4,Ash - Oak - Elm\n")
    network, report = import_network([sheet, replace(streets, data=data)], Settings())
    assert network.stops["lon"][:2].tolist() == pytest.approx([10, 10.005])
    assert "from the map (2): Ash, Oak" in str(report) and "several places (1): Elm" in str(report)


def test_an_open_document():
    def row(*texts):
        cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
        return f"<table:table-row>{''.join(map(cell.format, texts))}</table:table-row>"

    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        rows = row("Ash", "07:00") + row("Oak", "07:20")
        archive.writestr("content.xml", f'<table:table table:name="Route 4">{rows}</table:table>')
    assert trips(Source("lines.ods", buffer.getvalue())) == ["4 07:00: Ash, Oak 20"]


def test_a_cell_far_from_the_others_does_not_take_all_the_memory():
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD1000000"] = "x"
    book.save(buffer)
    with pytest.raises(Refusal, match="past a spreadsheet's limit"):
        read(Source("lines.xlsx", buffer.getvalue()))
