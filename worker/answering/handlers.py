"""What is done for each type of job on the riders' queue."""

from functools import singledispatch
from typing import Any

from pydantic import BaseModel

from core.pictures.journey import draw_journey
from core.planner import Planner
from core.questions.answering import answer_readings, choose_reading
from core.questions.departures import departures
from core.questions.reading import Outcome
from worker.jobs.types import (
    Departures,
    DrawJourney,
    FindDepartures,
    FindJourney,
    FindSubject,
    Job,
    Picture,
    Subject,
)
from worker.store.connection import Client
from worker.store.misses import note_miss
from worker.store.records import Closure


@singledispatch
def perform(job: Job[Any], planner: Planner, client: Client) -> BaseModel:
    raise TypeError(f"{type(job).__name__} is not a job for this worker")


@perform.register
def find_journey(job: FindJourney, planner: Planner, client: Client) -> Outcome:
    outcome = answer_readings(planner, job.readings, job.age_s, job.alternatives)
    reading, answer = outcome.reading, outcome.answer
    if answer and answer.status == "unknown_place" and not job.overheard:
        name = reading.origin if answer.end == "from" else reading.destination
        if isinstance(name, str):
            note_miss(client, name)
    return outcome


@perform.register
def find_departures(job: FindDepartures, planner: Planner, client: Client) -> Departures:
    reading, place, _ = choose_reading(planner, job.readings)
    assert place
    now = planner.now()
    board = departures(planner, place, reading.when.resolve(now))
    return Departures(board=board, reading=reading, now=now)


@perform.register
def draw(job: DrawJourney, planner: Planner, client: Client) -> Picture:
    try:
        return Picture(png=draw_journey(planner.network, job.legs, job.origin, job.destination))
    except KeyError:
        return Picture(png=None)


@perform.register
def find_subject(job: FindSubject, planner: Planner, client: Client) -> Subject:
    now = planner.now()
    if job.kind == "line" or (job.kind is None and planner.lines.find(job.name)):
        lines = [planner.network.lines[line] for line in planner.lines.require(job.name)]
        closure = Closure(kind="line", name=lines[0].name, line_ids=[line.id for line in lines])
    else:
        place = planner.places.require(job.name).place
        closure = Closure(kind="stop", name=place.name or job.name, place=place)
    closure.until, closure.reason = job.until.resolve(now) if job.until else None, job.reason
    return Subject(closure=closure, now=now)
