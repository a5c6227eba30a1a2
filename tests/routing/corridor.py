from unittest.mock import patch

from core.search import searcher
from tests.support.feeds import ask


def ask_both_ways(planner, *ends, **options):
    """Only a long search turns to its corridor. One that does so at once must answer the same."""
    answer = ask(planner, *ends, **options)
    with patch.multiple(searcher, MIN_CORRIDOR_CALLS=0, MIN_LABELS=0, LABELS_A_NODE=0):
        narrowed = ask(planner, *ends, **options)
    narrowed.search_ms = answer.search_ms
    assert narrowed == answer
    return answer
