"""The planner: it finds a request's places, and leads it through the other modules here."""

import math
import time
from datetime import datetime
from typing import Literal

from core.api import Answer, Request
from core.base.errors import Refusal
from core.base.units import DAY_S
from core.bounds.columns import Columns, ColumnStore, MemoryStore
from core.model.network import Network
from core.paper import Paper
from core.places.gazetteer import Gazetteer, Lookup, Spot
from core.places.lines import LineFinder
from core.planner import notices
from core.planner.failures import Failures
from core.planner.fares import Fares
from core.planner.itinerary import Itineraries
from core.planner.queries import Queries, UnknownAvoid, direct_walk
from core.planner.ranking import ranked
from core.planner.router import Router
from core.search.searcher import TooMuchWork
from core.settings import Settings, localise
from core.timetable.days import Days


class Planner:
    def __init__(
        self, network: Network, settings: Settings, store: ColumnStore | None = None
    ) -> None:
        self.network, self.settings = network, settings
        self.places = Gazetteer(network)
        self.lines = LineFinder(network.lines)
        self.columns = Columns(network, MemoryStore() if store is None else store)
        self._fares = Fares(network)
        self.days = Days(network, self._fares.flat)
        self.router = Router(self.days)
        dearest_fare = float(self._fares.flat.max())
        self._queries = Queries(
            network, settings, self.places, self.lines, self.columns, dearest_fare
        )
        self._itineraries = Itineraries(network, self._fares)
        self._failures = Failures(network, self.router, self._queries.everything)

    @property
    def paper(self) -> Paper:
        return self._failures.paper

    def now(self) -> datetime:
        return self.settings.local_now(self.network.zone)

    def warm_up(self) -> None:
        """Compile the kernels and build the indexes, so that no rider waits for them."""
        self.places.look_up("warm up")
        self.columns.warm_up()
        spots = self.places.spot(0), self.places.spot(int(self.network.stop_places.max()))
        for when in ("arrive", "depart"):
            request = Request.model_validate({"from": "-", "to": "-", when: self.now()})
            query = self._queries.between(*spots, request, self.now())
            self.router.best(query._replace(horizon_s=0))

    def plan(self, request: Request) -> Answer:
        origin, destination = map(self.places.look_up, (request.origin, request.destination))
        return self.plan_between(origin, destination, request)

    def plan_between(self, origin: Lookup, destination: Lookup, request: Request) -> Answer:
        if origin.spot and destination.spot:
            answer = self._answer(origin.spot, destination.spot, request)
        else:
            # A name that is unknown comes first: choosing the other end would be in vain.
            is_origin = not origin.spot and (
                not origin.is_known or bool(destination.spot) or destination.is_known
            )
            answer = self.unclear(origin, "from") if is_origin else self.unclear(destination, "to")
        answer.origin = origin.spot.place if origin.spot else None
        answer.destination = destination.spot.place if destination.spot else None
        return answer

    def unclear(self, lookup: Lookup, end: Literal["from", "to"]) -> Answer:
        return Answer(
            status="ambiguous_place" if lookup.is_known else "unknown_place",
            end=end,
            candidates=self.places.describe(lookup.candidates),
        )

    def _answer(self, origin: Spot, destination: Spot, request: Request) -> Answer:
        started = time.perf_counter()
        asked = localise(request.arrive or request.depart or self.now(), self.network.zone)
        if origin.place.ref == destination.place.ref or (
            origin.walks is None
            and destination.walks is None
            and not set(origin.stops).isdisjoint(destination.stops)
        ):
            return Answer(status="same_place")
        try:
            answer = self._search(origin, destination, request, asked)
        except TooMuchWork:
            answer = Answer(status="no_journey", reason="too_much_work")
        except UnknownAvoid as unknown:
            answer = Answer(status="bad_request", reason="unknown_avoid", message=str(unknown))
        except Refusal as refusal:
            answer = Answer(status="bad_request", message=str(refusal))
        answer.asked = asked if self.network.has_clock else None
        answer.search_ms = round((time.perf_counter() - started) * 1000, 4)
        return answer

    def _search(self, origin: Spot, destination: Spot, request: Request, asked: datetime) -> Answer:
        if not (origin.stops and destination.stops):
            is_remote = any(not s.stops and s.walks is not None for s in (origin, destination))
            return Answer(
                status="no_journey", reason="no_stops_nearby" if is_remote else "unreachable"
            )
        query = self._queries.between(origin, destination, request, asked)
        journeys = []
        if walk := direct_walk(origin, destination, query):
            journeys.append(self._itineraries.on_foot(query, *walk))
            worth_riding_s = math.ceil(walk[2] * query.weights.walk_factor)
            query = query._replace(horizon_s=min(worth_riding_s, DAY_S))
        day = self.router.day(query)
        found = self.router.best(query)
        reranks = query.weights.minutes_per_money > 0 and not self._fares.all_flat
        if found and (request.alternatives or reranks):
            found += [rides for rides in self.router.frontier(query) if rides != found[0]]
        journeys += [self._itineraries.of_rides(day, query, rides) for rides in found]
        if journeys:
            journeys = ranked(journeys, query.backward)
            answer = Answer(status="ok", journeys=journeys[: None if request.alternatives else 1])
        else:
            answer = self._failures.explain(origin, destination, query, asked)
        if self.days.disruptions.announcements or self.days.disruptions.changes_service:
            ends = origin.stops + destination.stops
            answer.notices = notices.for_journeys(self.router, query, found, ends)
        return answer
