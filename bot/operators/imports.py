"""An import in chat: its preview with Publish and Discard, or a question about the sheet."""

import asyncio
import secrets
from typing import Literal

from aiogram.filters.callback_data import CallbackData
from aiogram.types import CallbackQuery

from bot.chat.turn import Button, Buttons, Turn
from bot.operators.common import operator_name, run_slow_job
from core.base.errors import Refusal
from core.feeds.questions import COLUMN_ROLES, SheetQuestion
from core.text.languages import listed, table_of
from core.text.translatable import concat, join_lines, translatable
from worker.jobs.types import Import, Preview
from worker.store import sheet_questions

BUTTONS_IN_A_ROW = 3
MAX_LABEL_LENGTH = 24
DraftAction = Literal["publish", "discard"]


class DraftButton(CallbackData, prefix="op"):
    action: DraftAction
    draft: str


class SheetButton(CallbackData, prefix="sheet"):
    """Picks one of a question's choices, or a column, or a role for that column."""

    question: str
    column: int | None = None
    choice: int | None = None


async def run_import(turn: Turn, job: Import) -> None:
    job.question_id = secrets.token_hex(8)

    async def present(outcome: Preview | Refusal) -> tuple[object, Buttons]:
        store = turn.services.store
        pending = await asyncio.to_thread(sheet_questions.waiting, store, job.question_id)
        answers = _question_buttons(turn, job.question_id, pending.question) if pending else []
        if isinstance(outcome, Refusal) and pending:
            hint = [translatable("ask_press_column")] * bool(pending.question.columns)
            return join_lines([concat("❓ ", outcome), *hint]), answers
        if isinstance(outcome, Refusal):
            return concat("❌ ", outcome), ()
        labels: dict[DraftAction, str] = {
            "publish": translatable("button_publish"),
            "discard": translatable("button_discard"),
        }
        decisions = [
            Button(
                turn.translate(label), DraftButton(action=action, draft=outcome.version.id).pack()
            )
            for action, label in labels.items()
        ]
        return outcome, [decisions, *answers]

    await run_slow_job(turn, job, present=present)


def _in_rows(buttons: list[Button]) -> list[list[Button]]:
    return [buttons[at : at + BUTTONS_IN_A_ROW] for at in range(0, len(buttons), BUTTONS_IN_A_ROW)]


def _question_buttons(turn: Turn, question_id: str, question: SheetQuestion) -> list[list[Button]]:
    choices = [
        Button(turn.translate(choice.label), SheetButton(question=question_id, choice=n).pack())
        for n, choice in enumerate(question.choices)
    ]
    columns = [
        Button(title[:MAX_LABEL_LENGTH], SheetButton(question=question_id, column=n).pack())
        for n, title in enumerate(question.columns)
    ]
    return _in_rows(choices) + _in_rows(columns)


async def answer_question(query: CallbackQuery, turn: Turn, callback_data: SheetButton) -> None:
    pressed = callback_data
    pending = await asyncio.to_thread(
        sheet_questions.waiting, turn.services.store, pressed.question
    )
    try:
        if not pending:
            raise IndexError
        if pressed.column is None:
            choice = pending.question.choices[pressed.choice or 0]
            topic, value = choice.topic, choice.value
        else:
            topic, value = (
                pending.question.columns[pressed.column],
                COLUMN_ROLES[pressed.choice or 0],
            )
    except IndexError:
        raise Refusal(translatable("ask_gone")) from None
    if pressed.choice is None:
        headers = table_of(turn.say.code, "sheets")["columns"]
        roles = [
            Button(listed(headers[role])[0], pressed.model_copy(update={"choice": n}).pack())
            for n, role in enumerate(COLUMN_ROLES)
        ]
        await turn.show_text(translatable("ask_column", column=topic), None, _in_rows(roles))
        return
    job = Import(
        who=operator_name(turn),
        upload_id=pressed.question,
        file_name=pending.file_name,
        feed=pending.feed,
        drops_map=pending.drops_map,
        answers=pending.answers | {topic: value},
    )
    await turn.toast()
    await run_import(turn, job)
