import pytest

LINES = """\
line,stop,minutes,both_ways,headway,first,last,mode
1号线,五棵松,,yes,10,05:30,23:30,metro
1号线,西单,4,,,,,
1号线,王府井,4,,,,,
1号线,国贸,4,,,,,
5,西单,,yes,10,05:30,23:30,bus
5,中山路,4,,,,,
5,三里屯,4,,,,,
5,国贸,4,,,,,
302,三里屯,,yes,10,05:30,23:30,bus
302,台北車站,4,,,,,
302,市政府,4,,,,,
"""


def reply(town, text):
    return town.rider("zh").say(text).text.splitlines()


@pytest.mark.parametrize(
    "text",
    [
        "请问一下，从西单到国贸怎么走？",
        "西单到国贸",
        "西单怎么去国贸",
        "我想去国贸，从西单出发",
        "出发地西单，目的地国贸",
        "从西单地铁站到国贸站",
        "你知道从西单到国贸到底怎么走吗",
        "要和朋友去国贸玩，我们住在西单附近，怎么过去比较方便？",
    ],
)
def test_the_ends_are_found_in_any_order(town, text):
    assert reply(town, text)[0] == "西单 → 国贸"


@pytest.mark.parametrize(
    ("words", "understood"),
    [
        ("明天上午八点半", "明天 08:30 出发"),
        ("八点一刻", "08:15 出发"),
        ("八点十分", "08:10 出发"),
        ("晚上十点二十五分", "22:25 出发"),
        ("下午一点", "13:00 出发"),
        ("明早", "明天 08:00 出发"),
        ("20分钟后", "08:20 出发"),
        ("一个半小时后", "09:30 出发"),
        ("下周五9点", "3月13日 周五 09:00 出发"),
        ("5月12号10点", "5月12日 周二 10:00 出发"),
        ("晚上9点前到达", "21:00 前到达"),
        ("末班车", "今天末班车"),
        ("经过中山路", "现在出发 · 途经中山路"),
        ("直达", "现在出发 · 直达"),
        ("最多换乘一次", "现在出发 · 最多换乘1次"),
        ("无障碍", "现在出发 · 无障碍"),
        ("坐地铁", "现在出发 · 只坐地铁"),
        ("不坐公交", "现在出发 · 不坐公交"),
        ("避开1号线", "现在出发 · 避开1号线"),
        ("快一点", "现在出发 · 最快"),
        ("周五十点", "3月6日 周五 10:00 出发"),
        ("中午一点", "13:00 出发"),
        ("晚上12点", "明天 00:00 出发"),
        ("差十分九点", "08:50 出发"),
        ("九点差五分", "08:55 出发"),
        ("在中山路换乘", "现在出发 · 途经中山路"),
    ],
)
def test_times_and_wishes(town, words, understood):
    assert reply(town, f"从西单到国贸，{words}")[:2] == ["西单 → 国贸", understood]


@pytest.mark.parametrize(
    ("text", "heading"),
    [
        ("請問從台北車站到市政府怎麼走", "台北車站 → 市政府"),
        ("从五棵松到三里屯", "五棵松 → 三里屯"),
        ("西单下一班车什么时候来", "西单 的班次"),
        ("5路车什么时候到中山路", "中山路 的班次"),
        ("302路还有车吗", "🚌 302"),
        ("99路还开吗", "没有叫99的线路。"),
        ("好的，收到，谢谢", "一路顺风！"),
        ("一号线正常运行吗", "🚇 1号线"),
    ],
)
def test_other_messages(town, text, heading):
    assert reply(town, text)[0] == heading


@pytest.mark.parametrize(
    ("text", "heading"),
    [
        ("回来呢", "国贸 → 西单"),
        ("那去王府井呢", "西单 → 王府井"),
        ("换成从五棵松出发", "五棵松 → 国贸"),
    ],
)
def test_follow_ups(town, text, heading):
    rider = town.rider("zh")
    rider.say("从西单到国贸")
    assert rider.say(text).text.splitlines()[0] == heading


@pytest.mark.parametrize(
    ("text", "is_answered"),
    [
        ("有人知道从西单到国贸怎么走吗", True),
        ("昨天从西单到国贸堵死了", False),
        ("从早到晚都在忙", False),
    ],
)
def test_a_group_is_answered_only_when_it_asks(town, text, is_answered):
    assert bool(town.rider("zh", group=-5).say(text)) == is_answered
