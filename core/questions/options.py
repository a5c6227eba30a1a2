"""What a question's modes, line and preferences mean on this network."""

from core.api import Mode, Options
from core.places.lines import LineFinder
from core.planner import Planner
from core.questions.models import Question

# People say "train" for any of these, and mean the one that their city has.
SIMILAR_MODES: dict[Mode, tuple[Mode, ...]] = {
    "rail": ("metro", "tram"),
    "metro": ("rail", "tram"),
    "tram": ("metro",),
}
PREFERENCES: dict[str, dict[str, float]] = {
    "fastest": {"transfer_penalty": 0, "walk_factor": 1},
    "fewer_transfers": {"transfer_penalty": 60},
}
# With "cheapest", the network's usual fare weighs as much as this.
USUAL_FARE_MINUTES = 120
ON_FOOT_M = 10_000


def options_of(question: Question, planner: Planner) -> Options:
    present, fares = planner.lines.modes, planner.fares.prices
    options = question.options.model_copy()
    for preference in question.prefers:
        options = options.model_copy(update=PREFERENCES.get(preference, {}))
    if "cheapest" in question.prefers and (prices := sorted(filter(None, fares))):
        usual = max(prices[len(prices) // 2], prices[-1] / 20)
        options.minutes_per_money = min(USUAL_FARE_MINUTES / usual, 10_000)
    if options.modes == () and options.max_end_walk is None:
        options.max_end_walk = ON_FOOT_M
    if options.modes and len(options.modes) <= 2:
        # A line list need not say what its vehicles are.
        options.modes = tuple(modes_meant(options.modes, present) | (present & {"other"}))
    return options


def modes_meant(modes: tuple[Mode, ...], present: set[Mode]) -> set[Mode]:
    return {
        next((kin for kin in (mode, *SIMILAR_MODES.get(mode, ())) if kin in present), mode)
        for mode in modes
    }


def lines_meant(question: Question, finder: LineFinder) -> list[int]:
    named = finder.named(question.line or "")
    modes = modes_meant(question.vehicles, {finder.lines[line].mode for line in named})
    return [line for line in named if finder.lines[line].mode in modes] or named
