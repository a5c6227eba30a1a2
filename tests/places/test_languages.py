import re
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from bot.parsing.grammar import PHRASE_KINDS
from bot.parsing.readings import readings_of
from bot.wording.voice import voice_for
from core.text.languages import language_files
from tests.support.telegram_rules import shown_text

WEDNESDAY_2PM = datetime(2026, 3, 4, 14, tzinfo=ZoneInfo("Europe/Helsinki"))


def likeliest(text):
    return next(r for r in readings_of(text) if r.origin and r.destination and not r.exact_only)


@pytest.mark.parametrize(
    "text",
    [
        "from X to Y",
        "X to Y.",
        "to Y from X",
        "X → Y",
        "X->Y",
        "X - Y",
        "how do I get to Y from X?",
        "Good morning! Could you tell me the best way from “X” to “Y”, please? Thanks!",
        "Привет, подскажите, как доехать от X до Y?",
        "из X в Y",
        "до Y от X",
        "请问从X到Y怎么走？",
        "X到Y",
        "我想去Y，从X出发",
    ],
)
def test_wordings(text):
    assert (likeliest(text).origin, likeliest(text).destination) == ("X", "Y")


@pytest.mark.parametrize(
    ("text", "time"),
    [
        ("X to Y at 5", "Wed 17:00"),
        ("X to Y at 1:50", "Wed 13:50"),
        ("X to Y at 08:30", "Thu 08:30"),
        ("X to Y 8:30pm", "Wed 20:30"),
        ("X to Y 17.30", "Wed 17:30"),
        ("X to Y at 12", "Thu 00:00"),
        ("X to Y at noon", "Thu 12:00"),
        ("X to Y in 20 min", "Wed 14:20"),
        ("in an hour X to Y", "Wed 15:00"),
        ("X to Y tomorrow 9am", "Thu 09:00"),
        ("X to Y tomorrow evening at 7", "Thu 19:00"),
        ("X to Y friday", "Fri 14:00"),
        ("X to Y 2026-03-09 10:00", "Mon 10:00"),
        ("X to Y by 9", "by Wed 21:00"),
        ("от X до Y завтра в 9 утра", "Thu 09:00"),
        ("через час от X до Y", "Wed 15:00"),
        ("от X до Y в пятницу к 18:30", "by Fri 18:30"),
        ("明天上午八点半从X到Y", "Thu 08:30"),
        ("20分钟后从X到Y", "Wed 14:20"),
        ("从X到Y，晚上9点前到达", "by Wed 21:00"),
    ],
)
def test_times(text, time):
    reading = likeliest(text)
    assert f"{'by ' * reading.when.arrive}{reading.when.resolve(WEDNESDAY_2PM):%a %H:%M}" == time
    assert (reading.origin, reading.destination) == ("X", "Y")


@pytest.mark.parametrize(
    ("texts", "options"),
    [
        (["X to Y direct", "от X до Y без пересадок", "从X到Y直达"], {"max_transfers": 0}),
        (
            ["X to Y max 1 transfer", "от X до Y максимум одна пересадка", "从X到Y最多换乘一次"],
            {"max_transfers": 1},
        ),
        (["step-free X to Y", "от X до Y на коляске", "从X到Y无障碍"], {"step_free": True}),
        (["X to Y by metro", "от X до Y только на метро", "从X坐地铁到Y"], {"modes": ("metro",)}),
        (
            ["X to Y avoid line 5", "X to Y, no bus 5", "от X до Y без линии 5", "从X到Y避开5号线"],
            {"avoid_lines": ("5",)},
        ),
        (
            ["X to Y no bus", "от X до Y без автобуса", "从X到Y不坐公交"],
            {"modes": ("tram", "metro", "rail", "ferry", "cable", "other")},
        ),
    ],
)
def test_options(texts, options):
    for reading in map(likeliest, texts):
        assert reading.options.model_dump(exclude_defaults=True) == options
        assert (reading.origin, reading.destination) == ("X", "Y")


@pytest.mark.parametrize("code", language_files())
def test_a_language_file_is_whole(code):
    file, english = language_files()[code], language_files()["en"]
    assert file["messages"].keys() == english["messages"].keys()
    assert file["commands"].keys() == english["commands"].keys()
    assert set(file["grammar"]["phrases"]) <= set(PHRASE_KINDS)
    for key, message in file["messages"].items():
        fields = (set(re.findall(r"\{(\w+)", str(m))) for m in (message, english["messages"][key]))
        assert next(fields) == next(fields), key
        assert shown_text(str(message), "HTML")


def test_plurals():
    assert [voice_for("ru")("stops", n=n) for n in (1, 3, 11, 21)] == [
        "1 остановка",
        "3 остановки",
        "11 остановок",
        "21 остановка",
    ]
