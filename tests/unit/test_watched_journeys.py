"""What a rider hears of a watched journey, and when they hear nothing."""

import pytest

from tests.support.feeds import city, gtfs, load
from tests.support.realtime import alert, update
from tests.support.watching import TRIPS, cancelled, late, watcher_in

DIRECT, WITH_A_CHANGE = "Alder to Dale at 8:25", "Alder to Elm at 8:25"


@pytest.fixture
def watcher():
    with watcher_in() as running:
        yield running


def test_one_reminder_comes_and_then_the_watch_ends_leaving_nothing(watcher):
    assert watcher.watch(DIRECT).text.startswith("🔔 Watching Alder → Dale · leaving 08:30")
    assert watcher.hears(at="8:19") == ""
    reminder = watcher.hears(at="8:20")
    assert reminder.startswith("🔔 Leave in 10 min") and "Leave 08:30, arrive 09:00" in reminder
    assert [watcher.hears(at=clock) for clock in ("8:21", "8:45", "9:00")] == [""] * 3
    assert watcher.town.store.keys("*watches*") == [b"qroute:watches:ticks"]


def test_a_reminder_has_the_latest_times_and_alerts(watcher):
    watcher.watch(DIRECT)
    news = late("t1", 3), alert("Lift out of order", 'stop_id: "Dale"')
    assert watcher.hears(*news, at="8:21") == ""
    reminder = watcher.hears(at="8:23")
    assert "3 min late\n08:33 Alder" in reminder and "Lift out of order" in reminder


def test_a_journey_that_leaves_soon_gets_a_later_reminder_and_a_missed_one_none(watcher):
    watcher.watch("Alder to Dale")
    watcher.watch(DIRECT)
    assert watcher.hears(at="8:01") == ""
    assert "Leave in 2 min" in watcher.hears(at="8:08")
    assert watcher.hears(at="8:31") == ""


def test_a_journey_that_holds_costs_no_search(watcher, monkeypatch):
    watcher.watch(WITH_A_CHANGE)
    monkeypatch.delattr(watcher.town.planner, "router")
    assert watcher.hears(late("t1", 1), cancelled("t2")) == ""
    assert watcher.town.store.zcard("qroute:watches:near") == 1


def test_moves_count_from_what_was_last_told(watcher):
    watcher.watch(DIRECT)
    heard = [watcher.hears(late("t1", minutes)) for minutes in (2, 4.9, 5, 7, 9, 10)]
    assert [bool(text) for text in heard] == [False, False, True, False, False, True]
    assert "times have changed" in heard[2] and "Leave 08:35, arrive 09:05" in heard[2]


def test_a_wavering_prediction_is_told_once_and_taken_back_only_if_that_lasts(watcher):
    watcher.watch(DIRECT)
    heard = [
        watcher.hears(late("t1", minutes), at=f"8:{n:02}")
        for n, minutes in enumerate([6, 0, 7, 1, 4, 0, 6, 0, 0, 0, 0, 6, 6, 6, 6])
    ]
    assert [n for n, text in enumerate(heard) if text] == [0, 10]
    assert "Leave 08:30" in heard[10]


def test_a_bus_that_is_back_on_time_is_told_before_it_is_missed(watcher):
    watcher.watch(DIRECT)
    assert "Leave 08:40" in watcher.hears(late("t1", 10))
    assert "Leave 08:30" in watcher.hears(late("t1", 0), at="8:25")
    assert [watcher.hears(late("t1", minutes)) for minutes in (10, 0, 10)] == [""] * 3


def test_a_bus_that_runs_early_is_told_to_a_rider_who_has_been_reminded(watcher):
    watcher.watch(DIRECT)
    assert watcher.hears(at="8:20")
    assert "Leave 08:28" in watcher.hears(late("t1", -2))


def test_a_source_that_drops_out_and_returns_says_nothing_new(watcher):
    watcher.watch(DIRECT)
    assert watcher.hears(late("t1", 10))
    for clock in "8:05", "8:15":
        assert watcher.hears() == watcher.hears(at=clock) == watcher.hears(late("t1", 10)) == ""


def test_a_cancellation_is_told_at_once_even_just_after_a_delay(watcher):
    watcher.watch(DIRECT)
    assert watcher.hears(late("t1", 6))
    text = watcher.hears(cancelled("t1"))
    assert text.startswith("🔔 You can't take 1 as planned. This is the best way now.")
    assert "1 08:30 is cancelled" in text and "Leave 08:50, arrive 09:20" in text
    assert watcher.hears() == watcher.hears(cancelled("t1")) == ""
    assert "Leave in 10 min" in watcher.hears(at="8:40")


def test_a_small_delay_that_breaks_a_change_is_told(watcher):
    watcher.watch(WITH_A_CHANGE)
    assert watcher.hears(late("t1", 3)) == ""
    text = watcher.hears(late("t1", 4))
    assert "You would miss 2" in text and "09:05 Cedar · last of the day\n09:15 Elm" in text


def test_a_rider_on_board_stays_on_past_their_stop_and_is_never_sent_back(watcher):
    watcher.watch(WITH_A_CHANGE)
    text = watcher.hears(cancelled("t3"), at="8:35")
    assert "Stay on 1.\n\nBirch → Elm" in text
    assert "arrive 09:15" in text and "Alder" not in text
    text = watcher.hears(cancelled("t3"), late("t5", 8), at="8:45")
    assert "get off at Cedar at 08:50" in text and "arrive 09:23" in text and "Birch" not in text


def test_a_rider_who_is_to_get_off_further_on_is_told_of_alerts_there():
    with watcher_in(f"{TRIPS}4: Birch 8:46 Elm 9:16") as watcher:
        watcher.watch(WITH_A_CHANGE)
        text = watcher.hears(cancelled("t3"), moved("Elm has moved", 'stop_id: "Elm"'), at="8:35")
        assert "get off at Cedar at 08:50" in text and "Elm has moved" in text


def test_staying_on_is_no_transfer():
    with watcher_in(f"{TRIPS}4: Cedar 8:59 Dale 9:04") as watcher:
        watcher.watch(DIRECT)
        text = watcher.hears(late("t1", 6, from_call=3), at="8:45")
        assert "Stay on 1" in text and "09:06" in text and "towards Dale\n08:59" not in text
        text = watcher.hears(late("t1", 12, from_call=4), at="8:57")
        assert text.endswith("Stay on 1, and get off at Dale at 09:12.")


def test_a_rider_waiting_to_change_is_planned_for_from_that_stop(watcher):
    watcher.watch(WITH_A_CHANGE)
    text = watcher.hears(cancelled("t3"), at="8:43")
    assert "Birch → Elm\nleaving now" in text and "Leave 09:45" in text


def test_a_rider_whose_own_vehicle_is_withdrawn_goes_on_from_its_next_stop(watcher):
    watcher.watch(DIRECT)
    assert "Cedar → Dale" in watcher.hears(cancelled("t1"), at="8:45")


def test_a_skipped_stop_behind_the_rider_is_nothing_to_them(watcher):
    watcher.watch(DIRECT)
    skipped = update("t1", "stop_sequence: 1 schedule_relationship: SKIPPED")
    assert watcher.hears(skipped, at="8:35") == ""


def test_a_deadline_is_kept_by_leaving_earlier_or_else_said_to_be_missed(watcher):
    watcher.watch("Alder to Dale by 9:01")
    text = watcher.hears(late("t1", 3))
    assert "arriving by 09:01" in text and "Leave 08:10, arrive 08:40" in text
    text = watcher.hears(late("t1", 3), cancelled("t6"))
    assert "It does not get you there by 09:01" in text and "arrive 09:03" in text


def test_a_stranded_rider_is_told_once_and_again_when_a_way_turns_up(watcher):
    watcher.watch(DIRECT)
    closed = alert("Strike", 'route_id: "1"', more="effect: NO_SERVICE")
    assert "I find no other way for now" in watcher.hears(closed)
    assert watcher.hears(closed, at="8:05") == ""
    text = watcher.hears()
    assert "a better way again" in text and "Leave 08:30" in text
    assert watcher.hears(closed) and not watcher.hears()


def test_the_last_journey_stays_the_last(watcher):
    watcher.watch("last bus from Alder to Dale")
    assert "Leave 08:58" in watcher.hears(late("t2", 8))
    assert "Leave 08:30" in watcher.hears(cancelled("t2"))


def renamed(trips):
    """With other ids for every stop and trip."""
    tables = gtfs(trips.replace("\n1:", "\n9: Alder 5:00 Birch 5:10\n1:", 1))
    for name in "Alder", "Birch", "Cedar", "Dale", "Elm":
        tables["stops"] = tables["stops"].replace(f"\n{name},", f"\nnew-{name},")
        tables["stop_times"] = tables["stop_times"].replace(f",{name},", f",new-{name},")
    return load(tables)[0]


def test_a_new_timetable_is_told_only_if_it_moves_the_journey(watcher):
    watcher.watch(WITH_A_CHANGE)
    watcher.town.planner = renamed(TRIPS)
    assert watcher.hears() == ""
    watcher.town.planner = city(TRIPS.replace("Alder 8:30", "Alder 8:33"))
    assert watcher.hears() == ""
    watcher.town.planner = renamed(TRIPS.replace("8:45 Elm 8:55", "8:52 Elm 9:02"))
    assert "arrive 09:02" in watcher.hears()


def test_a_headway_ride_follows_the_delay_before_it_and_its_line_closing():
    trips = "1: Alder 8:30 Birch 8:40\n2: Birch 0:00 Elm 0:10"
    hours = {"trip_id": "t2", "start_time": "06:00:00", "end_time": "22:00:00", "headway_secs": 600}
    with watcher_in(trips, frequencies=[hours]) as watcher:
        watcher.watch(WITH_A_CHANGE)
        assert watcher.hears(late("t1", 4)) == ""
        assert "arrive about 09:05" in watcher.hears(late("t1", 8, from_call=2))
        closed = alert("Flood", 'route_id: "2"', more="effect: NO_SERVICE")
        assert "You can't take 2" in watcher.hears(closed)


def moved(text, selector):
    return alert(text, selector, more="effect: STOP_MOVED")


def test_a_new_alert_that_changes_the_journey_is_told_once(watcher):
    known = moved("Dale is across the road", 'stop_id: "Dale"')
    watcher.hears(known)
    watcher.watch(DIRECT)
    others = known, moved("Elm", 'stop_id: "Elm"'), moved("Later", 'trip { trip_id: "t2" }')
    assert watcher.hears(*others) == ""
    news = moved("Alder has moved <100 m", 'stop_id: "Alder"')
    told = watcher.hears(*others, news)
    assert told == "🔔 News for your journey Alder → Dale\n⚠️ Alder has moved <100 m"
    assert watcher.hears(*others, news, at="8:05") == ""


def test_alerts_about_a_stop_left_behind_and_endless_rewordings_are_not_told(watcher):
    watcher.watch(DIRECT)
    watcher.hears(at="8:20")
    assert watcher.hears(moved("Alder has moved", 'stop_id: "Alder"'), at="8:35") == ""
    told = [watcher.hears(moved(f"Version {n}", 'stop_id: "Dale"')) for n in range(5)]
    assert list(map(bool, told)) == [True, True, True, False, False]


@pytest.mark.parametrize("wish", ["", " step-free"])
def test_a_broken_lift_is_told_to_those_who_need_it(watcher, wish):
    watcher.watch(DIRECT + wish)
    lift = alert("No lift", 'stop_id: "Dale"', more="effect: ACCESSIBILITY_ISSUE")
    assert ("No lift" in watcher.hears(lift)) == bool(wish)
