"""German, as riders write it. It is 8:00 on Wednesday 4 March 2026 in the demo town."""

import pytest

from tests.support.in_process import heading

JOURNEY = "vom Zoo zum Harbour"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Wie komme ich um 9 vom Zoo zum Castle?", "Zoo → Castle / ab 09:00"),
        ("bin grad an der Old Town und muss zum Stadium", "Old Town → Stadium"),
        ("vom Zoo zum Castle, muss um 11 da sein", "Zoo → Castle / Ankunft bis 11:00"),
        ("Ich muss um 10 am Castle sein, bin am Zoo", "Zoo → Castle / Ankunft bis 10:00"),
        ("zur Haltestelle Museum von der Library aus", "Library → Museum"),
        ("vom Hbf zum Flughafen", "Central Station → Airport"),
        ("letzte U-Bahn vom Airport zum Hospital", "Airport → Hospital / letzte Fahrt heute"),
        (
            "nächste Tram ab Museum Richtung University",
            "Abfahrten ab Museum / Tram · Richtung University",
        ),
        ("hält die 7 am Castle?", "Abfahrten ab Castle / 7"),
        ("faehrt die Linie 5?", "🚌 5 · Beach Bus"),
        ("vom Zoo zum Castle um fünf vor halb zehn", "fünf vor halb kann ich nicht"),
        ("guten Morgen", "Hallo!"),
        ("danke dir", "Gute Fahrt!"),
    ],
)
def test_a_message_is_understood(town, text, expected):
    assert " / ".join(heading(town.rider("de").say(text))).startswith(expected)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("um halb zehn", "ab 09:30"),
        ("um 8 Uhr 30", "ab 08:30"),
        ("um Viertel nach neun", "ab 09:15"),
        ("um dreiviertel zehn", "ab 09:45"),
        ("zehn vor elf", "ab 10:50"),
        ("zwischen 9 und 10 Uhr", "ab 09:00"),
        ("heute Abend um 8", "ab 20:00"),
        ("morgen früh um halb 7", "ab morgen 06:30"),
        ("Montag Morgen um 7", "ab Mo 9. März 07:00"),
        ("Freitagabend", "ab Fr 6. März 18:00"),
        ("nächsten Mittwoch 9.15 Uhr", "ab Mi 11. März 09:15"),
        ("am 12. Mai um 14 Uhr", "ab Di 12. Mai 14:00"),
        ("am 12.05. um 9", "ab Di 12. Mai 09:00"),
        ("in anderthalb Stunden", "ab 09:30"),
        ("bis spätestens 10", "Ankunft bis 10:00"),
        ("ohne Umsteigen", "ab jetzt · direkt"),
        ("max. 1x umsteigen", "ab jetzt · höchstens 1 Umstieg"),
        ("aber nicht mit dem Bus", "ab jetzt · ohne Bus"),
        ("mit Kinderwagen", "ab jetzt · barrierefrei"),
        ("über Library", "ab jetzt · über Library"),
        ("und Linie 7 vermeiden", "ab jetzt · ohne 7"),
    ],
)
def test_a_time_or_a_wish_is_kept_to(town, text, expected):
    shown = town.rider("de").say(f"{JOURNEY} {text}")
    assert heading(shown) == ["Zoo → Harbour", expected]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("und zurück?", "Harbour → Zoo"),
        ("ein bisschen später", "Zoo → Harbour / ab 08:"),
        ("und am Freitag um 10?", "Zoo → Harbour / ab Fr 6. März 10:00"),
        ("nein, zum Stadium", "Zoo → Stadium"),
    ],
)
def test_a_follow_up_changes_the_journey(town, text, expected):
    rider = town.rider("de")
    rider.say(JOURNEY)
    assert " / ".join(heading(rider.say(text))).startswith(expected)


def test_a_group_is_answered_only_when_it_asks(town):
    rider = town.rider("de", group=-5)
    assert rider.say("bin gestern vom Zoo zum Harbour gelaufen") is None
    assert (
        heading(rider.say("weiß jemand, wie man vom Zoo zum Harbour kommt?"))[0] == "Zoo → Harbour"
    )
