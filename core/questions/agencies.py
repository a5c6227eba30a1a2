"""Whom a rider can ask about what the timetable does not cover, such as lost property."""

from collections.abc import Sequence

import numpy as np

from core.base.units import DAY_S
from core.planner import Planner
from core.questions.descriptions import Contact

MAX_CONTACTS = 3


def contacts(planner: Planner, line_names: Sequence[str]) -> list[Contact]:
    """The agencies of these lines or, if none is known by its name, of all. The busiest go first.

    An agency that gives no way to reach it is left out, and no other stands in for it.
    """
    network, trips = planner.network, planner.network.trips
    named = {line for name in line_names for line in planner.lines.find(name)}
    window_s = np.minimum(trips["last"].astype(np.int64) - trips["first"], DAY_S)
    runs = np.maximum(np.where(trips["headway_s"] > 0, window_s, 0) / trips["headway_s"].clip(1), 1)
    line_runs = np.bincount(network.patterns["line"][trips["pattern"]], runs, len(network.lines))
    found: list[Contact] = []
    for agency in sorted(network.agencies, key=lambda agency: -line_runs[agency.lines].sum()):
        contact = Contact.model_validate(agency, from_attributes=True)
        is_meant = not named or not named.isdisjoint(agency.lines)
        if is_meant and (agency.phone or agency.url or agency.email) and contact not in found:
            found.append(contact)
    return found[:MAX_CONTACTS]
