"""Portuguese, as riders write it. It is 8:00 on Wednesday 4 March 2026 in the demo town."""

import pytest

from tests.support.in_process import heading

JOURNEY = "do Zoo para o Harbour"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("como chego do Zoo ao Castle às 9?", "Zoo → Castle / saída 09:00"),
        ("tô na Old Town e vou pro Stadium", "Old Town → Stadium"),
        ("Tenho de estar no Castle às 10. Saio do Zoo", "Zoo → Castle / chegada até 10:00"),
        ("até a paragem do Museum desde a estação da Library", "Library → Museum"),
        ("da estação central ao aeroporto", "Central Station → Airport"),
        ("entre a Library e o Zoo", "Library → Zoo"),
        ("último metrô do Airport pro Hospital", "Airport → Hospital / última viagem hoje"),
        (
            "próximo elétrico no Museum sentido University",
            "Partidas de Museum / bonde · sentido University",
        ),
        ("quais linhas passam na Library", "Partidas de Library"),
        ("quando passa o 5 pelo Mill Lane", "Partidas de Mill Lane / 5"),
        ("a linha 5 está a funcionar?", "🚌 5 · Beach Bus"),
        ("do Zoo pro Castle depois do almoço", "Não entendi depois do almoço"),
        ("boa tarde, tudo bem?", "Olá!"),
        ("obrigada pela ajuda", "Boa viagem!"),
    ],
)
def test_a_message_is_understood(town, text, expected):
    assert " / ".join(heading(town.rider("pt").say(text))).startswith(expected)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("às 8h30", "saída 08:30"),
        ("às oito e meia", "saída 08:30"),
        ("ao meio-dia e meia", "saída 12:30"),
        ("à meia-noite", "saída amanhã 00:00"),
        ("às dez pras nove", "saída 08:50"),
        ("às nove menos um quarto", "saída 08:45"),
        ("entre as 5 e as 6", "saída 17:00"),
        ("quinta-feira de manhã", "saída amanhã 08:00"),
        ("depois de amanhã às 7 da noite", "saída sex 6 mar 19:00"),
        ("quarta que vem 9h", "saída qua 11 mar 09:00"),
        ("no dia 12 de maio às 15h", "saída ter 12 mai 15:00"),
        ("daqui a meia hora", "saída 08:30"),
        ("até as 10", "chegada até 10:00"),
        ("sem baldeação", "saindo agora · direto"),
        ("sem trocar de ônibus", "saindo agora · direto"),
        ("só de bonde", "saindo agora · só bonde"),
        ("de cadeira de rodas", "saindo agora · acessível"),
        ("passando pela Library", "saindo agora · via Library"),
        ("sem a linha T1", "saindo agora · evitando T1"),
    ],
)
def test_a_time_or_a_wish_is_kept_to(town, text, expected):
    shown = town.rider("pt").say(f"{JOURNEY} {text}")
    assert heading(shown) == ["Zoo → Harbour", expected]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("e a volta?", "Harbour → Zoo"),
        ("tem outro mais tarde?", "Zoo → Harbour / saída 08:"),
        ("e na sexta às 10?", "Zoo → Harbour / saída sex 6 mar 10:00"),
        ("não, pro Stadium", "Zoo → Stadium"),
        ("e saindo do Museum?", "Museum → Harbour"),
    ],
)
def test_a_follow_up_changes_the_journey(town, text, expected):
    rider = town.rider("pt")
    rider.say(JOURNEY)
    assert " / ".join(heading(rider.say(text))).startswith(expected)


def test_a_group_is_answered_only_when_it_asks(town):
    rider = town.rider("pt", group=-5)
    assert rider.say("ontem fui do Zoo pro Harbour") is None
    assert heading(rider.say("alguém sabe como ir do Zoo pro Harbour?"))[0] == "Zoo → Harbour"
