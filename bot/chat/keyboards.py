"""Turn a reply state into a message with its buttons."""

from aiogram.filters.callback_data import CallbackData

from bot.chat.turn import Button, Buttons, Turn, View
from bot.dialogue import REACH_MINUTES, ButtonAction, ReplyState
from bot.wording.answers import candidate_labels, option_labels, outcome_text, prompt_text
from bot.wording.translator import Translator, joined, plain
from core.api import Answer, Place
from core.phrases.lexicon import is_personal, saved_key
from core.watching.models import is_watchable

MAX_OPTIONS = 8
# While the bot waits for a place, each of these remarks is cut to a few words before it asks again.
BEFORE_A_PROMPT = {"not_understood": "did_not_follow", "no_booking": "no_booking", "what_next": ""}


class AnswerButton(CallbackData, prefix="c"):
    """It holds no stop ids or names, which may be too long or contain the separator."""

    owner: int  # the rider who asked
    question_id: int
    step: int
    action: ButtonAction
    index: int = 0


class StopWatch(CallbackData, prefix="w"):
    name: str
    is_listed: bool = False  # the button is under the list of /watches


def stop_button(say: Translator, name: str) -> Button:
    return Button(plain(say("button_stop_watching")), StopWatch(name=name).pack())


class Keyboard:
    def __init__(self, turn: Turn, reply_state: ReplyState) -> None:
        self._turn, self._reply_state, self._say = turn, reply_state, turn.say
        about = turn.rider_id, reply_state.question_id, reply_state.step
        self._start = ":".join([AnswerButton.__prefix__, *map(str, about)])

    def data(self, action: ButtonAction, index: int = 0) -> str:
        """What `AnswerButton.pack` gives, without a model for each button."""
        return f"{self._start}:{action}:{index:d}"

    def button(self, label: str, action: ButtonAction, index: int = 0, **values: object) -> Button:
        return Button(plain(self._say(label, **values)), self.data(action, index))

    def candidates(self, places: list[Place]) -> Buttons:
        labels = candidate_labels(self._say, places)
        return [[Button(label, self.data("pick", index))] for index, label in enumerate(labels)]

    def for_board(self) -> Buttons:
        travel = [self.button("button_from_here", "from"), self.button("button_to_here", "to")]
        return [travel, [self.button("button_refresh", "refresh")]]

    def for_reach(self, shown: int) -> Buttons:
        others = (minutes for minutes in REACH_MINUTES if minutes != shown)
        return [
            [Button(plain(self._say.duration(60 * n)), self.data("minutes", n)) for n in others]
        ]

    def for_answer(self, answer: Answer) -> Buttons:
        reply_state, button = self._reply_state, self.button
        if answer.transfers_needed and answer.transfers_needed <= 100:
            transfers = self._say("transfers", n=answer.transfers_needed)
            return [[button("button_allow", "allow", answer.transfers_needed, transfers=transfers)]]
        if not answer.journeys or not reply_state.outcome:
            return []
        journeys, now = answer.journeys[:MAX_OPTIONS], reply_state.outcome.now
        labels = option_labels(self._say, journeys, now) if len(journeys) > 1 else []
        rows = [
            [Button(label, self.data("option", n))]
            for n, label in enumerate(labels)
            if n != reply_state.shown
        ]
        shown = journeys[reply_state.shown]
        if shown.depart and any(leg.line for leg in shown.legs):
            rows.append([button("button_earlier", "earlier"), button("button_later", "later")])
        others = [button("button_options", "options")] * (len(journeys) == 1)
        rows.append([*others, button("button_return", "return")])
        label = "button_fewer_stops" if reply_state.all_stops else "button_all_stops"
        has_stops = any(leg.via_names for leg in shown.legs)
        rows.append(
            [
                *[button(label, "stops", not reply_state.all_stops)] * has_stops,
                button("button_map", "map"),
            ]
        )
        if self._turn.is_private and is_watchable(shown) and not reply_state.watch_name:
            rows[-1].append(button("button_watch", "watch", reply_state.shown))
        return rows


def reply_view(turn: Turn, reply_state: ReplyState) -> View:
    assert reply_state.outcome
    keyboard, outcome = Keyboard(turn, reply_state), reply_state.outcome
    text = outcome_text(turn.say, outcome, reply_state.shown, reply_state.all_stops)
    if outcome.is_aside and not outcome.lines:
        state = reply_state.earlier_state
        apology = BEFORE_A_PROMPT.get(outcome.remark or "")
        if apology is None or outcome.answer or not (state and state.wanted):
            return View(text)
        prompt = turn.with_answer_hint(prompt_text(turn.say, outcome))
        return View(joined("\n", [apology and turn.say(apology), prompt]), asks_for_place=True)
    if outcome.unclear and outcome.answer:
        asked = getattr(outcome.question, outcome.unclear)
        if is_personal(asked) and outcome.answer.status == "unknown_place":
            message = "unsaved_place" if turn.is_private else "private_only"
            return View(turn.say(message, name=asked, key=saved_key(asked)))
        return View(text, keyboard.candidates(outcome.answer.candidates))
    if outcome.answer:
        return View(text, keyboard.for_answer(outcome.answer))
    if outcome.board:
        return View(text, keyboard.for_board())
    if outcome.reached and not outcome.reached.service_date:
        return View(text, keyboard.for_reach(outcome.question.reach_minutes))
    return View(turn.with_answer_hint(text), asks_for_place=True) if outcome.wanted else View(text)
