"""`qroute meet`: the fairest place for several people to meet."""

import json
import os
from typing import TYPE_CHECKING, Annotated

import typer

from cli.commands.reach import TimeOption, planner_for, read_time_option
from cli.common import EncodingOption, NetworksOption
from core.api import Options
from core.base.errors import Refusal
from core.meeting.models import MAX_MEMBERS, Meeting, MeetingMessage, Member, SaidPlace
from core.settings import load_settings, localise

if TYPE_CHECKING:
    from datetime import datetime

    from core.planner import Planner


def meet(
    context: typer.Context,
    places: Annotated[
        list[str], typer.Argument(help="Where each person starts: a name, id:STOP or LAT,LON.")
    ],
    at: TimeOption = None,
    network: NetworksOption = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the places as JSON.")] = False,
    encoding: EncodingOption = None,
) -> None:
    """Find the stop that the last of several people reaches soonest."""
    if not 2 <= len(places) <= MAX_MEMBERS:
        raise Refusal(f'Give 2 to {MAX_MEMBERS} places, such as: Zoo "Old Town" Harbour.')
    when = read_time_option(at) if at else None
    if when and when.arrive:
        raise Refusal("--at is the time at which everyone sets out, not one to arrive by.")
    planner = planner_for(context, network, load_settings(encoding=encoding))
    said = MeetingMessage(has_map=planner.network.streets is not None)
    if when and when.exactly:
        when.exactly = localise(when.exactly, planner.network.zone)
    said.time = when.resolve(planner.now()) if when else None
    for text in places:
        found = planner.places.look_up(text)
        place = found.location.place if found.location else None
        said.starts.append(
            SaidPlace(text=text, place=place, unclear=planner.unclear({"to": found}))
        )
    if as_json:
        _refuse_unclear(said)
        print(json.dumps(_as_json(planner, places, said.time or planner.now()), ensure_ascii=False))
    else:
        _print_card(planner, said)


def answer_if_meeting(planner: "Planner", text: str, language: str) -> bool:
    """Print the card for a question in words, if it asks where several people should meet."""
    from core.meeting.words import speaks_of_meeting
    from core.understanding.meeting import read_meeting

    said = read_meeting(planner, text, "words", language, {}) if speaks_of_meeting(text) else None
    if not said or len(said.starts) < 2:
        return False
    _print_card(planner, said)
    return True


def _print_card(planner: "Planner", said: MeetingMessage) -> None:
    from bot.wording.meeting import card_text, member_name, runner_up_label
    from bot.wording.translator import plain, translator_for
    from core.meeting.planning import plan_meeting

    _refuse_unclear(said)
    say = translator_for(os.environ.get("LANG", "")[:2])
    meeting = Meeting(place=said.place and said.place.place, kind=said.kind)
    meeting.there_by, meeting.sets_out = (said.time, None) if said.is_arrival else (None, said.time)
    for number, start in enumerate(said.starts, 1):
        assert start.place
        name = member_name(say, start.model_copy(update={"is_own": False}), "", number)
        meeting.members.append(Member(name=name, start=start.place, options=said.options))
    plan = plan_meeting(planner, meeting)
    print(plain(card_text(say, meeting, plan)))
    if plan.runners_up:
        print("", *(f"• {runner_up_label(say, other)}" for other in plan.runners_up), sep="\n")


def _refuse_unclear(said: MeetingMessage) -> None:
    from bot.wording.answers import candidate_labels
    from bot.wording.meeting import unclear_text
    from bot.wording.translator import plain, translator_for

    say = translator_for(os.environ.get("LANG", "")[:2])
    if said.refusal:
        raise Refusal(plain(say(said.refusal, text=said.quoted)))
    if place := said.unclear:
        offered = place.unclear.candidates if place.unclear else []
        labels = zip(offered, candidate_labels(say, offered), strict=True)
        lines = [f"  {candidate.ref}  {label}" for candidate, label in labels]
        raise Refusal("\n".join([plain(unclear_text(say, said, place, True)), *lines]))


def _as_json(planner: "Planner", places: list[str], sets_out: "datetime") -> dict[str, object]:
    from core.meeting.fairest import Traveller, fairest_places
    from core.planner.no_journey import out_of_dates
    from core.search.searcher import TooMuchWork

    network, starts = planner.network, (planner.places.look_up(text).location for text in places)
    if dates := out_of_dates(network, sets_out):
        return {"places": [], "reason": dates[0]}
    try:
        found = fairest_places(planner, [Traveller(s, Options()) for s in starts if s], sets_out)
    except TooMuchWork:
        return {"places": [], "reason": "too_much_work"}
    listed = [
        {
            "stop": network.stop_ids[fair.stop],
            "name": network.stop_names[fair.stop],
            "longest_s": fair.longest_s,
            "seconds": fair.seconds,
        }
        for fair in found
        if fair.stop is not None
    ]
    return {"places": listed, "reason": None if listed else "unreachable"}
