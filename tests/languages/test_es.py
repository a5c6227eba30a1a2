"""Spanish, as riders write it. It is 8:00 on Wednesday 4 March 2026 in the demo town."""

import pytest

from tests.support.in_process import heading

JOURNEY = "del Zoo al Harbour"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("¿cómo llego del Zoo al Castle a las 9?", "Zoo → Castle / salida 09:00"),
        ("ando por Old Town y voy pal Stadium", "Old Town → Stadium"),
        (
            "Debo estar en el Castle a las 10. Salgo del Zoo",
            "Zoo → Castle / llegada a más tardar 10:00",
        ),
        ("a la parada de Museum desde la estación de Library", "Library → Museum"),
        ("de la estación central al aeropuerto", "Central Station → Airport"),
        ("el último metro de Airport a Hospital", "Airport → Hospital / último servicio hoy"),
        ("qué bus me deja en West Beach", "A West Beach. ¿Desde dónde?"),
        (
            "próximo tranvía en Museum dirección University",
            "Salidas de Museum / tranvía · dirección University",
        ),
        ("que camiones pasan por Castle", "Salidas de Castle"),
        ("cuándo pasa el 5 por Mill Lane", "Salidas de Mill Lane / 5"),
        ("¿funciona la línea 5?", "🚌 5 · Beach Bus"),
        ("del Zoo al Castle el 31 de febrero", "No entiendo 31 de febrero"),
        ("del Zoo al Castle al rato", "No entiendo al rato"),
        ("buenas tardes", "¡Hola!"),
        ("gracias por la ayuda", "¡Buen viaje!"),
    ],
)
def test_a_message_is_understood(town, text, expected):
    assert " / ".join(heading(town.rider("es").say(text))).startswith(expected)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a la una y media", "salida 13:30"),
        ("a las diez menos cuarto", "salida 09:45"),
        ("a las diez para las nueve", "salida 08:50"),
        ("entre las 5 y las 6", "salida 17:00"),
        ("mañana por la mañana", "salida mañana 08:00"),
        ("a las 9 de la mañana", "salida 09:00"),
        ("pasado mañana a las 7 de la tarde", "salida vie 6 mar 19:00"),
        ("el próximo miércoles a mediodía", "salida mié 11 mar 12:00"),
        ("el 12 de mayo a las 18.30", "salida mar 12 may 18:30"),
        ("el jueves 12 a las 9", "salida jue 12 mar 09:00"),
        ("05/06 a las 9", "salida vie 5 jun 09:00"),
        ("en hora y media", "salida 09:30"),
        ("antes de las 10", "llegada a más tardar 10:00"),
        ("sin transbordos", "saliendo ahora · directo"),
        ("sin metro ni camión", "saliendo ahora · sin autobús, metro"),
        ("en silla de ruedas", "saliendo ahora · accesible"),
        ("pasando por Library", "saliendo ahora · pasando por Library"),
        ("sin pasar por Museum", "saliendo ahora · evitando Museum"),
        ("evita la línea 7", "saliendo ahora · evitando 7"),
    ],
)
def test_a_time_or_a_wish_is_kept_to(town, text, expected):
    shown = town.rider("es").say(f"{JOURNEY} {text}")
    assert heading(shown) == ["Zoo → Harbour", expected]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("¿y de regreso?", "Harbour → Zoo"),
        ("un poco más tarde", "Zoo → Harbour / salida 08:"),
        ("¿y el viernes a las 9?", "Zoo → Harbour / salida vie 6 mar 09:00"),
        ("no, al Stadium", "Zoo → Stadium"),
        ("¿hay alguno que llegue antes de las 9?", "Zoo → Harbour / llegada a más tardar 09:00"),
    ],
)
def test_a_follow_up_changes_the_journey(town, text, expected):
    rider = town.rider("es")
    rider.say(JOURNEY)
    assert " / ".join(heading(rider.say(text))).startswith(expected)


def test_a_group_is_answered_only_when_it_asks(town):
    rider = town.rider("es", group=-5)
    assert rider.say("ayer fui del Zoo al Harbour") is None
    assert heading(rider.say("¿alguien sabe cómo ir del Zoo al Harbour?"))[0] == "Zoo → Harbour"
