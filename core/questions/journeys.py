"""Journeys as riders ask for them: the first or last of a day, and options that differ."""

from contextlib import suppress
from datetime import date, datetime, timedelta
from typing import Any, NamedTuple

from core.api import Answer, Journey, Mode, Options, Request
from core.base.errors import Refusal
from core.places.choices import Lookup
from core.planner import Planner
from core.planner.queries import ResolvedRequest, UnknownAvoid
from core.questions.commutes import SAME_OCCURRENCE_S, moments_after
from core.questions.models import (
    TIMETABLE_STEP,
    Breadth,
    Note,
    Outcome,
    Question,
    adjacent_time,
)
from core.questions.options import SIMILAR_MODES, modes_meant, options_of

ENOUGH_OPTIONS = 5
MAX_STEPS = 2
MUCH_WORSE_MINUTES = 120
# A journey with a longer wait at a change has missed the last connection.
OVERNIGHT_WAIT_S = 3 * 3600
MAX_OVERNIGHT_TRIES = 8


class JourneyFinder(NamedTuple):
    """One rider's ends and options, to be planned at several times."""

    planner: Planner
    origin: Lookup
    destination: Lookup
    via: Lookup | None
    options: Options
    advice: bool = True
    # Notices can take a search of their own, so a plan that is only compared goes without.
    needs_notices: bool = True

    def plan(
        self, moment: datetime, arrive: bool = False, must_ride: bool = False, **changes: Any
    ) -> Answer:
        when = {"arrive" if arrive else "depart": moment}
        request = self._request(**when, **changes)
        if not (self.needs_notices or self.advice or self.via or must_ride):
            with suppress(Refusal, UnknownAvoid):
                if journey := self.planner.best_journey(self.origin, self.destination, request):
                    return Answer(status="ok", journeys=[journey], asked=moment)
        answer = self.planner.plan_between(
            self.origin, self.destination, request, self.via, must_ride
        )
        if answer.next_journey:
            answer.status, answer.journeys, answer.next_journey = "ok", [answer.next_journey], None
        return answer

    def _request(self, **fields: Any) -> Request:
        return Request.model_validate(
            {"from": "-", "to": "-", "advice": self.advice, **vars(self.options), **fields}
        )

    def advise_again(self, journey: Journey) -> None:
        """Bring the advice on a journey's rides up to date."""
        origin, destination = self.origin.location, self.destination.location
        if origin and destination and journey.depart:
            asked = ResolvedRequest(self._request(), origin, destination, journey.depart)
            self.planner.advise_on(
                journey, asked._replace(via=self.via.location if self.via else None)
            )

    def around(self, moment: datetime, arrive: bool, breadth: Breadth) -> Answer:
        answer = self.plan(moment, arrive, alternatives=breadth != "best")
        if breadth == "varied" and answer.journeys:
            found = _distinct([*answer.journeys, *self._others(answer, moment, arrive)])
            # Tonight's direct train is no option in the morning, unless there is nothing else.
            limit = 2 * found[0].impedance + MUCH_WORSE_MINUTES
            answer.journeys = found[:1] + (
                [j for j in found[1:] if j.impedance <= limit] or found[1:]
            )
        return answer

    def _others(self, answer: Answer, moment: datetime, arrive: bool) -> list[Journey]:
        """The best without each line of the best journey, then the next departures."""
        best, others = answer.journeys[0], []
        for line in dict.fromkeys(leg.line for leg in best.legs if leg.line):
            avoided = (*self.options.avoid_lines[:19], line)
            others += self.plan(moment, arrive, avoid_lines=avoided).journeys
        if not any(leg.line for leg in best.legs):
            others += self.plan(moment, arrive, must_ride=True).journeys
        others = sorted(others, key=lambda journey: journey.impedance)[:MAX_STEPS]
        journey = best
        for _ in range(MAX_STEPS if best.depart else 0):
            when = adjacent_time(journey, later=not arrive)
            assert when.exactly
            if not (found := self.plan(when.exactly, arrive, must_ride=True).journeys):
                break
            others.append(journey := self._rescored(found[0], moment, arrive))
        return others

    def first(self, day: date, earliest: bool = True) -> Answer:
        """With `earliest`, the first to arrive, however many transfers it takes."""
        start = self.planner.service_days.start(day)
        if earliest:
            return self._from_departure(self.plan(start, must_ride=True, transfer_penalty=0))
        # In the small hours any long walk beats waiting, but nobody who asks for a day means that.
        limit_m = self.options.max_end_walk
        limit_m = self.planner.settings.max_end_walk if limit_m is None else limit_m
        return self._from_departure(self.plan(start, max_end_walk=limit_m))

    def last(self, day: date) -> Answer:
        days = self.planner.service_days
        answer = self.plan(days.end(day), True, must_ride=True, transfer_penalty=0)
        journey = next(iter(answer.journeys), None)
        if journey and journey.depart and journey.depart < days.start(day):
            journey = None
        # One that leaves in the evening may arrive in the morning.
        for _ in range(MAX_OVERNIGHT_TRIES):
            moment = (
                journey.depart + TIMETABLE_STEP if journey and journey.depart else days.start(day)
            )
            later = self.plan(moment, must_ride=True, transfer_penalty=0)
            found = next(iter(later.journeys), None)
            if not (found and found.depart and found.depart < days.end(day)) or any(
                leg.wait_s > OVERNIGHT_WAIT_S for leg in found.legs
            ):
                break
            answer, journey = later, found
        return self._from_departure(answer if journey else later)

    def _from_departure(self, answer: Answer) -> Answer:
        """For a day's first or last journey, impedance counts from the time that it leaves."""
        for journey in answer.journeys:
            if journey.depart:
                answer.asked = self._rescored(journey, journey.depart, False).depart
        return answer

    def _rescored(self, journey: Journey, moment: datetime, arrive: bool) -> Journey:
        assert journey.depart and journey.arrive
        penalty, parts = self.options.transfer_penalty, journey.parts
        penalty = self.planner.settings.transfer_penalty if penalty is None else penalty
        start, end = (journey.depart, moment) if arrive else (moment, journey.arrive)
        parts.waiting = (end.timestamp() - start.timestamp() - journey.walk_s) / 60 - parts.riding
        parts.transfers = journey.transfers * penalty
        journey.impedance = round(sum(vars(parts).values()), 4)
        return journey


def answer_journey(
    finder: JourneyFinder, outcome: Outcome, asked: datetime, breadth: Breadth
) -> None:
    answer = _plan(finder, outcome, asked, breadth)
    if outcome.edge and outcome.question.when.edge:
        answer = _by_the_vehicle_named(finder, outcome, answer, asked, breadth)
    outcome.answer = answer
    outcome.notes += _notes_on_wishes(outcome, answer, finder.planner.lines.modes)


def _by_the_vehicle_named(
    finder: JourneyFinder, outcome: Outcome, answer: Answer, asked: datetime, breadth: Breadth
) -> Answer:
    """“The last metro” is the last metro, though a night bus may go later."""
    present = finder.planner.lines.modes
    wanted = modes_meant(outcome.question.vehicles, present) & present
    if not (wanted and answer.journeys) or finder.options.modes is not None:
        return answer
    any_vehicle = answer.journeys[0]
    if all(leg.mode in wanted for leg in any_vehicle.legs if leg.line):
        return answer
    options = finder.options.model_copy(update={"modes": tuple(wanted)})
    tried = outcome.model_copy(update={"notes": []})
    named = _plan(finder._replace(options=options), tried, asked, breadth)
    if not named.journeys or tried.service_day != outcome.service_day:
        return answer
    if named.journeys[0].depart != any_vehicle.depart:
        outcome.by_any_vehicle = any_vehicle
    return named


def _distinct(journeys: list[Journey]) -> list[Journey]:
    by_looks: dict[object, Journey] = {}
    for journey in journeys:
        lines = tuple(leg.line for leg in journey.legs if leg.line)
        by_looks.setdefault((lines, journey.depart, journey.arrive), journey)
    return list(by_looks.values())[: max(ENOUGH_OPTIONS, len(journeys) - 2 * MAX_STEPS)]


def _plan(finder: JourneyFinder, outcome: Outcome, asked: datetime, breadth: Breadth) -> Answer:
    when, day = outcome.question.when, outcome.service_day
    if outcome.question.weekdays and when.clock:
        return next_commute(finder, outcome.question, outcome.now)
    if day is None:
        answer = finder.around(asked, when.arrive, breadth)
        is_to_come = when.arrive and not when.exactly and asked > outcome.now
        return _in_time_or_soonest(finder, outcome, answer) if is_to_come else answer
    answer = finder.last(day) if outcome.edge == "last" else finder.first(day, bool(when.edge))
    if outcome.is_first_of_any_day and answer.asked and answer.asked < outcome.now:
        day = outcome.service_day = day + timedelta(1)
        answer = finder.first(day)
    leaves = answer.journeys[0].depart if answer.journeys else None
    if leaves and (later_day := finder.planner.service_days.of(leaves)) > day:
        outcome.service_day = later_day
        outcome.notes.append(Note(kind="later_day"))
        answer = finder.last(later_day) if outcome.edge == "last" else answer
    if (
        breadth != "best"
        and answer.journeys
        and (best := answer.journeys[0]).arrive
        and best.depart
    ):
        is_last = outcome.edge == "last"
        others = finder.around(best.arrive if is_last else best.depart, is_last, breadth).journeys
        answer.journeys += [j for j in others if (j.depart, j.arrive) != (best.depart, best.arrive)]
    return answer


def _in_time_or_soonest(finder: JourneyFinder, outcome: Outcome, answer: Answer) -> Answer:
    """If all that arrives in time has left, the rider wants the journey that is least late."""
    leaves = answer.journeys[0].depart if answer.journeys else None
    if not leaves or leaves >= outcome.now - TIMETABLE_STEP or outcome.question.is_to_watch:
        return answer
    soonest = finder.plan(outcome.now)
    if not (soonest.journeys and (arrives := soonest.journeys[0].arrive) and answer.asked):
        return answer
    outcome.notes += [Note(kind="too_late")] * (arrives > answer.asked)
    soonest.asked = answer.asked
    return soonest


def _notes_on_wishes(outcome: Outcome, answer: Answer, modes: set[Mode]) -> list[Note]:
    question, notes = outcome.question, []
    rides = [leg for journey in answer.journeys[:1] for leg in journey.legs if leg.line]
    wanted = modes_meant(question.vehicles, modes) & modes
    if rides and question.line and all(ride.line != question.line for ride in rides):
        notes.append(Note(kind="other_line", text=question.line))
    elif (
        rides
        and wanted
        and not any({r.mode, *SIMILAR_MODES.get(r.mode or "other", ())} & wanted for r in rides)
    ):
        notes.append(Note(kind="other_mode", text=min(wanted)))
    if rides and not outcome.has_fares and (question.asks_fare or "cheapest" in question.prefers):
        notes.append(Note(kind="no_fares"))
    return notes


def finder_for(planner: Planner, question: Question) -> JourneyFinder:
    assert question.origin and question.destination
    origin, destination = map(planner.places.look_up, (question.origin, question.destination))
    via = planner.places.look_up(question.via) if question.via else None
    return JourneyFinder(planner, origin, destination, via, options_of(question, planner))


def next_commute(finder: JourneyFinder, question: Question, after: datetime) -> Answer:
    """The next one that it is not too late to leave for."""
    moment, second, *_ = moments_after(question, after)
    answer = finder.plan(moment, question.when.arrive)
    leaves = answer.journeys[0].depart if answer.journeys else None
    # One that left long before is an earlier day's, offered since this day has no service.
    if (
        leaves
        and moment.timestamp() - SAME_OCCURRENCE_S
        < leaves.timestamp()
        < finder.planner.now().timestamp()
    ):
        moment, answer = second, finder.plan(second, question.when.arrive)
    answer.asked = moment
    return answer
