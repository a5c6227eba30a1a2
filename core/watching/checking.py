"""One check of a watch: what has become of its journey, what to say, and when to look again."""

import math
from collections.abc import Callable
from typing import NamedTuple

from core.api import Answer, Journey, Notice
from core.phrases.when import When
from core.planner import Planner
from core.planner.notices import for_alerts
from core.questions.journeys import finder_for
from core.questions.models import Outcome
from core.questions.time_zones import set_local_clocks
from core.timetable.disruptions import DISTURBING_WEIGHT
from core.watching.models import Aboard, Event, JourneyEnds, Notification, Watch, rides_of, unix
from core.watching.occurrences import (
    REMINDER_S,
    follow,
    next_occurrence,
    note_stops,
    worth_following,
)
from core.watching.progress import BrokenLeg, progress_of
from core.watching.replanning import Plan, Replanner, deadline_of, with_own_ride
from core.watching.thresholds import is_worth_telling, may_reverse, settled_at
from core.watching.vehicles import uses_ahead

# A rider who is this much later than planned is told of a journey that saves half of it.
MUCH_LATER_S = 1800
# With no journey, one is looked for until this long after the rider hoped to arrive.
GIVES_UP_AFTER_S = 2 * 3600
# If a changed journey leaves later than this, the rider also gets a reminder.
REMINDS_AGAIN_S = 1200
# A notification expires when its journey leaves, but always lasts at least this long.
MIN_FRESH_S = 120
NO_JOURNEY_FRESH_S = 1800
# Some sources reword an alert every few minutes.
MAX_ALERT_MESSAGES = 3


class CheckResult(NamedTuple):
    notification: Notification | None
    # When it is to be checked even if nothing changes. None if the watch has ended.
    due: int | None
    # How soon its journey leaves. None if no change can matter before it is due.
    leaves_in_s: int | None = None


def check_watch(
    planner: Planner, watch: Watch, pause: Callable[[], None] = lambda: None
) -> CheckResult:
    """This changes the watch, which must then be stored in one step with the notification."""
    return _WatchCheck(planner, watch, pause).run()


class _WatchCheck:
    def __init__(self, planner: Planner, watch: Watch, pause: Callable[[], None]) -> None:
        self._planner, self._watch, self._pause = planner, watch, pause
        self._now = unix(planner.now())

    def run(self) -> CheckResult:
        watch, now, notification = self._watch, self._now, None
        if not self._planner.network.has_clock:  # a commute waits for a timetable that has one
            return CheckResult(None, now + NO_JOURNEY_FRESH_S if watch.question.weekdays else None)
        if now >= watch.occurrence.sleeps_until:
            notification = self._follow() if watch.occurrence.journey else self._look_for_one()
            notification = notification or self._announce()
            watch.occurrence.sleeps_until = 0
        if now >= self._ends_at():
            if not watch.question.weekdays:
                return CheckResult(None, None)
            watch.occurrence = next_occurrence(self._planner, watch, now)
            return CheckResult(None, watch.occurrence.sleeps_until)
        occurrence = watch.occurrence
        if occurrence.sleeps_until:
            return CheckResult(None, occurrence.sleeps_until)
        leaves = unix(occurrence.journey.depart) if occurrence.journey else occurrence.asked
        dues = [self._ends_at()]
        dues += [leaves - occurrence.reminds_before_s] * bool(occurrence.reminds_before_s)
        dues += [settled_at(occurrence)] if occurrence.reversed_since else []
        return CheckResult(notification, max(min(dues), now + 1), leaves - now)

    def _ends_at(self) -> int:
        occurrence = self._watch.occurrence
        if not occurrence.journey:
            return occurrence.hoped + GIVES_UP_AFTER_S
        return unix((rides_of(occurrence.journey.legs) or occurrence.journey.legs)[-1].arrive)

    def _replan(self, broken: BrokenLeg | None = None) -> Plan:
        return Replanner(self._planner, self._watch, self._now, self._pause).plan(broken)

    def _follow(self) -> Notification | None:
        occurrence, now = self._watch.occurrence, self._now
        occurrence.journey, broken, is_renamed = progress_of(self._planner, occurrence, now)
        if is_renamed:
            note_stops(self._planner, occurrence)
        if broken:
            line = occurrence.journey.legs[broken.leg].line
            return self._tell(broken.kind, self._replan(broken)).model_copy(update={"line": line})
        if now >= self._ends_at():
            return None
        waiting_since = occurrence.reversed_since
        deadline = deadline_of(self._watch)
        if rides_of(occurrence.journey.legs) and is_worth_telling(occurrence, now, deadline):
            return self._tell("moved", self._replan())
        times = JourneyEnds.of(occurrence.journey)
        if occurrence.sleeps_until and now <= times.depart:
            # The rider has not seen today's journey, so a better one takes its place unannounced.
            self._adopt(self._replan())
        elif times.arrive - occurrence.hoped >= MUCH_LATER_S and now <= occurrence.told[-1].depart:
            return self._look_for_one(waiting_since) or self._remind()
        return self._remind()

    def _look_for_one(self, waiting_since: int | None = None) -> Notification | None:
        occurrence = self._watch.occurrence
        if self._now >= self._ends_at():
            return None
        plan = self._replan()
        found = self._journey_of(plan)
        if occurrence.sleeps_until:  # a commute for which there was none yesterday
            if not found:
                return self._tell("no_service", plan)
            self._adopt(plan)
            occurrence.hoped, occurrence.reminds_before_s = unix(found.arrive), REMINDER_S
            return self._remind()
        to_beat = (
            unix(occurrence.journey.arrive) - MUCH_LATER_S / 2 if occurrence.journey else math.inf
        )
        if found and unix(found.arrive) <= to_beat:
            occurrence.reversed_since = occurrence.reversed_since or waiting_since
            return (
                self._tell("restored", plan) if may_reverse(occurrence, self._now, True) else None
            )
        if not occurrence.journey:
            occurrence.reversed_since = None
        return None

    def _journey_of(self, plan: Plan) -> Journey | None:
        start = plan.resumes[1] if plan.resumes else max(self._now, self._watch.occurrence.asked)
        return worth_following(plan.answer, start) if plan.answer else None

    def _adopt(self, plan: Plan) -> None:
        occurrence, journey = self._watch.occurrence, self._journey_of(plan)
        if plan.own_ride and (journey or not plan.answer):
            assert occurrence.journey
            journey = with_own_ride(plan, journey, occurrence.journey)
        occurrence.resumes = plan.resumes
        if journey:
            follow(self._planner, occurrence, journey)
        else:
            occurrence.journey, occurrence.reversed_since = None, None

    def _tell(self, event: Event, plan: Plan) -> Notification:
        occurrence = self._watch.occurrence
        self._adopt(plan)
        wait_s = unix(occurrence.journey.depart) - self._now if occurrence.journey else 0
        occurrence.reminds_before_s = REMINDER_S * (
            wait_s > REMINDS_AGAIN_S and not occurrence.resumes
        )
        return self._notification(event, plan.answer, plan.when, plan.aboard)

    def _service_alerts(self) -> list[Notice]:
        """The serious alerts about the part of the journey that is still ahead."""
        planner, journey = self._planner, self._watch.occurrence.journey
        if not (journey and (alerts := planner.days.disruptions.disturbances)):
            return []
        if not (step_free := self._watch.question.options.step_free):
            alerts = [alert for alert in alerts if alert.weight >= DISTURBING_WEIGHT]
        rides = rides_of(journey.legs)
        uses = [use for ride in rides for use in uses_ahead(planner.days, ride, self._now)]
        return for_alerts(planner.network, alerts, uses, step_free)

    def _announce(self) -> Notification | None:
        occurrence = self._watch.occurrence
        if not (unread := occurrence.unread(self._service_alerts())):
            return None
        occurrence.mark_read(unread)
        # A commute's reminder has the alerts that were there as its day began.
        if occurrence.sleeps_until or occurrence.alert_messages >= MAX_ALERT_MESSAGES:
            return None
        occurrence.alert_messages += 1
        return self._notification("announced", None, When()).model_copy(update={"notices": unread})

    def _remind(self) -> Notification | None:
        occurrence, journey = self._watch.occurrence, self._watch.occurrence.journey
        if not (journey and occurrence.reminds_before_s):
            return None
        times = JourneyEnds.of(journey)
        if self._now < times.depart - occurrence.reminds_before_s:
            return None
        occurrence.reminds_before_s = 0
        if self._now > times.depart:
            return None
        occurrence.told.append(times)
        assert journey.depart
        # Only a search finds every notice, such as why a better journey is not to be had.
        finder = finder_for(self._planner, self._watch.question)
        answer = finder.plan(journey.depart)
        if [JourneyEnds.of(found) for found in answer.journeys[:1]] != [times]:
            finder.advise_again(journey)
            answer.status, answer.journeys, answer.on_foot = "ok", [journey], None
            answer.notices = self._service_alerts()
        deadline = deadline_of(self._watch)
        answer.asked = self._watch.moment(deadline) if deadline else None
        return self._notification(
            "leave", answer, When(exactly=answer.asked, arrive=bool(deadline))
        )

    def _notification(
        self, event: Event, answer: Answer | None, when: When, aboard: Aboard | None = None
    ) -> Notification:
        planner, occurrence = self._planner, self._watch.occurrence
        occurrence.mark_read(answer.notices if answer else [])
        changes: dict[str, object] = {"when": when}
        if occurrence.resumes:
            changes["origin"] = occurrence.resumes[0]
        if occurrence.has_passed_via:
            changes["via"] = None
        outcome = Outcome(
            question=self._watch.question.model_copy(update=changes),
            now=self._watch.moment(self._now),
            answer=answer,
            has_fares=bool(planner.fares.prices),
        )
        if planner.network.stop_timezones:
            outcome = outcome.model_copy(deep=True)  # the watch shares its journey
            set_local_clocks(planner.network, outcome)
        notification = Notification(
            event=event, outcome=outcome, aboard=aboard, fresh_for_s=NO_JOURNEY_FRESH_S
        )
        notification.is_stranded = not occurrence.journey
        if journey := occurrence.journey:
            acts_at = unix(aboard.arrive if aboard else journey.depart)
            notification.fresh_for_s = max(acts_at - self._now, MIN_FRESH_S)
            if (deadline := deadline_of(self._watch)) and unix(journey.arrive) > deadline:
                notification.missed_deadline = self._watch.moment(deadline)
        return notification
