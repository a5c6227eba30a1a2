from tests.support.feeds import ask, best, city, load


def test_yesterdays_trip_is_offered_after_midnight():
    night = city("1: A 24:40 B 24:50 | service_id=wed")
    [journey] = ask(night, "A", "B", "2026-03-05T00:30").journeys
    assert journey.depart.isoformat() == "2026-03-05T00:40:00+00:00"


def test_trips_of_two_service_days_are_ordered_by_real_time():
    night = city("""
        1: A 27:35 B 27:50 | service_id=wed
        1: A 2:35 B 2:50 | service_id=thu
    """)
    assert best(night, "A", "B", "2026-03-05T02:00") == "A 02:35 1 B 02:50"
    assert best(night, "A", "B", "2026-03-05T03:00") == "A 03:35 1 B 03:50"


def test_on_a_clock_change_day_times_count_from_noon_minus_12_hours():
    helsinki = city("1: A 1:30 B 1:40\n1: A 8:00 B 8:10", zone="Europe/Helsinki")

    def leaves(at):
        return ask(helsinki, "A", "B", at).journeys[0].depart.isoformat()

    assert leaves("2026-03-29T00:00") == "2026-03-29T00:30:00+02:00"
    assert leaves("2026-03-29T07:00") == "2026-03-29T08:00:00+03:00"
    assert leaves("2026-10-25T00:00") == "2026-10-25T02:30:00+03:00"
    assert leaves("2026-10-25T05:00:00Z") == "2026-10-25T08:00:00+02:00"


def test_only_services_running_that_day_count():
    dates = "service_id,date,exception_type\nx,20260304,1\nx,20260320,1\n"
    twice = city("1: A 9:00 B 9:10 | service_id=x", calendar=None, calendar_dates=dates)
    assert best(twice, "A", "B", "8:00") == "A 09:00 1 B 09:10"
    assert best(twice, "A", "B", "2026-03-11T08:00") == "no_service"
    holiday = "service_id,date,exception_type\nwed,20260304,2\n"
    assert (
        best(city("1: A 9:00 B 9:10 | service_id=wed", calendar_dates=holiday), "A", "B")
        == "no_service"
    )


def test_after_the_last_service_comes_the_first_tomorrow():
    [journey] = ask(city("1: A 6:00 B 6:10"), "A", "B", "23:00").journeys
    assert (journey.depart.isoformat(), journey.impedance) == ("2026-03-05T06:00:00+00:00", 430)


def test_a_journey_arrives_within_24_hours():
    weekly = city("1: A 8:00 B 8:10 | service_id=thu")
    assert best(weekly, "A", "B", "8:10") == "A 08:00 1 B 08:10"
    assert best(weekly, "A", "B", "8:09") == "no_service"


def test_a_feed_out_of_its_dates_says_so():
    town = city("1: A 9:00 B 9:10")
    late, early = ask(town, "A", "B", "2027-01-06T08:00"), ask(town, "A", "B", "2025-06-04T08:00")
    assert (late.reason, str(late.service_date)) == ("expired", "2026-12-31")
    assert (early.reason, str(early.service_date)) == ("not_started", "2026-01-01")


def test_arrive_by_leaves_as_late_as_it_can():
    town = city("1: A 8:00 B 8:10\n1: A 8:30 B 8:40\n1: A 8:55 B 9:05")
    assert best(town, "A", "B", by="9:00") == "A 08:30 1 B 08:40"
    assert ask(town, "A", "B", by="9:00").journeys[0].impedance == 30


def test_a_line_list_with_hours_has_a_clock():
    planner, _ = load("line,stop,minutes,headway,first,last\n1,A,,10,6:00,0:30\n1,B,7,,,\n")
    assert best(planner, "A", "B", "5:00") == "A 06:00 1 B 06:07"
    assert best(planner, "A", "B", "0:10") == "A 00:15 1 B 00:22"
    assert best(planner, "A", "B", "0:30") == "A 00:30 1 B 00:37"
    assert best(planner, "A", "B", "0:31") == "A 06:00 1 B 06:07"


def test_a_line_list_without_hours_waits_half_a_headway_at_any_time():
    planner, _ = load("line,stop,minutes,headway,both_ways\n1,A,,10,yes\n1,B,7,,\n")
    for at in ("0:00", "12:00"):
        [journey] = ask(planner, "B", "A", at).journeys
        assert (journey.impedance, journey.depart, journey.legs[0].headway_s) == (12, None, 600)
