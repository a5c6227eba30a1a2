"""The language files. Each holds how names are spelled, how riders ask, and how we answer."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any

DEFAULT_LANGUAGE = "en"


@cache
def language_files() -> dict[str, dict[str, Any]]:
    paths = sorted((Path(__file__).parents[1] / "languages").glob("*.toml"))
    return {path.stem: tomllib.loads(path.read_text("utf-8")) for path in paths}


def listed(text: str) -> list[str]:
    """The entries of a word list, which commas part."""
    return [entry.strip() for entry in text.replace("，", ",").split(",") if entry.strip()]


def language_of(*codes: str | None) -> str:
    """The first of these languages that we speak. A code may name a region: zh-hans."""
    wanted = [c for code in codes if code for c in (code.lower(), code.lower().split("-")[0])]
    return next((code for code in wanted if code in language_files()), DEFAULT_LANGUAGE)
