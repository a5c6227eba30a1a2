"""Operators' commands, uploads and buttons."""

import asyncio
import re
from functools import partial

from aiogram import Router
from aiogram.filters import Command, CommandObject
from aiogram.types import CallbackQuery, Message

from bot.chat.turn import Turn
from bot.operators.arguments import ALIAS_USAGE, parse_alias, parse_subject
from bot.operators.common import (
    act_once,
    change_store,
    operator_name,
    operators_router,
)
from bot.operators.imports import DraftButton, SheetButton, answer_question, run_import
from bot.operators.uploads import store_upload
from core.base.errors import Refusal
from core.feeds.values import clean_name
from core.text.translatable import concat, join_lines, translatable
from worker.jobs.types import Import
from worker.store import journal
from worker.store.closures import Closures
from worker.store.names import Aliases
from worker.store.records import Version
from worker.store.status import read_status
from worker.store.versions import Versions

LOG_LINES = 20


def make_router() -> Router:
    router = operators_router("operators")
    router.message.register(push, _is_upload)
    updating, naming = (push, versions, publish, rollback), (alias, unalias)
    for handler in status, *updating, close, reopen, *naming, log:
        router.message.register(handler, Command(handler.__name__, ignore_case=True))
    router.callback_query.register(publish_or_discard, DraftButton.filter())
    router.callback_query.register(answer_question, SheetButton.filter())
    return router


async def _is_upload(message: Message, turn: Turn) -> bool:
    return bool(message.document and turn.is_private and not message.animation)


async def push(message: Message, turn: Turn) -> None:
    feed = re.search(r"(?i)(?<!\S)feed=([\w-]+)", turn.text)
    url = re.search(r"\S+://\S+", turn.text)
    job = Import(who=operator_name(turn), feed=feed[1] if feed else None)
    job.drops_map = bool(re.search(r"(?i)(?<!\S)map=none\b", turn.text))
    if message.document:
        job.file_name = clean_name(message.document.file_name or "") or "feed"
        job.upload_id = await store_upload(turn.services, message.document, job.file_name)
    elif url:
        job.url = url[0]
    else:
        raise Refusal(translatable("push_usage"))
    await run_import(turn, job)


def _live_now(version: Version) -> str:
    return concat("✅ ", translatable("live_now", version=version))


async def _publish(turn: Turn, draft: str) -> str:
    store, keep = Versions(turn.services.store), turn.services.settings.keep_versions
    return await change_store(
        turn, lambda: _live_now(store.publish(draft, operator_name(turn), keep))
    )


async def publish_or_discard(query: CallbackQuery, turn: Turn, callback_data: DraftButton) -> None:
    if callback_data.action == "publish":
        result = await _publish(turn, callback_data.draft)
    else:
        store = Versions(turn.services.store)
        await change_store(turn, partial(store.discard, callback_data.draft, operator_name(turn)))
        result = translatable("discarded")
    preview = query.message.text if isinstance(query.message, Message) else None
    await turn.show_text(join_lines([preview or "", "", result]), turn.message_id)


async def publish(message: Message, turn: Turn, command: CommandObject) -> None:
    if not re.fullmatch("[0-9a-f]+", draft := (command.args or "").strip()):
        raise Refusal(translatable("publish_usage"))
    await turn.show_text(await _publish(turn, draft))


async def versions(message: Message, turn: Turn) -> None:
    await turn.show_text(await asyncio.to_thread(Versions(turn.services.store).listing))


async def rollback(message: Message, turn: Turn, command: CommandObject) -> None:
    if not re.fullmatch(r"\d{0,9}", number := (command.args or "").strip()):
        raise Refusal(translatable("rollback_usage"))
    store, request = Versions(turn.services.store), f"{turn.chat_id}:{turn.update.update_id}"
    version = await asyncio.to_thread(
        store.roll_back, int(number) if number else None, operator_name(turn), request
    )
    await turn.show_text(_live_now(version))


async def close(message: Message, turn: Turn, command: CommandObject) -> None:
    async def act() -> str:
        subject = await turn.services.workers.ask(parse_subject(command.args or ""))
        closures = Closures(turn.services.store)
        await asyncio.to_thread(closures.close, subject.closure, operator_name(turn), subject.now)
        return translatable("closed", closure=subject.closure)

    await turn.show_text(await act_once(turn, act))


async def reopen(message: Message, turn: Turn, command: CommandObject) -> None:
    if not command.args:
        raise Refusal(translatable("reopen_usage"))
    job, closures = parse_subject(command.args), Closures(turn.services.store)
    try:
        found = (await turn.services.workers.ask(job)).closure
    except Refusal:
        found = None  # it may have left the network since it was closed

    def lift() -> str:
        lifted = closures.reopen(job.kind, job.name, found, operator_name(turn))
        return join_lines(translatable("reopened", subject=closure.subject) for closure in lifted)

    await turn.show_text(await change_store(turn, lift))


async def alias(message: Message, turn: Turn, command: CommandObject) -> None:
    aliases = Aliases(turn.services.store)
    if command.args:
        taught = await turn.services.workers.ask(parse_alias(command.args))
        await change_store(turn, partial(aliases.teach, taught, operator_name(turn)))
        await turn.show_text(translatable("taught", alias=taught))
    else:
        status = await asyncio.to_thread(read_status, turn.services.store, turn.services.settings)
        listing = await asyncio.to_thread(aliases.listing)
        await turn.show_text(concat(listing, status.misses_line(), ALIAS_USAGE, by="\n\n"))


async def unalias(message: Message, turn: Turn, command: CommandObject) -> None:
    if not command.args:
        raise Refusal(ALIAS_USAGE)
    await change_store(
        turn, partial(Aliases(turn.services.store).remove, command.args, operator_name(turn))
    )
    await turn.show_text(translatable("untaught", name=command.args))


async def status(message: Message, turn: Turn) -> None:
    services = turn.services
    await turn.show_text(await asyncio.to_thread(read_status, services.store, services.settings))


async def log(message: Message, turn: Turn) -> None:
    await turn.show_text(await asyncio.to_thread(journal.history, turn.services.store, LOG_LINES))
