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
