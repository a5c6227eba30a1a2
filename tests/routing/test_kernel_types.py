"""The search is called without a check of its arguments' types, so they must never vary."""

import numba

from core.search import searcher
from tests.operators.test_disruptions import apply, close, unix, update
from tests.support.feeds import ask, load


def test_every_kind_of_search_passes_the_same_types(monkeypatch):
    seen = []

    def checked(kernel):
        def call(*arguments):
            seen.append(tuple(map(numba.typeof, arguments)))
            return kernel(*arguments)

        return call

    monkeypatch.setattr(searcher, "for_one_signature", checked)
    planner = load("demo", "demo-map")[0]
    skip = update(
        "M-0", "stop_sequence: 2 schedule_relationship: SKIPPED", more='start_time: "08:00:00"'
    )
    wishes = [
        {},
        {"via": "Castle"},
        {"step_free": True, "avoid_lines": ["7"]},
        {"at": "2040-01-01T08:00"},
    ]
    for disrupt in (
        lambda: None,
        lambda: close(planner, lines=["5"], stops=["market"], end=unix("09:00")),
        lambda: apply(planner, skip),
    ):
        disrupt()
        for wish in wishes:
            ask(planner, "12 Baker Street", "Harbour", advice=True, alternatives=True, **wish)
        ask(planner, "id:market", "Zoo", by="9:00", advice=True)
    assert len(seen) > 50 and len(set(seen)) == 1
