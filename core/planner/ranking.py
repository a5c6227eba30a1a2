"""The order of a request's journeys."""

from core.api import Journey


def ranked(journeys: list[Journey], backward: bool) -> list[Journey]:
    """The best first; then the others, unless one is no worse in both transfers and time."""
    if len(journeys) == 1:
        return journeys
    journeys.sort(key=lambda j: (j.impedance, j.transfers, j.walk_s, j.duration_s))

    def standing(journey: Journey) -> tuple[int, float]:
        moment = journey.depart if backward else journey.arrive
        if moment is None:
            return journey.transfers, journey.duration_s
        return journey.transfers, -moment.timestamp() if backward else moment.timestamp()

    standings = [standing(journey) for journey in journeys]
    return journeys[:1] + [
        journeys[index]
        for index, own in enumerate(standings)
        if index
        and own not in standings[:index]
        and not any(
            other != own and other[0] <= own[0] and other[1] <= own[1] for other in standings
        )
    ]
