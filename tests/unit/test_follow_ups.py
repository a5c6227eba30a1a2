"""A conversation keeps its thread."""

import time

import pytest

from tests.support.feeds import gtfs, load
from tests.support.in_process import Town, heading

HOURS = range(7, 22)
TRIPS = "\n".join(
    [f"1: Alder {h}:00 Birch {h}:10 Cedar {h}:20" for h in HOURS]
    + [f"2: Cedar {h}:30 Damson {h}:50" for h in HOURS]
    + [f"3: Damson {h}:05 Cedar {h}:15 Alder {h}:35" for h in HOURS]
    + [f"T: Alder {h}:40 Elm {h}:55 Cedar {h + 1}:10" for h in HOURS]
)
FARES = {
    "fare_attributes": "fare_id,price,currency_type,payment_method,transfers\nall,2.40,EUR,0,\n"
}


@pytest.fixture(scope="module")
def planner():
    stops = {"Cedar": {"platform_code": "4"}}
    feed = gtfs(TRIPS, stops=stops, routes={"T": {"route_type": 0}}, **FARES)
    return load(feed, now="2026-03-04T07:50")[0]


@pytest.fixture
def town(planner):
    with Town(planner) as running:
        running.set_clock("2026-03-04T07:50")
        yield running


def after(rider, *messages):
    return [rider.say(text) for text in messages][-1]


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        ("no, from Birch", ["Birch → Damson", "leaving tomorrow 09:00"]),
        ("to Cedar", ["Alder → Cedar", "leaving tomorrow 09:00"]),
        ("sorry, make that Cedar", ["Alder → Cedar", "leaving tomorrow 09:00"]),
        (
            "my plans have shifted, I have to get to Cedar",
            ["Alder → Cedar", "leaving tomorrow 09:00"],
        ),
        ("hmm, Friday suits the kids better", ["Alder → Damson", "leaving Fri 6 Mar 09:00"]),
        ("any day from March 9 to 12", ["Alder → Damson", "leaving Mon 9 Mar 09:00"]),
        ("between Friday and Sunday", ["Alder → Damson", "leaving Fri 6 Mar 09:00"]),
        (
            "my sister says there is more to see in Cedar",
            ["Alder → Cedar", "leaving tomorrow 09:00"],
        ),
        ("make it 10", ["Alder → Damson", "leaving tomorrow 10:00"]),
        ("I must be in Damson by 11", ["Alder → Damson", "arriving by tomorrow 11:00"]),
        ("from Alder to Damson at 12:00", ["Alder → Damson", "leaving tomorrow 12:00"]),
        ("to Alder", ["Damson → Alder", "leaving tomorrow 09:00"]),
        ("and from there to Cedar", ["Damson → Cedar", "leaving tomorrow 09:50"]),
        ("an hour later", ["Alder → Damson", "leaving tomorrow 10:00"]),
        ("30 minutes earlier", ["Alder → Damson", "leaving tomorrow 08:30"]),
        ("I'd rather take the tram", ["Alder → Damson", "leaving tomorrow 09:00 · only tram"]),
        ("Birch to Cedar", ["Birch → Cedar", "leaving now"]),
        ("Alder to Damson", ["Alder → Damson", "leaving now"]),
    ],
)
def test_a_message_changes_what_it_says_and_keeps_the_rest(rider, message, expected):
    assert heading(after(rider, "Alder to Damson tomorrow at 9", message)) == expected


@pytest.mark.parametrize(
    "aside",
    [
        "thanks",
        "👍",
        "qwzx",
        "ok",
        "no thanks",
        "hello",
        "help",
        "how long does it take?",
        "to Qwzx",
    ],
)
def test_the_journey_survives(rider, aside):
    shown = after(rider, "Alder to Damson tomorrow at 9", aside, "from Birch")
    assert heading(shown) == ["Birch → Damson", "leaving tomorrow 09:00"]


def test_a_question_is_put_together_in_any_order(rider):
    assert rider.say("I'd like to travel on Friday").text.endswith("share a location.")
    assert "From where?" in rider.say("going to Damson").text
    assert "From where?" in rider.say("there are three of us").text
    assert "From where?" in rider.say("arriving by 10am").text
    assert heading(rider.say("Alder")) == ["Alder → Damson", "arriving by Fri 6 Mar 10:00"]


def test_a_corrected_hour_keeps_its_half_of_the_day_and_its_end(rider):
    shown = after(rider, "Alder to Damson by 7pm", "what about 8?")
    assert heading(shown)[1] == "arriving by 20:00"


def test_a_time_that_has_passed_is_not_taken_for_tomorrows(town, rider):
    rider.say("Alder to Damson at 08:00")
    town.set_clock("2026-03-04T08:18")
    assert heading(rider.say("to Cedar")) == ["Alder → Cedar", "leaving now"]


def test_the_state_lasts_half_an_hour(rider, monkeypatch):
    rider.say("Alder to Damson")
    started = time.time()
    monkeypatch.setattr(time, "time", lambda: started + 29 * 60)
    assert heading(rider.say("to Cedar"))[0] == "Alder → Cedar"
    monkeypatch.setattr(time, "time", lambda: started + 60 * 60)
    assert "From where?" in rider.say("to Damson").text


def test_starting_over_forgets(rider):
    assert "From where?" in after(rider, "Alder to Damson", "never mind", "to Cedar").text


def test_an_unrelated_question_starts_anew(rider):
    assert after(rider, "Alder to Damson at 9", "Birch").text.startswith("Departures from Birch")
    assert after(rider, "Alder to Damson", "next bus at Cedar").text.startswith("Departures")


@pytest.mark.parametrize(
    ("question", "reply"),
    [
        ("how long does it take?", "It takes 50 min · 08:00–08:50"),
        ("when does it leave", "🚌 1 leaves Alder: 08:00"),
        ("when do I get to Damson?", "You arrive at Damson: 08:50 · 50 min"),
        ("how much is it?", "Fare: 2.40 EUR"),
        ("where do I change?", "It has 1 transfer:\nAt Cedar, change to 🚌 2 · 10 min to wait"),
        ("is it direct?", "It has 1 transfer:\nAt Cedar, change to 🚌 2 · 10 min to wait"),
        ("does it stop at Birch?", "1 stops at Birch: 08:10"),
        ("when do I get to Cedar?", "1 stops at Cedar: 08:20"),
        ("does it stop at Elm?", "No, it doesn't stop at Elm on the way."),
        ("how far do I have to walk?", "There is no walking."),
        ("how long is it and what does it cost?", "It takes 50 min · 08:00–08:50\nFare: 2.40 EUR"),
    ],
)
def test_a_question_about_the_answer_gets_a_short_reply(rider, question, reply):
    assert after(rider, "Alder to Damson", question).text == reply


def test_platform_and_steps(rider):
    assert "board at Cedar, platform 4" in after(rider, "Alder to Damson", "which platform?").text
    assert rider.say("is it step-free?").text.startswith("♿ No known steps")


def test_a_journey_with_steps_is_called_that():
    feed = gtfs("1: Alder 8:00 Birch 8:10 | wheelchair_accessible=2")
    with Town(load(feed)[0]) as town:
        reply = after(town.rider(), "Alder to Birch", "is it step-free?")
    assert reply.text.startswith("♿ No, it isn't step-free")


@pytest.mark.parametrize(
    ("message", "boarding"),
    [
        ("and the one after?", "09:00 Alder"),
        ("what if I miss it?", "09:00 Alder"),
        ("I'm running 10 minutes late", "09:00 Alder"),
        ("what if I miss the connection?", "09:30 Cedar"),
    ],
)
def test_a_later_journey(rider, message, boarding):
    assert boarding in after(rider, "Alder to Damson", message).text


def test_each_other_option_is_a_new_one(rider):
    shown = [rider.say("Alder to Cedar")] + [
        rider.say("is there another option?") for _ in range(5)
    ]
    assert len({reply.text.split("\n")[3] for reply in shown}) == 6


def test_going_home_after_a_journey_from_home_is_the_way_back(rider):
    reply = after(rider, "/save home Alder", "home to Damson", "take me home")
    assert heading(reply)[0] == "Damson → Alder"


@pytest.mark.parametrize(
    "message",
    ["is there a faster way?", "gibt es einen schnelleren Weg?", "есть более быстрый путь?"],
)
def test_a_faster_way_is_never_a_slower_one(rider, message):
    first, faster = (rider.say(text) for text in ("Alder to Cedar", message))
    assert "fastest" in heading(faster)[1]
    assert faster.text.split("\n")[3] == first.text.split("\n")[3] == "Leave 08:00, arrive 08:20"


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        ("from Alder to Damson", ["Alder → Damson", "last service today"]),
        ("from Birch to Cedar", ["Birch → Cedar", "leaving now"]),
    ],
)
def test_two_new_ends_give_up_a_question_whose_place_was_unclear(rider, message, expected):
    assert rider.say("last one from Alder to Damson Heights Plaza").buttons
    assert heading(rider.say(message)) == expected


def test_yes_takes_the_place_that_was_offered(rider):
    assert list(rider.say("Alder to Damson Heights Plaza").buttons) != []
    assert heading(rider.say("yes"))[0] == "Alder → Damson"


def test_what_is_not_understood_is_told_what_can_be_done(rider):
    assert "journey from Alder to Damson" in after(rider, "Alder to Damson", "qwzx blorp").text


def test_the_nearest_stop_needs_a_location(planner, rider):
    assert rider.say("where is the closest stop?").text.startswith("Where are you?")
    assert rider.say("nearest station to me").text.startswith("Where are you?")
    assert (
        "Birch" in rider.share(*planner.network.position(planner.network.stop_index["Birch"])).text
    )


@pytest.mark.parametrize(
    ("language", "first", "correction", "thanks", "how_long", "late"),
    [
        ("de", "von Alder nach Damson morgen um 9", "nein, ab Birch", "danke", "wie lange dauert das?", "ich komme 10 Minuten zu spät"),
        ("es", "de Alder a Damson mañana a las 9", "no, desde Birch", "gracias", "¿cuánto tarda?", "voy con 10 minutos de retraso"),
        ("pt", "de Alder para Damson amanhã às 9", "não, saindo de Birch", "obrigado", "quanto tempo demora?", "estou 10 minutos atrasado"),
        ("ru", "от Alder до Damson завтра в 9", "нет, от Birch", "спасибо", "сколько ехать?", "опаздываю на 10 минут"),
        ("zh", "明天9点从Alder到Damson", "不对，从Birch出发", "谢谢", "要多久？", "我要晚到10分钟"),
    ],
)  # fmt: skip
def test_every_language_keeps_the_thread(town, language, first, correction, thanks, how_long, late):
    rider = town.rider(language)
    title, asked = heading(after(rider, first, thanks, correction))
    assert title == "Birch → Damson" and "09:00" in asked
    duration = rider.say(how_long).text
    assert "40" in duration and "\n" not in duration
    assert "10:10 Birch" in rider.say(late).text


def test_lost_property_gets_the_agency_and_keeps_the_journey():
    agency = "agency_name,agency_timezone,agency_phone\nTown Buses,UTC,555 0199\n"
    with Town(load(gtfs(TRIPS, agency=agency))[0]) as town:
        rider = town.rider()
        assert "555 0199" in after(rider, "Alder to Damson", "I left my umbrella on the bus").text
        assert heading(rider.say("to Cedar"))[0] == "Alder → Cedar"


def test_how_often_is_about_the_ride_and_keeps_the_journey(rider):
    assert "about every 60 min" in after(rider, "Alder to Damson", "how often does it run?").text
    assert heading(rider.say("to Cedar"))[0] == "Alder → Cedar"
