"""The planner: it looks up a request's places, runs the search, and builds the answer."""

import math
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import datetime
from operator import attrgetter

from core.api import Answer, End, Journey, Request
from core.base.errors import Refusal
from core.base.units import DAY_S
from core.bounds.columns import Columns, ColumnStore, MemoryStore
from core.fares.prices import Fares
from core.model.network import Network
from core.paper import Paper
from core.places.choices import Lookup
from core.places.gazetteer import Gazetteer
from core.places.kinds import with_broad_kinds
from core.places.lines import LineFinder
from core.places.stops import Location
from core.planner import notices
from core.planner.itinerary import FoundJourney, Itineraries
from core.planner.no_journey import SETS_OUT_WITHIN_DAYS, Failures, next_rides
from core.planner.queries import Queries, ResolvedRequest, UnknownAvoid
from core.planner.recommending import Recommender
from core.planner.ride_advice import RideAdvice
from core.planner.router import Router
from core.planner.walks import Walks
from core.search.searcher import Query, TooMuchWork
from core.settings import Settings, localise
from core.timetable.cache import TimetableCache
from core.timetable.disruptions import Disruptions
from core.timetable.service_day import ServiceDays


class Planner:
    def __init__(
        self, network: Network, settings: Settings, store: ColumnStore | None = None
    ) -> None:
        self.network, self.settings = network, settings
        self.places = Gazetteer(network)
        self.walks = Walks(network, self.places.stops, self.places.walker)
        self.lines = LineFinder(network.lines)
        self.columns = Columns(network, MemoryStore() if store is None else store)
        self.fares = Fares(network)
        self.days = TimetableCache(network, self.fares.flat)
        self.service_days = ServiceDays(network)
        self.router = Router(self.days)
        dearest_fare = float(self.fares.flat["price"].max())
        self.queries = Queries(
            network, settings, self.places, self.lines, self.columns, self.walks, dearest_fare
        )
        self._itineraries = Itineraries(network, self.fares, self.walks)
        self._recommender = Recommender(self.router, self.queries, self.walks, self._itineraries)
        self._ride_advice = RideAdvice(self.router, self.queries, self.walks, self.service_days)
        self._failures = Failures(network, self.router, self.queries.everything)

    @property
    def paper(self) -> Paper:
        return self._failures.paper

    def now(self) -> datetime:
        return self.settings.local_now(self.network.zone)

    def disrupt(self, disruptions: Disruptions) -> None:
        self.columns.live = self.columns.live_columns_for(disruptions.live.values())
        self.days.disrupt(disruptions)

    def prepare(self, disruptions: Disruptions) -> Callable[[], None]:
        """Do the work that disruptions will need, while another thread may be planning.

        Returns what puts them in force, which takes no time.
        """
        if columns := self.columns.live_columns_for(disruptions.live.values()):
            columns.make_ahead()
        put_days_in_force = self.days.prepare(disruptions, self.now())

        def put_in_force() -> None:
            self.columns.live = columns
            put_days_in_force()

        return put_in_force

    def warm_up(self) -> None:
        """Compile the kernels and build the indexes, so that no rider waits for them."""
        self.places.warm_up()
        self.columns.warm_up()
        if self.walks.walker:
            self.walks.walker.warm_up()
        self._itineraries.warm_up()
        locations = (
            self.places.location(0),
            self.places.location(int(self.network.stop_places.max())),
        )
        if (lat := locations[0].place.lat) is not None and (
            lon := locations[0].place.lon
        ) is not None:
            self.plan(
                Request.model_validate({"from": f"{lat},{lon}", "to": locations[0].place.ref})
            )
        for when in ("arrive", "depart"):
            request = Request.model_validate({"from": "-", "to": "-", when: self.now()})
            query = self.queries.query_for(ResolvedRequest(request, *locations, self.now()))
            self.router.searcher.warm_up(self.router.day(query), query)
        self.queries.with_goals_nearby(query, query.starts, query.goals)
        self._ride_advice.warm_up(self.router.day(query))

    def plan(self, request: Request) -> Answer:
        origin, destination = map(self.places.look_up, (request.origin, request.destination))
        via = self.places.look_up(request.via) if request.via else None
        answer = self.plan_between(origin, destination, request, via)
        return with_broad_kinds(answer) if self.network.streets else answer

    def plan_between(
        self,
        origin: Lookup,
        destination: Lookup,
        request: Request,
        via: Lookup | None = None,
        must_ride: bool = False,
    ) -> Answer:
        """With `must_ride`, a walk alone is no answer."""
        ends: dict[End, Lookup | None] = {"from": origin, "to": destination, "via": via}
        if not (answer := self.unclear(ends)):
            assert origin.location and destination.location
            passed = via.location if via else None
            locations = origin.location, destination.location
            answer = self._answer(
                ResolvedRequest(request, *locations, self._time(request), passed, must_ride)
            )
        answer.origin, answer.destination, answer.via = (
            end.location.place if end and end.location else None for end in ends.values()
        )
        return answer

    def best_journey(self, origin: Lookup, destination: Lookup, request: Request) -> Journey | None:
        """Quicker than `plan_between` when there is no journey, since it does not find out why."""
        if not (origin.location and destination.location) or _is_same(
            origin.location, destination.location
        ):
            return None
        if not (origin.location.stops and destination.location.stops):
            return None
        with suppress(TooMuchWork):
            asked = ResolvedRequest(
                request, origin.location, destination.location, self._time(request)
            )
            found = self._journeys(asked, self.queries.query_for(asked))
            return self._itineraries.describe(found[0]) if found else None
        return None

    def advise_on(self, journey: Journey, asked: ResolvedRequest) -> None:
        """Fill in the advice on the rides of a journey that was planned earlier."""
        self._ride_advice.add_to(journey, self.queries.query_for(asked))

    def _time(self, request: Request) -> datetime:
        return localise(request.arrive or request.depart or self.now(), self.network.zone)

    def unclear(self, ends: Mapping[End, Lookup | None]) -> Answer | None:
        """An answer that asks about an unknown or ambiguous place, if there is one."""
        unclear = [(end, lookup) for end, lookup in ends.items() if lookup and not lookup.location]
        if not unclear:
            return None
        # A name that is unknown comes first: choosing the other end would be in vain.
        end, lookup = min(unclear, key=lambda pair: pair[1].is_known)
        return Answer(
            status="ambiguous_place" if lookup.is_known else "unknown_place",
            reason="not_served" if lookup.unserved else None,
            message=lookup.unserved,
            end=end,
            candidates=self.places.describe(lookup),
        )

    def _answer(self, asked: ResolvedRequest) -> Answer:
        started = time.perf_counter()
        origin, destination, via = asked.origin, asked.destination, asked.via
        if via and (_is_same(via, origin) or _is_same(via, destination)):
            asked = asked._replace(via=None)
        if _is_same(origin, destination) and not asked.via:
            return Answer(status="same_place")
        try:
            answer = self._search(asked)
        except TooMuchWork:
            answer = Answer(status="no_journey", reason="too_much_work")
        except UnknownAvoid as unknown:
            answer = Answer(status="bad_request", reason="unknown_avoid", message=str(unknown))
        except Refusal as refusal:
            answer = Answer(status="bad_request", message=str(refusal))
        answer.asked = asked.time if self.network.has_clock else None
        answer.search_ms = round((time.perf_counter() - started) * 1000, 4)
        return answer

    def _search(self, asked: ResolvedRequest) -> Answer:
        request, origin, destination = asked.request, asked.origin, asked.destination
        if any(
            location and not location.stops and not location.is_point
            for location in (origin, destination, asked.via)
        ):
            return Answer(status="no_journey", reason="unreachable")
        query, walk = self.queries.query_for(asked), None
        found, describe = self._journeys(asked, query), self._itineraries.describe
        if request.advice:
            found, walk = self._recommender.choose(asked, query, found)
        if found:
            found = found[: None if request.alternatives else 1]
            answer = Answer(status="ok", journeys=[*map(describe, found)])
        else:
            answer = self._failures.explain(origin, destination, query, asked.time)
            may_be_later = answer.reason in ("no_service", "options", "closed")
            if may_be_later and request.modes != () and (later := self._next_journey(asked, query)):
                found = [self._recommender.refined(asked, later) if request.advice else later]
                answer.next_journey = describe(found[0])
        if request.advice:
            answer.on_foot = describe(walk) if walk else None
            shown = [answer.next_journey] if answer.next_journey else answer.journeys
            for journey, each in zip(shown, found, strict=True):
                self._ride_advice.add_to(journey, each.query)
        if self.days.disruptions.alerts or self.days.disruptions.changes_service:
            day, query = (
                (found[0].day, found[0].query) if found else (self.router.day(query), query)
            )
            stops, rides = origin.stops + destination.stops, [each.rides for each in found]
            impedance = answer.journeys[0].impedance if answer.journeys else math.inf
            answer.notices = notices.for_journeys(self.router, query, day, rides, stops, impedance)
        return answer

    def _journeys(self, asked: ResolvedRequest, query: Query) -> list[FoundJourney]:
        request, via, day = asked.request, asked.via, self.router.day(query)
        found, searched = [], query
        if not (via or asked.must_ride) and (walk := self.queries.walk_alone(query, asked)):
            found.append(self._itineraries.on_foot(day, query, asked.places, walk))
            worth_riding_s = math.ceil(walk.seconds * query.weights.walk_factor)
            searched = query._replace(horizon_s=min(worth_riding_s, DAY_S))
        may_ride = request.modes != () and (not via or via.stops)
        reranks = query.weights.minutes_per_money > 0 and not self.fares.all_flat
        router = self.router
        search = router.best_and_frontier if request.alternatives or reranks else router.best_on
        routes = search(day, searched) if may_ride else []
        found += [self._itineraries.of_rides(day, query, asked.places, rides) for rides in routes]
        return found and _ranked(found, self.network.has_clock)

    def _next_journey(self, asked: ResolvedRequest, query: Query) -> FoundJourney | None:
        if not (self.network.has_clock and (later := next_rides(self.network, self.router, query))):
            return None
        day, rides = later
        found = self._itineraries.of_rides(day, query, asked.places, rides)
        return found if found.elapsed_s - found.duration_s <= SETS_OUT_WITHIN_DAYS * DAY_S else None


def _is_same(first: Location, second: Location) -> bool:
    are_stops = not first.is_point and not second.is_point
    return first.place.ref == second.place.ref or (
        are_stops and not set(first.stops).isdisjoint(second.stops)
    )


def _ranked(found: list[FoundJourney], has_clock: bool) -> list[FoundJourney]:
    """The best first; then the others, unless one is no worse in both transfers and time."""
    if len(found) == 1:
        return found
    found.sort(key=attrgetter("impedance", "transfers", "walk_s", "duration_s"))
    standings = [(f.transfers, f.elapsed_s if has_clock else f.duration_s) for f in found]
    return found[:1] + [
        found[index]
        for index, own in enumerate(standings)
        if index
        and own not in standings[:index]
        and not any(
            other != own and other[0] <= own[0] and other[1] <= own[1] for other in standings
        )
    ]
