"""One message on its own, as riders write it. Stops 7 and 33 share their codes with lines."""

from datetime import date
from functools import cache

import pytest

from core.understanding.message import understand
from tests.support.feeds import gtfs, load

WEDNESDAY = date(2026, 3, 4)
STOPS = {
    "Elm": "2041",
    "Fir": "2042",
    "Oak": "7",
    "Calle Pino": "33",
    "Plaza Nueva": "",
    "Alameda Real - Correos": "",
    "Pier 11": "",
    "人民广场": "",
    "中山路": "",
}


@cache
def town():
    calls = " ".join(f"s{n} 8:{n}0" if n < 6 else f"s{n} 9:0{n}" for n in range(len(STOPS)))
    stops = {
        f"s{n}": {"stop_name": name, "stop_code": code}
        for n, (name, code) in enumerate(STOPS.items())
    }
    return load(gtfs("\n".join(f"{line}: {calls}" for line in ("7", "33", "B")), stops=stops))[0]


def parse(text):
    return understand(town().places, town().lines, WEDNESDAY, text)


def ends(text):
    def stop(name):
        found = name and town().places.look_up(name).location
        return found.place.name if found else name and f"?{name}"

    question = parse(text).question
    return stop(question.origin), stop(question.destination)


@pytest.mark.parametrize(
    "text",
    [
        "Buenas, quería saber cómo ir de la calle Elm 18 a la avenida de Fir. Muy amable",
        "estoy en la calle Elm número 7 y voy a Fir",
        "de elm esquina zorrilla a fir en toledo",
        "de la calle Elm de Toledo a Fir",
        "llévame a la dirección de Fir desde Elm",
        "horario de Fir desde Elm",
        "voy desde mi casa en Elm hasta el trabajo en Fir",
        "da rua Elm, 120 até a praça Fir",
        "от улицы Elm дом 5 до проспекта Fir в Туле",
        "сажусь на Elm, выхожу на Fir",
        "von der Elm Straße 12 zum Fir Platz",
        "ich steige in Fir aus und in Elm ein",
        "mein Bus fährt in Elm ab und kommt in Fir an",
        "from the corner of Elm and Quince to 40 Fir street",
        "Fir is my destination, and my starting point is Elm",
        "from Oak, no, from Elm to Fir",
        "from Elm to Oak, sorry, I mean Fir",
    ],
)
def test_the_words_around_a_name_do_not_hide_it(text):
    assert ends(text) == ("Elm", "Fir")
    assert not parse(text).question.line


@pytest.mark.parametrize(
    ("text", "place"),
    [
        ("voy a pino 15", "Calle Pino"),
        ("a la calle del pino", "Calle Pino"),
        ("a la calle alameda real 4", "Alameda Real - Correos"),
        ("a la calle Nueva", "?calle Nueva"),
        ("去中山路12号", "中山路"),
        ("to pier 17", "?pier 17"),
        ("to narnia", "?narnia"),
        ("I want to go to narnia", "?narnia"),
    ],
)
def test_an_address_finds_the_stop_of_its_street_and_no_other(text, place):
    assert ends(text) == (None, place)
    assert not parse(text).question.when.model_fields_set


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("no change the destination to Fir", (None, "Fir")),
        ("the destination is now Fir", (None, "Fir")),
        ("switch my destination from Oak to Fir", (None, "Fir")),
        ("not to Oak, to Fir", (None, "Fir")),
        ("change the starting point to Fir", ("Fir", None)),
        ("we'd leave from Fir", ("Fir", None)),
        ("cambia el origen a Fir", ("Fir", None)),
        ("no hasta Fir", (None, "Fir")),
        ("muda o destino para Fir", (None, "Fir")),
        ("mein Ziel ist jetzt Fir", (None, "Fir")),
        ("поменяй пункт назначения на Fir", (None, "Fir")),
        ("把起点改成中山路", ("中山路", None)),
        ("happy to oblige", (None, None)),
        ("I guess that could work", (None, None)),
        ("which destination station is it", (None, None)),
    ],
)
def test_a_correction_names_one_end_and_nothing_else(text, expected):
    question = parse(text).question
    assert ends(text) == expected
    assert not question.when.model_fields_set and not question.options.model_fields_set


@pytest.mark.parametrize(
    "text",
    [
        "билет от Elm до Fir в один конец",
        "от Elm до Fir в одну сторону",
        "von Elm nach Fir, um ein Ticket zu kaufen",
        "at one point I need to go from Elm to Fir",
        "now from Elm to Fir for 7",
        "Elm to Fir. My aunt was ill yesterday.",
        "Elm to Fir, and have a nice evening",
    ],
)
def test_a_count_or_a_filler_is_no_time(text):
    parsed = parse(text)
    assert ends(text) == ("Elm", "Fir")
    assert not parsed.question.when.model_fields_set and not parsed.remark


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("not Monday, Tuesday", "weekday=1"),
        ("move it from Monday to Tuesday", "weekday=1"),
        ("no at 7 pm", "clock=19:00:00"),
        ("change the time to 7 pm", "clock=19:00:00"),
        ("make it 7 pm", "clock=19:00:00"),
        ("I don't want to leave before 19:00", "clock=19:00:00"),
        ("ich komme um 19 Uhr in Fir an", "arrive=True clock=19:00:00"),
        ("how often is the 7 on Sundays", "weekday=6"),
        ("how often is the 7 on weekdays", "weekday=2"),
    ],
)
def test_the_time_that_is_meant_is_read(text, said):
    fields = parse(f"Elm to Fir, {text}" if "often" not in text else text).question.when
    assert " ".join(f"{k}={v}" for k, v in fields.model_dump(exclude_defaults=True).items()) == said


@pytest.mark.parametrize(
    ("text", "stop", "line"),
    [
        ("¿cuánto le falta al 7 para llegar a la parada 2042?", "Fir", "7"),
        ("parada 33 línea 7", "Calle Pino", "7"),
        ("estoy en la parada 2042 y espero el 7", "Fir", "7"),
        ("el 33 en la parada 7, ¿tarda mucho?", "Oak", "33"),
        ("¿cuándo llega el siete a Fir?", "Fir", "7"),
        ("línea 7 parada 9999", "?9999", "7"),
        ("how long until the 33 gets to stop 2042", "Fir", "33"),
        ("wie lange braucht die 7 noch bis zur Haltestelle 2042", "Fir", "7"),
        ("quanto demora o 7 a chegar à paragem 2042", "Fir", "7"),
        ("сколько ждать 7 на остановке 2042", "Fir", "7"),
        ("7路还有多久到2042站", "Fir", "7"),
        ("is anything leaving Fir soon?", "Fir", None),
    ],
)
def test_a_rider_at_a_stop_gets_its_board(text, stop, line):
    question = parse(text).question
    assert (question.kind, question.line, ends(text)) == ("departures", line, (stop, None))


@pytest.mark.parametrize(
    "text", ["cuándo pasa el 7 a Fir", "wann kommt der nächste Bus nach Fir", "how long to Fir"]
)
def test_a_vehicle_bound_for_a_place_is_a_journey(text):
    assert (parse(text).question.kind, ends(text)) == ("journey", (None, "Fir"))


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("what's the final stop on the B", "B"),
        ("which stations does line B have", "B"),
        ("where does the B go", "B"),
        ("cuál es la última parada del 7", "7"),
        ("por onde passa o 33", "33"),
        ("wo endet die 7", "7"),
        ("какая конечная у автобуса 7", "7"),
        ("7路最后一站是哪里", "7"),
    ],
)
def test_a_question_about_a_line(text, line):
    question = parse(text).question
    assert (question.kind, question.line, question.when.edge) == ("line", line, None)


@pytest.mark.parametrize(
    ("statement", "request_"),
    [
        ("on my way from Elm to Fir", "best way from Elm to Fir"),
        ("we are travelling from Elm to Fir", "I need to travel from Elm to Fir"),
        ("voy de Elm a Fir", "cómo voy de Elm a Fir"),
        ("a caminho de Elm para Fir", "como vou de Elm para Fir"),
        ("bin auf dem Weg von Elm nach Fir", "Verbindung von Elm nach Fir"),
        ("ich fahre von Elm nach Fir", "wie fahre ich von Elm nach Fir"),
        ("еду от Elm до Fir", "как доехать от Elm до Fir"),
        ("我在从人民广场到中山路的路上", "从人民广场到中山路怎么走"),
    ],
)
def test_telling_a_group_of_a_journey_is_no_request(statement, request_):
    assert not parse(statement).is_clear_request()
    assert parse(request_).is_clear_request()


@pytest.mark.parametrize(
    ("text", "origin", "destination"),
    [
        ("from Monday Market to Bar at 8", "Monday Market", "Bar at 8"),
        ("Bar at 8 to Monday Market", "Bar at 8", "Monday Market"),
        ("from Mill to Market", "Mill", "Market"),
        ("from Mill to Monday Markte", "Mill", "Monday Markte"),
    ],
)
def test_an_exact_name_between_cues_is_whole_unless_it_has_a_cue(text, origin, destination):
    names = "Monday Market", "Bar at 8", "Mill to Market", "Mill", "Market"
    calls = " ".join(f"s{n} 8:{n}0" for n in range(len(names)))
    stops = {f"s{n}": {"stop_name": name} for n, name in enumerate(names)}
    planner = load(gtfs(f"1: {calls}", stops=stops))[0]
    question = understand(planner.places, planner.lines, WEDNESDAY, text).question
    assert (question.origin, question.destination) == (origin, destination)
    assert not question.when.model_fields_set
