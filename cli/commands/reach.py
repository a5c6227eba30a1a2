"""`qroute reach`: everywhere that can be reached from a place in some time."""

import os
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cli.common import EncodingOption, NetworksOption, write_file
from core.base.errors import Refusal
from core.base.units import DAY_S
from core.phrases.lexicon import lexicon
from core.phrases.times import leading_time
from core.phrases.tokens import MAX_MESSAGE_LENGTH
from core.phrases.when import When
from core.settings import Settings, load_settings, localise
from core.text.languages import DEFAULT_LANGUAGE

if TYPE_CHECKING:
    from core.planner import Planner
    from core.questions.models import Outcome

MAX_MINUTES = DAY_S // 60
TimeOption = Annotated[
    str | None,
    typer.Option(metavar="TIME", help='When to leave: "8:00", "sunday 22:00", or ISO 8601.'),
]


def reach(
    context: typer.Context,
    place: Annotated[
        list[str],
        typer.Argument(help='A name, id:STOP or LAT,LON; or all in words: "Zoo 45 min at 8".'),
    ],
    minutes: Annotated[
        int | None, typer.Option(min=1, max=MAX_MINUTES, help="30 if not given.")
    ] = None,
    at: TimeOption = None,
    network: NetworksOption = None,
    png: Annotated[Path | None, typer.Option(help="Write the map here.")] = None,
    csv: Annotated[Path | None, typer.Option(help="Write each stop's arrival here.")] = None,
    geojson: Annotated[Path | None, typer.Option(help="Write the bands and stops here.")] = None,
    encoding: EncodingOption = None,
) -> None:
    """Show how far one can get from a place, on the given network or else the live one."""
    from bot.wording.answers import candidate_labels, outcome_text
    from bot.wording.reach import words_on_picture
    from bot.wording.translator import plain, translator_for
    from cli.reach_files import as_csv, as_geojson
    from core.pictures.reach import draw_reach
    from core.questions.answering import reach_again

    say, when = translator_for(os.environ.get("LANG", "")[:2]), read_time_option(at) if at else None
    planner = planner_for(context, network, load_settings(encoding=encoding))
    outcome = _answer(planner, " ".join(place), say.code, minutes, when)
    text, reached = plain(outcome_text(say, outcome)), outcome.reached
    if not reached or reached.reason:
        places = outcome.answer.candidates if outcome.answer else []
        labels = zip(places, candidate_labels(say, places), strict=True)
        raise Refusal("\n".join([text, *(f"  {place.ref}  {label}" for place, label in labels)]))
    print(text)
    found = reach_again(planner, outcome.question, reached.asked or outcome.now)
    assert found
    if png:
        write_file(png, draw_reach(planner.walks, found, words_on_picture(say, outcome, reached)))
    if csv:
        write_file(csv, as_csv(planner.network, found, reached.asked))
    if geojson:
        write_file(geojson, as_geojson(planner.walks, found, reached.asked))


def read_time_option(text: str) -> When:
    with suppress(ValueError):
        if "T" in text and 1900 < (moment := datetime.fromisoformat(text)).year < 9000:
            return When(exactly=moment)
    for lead in "", "at ":
        when, rest = leading_time(lead + text, lexicon(DEFAULT_LANGUAGE))
        if when and not rest.strip():
            return when
    raise Refusal(f'--at “{text}” is no time. Write it like "8:00" or "sunday 22:00".')


def planner_for(context: typer.Context, paths: list[str] | None, settings: Settings) -> "Planner":
    """The live network comes with its closures, realtime data and taught names."""
    from cli.commands.offline import read_network
    from cli.commands.operators import open_versions
    from core.planner import Planner
    from worker.answering.live_network import LiveNetwork

    if paths:
        return Planner(read_network(paths, settings), settings)
    # A search may fetch its bounds, so the store stays open until the command ends.
    store = context.with_resource(open_versions(settings))
    return LiveNetwork(store.client, settings).planner()


def _answer(
    planner: "Planner", text: str, language: str, minutes: int | None, when: When | None
) -> "Outcome":
    from core.questions.answering import answer_question
    from core.understanding.message import understand

    if len(text) > MAX_MESSAGE_LENGTH:
        raise Refusal(f"Write the place in at most {MAX_MESSAGE_LENGTH} characters.")
    today = planner.now().date()
    parsed = understand(planner.places, planner.lines, today, text, language, forced_kind="reach")
    question = parsed.question
    if parsed.remark:
        raise Refusal(f"“{parsed.quoted}” cannot be read as a time, a day or a line.")
    if not question.origin:
        raise Refusal('Name a place to start from, such as "Central 30 min".')
    if (minutes and question.minutes is not None) or (when and question.when != When()):
        raise Refusal("Give the minutes and the time once each: in words, or as options.")
    if when and when.exactly:
        when.exactly = localise(when.exactly, planner.network.zone)
    question.minutes, question.when = minutes or question.minutes, when or question.when
    if question.minutes is not None and not 1 <= question.minutes <= MAX_MINUTES:
        raise Refusal(f"A reach takes from 1 to {MAX_MINUTES} minutes.")
    outcome = answer_question(planner, question, looked_up=parsed.looked_up)
    outcome.notes = parsed.notes + outcome.notes
    return outcome
