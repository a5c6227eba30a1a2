"""Which journey to recommend, where a local would not recommend the model's optimum.

docs/advice.md gives the rules. Each is one more search, kept small by what it has to beat.
"""

import math
from contextlib import suppress

from core.base.arrays import Records, joined
from core.base.geo import WALK_SPEED_M_S
from core.places.stops import Location
from core.planner.itinerary import FoundJourney, Itineraries
from core.planner.queries import Queries, ResolvedRequest
from core.planner.router import Router
from core.planner.walks import Walks
from core.search.searcher import Query, TooMuchWork

LONG_WALK_M = 2500
LONG_WALK_GAIN_MINUTES = 15
ON_FOOT_M = 3000
ON_FOOT_S = math.ceil(ON_FOOT_M / WALK_SPEED_M_S)
ON_FOOT_LATER_S = 300
# To be spared this much waiting on the way, a rider will walk this much more.
NEEDLESS_WAIT_S, MORE_WALKING_S = 900, 300
# A ride leads away from the start if it calls this much further from it, on foot.
AWAY_S = 120


class Recommender:
    def __init__(
        self, router: Router, queries: Queries, walks: Walks, itineraries: Itineraries
    ) -> None:
        self._router, self._queries = router, queries
        self._walks, self._itineraries = walks, itineraries

    def choose(
        self, asked: ResolvedRequest, query: Query, found: list[FoundJourney]
    ) -> tuple[list[FoundJourney], FoundJourney | None]:
        """The journeys with the recommended one first, and the walk alone if it is worth a word."""
        best, others = found[0] if found else None, found[1:]
        walk = self._walk_alone(asked, query, best)
        may_walk_far = asked.request.max_end_walk is None and not asked.must_ride
        # Where advice asks for a longer walk, the optimum remains as an option.
        if may_walk_far and (better := self._with_long_walks(asked, query, best, walk)):
            best, others = better, found
        if not best:
            return [], walk
        best = self.refined(asked, best)
        if may_walk_far and best.rides and (whole := self._shorter_walk(asked, query, best, walk)):
            best, others = whole, found
        if not best.rides:
            return [best, *(other for other in others if other.rides)], None
        others = [other for other in others if other.rides != best.rides]
        is_close = walk and walk.walk_s <= best.elapsed_s + ON_FOOT_LATER_S
        return [best, *others], walk if is_close else None

    def refined(self, asked: ResolvedRequest, best: FoundJourney) -> FoundJourney:
        """A journey with the same result, less time on the way and safer changes."""
        if not (best.rides and best.day.network.has_clock):
            return best
        with suppress(TooMuchWork):
            most_walk_s = best.walk_s + MORE_WALKING_S
            while shorter := (
                self._alike(asked, best, most_walk_s, shorter_by_s=NEEDLESS_WAIT_S)
                or self._without_doubling_back(asked, best, most_walk_s)
            ):
                best = shorter
            while (spare := best.times_to_spare) and (
                safer := self._alike(asked, best, best.walk_s, spare_s=min(spare) + 1)
            ):
                best = safer
        return best

    def _walk_alone(
        self, asked: ResolvedRequest, query: Query, best: FoundJourney | None
    ) -> FoundJourney | None:
        if best and not best.rides:
            return None
        limit_m: float = ON_FOOT_M
        if best:
            gains_s = 60 * (best.impedance - LONG_WALK_GAIN_MINUTES)
            # A journey with long walks may take longer than this one, though never its impedance.
            useful_s = max(best.elapsed_s, gains_s) + ON_FOOT_LATER_S
            limit_m = min(limit_m, useful_s * WALK_SPEED_M_S)
        walk = self._on_foot(asked, query, limit_m)
        return walk if walk and walk.walk_s <= ON_FOOT_S else None

    def _shorter_walk(
        self, asked: ResolvedRequest, query: Query, best: FoundJourney, walk: FoundJourney | None
    ) -> FoundJourney | None:
        """The whole way on foot, if that is no more walking than the journey has."""
        walk_s = best.walk_s
        if not walk and walk_s > ON_FOOT_S:
            walk = self._on_foot(asked, query, walk_s * WALK_SPEED_M_S)
        return walk if walk and walk.walk_s <= walk_s else None

    def _on_foot(self, asked: ResolvedRequest, query: Query, limit_m: float) -> FoundJourney | None:
        if asked.via or asked.must_ride:
            return None
        walk = self._queries.walk_alone(query, asked) or self._walks.long_walk(
            asked.origin, asked.destination, limit_m, query.step_free
        )
        return walk and self._itineraries.on_foot(
            self._router.day(query), query, asked.places, walk
        )

    def _with_long_walks(
        self,
        asked: ResolvedRequest,
        query: Query,
        best: FoundJourney | None,
        walk: FoundJourney | None,
    ) -> FoundJourney | None:
        limit = best.impedance - LONG_WALK_GAIN_MINUTES if best else math.inf
        better = None
        is_in_range = walk and walk.walk_s <= math.ceil(LONG_WALK_M / WALK_SPEED_M_S)
        if walk and is_in_range and walk.impedance <= limit:
            better, limit = walk, walk.impedance
        if asked.request.modes == () or (asked.via and not asked.via.stops):
            return better
        with suppress(TooMuchWork):
            if limit < math.inf and not self._long_walks_may_pay(asked, query, limit):
                return better
            request = asked.request.model_copy(update={"max_end_walk": LONG_WALK_M})
            query = self._queries.query_for(asked._replace(request=request))
            day = self._router.day(query)
            for rides in self._router.best_on(day, query._replace(max_impedance=limit)):
                found = self._itineraries.of_rides(day, query, asked.places, rides)
                # The search knows only flat fares, so the journey may have turned out dearer.
                if found.impedance <= limit + 1e-3:
                    return found
        return better

    def _long_walks_may_pay(self, asked: ResolvedRequest, query: Query, limit: float) -> bool:
        """Try the far stops with a lower bound on each walk, which is quicker than timing it."""
        start, goal = asked.origin, asked.destination
        if query.backward:
            start, goal = goal, start
        # A journey that beats the optimum must use a far stop at one end at least.
        far_starts = self._far_stops(asked, start, query.starts)
        if len(far_starts) and self._router.best(
            query.between(far_starts, query.goals)._replace(max_impedance=limit)
        ):
            return True
        if not len(far_goals := self._far_stops(asked, goal, query.goals)):
            return False
        # Charging the far goals' shortest walk at once prunes the search, however weak its bounds.
        least_s = int(far_goals["walk_s"].min())
        far_goals["walk_s"] -= least_s
        starts = joined(query.starts, far_starts)
        query = self._queries.with_goals_nearby(query, starts, far_goals)._replace(
            max_impedance=limit - least_s * query.weights.walk_factor / 60
        )
        with suppress(TooMuchWork):
            return bool(self._router.best_if_quick(query))
        return bool(self._router.best(self._queries.with_new_bounds(query)))

    def _far_stops(self, asked: ResolvedRequest, location: Location, near: Records) -> Records:
        near_m = self._queries.walk_limit_m(asked.request, location)
        return self._walks.beyond(location, near, near_m, LONG_WALK_M)

    def _without_doubling_back(
        self, asked: ResolvedRequest, best: FoundJourney, most_walk_s: int
    ) -> FoundJourney | None:
        """If the journey leaves its start and comes past it again, join it the second time."""
        query, calls = best.query, best.day.forward.calls["stop"]
        ends = query.starts
        walks_s = dict(zip(ends["stop"].tolist(), ends["walk_s"].tolist(), strict=True))
        stops = [stop for r in best.rides for stop in calls[r.board : r.alight + 1].tolist()]
        farthest_s, passed_again = 0.0, []
        for stop in reversed(stops) if query.backward else stops:
            walk_s = walks_s.get(stop, math.inf)
            if walk_s + AWAY_S < farthest_s:
                passed_again.append(stop)
            farthest_s = max(farthest_s, walk_s)
        if not passed_again:
            return None
        there = query.between(ends[[stop in passed_again for stop in walks_s]], query.goals)
        found = self._alike(asked, best._replace(query=there), most_walk_s, shorter_by_s=1)
        return found and found._replace(query=query)

    def _alike(
        self,
        asked: ResolvedRequest,
        best: FoundJourney,
        most_walk_s: int,
        shorter_by_s: int = 0,
        spare_s: int = 0,
    ) -> FoundJourney | None:
        """A journey within this one's times, with no more transfers and no higher fare."""
        query, within_s = best.query, best.duration_s - shorter_by_s
        if within_s < 0:
            return None
        within = query._replace(
            time=best.departure + (within_s if query.backward else shorter_by_s),
            horizon_s=within_s,
            max_rides=best.transfers + 1,
            max_walk_s=most_walk_s,
            spare_s=spare_s,
        )
        for rides in self._router.least_walking(best.day, within):
            found = self._itineraries.of_rides(best.day, query, asked.places, rides)
            if found.fare_minutes <= best.fare_minutes:
                return found
        return None
