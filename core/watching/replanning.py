"""The best journey now, from where the rider will be."""

import math
from collections.abc import Callable
from datetime import datetime
from typing import NamedTuple

from core.api import Answer, Journey, Leg, Place
from core.phrases.when import When
from core.planner import Planner
from core.questions.journeys import JourneyFinder, finder_for
from core.watching.models import Aboard, Watch, rides_of, unix
from core.watching.occurrences import stop_place
from core.watching.progress import BrokenLeg, change_s
from core.watching.vehicles import exits_ahead

# A vehicle that is withdrawn so soon after it was due has most likely not come.
NEVER_CAME_S = 120
USUAL_LENGTH_S = 3600
LONGEST_HALT_S = 3600

# Whether it misses the deadline; and its impedance, counted from 1970.
Cost = tuple[bool, float]


class Plan(NamedTuple):
    answer: Answer | None  # None if the rider's vehicle takes them all the way
    when: When
    resumes: tuple[Place, int] | None = None
    aboard: Aboard | None = None
    # The ride in progress, to where the rider is to leave it.
    own_ride: Leg | None = None


class Replanner:
    def __init__(self, planner: Planner, watch: Watch, now: int, pause: Callable[[], None]) -> None:
        """`pause` is called between searches, since a rider on a vehicle may need dozens."""
        self._planner, self._watch, self._occurrence = planner, watch, watch.occurrence
        self._now, self._pause = now, pause
        self._finder = finder_for(planner, watch.question)
        self._deadline = deadline_of(watch)

    def plan(self, broken: BrokenLeg | None = None) -> Plan:
        occurrence, journey, now = self._occurrence, self._occurrence.journey, self._now
        if not journey or now <= occurrence.told[-1].depart or not rides_of(journey.legs):
            return (
                self._from_stop(*occurrence.resumes) if occurrence.resumes else self._from_origin()
            )
        rides = [(number, leg) for number, leg in enumerate(journey.legs) if leg.kind == "ride"]
        first, arrived = rides[0][1], occurrence.told[-1].depart
        for (number, ride), calls in zip(rides, occurrence.calls, strict=True):
            is_lost, has_missed = broken == (number, "gone"), broken == (number, "missed")
            has_boarded = unix(ride.depart) + NEVER_CAME_S * is_lost < now and not has_missed
            if not has_boarded:
                self._leave_via_behind(journey.legs[:number])
                walk = journey.legs[number - 1] if number else first
                walk_s = walk.duration_s if walk.kind == "walk" else 0
                return self._from_stop(self._place(ride.stops[0]), arrived + walk_s)
            if is_lost or now < unix(ride.arrive) or number == rides[-1][0]:
                return self._from_vehicle(journey.legs[:number], ride, calls)
            arrived = unix(ride.arrive)
        raise AssertionError("the last ride is always the rider's")

    def _place(self, stop_id: str) -> Place:
        return stop_place(self._planner.places, stop_id) or self._occurrence.stops[stop_id]

    def _leave_via_behind(self, done: list[Leg]) -> None:
        via, ids = self._finder.via, self._planner.network.stop_ids
        passed = {stop for leg in done for stop in leg.stops}
        if via and via.location and any(ids[stop] in passed for stop in via.location.stops):
            self._occurrence.has_passed_via = True

    def _from_origin(self) -> Plan:
        occurrence, asked = self._occurrence, self._watch.moment(self._occurrence.asked)
        if not (occurrence.last_of or self._deadline):
            return self._leaving(self._finder, max(occurrence.asked, self._now))
        answer = (
            self._finder.last(occurrence.last_of)
            if occurrence.last_of
            else self._finder.plan(asked, True)
        )
        if not (answer.journeys and unix(answer.journeys[0].depart) >= self._now):
            # Nothing is in time, so the least late will do, from about when they meant to leave.
            meant = (
                occurrence.told[0].depart if occurrence.told else occurrence.asked - USUAL_LENGTH_S
            )
            return self._leaving(self._finder, max(self._now, meant))
        return Plan(answer, When(exactly=answer.asked, arrive=bool(self._deadline)))

    def _leaving(self, finder: JourneyFinder, start: int) -> Plan:
        moment = self._watch.moment(start)
        answer = finder.plan(moment)
        if self._is_late(answer):  # more transfers are better than being late
            fastest = finder.plan(moment, transfer_penalty=0, walk_factor=1)
            answer = answer if self._is_late(fastest) else fastest
        self._pause()
        return Plan(answer, When() if start == self._now else When(exactly=moment))

    def _is_late(self, answer: Answer) -> bool:
        arrivals = [unix(journey.arrive) for journey in answer.journeys[:1]]
        return bool(self._deadline and min(arrivals, default=math.inf) > self._deadline)

    def _from_stop(self, stop: Place, there_at: int, **how: bool) -> Plan:
        planner, options, start = self._planner, self._finder.options, max(there_at, self._now)
        if options.max_end_walk is None:  # a stop named by its id would keep to short walks
            options = options.model_copy(update={"max_end_walk": planner.settings.max_end_walk})
        via = None if self._occurrence.has_passed_via else self._finder.via
        origin, destination = planner.places.look_up(stop), self._finder.destination
        finder = JourneyFinder(planner, origin, destination, via, options, **how)
        return self._leaving(finder, start)._replace(resumes=(stop, start))

    def _from_vehicle(self, done: list[Leg], ride: Leg, calls: list[tuple[str, int]]) -> Plan:
        exits = [
            (stop, due)
            for stop, due in exits_ahead(self._planner.days, ride, self._now)
            if due >= self._now
        ]
        last_known = [(stop, unix(ride.arrive) - before_s) for stop, before_s in calls]
        stop, due = next(
            iter(exits or [c for c in last_known if c[1] >= self._now]), last_known[-1]
        )
        passed = ride.stops[: ride.stops.index(stop)] if stop in ride.stops else ride.stops
        self._leave_via_behind([*done, ride.model_copy(update={"stops": passed})])
        if not exits:
            is_known = stop in self._planner.network.stop_index
            return self._from_stop(self._place(stop if is_known else ride.stops[-1]), due)
        return self._best_exit(ride, exits)

    def _best_exit(self, ride: Leg, exits: list[tuple[str, int]]) -> Plan:
        """Find where to get off, by planning from each stop ahead as the vehicle gets there.

        Such a plan charges no transfer for its first ride. So it is exact if that ride is this
        vehicle, and is otherwise a lower bound for this stop and all later ones. That holds
        only for the optimum, so advice is added afterwards.
        """
        planner, penalty = self._planner, self._finder.options.transfer_penalty
        penalty_s = 60 * (planner.settings.transfer_penalty if penalty is None else penalty)
        found: list[tuple[Cost, Plan]] = []
        for stop, due in exits:
            # The first plan is usually the best. Any other gets its notices once it has won.
            how = {"advice": False, "needs_notices": not found}
            plan = self._from_stop(self._place(stop), due, **how)
            assert plan.answer
            bound, legs = self._cost(plan.answer, due), _legs_of(plan.answer)
            if found and bound >= min(cost for cost, _ in found):
                break
            if plan.answer.status == "same_place":
                found.append((bound, self._aboard(plan._replace(answer=None), ride, stop, due)))
                break
            if legs and _is_same_vehicle(legs[0], ride, due):
                exit_there = legs[0].stops[-1], unix(legs[0].arrive)
                found.append((bound, self._aboard(plan, ride, *exit_there, is_shown=True)))
                break
            ready = due + change_s(planner.network, stop, stop)
            if any(unix(onward.depart) < ready for onward in rides_of(legs)):
                plan = self._from_stop(self._place(stop), ready, **how)
            assert plan.answer
            is_late, cost = self._cost(plan.answer, due)
            cost += penalty_s * bool(rides_of(_legs_of(plan.answer)))
            found.append(((is_late, cost), self._aboard(plan, ride, stop, due)))
        best = min(found, key=lambda pair: pair[0])[1]
        if best is not found[0][1] and best.answer and best.resumes:
            best = best._replace(answer=self._from_stop(*best.resumes, advice=False).answer)
        for journey in best.answer.journeys[:1] if best.answer else ():
            self._finder._replace(via=None).advise_again(journey)
        return best

    def _cost(self, answer: Answer, due: int) -> Cost:
        if answer.status == "same_place":
            return bool(self._deadline and due > self._deadline), due
        if not answer.journeys:
            return True, math.inf
        return self._is_late(answer), unix(answer.asked) + 60 * answer.journeys[0].impedance

    def _aboard(self, plan: Plan, ride: Leg, stop: str, due: int, is_shown: bool = False) -> Plan:
        network, place = self._planner.network, stop_place(self._planner.places, stop)
        arrive = datetime.fromtimestamp(due, network.zone_at(network.stop_index[stop]))
        assert place
        cut = {
            "stops": [ride.stops[0], stop],
            "to_name": place.name,
            "via_names": [],
            "arrive": arrive,
            "duration_s": due - unix(ride.depart),
        }
        aboard = Aboard(
            line=str(ride.line), stop=place.name or stop, arrive=arrive, is_shown=is_shown
        )
        return plan._replace(aboard=aboard, own_ride=ride.model_copy(update=cut))


def _legs_of(answer: Answer) -> list[Leg]:
    return answer.journeys[0].legs if answer.journeys else []


def _is_same_vehicle(leg: Leg, ride: Leg, due: int) -> bool:
    is_timetabled = bool(ride.trip_id) and ride.headway_s is None
    return is_timetabled and leg.trip_id == ride.trip_id and unix(leg.depart) - due < LONGEST_HALT_S


def deadline_of(watch: Watch) -> int | None:
    is_to_arrive = watch.question.when.arrive and not watch.occurrence.last_of
    return watch.occurrence.asked if is_to_arrive else None


def with_own_ride(plan: Plan, onward: Journey | None, known: Journey) -> Journey:
    """The ride in progress and what follows it, as one journey to follow."""
    assert plan.own_ride and plan.aboard
    legs = [plan.own_ride, *(onward.legs[plan.aboard.is_shown :] if onward else [])]
    ends = {"legs": legs, "depart": legs[0].depart, "arrive": legs[-1].arrive}
    return (onward or known).model_copy(update=ends)
